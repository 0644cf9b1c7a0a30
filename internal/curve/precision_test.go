package curve

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/lm"
)

func c(x float64) complex128 { return complex(x, 0) }

func startsOf(values ...float64) Settings {
	s := Settings{Starts: map[string]float64{}}
	for j, value := range values {
		s.Starts[fmt.Sprint("p", j)] = value
	}
	return s
}

// inOrder returns the values and errors of p0, p1 and so on.
func (f *Fit) inOrder() (values, errors []float64) {
	values, errors = make([]float64, len(f.Params)), make([]float64, len(f.Params))
	for _, p := range f.Params {
		values[p.Name[1]-'0'], errors[p.Name[1]-'0'] = p.Value, p.Error
	}
	return values, errors
}

// requireOraclesAnswer checks a fit against the oracle's from the truth, to a hundredth of a standard error.
func requireOraclesAnswer(t *testing.T, fit *Fit, o oracle, truth ...float64) {
	t.Helper()
	require.Equal(t, lm.Converged, fit.Status, fit.Warnings)
	want, wantErrors := o.solve(truth)
	values, errors := fit.inOrder()
	for j := range want {
		require.InDelta(t, want[j], values[j], wantErrors[j]/100, "p%d", j)
	}
	require.InEpsilonSlice(t, wantErrors, errors, 1e-3)
	require.InEpsilon(t, o.cost(want), fit.Cost, 1e-4)
}

type curveFunc func(p []complex128, x complex128) complex128

func (f curveFunc) at(truth []float64) func(x float64) float64 {
	var p []complex128
	for _, value := range truth {
		p = append(p, c(value))
	}
	return func(x float64) float64 { return real(f(p, c(x))) }
}

func (f curveFunc) oracle(x, y []float64) oracle {
	return oracle{len(x), func(p []complex128, row int) complex128 { return f(p, c(x[row])) - c(y[row]) }}
}

func line(p []complex128, x complex128) complex128      { return p[0]*x + p[1] }
func quadratic(p []complex128, x complex128) complex128 { return p[0]*x*x + p[1]*x + p[2] }
func wave(p []complex128, x complex128) complex128      { return p[0] * cmplx.Sin(p[1]*x+p[2]) }
func decay(p []complex128, x complex128) complex128     { return p[0]*cmplx.Exp(-p[1]*x) + p[2] }

func peak(p []complex128, x complex128) complex128 {
	return p[0]*cmplx.Exp(-(x-p[1])/p[2]*(x-p[1])/p[2]) + p[3]
}

// stepErfc is erfc for an argument with a tiny imaginary part.
func stepErfc(z complex128) complex128 {
	return complex(math.Erfc(real(z)), -2/math.SqrtPi*math.Exp(-real(z)*real(z))*imag(z))
}

func TestCurvesThatFloat32Spoils(t *testing.T) {
	for name, test := range map[string]struct {
		text            string
		f               curveFunc
		x, truth, start []float64
		noise           float64
	}{
		"calendar years":  {"p0*x^2+p1*x+p2", quadratic, spaced(1985, 2024, 40), []float64{0.003, -12.1, 12210}, nil, 0.005},
		"a large offset":  {"p0*x+p1", line, spaced(0, 100, 15), []float64{0.02, 3e7}, nil, 0.01},
		"Unix time":       {"p0*x+p1", line, spaced(1.75e9, 1.75e9+200, 201), []float64{0.04, -7e7}, nil, 0.05},
		"many rows of it": {"p0*x+p1", line, spaced(1.75e9, 1.75e9+200, 20001), []float64{0.04, -7e7}, nil, 0.05},
		"a long table":    {"p0*exp(-p1*x)+p2", decay, spaced(0, 9, 20000), []float64{2, 0.6, 4}, nil, 0.05},
		"a peak that a sample misses": {
			"p0*exp(-((x-p1)/p2)^2)+p3", peak, spaced(0, 1e5, 1e5/2), []float64{2, 40000, 5, 1}, []float64{1, 40002, 8, 0}, 0.05,
		},
		"a long phase":  {"p0*sin(p1*x+p2)", wave, spaced(1e7, 1e7+30, 100), []float64{2, 1.3, 0.4}, []float64{1, 1.3, 0}, 0.01},
		"a faint decay": {"p0*exp(-p1*x)+p2", decay, spaced(0, 9, 50), []float64{2, 0.6, 4e9}, []float64{1, 1, 4e9}, 0.01},
		"out of range":  {"p0*exp(-p1*x)+p2", decay, spaced(0, 9e45, 50), []float64{2e-50, 6e-46, 1e-50}, []float64{1e-50, 1e-45, 0}, 1e-52},
		"SI constants": {
			"h=6.62607e-34; c=299792458; kb=1.380649e-23; l=x*1e-9; (1/p0)*2*h*c^2/(l^5*(exp(h*c/(l*kb*p1))-1))",
			func(p []complex128, x complex128) complex128 {
				const h, c, kb = 6.62607e-34, 299792458, 1.380649e-23
				l := x * 1e-9
				return 2 * h * c * c / p[0] / (l * l * l * l * l * (cmplx.Exp(h*c/kb/l/p[1]) - 1))
			}, spaced(450, 950, 14), []float64{1.2e8, 1800}, []float64{2e8, 1500}, 0.2,
		},
		"the tail of erfc": {
			"p0*p3/2*exp(p3*(p1+p3*p2^2/2-x))*erfc((p1+p3*p2^2-x)/(sqrt(2)*p2))",
			func(p []complex128, x complex128) complex128 {
				return p[0] * p[3] / 2 * cmplx.Exp(p[3]*(p[1]+p[3]*p[2]*p[2]/2-x)) * stepErfc((p[1]+p[3]*p[2]*p[2]-x)/(math.Sqrt2*p[2]))
			}, spaced(25, 80, 30), []float64{8000, 50, 5, 0.8}, []float64{7000, 48, 4, 0.6}, 0.3,
		},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && len(test.x) > 1000 {
				t.Skip("the oracle is slow")
			}
			y := sampled(test.x, test.noise, test.f.at(test.truth))
			requireOraclesAnswer(t, mustFit(t, test.text, tableOf("x y", test.x, y), startsOf(test.start...)), test.f.oracle(test.x, y), test.truth...)
		})
	}
}

// onSphere returns seeded points at a distance from a centre.
func onSphere(count int, centre []float64, radius, noise float64) [][]float64 {
	random, points := rand.New(rand.NewPCG(2, 3)), make([][]float64, 3)
	for range count {
		v := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		factor := (radius + noise*random.NormFloat64()) / norm(v)
		for k := range v {
			points[k] = append(points[k], centre[k]+v[k]*factor)
		}
	}
	return points
}

func distance(points [][]float64, row int, p []complex128) complex128 {
	x, y, z := c(points[0][row])-p[0], c(points[1][row])-p[1], c(points[2][row])-p[2]
	return cmplx.Sqrt(x*x + y*y + z*z)
}

func TestSatelliteRanges(t *testing.T) {
	truth, satellites := []float64{3.9e6, 3e5, 5e6, 8e4}, onSphere(9, []float64{0, 0, 0}, 2.66e7, 0)
	ranges := sampled(spaced(0, 8, 9), 0.3, curveFunc(func(p []complex128, row complex128) complex128 { return distance(satellites, int(real(row)), p) + p[3] }).at(truth))
	fit := mustFit(t, "sqrt((x-p0)^2+(y-p1)^2+(z-p2)^2)+p3", tableOf("x y z r", append(satellites, ranges)...), Settings{Y: "r", Starts: startsOf(0, 0, 0, 0).Starts})
	requireOraclesAnswer(t, fit, oracle{9, func(p []complex128, row int) complex128 { return distance(satellites, row, p) + p[3] - c(ranges[row]) }}, truth...)
}

func TestAnImplicitSphere(t *testing.T) {
	truth := []float64{-310, 1250, 880, 470}
	points := onSphere(25, truth, truth[3], 6)
	for _, text := range []string{"0 = sqrt((x-p0)^2+(y-p1)^2+(z-p2)^2) - p3", "hypot(hypot(x-p0, y-p1), z-p2) = p3"} {
		fit := mustFit(t, text, tableOf("x y z", points...), startsOf(-200, 1200, 900, 400))
		requireOraclesAnswer(t, fit, oracle{25, func(p []complex128, row int) complex128 { return distance(points, row, p) - p[3] }}, truth...)
		require.Empty(t, fit.Warnings)
	}
}

func TestTwoEquationsShareAParameter(t *testing.T) {
	q, truth := spaced(0.01, 0.08, 15), []float64{2e-6, -3.7, 5e-6, 0.3}
	model := func(p []complex128, row complex128) complex128 {
		if k := int(real(row)); k >= len(q) {
			return p[2]*cmplx.Exp(p[1]*c(math.Log(q[k-len(q)]))) + p[3]
		}
		return p[0] * cmplx.Exp(p[1]*c(math.Log(q[int(real(row))])))
	}
	rows := spaced(0, 29, 30)
	y := sampled(rows, 0.05, curveFunc(model).at(truth))
	fit := mustFit(t, "y1=p0*q^p1; y2=p2*q^p1+p3", tableOf("q y1 y2", q, y[:15], y[15:]), startsOf(1e-6, -4, 1e-6, 0))
	requireOraclesAnswer(t, fit, curveFunc(model).oracle(rows, y), truth...)
}

func TestABreakpointStartsInsideItsBoundsAndMayEndOnARow(t *testing.T) {
	x := spaced(5000, 9000, 21)
	y := sampled(x, 0.0005, func(x float64) float64 { return 0.9 + max(2e-5*(x-7400), 5e-5*(x-7400)) })
	y[12] -= 0.004 // at 7400, which pulls the breakpoint onto that row
	const text = "y0 + select(x < x0, k1, k2)*(x - x0)"
	fit := mustFit(t, text, tableOf("x y", x, y), Settings{Bounds: map[string][2]float64{"x0": {5000, 9000}}})
	held := mustFit(t, text, tableOf("x y", x, y), Settings{Starts: map[string]float64{"x0": 7400}, Fixed: map[string]bool{"x0": true}})
	require.Equal(t, lm.Converged, fit.Status)
	require.InEpsilon(t, held.Cost, fit.Cost, 1e-6)
	require.InDelta(t, 7400, fit.values()["x0"], 1e-3)
}

func TestOneInlierIsNoAnswer(t *testing.T) {
	x := spaced(0, 29, 30)
	table := tableOf("x y", x, sampled(x, 0.2, func(x float64) float64 { return 40*x + 1 }))
	loss, err := ParseLoss("tukey")
	require.NoError(t, err)
	fit := mustFit(t, "a*x+b", table, Settings{Loss: loss})
	require.Equal(t, []any{lm.NoInliers, math.Inf(1)}, []any{fit.Status, fit.Params[1].Error})
	fit = mustFit(t, "a*x+b", table, Settings{Loss: loss, Graduate: 10})
	require.Equal(t, lm.Converged, fit.Status)
	require.InDelta(t, 40, fit.Params[0].Value, 0.02)
}

// A placing is where data lie: x runs from x0 over width, and y rises from y0 by about height.
type placing struct{ x0, width, y0, height float64 }

var families = []struct {
	text  string
	f     curveFunc
	truth func(placing) []float64
	// farthest is the largest x0, in widths, at which the model's values are within float64's range.
	farthest float64
}{
	{"p0*x+p1", line, func(p placing) []float64 { return []float64{p.height / p.width, p.y0 - p.height/p.width*p.x0} }, 1e9},
	{"p0*x^2+p1*x+p2", quadratic, func(p placing) []float64 {
		a := p.height / p.width / p.width
		return []float64{a, -2 * a * p.x0, p.y0 + a*p.x0*p.x0}
	}, 1e9},
	{"p0*exp(-p1*x)+p2", decay, func(p placing) []float64 { return []float64{p.height * math.Exp(3*p.x0/p.width), 3 / p.width, p.y0} }, 20},
	{"p0*sin(p1*x+p2)+p3", func(p []complex128, x complex128) complex128 { return wave(p, x) + p[3] },
		func(p placing) []float64 { return []float64{p.height, 9 / p.width, 1, p.y0} }, 1e9},
	{"p0*exp(-((x-p1)/p2)^2)+p3", peak, func(p placing) []float64 { return []float64{p.height, p.x0 + 0.4*p.width, p.width / 6, p.y0} }, 1e9},
	{"p0/(1+exp(-p1*(x-p2)))+p3", func(p []complex128, x complex128) complex128 { return p[0]/(1+cmplx.Exp(-p[1]*(x-p[2]))) + p[3] },
		func(p placing) []float64 { return []float64{p.height, 12 / p.width, p.x0 + 0.6*p.width, p.y0} }, 1e9},
}

func TestRandomFitsNeverConvergeFalsely(t *testing.T) {
	count, statuses, solved := 600, map[lm.Status]int{}, 0
	if testing.Short() {
		count = 60
	}
	for seed := range count {
		random, family := rand.New(rand.NewPCG(uint64(seed), 29)), families[seed%len(families)]
		between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
		at := placing{width: between(1e-12, 1e12), height: between(1e-12, 1e12)}
		at.x0, at.y0 = at.width*between(1e-2, family.farthest), at.height*between(1e-2, 1e9)*math.Copysign(1, random.NormFloat64())
		x, truth := spaced(at.x0, at.x0+at.width, 12+random.IntN(60)), family.truth(at)
		y := sampled(x, at.height*between(1e-4, 1e-1), family.f.at(truth))
		// One in five starts from ones, and the others from a guess at the place and the sizes.
		settings := Settings{}
		if seed%5 > 0 {
			guess := placing{at.x0 + at.width*random.NormFloat64()/20, at.width * between(0.8, 1.25), at.y0 + at.height*random.NormFloat64()/4, at.height * between(0.5, 2)}
			settings = startsOf(family.truth(guess)...)
		}
		d, err := bind(family.text, tableOf("x y", x, y), settings)
		require.NoError(t, err)
		fit, err := d.Fit()
		require.NoError(t, err)
		o := family.f.oracle(x, y)
		values, _ := fit.inOrder()
		if statuses[fit.Status]++; fit.Status == lm.Converged {
			further, _ := o.solve(values)
			assert.Greater(t, o.cost(further), 0.98*o.cost(values), "seed %d: %s %+v", seed, family.text, at)
			if o.cost(values) <= o.cost(truth) {
				solved++
			}
		}
	}
	t.Logf("%v; %d fit at least as well as the truth", statuses, solved)
	require.Greater(t, solved, count*7/10)
}
