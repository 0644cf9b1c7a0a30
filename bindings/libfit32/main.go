// Libfit32 is the shared library that "make -C cross lib" builds. It has the trackers, curves from text,
// and a camera's pose. For models of your own, start from a copy of this file.
package main

import (
	"github.com/fit32/fit32/bindings"
	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
)

func init() { bindings.Register("camera_pose", cameraPose) }

func main() {}

// cameraPose finds the motion that takes known points into a pinhole camera's frame, from their pixels.
func cameraPose(o *bindings.Options) (*expr.Model, error) {
	problem, count := expr.NewProblem(), o.Count("points", 1000)
	pose := problem.ParamPose("pose", 3, make([]float32, 6))
	lens := problem.DataVec("intrinsics", 4, []float32{1, 1, 0, 0}) // fx, fy, cx, cy
	points := problem.NewSet("points", count)
	p := pose.Apply(points.DataVec("point", 3, make([]float32, 3*count)))
	pixel := points.DataVec("pixel", 2, make([]float32, 2*count))
	points.Residual(p[:2].Div(p[2]).Mul(lens[:2]).Add(lens[2:].Sub(pixel))...)
	return problem.Compile(o.Solver(lm.Options{}))
}
