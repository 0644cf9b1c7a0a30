package structure

import "github.com/fit32/fit32/f32"

// Solve sets each column of x to the least-squares solution of A x = b for that
// column of b. A column whose solution would not be finite is left as zeros.
func (q *QR) Solve(x, b f32.Matrix) Status {
	if rows, cols := q.Dims(); b.Rows != rows || x.Rows != cols || x.Cols != b.Cols {
		panic(wrongSize)
	}
	if q.band.isCurrent && q.factored {
		return q.solveBand(x, b)
	}
	r := q.current()
	status := r.status
	for j := range b.Cols {
		q.load(b.Col(j))
		q.transform(true)
		if q.isDamped {
			clear(r.work)
			q.eachDampedRow(func(p pivot, block int) { r.work[r.slotOf(block, p.i)] = q.work[p.slot] })
			r.transform(true)
		}
		clear(x.Col(j))
		r.backSubstitute(x.Col(j))
		if status = max(status, r.outcome(x.Col(j))); !isFinite(b.Col(j)...) {
			status = NotFinite
			clear(x.Col(j))
		}
	}
	return status
}

// forwardSubstitute solves R' y = x in place, with each entry of y in the column of
// its pivot. A dependent column is left with what R' y lacks there.
func (q *QR) forwardSubstitute(x []float32) {
	q.eachLeadPivot(func(p pivot) {
		q.eachEntry(p, func(j int, value float32) {
			if j == p.column {
				x[j] /= value
			} else {
				x[j] -= value * x[p.column]
			}
		})
	})
	rest := x[q.lead.columns():]
	var v front
	for k := range q.plan.Fronts {
		if q.front(&v, k); v.rank == 0 {
			continue
		}
		y := q.gathered[:v.rank]
		for i := range y {
			y[i] = rest[v.order[i]]
		}
		f32.SolveRT(y, v.A)
		for i, value := range y {
			rest[v.order[i]] = value
		}
		for col := v.rank; col < len(v.order); col++ {
			rest[v.order[col]] -= f32.Dot(v.A.Data[col*v.A.Stride:][:len(y)], y)
		}
	}
}

// backSubstitute solves with R for the pivots' slots of the work vector.
// x comes with the values of the dependent columns, which in the lead must be zeros.
func (q *QR) backSubstitute(x []float32) {
	rest := x[q.lead.columns():]
	var v front
	for k := len(q.plan.Fronts) - 1; k >= 0; k-- {
		if q.front(&v, k); v.rank == 0 {
			continue
		}
		y := q.gathered[:v.rank]
		for i := range y {
			y[i] = q.work[v.slots[i]]
		}
		for col := v.rank; col < len(v.order); col++ {
			f32.Combine(y, 1, y, -rest[v.order[col]], v.A.Data[col*v.A.Stride:][:len(y)], 0)
		}
		f32.SolveR(y, v.A)
		for i, value := range y {
			rest[v.order[i]] = value
		}
	}
	q.lead.backSubstitute(x, q.work)
}
