package lm_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

func TestDualsUnderAnUpdateRuleWorkOrSayWhyNot(t *testing.T) {
	model := lm.DualFunc(func(_ int, p, r []lm.Dual) error {
		r[0], r[1] = p[0].Plus(0.6), p[1].Plus(-0.8)
		return nil
	})
	solve := func(update func(dst, x, step []float32)) lm.Result {
		return newSolver(t, structure.BlockDiagonal(1, 2, 2), lm.Options{Update: update}).Solve(model, []float32{0.6, 0.8})
	}
	result := solve(func(dst, x, step []float32) { dst[0], dst[1] = x[0]+step[0], min(x[1]+step[1], 5) })
	require.Equal(t, lm.Converged, result.Status)
	require.NoError(t, result.Err)

	result = solve(func(dst, x, step []float32) {
		sin, cos := math.Sincos(float64(step[0]))
		dst[0], dst[1] = x[0]*float32(cos)-x[1]*float32(sin), x[0]*float32(sin)+x[1]*float32(cos)
	})
	require.NotEqual(t, lm.Converged, result.Status)
	require.ErrorContains(t, result.Err, "by its step")
}

func benchmarkDuals(b *testing.B, shape structure.Shape, start []float32, model lm.DualFunc) {
	solver, err := lm.New(shape, lm.Options{MaxIterations: 3})
	require.NoError(b, err)
	x := slices.Clone(start)
	for b.Loop() {
		copy(x, start)
		require.Equal(b, 3, solver.Solve(model, x).Iterations)
	}
}

func BenchmarkDualEllipse(b *testing.B) {
	const n = 2000
	var xs, ys, start []float32
	for i := range n {
		sin, cos := math.Sincos(4 * float64(i) / n)
		xs, ys, start = append(xs, float32(17+7.5*cos-0.5*sin)), append(ys, float32(23+2*sin+1.5*cos)), append(start, 4*float32(i)/n)
	}
	shape := structure.HorzCat(structure.BlockDiagonal(n, 2, 1), structure.Dense(2*n, 5))
	benchmarkDuals(b, shape, append(start, 7, 2.5, 17, 23, 0), func(i int, p, r []lm.Dual) error {
		sin, cos := p[0].SinCos()
		s, c := p[5].SinCos()
		u, v := p[1].Mul(cos), p[2].Mul(sin)
		r[0], r[1] = p[3].Add(c.Mul(u)).Sub(s.Mul(v)).Plus(-xs[i]), p[4].Add(s.Mul(u)).Add(c.Mul(v)).Plus(-ys[i])
		return nil
	})
}

func BenchmarkDualCalibration(b *testing.B) {
	const views, corners = 12, 54
	var viewOf []int
	var start []float32
	for view := range views {
		viewOf = append(viewOf, slices.Repeat([]int{view}, corners)...)
		start = append(start, 0.1+float32(view)/20, 0.3, 0.1, -0.1, -0.1, 0.5)
	}
	shape := structure.HorzCat(structure.BlockIndexed(views, 2, 6, viewOf), structure.Dense(2*len(viewOf), 9))
	benchmarkDuals(b, shape, append(start, 500, 500, 320, 240, 0, 0, 0, 0, 0), func(i int, p, r []lm.Dual) error {
		bx, by, k := float32(i%9)/40, float32(i/9%6)/40, p[6:]
		angle := p[0].Mul(p[0]).Add(p[1].Mul(p[1])).Add(p[2].Mul(p[2])).Sqrt()
		sin, cos := angle.SinCos()
		ax, ay, az := p[0].Div(angle), p[1].Div(angle), p[2].Div(angle)
		along := ax.Times(bx).Add(ay.Times(by)).Mul(cos.Times(-1).Plus(1))
		z := ax.Times(by).Sub(ay.Times(bx)).Mul(sin).Add(az.Mul(along)).Add(p[5])
		x := cos.Times(bx).Sub(az.Times(by).Mul(sin)).Add(ax.Mul(along)).Add(p[3]).Div(z)
		y := cos.Times(by).Add(az.Times(bx).Mul(sin)).Add(ay.Mul(along)).Add(p[4]).Div(z)
		s := x.Mul(x).Add(y.Mul(y))
		radial := k[8].Mul(s).Add(k[5]).Mul(s).Add(k[4]).Mul(s).Add(k[7].Mul(x).Add(k[6].Mul(y)).Times(2)).Plus(1)
		r[0] = k[0].Mul(x.Mul(radial).Add(k[7].Mul(s))).Add(k[2]).Plus(-200 - 1000*bx)
		r[1] = k[1].Mul(y.Mul(radial).Add(k[6].Mul(s))).Add(k[3]).Plus(-150 - 900*by)
		return nil
	})
}
