package band

import (
	"math"
	"slices"

	"github.com/fit32/fit32/internal/solver/pattern"
)

const (
	// A step's planes take about this many floats, to leave room in a 32 KiB cache.
	stepFloats = 6144
	// The lane kernels take so many at a time.
	laneGroup = 8
	mostLanes = 64

	// The fronts' dense kernels were measured to be as fast where a step has more columns or entries than this, or a band fewer cells.
	widestStep, largestStep, leastCells = 20, 256, 48
	mostDense                           = 8
	// Cells may be padded with rows of zeros up to this many times the band's own rows.
	mostPadding = 2
)

// New plans the factorization of a layout, or returns nil unless that is a long and narrow band.
func New(layout *pattern.Layout, keepQ bool) *QR {
	if layout.Lead.Count > 0 || len(layout.Blocks) < leastCells {
		return nil
	}
	// A block that is too wide even without the most dense columns rules out every grid.
	if listSpans(layout, layout.Cols-mostDense) == nil {
		return nil
	}
	g, found := bestGrid(layout)
	if !found {
		return nil
	}
	first := newLevel(g)
	first.listBlocks(layout, keepQ)
	q := &QR{levels: []level{first}, keepQ: keepQ}
	for below := q.last(); below.segments > 1; below = q.last() {
		next := newLevel(grid{period: g.overlap, overlap: g.overlap, dense: g.dense, height: g.carried(), cols: (below.segments + 1) * g.overlap})
		next.listTriangles(below)
		q.levels = append(q.levels, next)
	}
	return q
}

// A span is the banded columns of a block, from first to just before end. It is empty if there are none.
type span struct{ first, end, rows int32 }

// listSpans returns the blocks' spans in the first cols columns, or nil if one is too wide.
func listSpans(layout *pattern.Layout, cols int) (spans []span) {
	for k := range layout.Blocks {
		b := &layout.Blocks[k]
		s := span{first: math.MaxInt32}
		for _, j := range layout.ColumnsOf(b) {
			if s.rows = b.Rows; int(j) < cols {
				s.first, s.end = min(s.first, j), max(s.end, j+1)
			}
		}
		if s.end-s.first > widestStep {
			return nil
		}
		spans = append(spans, s)
	}
	return spans
}

// bestGrid takes as few dense columns as it can, and then the cheapest period.
func bestGrid(layout *pattern.Layout) (best grid, found bool) {
	for dense := 0; dense <= mostDense && !found && layout.Cols-dense >= leastCells; dense++ {
		spans := listSpans(layout, layout.Cols-dense)
		for period := 1; spans != nil && period < widestStep; period++ {
			g := grid{period: period, dense: dense, cols: layout.Cols - dense}
			if g.fit(spans, layout.Rows) && (!found || g.cost() < best.cost()) {
				best, found = g, true
			}
		}
	}
	return best, found
}

// fit sets the overlap and height that hold the spans, and reports whether the grid is worth using.
func (g *grid) fit(spans []span, rows int) bool {
	g.overlap = 1
	for _, s := range spans {
		if s.end > 0 {
			g.overlap = max(g.overlap, int(s.end-s.first/int32(g.period)*int32(g.period))-g.period)
		}
		if g.overlap > g.period || g.width() > widestStep {
			return false
		}
	}
	g.height = max(g.place(spans, func(int, int, int) {}), 1)
	return g.cells() >= leastCells && g.height <= largestStep/g.width() &&
		int64(g.height)*int64(g.cells()) <= mostPadding*int64(rows) && int64(g.cells())*int64(g.planesOfStep()) < math.MaxInt32/2
}

// place gives each block its cell and its first row there, and returns the most rows that a cell gets.
func (g *grid) place(spans []span, visit func(block, cell, row int)) (height int) {
	filled, spare := make([]int32, g.cells()), 0
	for k, s := range spans {
		cell := min(int(s.first)/g.period, len(filled)-1)
		if s.end == 0 { // any cell will do, so they take turns
			cell, spare = spare, (spare+1)%len(filled)
		}
		visit(k, cell, int(filled[cell]))
		filled[cell] += s.rows
	}
	return int(slices.Max(filled))
}

// cost counts the planes that the kernels pass over. Making a reflector costs as much as applying it to a few columns.
func (g *grid) cost() int64 {
	const reflectorColumns = 3
	return int64(g.cells()) * int64((g.height+1)*g.width()*(g.width()+2*reflectorColumns))
}

func (g *grid) planesOfStep() int {
	return (g.height+g.period)*g.width() + g.carried()*g.carried()
}

// newLevel takes as many lanes as fit the cache, but leaves each a few steps, since a segment adds a cell to the next level.
func newLevel(g grid) level {
	const usualSteps = 6
	cells := g.cells()
	fit := min(stepFloats/g.planesOfStep(), mostLanes, cells/usualSteps)
	segments := max(fit&^(laneGroup-1), min(cells/2, laneGroup), 1)
	l := level{grid: g, steps: (cells + segments - 1) / segments}
	l.segments = (cells + l.steps - 1) / l.steps
	l.lanes = (l.segments + laneGroup - 1) &^ (laneGroup - 1)
	l.sideSources = slices.Repeat([]int32{absent}, l.steps*l.height*l.lanes)
	l.sources = slices.Repeat(l.sideSources, l.cellWidth())
	return l
}

func (l *level) source(cell, row, col int) *int32 {
	return &l.sources[((cell%l.steps*l.cellWidth()+col)*l.height+row)*l.lanes+cell/l.steps]
}

func (l *level) sideSource(cell, row int) *int32 {
	return &l.sideSources[(cell%l.steps*l.height+row)*l.lanes+cell/l.steps]
}

// listBlocks finds the first level's entries in the layout's values. The right-hand side is
// a vector of its own if Q is kept, and otherwise the last column of each block.
func (l *level) listBlocks(layout *pattern.Layout, keepQ bool) {
	l.place(listSpans(layout, l.cols), func(block, cell, row int) {
		b := &layout.Blocks[block]
		side := b.FirstValue + b.Width*b.Rows
		if keepQ {
			side = b.FirstRow
		}
		for i := int32(0); b.Width > 0 && i < b.Rows; i++ {
			*l.sideSource(cell, row+int(i)) = side + i
			for k, j := range layout.ColumnsOf(b) {
				col := int(j) - cell*l.period
				if int(j) >= l.cols {
					col = l.period + l.overlap + int(j) - l.cols
				}
				*l.source(cell, row+int(i), col) = b.FirstValue + int32(k)*b.Rows + i
			}
		}
	})
}

// listTriangles finds a later level's entries in the carry of the one below, which has the right separator before the left.
func (l *level) listTriangles(below *level) {
	for cell := range below.segments {
		for i := range l.height {
			*l.sideSource(cell, i) = int32((below.period+i)*below.lanes + cell)
			for j := i; j < l.height; j++ {
				col := j
				if j < 2*l.overlap {
					col = (j + l.overlap) % (2 * l.overlap)
				}
				*l.source(cell, i, col) = int32((i*l.height+j)*below.lanes + cell)
			}
		}
	}
}
