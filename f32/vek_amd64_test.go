package f32_test

import (
	"math"
	"slices"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/kernels"
	"github.com/viterin/vek/vek32"
)

// BenchmarkVek sets each element-wise kernel beside vek32's, on a batch's worth of numbers up to 80.
func BenchmarkVek(b *testing.B) {
	x := make([]float32, 256)
	for i := range x {
		x[i] = float32(i+1) * 0.31
	}
	y, dst, other := slices.Clone(x), slices.Clone(x), slices.Clone(x)
	for _, c := range []struct {
		name      string
		ours, vek func()
		exact     func(x float64) float64
	}{
		{"Fill", func() { kernels.Fill(dst, 1) }, func() { vek32.Repeat_Into(dst, 1, len(dst)) }, func(float64) float64 { return 1 }},
		{"Mul", func() { f32.Mul(dst, x, y) }, func() { vek32.Mul_Into(dst, x, y) }, func(x float64) float64 { return x * x }},
		{"Div", func() { f32.Div(dst, x, y) }, func() { vek32.Div_Into(dst, x, y) }, func(float64) float64 { return 1 }},
		{"Sqrt", func() { f32.Sqrt(dst, x) }, func() { vek32.Sqrt_Into(dst, x) }, math.Sqrt},
		{"SinCos", func() { f32.SinCos(dst, other, x) }, func() { vek32.SinCos_Into(dst, other, x) }, math.Sin},
	} {
		for k, run := range []func(){c.ours, c.vek} {
			b.Run(c.name+[]string{"/ours", "/vek"}[k], func(b *testing.B) {
				for b.Loop() {
					run()
				}
				var worst float64
				for i := range x {
					want := c.exact(float64(x[i]))
					worst = max(worst, math.Abs(float64(dst[i])-want)/max(1, math.Abs(want)))
				}
				b.ReportMetric(worst/0x1p-24, "roundoffs")
			})
		}
	}
}

// BenchmarkVekExtremes is why set-up code takes the extremes of finite numbers from vek32.
func BenchmarkVekExtremes(b *testing.B) {
	x := make([]float32, 1000)
	for i := range x {
		x[i] = float32(math.Sin(float64(i)))
	}
	for k, least := range []func([]float32) float32{slices.Min[[]float32], vek32.Min} {
		b.Run([]string{"slices", "vek"}[k], func(b *testing.B) {
			for b.Loop() {
				least(x)
			}
		})
	}
}
