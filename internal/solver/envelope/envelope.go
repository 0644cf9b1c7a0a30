// Package envelope plans the QR of a pattern that changes. It searches for no ordering, and
// works in memory that was taken once, so that a plan costs less than one factorization.
//
// Latent blocks that share no residual block are eliminated first, each from its own rows. The
// rest of R is a band, over the states in their given order, beside a dense border:
//
//	latent | x     x x       x |
//	       |   x     x x x   x |
//	band   |       x x       x |
//	       |         x x x   x |
//	       |           x x   x |
//	border |                 x |
//
// Rows are folded into R in the order of their last column in the band. R then has nothing yet
// past that column, so a row costs only the square of its own span and the border.
package envelope

import (
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/pattern"
)

// A Plan is the current pattern, and the order of work that factors it.
type Plan struct {
	Capacity pattern.Capacity
	Batches
	Sizes

	// Order has the column of J for each of the band's, and then for each of the border's.
	Order []int32
	// Place is the inverse of Order. For a latent column it is negative: its place in its block, less the block's size.
	Place   []int32
	Tiles   []Tile
	Pieces  []Piece
	Targets []int32
	Packs   []Pack
	Stairs  []Stair

	draft draft
	sorter
}

// Batches is a pattern's blocks as a model fills them.
type Batches struct {
	pattern.Layout
	Runs []pattern.Run
	// Count is that of the pattern's blocks. The layout joins those that have the same columns, and omits none.
	Count int
}

// Sizes describe R.
type Sizes struct {
	// Latent is the size of a latent block, or zero if none is eliminated on its own.
	Latent int
	// Band and Border count columns, and Span is the most of the band's that one tile has.
	Band, Border, Span int
}

// RowStride is the room for a row of the band, which holds its diagonal entry, the rest of its span, the border and z.
func (s *Sizes) RowStride() int { return s.Span + s.Border + 1 }

// Floats returns what the band's rows and the border's take.
func (s *Sizes) Floats() int64 {
	return int64(s.Band)*int64(s.RowStride()) + int64(s.Border)*int64(s.Border+1)
}

// A Tile is a dense matrix of rows that are folded into R together. It is stored by rows, and each
// ends with the band's columns from First to just before End, the border and the residual.
// Its pieces, packs and stairs end at these places in the plan's lists, and start where the last tile's end.
type Tile struct {
	First, End, Stride    int32
	Pieces, Packs, Stairs int32
}

// A Piece is Count stored blocks on their way into the next rows of a tile.
// The next Cols of Targets say where in a row each of their columns goes, with the residual last.
type Piece struct{ Values, Count, Rows, Cols int32 }

// A Pack is the rows of a tile that one latent block has. They have the band's columns from First
// to just before End, which is the tile's. The block's own columns lie just left of those.
type Pack struct {
	First, End, Row, Rows int32
	// R is where its rows of R are, and Column is its first in J.
	R, Column int32
	// Continues says that an earlier tile had other rows of the same block.
	Continues bool
}

// PackWidth is the length of a pack's rows of R, with z.
func (s *Sizes) PackWidth(p *Pack) int { return s.Latent + int(p.End-p.First) + s.Border + 1 }

// A Stair says that the rows of a tile from Row on have nothing left of the band's column First.
type Stair struct{ First, Row int32 }

// tileRows is the most rows in a tile, unless one block has more.
const tileRows = 256

// RowsInCache returns how many rows of a tile leave room in a 32 KiB cache. It is even.
func RowsInCache(stride int) int {
	const least = 16 // with fewer, the rows of R would be much of the work
	return max(pattern.BatchFloats/stride&^1, least)
}

// New returns a plan with no blocks, which then needs Carve.
func New(c pattern.Capacity) *Plan {
	if c.Fill == 0 {
		const alwaysFit, floatsEach = 1024, 96
		n := int64(min(c.Params, alwaysFit) + 8)
		c.Fill = int(min(max(n*n, floatsEach*int64(c.Params)), pattern.MaxSize))
	}
	return &Plan{Capacity: c}
}

// MaxStride returns the greatest that a tile can have.
func (p *Plan) MaxStride() int {
	// R has a square for each of a tile's three runs of columns.
	width := 0
	for width < p.Capacity.Params && int64(width)*int64(width) < 3*int64(p.Capacity.Fill) {
		width++
	}
	return strideFor(width)
}

// strideFor adds a column for the residual and one for missing links, and pads them to whole vectors.
func strideFor(cols int) int { return (cols + 2 + 7) &^ 7 }

// MaxRows returns the most that a tile can have.
func (p *Plan) MaxRows() int { return max(tileRows, p.Capacity.Rows) }

// Carve takes the plan's memory from the arena.
func (p *Plan) Carve(a *arena.Arena) {
	c := &p.Capacity
	blocks, params := int64(c.Blocks), int64(c.Params)
	columns := min(int64(c.Entries), blocks*int64(c.Cols))
	for _, b := range [...]*Batches{&p.Batches, &p.draft.Batches} {
		b.Blocks, b.Runs, b.Columns = list[pattern.Block](a, blocks), list[pattern.Run](a, blocks), list[int32](a, columns)
	}
	p.Order, p.Place = list[int32](a, params), list[int32](a, params)
	p.Pieces, p.Targets = list[Piece](a, blocks), list[int32](a, columns+blocks)
	// A latent block that nothing reads still has its rows of R.
	p.Packs, p.Stairs = list[Pack](a, blocks+params), list[Stair](a, blocks+params)
	p.Tiles = list[Tile](a, 2*blocks+params/tileRows+1)
	p.draft.carve(a, blocks, params)
	p.sorter.carve(a, blocks, params)
}

// list returns an empty slice with room for n values.
func list[T any](a *arena.Arena, n int64) []T { return arena.Take[T](a, n)[:0] }
