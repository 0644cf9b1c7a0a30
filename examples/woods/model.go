package main

import (
	"cmp"

	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/lm"
)

// The robot of the recording, in metres, seconds and radians. The standard deviations are the roots of its published variances.
const (
	period        = 0.1
	laserAhead    = 0.219016
	speedSigma    = 0.066485 // forwards and sideways
	turnRateSigma = 0.090477
	rangeSigma    = 0.030006
	bearingSigma  = 0.025912
)

// A step is the odometry that leads to a pose.
type step struct{ speed, turnRate float32 }

type sighting struct {
	landmark          int
	distance, bearing float32
}

// A robot finds its pose on a map of landmarks.
type robot struct {
	smoother *expr.Smoother
	replay.Newest
}

// newRobot takes the landmarks' x and y, and a guess at the first pose.
func newRobot(landmarks, start []float32, window, mostSightings int) (r *robot, err error) {
	problem := expr.NewProblem()
	pose := problem.NewSet("poses", window).ParamPose("pose", 2, nil)
	landmark := problem.NewSet("landmarks", len(landmarks)/2).DataVec("landmark", 2, landmarks)

	motions := problem.NewSet("motions", window)
	moved := pose.At(motions.Index("from", nil)).Between(pose.At(motions.Index("to", nil)))
	miss := moved.Translation.Sub(expr.Vec{motions.Data("forward", nil), expr.Const(0)}).Times(1 / (speedSigma * period))
	turn := motions.DataRotation("turn", 2, nil).Inverse().Mul(moved.Rotation).Vector()[0]
	motions.Residual(miss[0], miss[1], turn.Times(1/(turnRateSigma*period)))

	sightings := problem.NewSet("sightings", mostSightings)
	by := pose.At(sightings.Index("by", nil))
	seen := by.Rotation.Inverse().Apply(landmark.At(sightings.Index("of", nil)).Sub(by.Translation)).Sub(expr.ConstVec(laserAhead, 0))
	sightings.Residual(
		seen.Norm().Sub(sightings.Data("range", nil)).Times(1/rangeSigma),
		seen[1].Atan2(seen[0]).Sub(sightings.Data("bearing", nil)).WrapAngle().Times(1/bearingSigma),
	)

	r = &robot{Newest: replay.NewNewest(3)}
	copy(r.State, start)
	r.smoother, err = problem.CompileSmoother(expr.Window{Set: "poses", Lag: window - 1}, lm.Options{})
	return r, err
}

// advance adds pose k, and estimates it. It allocates nothing.
func (r *robot) advance(k int, odometry step, sightings []sighting) error {
	s, forward, turn := r.smoother, odometry.speed*period, odometry.turnRate*period
	if k > 0 {
		rigid.Compose(r.State, r.State, []float32{forward, 0, turn})
	}
	err := s.Add("poses", []int{k}, r.State...)
	if k > 0 {
		err = cmp.Or(err, s.Add("motions", []int{k - 1, k}, forward, turn))
	}
	for _, seen := range sightings {
		err = cmp.Or(err, s.Add("sightings", []int{k, seen.landmark}, seen.distance, seen.bearing))
	}
	r.Result = s.Update()
	return cmp.Or(err, r.Result.Err, s.Estimate(r.State, "pose", k), s.Covariance(r.Covariance, "pose", k))
}
