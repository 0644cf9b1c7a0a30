package lm

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Small whole numbers keep every sum exact, so the two forms must agree to the bit.
func TestKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(25, 1))
	random := func(n int) (x []float32) {
		for range n {
			x = append(x, float32(rng.IntN(10)))
			if rng.IntN(8) == 0 {
				x[len(x)-1] = math.Float32frombits(offBits)
			}
		}
		return x
	}
	for n := range 300 {
		var got, want [8]float32
		before, after := random(n), random(n)
		sumAndFall((*[4]float32)(got[:]), before, after)
		sumAndFallGeneric((*[4]float32)(want[:]), before, after)
		require.Equal(t, want[:2], got[:2], n)

		norms, outputs := random(n), random(2*n+3)
		for j, norm := range norms {
			norms[j] = abs(norm)
		}
		twins := slices.Clone(outputs)
		followNorms(&got, outputs[1:][:n], outputs[n+2:][:n], norms, before, 0.5, float32(n%2), 4, 1)
		followNormsGeneric(&want, twins[1:][:n], twins[n+2:][:n], norms, before, 0.5, float32(n%2), 4, 1)
		require.True(t, slices.Equal(twins, outputs) && want[0] == got[0] && want[4] == got[4], n)

		require.Equal(t, addAndBoundGeneric(twins[1:][:n], before, after), addAndBound(outputs[1:][:n], before, after), n)
		require.Equal(t, twins, outputs, n)
	}
}
