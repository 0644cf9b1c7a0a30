package kernels_test

import (
	"math"
	"testing"

	"github.com/fit32/fit32/kernels"
	"github.com/fit32/fit32/kernels/generic"
	"github.com/stretchr/testify/require"
)

// An elementwise kernel, adapted to take a result and up to four operands.
type elementwise = func(a [][]float32)

func unary(f func(dst, x []float32)) elementwise { return func(a [][]float32) { f(a[0], a[1]) } }

func binary(f func(dst, x, y []float32)) elementwise {
	return func(a [][]float32) { f(a[0], a[1], a[2]) }
}

func ternary(f func(dst, z, x, y []float32)) elementwise {
	return func(a [][]float32) { f(a[0], a[1], a[2], a[3]) }
}

func TestElementwise(t *testing.T) {
	for name, c := range map[string]struct {
		kernel, twin elementwise
		exact        func(x, y, z, w float64) float64
	}{
		"Add":        {binary(kernels.Add), binary(generic.Add), func(x, y, _, _ float64) float64 { return x + y }},
		"Sub":        {binary(kernels.Sub), binary(generic.Sub), func(x, y, _, _ float64) float64 { return x - y }},
		"Mul":        {binary(kernels.Mul), binary(generic.Mul), func(x, y, _, _ float64) float64 { return x * y }},
		"Div":        {binary(kernels.Div), binary(generic.Div), func(x, y, _, _ float64) float64 { return x / y }},
		"Min":        {binary(kernels.Min), binary(generic.Min), func(x, y, _, _ float64) float64 { return min(x, y) }},
		"Max":        {binary(kernels.Max), binary(generic.Max), func(x, y, _, _ float64) float64 { return max(x, y) }},
		"Atan2":      {binary(kernels.Atan2), binary(generic.Atan2), func(y, x, _, _ float64) float64 { return math.Atan2(y, x) }},
		"AddProduct": {ternary(kernels.AddProduct), ternary(generic.AddProduct), func(z, x, y, _ float64) float64 { return z + x*y }},
		"SubProduct": {ternary(kernels.SubProduct), ternary(generic.SubProduct), func(z, x, y, _ float64) float64 { return z - x*y }},
		"Sqrt":       {unary(kernels.Sqrt), unary(generic.Sqrt), func(x, _, _, _ float64) float64 { return math.Sqrt(x) }},
		"Exp":        {unary(kernels.Exp), unary(generic.Exp), func(x, _, _, _ float64) float64 { return math.Exp(x) }},
		"Log":        {unary(kernels.Log), unary(generic.Log), func(x, _, _, _ float64) float64 { return math.Log(x) }},
		"SinCos": {
			func(a [][]float32) { kernels.SinCos(a[0], a[2], a[1]) }, func(a [][]float32) { generic.SinCos(a[0], a[2], a[1]) },
			func(x, _, _, _ float64) float64 { return math.Sin(x) }},
		"Fill": {
			func(a [][]float32) { kernels.Fill(a[0], 3) }, func(a [][]float32) { generic.Fill(a[0], 3) },
			func(_, _, _, _ float64) float64 { return 3 }},
		"Affine": {
			func(a [][]float32) { kernels.Affine(a[0], 2, a[1], 3) }, func(a [][]float32) { generic.Affine(a[0], 2, a[1], 3) },
			func(x, _, _, _ float64) float64 { return 2*x + 3 }},
		"Combine": {
			func(a [][]float32) { kernels.Combine(a[0], 2, a[1], 0.5, a[2], 3) }, func(a [][]float32) { generic.Combine(a[0], 2, a[1], 0.5, a[2], 3) },
			func(x, y, _, _ float64) float64 { return 2*x + y/2 + 3 }},
		"Clamp": {
			func(a [][]float32) { kernels.Clamp(a[0], a[1], -0.5, 0.25) }, func(a [][]float32) { generic.Clamp(a[0], a[1], -0.5, 0.25) },
			func(x, _, _, _ float64) float64 { return min(max(x, -0.5), 0.25) }},
		"SelectLess": {
			func(a [][]float32) { kernels.SelectLess(a[0], a[1], a[2], a[3], a[4]) }, func(a [][]float32) { generic.SelectLess(a[0], a[1], a[2], a[3], a[4]) },
			func(x, y, less, otherwise float64) float64 {
				if x < y {
					return less
				}
				return otherwise
			}},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHarness(t)
			inPlace := func(f elementwise) elementwise {
				return func(a [][]float32) { f([][]float32{a[0], a[0], a[1], a[2], a[3]}) }
			}
			for _, n := range lengths() {
				x, y, z, w := h.vector(n), h.vector(n), h.vector(n), h.vector(n)
				got := h.compare(3e-7, c.kernel, c.twin, h.vector(n), x, y, z, w)[0]
				for i := range got {
					h.near(got[i], c.exact(float64(x[i]), float64(y[i]), float64(z[i]), float64(w[i])), 2e-7)
				}
				h.compare(3e-7, inPlace(c.kernel), inPlace(c.twin), x, y, z, w)
			}
		})
	}
}

func TestReductions(t *testing.T) {
	h := newHarness(t)
	for _, n := range lengths() {
		x, y := h.vector(n), h.vector(n)
		got := h.compare(3e-6,
			func(a [][]float32) {
				a[0][0], a[0][1], a[0][2] = kernels.Sum(a[1]), kernels.Dot(a[1], a[2]), kernels.MaxAbs(a[1])
			},
			func(a [][]float32) {
				a[0][0], a[0][1], a[0][2] = generic.Sum(a[1]), generic.Dot(a[1], a[2]), generic.MaxAbs(a[1])
			}, h.vector(3), x, y)[0]
		var sum, dot, largest float64
		for i := range x {
			sum, dot, largest = sum+float64(x[i]), dot+float64(x[i])*float64(y[i]), max(largest, math.Abs(float64(x[i])))
		}
		h.near(got[0], sum, 3e-6)
		h.near(got[1], dot, 3e-6)
		h.near(got[2], largest, 0)
		if n > 0 {
			x[h.IntN(n)] = nan
			h.near(kernels.MaxAbs(x), math.NaN(), 0)
		}
	}
}

// everyScale returns special values, and random ones of every exponent and sign.
func everyScale(h *harness) []float32 {
	inf := float32(math.Inf(1))
	x := []float32{0, nan, inf, -inf, 1, -1, 1e-45, math.MaxFloat32, 88.7, 88.8, -87.4, -103, -104, 4e6 + 1}
	for range 4000 {
		x = append(x, math.Float32frombits(h.Uint32()), 200*h.Float32()-100, 2e5*h.Float32()-1e5, 0.5+h.Float32())
	}
	return x
}

func TestTranscendentalsAtEveryScale(t *testing.T) {
	h := newHarness(t)
	x, y := everyScale(h), everyScale(h)
	h.Shuffle(len(y), func(i, j int) { y[i], y[j] = y[j], y[i] })
	x, y = append(x, 0), append(y, 0)
	// The floats that are nearest to the zeros of the sine and the cosine are the hardest.
	for n := 1.0; n*math.Pi/2 < 4e6; n = math.Ceil(n*1.001 + 0.5) {
		x, y = append(x, float32(n*math.Pi/2), -252.89821), append(y, 1, -1)
	}
	var out [5][]float32
	for i := range out {
		out[i] = make([]float32, len(x))
	}
	kernels.SinCos(out[0], out[1], x)
	kernels.Exp(out[2], x)
	kernels.Log(out[3], x)
	kernels.Atan2(out[4], y, x)
	for i := range x {
		v := float64(x[i])
		check := func(k int, want, absolute, relative float64) {
			if !near(out[k][i], want, absolute, relative) {
				t.Fatalf("function %d of %g (and %g): got %g, want %g", k, v, y[i], out[k][i], want)
			}
		}
		if math.Abs(v) <= 1e5 {
			check(0, math.Sin(v), 2e-7, 0)
			check(1, math.Cos(v), 2e-7, 0)
		}
		if math.Abs(v) <= 4e6 {
			check(0, math.Sin(v), 0, 5e-7)
			check(1, math.Cos(v), 0, 5e-7)
		} else {
			check(0, math.NaN(), 0, 0)
			check(1, math.NaN(), 0, 0)
		}
		check(2, math.Exp(v), 2e-45, 3e-7)
		check(3, math.Log(v), 0, 3e-7)
		if !math.IsInf(v, 0) || !math.IsInf(float64(y[i]), 0) {
			check(4, math.Atan2(float64(y[i]), v), 2e-45, 4e-7)
			check(4, math.Atan2(float64(y[i]), v), 4e-7, 0)
		}
	}
}

func TestClampKeepsNaN(t *testing.T) {
	x := []float32{nan}
	kernels.Clamp(x, x, 0, 1)
	require.True(t, math.IsNaN(float64(x[0])))
}
