package step

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/plan"
)

func packed(data []float32, rows, cols int) f32.Matrix {
	return f32.Matrix{Rows: rows, Cols: cols, Stride: rows, Data: data[:rows*cols]}
}

// rowsOfR returns front k's rows of R and z, padded with zeros to a multiple of four.
func (e *Engine) rowsOfR(k int) f32.Matrix {
	f := &e.Fronts[k]
	return packed(e.r[e.places[k].r:], roundUp(int(f.Pivots), 4), int(f.Width)+1)
}

// startR sets front k's rows of R to those of D, and returns them.
func (e *Engine) startR(k int) f32.Matrix {
	f, r := &e.Fronts[k], e.rowsOfR(k)
	clear(r.Data)
	for i, j := range e.FrontColumns(f)[:f.Pivots] {
		r.Data[i*r.Stride+i] = e.damping[j]
	}
	return r
}

// output returns the memory for front k's output.
func (s *stacker) output(e *Engine, k int) []float32 {
	at := int64(e.places[k].output)
	if at < e.ownFloats {
		at += int64(s.worker) * e.ownFloats
	}
	return e.outputs[at:]
}

// input sets rows to the values of an input. A triangle has zeros below its diagonal.
func (s *stacker) input(e *Engine, rows *plan.Rows, in plan.Input) {
	// The fields are set in place, as copying whole matrices shows in small fronts.
	v := &rows.Values
	switch in.Source {
	case plan.FromBlock:
		b := &e.Blocks[in.Index]
		rows.Columns, rows.Triangle = e.ColumnsOf(b), false
		v.Rows, v.Stride, v.Data = int(b.Rows), int(b.Rows), e.values[b.FirstValue:]
	case plan.FromLead:
		*v, rows.Columns, rows.Triangle = e.shares[0].triangle, e.Lead.Shared, true
		if v.Rows = len(e.Lead.Shared); e.method != plan.QR {
			v.Rows = 0
		}
	default:
		f := &e.Fronts[in.Index]
		rows.Columns, rows.Triangle = e.FrontColumns(f)[f.Pivots:], f.Output == plan.Triangle
		v.Rows, v.Stride, v.Data = int(f.OutputRows()), outputStride(f), s.output(e, int(in.Index))
		if f.Output == plan.Rectangle {
			v.Data = v.Data[int(f.Pivots)*v.Stride:]
		}
	}
	v.Cols = len(rows.Columns) + 1
}

func (e *Engine) factorAllFronts() {
	if len(e.owners) == 0 {
		for k, w := 0, e.first(); k < len(e.Fronts); k++ {
			w.factorFront(e, k)
		}
		return
	}
	for _, k := range e.tops {
		e.unfinished[k].Store(e.places[k].children)
	}
	e.run(factorOwnFronts, nil, len(e.workers), len(e.owners))
}

// factorFronts factors an owner's fronts, and the top fronts that they complete.
func (w *worker) factorFronts(e *Engine, index int32) {
	for k := e.owners[index].first; k < e.owners[index].end; k++ {
		if e.places[k].owner != index {
			continue
		}
		w.factorFront(e, int(k))
		for top := e.Fronts[k].Parent; top >= 0 && e.places[top].owner == topOwner && e.unfinished[top].Add(-1) == 0; top = e.Fronts[top].Parent {
			w.factorFront(e, int(top))
		}
	}
}

func (w *worker) factorFront(e *Engine, k int) {
	if arms := e.stars.armsOf(k); len(arms) > 0 {
		w.factorStar(e, k, arms)
		return
	}
	f := &e.Fronts[k]
	pivots, rest, output := int(f.Pivots), int(f.Width-f.Pivots), w.stacker.output(e, k)
	if f.Output == plan.Rectangle {
		tail, stair := w.stacker.stack(e, f, nil, output)
		f32.StackedQR(e.startR(k), tail, pivots, stair)
		return
	}
	triangle := packed(output, outputStride(f), rest+1)
	clear(triangle.Data)
	tail, stair := w.stacker.stack(e, f, &triangle, w.tail)
	if pivots > 0 {
		f32.StackedQR(e.startR(k), tail, pivots, stair)
	}
	if rest > 0 {
		tail.Cols, tail.Data = rest+1, tail.Data[pivots*tail.Stride:]
		f32.StackedQR(triangle, tail, rest, stair[pivots:])
	}
}
