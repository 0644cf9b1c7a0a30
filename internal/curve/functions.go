package curve

import (
	"math"
	"strconv"

	"github.com/viterin/vek"

	"github.com/fit32/fit32/internal/formula"
)

// A series has a float64 for each row, or a single one for all.
type series []float64

func (s series) at(row int) float64 { return s[min(row, len(s)-1)] }

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// A function is one of a formula's, in float64.
type function struct {
	// apply takes arguments that are as long as dst.
	apply func(dst []float64, args [][]float64)
	// slopes are its derivatives by its arguments a, b, c and d, as formulas in them and in its value v.
	slopes string
}

func unary(f func(float64) float64, slope string) function {
	return function{func(dst []float64, args [][]float64) {
		for i, a := range args[0] {
			dst[i] = f(a)
		}
	}, slope}
}

func binary(f func(a, b float64) float64, slopes string) function {
	return function{func(dst []float64, args [][]float64) {
		for i, a := range args[0] {
			dst[i] = f(a, args[1][i])
		}
	}, slopes}
}

func vectorized(f func(dst, a, b []float64) []float64, slopes string) function {
	return function{func(dst []float64, args [][]float64) { f(dst, args[0], args[1]) }, slopes}
}

var powerFunction = function{func(dst []float64, args [][]float64) { power(dst, args[0], args[1]) }, "b*a^(b-1); v*log(a)"}

// Slopes multiply by a reciprocal where they could divide, since a slope's 0 times Inf counts as 0.
var functions = map[string]function{
	"+":            vectorized(vek.Add_Into, "1; 1"),
	"-":            vectorized(vek.Sub_Into, "1; -1"),
	"*":            vectorized(vek.Mul_Into, "b; a"),
	"/":            vectorized(vek.Div_Into, "1/b; -v*(1/b)"),
	formula.Negate: {func(dst []float64, args [][]float64) { vek.Neg_Into(dst, args[0]) }, "-1"},
	"^":            powerFunction,
	"pow":          powerFunction,
	"sqrt":         unary(math.Sqrt, "0.5/v"),
	"hypot":        binary(math.Hypot, "a*(1/v); b*(1/v)"),
	"exp":          {func(dst []float64, args [][]float64) { exp(dst, args[0]) }, "v"},
	"expm1":        unary(math.Expm1, "exp(a)"),
	"log":          {func(dst []float64, args [][]float64) { log(dst, args[0]) }, "1/a"},
	"log1p":        unary(math.Log1p, "1/(1+a)"),
	"log2":         unary(math.Log2, "1/log(2)/a"),
	"log10":        unary(math.Log10, "1/log(10)/a"),
	"sin":          {func(dst []float64, args [][]float64) { sine(dst, args[0], 0) }, "cos(a)"},
	"cos":          {func(dst []float64, args [][]float64) { sine(dst, args[0], 1) }, "-sin(a)"},
	"tan":          unary(math.Tan, "1+v*v"),
	"asin":         unary(math.Asin, "1/sqrt((1-a)*(1+a))"),
	"acos":         unary(math.Acos, "-1/sqrt((1-a)*(1+a))"),
	"atan":         unary(math.Atan, "1/(1+a*a)"),
	"atan2":        binary(math.Atan2, "b*(1/(a*a+b*b)); -a*(1/(a*a+b*b))"),
	"wrap":         unary(func(a float64) float64 { return math.Remainder(a, 2*math.Pi) }, "1"),
	"sinh":         unary(math.Sinh, "cosh(a)"),
	"cosh":         unary(math.Cosh, "sinh(a)"),
	"tanh":         unary(math.Tanh, "1/cosh(a)^2"),
	"erf":          unary(math.Erf, "2/sqrt(pi())*exp(-a*a)"),
	"erfc":         unary(math.Erfc, "-2/sqrt(pi())*exp(-a*a)"),
	"erfcx":        unary(erfcx, "select(a < 1e4, 2*a*v - 2/sqrt(pi()), -v/a)"), // the difference cancels
	"abs":          unary(math.Abs, "select(a < 0, -1, 1)"),
	"min":          binary(math.Min, "select(b < a, 0, 1); select(b < a, 1, 0)"),
	"max":          binary(math.Max, "select(a < b, 0, 1); select(a < b, 1, 0)"),
	"select":       {selectLess, "0; 0; select(a < b, 1, 0); select(a < b, 0, 1)"},
}

// erfcx returns exp(a²) erfc(a).
func erfcx(a float64) float64 {
	// From here on, eight terms of the asymptotic series are exact, and soon erfc underflows.
	const far = 25
	if a < -2*far {
		return math.Inf(1)
	} else if a < far {
		square := float64(a * a)
		return math.Exp(square) * math.Erfc(a) * (1 + math.FMA(a, a, -square))
	}
	sum := 1.0
	for k := 8.0; k > 0; k-- {
		sum = 1 - sum*(k-0.5)/(a*a)
	}
	return sum / math.SqrtPi / a
}

func selectLess(dst []float64, args [][]float64) {
	for i, a := range args[0] {
		switch b := args[1][i]; {
		case a < b:
			dst[i] = args[2][i]
		case a >= b:
			dst[i] = args[3][i]
		default:
			dst[i] = math.NaN()
		}
	}
}

func fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}

// call applies a function to whole series.
func call(name string, args ...series) series {
	rows, planes := 1, make([][]float64, len(args))
	for _, arg := range args {
		rows = max(rows, len(arg))
	}
	for k, arg := range args {
		if planes[k] = arg; len(arg) < rows {
			planes[k] = make([]float64, rows)
			fill(planes[k], arg[0])
		}
	}
	result := make(series, rows)
	functions[name].apply(result, planes)
	return result
}

func number(n *formula.Node) float64 {
	x, _ := strconv.ParseFloat(n.Text, 64) // one out of range is infinite
	return x
}

// evaluate returns a formula's value. values must have every name but the definitions, which it adds.
func (d *Data) evaluate(n *formula.Node, values map[string]series) series {
	switch n.Kind {
	case formula.Number:
		return series{number(n)}
	case formula.Name:
		if values[n.Text] == nil {
			values[n.Text] = d.evaluate(d.definitions[n.Text], values)
		}
		return values[n.Text]
	}
	args := make([]series, len(n.Args))
	for k, arg := range n.Args {
		args[k] = d.evaluate(arg, values)
	}
	return call(n.Text, args...)
}
