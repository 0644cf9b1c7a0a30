package step

import (
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/plan"
)

// choleskyFronts gives R from the normal equations. These are summed in R's own
// memory: each front adds what it leaves to the rows of the fronts above it.
func (e *Engine) choleskyFronts() bool {
	w := e.first()
	for k := range e.Fronts {
		if e.Fronts[k].Output == plan.Gram {
			clear(e.rowsOfR(k).Data)
		}
	}
	w.addLeadToR(e)
	for k := range e.Fronts {
		if e.Fronts[k].Output != plan.Gram {
			w.factorFront(e, k)
		} else if !w.choleskyFront(e, k) {
			return false
		}
	}
	return true
}

func (w *worker) choleskyFront(e *Engine, k int) bool {
	f := &e.Fronts[k]
	columns, pivots, width := e.FrontColumns(f), int(f.Pivots), int(f.Width)
	gram := packed(w.gram, width, width+1)
	if f.Rows > 0 || pivots < width {
		clear(gram.Data)
	}
	if f.Rows > 0 {
		tail, _ := w.stacker.stack(e, f, nil, w.tail)
		f32.AddGram(gram, 1, tail)
	}
	left := gram.View(pivots, pivots, width-pivots, width-pivots+1)
	if pivots > 0 {
		padded := e.rowsOfR(k)
		r := padded.View(0, 0, pivots, width+1)
		for j := 0; f.Rows > 0 && j <= width; j++ {
			sum := r.Col(j)
			for i, v := range gram.Col(j)[:min(j+1, pivots)] {
				sum[i] += v
			}
		}
		for i, j := range columns[:pivots] {
			r.Data[i*r.Stride+i] += e.damping[j] * e.damping[j]
		}
		if !f32.Cholesky(r) {
			return false
		}
		f32.AddGram(left, -1, padded.View(0, pivots, padded.Rows, left.Cols))
	}
	w.addToR(e, left, columns[pivots:])
	return true
}

// addLeadToR puts the lead's Gram matrix in the order of the front that takes it.
func (w *worker) addLeadToR(e *Engine) {
	shared := e.Lead.Shared
	if len(shared) == 0 {
		return
	}
	first := slices.MinFunc(shared, func(a, b int32) int { return int(e.frontOf[a] - e.frontOf[b]) })
	columns, position := e.FrontColumns(&e.Fronts[e.frontOf[first]]), w.stacker.position
	w.stacker.locate(columns)
	gram := packed(w.gram, len(columns), len(columns)+1)
	clear(gram.Data)
	for row, a := range shared {
		i := int(position[a])
		gram.Set(i, len(columns), w.triangle.At(row, len(shared)))
		for col := row; col < len(shared); col++ {
			j := int(position[shared[col]])
			gram.Set(min(i, j), max(i, j), w.triangle.At(row, col))
		}
	}
	w.addToR(e, gram, columns)
}

// addToR adds the upper triangle of a Gram matrix, whose columns are in the order of their elimination.
func (w *worker) addToR(e *Engine, gram f32.Matrix, columns []int32) {
	for first := 0; first < len(columns); {
		k := e.frontOf[columns[first]]
		r, position := e.rowsOfR(int(k)), w.stacker.position
		w.stacker.locate(e.FrontColumns(&e.Fronts[k]))
		rows := w.rows[:0]
		for _, j := range columns[first:] {
			if e.frontOf[j] != k {
				break
			}
			rows = append(rows, position[j])
		}
		offsets := w.offsets[:0]
		for _, j := range columns[first:] {
			offsets = append(offsets, position[j]*int32(r.Stride))
		}
		offsets = append(offsets, int32((r.Cols-1)*r.Stride))
		addTriangle(r.Data, rows, offsets, gram.Data[first*gram.Stride+first:], gram.Stride)
		first += len(rows)
	}
}

// addTriangle adds each entry (i, j) of src with i ≤ j to dst at rows[i] + offsets[j], a run of neighbouring rows at a time.
func addTriangle(dst []float32, rows, offsets []int32, src []float32, stride int) {
	for first, end := 0, 0; first < len(rows); first = end {
		for end < len(rows) && rows[end] == rows[first]+int32(end-first) {
			addColumns(dst[rows[first]:], offsets[end:end+1], src[end*stride+first:], stride, end+1-first)
			end++
		}
		addColumns(dst[rows[first]:], offsets[end:], src[end*stride+first:], stride, end-first)
	}
}
