package expr_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
)

func ExampleGrid() {
	// A thermistor's resistance in kΩ, at every 10° from 0°.
	table := &expr.Grid[float32]{Cells: []float32{32.65, 19.90, 12.49, 8.06, 5.33, 3.60}, Width: 6}
	degrees := []float32{30}
	problem := expr.NewProblem()
	problem.Residual(table.Cubic(problem.Param("degrees", degrees).Times(0.1)).Plus(-10))
	model, err := problem.Compile(lm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.0f°\n", model.Solve().Status, degrees[0])
	// Output: converged at 25°
}

func ExampleCustom() {
	cube := func(p *expr.Planes) {
		for lane, x := range p.Arg(0) {
			p.Result(0)[lane] = x * x * x
			p.Slope(0, 0)[lane] = 3 * x * x
		}
	}
	sides := []float32{1, 1}
	problem := expr.NewProblem()
	boxes := problem.NewSet("boxes", 2)
	volume := expr.Custom(1, cube, boxes.Param("side", sides))[0]
	boxes.Residual(volume.Sub(boxes.Data("volume", []float32{8, 27})))
	model, err := problem.Compile(lm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.3f\n", model.Solve().Status, sides)
	// Output: converged [2.000 3.000]
}

// evaluate returns a formula's value at each point, and its slopes. They are zeros where the item is switched off.
func evaluate(t testing.TB, interpret bool, dimensions int, points []float32, formula func(expr.Vec) expr.Value) (values, slopes []float32) {
	problem := expr.NewProblem()
	problem.Interpret = interpret
	count := len(points) / dimensions
	set := problem.NewSet("points", count)
	set.Residual(formula(set.DataVec("at", dimensions, points).Add(problem.ParamVec("shift", dimensions, make([]float32, dimensions)))))
	model, err := problem.Compile(lm.Options{})
	require.NoError(t, err)
	values, jacobian := make([]float32, count), f32.NewMatrix(count, dimensions)
	require.NoError(t, model.Residuals(values, "points"))
	require.NoError(t, model.Jacobian(jacobian, "points", 0))
	for k := range points {
		slopes = append(slopes, jacobian.Col(k % dimensions)[k/dimensions])
	}
	return values, slopes
}

// sampleOf interpolates in float64, by the weights of Keys' kernel and his cells beyond the ends.
func sampleOf(cell func(at [3]int) float64, size [3]int, isCubic bool, point []float64) float64 {
	if len(point) == 0 {
		return cell([3]int{})
	}
	axis := len(point) - 1
	var line func(i int) float64
	line = func(i int) float64 {
		if i < 0 {
			return 3*line(0) - 3*line(1) + line(2)
		} else if n := size[axis]; i >= n {
			return 3*line(n-1) - 3*line(n-2) + line(n-3)
		}
		return sampleOf(func(at [3]int) float64 { at[axis] = i; return cell(at) }, size, isCubic, point[:axis])
	}
	i := min(max(int(point[axis]), 0), size[axis]-2)
	t := point[axis] - float64(i)
	if !isCubic {
		return (1-t)*line(i) + t*line(i+1)
	}
	return ((-t*t*t+2*t*t-t)*line(i-1) + (3*t*t*t-5*t*t+2)*line(i) + (-3*t*t*t+4*t*t+t)*line(i+1) + (t*t*t-t*t)*line(i+2)) / 2
}

func testGrid[T uint8 | uint16 | float32](t *testing.T, rng *rand.Rand, dimensions int, isCubic bool, largest float64) {
	size := [3]int{1, 1, 1}
	for axis := range dimensions {
		if size[axis] = 2 + rng.IntN(2)*rng.IntN(8); isCubic {
			size[axis] += 2
		}
	}
	g := &expr.Grid[T]{Width: size[0], Height: size[1], Depth: size[2], Stride: size[0] + rng.IntN(2)*rng.IntN(40)}
	// The cells lie against an unreadable page, at one end or the other.
	count := (size[1]*size[2]-1)*g.Stride + size[0]
	if g.Cells = testkit.Guarded[T](t, count); rng.IntN(3) > 0 {
		g.Cells = g.Cells[len(g.Cells)-count:]
	}
	for i := range g.Cells[:count] {
		g.Cells[i] = T(1 + (largest-1)*rng.Float64())
	}
	var points []float32
	for k := range 30 * dimensions {
		last := float32(size[k%dimensions] - 1)
		choices := []float32{last, 0, -0.01, last + 0.01, 3e9, -1e30}
		if point := k / dimensions; point < 2 {
			points = append(points, choices[point])
		} else if rng.IntN(10) == 0 {
			points = append(points, choices[rng.IntN(len(choices))])
		} else {
			points = append(points, last*rng.Float32())
		}
	}
	sample := g.Linear
	if isCubic {
		sample = g.Cubic
	}
	cell := func(at [3]int) float64 { return float64(g.Cells[(at[2]*size[1]+at[1])*g.Stride+at[0]]) }
	for _, interpret := range []bool{false, true} {
		values, slopes := evaluate(t, interpret, dimensions, points, func(at expr.Vec) expr.Value { return sample(at...) })
		for k, value := range values {
			var point []float64
			isInside := true
			for axis, x := range points[k*dimensions:][:dimensions] {
				point, isInside = append(point, float64(x)), isInside && x >= 0 && int(math.Ceil(min(float64(x), 100))) < size[axis]
			}
			got, want := append([]float32{value}, slopes[k*dimensions:][:dimensions]...), make([]float64, 1+dimensions)
			for axis := 0; isInside && axis < dimensions; axis++ {
				const h = 1e-9
				want[0] = sampleOf(cell, size, isCubic, point)
				moved := slices.Clone(point)
				moved[axis] += h
				want[1+axis] = (sampleOf(cell, size, isCubic, moved) - want[0]) / h
			}
			require.InDeltaSlice(t, want, got, 2e-5*largest, "at %v in %v", point, size)
		}
	}
}

func TestGridsAgreeWithFloat64(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 24 {
		dimensions, isCubic := 1+trial%3, trial%2 == 1
		testGrid[uint8](t, rng, dimensions, isCubic, 255)
		testGrid[uint16](t, rng, dimensions, isCubic, 65535)
		testGrid[float32](t, rng, dimensions, isCubic, 3)
	}
}

func TestHolesSwitchItemsOff(t *testing.T) {
	nan, infinity := float32(math.NaN()), float32(math.Inf(1))
	depth := &expr.Grid[uint16]{Cells: []uint16{5, 5, 0, 5, 5, 5, 5, 5}, Width: 8, ZeroIsHole: true}
	table := &expr.Grid[float32]{Cells: []float32{-5, -5, nan, -5, -5, -5, -5, infinity}, Width: 8}
	signed := &expr.Grid[float32]{Cells: []float32{-5, -5, 0, 1e-20, 1e-20, 5, 5, 5}, Width: 8, ZeroIsHole: true}
	for _, c := range []struct {
		formula func(x expr.Value) expr.Value
		want    []float32
	}{
		{func(x expr.Value) expr.Value { return depth.Linear(x) }, []float32{0, 5, 0, 0, 5, 5, 5}},
		{func(x expr.Value) expr.Value { return depth.Cubic(x) }, []float32{0, 0, 0, 0, 0, 5, 5}},
		{func(x expr.Value) expr.Value { return table.Linear(x).Abs().Sqrt().Square() }, []float32{0, 5, 0, 0, 5, 5, 0}},
		{func(x expr.Value) expr.Value { return signed.Linear(x).Plus(1) }, []float32{0, -4, 0, 0, 1, 3.5, 6}},
		// Every sample must have a value, but for one that is not selected.
		{func(x expr.Value) expr.Value { return depth.Linear(x).Add(depth.Linear(x.Plus(1))) }, []float32{0, 0, 0, 0, 10, 10, 0}},
		{func(x expr.Value) expr.Value {
			return expr.SelectLess(x, expr.Const(2), expr.Const(7), depth.Linear(x))
		}, []float32{7, 7, 7, 0, 5, 5, 5}},
		{func(x expr.Value) expr.Value { return depth.Linear(x.Sqrt().Square()) }, []float32{0, 5, 0, 0, 5, 5, 5}},
	} {
		for _, interpret := range []bool{false, true} {
			values, slopes := evaluate(t, interpret, 1, []float32{-1, 0.5, 1.5, 2.5, 3.5, 4.5, 6.5}, func(at expr.Vec) expr.Value { return c.formula(at[0]) })
			require.InDeltaSlice(t, c.want, values, 1e-5)
			require.Less(t, f32.MaxAbs(slopes), float32(6))
		}
	}
}

func TestSamplesOfOtherSetsAndOfSharedValues(t *testing.T) {
	table := &expr.Grid[uint8]{Cells: []uint8{0, 10, 20, 30}, Width: 4}
	for _, interpret := range []bool{false, true} {
		problem, shared := expr.NewProblem(), []float32{1.5}
		problem.Interpret = interpret
		marks, seen, x := problem.NewSet("marks", 3), problem.NewSet("seen", 4), problem.Param("x", shared)
		ofMark := table.Linear(marks.Param("place", []float32{0.5, 9, 2.5})).At(seen.Index("mark", []int{2, 1, 0, 0}))
		chosen := expr.Choose([]expr.Value{table.Linear(x), table.Linear(x.Plus(1))}, seen.Index("choice", []int{0, 0, 1, 0}))
		seen.Residual(ofMark.Add(chosen).Add(table.Cubic(seen.Data("fixed", []float32{1, 1, 1, -1}))))
		model, err := problem.Compile(lm.Options{})
		require.NoError(t, err)
		residuals := make([]float32, 4)
		require.NoError(t, model.Residuals(residuals, "seen"))
		require.Equal(t, []float32{50, 0, 40, 0}, residuals)
		shared[0] = 2.5
		require.NoError(t, model.Residuals(residuals, "seen"))
		require.Equal(t, []float32{60, 0, 0, 0}, residuals)
	}
}

func TestAGridMayChangeBetweenSolvesAndItsFaultsAreNamed(t *testing.T) {
	sound := expr.Grid[uint8]{Cells: []uint8{0, 10, 20, 0, 10, 20}, Width: 3, Height: 2}
	g, x := new(expr.Grid[uint8]), []float32{0.5}
	problem := expr.NewProblem()
	problem.Residual(g.Linear(problem.Param("x", x), expr.Const(1)).Plus(-15))
	model, err := problem.Compile(lm.Options{})
	require.NoError(t, err)
	for want, spoil := range map[string]func(){
		"has 5 cells, and needs 6":    func() { g.Cells = g.Cells[:5] },
		"has a Height of 1":           func() { g.Height = 1 },
		"has a Stride of 2":           func() { g.Stride = 2 },
		"has 2 GiB or more":           func() { g.Stride = math.MaxInt },
		"has a Depth of 2":            func() { g.Depth = 2 },
		"has changed its ZeroIsHole:": func() { g.ZeroIsHole = true },
	} {
		*g = sound
		spoil()
		result := model.Solve()
		require.Equal(t, lm.ModelFailed, result.Status)
		require.ErrorContains(t, result.Err, "the grid that is sampled here "+want)
		require.ErrorContains(t, result.Err, "grid_test.go:")
	}
	*g = sound
	require.Equal(t, lm.Converged, model.Solve().Status)
	require.InDelta(t, 1.5, x[0], 1e-4)
	g.Cells, g.Width = []uint8{0, 4, 8, 12, 16, 0, 4, 8, 12, 16}, 5
	require.Zero(t, testing.AllocsPerRun(1, func() { model.Solve() }))
	require.InDelta(t, 3.75, x[0], 1e-4)
	x[0] = 7
	require.Equal(t, lm.NoInliers, model.Solve().Status)
}

// polar is a Custom function that refuses points near the origin.
func polar(p *expr.Planes) {
	x, y, radius := p.Arg(0), p.Arg(1), p.Result(0)
	f32.Atan2(p.Result(1), y, x)
	for lane := range p.Count {
		if radius[lane] = float32(math.Hypot(float64(x[lane]), float64(y[lane]))); radius[lane] < 0.1 {
			p.Active()[lane], radius[lane] = 0, float32(math.NaN())
		}
		if r := radius[lane]; p.WantSlopes {
			p.Slope(0, 0)[lane], p.Slope(0, 1)[lane] = x[lane]/r, y[lane]/r
			p.Slope(1, 0)[lane], p.Slope(1, 1)[lane] = -y[lane]/r/r, x[lane]/r/r
		}
	}
}

func TestCustomFunctionsEqualTheirFormulas(t *testing.T) {
	const count = 700
	rng := rand.New(rand.NewPCG(1, 1))
	points, measured := make([]float32, 2*count), make([]float32, 2*count)
	for i := range count {
		x, y := 2+rng.Float64(), 4*rng.Float64()-2
		points[2*i], points[2*i+1] = float32(x-0.3), float32(y+0.2)
		measured[2*i], measured[2*i+1] = float32(math.Hypot(x, y)+0.01*rng.NormFloat64()), float32(math.Atan2(y, x))
	}
	solve := func(polar func(expr.Vec) expr.Vec, count int) ([]float32, lm.Result) {
		problem, shift := expr.NewProblem(), []float32{0.2, 0.1}
		set, offset := problem.NewSet("points", count), problem.ParamVec("shift", 2, shift)
		set.Residual(polar(set.DataVec("point", 2, points[:2*count]).Add(offset)).Sub(set.DataVec("measured", 2, measured[:2*count]))...)
		problem.Residual(polar(offset)[0].Plus(-0.4))
		model, err := problem.Compile(lm.Options{Workers: 2})
		require.NoError(t, err)
		result := model.Solve()
		require.Equal(t, lm.Converged, result.Status)
		return shift, result
	}
	want, wanted := solve(func(v expr.Vec) expr.Vec { return expr.Vec{v.Norm(), v[1].Atan2(v[0])} }, count-1)
	points[2*count-2], points[2*count-1], measured[2*count-2] = -0.28, 0.18, 0.2 // the answer moves this one to the origin
	got, result := solve(func(v expr.Vec) expr.Vec { return expr.Custom(2, polar, v...) }, count)
	require.InDeltaSlice(t, want, got, 1e-4)
	require.InEpsilon(t, wanted.Cost, result.Cost, 1e-4)

	problem := expr.NewProblem()
	problem.Residual(expr.Custom(0, polar, problem.Param("x", []float32{1}))...)
	_, err := problem.Compile(lm.Options{})
	require.ErrorContains(t, err, "Custom is given 0 results")
}
