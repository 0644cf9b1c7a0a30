package kernels_test

import (
	"math"
	"slices"
	"testing"

	"github.com/fit32/fit32/kernels"
	"github.com/fit32/fit32/kernels/generic"
)

func TestLanes(t *testing.T) {
	h := newHarness(t)
	for lanes := 0; lanes <= 40; lanes += 8 {
		for rows := range 8 {
			for _, scale := range []float32{1, 1e-35, 1e37} {
				checkLanes(h, lanes, rows, scale)
			}
		}
	}
}

func checkLanes(h *harness, lanes, rows int, scale float32) {
	stride := lanes + h.IntN(4)
	head, tail := h.vector(lanes), h.matrix(lanes, rows, stride)
	generic.Affine(head, scale, head, 0)
	generic.Affine(tail, scale, tail, 0)
	const zeroLane = 3
	for r := 0; r < rows && lanes > 0; r++ {
		head[zeroLane], tail[r*stride+zeroLane] = 0, 0
	}
	column := func(first float32, tail []float32, lane int) []float64 {
		c := []float64{float64(first)}
		for r := range rows {
			c = append(c, float64(tail[r*stride+lane]))
		}
		return c
	}
	dirty := slices.Repeat([]float32{nan}, lanes)

	norms := h.compare(1e-6, func(a [][]float32) { kernels.LaneNorm(a[0], a[1], stride, rows) },
		func(a [][]float32) { generic.LaneNorm(a[0], a[1], stride, rows) }, dirty, tail)[0]
	got := h.compare(1e-6, func(a [][]float32) { kernels.LaneReflect(a[0], a[1], a[2], stride, rows) },
		func(a [][]float32) { generic.LaneReflect(a[0], a[1], a[2], stride, rows) }, dirty, head, tail)
	tau, diagonal, v := got[0], got[1], got[2]
	for lane := range lanes {
		c := column(head[lane], tail, lane)
		var norm float64
		for _, x := range c[1:] {
			norm = math.Hypot(norm, x)
		}
		h.near(norms[lane]/scale, norm/float64(scale), 1e-6)
		reflect64(c, column(1, v, lane), float64(tau[lane]))
		h.near(diagonal[lane]/scale, c[0]/float64(scale), 1e-6)
		for _, x := range c[1:] {
			h.near(0, x/float64(scale), 1e-6)
		}
	}

	cols, headStep, tailStep := h.IntN(5), lanes+h.IntN(4), rows*stride
	cHead, cTail := h.matrix(lanes, cols, headStep), h.matrix(lanes, rows*cols, stride)
	got = h.compare(1e-6, func(a [][]float32) { kernels.LaneApply(a[0], a[1], a[2], headStep, a[3], tailStep, stride, rows, cols) },
		func(a [][]float32) { generic.LaneApply(a[0], a[1], a[2], headStep, a[3], tailStep, stride, rows, cols) }, tau, v, cHead, cTail)
	for col := range cols {
		for lane := range lanes {
			want := column(cHead[col*headStep+lane], cTail[col*tailStep:], lane)
			reflect64(want, column(1, v, lane), float64(tau[lane]))
			for i, x := range column(got[2][col*headStep+lane], got[3][col*tailStep:], lane) {
				h.near(float32(x), want[i], 1e-6)
			}
		}
	}
}
