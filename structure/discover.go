package structure

import (
	"cmp"
	"math"
	"slices"

	"github.com/fit32/fit32/internal/solver/pattern"
)

// Discover finds the structure in a pattern that is given as for Sparse. It
// splits off dense rows and columns, separates independent blocks, and orders
// each block's rows and columns into a band where there is one.
//
// Row i of the shape is row rowOrder[i] of the pattern, and likewise for
// columns, so Permute(shape, rowOrder, colOrder) holds every given entry. It may
// hold some more, which are zeros. Time and memory go with rows + cols + entries.
func Discover(rows, cols int, row, col []int) (shape Shape, rowOrder, colOrder []int, err error) {
	given := Sparse(rows, cols, row, col)
	if err := given.Err(); err != nil {
		return given, nil, nil, explain(err)
	}
	if isMostlyFull(given) {
		return Dense(rows, cols), ascending(rows), ascending(cols), nil
	}
	g, denseRows := newIncidence(pattern.Shape(given))
	shape, rowOrder, colOrder = arrange(g)
	if len(denseRows) == 0 {
		return shape, rowOrder, colOrder, nil
	}
	// The graph numbers its rows as if the dense ones were not there.
	others := slices.DeleteFunc(ascending(rows), func(i int) bool {
		_, isDense := slices.BinarySearch(denseRows, i)
		return isDense
	})
	for k, i := range rowOrder {
		rowOrder[k] = others[i]
	}
	return VertCat(shape, rowsOf(given, denseRows, colOrder)), append(rowOrder, denseRows...), colOrder, nil
}

func isMostlyFull(s Shape) bool {
	rows, cols := s.Dims()
	return 3*pattern.Shape(s).Entries() > 2*int64(rows)*int64(cols)
}

// rowsOf returns the shape of some rows of s, with its columns in the given order.
func rowsOf(s Shape, rows, colOrder []int) Shape {
	place := make([]int, len(colOrder))
	for k, j := range colOrder {
		place[j] = k
	}
	var row, col []int
	for k, i := range rows {
		for _, j := range pattern.Shape(s).AppendRow(nil, i) {
			row, col = append(row, k), append(col, place[j])
		}
	}
	if part := Sparse(len(rows), len(colOrder), row, col); !isMostlyFull(part) {
		return part
	}
	return Dense(len(rows), len(colOrder))
}

// arrange is Discover for a pattern without dense rows.
func arrange(g *incidence) (shape Shape, rowOrder, colOrder []int) {
	rows := len(g.columnsOf)
	d := discovery{incidence: g, place: make([]int, len(g.rowsOf))}
	dense := g.splitOffDenseColumns()
	var parts []Shape
	for _, columns := range g.components() {
		parts = append(parts, d.component(columns))
	}
	shape = diagonalOf(parts)

	top, left := shape.Dims()
	for i := range rows {
		if len(g.columnsOf[i]) == 0 {
			d.rowOrder = append(d.rowOrder, i)
		}
	}
	if top < rows {
		shape = VertCat(shape, Zero(rows-top, left))
	}
	switch {
	case left == 0:
		shape = Dense(rows, len(dense))
	case len(dense) > 0:
		shape = HorzCat(shape, Dense(rows, len(dense)))
	}
	d.colOrder = append(d.colOrder, dense...)
	if len(g.unused) > 0 {
		shape, d.colOrder = HorzCat(shape, Zero(rows, len(g.unused))), append(d.colOrder, g.unused...)
	}
	return shape, d.rowOrder, d.colOrder
}

func ascending(n int) []int {
	order := make([]int, n)
	for k := range order {
		order[k] = k
	}
	return order
}

// diagonalOf names equal blocks as such.
func diagonalOf(parts []Shape) Shape {
	if len(parts) == 1 {
		return parts[0]
	}
	if len(parts) > 0 && !slices.ContainsFunc(parts, func(s Shape) bool { return !pattern.SameDense(pattern.Shape(s), pattern.Shape(parts[0])) }) {
		return Repeat(len(parts), parts[0])
	}
	return Diagonal(parts...)
}

type discovery struct {
	*incidence
	rowOrder, colOrder []int
	place              []int // of each column within its component
}

// An extent is where a row begins and ends within its component.
type extent struct{ row, first, end int }

// component orders a connected set of columns and their rows, and returns their shape.
func (d *discovery) component(columns []int) Shape {
	rows, entries := d.rowsIn(columns)
	extents, envelope := d.extents(rows, columns)
	isDense := 2*entries > int64(len(rows))*int64(len(columns))
	if !isDense && envelope > entries {
		walked := d.bandOrder(columns[0])
		if others, size := d.extents(rows, walked); size < envelope {
			columns, extents, envelope = walked, others, size
		} else {
			d.extents(rows, columns)
		}
	}
	first, end := make([]int, len(rows)), make([]int, len(rows))
	for i, e := range extents {
		d.rowOrder, first[i], end[i] = append(d.rowOrder, e.row), e.first, e.end
	}
	d.colOrder = append(d.colOrder, columns...)
	if isDense {
		return Dense(len(rows), len(columns))
	} else if shape, ok := blockBanded(extents); ok && envelope <= 4*entries {
		return shape
	} else if envelope <= 4*entries {
		return Banded(len(columns), first, end)
	}
	var row, col []int
	for i, e := range extents {
		for _, j := range d.columnsOf[e.row] {
			row, col = append(row, i), append(col, d.place[j])
		}
	}
	return Sparse(len(rows), len(columns), row, col)
}

// extents sorts rows by where they begin with the columns in the given order, and counts the entries that they span.
func (d *discovery) extents(rows, columns []int) (extents []extent, envelope int64) {
	for k, j := range columns {
		d.place[j] = k
	}
	for _, i := range rows {
		e := extent{row: i, first: math.MaxInt}
		for _, j := range d.columnsOf[i] {
			e.first, e.end = min(e.first, d.place[j]), max(e.end, d.place[j]+1)
		}
		extents, envelope = append(extents, e), envelope+int64(e.end-e.first)
	}
	slices.SortFunc(extents, func(a, b extent) int { return cmp.Or(a.first-b.first, a.end-b.end, a.row-b.row) })
	return extents, envelope
}

// blockBanded recognises rows that form equal blocks at equal steps.
func blockBanded(extents []extent) (Shape, bool) {
	height := slices.IndexFunc(extents, func(e extent) bool { return e.first > 0 })
	if height <= 0 || len(extents)%height != 0 {
		return Shape{}, false
	}
	width, advance := extents[0].end, extents[height].first
	for i, e := range extents {
		if e.first != i/height*advance || e.end != e.first+width {
			return Shape{}, false
		}
	}
	return BlockBanded(len(extents)/height, height, width, width-advance), true
}
