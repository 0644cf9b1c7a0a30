package lm_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// An experiment draws data whose noise has a deviation of 1, and returns the truth to start from.
type experiment struct {
	shape structure.Shape
	model lm.Model
	draw  func(noise func() float32) []float32
}

func lineExperiment() experiment {
	const n = 60
	var y [n]float32
	return experiment{structure.Dense(n, 2), lm.BlockFunc(func(i int, p, r, jacobian []float32) error {
		r[0] = p[0] + p[1]*float32(i) - y[i]
		copy(jacobian, []float32{1, float32(i)})
		return nil
	}), func(noise func() float32) []float32 {
		for i := range y {
			y[i] = 5 + 2*float32(i) + noise()
		}
		return []float32{5, 2}
	}}
}

// circleExperiment has a latent angle for each point, as the ellipse's fitter has.
func circleExperiment() experiment {
	const n, radius = 64, 200
	m := &circleModel{make([]float32, n), make([]float32, n)}
	return experiment{structure.HorzCat(structure.BlockDiagonal(n, 2, 1), structure.Dense(2*n, 3)), m, func(noise func() float32) (x []float32) {
		for i := range n {
			angle, distance := float64(i)/14, float64(radius+noise())
			m.xs[i], m.ys[i], x = float32(distance*math.Cos(angle)), float32(distance*math.Sin(angle)), append(x, float32(angle))
		}
		return append(x, 0, 0, radius)
	}}
}

// errorOverScatter returns, for the last two parameters, the RMS of the reported errors over that of the true ones.
func (e experiment) errorOverScatter(t *testing.T, options lm.Options, outliers float64, trials int) (ratios [2]float64) {
	rng, solver := rand.New(rand.NewPCG(13, 3)), newSolver(t, e.shape, options)
	var reported, scatter [2]float64
	for range trials {
		x := e.draw(func() float32 {
			if rng.Float64() < outliers {
				return float32(math.Copysign(10+40*rng.Float64(), rng.NormFloat64()))
			}
			return float32(rng.NormFloat64())
		})
		truth, errors := [2]float32(x[len(x)-2:]), [2]float32{}
		require.Equal(t, lm.Converged, solver.Solve(e.model, x).Status)
		_, err := solver.StandardErrors(errors[:], e.model, x)
		require.NoError(t, err)
		for k := range truth {
			reported[k] += math.Pow(float64(errors[k]), 2)
			scatter[k] += math.Pow(float64(x[len(x)-2+k]-truth[k]), 2)
		}
	}
	return [2]float64{math.Sqrt(reported[0] / scatter[0]), math.Sqrt(reported[1] / scatter[1])}
}

func TestErrorsMatchTheScatterUnderEveryLoss(t *testing.T) {
	if testing.Short() {
		t.Skip("thousands of fits")
	}
	const trials = 1000
	softL1 := lm.CustomLoss(1, func(value, slope, s []float32) {
		for i := range s {
			root := float32(math.Sqrt(float64(1 + s[i])))
			value[i], slope[i] = 2*s[i]/(root+1), 1/root
		}
	})
	for name, options := range map[string]lm.Options{
		"none": {}, "Huber": {Loss: lm.Huber(1.345)}, "narrow Huber": {Loss: lm.Huber(0.5)}, "Cauchy": {Loss: lm.Cauchy(2.4)}, "narrow Cauchy": {Loss: lm.Cauchy(1)},
		"Tukey": {Loss: lm.Tukey(4.7)}, "narrow Tukey": {Loss: lm.Tukey(3)}, "truncated": {Loss: lm.TruncatedQuadratic(3.5)}, "custom": {Loss: softL1},
		"Cauchy by Root": {Loss: lm.Cauchy(2.4), Robust: lm.Root}, "absolute Tukey": {Loss: lm.Tukey(4.7), AbsoluteSigma: true}, "absolute Huber": {Loss: lm.Huber(1.345), AbsoluteSigma: true},
	} {
		options.Tolerance = 1e-6
		for _, outliers := range []float64{0, 0.1} {
			line, circle := lineExperiment().errorOverScatter(t, options, outliers, trials), circleExperiment().errorOverScatter(t, options, outliers, trials)
			t.Logf("%s with %g outliers: line %.2f, circle %.2f", name, outliers, line, circle)
			assert.InDeltaSlice(t, []float64{1, 1, 1, 1}, append(line[:], circle[:]...), 0.15, "%s with %g outliers", name, outliers)
		}
	}
}

// linearErrors returns the standard errors that float64 gives a problem that is linear in its n parameters.
func (p problem) linearErrors(t *testing.T, n int) (errors []float64) {
	a, b, s := mat.NewDense(len(p), n, nil), mat.NewVecDense(len(p), nil), &scope{params: make([]float64, n)}
	for i, r := range p {
		for j := range n {
			a.Set(i, j, r.evaluate(s, j).slope)
		}
		b.SetVec(i, float64(r.y))
	}
	var x mat.VecDense
	var inverse mat.Dense
	require.NoError(t, x.SolveVec(a, b))
	require.NoError(t, inverse.Solve(a, mat.NewDiagDense(len(p), slices.Repeat([]float64{1}, len(p)))))
	for j := range n {
		errors = append(errors, mat.Norm(inverse.RowView(j), 2)*math.Sqrt(2*p.cost(x.RawVector().Data)/float64(len(p)-n)))
	}
	return errors
}

func TestErrorsOfAwkwardLinearFits(t *testing.T) {
	for name, c := range map[string]struct {
		problem problem
		n       int
		within  float64
	}{
		"an intercept of zero":          {curveProblem("p0+p1*x", []float32{0, 1, 2, 3}, []float32{0.01, 1.99, 3.99, 6.01}), 2, 0.01},
		"two coefficients near zero":    {rippled("p0+p1*x+p2*x*x", "2*x", 0, 0.5, 20, 1e-4), 3, 0.01},
		"a polynomial of degree 7":      {rippled("p0+x*(p1+x*(p2+x*(p3+x*(p4+x*(p5+x*(p6+x*p7))))))", "sin(6*x)", 0, 1, 30, 3e-3), 8, 0.01},
		"a quadratic in calendar years": {rippled("p0+p1*x+p2*x*x", "2+0.05*(x-2000)*(x-2000)", 1990, 2020, 11, 0.07), 3, 0.1},
	} {
		for way, options := range derivatives {
			fit := c.problem.fit(t, filled(c.n, 1), options)
			assert.True(t, fit.Status == lm.Converged && fit.Rank == c.n, "%s, %s: %+v", name, way, fit)
			assert.InEpsilonSlice(t, c.problem.linearErrors(t, c.n), widen(fit.StandardErrors), c.within, "%s, %s", name, way)
		}
	}
}

func TestRankCountsWhatIsDetermined(t *testing.T) {
	for name, options := range derivatives {
		exact := curveProblem("exp(p0*x+p1)", []float32{350, 380}, []float32{48, 17})
		fit := exact.fit(t, []float32{-0.01, 1}, options)
		assert.True(t, fit.Status == lm.Converged && fit.Rank == 2 && fit.StandardErrors[0] == inf, "%s: %+v", name, fit)
		options.AbsoluteSigma = true
		fit = exact.fit(t, []float32{-0.01, 1}, options)
		assert.InEpsilon(t, math.Hypot(1.0/48, 1.0/17)/30, fit.StandardErrors[0], 1e-2, name)

		options.Lower, options.Upper = []float32{-inf, 2}, []float32{inf, 2}
		fit = rippled("p0+p1*x", "1+2*x", 0, 5, 16, 0.1).fit(t, []float32{0, 0}, options)
		assert.True(t, fit.Status == lm.Converged && fit.Rank == 2 && fit.Params[1] == 2, "%s: %+v", name, fit)
		assert.InDeltaSlice(t, []float32{0.25, 0}, fit.StandardErrors, 1e-4, name)
	}
}

func TestBlocksOfZerosAreNotData(t *testing.T) {
	line := rippled("p0+p1*x", "50+2*x", 0, 5, 8, 0.1)
	padded := append(slices.Repeat(equations("0"), 300), line...)
	for _, loss := range []lm.Loss{{}, lm.Cauchy(0.2)} {
		want := line.fit(t, []float32{50, 2}, lm.Options{Loss: loss})
		assert.InEpsilonSlice(t, want.StandardErrors, padded.fit(t, []float32{50, 2}, lm.Options{Loss: loss}).StandardErrors, 1e-2)
		wild := append(equations("p0-1000"), line...)
		assert.InEpsilonSlice(t, want.StandardErrors, wild.fit(t, []float32{50, 2}, lm.Options{Loss: loss, Sigma: []float32{inf}}).StandardErrors, 1e-2)
	}
	assert.Equal(t, lm.NoInliers, padded.fit(t, []float32{1, 1}, lm.Options{Loss: lm.Tukey(1)}).Status)
}
