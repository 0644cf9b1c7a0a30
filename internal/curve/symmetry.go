package curve

import (
	"slices"

	"github.com/fit32/fit32/internal/formula"
)

// A parity says what becomes of a value when some parameters change their signs.
type parity int8

const unchanged, negated, neither parity = 1, -1, 0

var (
	oddFunctions  = []string{formula.Negate, "sin", "tan", "asin", "atan", "sinh", "tanh", "erf"}
	evenFunctions = []string{"abs", "cos", "cosh", "hypot"}
)

// isEvenIn reports whether the form of the residual shows that some parameters may change their signs together, to no effect.
func (t *tape) isEvenIn(params []int) bool {
	parities := make([]parity, t.firstSlope)
	for r, n := range t.nodes[:t.firstSlope] {
		a, b, p := parities[n.args[0]], parities[n.args[max(n.arity-1, 0)]], &parities[r]
		switch {
		case n.arity == 0 && slices.Contains(params, n.param-1):
			*p = negated
		case !slices.ContainsFunc(n.args[:n.arity], func(arg ref) bool { return parities[arg] != unchanged }):
			*p = unchanged
		case n.function == "*" || n.function == "/":
			*p = a * b
		case (n.function == "+" || n.function == "-") && a == b, slices.Contains(oddFunctions, n.function):
			*p = a
		case slices.Contains(evenFunctions, n.function):
			*p = a * a * b * b
		default:
			*p = neither
		}
	}
	return parities[t.residual] == unchanged
}

// restoreSigns gives parameters the signs of their starts where that changes no residual, as for a Gaussian's width.
func (s *system) restoreSigns(x []float64) []float64 {
	var changed []int
	for j, p := range s.params {
		if x[j]*p.Value < 0 && p.clamp(-x[j]) == -x[j] {
			changed = append(changed, j)
		}
	}
	// They are tried together, as an area and a width must be, and then one by one.
	for _, group := range append([][]int{changed}, slices.Collect(slices.Chunk(changed, 1))...) {
		if len(group) > 0 && x[group[0]]*s.params[group[0]].Value < 0 && !slices.ContainsFunc(s.tapes, func(t *tape) bool { return !t.isEvenIn(group) }) {
			for _, j := range group {
				x[j] = -x[j]
			}
		}
	}
	return x
}
