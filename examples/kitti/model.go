package main

import (
	"cmp"
	"errors"
	"math"

	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/lm"
)

const (
	pixelSigma = 0.5
	// Of sound sightings, 95% miss by fewer standard deviations than this, over their three numbers.
	huberScale = 2.8
)

// A stereo rig is two rectified cameras that look along z, with the right one at baseline along x.
type stereo struct{ focal, centreU, centreV, baseline float32 }

type sighting struct {
	landmark       int
	left, right, v float32 // pixels
}

// An odometer finds the poses of a stereo rig from the landmarks that it tracks. The first pose is the origin.
type odometer struct {
	smoother *expr.Smoother
	replay.Newest
	rig    stereo
	motion [6]float32
}

func newOdometer(rig stereo, window, mostSightings int) (o *odometer, err error) {
	problem := expr.NewProblem()
	pose := problem.NewSet("frames", window).ParamPose("pose", 3, nil)

	// A landmark is x/z, y/z and 1/z in the axes of an anchor, which is a fixed guess at the pose that first saw it.
	// Pixels are nearly linear in those, however far off it is, so a solve takes few iterations.
	landmarks := problem.NewSet("landmarks", mostSightings)
	point, anchor := landmarks.ParamVec("point", 3, nil), landmarks.DataPose("anchor", 3, nil)
	ray := anchor.Rotation.Apply(expr.Vec{point[0], point[1], expr.Const(1)})

	sightings := problem.NewSet("sightings", mostSightings)
	by, of := sightings.Index("by", nil), sightings.Index("of", nil)
	camera, inverseDepth := pose.At(by), point[2].At(of)
	seen := camera.Rotation.Inverse().Apply(ray.At(of).Add(anchor.Translation.At(of).Sub(camera.Translation).Scale(inverseDepth)))
	pixels := expr.Vec{seen[0], seen[0].Sub(inverseDepth.Times(rig.baseline)), seen[1]}.Scale(expr.Const(rig.focal).Div(seen[2]))
	sightings.ResidualWithLoss(lm.Huber(huberScale), pixels.Sub(sightings.DataVec("pixels", 3, nil)).Times(1/pixelSigma)...)

	o = &odometer{Newest: replay.NewNewest(6), rig: rig}
	o.smoother, err = problem.CompileSmoother(expr.Window{Set: "frames", Lag: window - 1, LeaveWithFirst: []string{"landmarks"}}, lm.Options{})
	return o, err
}

var errLost = errors.New("the frame shares too few landmarks with those before it to find its pose")

// advance adds frame k, and estimates its pose. It allocates nothing.
func (o *odometer) advance(k int, sightings []sighting) error {
	s, rig, pose := o.smoother, o.rig, o.State
	before := [6]float32(pose)
	rigid.Compose(pose, pose, o.motion[:]) // as if it moved as it last did
	err := s.Add("frames", []int{k}, pose...)
	if k == 0 {
		err = cmp.Or(err, s.Fix("pose", 0, true))
	}
	for _, seen := range sightings {
		left, right, v := seen.left-rig.centreU, seen.right-rig.centreU, seen.v-rig.centreV
		if !s.Has("landmarks", seen.landmark) {
			values := [9]float32{left / rig.focal, v / rig.focal, (left - right) / (rig.focal * rig.baseline)}
			copy(values[3:], pose)
			err = cmp.Or(err, s.Add("landmarks", []int{seen.landmark}, values[:]...))
		}
		err = cmp.Or(err, s.Add("sightings", []int{k, seen.landmark}, left, right, v))
	}
	o.Result = s.Update()
	err = cmp.Or(err, o.Result.Err, s.Estimate(pose, "pose", k), s.Covariance(o.Covariance, "pose", k))
	rigid.Between(o.motion[:], before[:], pose)
	for j := range pose {
		if math.IsInf(o.Sigma(j), 0) {
			return cmp.Or(err, errLost)
		}
	}
	return err
}
