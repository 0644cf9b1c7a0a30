package lm_test

import (
	"fmt"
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

// A levelling finds a hundred heights from their differences, each measured three times. The last is at the origin.
type levelling struct {
	origin, noise float64
	firstWeight   float32 // of one more row, which makes the first two heights equal
}

func (l levelling) solve(t *testing.T, options lm.Options) lm.Result {
	const n, repeats = 100, 3
	rng := rand.New(rand.NewPCG(5, 6))
	x, rises := make([]float32, n), make([]float32, repeats*n)
	for j := range x {
		x[j] = float32(l.origin)
		rise := rng.NormFloat64() * float64(min(j, 1))
		for k := range repeats {
			rises[repeats*j+k] = float32(rise + l.noise*rng.NormFloat64())
		}
	}
	return newSolver(t, structure.BlockBanded(n-1, repeats+1, 2, 1), options).Solve(lm.DualFunc(func(i int, p, r []lm.Dual) error {
		rise := p[1].Sub(p[0])
		for k := range repeats {
			r[k] = rise.Plus(-rises[repeats*i+k])
		}
		if r[repeats] = rise.Times(0); i == 0 {
			r[repeats] = rise.Times(l.firstWeight)
		} else if i == n-2 {
			r[repeats] = p[1].Plus(-float32(l.origin))
		}
		return nil
	}), x)
}

func TestALargeProblemSaysWhenRoundingBarsItsMinimum(t *testing.T) {
	for l, want := range map[levelling]lm.Status{
		{origin: 5e6, noise: 0.01}:                   lm.BeyondFloat32,
		{origin: 100, noise: 0.01, firstWeight: 1e9}: lm.BeyondFloat32,
		{origin: 100, noise: 0.01, firstWeight: 1e3}: lm.Converged,
		{origin: 1e3, noise: 0.01}:                   lm.Converged,
		{origin: 1e3}:                                lm.Converged,
		{}:                                           lm.Converged,
	} {
		for _, options := range []lm.Options{{}, {Tolerance: 1e-5}, {Method: lm.More}} {
			result := l.solve(t, options)
			assert.Equal(t, want, result.Status, "%+v, %s: %+v", l, brief(options), result)
		}
	}
}

func TestAHeavyRowDoesNotHideAMisfitOfTheOthers(t *testing.T) {
	curve := rippled("p0*exp(-x/p1)+p2", "200*exp(-x/3)+50", 0, 10, 20, 0.1)
	for _, weight := range []string{"1e3", "1e7", "1e9", "1e11"} {
		p := append(equations(weight+"*(p0/200-p1/3)"), curve...)
		everyWay(func(options lm.Options) {
			fit := p.fit(t, []float32{170, 3.3, 60}, options)
			isSolved := fit.Status == lm.Converged && curve.cost(widen(fit.Params)) < 0.1
			assert.True(t, isSolved || weight != "1e3" && fit.Status != lm.Converged, "%s, %s: %+v", weight, brief(options), fit)
		})
	}
}

// Its scale is free, so its terms cancel as those of parameters far from their origin do.
func TestAnExactHomographyConverges(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for trial := range testkit.Trials(40) {
		var p problem
		truth := []float64{1.1, 0.1, 20 * rng.Float64(), -0.1, 0.9, 5, 1e-3 * rng.Float64(), 1e-4, 1}
		for range 5 {
			x, u := 600*rng.Float32(), 400*rng.Float32()
			for _, text := range []string{"(p0*x+p1*u+p2)/(p6*x+p7*u+p8)", "(p3*x+p4*u+p5)/(p6*x+p7*u+p8)"} {
				r := row{formula: compile(text), x: x, u: u}
				r.y = float32(r.evaluate(&scope{params: truth}, -1).value)
				p = append(p, r)
			}
		}
		fit := p.fit(t, []float32{1, 0, 0, 0, 1, 0, 0, 0, 1}, lm.Options{})
		assert.Equal(t, lm.Converged, fit.Status, "trial %d: %+v", trial, fit)
	}
}

func TestASmallCorrectionToExactDataConverges(t *testing.T) {
	for _, model := range []string{"x*exp(%s)+%s", "1.1*x+%s*x+%s", "sin(x+%s)+%s"} {
		p := rippled(fmt.Sprintf(model, "p0", "p1"), fmt.Sprintf(model, "2e-5", "3e-6"), 1, 2, 30, 0)
		everyWay(func(options lm.Options) {
			for _, start := range [][]float32{{2e-5, 3e-6}, {0, 0}} {
				fit := p.fit(t, start, options)
				assert.Equal(t, lm.Converged, fit.Status, "%s, %s: %+v", model, brief(options), fit)
			}
		})
	}
}

func TestAnExactAlignmentConverges(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for trial := range testkit.Trials(200) {
		// Points on a grid, a turn p0 and a shift that are zero or not, and in half the trials a redundant p3.
		var p problem
		truth := []float64{float64(trial%2) / 4, float64(trial / 2 % 2 * 3), 0, 0}
		start := make([]float32, 3+trial/4%2)
		spare := [...]string{"", "+p3"}[len(start)-3]
		for range 4 + rng.IntN(10) {
			x, u := float32(rng.IntN(5)-2), float32(rng.IntN(5)-2)
			for _, text := range []string{"x*cos(p0)-u*sin(p0)+p1", "x*sin(p0)+u*cos(p0)+p2" + spare} {
				r := row{formula: compile(text), x: x, u: u}
				r.y = float32(r.evaluate(&scope{params: truth, narrow: true}, -1).value)
				p = append(p, r)
			}
		}
		for j := range start {
			start[j] = float32(truth[j] + rng.NormFloat64()/10)
		}
		fit := p.fit(t, start, lm.Options{})
		assert.Equal(t, lm.Converged, fit.Status, "trial %d: %+v", trial, fit)
	}
}

func TestAnAnswerOfZeroConvergesFromAnyDistance(t *testing.T) {
	p := rippled("p0+p1*x+p2*x*x", "0", 1, 300, 12, 0)
	for _, size := range []float32{1, 1e-20, 1e-30, 1e-35, 1e-38, 1e-42} {
		everyWay(func(options lm.Options) {
			fit := p.fit(t, []float32{size, -2 * size, size}, options)
			assert.Equal(t, lm.Converged, fit.Status, "from %g, %s: %+v", size, brief(options), fit)
		})
	}
}

func TestAStepThatChangesNothingIsNotMendedForEver(t *testing.T) {
	// Beside the outlier's cost, the squares of the other residuals vanish, and so does their noise.
	p := append(rippled("p0+p1*x", "0", 0, 3, 10, 0), rippled("p0+p1*x", "900", 1, 2, 2, 0)...)
	everyWay(func(options lm.Options) {
		options.Loss = lm.Tukey(25)
		fit := p.fit(t, []float32{-4, 3}, options)
		assert.True(t, fit.Status == lm.Converged && fit.Iterations < 50, "%s: %+v", brief(options), fit)
	})
}

func TestColumnsTooSmallToSquareDoNotConvergeUnderCholesky(t *testing.T) {
	p := rippled("p0+1e-22*p1*x", "1+x", 0, 1, 10, 0.01)
	start := []float32{1, 3e22}
	assert.Equal(t, lm.Converged, p.fit(t, start, lm.Options{}).Status)
	assert.Equal(t, lm.BeyondFloat32, p.fit(t, start, lm.Options{Method: lm.Cholesky}).Status)
}

func TestCovarianceAgreesWithStandardErrorsBesideARedundantPair(t *testing.T) {
	for n := 6; n < 30; n++ {
		p, x := rippled("p0*x+p1+p2", "1+2*x", 0.1, 7, n, 0.1), []float32{1, 1, 1}
		solver, model := newSolver(t, structure.Dense(n, 3), lm.Options{}), p.model()
		solver.Solve(model, x)
		deviations, covariance := make([]float32, 3), f32.NewMatrix(3, 3)
		_, err := solver.StandardErrors(deviations, model, x)
		require.NoError(t, err)
		_, err = solver.Covariance(covariance, model, x)
		require.NoError(t, err)
		assert.InEpsilon(t, deviations[0], math.Sqrt(float64(covariance.At(0, 0))), 1e-5, "%d points", n)
	}
}

func TestTinyResidualsUnderALossAreStillFitted(t *testing.T) {
	p := rippled("1e-12*(p0+p1*x)", "1e-12*(5+2*x)", 0, 5, 12, 1e-14)
	fit := p.fit(t, []float32{1, 1}, lm.Options{Loss: lm.Huber(1e-13)})
	assert.Equal(t, lm.Converged, fit.Status)
	assert.InDeltaSlice(t, []float32{5, 2}, fit.Params, 0.02)
}
