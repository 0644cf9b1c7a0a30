package structure

import (
	"fmt"
	"math"
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/pattern"
)

// Set sets entry (i, j) of the matrix. It panics if the shape has no such entry.
func (q *QR) Set(i, j int, value float32) {
	entry := q.entry(i, j)
	if entry == nil {
		panic(noEntry(i, j))
	}
	*entry = value
}

func noEntry(i, j int) string { return fmt.Sprintf("structure: the shape has no entry (%d, %d)", i, j) }

func (q *QR) entry(i, j int) *float32 {
	l := &q.lead
	if rows, cols := q.Dims(); i < 0 || j < 0 || i >= rows || j >= cols {
		return nil
	}
	shared := int32(j - l.columns())
	if i < l.count*l.Rows {
		block := i / l.Rows
		if own := j - block*l.Latent; own >= 0 && own < l.Latent {
			return l.entry(block, i%l.Rows, own)
		}
		if k, found := slices.BinarySearch(l.Shared, shared); found {
			return l.entry(block, i%l.Rows, l.Latent+k)
		}
		return nil
	}
	row := int32(i - l.count*l.Rows)
	k, _ := slices.BinarySearchFunc(q.plan.Blocks, row, func(b pattern.Block, row int32) int { return int(b.FirstRow + b.Rows - 1 - row) })
	b := &q.plan.Blocks[k]
	col, found := slices.BinarySearch(q.plan.ColumnsOf(b), shared)
	if !found {
		col = slices.Index(q.plan.ColumnsOf(b), shared) // those of a Graph are not sorted
	}
	if col >= 0 {
		return &q.block(b).Col(col)[row-b.FirstRow]
	}
	return nil
}

// Fill sets every entry that the shape has to value(i, j). It is faster than Set.
func (q *QR) Fill(value func(i, j int) float32) {
	q.eachValue(func(i, j int, entry *float32) { *entry = value(i, j) })
}

// eachValue visits every entry that the shape has.
func (q *QR) eachValue(visit func(i, j int, entry *float32)) {
	l := &q.lead
	for block := range l.count {
		for j := range l.Width() {
			column, first := l.column(block, j), l.offset(block, 0, j)
			for i := range l.Rows {
				visit(block*l.Rows+i, column, &l.values[first+i*l.lanes])
			}
		}
	}
	for k := range q.plan.Blocks {
		b := &q.plan.Blocks[k]
		values, firstRow := q.block(b), l.count*l.Rows+int(b.FirstRow)
		for col, j := range q.plan.ColumnsOf(b) {
			for i := range values.Rows {
				visit(firstRow+i, l.columns()+int(j), &values.Data[col*values.Stride+i])
			}
		}
	}
}

func (q *QR) block(b *pattern.Block) f32.Matrix {
	return packed(q.values[b.FirstValue:], int(b.Rows), int(b.Width))
}

func packed(data []float32, rows, cols int) f32.Matrix {
	return f32.Matrix{Rows: rows, Cols: cols, Stride: rows, Data: data[:rows*cols]}
}

// pack is packed in place, which spares a small front the cost of copying the result.
func pack(m *f32.Matrix, data []float32, rows, cols int32) {
	m.Rows, m.Cols, m.Stride, m.Data = int(rows), int(cols), int(rows), data[:rows*cols]
}

// takeNorms sets q.norms to those of the rest's blocks, and reports whether they are finite.
func (q *QR) takeNorms() bool {
	clear(q.norms)
	for k := range q.plan.Blocks {
		b := &q.plan.Blocks[k]
		values, rows := q.values[b.FirstValue:], int(b.Rows)
		for col, j := range q.plan.ColumnsOf(b) {
			var squares float32
			for _, v := range values[col*rows:][:rows] {
				squares += v * v
			}
			q.norms[j] += squares
		}
	}
	f32.Sqrt(q.norms, q.norms)
	// A zero may be a column that only the lead touches, or a square that underflowed.
	if !slices.ContainsFunc(q.norms, func(norm float32) bool { return !(norm > 0x1p-40 && norm <= math.MaxFloat32) }) {
		return true
	}
	clear(q.norms)
	for k := range q.plan.Blocks {
		b := &q.plan.Blocks[k]
		for col, j := range q.plan.ColumnsOf(b) {
			q.addNorm(j, q.block(b).Col(col))
		}
	}
	return isFinite(q.norms...)
}

// addNorm takes more entries into the norm of one of the rest's columns.
func (q *QR) addNorm(j int32, entries []float32) {
	q.norms[j] = hypot(q.norms[j], f32.Norm(entries))
}
