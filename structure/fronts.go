package structure

import (
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/plan"
)

// fronts keeps the factorization of every front of a plan.
type fronts struct {
	records               []record
	values, t             []float32
	slots, orders, stairs []int32
	assembler             plan.Assembler
	pivoting              []float32
	// The lengths of the slices above.
	size    struct{ values, t, slots, columns, pivoting int64 }
	tallest int
}

// A record is where a front's parts lie, and what its last factorization found.
type record struct {
	values, t, slots, columns int32
	eliminated                int32 // columns, here and in the fronts below
	// A child that loses rank passes on more rows, so their number is not fixed.
	rows, rank int32
	stepped    bool
}

func newFronts(p *plan.Plan) fronts {
	s := fronts{records: make([]record, len(p.Fronts))}
	size := &s.size
	for k, f := range p.Fronts {
		r := &s.records[k]
		r.values, r.t, r.slots, r.columns = int32(size.values), int32(size.t), int32(size.slots), int32(size.columns)
		if r.eliminated += f.Pivots; f.Parent >= 0 {
			s.records[f.Parent].eliminated += r.eliminated
		}
		size.values += int64(f.Rows) * int64(f.Width)
		size.t += int64(f32.TSize(int(f.Rows), int(f.Width)))
		size.slots, size.columns = size.slots+int64(f.Rows), size.columns+int64(f.Width)
		size.pivoting, s.tallest = max(size.pivoting, int64(min(f.Rows, f.Pivots))*int64(f.Pivots)), max(s.tallest, int(f.Rows))
	}
	return s
}

// carve returns the memory of the factors, with at least so many floats, for use while they are not needed.
func (s *fronts) carve(a *arena.Arena, p *plan.Plan, floats int64) (storage []float32) {
	s.records = arena.Copy(a, s.records)
	if storage = arena.Take[float32](a, max(s.size.values+s.size.t, floats)); storage != nil {
		s.values, s.t = storage[:s.size.values], storage[s.size.values:]
	}
	s.pivoting = arena.Take[float32](a, s.size.pivoting)
	s.slots, s.orders, s.stairs = arena.Take[int32](a, s.size.slots), arena.Take[int32](a, s.size.columns), arena.Take[int32](a, s.size.columns)
	s.assembler.Carve(a, p)
	return storage
}

// A front is a view of one factorization.
type front struct {
	f32.QR
	slots []int32 // of its rows
	// order is its columns: the independent pivots, those that it leaves, and the dependent pivots.
	order []int32
	rank  int
}

func (q *QR) front(v *front, k int) {
	s, width := &q.fronts, q.plan.Fronts[k].Width
	r := &s.records[k]
	pack(&v.A, s.values[r.values:], r.rows, width)
	v.T, v.Stair = s.t[r.t:], nil
	v.slots, v.order, v.rank = s.slots[r.slots:][:r.rows], s.orders[r.columns:][:width], int(r.rank)
	if r.stepped {
		v.Stair = s.stairs[r.columns:][:width]
	}
}

// input sets rows to those of an input, and returns their slots: a list, or else the first of a run.
func (q *QR) input(rows *plan.Rows, in plan.Input) (slots []int32, first int32) {
	rows.Triangle = in.Source != plan.FromBlock
	switch in.Source {
	case plan.FromBlock:
		b := &q.plan.Blocks[in.Index]
		pack(&rows.Values, q.values[b.FirstValue:], b.Rows, b.Width)
		rows.Columns = q.plan.ColumnsOf(b)
		return nil, int32(q.lead.slotCount()) + b.FirstRow
	case plan.FromLead:
		tall := q.lead.tall.A
		rows.Values, rows.Columns = tall.View(0, 0, min(tall.Rows, tall.Cols), tall.Cols), q.lead.Shared
		return q.lead.tallSlots, 0
	}
	var child front
	q.front(&child, int(in.Index))
	f := &q.plan.Fronts[in.Index]
	left := int(f.Width - f.Pivots)
	rows.Values, rows.Columns = child.A.View(child.rank, child.rank, min(child.A.Rows-child.rank, left), left), child.order[child.rank:][:left]
	return child.slots[child.rank:], 0
}

// assemble stacks the inputs of front k, with its columns in the order that it has, and sets v to it.
func (q *QR) assemble(v *front, k int, stepped bool) {
	f, r, a := &q.plan.Fronts[k], &q.fronts.records[k], &q.fronts.assembler
	a.Begin(q.fronts.orders[r.columns:][:f.Width], !stepped)
	var rows plan.Rows
	r.rows, r.stepped = 0, stepped
	for _, in := range q.plan.Inputs(f) {
		q.input(&rows, in)
		if r.rows += int32(rows.Values.Rows); stepped {
			a.Count(in, &rows)
		}
	}
	q.front(v, k)
	copy(v.Stair, a.Stair())
	clear(q.fronts.values[r.values:][:f.Rows*f.Width])
	for _, in := range q.plan.Inputs(f) {
		slots, firstSlot := q.input(&rows, in)
		firstRow, placed := a.Place(&v.A, in, &rows)
		for i := range int32(rows.Values.Rows) {
			if rows.Triangle {
				v.slots[placed[i]] = slots[i]
			} else {
				v.slots[firstRow+i] = firstSlot + i
			}
		}
	}
}

func (q *QR) factorFront(k int) {
	f, r := &q.plan.Fronts[k], &q.fronts.records[k]
	pivots := int(f.Pivots)
	copy(q.fronts.orders[r.columns:], q.plan.FrontColumns(f))
	var v front
	q.assemble(&v, k, !f.Level)
	v.Factor()
	doubtful := v.A.Rows < pivots
	for i := 0; !doubtful && i < pivots; i++ {
		doubtful = q.options.doubts(v.A.Data[i*v.A.Stride+i], q.norms[v.order[i]])
	}
	rank := pivots
	if doubtful {
		rank = q.pivotFront(&v, k)
	}
	r.rank, q.rank = int32(rank), q.rank+rank
}

// pivotFront factors a front again, in the order that its R suggests, and returns its rank.
// What is left of a dependent column below the last independent one is dropped.
func (q *QR) pivotFront(v *front, k int) (rank int) {
	pivots := int(q.plan.Fronts[k].Pivots)
	r := packed(q.fronts.pivoting, min(v.A.Rows, pivots), pivots)
	for j := range pivots {
		scaleColumn(r.Col(j), v.A.Col(j)[:min(j+1, r.Rows)], q.norms[v.order[j]])
	}
	rank = choosePivots(r, v.order[:pivots], q.options.tolerance(q.lead.columns()+int(q.fronts.records[k].eliminated)))
	// Three reversals move the dependent pivots to the end.
	slices.Reverse(v.order[rank:pivots])
	slices.Reverse(v.order[pivots:])
	slices.Reverse(v.order[rank:])
	q.assemble(v, k, false)
	v.Factor()
	return rank
}
