package structure

// A pivot is one row of R.
type pivot struct {
	column, slot int
	// It is row i of a block of the lead, or else of a front.
	i, home int
	inLead  bool
}

func (q *QR) eachLeadPivot(visit func(p pivot)) {
	l := &q.lead
	for block := 0; l.Latent > 0 && block < l.count; block++ {
		for i, j := range l.orders[block*l.Latent:][:l.ranks[block]] {
			visit(pivot{block*l.Latent + int(j), l.slot(block, i), i, block, true})
		}
	}
}

// eachPivot visits the rows of R in order.
func (q *QR) eachPivot(visit func(p pivot)) {
	l := &q.lead
	q.eachLeadPivot(visit)
	var v front
	for k := range q.plan.Fronts {
		q.front(&v, k)
		for i, j := range v.order[:v.rank] {
			visit(pivot{l.columns() + int(j), int(v.slots[i]), i, k, false})
		}
	}
}

// eachEntry visits a row of R, from its diagonal on.
func (q *QR) eachEntry(p pivot, visit func(j int, value float32)) {
	l := &q.lead
	if !p.inLead {
		var v front
		q.front(&v, p.home)
		for k := p.i; k < len(v.order); k++ {
			visit(l.columns()+int(v.order[k]), v.A.Data[k*v.A.Stride+p.i])
		}
		return
	}
	for k := p.i; k < l.Width(); k++ {
		j := k
		if k < l.Latent {
			j = int(l.orders[p.home*l.Latent+k])
		}
		visit(l.column(p.home, j), l.factors[l.offset(p.home, p.i, k)])
	}
}

// VisitR calls visit for each stored entry of R, row by row, with each row's
// diagonal entry first. j is a column of A.
func (q *QR) VisitR(visit func(i, j int, value float32)) {
	r, i := q.current(), 0
	r.eachPivot(func(p pivot) {
		r.eachEntry(p, func(j int, value float32) { visit(i, j, value) })
		i++
	})
}

// Order sets dst, which has an entry for each column, to the columns in the
// order of R's diagonal. Those after the first Rank depend on the others.
func (q *QR) Order(dst []int) {
	r := q.current()
	if _, cols := r.Dims(); len(dst) != cols {
		panic(wrongSize)
	}
	r.index()
	for k := range dst {
		dst[k] = int(r.order[k])
	}
}

func (q *QR) checkTriangular(x, y []float32) *QR {
	r := q.current()
	if _, cols := r.Dims(); len(x) != cols || len(y) != r.rank {
		panic(wrongSize)
	}
	return r
}

// SolveR solves R x = y. y has Rank entries, and x one for each column: zero in a dependent one.
func (q *QR) SolveR(x, y []float32) Status {
	r, i := q.checkTriangular(x, y), 0
	clear(r.work)
	r.eachPivot(func(p pivot) { r.work[p.slot], i = y[i], i+1 })
	clear(x)
	r.backSubstitute(x)
	return r.outcome(x)
}

// SolveRT solves R' y = x in the independent columns. The sizes are as for SolveR.
func (q *QR) SolveRT(y, x []float32) Status {
	r, i := q.checkTriangular(x, y), 0
	copy(r.remainder, x)
	r.forwardSubstitute(r.remainder[:len(x)])
	r.eachPivot(func(p pivot) { y[i], i = r.remainder[p.column], i+1 })
	return r.outcome(y)
}

// outcome is the status of a solution, which it zeroes unless it is finite.
func (q *QR) outcome(solution []float32) Status {
	if q.status == NotFinite || !isFinite(solution...) {
		clear(solution)
		return NotFinite
	}
	return q.status
}
