package lm_test

import (
	"math"
	"testing"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// rippled samples a curve at n points from first to last, with a ripple for noise.
func rippled(model, truth string, first, last float32, n int, ripple float64) (p problem) {
	f, g := compile(model), compile(truth)
	for i := range n {
		x := first + (last-first)*float32(i)/float32(n-1)
		p = append(p, row{formula: f, x: x, y: float32(g(&scope{x: float64(x)}).value + ripple*math.Sin(float64(i*i+1)))})
	}
	return p
}

// everyWay runs a check with each kind of derivative, as one plain attempt and as the default.
func everyWay(check func(options lm.Options)) {
	for _, options := range derivatives {
		for _, options.Method = range []lm.Method{lm.QR, lm.More} {
			for _, options.Damping = range []float32{0, 1e-4} {
				check(options)
			}
		}
	}
}

func TestARememberedScaleDoesNotEndASolve(t *testing.T) {
	for _, p := range []problem{
		rippled("p0*exp(p1*x)", "100*exp(-0.6*x)", 0, 5, 6, 0.02),
		rippled("p0*exp(p1*x)", "100*exp(-0.3*x)", 0, 13, 8, 0.2),
		rippled("p0*pow(x,p1)", "1/x", 1, 1000, 4, 0),
	} {
		everyWay(func(options lm.Options) {
			for _, options.Tolerance = range []float32{0, 1e-4} {
				fit := p.fit(t, []float32{1, 1}, options)
				assert.False(t, p.isFalse(fit), "%s: %+v", brief(options), fit)
				assert.True(t, options.Damping != 0 || fit.Status == lm.Converged && fit.Cost < 0.2, "%s: %+v", brief(options), fit)
			}
		})
	}
}

func TestLargeTermsElsewhereDoNotEndASolve(t *testing.T) {
	for name, c := range map[string]struct {
		problem problem
		third   float32
		fixed   bool
	}{
		"a stiff row that is met":        {rosenbrock("1e6*(p2-1)"), 1, false},
		"a stiff row that rounding bars": {rosenbrock("1e6*p2-123456.7"), 1, false},
		"a row that nothing can meet":    {rosenbrock("1e3+0*p2"), 1, false},
		"a fixed time in its own row":    {rosenbrock("p2-1.7e9"), 1.7e9, true},
		"a fixed time in every row":      {equations("10*(p1-p0*p0)+(p2-1.7e9)", "1-p0+(p2-1.7e9)"), 1.7e9, true},
		"a free time in its own row":     {rosenbrock("p2-1.7e9"), 1.7e9, false},
	} {
		everyWay(func(options lm.Options) {
			options.Fixed = []bool{c.fixed}
			fit := c.problem.fit(t, []float32{-1.2, 1, c.third}, options)
			assert.Equal(t, lm.Converged, fit.Status, "%s, %s: %+v", name, brief(options), fit)
			assert.InDeltaSlice(t, []float32{1, 1}, fit.Params[:2], 1e-3, "%s, %s: %+v", name, brief(options), fit)
		})
	}
}

func TestRunawaysAndPlateausAreNamed(t *testing.T) {
	for name, c := range map[string]struct {
		problem problem
		start   []float32
		want    []int
	}{
		"a decay through a line":        {rippled("p0*exp(-p1*p1*x)+p2", "9-x-0.02*x*x", 0, 6, 12, 0.01), []float32{5, 0.5, 1}, []int{0, 1, 2}},
		"a saturation through a line":   {rippled("p0*x/(p1*p1+x)", "2*x+0.02*x*x", 1, 6, 12, 0.01), []float32{10, 2}, []int{0, 1}},
		"a decay through a spike":       {rippled("p0*exp(-p1*x)", "5*exp(-50*x)-0.1", 0, 6, 7, 0), []float32{1, 1}, []int{1}},
		"a logistic through a step":     {rippled("p0/(1+exp(-p1*(x-3.5)))", "2*(x-3.5)/abs(x-3.5)+1.9", 0, 7, 8, 0), []float32{1, 1}, []int{1}},
		"a peak far from its start":     {rippled("p0*exp(-(x-p1)*(x-p1)/(2*p2*p2))+p3", "90*exp(-(x-532)*(x-532)/8)+10", 520, 545, 26, 1), filled(4, 1), nil},
		"a start with a rate too large": {rippled("p0+exp(-p1*x)", "1+0.001*x", 1, 6, 9, 0), []float32{1, 300}, nil},
	} {
		everyWay(func(options lm.Options) {
			options.MaxIterations = 5000
			fit := c.problem.fit(t, c.start, options)
			if c.want == nil {
				assert.True(t, fit.Status != lm.Converged || !c.problem.isFalse(fit) && fit.Params[1] != c.start[1], "%s, %s: %+v", name, brief(options), fit)
			} else if assert.Equal(t, lm.RanOff, fit.Status, "%s, %s: %+v", name, brief(options), fit) {
				assert.Subset(t, c.want, fit.Runaways, "%s, %s: %+v", name, brief(options), fit)
				assert.Contains(t, fit.Runaways, c.want[0], "%s, %s: %+v", name, brief(options), fit)
			}
		})
	}
}

func TestRedundantParametersStillConverge(t *testing.T) {
	for model, truth := range map[string]string{
		"p0*x+p1+3*p2":                "2000*x+5000",
		"p0*p1*x+p2":                  "2000*x+5000",
		"p0*exp(p1-p2*x)":             "900*exp(-0.4*x)",
		"(p0*x)/(p1+p2*x)":            "500*x/(2+x)",
		"p0+p1*x+0*p2":                "7-x",
		"p0+(p1*p1+0*p2)*x":           "7-x",
		"p0*sin(x+p1)+p2*cos(x)":      "3*sin(x+0.7)",
		"(p0*x+p1)/sqrt(p0*p0+p2*p2)": "0.6*x+40",
	} {
		for _, ripple := range []float64{0, 0.05} {
			p := rippled(model, truth, 0, 6, 20, ripple)
			everyWay(func(options lm.Options) {
				for _, options.Tolerance = range []float32{0, 1e-4} {
					fit := p.fit(t, []float32{1, 1, 1}, options)
					assert.Equal(t, lm.Converged, fit.Status, "%s, %s: %+v", model, brief(options), fit)
					assert.False(t, p.isFalse(fit), "%s, %s: %+v", model, brief(options), fit)
				}
			})
		}
	}
}

func TestWhatFloat32CannotHoldIsSaid(t *testing.T) {
	for name, c := range map[string]struct {
		problem problem
		start   []float32
	}{
		"a line at 1e8":             {curveProblem("p0+p1*x", filled(5, 1e8), []float32{0, 1, 2, 3, 4}), []float32{-1e8, 0}},
		"a parabola on a far range": {rippled("p0+p1*x+p2*x*x", "5-300*(x-404.36)*(x-404.36)", 404.26, 404.46, 10, 0.02), []float32{1, 1, 1}},
		"a peak in Unix time":       {rippled("p0/(1+(x-p1)*(x-p1)/(p2*p2))", "3/(1+pow((x-1.7e9-50)/500,2))", 1.7e9-2560, 1.7e9+2560, 41, 0.01), []float32{2, 1.7e9, 400}},
	} {
		everyWay(func(options lm.Options) {
			fit := c.problem.fit(t, c.start, options)
			assert.Equal(t, lm.BeyondFloat32, fit.Status, "%s, %s: %+v", name, brief(options), fit)
		})
	}
	require.Contains(t, lm.BeyondFloat32.Advice(), "subtract an origin")

	p := rippled("p0+p1*x", "0.001*(x-1.7e9)", 1.7e9, 1.7e9+1280, 11, 0.1)
	assert.Equal(t, lm.BeyondFloat32, p.fit(t, []float32{1, 1}, lm.Options{}).Status)
	var x, y []float32
	for _, r := range p {
		x, y = append(x, r.x), append(y, r.y)
	}
	fit, err := lm.FitCurve(func(x float32, p []float32) float32 { return p[0] + p[1]*x }, x, y, []float32{1, 1}, lm.Options{})
	require.NoError(t, err)
	assert.Equal(t, lm.BeyondFloat32, fit.Status)
}

func TestAStiffRowThatDrownsTheOthersIsSaidToBeBeyondFloat32(t *testing.T) {
	// A hundred positions in a chain, of which the first two are tied by a row that rounding cannot satisfy.
	const n = 100
	x := make([]float32, n)
	for j := range x {
		x[j] = 1000 + float32(j)
	}
	result := newSolver(t, structure.BlockBanded(n-1, 2, 2, 1), lm.Options{}).Solve(lm.DualFunc(func(i int, p, r []lm.Dual) error {
		r[0], r[1] = p[1].Sub(p[0]).Plus(-1.00001), p[0].Plus(-1000-float32(i)-float32(math.Sin(float64(i*i+1))))
		if i == 0 {
			r[0] = r[0].Times(1e7)
		}
		return nil
	}), x)
	require.Equal(t, lm.BeyondFloat32, result.Status, "%+v", result)
}

func TestBoldStepsAreHeldBack(t *testing.T) {
	for name, p := range map[string]problem{
		"a pole":        rippled("p0*x/(p1+x)", "10*x/(0.2+x)", 0.04, 2, 6, 0.02),
		"a dead column": rippled("p0*exp(p1*x)", "4000*exp(-1.5*x)", 0, 2.6, 12, 5),
	} {
		for _, options := range derivatives {
			last := inf
			options.OnIteration = func(r lm.Result) bool {
				require.LessOrEqual(t, r.Cost, last)
				last = r.Cost
				return true
			}
			fit := p.fit(t, []float32{1, 1}, options)
			assert.True(t, fit.Status == lm.Converged && fit.Cost < fit.InitialCost/1e4, "%s: %+v", name, fit)
		}
	}
}

func TestNoInliersIsNotConvergence(t *testing.T) {
	p := rippled("p0+p1*x", "50+2*x", 0, 5, 12, 0.1)
	for _, robust := range []lm.Robust{lm.Reweight, lm.Root} {
		for _, tolerance := range []float32{0, 1e-3} {
			options := lm.Options{Loss: lm.Tukey(1), Robust: robust, Tolerance: tolerance}
			assert.Equal(t, lm.NoInliers, p.fit(t, []float32{1, 1}, options).Status)
			options.Graduate = 2
			assert.Equal(t, lm.NoInliers, p.fit(t, []float32{1, 1}, options).Status)
			options.Graduate = 8
			fit := p.fit(t, []float32{1, 1}, options)
			assert.Equal(t, lm.Converged, fit.Status)
			assert.InDeltaSlice(t, []float32{50, 2}, fit.Params, 0.2)
		}
	}
}

func TestGraduationThatLeadsAstrayStillEndsAtAMinimum(t *testing.T) {
	// The wide losses pull toward the many scattered points, and the narrow one prefers the few that agree.
	y := []float32{0, 0, 0, 0, 0}
	for i := range 12 {
		y = append(y, 10+3*float32(i))
	}
	everyWay(func(options lm.Options) {
		options.Loss, options.Graduate = lm.Tukey(1), 7
		fit := curveProblem("p0", y, y).fit(t, []float32{0.3}, options)
		assert.Equal(t, lm.Converged, fit.Status)
		assert.InDelta(t, 0, fit.Params[0], 1e-3)
	})
}

func TestASoundFitTakesNoExtraPasses(t *testing.T) {
	for _, options := range []lm.Options{{Tolerance: 1e-4}, {MaxIterations: 3}, {}} {
		passes := 0
		result := newSolver(t, coolingShape, options).Solve(lm.DualFunc(func(i int, p, r []lm.Dual) error {
			if i == 0 {
				passes++
			}
			return cooling(i, p, r)
		}), []float32{3, 1, 0.5})
		assert.LessOrEqual(t, passes, 2*result.Iterations+1)
		assert.Less(t, result.Iterations, 9)
	}
}
