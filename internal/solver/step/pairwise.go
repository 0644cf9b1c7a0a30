package step

import (
	"math/bits"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/plan"
)

// Each tile that is folded into a triangle rounds it again. So a worker starts a
// new triangle after each group of tiles, and merges the groups pairwise: the
// error then grows with the logarithm of the number of rows.
type groups struct {
	size         int // tiles in a group
	tiles, count int // in the current group; and finished groups
	// Level k holds the triangle of 2^k groups, if bit k of count is set.
	levels []float32
}

// A group has at least so many tiles, and so many rows for each column, to make its merge cheap beside it.
const leastGroupTiles, groupRowsPerColumn = 16, 32

func (g *groups) carve(a *arena.Arena, e *Engine, triangleFloats int64) {
	rows := int64(e.tile) * int64(max(e.Lead.Rows, 1))
	g.size = int(max(leastGroupTiles, groupRowsPerColumn*int64(len(e.Lead.Shared))/rows))
	finished := max(e.Lead.Count-1, 0) / e.tile / g.size
	g.levels = arena.Take[float32](a, int64(bits.Len(uint(finished)))*triangleFloats)
}

func (w *worker) level(k int) []float32 {
	return w.groups.levels[k*len(w.triangle.Data):][:len(w.triangle.Data)]
}

// finishTile puts the triangle away if its group is full.
func (w *worker) finishTile(e *Engine) {
	g := &w.groups
	if g.tiles++; g.tiles < g.size {
		return
	}
	free := bits.TrailingZeros(^uint(g.count))
	for k := range free {
		e.mergeTriangle(w.triangle, w.level(k))
	}
	copy(w.level(free), w.triangle.Data)
	clear(w.triangle.Data)
	g.tiles, g.count = 0, g.count+1
}

// mergeGroups brings all finished groups back into the triangle.
func (w *worker) mergeGroups(e *Engine) {
	for left := uint(w.groups.count); left != 0; left &= left - 1 {
		e.mergeTriangle(w.triangle, w.level(bits.TrailingZeros(left)))
	}
}

// mergeTriangle adds to total another triangle, or Gram matrix, of its size, and destroys that one.
func (e *Engine) mergeTriangle(total f32.Matrix, part []float32) {
	if e.method == plan.QR {
		f32.StackedQR(total, packed(part, total.Rows, total.Cols), len(e.Lead.Shared), nil)
	} else {
		f32.Add(total.Data, total.Data, part)
	}
}
