package main

import (
	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/lm"
)

const (
	reach = 1.0  // metres, beyond which a point has no match
	noise = 0.05 // metres, beyond which a match has less and less say
)

// A registration finds the pose that lays a scan on a surface.
type registration struct {
	*expr.Model
	surface     *surface
	pose        []float32
	scan, moved []float32 // x, y, z
	nearest     []int
	isMatched   []bool
}

func newRegistration(target *surface, mostPoints int) (r *registration, err error) {
	r = &registration{
		surface: target, pose: make([]float32, 6), scan: make([]float32, 3*mostPoints), moved: make([]float32, 3*mostPoints),
		nearest: make([]int, mostPoints), isMatched: make([]bool, mostPoints),
	}
	problem := expr.NewProblem()
	pose := problem.ParamPose("pose", 3, r.pose)
	planes := problem.NewSet("planes", len(target.points)/3)
	onPlane, normal := planes.DataVec("on plane", 3, target.points), planes.DataVec("normal", 3, target.normals)

	points := problem.NewSet("points", mostPoints)
	points.Switch("is matched", r.isMatched)
	nearest := points.Index("nearest", r.nearest)
	moved := pose.Apply(points.DataVec("point", 3, r.scan))
	points.Residual(moved.Sub(onPlane.At(nearest)).Dot(normal.At(nearest)))
	r.Model, err = problem.Compile(lm.Options{Loss: lm.Huber(noise), Tolerance: 1e-4, Rematch: r.match})
	return r, err
}

// match gives each point the plane that is nearest to it at the present pose.
func (r *registration) match([]float32) (changed bool, err error) {
	count, err := r.Count("points")
	rigid.Apply(r.moved[:3*count], r.pose, r.scan[:3*count])
	for k := range count {
		nearest := r.surface.nearest(point(r.moved[3*k:]), reach)
		changed = changed || nearest != r.nearest[k]
		r.nearest[k], r.isMatched[k] = nearest, nearest >= 0
	}
	return changed, err
}

// register moves the pose from where it is. It allocates nothing.
func (r *registration) register(scan []float32) lm.Result {
	if err := r.Resize("points", len(scan)/3); err != nil {
		return lm.Result{Status: lm.ModelFailed, Err: err}
	}
	copy(r.scan, scan)
	return r.Solve()
}
