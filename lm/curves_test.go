package lm_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func readData(t *testing.T, folder, name string) string {
	text, err := os.ReadFile(filepath.Join(testkit.Data(t, folder), name))
	require.NoError(t, err)
	return string(text)
}

type curveCase struct {
	Name, Model string
	X, Y, Start []float32
	Params      []float64 `json:"want_params"`
	Cost        float64   `json:"want_cost"`
	Errors      []float64 `json:"want_stderr"`
	SciPySolves bool      `json:"scipy_solves"`
}

// A curveOutcome is how a case went.
type curveOutcome struct {
	curveCase
	fit                        lm.CurveFit
	solved, isFalse, badErrors bool
}

func runCurves(t *testing.T, file string, options lm.Options) (outcomes []curveOutcome) {
	if testing.Short() {
		t.Skip("hundreds of interpreted fits")
	}
	for _, line := range strings.Split(strings.TrimSpace(readData(t, "curves", file)), "\n") {
		var o curveOutcome
		require.NoError(t, json.Unmarshal([]byte(line), &o.curveCase))
		p := curveProblem(o.Model, o.X, o.Y)
		o.fit = p.fit(t, o.Start, options)
		floor := p.roundingFloor(o.Params)
		o.solved = o.fit.Status == lm.Converged && p.cost(widen(o.fit.Params)) <= 1.002*o.Cost+floor
		o.isFalse = p.isFalse(o.fit)
		for j, want := range o.Errors {
			// Where rounding is the only noise, there is no scatter to estimate.
			if o.solved && o.Cost > floor/16 && !(math.Abs(float64(o.fit.StandardErrors[j])/want-1) <= 0.1) {
				o.badErrors = true
			}
		}
		if !o.solved || o.badErrors {
			t.Logf("%s: %v after %d at %.4g, cost %.4g, errors %.3g; want %.4g, %.4g, %.3g; SciPy %v", o.Name,
				o.fit.Status, o.fit.Iterations, o.fit.Params, o.fit.Cost, o.fit.StandardErrors, o.Params, o.Cost, o.Errors, o.SciPySolves)
		}
		assert.False(t, o.isFalse, "%s converged falsely", o.Name)
		assert.False(t, o.badErrors, "%s has wrong errors", o.Name)
		outcomes = append(outcomes, o)
	}
	return outcomes
}

func TestCurveFamiliesFromOnes(t *testing.T) {
	for name, options := range derivatives {
		var solved, missed, iterations int
		outcomes := runCurves(t, "families.jsonl", options)
		for _, o := range outcomes {
			if iterations += o.fit.Iterations; o.solved {
				solved++
			} else if o.SciPySolves {
				missed++
			}
		}
		t.Logf("%s: %d of %d solved in %d iterations; %d missed that SciPy solves", name, solved, len(outcomes), iterations, missed)
		assert.GreaterOrEqual(t, solved, 236, name)
		assert.LessOrEqual(t, missed, 2, name)
	}
}

func TestReportedCurvesAreRightOrSayWhyNot(t *testing.T) {
	for name, options := range derivatives {
		for _, o := range runCurves(t, "reported.jsonl", options) {
			assert.True(t, o.solved || o.fit.Status.Advice() != "", "%s, %s: %v", o.Name, name, o.fit.Status)
		}
	}
}
