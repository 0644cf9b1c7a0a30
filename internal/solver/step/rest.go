package step

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/pattern"
)

// block returns the stored values of a block of the rest, with its residual.
func (e *Engine) block(b *pattern.Block) f32.Matrix {
	rows, cols := int(b.Rows), int(b.Width)+1
	return f32.Matrix{Rows: rows, Cols: cols, Stride: rows, Data: e.values[b.FirstValue:][:rows*cols]}
}

// storeRest evaluates runs and keeps each block in one piece, as the fronts take them in another order.
func (w *worker) storeRest(e *Engine, source Source, runs []run) bool {
	clear(w.squares)
	clear(w.gradient)
	for _, r := range runs {
		b := w.restBatch(e, r)
		if !source.Fill(b) {
			return false
		}
		values := e.values[e.Blocks[r.stored].FirstValue:][:len(b.Planes)]
		if b.Shares {
			copy(values, b.Planes)
			w.sumColumns(b, e.WantGradient)
		} else {
			transpose(values, b.Planes, b.Count, len(values)/b.Count)
			w.sumLanes(b, e.WantGradient)
		}
	}
	return true
}

// sumColumns adds to the worker's sums those of a batch whose blocks have the same columns.
func (w *worker) sumColumns(b *Batch, wantGradient bool) {
	t := tile{b.Planes, b.Rows, b.Cols + 1, b.Count}
	for k, j := range b.Columns {
		if w.squares[j] += f32.Dot(t.column(k), t.column(k)); wantGradient {
			w.gradient[j] += f32.Dot(t.column(k), t.column(b.Cols))
		}
	}
}

// sumLanes is sumColumns for blocks with columns of their own.
func (w *worker) sumLanes(b *Batch, wantGradient bool) {
	t := tile{b.Planes, b.Rows, b.Cols + 1, b.Count}
	scratch, count, cols := b.Scratch, b.Count, b.Cols
	// Block by block, since neighbouring lanes often have the same column, and its sum would wait for itself.
	addTo := func(sums []float32) {
		for lane := range count {
			at := lane
			for _, j := range b.Columns[lane*cols:][:cols] {
				sums[j] += scratch[at]
				at += count
			}
		}
	}
	for k := range cols {
		laneDot(scratch[k*count:][:count], &t, k, k)
	}
	if addTo(w.squares); !wantGradient {
		return
	}
	for k := range cols {
		laneDot(scratch[k*count:][:count], &t, k, cols)
	}
	addTo(w.gradient)
}

// transpose turns cols runs of rows floats into rows runs of cols.
func transpose(dst, src []float32, rows, cols int) {
	if rows == 1 || cols == 1 {
		copy(dst, src)
		return
	}
	whole := 0
	if cols >= 4 {
		whole = rows &^ 7
		for j := 0; j < cols; j += 4 {
			first := min(j, cols-4) // the last strip may overlap the one before
			transposeStrip(dst[first:], cols, src[first*rows:], rows, whole)
		}
	}
	for j := 0; whole < rows && j < cols; j++ {
		for i, v := range src[j*rows+whole:][:rows-whole] {
			dst[(whole+i)*cols+j] = v
		}
	}
}
