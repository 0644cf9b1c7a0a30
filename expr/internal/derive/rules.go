package derive

import (
	"math"

	"github.com/fit32/fit32/expr/internal/graph"
)

// A Function is an operation whose slopes the tape knows.
type Function uint8

// The functions. IfLess takes a, b, the value where a < b, and the value elsewhere.
const (
	Add Function = iota
	Neg
	Mul
	Div
	Pow
	Sqrt
	Exp
	Log
	Sin
	Cos
	Asin
	Acos
	Atan2
	Tanh
	Sinh
	Cosh
	Expm1
	Log1p
	Hypot
	Erf
	Erfc
	Erfcx
	Abs
	WrapAngle
	IfLess
)

// rule returns a function's value and slopes.
func rule(g *graph.Graph, f Function, args []*Var) Var {
	a, b := args[0].Value, args[len(args)-1].Value
	v := Var{args: args}
	is := func(value graph.Ref, slopes ...graph.Ref) { v.Value, v.slopes = value, slopes }
	// A function that levels off has a slope of zero at an infinite argument.
	levelsOff, isSteep := false, false
	switch f {
	case Add:
		is(g.Add(a, b), graph.One, graph.One)
	case Neg:
		is(a.Negated(), graph.One.Negated())
	case Mul:
		is(g.Mul(a, b), b, a)
	case Div:
		quotient, reciprocal := g.Div(a, b), g.Div(graph.One, b)
		is(quotient, reciprocal, g.Mul(quotient, reciprocal).Negated())
		if g.Node(b).Op != graph.Literal {
			v.mayOverflow, isSteep = true, args[1].mayOverflow && args[1].varies
		}
	case Pow:
		if n, ok := wholeExponent(g, b); ok {
			is(wholePower(g, a, n), g.Times(float32(n), wholePower(g, a, n-1)), graph.Zero)
			v.mayOverflow, levelsOff = n < 0, n < 0
			break
		}
		log := g.Call(graph.Log, a)
		power := g.Call(graph.Exp, g.Chain(b, log))
		// Powers of zero are flat, on either side of their jump at an exponent of zero.
		byExponent := g.Chain(power, g.Select(graph.Zero, a, log, graph.Zero))
		is(power, g.Chain(b, g.Call(graph.Exp, g.Chain(g.Plus(-1, b), log))), byExponent)
		v.mayOverflow, isSteep = true, true
	case Sqrt:
		root := g.Call(graph.Sqrt, a)
		is(root, g.Div(g.Literal(0.5), root))
		isSteep = true
	case Exp:
		is(g.Call(graph.Exp, a), g.Call(graph.Exp, a))
		v.mayOverflow, levelsOff = true, true
	case Log:
		is(g.Call(graph.Log, a), g.Div(graph.One, a))
		v.mayOverflow = true
	case Sin:
		is(g.Call(graph.Sin, a), g.Call(graph.Cos, a))
	case Cos:
		is(g.Call(graph.Cos, a), g.Call(graph.Sin, a).Negated())
	case Asin, Acos:
		other := g.Call(graph.Sqrt, g.Mul(g.Plus(1, a), g.Plus(1, a.Negated())))
		if isSteep = true; f == Asin {
			is(g.Call(graph.Atan2, a, other), g.Div(graph.One, other))
		} else {
			is(g.Call(graph.Atan2, other, a), g.Div(graph.One, other).Negated())
		}
	case Atan2:
		// The angle of the origin is zero, and so are its slopes.
		// Dividing by the sum of the sides first keeps their squares in range.
		over := g.Div(graph.One, g.Add(g.Abs(a), g.Abs(b)))
		y, x := g.Chain(a, over), g.Chain(b, over)
		scale := g.Div(over, g.Add(g.Mul(y, y), g.Mul(x, x)))
		is(g.Call(graph.Atan2, a, b), g.Chain(x, scale), g.Chain(y, scale).Negated())
		levelsOff = true
	case Tanh:
		is(tanh(g, a))
		levelsOff = true
	case Erf:
		is(erf(g, a))
		levelsOff = true
	case Erfc:
		is(erfc(g, a))
		levelsOff = true
	case Erfcx:
		is(erfcx(g, a))
		v.mayOverflow, levelsOff = true, true
	case Sinh, Cosh:
		value, slope := sinhCosh(g, a)
		if v.mayOverflow = true; f == Cosh {
			value, slope = slope, value
		}
		is(value, slope)
	case Expm1:
		is(expm1(g, a))
		v.mayOverflow, levelsOff = true, true
	case Log1p:
		is(log1p(g, a))
		v.mayOverflow = true
	case Hypot:
		is(hypot(g, a, b))
	case Abs:
		is(g.Abs(a), sign(g, a))
	case WrapAngle:
		is(wrapAngle(g, a), graph.One)
	case IfLess:
		v.Value, v.kind = g.Select(a, args[1].Value, args[2].Value, b), selected
	}
	if isSteep || levelsOff && (args[0].mayOverflow || args[len(args)-1].mayOverflow) {
		v.kind = singular
	}
	return v
}

// sign is 1 at zero, so that a fit which starts at the kink of abs can leave it.
func sign(g *graph.Graph, a graph.Ref) graph.Ref {
	return g.Select(a, graph.Zero, graph.One.Negated(), graph.One)
}

// wholeExponent returns r if it is a whole number. Those take a negative base, by repeated squaring.
func wholeExponent(g *graph.Graph, r graph.Ref) (int, bool) {
	const largest = 1 << 20
	x, ok := g.AsLiteral(r)
	if !ok || !(x >= -largest && x <= largest) {
		return 0, false
	}
	return int(x), float32(int(x)) == x
}

func wholePower(g *graph.Graph, a graph.Ref, n int) graph.Ref {
	if n < 0 {
		return wholePower(g, g.Div(graph.One, a), -n)
	}
	power := graph.One
	for ; n > 0; n, a = n/2, g.Mul(a, a) {
		if n%2 == 1 {
			power = g.Mul(power, a)
		}
	}
	return power
}

func wrapAngle(g *graph.Graph, a graph.Ref) graph.Ref {
	// Floats of this size are one apart, so adding it and taking it away rounds to a whole number.
	const rounder = 3 << 22
	// A turn in two parts, the first so short that its multiples are exact.
	const coarse, fine = 201.0 / 32, 2*math.Pi - 201.0/32
	turns := g.Plus(-rounder, g.Plus(rounder, g.Times(0.5/math.Pi, a)))
	return g.Sub(g.Sub(a, g.Times(coarse, turns)), g.Times(fine, turns))
}
