package lm_test

import (
	"math"
	"testing"

	"github.com/fit32/fit32/lm"
	"github.com/stretchr/testify/require"
)

func TestSigmaGivesTheWeightedMeanAndItsError(t *testing.T) {
	level := func(_ float32, p []float32) float32 { return p[0] }
	x, y, sigma := []float32{0, 1, 2}, []float32{1, 2, 4}, []float32{1, 0.5, 2}
	const weights, mean = 1 + 4 + 0.25, (1 + 8 + 1) / 5.25
	const chiSquared = (1-mean)*(1-mean) + 4*(2-mean)*(2-mean) + (4-mean)*(4-mean)/4
	for absolute, variance := range map[bool]float64{true: 1 / weights, false: chiSquared / 2 / weights} {
		fit, err := lm.FitCurve(level, x, y, []float32{0}, lm.Options{Sigma: sigma, AbsoluteSigma: absolute})
		require.NoError(t, err)
		require.Equal(t, lm.Converged, fit.Status)
		require.InEpsilon(t, mean, fit.Params[0], 1e-5)
		require.InEpsilon(t, chiSquared/2, fit.Cost, 1e-5)
		require.InEpsilon(t, math.Sqrt(variance), fit.StandardErrors[0], 1e-3)
	}
	_, err := lm.FitCurve(level, x, y, []float32{0}, lm.Options{Sigma: []float32{1, 0, 1}})
	require.ErrorContains(t, err, "Sigma[1] is 0")
	_, err = lm.FitCurve(level, x, y, []float32{0}, lm.Options{Sigma: sigma[:2]})
	require.ErrorContains(t, err, "Sigma has 2 entries, and there are 3 points")
	_, err = lm.FitCurve(level, x, y, nil, lm.Options{})
	require.ErrorContains(t, err, "the start is empty")
}
