package expr_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
)

// scaledErfc returns erfcx and its slope, far out by their asymptotic series.
func scaledErfc(x float64) (value, slope float64) {
	if x < 7 {
		value = math.Exp(x*x) * math.Erfc(x)
		return value, 2*x*value - 2/math.SqrtPi
	}
	term, sum := 1.0, 0.0
	for k := 1.0; k < 30; k++ {
		term *= -(2*k - 1) / (2 * x * x)
		sum += term
	}
	return (1 + sum) / x / math.SqrtPi, 2 * sum / math.SqrtPi
}

// wholeRange returns numbers of every size and of both signs, and more where functions change their methods.
func wholeRange(rng *rand.Rand, count int) (x []float32) {
	for range count / 4 {
		sign := float32(1 - 2*rng.IntN(2))
		x = append(x, sign*math.Float32frombits(rng.Uint32N(0x7f800000)), sign*2*rng.Float32(), sign*12*rng.Float32())
		x = append(x, []float32{sign * 110 * rng.Float32(), sign * (1 - math.Float32frombits(0x33000000+rng.Uint32N(0xc000000)))}[rng.IntN(2)])
	}
	return append(x, 0, 1, -1, math.MaxFloat32, -math.MaxFloat32, math.SmallestNonzeroFloat32)
}

// isWithin reports whether got is within a fraction of want. Below float32's normal numbers it allows a few of the least steps.
func isWithin(got float32, want, fraction float64) bool {
	if math.IsNaN(want) {
		return got != got
	}
	return got == float32(want) || math.Abs(float64(got)-want) <= fraction*math.Abs(want)+4*math.SmallestNonzeroFloat32 ||
		math.Abs(want)*(1+fraction) > math.MaxFloat32 && float64(got)*want > math.MaxFloat64
}

// The limits are those of docs/functions.md.
func TestFunctionsOverTheirWholeRange(t *testing.T) {
	const anywhere, angles = math.MaxFloat32, 4e6
	bell := func(x float64) float64 { return 2 / math.SqrtPi * math.Exp(-x*x) }
	count := 20000
	if testing.Short() {
		count = 1000
	}
	x := wholeRange(rand.New(rand.NewPCG(1, 1)), count)
	for name, c := range map[string]struct {
		f              func(expr.Value) expr.Value
		value, slope   func(float64) float64
		reach, ofValue float64
	}{
		"sqrt":  {expr.Value.Sqrt, math.Sqrt, func(x float64) float64 { return 0.5 / math.Sqrt(x) }, anywhere, 6e-8},
		"exp":   {expr.Value.Exp, math.Exp, math.Exp, anywhere, 3e-7},
		"expm1": {expr.Value.Expm1, math.Expm1, math.Exp, anywhere, 3e-7},
		"log":   {expr.Value.Log, math.Log, func(x float64) float64 { return 1 / x }, anywhere, 3e-7},
		"log1p": {expr.Value.Log1p, math.Log1p, func(x float64) float64 { return 1 / (1 + x) }, anywhere, 4e-7},
		"sin":   {expr.Value.Sin, math.Sin, math.Cos, angles, 5e-7},
		"cos":   {expr.Value.Cos, math.Cos, func(x float64) float64 { return -math.Sin(x) }, angles, 5e-7},
		"tan":   {expr.Value.Tan, math.Tan, func(x float64) float64 { return 1 + math.Tan(x)*math.Tan(x) }, angles, 7e-7},
		"asin":  {expr.Value.Asin, math.Asin, func(x float64) float64 { return 1 / math.Sqrt(1-x*x) }, anywhere, 5e-7},
		"acos":  {expr.Value.Acos, math.Acos, func(x float64) float64 { return -1 / math.Sqrt(1-x*x) }, anywhere, 5e-7},
		"atan":  {expr.Value.Atan, math.Atan, func(x float64) float64 { return 1 / (1 + x*x) }, anywhere, 4e-7},
		"sinh":  {expr.Value.Sinh, math.Sinh, math.Cosh, anywhere, 5e-7},
		"cosh":  {expr.Value.Cosh, math.Cosh, math.Sinh, anywhere, 5e-7},
		"tanh":  {expr.Value.Tanh, math.Tanh, func(x float64) float64 { return math.Pow(math.Cosh(x), -2) }, anywhere, 4e-7},
		"erf":   {expr.Value.Erf, math.Erf, bell, anywhere, 4e-7},
		"erfc":  {expr.Value.Erfc, math.Erfc, func(x float64) float64 { return -bell(x) }, anywhere, 7e-7},
		"erfcx": {expr.Value.Erfcx, func(x float64) float64 { v, _ := scaledErfc(max(x, -20)); return v },
			func(x float64) float64 { _, s := scaledErfc(max(x, -20)); return s }, anywhere, 7e-7},
	} {
		for _, interpret := range []bool{false, true} {
			values, slopes := evaluate(t, interpret, 1, x, func(at expr.Vec) expr.Value { return c.f(at[0]) })
			for k, at := range x {
				value, slope := c.value(float64(at)), c.slope(float64(at))
				if math.Abs(float64(at)) > c.reach {
					value = math.NaN()
				}
				if !isWithin(values[k], value, c.ofValue) || !math.IsNaN(value) && !isWithin(slopes[k], slope, 1.5e-6) {
					t.Errorf("%s(%g) is %g with a slope of %g, and should be %g and %g", name, at, values[k], slopes[k], value, slope)
					break
				}
			}
		}
	}
}

func TestFunctionsOfTwoArgumentsOverTheirWholeRange(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var points []float32
	for _, a := range wholeRange(rng, 2000) {
		points = append(points, a, a*(2*rng.Float32()-1), a, wholeRange(rng, 4)[rng.IntN(4)])
	}
	for _, interpret := range []bool{false, true} {
		lengths, byLength := evaluate(t, interpret, 2, points, func(at expr.Vec) expr.Value { return at[0].Hypot(at[1]) })
		angles, byAngle := evaluate(t, interpret, 2, points, func(at expr.Vec) expr.Value { return at[0].Atan2(at[1]) })
		powers, _ := evaluate(t, interpret, 2, points, func(at expr.Vec) expr.Value { return at[0].Abs().Pow(at[1]) })
		for k := range lengths {
			a, b := float64(points[2*k]+0), float64(points[2*k+1]+0)
			length := math.Hypot(a, b)
			ok := isWithin(lengths[k], length, 3e-7) && (b == 0 || isWithin(angles[k], math.Atan2(a, b), 4e-7)) &&
				(a == 0 || isWithin(powers[k], math.Pow(math.Abs(a), b), min(3e-7*(1+math.Abs(b*math.Log(math.Abs(a)))), 1e-4)))
			// The slopes are vectors, whose accuracy is relative to their length.
			for axis, side := range []float64{a, b} {
				turned := []float64{b, -a}[axis]
				ok = ok && (length < 1e-37 || length > 1e37 ||
					math.Abs(float64(byLength[2*k+axis])-side/length) < 1e-6 && math.Abs(float64(byAngle[2*k+axis])*length-turned/length) < 1e-6)
			}
			require.True(t, ok, "at %g, %g: hypot %g %g, atan2 %g %g, pow %g", a, b, lengths[k], byLength[2*k:][:2], angles[k], byAngle[2*k:][:2], powers[k])
		}
	}
}

func TestTheWrittenOrderIsKept(t *testing.T) {
	for _, c := range []struct {
		text    string
		a, b, x float32
		want    float64
	}{
		{"a*(b*x)", 1e-30, 1e-30, 1e35, 1e-25}, {"a*(b*x) + x/1e35", 1e30, 1e30, 1e-35, 1e25}, {"x*a*b", 1e30, 1e30, 1e-35, 1e25},
		{"x/a/b", 1e-30, 1e-30, 1e-35, 1e25}, {"x/a*b", 0x1p-140, 1, 0x1p-120, 0x1p20}, {"x/1e-40*1e-5 + a*b", 0, 0, 1e-30, 1e5},
		{"1e-30*(1e-30*(x*a*b))", 1, 1, 1e35, 1e-25}, {"(a*x - b*x) + a*3e38", 1, 1, 3e38, 3e38},
	} {
		for _, interpret := range []bool{false, true} {
			problem := expr.NewProblem()
			problem.Interpret = interpret
			problem.Param("a", []float32{c.a})
			problem.Param("b", []float32{c.b})
			set, got := problem.NewSet("one", 1), make([]float32, 3)
			set.Data("x", []float32{c.x})
			set.Residual(set.Formula(c.text + "; a; b")...)
			model, err := problem.Compile(lm.Options{})
			require.NoError(t, err)
			require.NoError(t, model.Residuals(got, "one"))
			require.InEpsilon(t, c.want, got[0], 1e-5, c.text)
		}
	}
}

func TestPlancksLawInSIUnits(t *testing.T) {
	const count, h, c, kb, scale, kelvin = 60, 6.62607e-34, 299792458, 1.380649e-23, 3e8, 1700
	var wavelengths, radiance []float32
	for i := range count {
		l := (400 + 10*float64(i)) * 1e-9
		wavelengths, radiance = append(wavelengths, float32(l*1e9)), append(radiance, float32(2*h*c*c/scale/math.Pow(l, 5)/math.Expm1(h*c/(l*kb*kelvin))))
	}
	for _, interpret := range []bool{false, true} {
		problem, a, temperature := expr.NewProblem(), []float32{2e8}, []float32{1500}
		problem.Interpret = interpret
		problem.Param("A", a)
		problem.Param("T", temperature)
		set := problem.NewSet("spectrum", count)
		set.Data("nm", wavelengths)
		set.Data("y", radiance)
		set.Residual(set.Formula("h=6.62607e-34; c=299792458; kb=1.380649e-23; l=nm*1e-9; (1/A)*2*h*c^2/(l^5*(exp(h*c/(l*kb*T))-1)) - y")...)
		model, err := problem.Compile(lm.Options{})
		require.NoError(t, err)
		result := model.Solve()
		require.InDelta(t, kelvin, temperature[0], 0.02, "%+v", result)
		require.InEpsilon(t, scale, a[0], 1e-4)
	}
}

func TestWrapAndWholePowers(t *testing.T) {
	x := wholeRange(rand.New(rand.NewPCG(1, 1)), 2000)
	wrapped, _ := evaluate(t, false, 1, x, func(at expr.Vec) expr.Value { return at[0].WrapAngle() })
	powers, _ := evaluate(t, false, 1, x, func(at expr.Vec) expr.Value { return at[0].Pow(expr.Const(-7)) })
	for k, at := range x {
		if size := math.Abs(float64(at)); size < 4e6 {
			require.InDelta(t, 0, math.Remainder(float64(wrapped[k])-float64(at), 2*math.Pi), max(6e-8*size, 3e-7), at)
		}
		require.True(t, isWithin(powers[k], math.Pow(float64(at), -7), 7*1.2e-7), at)
	}
}
