package kernels_test

import (
	"math"
	"slices"
	"testing"

	"github.com/fit32/fit32/kernels"
	"github.com/fit32/fit32/kernels/generic"
	"github.com/stretchr/testify/require"
)

// reflect64 applies the reflector with the given v and tau to c.
func reflect64(c, v []float64, tau float64) {
	var w float64
	for i := range v {
		w += v[i] * c[i]
	}
	for i := range v {
		c[i] -= tau * w * v[i]
	}
}

// joined returns column k of a head and a tail.
func joined(head []float32, headStride int, tail []float32, tailStride, rows, k int) []float64 {
	c := make([]float64, 4+rows)
	for i := range c {
		if i < 4 {
			c[i] = float64(head[k*headStride+i])
		} else {
			c[i] = float64(tail[k*tailStride+i-4])
		}
	}
	return c
}

func TestPanelAndApplyBlock(t *testing.T) {
	h := newHarness(t)
	for _, rows := range lengths() {
		for width := 1; width <= 4; width++ {
			for _, keepLower := range []uint32{0, math.MaxUint32} {
				checkPanel(h, rows, width, keepLower)
			}
		}
	}
}

func checkPanel(h *harness, rows, width int, keepLower uint32) {
	headStride, stride := 4+h.IntN(4), rows+h.IntN(4)
	head, tail := h.matrix(4, width, headStride), h.matrix(rows, width, stride)
	for k := range width {
		head[k*headStride+k] += 4 // keeps the signs of the pivots out of rounding's reach
		for i := k + 1; i < 4 && keepLower != 0; i++ {
			head[k*headStride+i] = nan
		}
	}
	panel := func(f func(*[32]float32, []float32, int, []float32, int, int, int, uint32) uint32) func([][]float32) {
		return func(a [][]float32) {
			require.EqualValues(h, 1, f((*[32]float32)(a[0]), a[1], headStride, a[2], stride, rows, width, keepLower))
		}
	}
	got := h.compare(3e-6, panel(kernels.Panel), panel(generic.Panel), slices.Repeat([]float32{nan}, 32), head, tail)
	block, r, y := got[0], got[1], got[2]
	reflectAll := func(c []float64) []float64 {
		for j := range width {
			reflect64(c, joined(block, 4, y, stride, rows, j), float64(block[16+5*j]))
		}
		return c
	}
	for k := range width {
		a := joined(head, headStride, tail, stride, rows, k)
		if keepLower != 0 {
			clear(a[k+1 : 4])
		}
		for i, want := range reflectAll(a) {
			if i <= k {
				h.near(r[k*headStride+i], want, 3e-6)
			} else {
				h.near(0, want, 3e-6)
			}
		}
	}

	cols, cStride := h.IntN(21), rows+h.IntN(4)
	cHead, cTail := h.matrix(4, cols, headStride), h.matrix(rows, cols, cStride)
	apply := func(f func(*[32]float32, []float32, int, int, []float32, int, []float32, int, int, int)) func([][]float32) {
		return func(a [][]float32) {
			f((*[32]float32)(a[0]), a[1], stride, width, a[2], headStride, a[3], cStride, rows, cols)
		}
	}
	got = h.compare(3e-6, apply(kernels.ApplyBlock), apply(generic.ApplyBlock), block, y, cHead, cTail)
	for k := range cols {
		result := joined(got[2], headStride, got[3], cStride, rows, k)
		for i, want := range reflectAll(joined(cHead, headStride, cTail, cStride, rows, k)) {
			h.near(float32(result[i]), want, 3e-6)
		}
	}
}

func TestPanelRefusesColumnsOutOfRange(t *testing.T) {
	h := newHarness(t)
	for _, size := range []float32{1e-8, 1e-42, 1e14, nan, float32(math.Inf(-1))} {
		for at := range 17 {
			a := h.matrix(17, 3, 17)
			clear(a[17:34])
			a[17+at] = size
			before := slices.Clone(a)
			require.Zero(t, kernels.Panel(new([32]float32), a, 17, a[4:], 17, 13, 3, 0), "size %g in row %d", size, at)
			for i := range a {
				h.near(a[i], float64(before[i]), 0)
			}
		}
	}
}

func TestPanelSkipsAZeroColumn(t *testing.T) {
	var block [32]float32
	a := []float32{0, 0, 0, 0, 0, 7, 3, 0, 0, 4}
	require.EqualValues(t, 1, kernels.Panel(&block, a, 5, a[4:], 5, 1, 2, 0))
	require.InDeltaSlice(t, []float32{0, 0, 0, 0, 0, 7, -5, 0, 0, 0.5}, a, 1e-6)
	require.Zero(t, block[16])
}

func TestInnerProducts(t *testing.T) {
	h := newHarness(t)
	for _, rows := range lengths() {
		for width := 1; width <= 4; width++ {
			cols, dstStride, yStride, cStride := h.IntN(21), 4+h.IntN(3), rows+h.IntN(4), rows+h.IntN(4)
			dst, y, c := h.matrix(4, cols, dstStride), h.matrix(rows, width, yStride), h.matrix(rows, cols, cStride)
			run := func(f func([]float32, int, []float32, int, int, []float32, int, int, int, float32)) func([][]float32) {
				return func(a [][]float32) { f(a[0], dstStride, a[1], yStride, width, a[2], cStride, rows, cols, -0.5) }
			}
			got := h.compare(3e-6, run(kernels.InnerProducts), run(generic.InnerProducts), dst, y, c)[0]
			for col := range cols {
				for k := range width {
					want := float64(dst[col*dstStride+k])
					for i := range rows {
						want -= float64(y[k*yStride+i]) * float64(c[col*cStride+i]) / 2
					}
					h.near(got[col*dstStride+k], want, 3e-6)
				}
			}
		}
	}
}
