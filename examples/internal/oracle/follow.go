package oracle

import (
	"flag"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/examples/internal/replay"
)

// IsWhole says that the tests should take all of a recording, however slow that is.
var IsWhole = flag.Bool("whole", false, "follow recordings with the oracle to their end")

// A Model adds the measurements of step k to an oracle, and returns the newest state, followed by any that are shared.
// start is where the state may start from.
type Model func(o *Smoother, k int, start []float64) []*State

const (
	// Both are fractions of the oracle's standard deviation.
	allowedGap      = 0.1
	allowedSigmaGap = 0.05
)

// Follow plays the first steps of a run. It requires that each entry of the newest state, and its standard deviation, stay near the oracle's.
func Follow(t *testing.T, run *replay.Run, model Model, steps int) {
	if *IsWhole {
		steps = run.Steps
	}
	track, err := run.Play(steps)
	require.NoError(t, err)
	var o Smoother
	var window []*State
	var worstGap, worstSigmaGap float64
	worstStep := 0
	for k, p := range track {
		newest, at := model(&o, k, p.State), 0
		require.NoError(t, o.Solve(), "step %d", k)
		for _, state := range newest {
			for j, miss := range state.StepFrom(p.State[at:]) {
				if state.IsHeld {
					continue
				} else if gap := math.Abs(miss) / state.Sigma[j]; !(gap <= worstGap) {
					worstGap, worstStep = gap, k
				}
				worstSigmaGap = max(worstSigmaGap, math.Abs(p.Sigma[at+j]/state.Sigma[j]-1))
			}
			at += len(state.Value)
		}
		require.False(t, math.IsNaN(worstGap+worstSigmaGap), "step %d", k)
		if window = append(window, newest[0]); len(window) == replay.DefaultWindow {
			o.Marginalize(window[0])
			window = slices.Delete(window, 0, 1)
		}
	}
	t.Logf("in %d steps, at most %.4f standard deviations from the oracle (step %d), and those within %.2f%% of its own", len(track), worstGap, worstStep, 100*worstSigmaGap)
	require.Less(t, worstGap, allowedGap)
	require.Less(t, worstSigmaGap, allowedSigmaGap)
}
