package structure

import (
	"cmp"
	"slices"

	"github.com/fit32/fit32/internal/solver/pattern"
)

// An incidence is a pattern as a graph, in which rows link columns.
type incidence struct {
	columnsOf, rowsOf [][]int32
	unused            []int // columns
	// A row or column has been visited by the current walk if its mark is walks.
	rowMark, colMark []int32
	walks            int32
}

// newIncidence leaves out the dense rows, which would link everything, and lists them.
func newIncidence(s pattern.Shape) (g *incidence, denseRows []int) {
	rows, cols := s.Dims()
	g = &incidence{columnsOf: make([][]int32, 0, rows), rowsOf: make([][]int32, cols), rowMark: make([]int32, rows), colMark: make([]int32, cols)}
	var row []int32
	for i := range rows {
		if row = s.AppendRow(row[:0], i); isDenseRow(s, len(row)) {
			denseRows = append(denseRows, i)
			continue
		}
		for _, j := range row {
			g.rowsOf[j] = append(g.rowsOf[j], int32(len(g.columnsOf)))
		}
		g.columnsOf = append(g.columnsOf, slices.Clone(row))
	}
	for j, rows := range g.rowsOf {
		if len(rows) == 0 {
			g.unused = append(g.unused, j)
		}
	}
	return g, denseRows
}

// splitOffDenseColumns takes out of the graph the columns that are mostly full,
// or far fuller than the others, as long as storing them whole costs little.
func (g *incidence) splitOffDenseColumns() (dense []int) {
	var sizes []int
	var entries int64
	for _, rows := range g.rowsOf {
		if len(rows) > 0 {
			sizes, entries = append(sizes, len(rows)), entries+int64(len(rows))
		}
	}
	slices.Sort(sizes)
	height := len(g.columnsOf)
	for j, rows := range g.rowsOf {
		if len(rows) > height/2 || len(rows) > height/64 && len(rows)/8 > sizes[len(sizes)/4] {
			dense = append(dense, j)
		}
	}
	if int64(len(dense))*int64(height) > 4*entries {
		return nil
	}
	for _, j := range dense {
		g.rowsOf[j] = nil
	}
	for i, columns := range g.columnsOf {
		g.columnsOf[i] = slices.DeleteFunc(columns, func(j int32) bool { return g.rowsOf[j] == nil })
	}
	return dense
}

// walk lists the columns linked to start, breadth first.
func (g *incidence) walk(start int) []int {
	g.walks++
	order := []int{start}
	g.colMark[start] = g.walks
	for k := 0; k < len(order); k++ {
		known := len(order)
		for _, i := range g.rowsOf[order[k]] {
			if g.rowMark[i] == g.walks {
				continue
			}
			g.rowMark[i] = g.walks
			for _, j := range g.columnsOf[i] {
				if g.colMark[j] != g.walks {
					g.colMark[j], order = g.walks, append(order, int(j))
				}
			}
		}
		slices.SortFunc(order[known:], func(a, b int) int { return cmp.Or(len(g.rowsOf[a])-len(g.rowsOf[b]), a-b) })
	}
	return order
}

// components returns the sets of columns that no row links, each ascending.
func (g *incidence) components() (all [][]int) {
	for j, rows := range g.rowsOf {
		if len(rows) > 0 && g.colMark[j] == 0 {
			columns := g.walk(j)
			slices.Sort(columns)
			all = append(all, columns)
		}
	}
	return all
}

// bandOrder is Cuthill and McKee's: a walk from a far end of the component.
func (g *incidence) bandOrder(start int) []int {
	order := g.walk(start)
	for range 2 {
		order = g.walk(order[len(order)-1])
	}
	return order
}

// rowsIn returns the rows of a component, and how many entries they have.
func (g *incidence) rowsIn(columns []int) (rows []int, entries int64) {
	for _, j := range columns {
		entries += int64(len(g.rowsOf[j]))
		for _, i := range g.rowsOf[j] {
			if int(g.columnsOf[i][0]) == j {
				rows = append(rows, int(i))
			}
		}
	}
	return rows, entries
}
