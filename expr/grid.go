package expr

import (
	"errors"
	"fmt"

	"github.com/fit32/fit32/expr/internal/derive"
	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/expr/internal/grid"
)

// A Grid is a table, a picture or a volume that formulas can sample. Its cells lie at whole
// coordinates from 0: x along a row, y down the rows, and z through the slices.
//
// It is read whenever a model reads its slices, and is not copied. So its cells and its
// sizes may change between solves, as for the next frame or another level of a pyramid.
//
// A sample switches its item off if it lies outside the first and last cells, or if a cell that
// it is made from is a hole. Cells that are NaN or infinite are holes.
type Grid[T ~uint8 | ~uint16 | ~float32] struct {
	// Cells holds row after row, and slice after slice, in under 2 GiB.
	Cells []T
	// Width, Height and Depth count cells. A table leaves out the last two, and a picture the last.
	Width, Height, Depth int
	// Stride is the number of cells from the start of one row to the next. 0 stands for Width.
	Stride int
	// ZeroIsHole makes holes of the cells that are 0, as in a depth picture. It must stay as Compile saw it.
	ZeroIsHole bool
}

// Linear returns the grid's value at one coordinate for each of its dimensions. It is made
// from the nearest two cells along each axis, and its slopes jump from one cell to the next.
func (g *Grid[T]) Linear(at ...Value) Value { return g.sample(grid.Linear, at) }

// Cubic is like Linear, but is made from four cells along each axis, by Catmull and Rom's
// spline. Its slopes are continuous. The grid must be at least four cells along each axis.
func (g *Grid[T]) Cubic(at ...Value) Value { return g.sample(grid.Cubic, at) }

func (g *Grid[T]) sample(taps int, at Vec) Value {
	if g == nil {
		return invalidAfter([]Vec{at}, "a nil Grid is sampled")
	} else if len(at) < 1 || len(at) > 3 {
		return invalidAfter([]Vec{at}, "a Grid is sampled at 1, 2 or 3 coordinates, not %d", len(at))
	}
	return combine(term{kind: outside, args: append(Vec(nil), at...), source: sampling[T]{g, len(at), taps}, line: usersLine()})
}

// A sampling is one way of reading a grid.
type sampling[T grid.Cell] struct {
	grid             *Grid[T]
	dimensions, taps int
}

func (s sampling[T]) bind(line string) binding {
	return &boundGrid[T]{s.grid, grid.NewSampler[T](s.dimensions, s.taps), s.grid.ZeroIsHole, line}
}

type boundGrid[T grid.Cell] struct {
	*Grid[T]
	sampler    *grid.Sampler[T]
	zeroIsHole bool
	line       string // of the user's program
}

func (b *boundGrid[T]) load() error {
	err := b.sampler.Bind(b.Cells, [3]int{b.Width, b.Height, b.Depth}, b.Stride)
	if b.ZeroIsHole != b.zeroIsHole {
		err = errors.New("has changed its ZeroIsHole: compile the problem again")
	}
	if err != nil {
		return fmt.Errorf("%sthe grid that is sampled here %w", b.line, err)
	}
	return nil
}

func (b *boundGrid[T]) trace(tape *derive.Tape, args []*derive.Var, values []graph.Ref, _ int) *derive.Var {
	sample := b.sampler.At(tape.Graph, values, b.zeroIsHole)
	return tape.External(sample.Value, sample.Valid, args, sample.Slopes)
}
