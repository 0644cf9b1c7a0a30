package curve

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/internal/formula"
	"github.com/fit32/fit32/lm"
)

func tableOf(names string, columns ...[]float64) *Table {
	t := &Table{Name: "rows"}
	for k, name := range strings.Fields(names) {
		t.Columns = append(t.Columns, Column{Name: name, Values: columns[k]})
	}
	return t
}

func bind(text string, t *Table, settings Settings) (*Data, error) {
	m, err := Parse(text)
	if err != nil {
		return nil, err
	}
	return m.Bind(t, settings)
}

// mustFit returns a fit, with the data's warnings before its own.
func mustFit(t testing.TB, text string, table *Table, settings Settings) *Fit {
	t.Helper()
	d, err := bind(text, table, settings)
	require.NoError(t, err, text)
	fit, err := d.Fit()
	require.NoError(t, err, text)
	fit.Warnings = append(d.Warnings, fit.Warnings...)
	return fit
}

func (f *Fit) values() map[string]float64 {
	values := map[string]float64{}
	for _, p := range f.Params {
		values[p.Name] = p.Value
	}
	return values
}

func spaced(first, last float64, count int) (x []float64) {
	for i := range count {
		x = append(x, first+(last-first)*float64(i)/float64(count-1))
	}
	return x
}

// sampled returns f at each x, with seeded noise.
func sampled(x []float64, noise float64, f func(x float64) float64) (y []float64) {
	random := rand.New(rand.NewPCG(1, uint64(len(x))))
	for _, at := range x {
		y = append(y, f(at)+noise*random.NormFloat64())
	}
	return y
}

func Example() {
	model, _ := Parse("y = a*t + b")
	table := &Table{Columns: []Column{{Name: "t", Values: []float64{1700000000, 1700000010, 1700000020}}, {Name: "y", Values: []float64{5, 7.5, 9}}}}
	data, _ := model.Bind(table, Settings{})
	fit, _ := data.Fit()
	fmt.Printf("%v: a = %.4f ± %.4f\n", fit.Status, fit.Params[0].Value, fit.Params[0].Error)
	// Output: converged: a = 0.2000 ± 0.0289
}

func TestEveryFunctionAgreesInBothPrecisionsAndHasItsSlopes(t *testing.T) {
	for name, arity := range formula.Arity {
		args := map[int]string{1: "a*b*x", 2: "a*x, b*0.4", 4: "a*x < 0.5, a, b*x"}[arity]
		d, err := bind(fmt.Sprintf("%s(%s)/b^a - a", name, args), tableOf("x y", []float64{0.1, 0.3, 0.9}, []float64{1, 2, 3}), Settings{MaxIterations: 1})
		require.NoError(t, err)
		free, equations := []*Param{&d.Params[0], &d.Params[1]}, d.fold(nil)
		rough, err := fitRoughly(equations, free, &d.settings)
		require.NoError(t, err)
		s := newSystem(equations, free, Loss{})
		require.InEpsilon(t, s.measure([]float64{1, 1}, nil).cost, rough.InitialCost, 1e-5, name)
		const h = 1e-6
		cost := func(a, b float64) float64 { return s.measure([]float64{1.1 + a, 0.8 + b}, nil).cost }
		want := []float64{(cost(h, 0) - cost(-h, 0)) / (2 * h), (cost(0, h) - cost(0, -h)) / (2 * h)}
		require.InDeltaSlice(t, want, s.measure([]float64{1.1, 0.8}, nil).gradient, 1e-6, name)
	}
	require.InEpsilon(t, erfcx(math.Nextafter(25, 0)), erfcx(25), 1e-14)
}

func TestExpIsWithinRoundingOverItsRange(t *testing.T) {
	x := append(spaced(-750, 715, 20011), 0, 1e-20, math.Inf(1), math.Inf(-1))
	for i, got := range call("exp", x) {
		if want := math.Exp(x[i]); got != want {
			require.InEpsilon(t, want, got, 3*epsilon64, x[i])
		}
	}
	require.True(t, math.IsNaN(call("exp", series{math.NaN()})[0]))
}

func TestLogIsWithinRoundingOverItsRange(t *testing.T) {
	x := slices.Concat(call("exp", spaced(-750, 715, 20011)), spaced(0.5, 2, 5003), spaced(1-1e-9, 1+1e-9, 101), []float64{1, math.MaxFloat64})
	for i, got := range call("log", x) {
		if want := math.Log(x[i]); got != want {
			require.InEpsilon(t, want, got, 3*epsilon64, x[i])
		}
	}
	for _, got := range call("log", series{-1, math.Inf(-1), math.NaN()}) {
		require.True(t, math.IsNaN(got))
	}
}

func TestSinesAndPowersAreWithinRounding(t *testing.T) {
	x := slices.Concat(spaced(-7, 7, 2001), spaced(-2e6, 2e6, 2003), []float64{1e-30, 1e15})
	sines, cosines := call("sin", x), call("cos", x)
	for i, a := range x {
		require.InDelta(t, math.Sin(a), sines[i], 2*epsilon64*min(1, math.Abs(a)), a)
		require.InDelta(t, math.Cos(a), cosines[i], 2*epsilon64, a)
	}
	bases := append(spaced(-3, 300, 607), 0, 1, math.Inf(1))
	for _, b := range []float64{-2.5, -1, 0, 0.3, 2, 3, 7} {
		for i, got := range call("^", bases, series{b}) {
			if want := math.Pow(bases[i], b); got != want && !(math.IsNaN(got) && math.IsNaN(want)) {
				require.InEpsilon(t, want, got, 20*epsilon64)
			}
		}
	}
}

func TestASignThatDoesNotMatterIsTheStarts(t *testing.T) {
	for text, want := range map[string][]float64{
		"a*exp(-(x/b)^2)": {-2, 3}, "a/b*exp(-x^2/(2*b^2))": {2, 3}, "a*sin(b*x)": {2, 3}, "hypot(a, x) + b": {2, -3}, "a*x + exp(b)": {-2, -3},
	} {
		d, err := bind(text, tableOf("x y", []float64{1, 2}, []float64{3, 4}), Settings{})
		require.NoError(t, err)
		require.Equal(t, want, newSystem(d.fold(nil), []*Param{&d.Params[0], &d.Params[1]}, Loss{}).restoreSigns([]float64{-2, -3}), text)
	}
}

func TestSlopesSurviveZeroTimesInfinity(t *testing.T) {
	x := []float64{0, 0.5, 1, 2, 3, 2000}
	for text, f := range map[string]func(x float64) float64{
		"a/(1+exp(k*x))":                 func(x float64) float64 { return 2 / (1 + math.Exp(0.7*x)) },
		"a*x^k":                          func(x float64) float64 { return 2 * math.Pow(x, 0.7) },
		"a*exp(-k*(1/x))":                func(x float64) float64 { return 2 * math.Exp(-0.7/x) },
		"select(x > 0, a*log(k*x), a-2)": func(x float64) float64 { return 2 * math.Log(0.7*x+float64(1-math.Ceil(x/1e4))) },
	} {
		fit := mustFit(t, text, tableOf("x y", x, sampled(x, 0, f)), Settings{})
		require.Equal(t, lm.Converged, fit.Status, text)
		require.InDeltaMapValues(t, map[string]float64{"a": 2, "k": 0.7}, fit.values(), 1e-11, text)
	}
}

func TestDataOfASumMeetInFloat64(t *testing.T) {
	table := tableOf("t y", []float64{1700000000.25, 1700000001.25, 1700000003.25}, []float64{0.5, 2.5, 6.5})
	for _, text := range []string{"k*(t - t0 - 1.7e9)", "k*-(1.7e9 - (t - t0))", "u = t - 17e8; k*(u - t0)", "k*((t*1e40 - 1.7e49)/1e40 - t0)"} {
		d, err := bind(text, table, Settings{})
		require.NoError(t, err)
		rough, err := fitRoughly(d.fold(nil), []*Param{&d.Params[0], &d.Params[1]}, &d.settings)
		require.NoError(t, err)
		require.InDeltaSlice(t, []float64{2, 0}, rough.x, 1e-5, text)
	}
}

func TestPiIsAConstantUnlessItIsGivenAValue(t *testing.T) {
	x := spaced(0, 2, 41)
	table := tableOf("t y", x, sampled(x, 0, func(t float64) float64 { return 2 * math.Sin(2*math.Pi*t) }))
	for _, pi := range []string{"π", "PI", "Pi", "pi", "pi()", "np.pi"} {
		fit := mustFit(t, "a*sin(2*"+pi+"*f*t)", table, Settings{Starts: map[string]float64{"a": 1.5, "f": 1.02}})
		require.InDeltaMapValues(t, map[string]float64{"a": 2, "f": 1}, fit.values(), 1e-12, pi)
	}
	require.InDelta(t, 2, mustFit(t, "Pi*sin(2*π*t)", table, Settings{Starts: map[string]float64{"Pi": 1}}).values()["Pi"], 1e-12)
}

func TestNoStatementIsDroppedInSilence(t *testing.T) {
	table := tableOf("x u v", []float64{1, 2, 3}, []float64{2, 4, 6}, []float64{5, 7, 9})
	starts := Settings{Starts: map[string]float64{"a": 1, "b": 1}}
	for text, want := range map[string]string{
		"U = a*x; v = a*x + b": `"U" is neither one of the columns`,
		"u = a*x; v = u + b":   "neither read nor fitted",
	} {
		require.Contains(t, strings.Join(mustFit(t, text, table, starts).Warnings, "\n"), want)
	}
	fit := mustFit(t, "part = a*x; u = part; v = part + b", table, starts)
	require.Empty(t, fit.Warnings)
	require.InDeltaMapValues(t, map[string]float64{"a": 2, "b": 3}, fit.values(), 1e-12)

	fit = mustFit(t, "0 = a*x + b*v", table, starts)
	require.Contains(t, strings.Join(fit.Warnings, "\n"), "holds for any data")
}

func TestAStartLiesWithinItsBounds(t *testing.T) {
	inf := math.Inf(1)
	for bounds, want := range map[[2]float64]float64{
		{0, inf}: 1, {1, inf}: 2, {-inf, 0}: -1, {-inf, -4}: -6, {-inf, 1}: 0.5, {0, 1}: 0.5, {70, 110}: 90, {1e-9, 1e-3}: 1e-6, {-1e6, -1e2}: -1e4, {3, 3}: 3,
	} {
		require.InEpsilon(t, want, startWithin(bounds[0], bounds[1]), 1e-12, bounds)
	}
}

func TestABoundHoldsToFloat64sDigits(t *testing.T) {
	x := spaced(0, 10, 11)
	table := tableOf("x y", x, sampled(x, 0, func(x float64) float64 { return 1e9 + 2*x }))
	fit := mustFit(t, "a*x + b", table, Settings{Bounds: map[string][2]float64{"b": {1e9 + 3.5, 1e9 + 9}}})
	require.Equal(t, lm.Converged, fit.Status)
	require.InDeltaMapValues(t, map[string]float64{"a": 1.5, "b": 1e9 + 3.5}, fit.values(), 1e-7)
	require.Zero(t, fit.Params[1].Error)
}

func TestOnlyDependentParametersAreOpen(t *testing.T) {
	x := spaced(1990, 2020, 31)
	table := tableOf("x y", x, sampled(x, 0.1, func(x float64) float64 { return 0.5*x - 900 }))
	want := mustFit(t, "a*x + b", table, Settings{})
	for _, text := range []string{"a*x + b + c", "a*x + b*c", "a*(x - c) + b"} {
		fit := mustFit(t, text, table, Settings{})
		require.Equal(t, []any{lm.Converged, 2, math.Inf(1), math.Inf(1)}, []any{fit.Status, fit.Rank, fit.Params[1].Error, fit.Params[2].Error}, text)
		require.InEpsilon(t, want.Params[0].Error, fit.Params[0].Error, 1e-4, text)
	}
}

func TestErrorsUnderALossAreThoseOfLM(t *testing.T) {
	x := spaced(0, 10, 60)
	y := sampled(x, 0.3, func(x float64) float64 { return 1.1*x + 1 })
	y[7], y[40] = 30, -20
	var x32, y32 []float32
	for i := range x {
		x32, y32 = append(x32, float32(x[i])), append(y32, float32(y[i]))
	}
	for _, name := range []string{"huber", "cauchy", "tukey"} {
		loss, err := ParseLoss(name + ":0.8")
		require.NoError(t, err)
		fit := mustFit(t, "a*x + b", tableOf("x y", x, y), Settings{Loss: loss, Graduate: 2})
		want, err := lm.FitCurve(func(x float32, p []float32) float32 { return p[0]*x + p[1] }, x32, y32, []float32{1, 1}, lm.Options{Loss: loss.narrow, Graduate: 2})
		require.NoError(t, err)
		require.Equal(t, lm.Converged, fit.Status)
		require.InEpsilonSlice(t, []float32{want.Cost, want.Params[0], want.StandardErrors[0]},
			[]float32{float32(fit.Cost), float32(fit.Params[0].Value), float32(fit.Params[0].Error)}, 2e-3, name)
	}
}

func TestFailuresKeepTheirNames(t *testing.T) {
	x := spaced(1, 10, 20)
	table := tableOf("x y", x, sampled(x, 0.01, func(x float64) float64 { return x + 0.01*x*x }))
	fit := mustFit(t, "a*x/(k + x)", table, Settings{Bounds: map[string][2]float64{"k": {0, math.Inf(1)}}})
	require.Equal(t, lm.RanOff, fit.Status)
	require.True(t, fit.Params[1].RanOff)

	times := spaced(1.7e9, 1.7e9+39, 40)
	fit = mustFit(t, "a*exp(-k*t) + c", tableOf("t y", times, sampled(times, 0.02, func(t float64) float64 { return 3*math.Exp((1.7e9-t)/10) + 1 })), Settings{})
	require.NotEqual(t, lm.Converged, fit.Status)
	require.Contains(t, fit.Warnings[len(fit.Warnings)-1], "subtract 1700000000 from t")

	fit = mustFit(t, "a*exp(k*x) + c", table, Settings{MaxIterations: 3})
	require.Equal(t, []any{lm.IterationLimit, 3}, []any{fit.Status, fit.Iterations})
}

func FuzzFit(f *testing.F) {
	for _, text := range []string{"a*exp(-k*x)+c", "y = e^(p[0]/x)", "u = 1/x; select(x > 0, a*u, pi)", "a^x^-2 - `z z`*_1", "x = a; 0 = a*y - b"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		table := tableOf("x z y", []float64{0, 1, 2.5}, []float64{1, -5, 1e20}, []float64{2, 3, 4})
		table.Columns[1].Name = "z z"
		d, err := bind(text, table, Settings{MaxIterations: 50})
		if err != nil || len(d.Params) > 20 {
			return
		}
		fit, err := d.Fit()
		if err != nil {
			return
		}
		for _, p := range fit.Params {
			require.True(t, isFinite(p.Value) && isFinite(fit.Cost) && !math.IsNaN(p.Error))
		}
		require.Len(t, d.Plot(fit).Points, d.Residuals)
	})
}

func BenchmarkDecay100000(b *testing.B) {
	x := spaced(0, 10, 100_000)
	table := tableOf("t y", x, sampled(x, 0.05, func(t float64) float64 { return 3*math.Exp(-0.5*t) + 0.7 }))
	for b.Loop() {
		b.ReportMetric(float64(mustFit(b, "a*exp(-k*t)+c", table, Settings{}).Iterations), "iterations")
	}
}
