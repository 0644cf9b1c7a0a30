package lm_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
	"github.com/stretchr/testify/assert"
)

// A family is a curve, and a typical truth for x from 0 to length and y up to height.
type family struct {
	text  string
	truth func(length, height float64) []float64
}

var families = []family{
	{"p0*exp(p1*x)", func(l, h float64) []float64 { return []float64{h, -3 / l} }},
	{"p0*exp(-x/p1)+p2", func(l, h float64) []float64 { return []float64{h, l / 4, h / 2} }},
	{"p0*(1-exp(-p1*x))", func(l, h float64) []float64 { return []float64{h, 3 / l} }},
	{"p0*x/(p1+x)", func(l, h float64) []float64 { return []float64{h, l / 8} }},
	{"p0*pow(x,p1)+p2", func(_, h float64) []float64 { return []float64{h, 0.6, h} }},
	{"p0/(1+exp(-p1*(x-p2)))", func(l, h float64) []float64 { return []float64{h, 10 / l, l / 2} }},
	{"p0*exp(-p1*exp(-p2*x))", func(l, h float64) []float64 { return []float64{h, 4, 5 / l} }},
	{"p0*exp(-(x-p1)*(x-p1)/(p2*p2))+p3", func(l, h float64) []float64 { return []float64{h, l / 2, l / 6, h / 5} }},
	{"p0/(1+(x-p1)*(x-p1)/(p2*p2))", func(l, h float64) []float64 { return []float64{h, l / 2, l / 8} }},
	{"p0*exp(-p1*x)+p2*exp(-p3*x)", func(l, h float64) []float64 { return []float64{h, 12 / l, h / 2, 1.5 / l} }},
	{"p0*exp(-p1*x)*sin(p2*x+p3)", func(l, h float64) []float64 { return []float64{h, 2 / l, 9 / l, 0.5} }},
	{"(p0+p1*x)/(1+p2*x+p3*x*x)", func(l, h float64) []float64 { return []float64{h, 8 * h / l, 1 / l, 9 / l / l} }},
	{"p0+p1*x+p2*x*x+p3*x*x*x", func(l, h float64) []float64 { return []float64{0, h / l, 0, h / l / l / l} }},
}

// draw returns noisy data, the truth, and a start: all ones, or the truth with each entry out by up to a factor.
func (f family) draw(rng *rand.Rand, factor float64) (p problem, truth []float64, start []float32) {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }
	length, height, noise, n := between(1, 50), between(0.01, 1e4), between(1e-5, 0.05), 8+rng.IntN(25)
	truth = f.truth(length, height)
	for j := range truth {
		truth[j] *= between(0.7, 1.4)
		if start = append(start, 1); factor > 0 {
			start[j] = float32(truth[j] * between(1/factor, factor))
		}
	}
	curve := compile(f.text)
	for i := range n {
		r := row{formula: curve, x: float32(length * (float64(i) + 0.2) / float64(n))}
		r.y = float32(r.evaluate(&scope{params: truth}, -1).value + noise*height*rng.NormFloat64())
		p = append(p, r)
	}
	return p, truth, start
}

func TestWhereASolveConvergesFloat64FindsNoDescent(t *testing.T) {
	rng := rand.New(rand.NewPCG(13, 1))
	var runs, solved, iterations int
	trials := testkit.Trials(600)
	for trial := range trials {
		f, factor := families[trial%len(families)], []float64{0, 1.3, 10}[rng.IntN(3)]
		p, truth, start := f.draw(rng, factor)
		options := lm.Options{Method: []lm.Method{lm.QR, lm.QR, lm.More}[rng.IntN(3)], FiniteDifferences: rng.IntN(3) == 0}
		if rng.IntN(4) == 0 {
			options.Damping, options.SkipRestarts = 1e-3, true
		}
		if rng.IntN(4) == 0 {
			options.Tolerance = 1e-6
		}
		fit := p.fit(t, start, options)
		assert.False(t, p.isFalse(fit), "trial %d: %s from %g, %s: %+v", trial, f.text, start, brief(options), fit)
		isSolved := p.cost(widen(fit.Params)) <= 1.002*p.descend(truth)+p.roundingFloor(truth)
		if runs++; isSolved && fit.Status == lm.Converged {
			solved++
		}
		if isSolved && isDetermined(fit) {
			assert.Equal(t, lm.Converged, fit.Status, "trial %d: %s from %g, %s: %+v", trial, f.text, start, brief(options), fit)
		}
		iterations += fit.Iterations
	}
	t.Logf("%d of %d solved, in %d iterations", solved, runs, iterations)
	assert.Greater(t, solved, runs*3/4)
}

// isDetermined reports whether the data fix each parameter to within its own size.
func isDetermined(fit lm.CurveFit) bool {
	for j, p := range fit.Params {
		if !(fit.StandardErrors[j] < max(p, -p)) {
			return false
		}
	}
	return true
}
