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
func (w *worker) storeRest(e *Engine, source Source, runs []pattern.Run) bool {
	if clear(w.squares); e.wantGradient {
		clear(w.gradient)
	}
	for _, r := range runs {
		b := w.restBatch(e, r)
		values := e.values[e.Blocks[r.Stored].FirstValue:][:len(b.Planes)]
		if b.Shares {
			b.Planes = values // the planes are already the columns of one block
		}
		if !source.Fill(b) {
			return false
		}
		if b.Shares {
			w.sumColumns(b, e.wantGradient)
		} else {
			transpose(values, b.Planes, b.Count, len(values)/b.Count)
			w.sumLanes(b, e.wantGradient)
		}
	}
	return true
}

// sumColumns adds to the share's sums those of a batch whose blocks have the same columns.
func (w *worker) sumColumns(b *Batch, wantGradient bool) {
	height, sums, squares := b.Rows*b.Count, w.sums[:len(b.Columns)], w.squares
	columnSquares(w.sums, b.Planes, height, b.Cols)
	for k, j := range b.Columns {
		squares[j] += sums[k]
	}
	for k := 0; wantGradient && k < b.Cols; k++ {
		w.gradient[b.Columns[k]] += f32.Dot(b.Planes[k*height:][:height], b.Planes[b.Cols*height:][:height])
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
	if rows >= 8 && cols >= 4 {
		for j := 0; j < cols; j += 4 {
			first := min(j, cols-4) // the last strip may overlap the one before
			transposeStrip(dst[first:], cols, src[first*rows:], rows, rows)
		}
		return
	}
	for j := range cols {
		for i, v := range src[j*rows:][:rows] {
			dst[i*cols+j] = v
		}
	}
}
