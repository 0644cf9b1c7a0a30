package expr

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/internal/formula"
)

// Formula returns the values of a text, such as "a*exp(-k*t) + c - y". Its names are
// the parameters and data of this set and of the problem, with v[0] for a vector's first entry.
// Of a pose in space, a text can read only the translation. A name with other characters
// than letters, digits and _ goes in `backquotes`.
//
// Statements are separated by ";" or a new line. One such as "u = (t-t0)/w" defines
// a name for those after it, and each of the others gives one of the values. A line that ends with an operator goes on in the next.
// An equation whose left side is no name, such as "0 = x^2 - r^2", gives its right side less its left.
//
// The operators are + - * / and ^ or **, which binds tighter than a sign. There are pi (or π), and
//
//	sqrt exp expm1 log log1p log10 log2 pow hypot abs min max erf erfc erfcx
//	sin cos tan asin acos atan atan2 wrap sinh cosh tanh
//	select(a < b, this, that), with < > <= or >=
//
// A text may have 65,536 bytes, and nest 200 deep.
func (s *Set) Formula(text string) (results Vec) {
	s = s.orStray()
	statements, err := formula.Parse(text)
	r := reader{set: s, defined: map[string]Vec{}, err: err}
	for k, statement := range statements {
		if value := r.value(statement.Value); statement.Left != nil {
			results = append(results, value.Sub(r.value(statement.Left)))
		} else if statement.Name == "" {
			results = append(results, value)
		} else if k == len(statements)-1 {
			r.fail(statement.At, "the formula must end with a value, not with a definition: for a residual, subtract %q from the right side", statement.Name)
		} else if _, isTaken := r.find(statement.Name); isTaken {
			r.fail(statement.At, "%q has a value already", statement.Name)
		} else {
			r.defined[statement.Name] = Vec{value}
		}
	}
	if r.err != nil {
		failure := Value{&term{kind: mistake, err: r.err}}
		s.problem.keep(failure)
		return filled(max(len(results), 1), failure)
	}
	return results
}

// A reader turns parsed text into Values.
type reader struct {
	set     *Set
	defined map[string]Vec
	err     error
}

func (r *reader) fail(at formula.Place, format string, args ...any) Value {
	if r.err == nil {
		r.err = at.Errorf(format, args...)
	}
	return Value{}
}

func (r *reader) scopes() []map[string]Vec {
	return []map[string]Vec{r.defined, r.set.named, r.set.problem.named}
}

func (r *reader) find(name string) (Vec, bool) {
	for _, scope := range r.scopes() {
		if v, ok := scope[name]; ok {
			return v, true
		}
	}
	return nil, false
}

func (r *reader) value(n *formula.Node) Value {
	switch n.Kind {
	case formula.Number:
		x, err := strconv.ParseFloat(n.Text, 32)
		if digits, _, _ := strings.Cut(strings.ToLower(n.Text), "e"); err != nil || x == 0 && strings.Trim(digits, "0.") != "" {
			return r.fail(n.At, "%s is beyond float32's range", n.Text)
		}
		return Const(float32(x))
	case formula.Name:
		return r.name(n)
	}
	args := makeVec(len(n.Args), func(k int) Value { return r.value(n.Args[k]) })
	var result Value
	if len(args) == 1 {
		result = unaryFunctions[n.Text](args[0])
	} else if len(args) == 2 {
		result = binaryFunctions[n.Text](args[0], args[1])
	} else {
		result = SelectLess(args[0], args[1], args[2], args[3])
	}
	if result.get().kind == mistake {
		return r.fail(n.At, "it is more than %d operations deep", maxDepth)
	}
	return result
}

func (r *reader) name(n *formula.Node) Value {
	switch v, ok := r.find(n.Text); {
	case r.err != nil:
		return Value{}
	case !ok && formula.IsPi(n.Text) && !n.HasSubscript:
		return Const(math.Pi)
	case !ok:
		var known []string
		for _, scope := range r.scopes() {
			known = append(known, slices.Sorted(maps.Keys(scope))...)
		}
		return r.fail(n.At, "the name %q is unknown; %s has %q", n.Text, r.set.describe(), known)
	case n.Subscript >= len(v) || len(v) > 1 && !n.HasSubscript:
		return r.fail(n.At, "%q has %d entries that a text can read, as %[1]s[0] and so on", n.Text, len(v))
	default:
		return v[n.Subscript]
	}
}

var unaryFunctions = map[string]func(Value) Value{
	formula.Negate: Value.Neg, "sqrt": Value.Sqrt, "exp": Value.Exp, "log": Value.Log, "abs": Value.Abs,
	"sin": Value.Sin, "cos": Value.Cos, "tan": Value.Tan, "asin": Value.Asin, "acos": Value.Acos, "atan": Value.Atan,
	"wrap": Value.WrapAngle, "tanh": Value.Tanh, "cosh": Value.Cosh, "sinh": Value.Sinh, "expm1": Value.Expm1, "log1p": Value.Log1p,
	"erf": Value.Erf, "erfc": Value.Erfc, "erfcx": Value.Erfcx,
	"log10": func(a Value) Value { return a.Log().Times(1 / math.Ln10) },
	"log2":  func(a Value) Value { return a.Log().Times(math.Log2E) },
}

var binaryFunctions = map[string]func(a, b Value) Value{
	"+": Value.Add, "-": Value.Sub, "*": Value.Mul, "/": Value.Div, "^": Value.Pow, "pow": Value.Pow,
	"atan2": Value.Atan2, "min": Value.Min, "max": Value.Max, "hypot": Value.Hypot,
}
