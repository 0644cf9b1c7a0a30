package derive

import (
	"github.com/fit32/fit32/expr/internal/graph"
)

// These functions are written in the graph's own operations, so they need no kernels. Each keeps its
// accuracy relative to its value. Polynomials that are no plain series interpolate at Chebyshev's points.

const twoOverRootPi = 1.1283791670955126

// polynomial takes its coefficients with the constant term first.
func polynomial(g *graph.Graph, x graph.Ref, coefficients ...float32) (sum graph.Ref) {
	for k := len(coefficients) - 1; k >= 0; k-- {
		sum = g.Plus(coefficients[k], g.Mul(sum, x))
	}
	return sum
}

func tanh(g *graph.Graph, a graph.Ref) (value, slope graph.Ref) {
	// Below this square, 1 - exp(-2a) cancels, and five terms of Lambert's continued fraction are good to 1e-8.
	const small = 0.5
	square := g.Mul(a, a)
	near := g.Mul(a, g.Div(polynomial(g, square, 945, 105, 1), polynomial(g, square, 945, 420, 15)))
	decay := g.Call(graph.Exp, g.Times(-2, g.Abs(a)))
	scale := g.Div(graph.One, g.Plus(1, decay))
	far := g.Mul(sign(g, a), g.Mul(g.Plus(1, decay.Negated()), scale))
	return g.Select(square, g.Literal(small), near, far), g.Times(4, g.Mul(decay, g.Mul(scale, scale)))
}

func sinhCosh(g *graph.Graph, a graph.Ref) (sinh, cosh graph.Ref) {
	// exp(|a|) would overflow before the results do.
	root := g.Call(graph.Exp, g.Times(0.5, g.Abs(a)))
	rising := g.Mul(g.Times(0.5, root), root)
	falling := g.Div(g.Literal(0.25), rising)
	square := g.Mul(a, a)
	near := g.Mul(a, polynomial(g, square, 1, 1.0/6, 1.0/120, 1.0/5040, 1.0/362880))
	return g.Select(square, graph.One, near, g.Mul(sign(g, a), g.Sub(rising, falling))), g.Add(rising, falling)
}

func expm1(g *graph.Graph, a graph.Ref) (value, slope graph.Ref) {
	// Beyond this, exp(a) - 1 loses at most a bit.
	const small = 0.7
	near := g.Mul(a, polynomial(g, a, 1, 0.5, 0.16666675, 0.041666675, 0.008332499, 0.0013888056, 0.00020112992, 2.5073034e-05))
	slope = g.Call(graph.Exp, a)
	return g.Select(g.Abs(a), g.Literal(small), near, g.Plus(-1, slope)), slope
}

func log1p(g *graph.Graph, a graph.Ref) (value, slope graph.Ref) {
	sum := g.Plus(1, a)
	slope = g.Div(graph.One, sum)
	// This gives back what rounding took from the sum. It is NaN at -1 and at infinity, where it is left out.
	lost := g.Mul(g.Sub(a, g.Plus(-1, sum)), slope)
	return g.Add(g.Call(graph.Log, sum), g.Where(lost, graph.One, lost)), slope
}

func hypot(g *graph.Graph, a, b graph.Ref) (value, byA, byB graph.Ref) {
	x, y := g.Abs(a), g.Abs(b)
	larger := g.Select(x, y, y, x)
	// Of two zeros or two infinities the ratio is NaN, and 0 serves.
	ratio := g.Div(g.Call(graph.Min, x, y), larger)
	ratio = g.Where(ratio, graph.One, ratio)
	value = g.Mul(larger, g.Call(graph.Sqrt, g.Plus(1, g.Mul(ratio, ratio))))
	slope := func(side graph.Ref) graph.Ref { return g.Select(graph.Zero, value, g.Div(side, value), graph.Zero) }
	return value, slope(a), slope(b)
}

// expOfSquare returns exp(a²), or exp(-a²) if sign is -1. Rounding a² would cost up to two digits.
func expOfSquare(g *graph.Graph, a graph.Ref, sign float32) graph.Ref {
	// Beyond 11, either is out of float32's range. Below, a multiple of 1/256 has an exact square.
	size := g.Select(g.Abs(a), g.Literal(11), g.Abs(a), g.Literal(11))
	high := g.Times(1.0/256, g.Call(graph.Floor, g.Times(256, size)))
	rest := g.Times(sign, g.Mul(g.Sub(size, high), g.Add(size, high)))
	return g.Mul(g.Call(graph.Exp, g.Times(sign, g.Mul(high, high))), polynomial(g, rest, 1, 1, 1.0/2, 1.0/6, 1.0/24))
}

// erfcxOfSize returns erfcx and its slope at |a|. Times powers of |a| + 1/2, both are smooth in (|a|-2)/(|a|+2).
func erfcxOfSize(g *graph.Graph, a graph.Ref) (value, slope graph.Ref) {
	q := g.Sub(graph.One, g.Div(g.Literal(4), g.Plus(2, g.Abs(a))))
	scale := g.Div(graph.One, g.Plus(0.5, g.Abs(a)))
	value = polynomial(g, q, 0.6384892, -0.04638191, -0.083015546, 0.08202525, -0.027105998, -0.0040123696,
		0.0043446263, 0.0006152516, -0.0006979025, -0.0001854642, 8.042017e-05, 3.4037574e-05)
	slope = polynomial(g, q, -0.6674779, -0.045791868, 0.29571387, -0.14905117, -0.05060569, 0.06600004, -0.0006420933,
		-0.015005516, -0.0005756326, 0.0032487062, 0.00058952055, -0.00044760783, -0.00014428826)
	return g.Mul(value, scale), g.Mul(g.Mul(slope, scale), scale)
}

func erfcx(g *graph.Graph, a graph.Ref) (value, slope graph.Ref) {
	value, slope = erfcxOfSize(g, a)
	rising := g.Times(2, expOfSquare(g, a, 1))
	return g.Select(a, graph.Zero, g.Sub(rising, value), value), g.Select(a, graph.Zero, g.Add(g.Mul(g.Times(2, a), rising), slope), slope)
}

// erfcOfSize returns erfc(|a|), and the slope of erf.
func erfcOfSize(g *graph.Graph, a graph.Ref) (tail, slope graph.Ref) {
	scaled, _ := erfcxOfSize(g, a)
	bell := expOfSquare(g, a, -1)
	return g.Mul(bell, scaled), g.Times(twoOverRootPi, bell)
}

func erfc(g *graph.Graph, a graph.Ref) (value, slope graph.Ref) {
	tail, slope := erfcOfSize(g, a)
	return g.Select(a, graph.Zero, g.Plus(2, tail.Negated()), tail), slope.Negated()
}

func erf(g *graph.Graph, a graph.Ref) (value, slope graph.Ref) {
	tail, slope := erfcOfSize(g, a)
	square := g.Mul(a, a)
	near := g.Mul(a, polynomial(g, square, 1.1283791, -0.37612343, 0.11280317, -0.026715055, 0.004921762, -0.000564806))
	return g.Select(square, graph.One, near, g.Mul(sign(g, a), g.Plus(1, tail.Negated()))), slope
}
