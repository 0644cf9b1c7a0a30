package grid

import (
	"math"

	"github.com/fit32/fit32/expr/internal/graph"
)

// A Sample is a grid's value at a point, its slope along each axis, and whether it has them: 1 or 0.
type Sample struct {
	Value, Valid graph.Ref
	Slopes       []graph.Ref
}

// At returns the sample at some coordinates.
func (s *Sampler[T]) At(g *graph.Graph, coordinates []graph.Ref, zeroIsHole bool) Sample {
	sizes, valid := g.Apply(&s.lasts), graph.One
	starts, fractions := make([]graph.Ref, s.dimensions), make([]graph.Ref, s.dimensions)
	// before is how many of a block's cells lie before the point's own.
	before := float32(s.taps/2 - 1)
	for axis, x := range coordinates {
		last := g.Result(sizes, axis)
		valid = g.Where(graph.Zero, x, g.Where(x, last, valid))
		own := g.Call(graph.Min, g.Plus(-before-1, last), g.Call(graph.Max, g.Literal(before), g.Call(graph.Floor, x)))
		starts[axis], fractions[axis] = g.Plus(-before, own), g.Sub(x, own)
	}
	block := g.Apply(s, starts...)
	_, count := s.Arity()
	cells := make([]graph.Ref, count)
	for k := range cells {
		cells[k] = g.Result(block, k)
	}
	isFloat := cellBytes[T]() == 4
	if zeroIsHole {
		least := graph.One
		for _, cell := range cells {
			if isFloat {
				cell = g.Abs(cell)
			}
			least = g.Call(graph.Min, least, cell)
		}
		valid = g.Where(g.Literal(math.SmallestNonzeroFloat32), least, valid)
	}
	sample := interpolate(g, cells, fractions, s.taps)
	if sample.Valid = valid; isFloat { // a cell that is not finite spoils the value, even with a weight of zero
		sample.Valid = g.Where(g.Abs(sample.Value), g.Literal(math.MaxFloat32), valid)
	}
	return sample
}

// interpolate works along the last axis, between samples of one dimension fewer.
func interpolate(g *graph.Graph, cells, fractions []graph.Ref, taps int) (sample Sample) {
	if len(fractions) == 0 {
		return Sample{Value: cells[0]}
	}
	axis, each := len(fractions)-1, len(cells)/taps
	values, slopes := make([]graph.Ref, taps), make([][Cubic]graph.Ref, axis)
	for k := range values {
		part := interpolate(g, cells[k*each:][:each], fractions[:axis], taps)
		values[k] = part.Value
		for other, slope := range part.Slopes {
			slopes[other][k] = slope
		}
	}
	for _, across := range slopes {
		slope, _ := along(g, across[:taps], fractions[axis])
		sample.Slopes = append(sample.Slopes, slope)
	}
	value, slope := along(g, values, fractions[axis])
	sample.Value, sample.Slopes = value, append(sample.Slopes, slope)
	return sample
}

// along interpolates two values at 0 and 1, or four at -1 to 2. It works on differences, so a common offset costs no digits.
//
// From 0 to 1 the cubic is Catmull and Rom's. On either side, which only a grid's first and last intervals
// reach, it is the parabola through the three nearest values. That joins smoothly, and is Keys' boundary condition.
func along(g *graph.Graph, p []graph.Ref, t graph.Ref) (value, slope graph.Ref) {
	if len(p) == Linear {
		slope = g.Sub(p[1], p[0])
		return g.Add(p[0], g.Mul(t, slope)), slope
	}
	first := g.Sub(p[2], p[1])
	second := g.Sub(first, g.Sub(p[1], p[0]))
	third := g.Sub(g.Sub(g.Sub(p[3], p[2]), first), second)
	choose2 := func(x graph.Ref) graph.Ref { return g.Mul(x, g.Plus(-0.5, g.Times(0.5, x))) }
	inner := g.Call(graph.Min, graph.One, g.Call(graph.Max, graph.Zero, t))
	bend := g.Add(second, g.Mul(inner, third))
	value = g.Add(g.Add(p[1], g.Mul(t, first)), g.Mul(choose2(t), bend))
	return value, g.Add(g.Add(first, g.Mul(g.Plus(-0.5, t), bend)), g.Mul(choose2(inner), third))
}
