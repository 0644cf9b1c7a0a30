package ellipse

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const whole = 2 * math.Pi

var oval = Ellipse{CX: 17, CY: 23, A: 7.5, B: 2, Angle: 0.23}

// arc returns n points from the parameter from, over a span, with Gaussian noise.
func arc(e Ellipse, n int, from, span, sigma float64, seed uint64) (x, y []float32) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for i := range n {
		px, py := pointOn(e, from+span*float64(i)/float64(n))
		x, y = append(x, float32(px+sigma*rng.NormFloat64())), append(y, float32(py+sigma*rng.NormFloat64()))
	}
	return x, y
}

func newTestFitter(t testing.TB, capacity int, options FitterOptions) *Fitter {
	fitter, err := NewFitter(capacity, options)
	require.NoError(t, err)
	return fitter
}

func TestProjectionFindsTheNearestPoint(t *testing.T) {
	var r ruler
	rng := rand.New(rand.NewPCG(3, 4))
	for _, b := range []float32{1, 0.999, 0.6, 0.1, 0.01} {
		e := Ellipse{A: 1, B: b, Angle: 0.7}
		for i := range trials(200) {
			x, y := arc(e, 1, whole*rng.Float64(), 0, math.Pow(10, 1-3*rng.Float64()), uint64(i))
			if i == 0 {
				x[0], y[0] = 0, 0
			}
			var angle [1]float32
			got := sqrt(r.project(angle[:], e.axes(), x, y))
			assert.InDelta(t, trueRMS(e, x, y), got, 1e-3*float64(got)+2e-6, "b %v at %v %v", b, x, y)
			px, py := pointOn(e, float64(angle[0]-e.Angle))
			assert.InDelta(t, math.Hypot(px-float64(x[0]), py-float64(y[0])), got, 1e-5)
		}
	}
}

func TestExactEllipsesOfAnyShape(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	fitter := newTestFitter(t, 600, FitterOptions{})
	for range trials(300) {
		want := Ellipse{rng.Float32(), rng.Float32(), 1, float32(math.Pow(0.01, rng.Float64())), 3.14 * rng.Float32()}
		x, y := arc(want, 6+rng.IntN(1+rng.IntN(590)), whole*rng.Float64(), whole*(0.6+0.4*rng.Float64()), 0, 0)
		got := fitter.Fit(x, y)
		assertFound(t, want, got, 2e-4)
		assert.Less(t, got.RMS, float32(1e-6))
	}
}

func TestExactCirclesAtEveryCount(t *testing.T) {
	fitter := newTestFitter(t, 300, FitterOptions{})
	for n := 5; n <= trials(300); n++ {
		for _, want := range []Ellipse{round(0, 0, 1), round(320, 240, 50)} {
			got := fitter.Fit(arc(want, n, 0, whole, 0, 0))
			assertFound(t, want, got, 3e-6*float64(want.A))
			assert.Zero(t, got.Angle, "%d points on %+v", n, want)
		}
	}
}

func TestAxesAndAngleTurnSmoothly(t *testing.T) {
	fitter := newTestFitter(t, 40, FitterOptions{})
	for degrees := 0; degrees < 360; degrees += 5 {
		for _, b := range []float32{9.9, 3} {
			got := fitter.Fit(arc(Ellipse{5, -3, 10, b, float32(degrees) * math.Pi / 180}, 40, 1, whole, 0, 0))
			assert.InDelta(t, 10, got.A, 1e-4)
			assert.InDelta(t, b, got.B, 1e-4)
			assert.InDelta(t, float64(degrees%180)*math.Pi/180, got.Angle, 1e-3, "%d degrees", degrees)
		}
	}
}

func TestAnyScaleAndOffset(t *testing.T) {
	fitter := newTestFitter(t, 30, FitterOptions{})
	for _, s := range []float32{1e-33, 1e-20, 1e-11, 1e10, 1e25, 1e37} {
		want := Ellipse{s * oval.CX, s * oval.CY, s * oval.A, s * oval.B, oval.Angle}
		assertFound(t, want, fitter.Fit(arc(want, 30, 0, 5, 0, 0)), 1e-4*float64(s))
	}
	far := Ellipse{1e5, -2e5, 7.5, 2, 1}
	assertFound(t, far, fitter.Fit(arc(far, 30, 0, whole, 0, 0)), 0.02)
}

func TestNoisyFitIsTheLeastSquaresMinimum(t *testing.T) {
	fitter := newTestFitter(t, 60, FitterOptions{})
	for seed := range uint64(trials(10)) {
		x, y := arc(oval, 60, float64(seed), 5, 0.15, seed)
		got := fitter.Fit(x, y)
		assertFound(t, oval, got, 0.6)
		least := trueRMS(got.Ellipse, x, y)
		assert.InEpsilon(t, least, got.RMS, 1e-4)
		for field := range 5 {
			for _, step := range []float32{-0.003, 0.003} {
				e := got.Ellipse
				*[]*float32{&e.CX, &e.CY, &e.A, &e.B, &e.Angle}[field] += step
				assert.Greater(t, trueRMS(e, x, y), least)
			}
		}
	}
}

// Whatever the arc and the noise, OK must nearly always mean close to the truth.
func TestOKIsEarned(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	fitter := newTestFitter(t, 200, FitterOptions{})
	ok, wrong := 0, 0
	total := trials(2000)
	for seed := range uint64(total) {
		want := Ellipse{A: 1, B: 0.3 + 0.7*rng.Float32(), Angle: 3 * rng.Float32()}
		n := int(6 * math.Pow(30, rng.Float64()))
		got := fitter.Fit(arc(want, n, whole*rng.Float64(), whole*(0.05+0.95*rng.Float64()), math.Pow(10, -1-3*rng.Float64()), seed))
		require.True(t, got.Status.HasFit())
		if got.Status == OK {
			ok++
			if max(abs(got.CX), abs(got.CY), abs(got.A-1), abs(got.B-want.B)) > 0.25 {
				wrong++
			}
		}
	}
	t.Logf("%d of %d ok, %d of them wrong", ok, total, wrong)
	assert.Greater(t, ok, total/2)
	assert.LessOrEqual(t, wrong, ok/100)
}

func TestOKIsEarnedAmongOutliers(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	fitter := newTestFitter(t, 100, FitterOptions{Loss: lm.Tukey(0.05)})
	ok, wrong := 0, 0
	total := trials(300)
	for seed := range uint64(total) {
		want := Ellipse{A: 1, B: 0.4 + 0.6*rng.Float32(), Angle: 3 * rng.Float32()}
		x, y := arc(want, 20+rng.IntN(80), whole*rng.Float64(), whole*(0.35+0.65*rng.Float64()), 0.01, seed)
		for i := 0; i < len(x); i += 4 {
			x[i], y[i] = 4*rng.Float32()-2, 4*rng.Float32()-2
		}
		if got := fitter.Fit(x, y); got.Status == OK {
			ok++
			if max(abs(got.CX), abs(got.CY), abs(got.A-1), abs(got.B-want.B)) > 0.15 {
				wrong++
			}
		}
	}
	t.Logf("%d of %d ok, %d of them wrong", ok, total, wrong)
	assert.Greater(t, ok, total/2)
	assert.LessOrEqual(t, wrong, 1+ok/50)
}

func TestPointsThatPinNothingDownAreUncertain(t *testing.T) {
	cases := map[string][2][]float32{"four in a line": {{1, 2, 3, 4, 2}, {1, 1, 1, 1, 3}}}
	add := func(name string, point func(t float64) (x, y float64)) {
		var x, y []float32
		for i := range 40 {
			px, py := point(float64(i)/20 - 1)
			x, y = append(x, float32(px)), append(y, float32(py))
		}
		cases[name] = [2][]float32{x, y}
	}
	rng := rand.New(rand.NewPCG(1, 1))
	add("short arc of pixels", func(t float64) (x, y float64) { return math.Round(50 * math.Cos(t/2)), math.Round(50 * math.Sin(t/2)) })
	add("parabola", func(t float64) (x, y float64) { return t, t * t })
	add("hyperbola", func(t float64) (x, y float64) { return math.Cosh(2 * t), math.Sinh(2 * t) })
	add("parallel lines", func(t float64) (x, y float64) { return t, float64(rng.IntN(2)) })
	add("noisy line", func(t float64) (x, y float64) { return t, t + 0.01*rng.NormFloat64() })
	add("cloud", func(float64) (x, y float64) { return rng.NormFloat64(), rng.NormFloat64() })
	fitter := newTestFitter(t, 40, FitterOptions{})
	for name, points := range cases {
		x, y := points[0], points[1]
		got := fitter.Fit(x, y)
		assert.Equal(t, Uncertain, got.Status, "%s: %+v", name, got)
		size := slices.Max(x) - slices.Min(x) + slices.Max(y) - slices.Min(y)
		assert.Less(t, got.A, 2*bound*size, name)
		assert.InDelta(t, trueRMS(got.Ellipse, x, y), got.RMS, 1e-3*float64(got.RMS)+1e-4*float64(size), name)
	}
}

func TestDegenerateInputLeavesTheFitterWorking(t *testing.T) {
	goodX, goodY := arc(oval, 20, 0, whole, 0, 0)
	with := func(v float32) []float32 { return append(slices.Clone(goodX[1:]), v) }
	lineX, lineY := arc(Ellipse{100, 200, 5, 0, 0.4}, 20, 0, 3, 0, 0)
	tinyX, tinyY := arc(round(0, 0, 1e-43), 20, 0, whole, 0, 0)
	for _, options := range []FitterOptions{{}, {Loss: lm.Cauchy(0.1)}} {
		fitter := newTestFitter(t, 20, options)
		for name, points := range map[string][2][]float32{
			"empty":         {nil, nil},
			"four points":   {goodX[:4], goodY[:4]},
			"four distinct": {slices.Repeat(goodX[:4], 5), slices.Repeat(goodY[:4], 5)},
			"zeros":         {make([]float32, 9), make([]float32, 9)},
			"line":          {lineX, lineY},
			"upright line":  {make([]float32, 20), lineY},
			"NaN":           {with(nan), goodY},
			"NaN in y":      {goodY, with(nan)},
			"infinity":      {with(inf), goodY},
			"subnormal":     {tinyX, tinyY},
			"over capacity": {slices.Repeat(goodX, 2), slices.Repeat(goodY, 2)},
		} {
			assert.Equal(t, Result{Status: Degenerate}, fitter.Fit(points[0], points[1]), name)
			assert.Equal(t, Result{Status: Degenerate}, fitter.Refine(points[0], points[1], oval), name)
			assertFound(t, oval, fitter.Fit(goodX, goodY), 1e-4)
		}
		assert.Panics(t, func() { fitter.Fit(goodX, goodY[1:]) })
	}
}

func TestRefineFromGoodAndUselessStarts(t *testing.T) {
	x, y := arc(oval, 50, 0, 5, 0, 0)
	fitter := newTestFitter(t, 50, FitterOptions{})
	for _, start := range []Ellipse{oval, {18, 22, 6, 3, 0}, {}, {CX: nan, A: 1, B: 1}, {A: inf, B: inf}, {A: 1e30, B: 1e-30}, {17, 23, -1, 2, 1e30}} {
		assertFound(t, oval, fitter.Refine(x, y, start), 1e-3)
	}
}

func TestLossDiscountsOutliers(t *testing.T) {
	for _, s := range []float32{1, 1e-11, 1e9} {
		want := Ellipse{s * 17, s * 23, s * 8, s * 5, 1}
		x, y := arc(want, 400, 0, whole, 0.03*float64(s), 1)
		rng := rand.New(rand.NewPCG(2, 2))
		for i := 0; i < len(x); i += 4 {
			x[i], y[i] = s*(10+30*rng.Float32()), s*(15+30*rng.Float32())
		}
		assert.NotEqual(t, OK, newTestFitter(t, 400, FitterOptions{}).Fit(x, y).Status)
		for _, loss := range []lm.Loss{lm.Huber(0.05 * s), lm.Cauchy(0.1 * s), lm.Tukey(0.2 * s)} {
			assertFound(t, want, newTestFitter(t, 400, FitterOptions{Loss: loss}).Fit(x, y), 0.1*float64(s))
		}
	}
}

func TestRandomBitsNeverGiveNaN(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	values := []float32{0, 1, -1, 2, 3, 1e-40, 1e-30, 1e30, -3e38, 3e38}
	for _, options := range []FitterOptions{{}, {Loss: lm.Tukey(1)}} {
		fitter := newTestFitter(t, 12, options)
		for range trials(1000) {
			var x, y []float32
			for kinds, n := 2+rng.IntN(len(values)-1), rng.IntN(13); len(x) < n; {
				x, y = append(x, values[rng.IntN(kinds)]), append(y, values[rng.IntN(kinds)])
			}
			got := fitter.Fit(x, y)
			if got.Status.HasFit() {
				require.True(t, finite(got.CX) && finite(got.CY) && finite(got.A) && finite(got.RMS) && got.A >= got.B && got.B > 0, "%v %v: %+v", x, y, got)
			} else {
				require.Equal(t, Result{Status: Degenerate}, got)
			}
		}
	}
}

func TestNewFitterRefusesBadSizesAndOptions(t *testing.T) {
	for _, capacity := range []int{-1, 0, 4, math.MaxInt32} {
		_, err := NewFitter(capacity, FitterOptions{})
		assert.ErrorContains(t, err, "points")
	}
	for _, options := range []FitterOptions{{Budget: -1}, {Workers: -1}, {Loss: lm.Huber(nan)}, {Loss: lm.Cauchy(-1)}} {
		_, err := NewFitter(10, options)
		assert.Error(t, err, "%+v", options)
	}
}

func TestWorkersAgree(t *testing.T) {
	x, y := arc(oval, trials(50000), 0, 5, 0.05, 1)
	want := newTestFitter(t, len(x), FitterOptions{}).Fit(x, y)
	assertFound(t, oval, want, 0.03)
	assertFound(t, want.Ellipse, newTestFitter(t, len(x), FitterOptions{Workers: 3}).Fit(x, y), 1e-3)
}

func TestFittingDoesNotAllocate(t *testing.T) {
	x, y := arc(oval, 1000, 0, 5, 0.05, 1)
	for _, options := range []FitterOptions{{}, {Loss: lm.Cauchy(0.1), Budget: time.Second}} {
		assert.Zero(t, testkit.Allocations(func() func() {
			fitter := newTestFitter(t, len(x), options)
			return func() {
				fitter.Fit(x, y)
				fitter.Fit(x[:30], y[:30])
				fitter.Fit(nil, nil)
				fitter.Refine(x, y, oval)
			}
		}))
	}
}

func TestReportedFailuresOfOtherLibraries(t *testing.T) {
	folder := testkit.Data(t, "ellipse-points")
	fit := func(name string) Result {
		file, err := os.Open(filepath.Join(folder, name))
		require.NoError(t, err)
		defer file.Close()
		rows, err := csv.NewReader(file).ReadAll()
		require.NoError(t, err)
		var columns [2][]float32
		for _, row := range rows[1:] {
			for j := range columns {
				v, err := strconv.ParseFloat(row[j], 32)
				require.NoError(t, err)
				columns[j] = append(columns[j], float32(v))
			}
		}
		result := newTestFitter(t, 100, FitterOptions{}).Fit(columns[0], columns[1])
		t.Logf("%s: %+v", name, result)
		return result
	}
	small := fit("small-far-away.csv")
	assertFound(t, Ellipse{1543.348, 1253.007, 2.750, 2.479, 134.9 * math.Pi / 180}, small, 1e-3)
	assert.InDelta(t, 0.0462, small.RMS, 1e-4)
	assert.NotEqual(t, OK, fit("four-collinear.csv").Status)
	for name, rms := range map[string]float32{"short-pixel-arc.csv": 0.14, "not-an-ellipse.csv": 1.3} {
		got := fit(name)
		assert.Equal(t, Uncertain, got.Status, name)
		assert.LessOrEqual(t, got.RMS, rms, name)
	}
}

func BenchmarkFit(b *testing.B) {
	for _, n := range []int{64, 1000, 100000} {
		x, y := arc(oval, n, 0, 5, 0.05, 1)
		fitter := newTestFitter(b, n, FitterOptions{})
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				fitter.Fit(x, y)
			}
		})
	}
}
