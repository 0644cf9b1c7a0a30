package lm_test

import (
	"math"
	"testing"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/require"
)

// OnIteration turns the look ahead off, so it shows what the plain solve does.
func TestLookingAheadChangesOnlyTheNumberOfPasses(t *testing.T) {
	const n = 21
	for _, start := range [][2]float32{{2, 0.3}, {1, 5}, {-3, 1}, {100, -0.5}} {
		var x [2][2]float32
		var results [2]lm.Result
		var passes [2]int
		for k, options := range []lm.Options{{}, {OnIteration: func(lm.Result) bool { return true }}} {
			solver, err := lm.New(structure.Dense(n, 2), options)
			require.NoError(t, err)
			x[k] = start
			results[k] = solver.Solve(lm.BlockFunc(func(i int, p, residuals, jacobian []float32) error {
				at := float64(i) / 4
				decay := float32(math.Exp(-float64(p[1]) * at))
				residuals[0] = p[0]*decay - float32(3*math.Exp(-at/2)+math.Sin(at*at)/10)
				if jacobian != nil {
					jacobian[0], jacobian[1] = decay, -p[0]*float32(at)*decay
				}
				passes[k]++
				return nil
			}), x[k][:])
		}
		require.Equal(t, results[1], results[0])
		require.Equal(t, x[1], x[0])
		require.Less(t, passes[0], passes[1])
	}
}
