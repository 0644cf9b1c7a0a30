package lm_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCorrelatedBoxProblemsTakeFewSteps(t *testing.T) {
	const rows, cols = 30, 8
	rng, shape := rand.New(rand.NewPCG(13, 2)), structure.Dense(rows, cols)
	add := func(dst, x, step []float32) { f32.Add(dst, x, step) }
	for _, update := range []func(dst, x, step []float32){nil, add} {
		trials, total, most := testkit.Trials(200), 0, 0
		for trial := range trials {
			model := newLinear(t, rng, shape)
			for j := 1; j < cols; j++ {
				own := []float32{0.3, 0.1, 0.03}[trial%3]
				f32.Combine(model.a.Col(j), own, model.a.Col(j), 1, model.a.Col((j-1)*(trial%2)), 0)
			}
			x := make([]float32, cols)
			result := newSolver(t, shape, lm.Options{Lower: filled(cols, -0.5), Upper: filled(cols, 0.5), Update: update}).Solve(model, x)
			require.Equal(t, lm.Converged, result.Status)
			total, most = total+result.Iterations, max(most, result.Iterations)

			// The gradient vanishes, or presses against a bound.
			for j := range cols {
				var gradient float64
				for i := range rows {
					residual := -float64(model.b[i])
					for k := range cols {
						residual += float64(model.a.At(i, k)) * float64(x[k])
					}
					gradient += residual * float64(model.a.At(i, j))
				}
				require.True(t, math.Abs(gradient) < 1e-3 || math.Abs(float64(x[j])) == 0.5 && gradient*float64(x[j]) < 0, "trial %d: %g at x[%d] = %g", trial, gradient, j, x[j])
			}
		}
		t.Logf("%.1f iterations, and at most %d", float64(total)/float64(trials), most)
		assert.Less(t, total, 12*trials)
	}
}
