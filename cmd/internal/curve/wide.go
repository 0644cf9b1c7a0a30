package curve

import (
	"math"
	"strconv"

	"github.com/fit32/fit32/internal/formula"
)

// A series has a float64 for each row, or a single one for all.
type series []float64

func (s series) at(row int) float64 { return s[min(row, len(s)-1)] }

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

var (
	unaryFunctions = map[string]func(float64) float64{
		formula.Negate: func(a float64) float64 { return -a }, "wrap": func(a float64) float64 { return math.Remainder(a, 2*math.Pi) },
		"sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "log10": math.Log10, "log2": math.Log2, "abs": math.Abs,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "erf": math.Erf, "erfc": math.Erfc,
	}
	binaryFunctions = map[string]func(a, b float64) float64{
		"+": func(a, b float64) float64 { return a + b }, "-": func(a, b float64) float64 { return a - b },
		"*": func(a, b float64) float64 { return a * b }, "/": func(a, b float64) float64 { return a / b },
		"^": math.Pow, "pow": math.Pow, "atan2": math.Atan2, "hypot": math.Hypot, "min": math.Min, "max": math.Max,
	}
)

// call applies one of a formula's functions in float64.
func call(function string, args ...series) series {
	rows := 1
	for _, arg := range args {
		rows = max(rows, len(arg))
	}
	result, unary, binary := make(series, rows), unaryFunctions[function], binaryFunctions[function]
	for row := range result {
		switch a := args[0].at(row); {
		case unary != nil:
			result[row] = unary(a)
		case binary != nil:
			result[row] = binary(a, args[1].at(row))
		case a < args[1].at(row):
			result[row] = args[2].at(row)
		case a >= args[1].at(row):
			result[row] = args[3].at(row)
		default:
			result[row] = math.NaN()
		}
	}
	return result
}

func number(n *formula.Node) series {
	x, _ := strconv.ParseFloat(n.Text, 64) // one out of range is infinite
	return series{x}
}

// evaluate returns the value of the last statement. It adds the definitions to values, which must have every other name.
func evaluate(statements []formula.Statement, values map[string]series) (last series) {
	var walk func(n *formula.Node) series
	walk = func(n *formula.Node) series {
		switch n.Kind {
		case formula.Number:
			return number(n)
		case formula.Name:
			return values[n.Text]
		}
		args := make([]series, len(n.Args))
		for k, arg := range n.Args {
			args[k] = walk(arg)
		}
		return call(n.Text, args...)
	}
	for _, s := range statements {
		last = walk(s.Value)
		values[s.Name] = last
	}
	return last
}
