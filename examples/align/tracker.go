package main

import (
	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
)

// A tracker follows a square patch. A pixel at an offset from the patch's centre is seen at
// warp × offset + centre, with gain × its brightness + offset.
type tracker struct {
	model  *expr.Model
	frame  expr.Grid[uint8]
	warp   [4]float32 // by rows
	centre [2]float32
	light  [2]float32 // the gain and the offset
}

// newTracker takes the patch whose top left corner is at (left, top) in the first frame.
func newTracker(first expr.Grid[uint8], left, top, side int) (*tracker, error) {
	middle := float32(side-1) / 2
	t := &tracker{frame: first, warp: [4]float32{1, 0, 0, 1}, light: [2]float32{1, 0}}
	t.centre = [2]float32{float32(left) + middle, float32(top) + middle}
	var offsets, brightness []float32
	for y := range side {
		for x := range side {
			offsets = append(offsets, float32(x)-middle, float32(y)-middle)
			brightness = append(brightness, float32(first.Cells[(top+y)*first.Width+left+x]))
		}
	}

	problem := expr.NewProblem()
	warp, centre := problem.ParamVec("warp", 4, t.warp[:]), problem.ParamVec("centre", 2, t.centre[:])
	light := problem.ParamVec("light", 2, t.light[:])
	pixels := problem.NewSet("pixels", side*side)
	at := expr.Mat{warp[:2], warp[2:]}.Apply(pixels.DataVec("offset", 2, offsets)).Add(centre)
	expected := pixels.Data("brightness", brightness).Mul(light[0]).Add(light[1])
	pixels.Residual(t.frame.Cubic(at...).Sub(expected)) // a pixel that has left the frame is switched off

	var err error
	t.model, err = problem.Compile(lm.Options{Tolerance: 1e-6, SkipRestarts: true, SkipDiagnosis: true})
	return t, err
}

// track finds the patch in the next frame, starting from where it was. It allocates nothing.
func (t *tracker) track(pixels []uint8) lm.Result {
	t.frame.Cells = pixels
	return t.model.Solve()
}
