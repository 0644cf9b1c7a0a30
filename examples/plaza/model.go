package main

import (
	"cmp"

	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/lm"
)

// Standard deviations, in metres and radians.
const (
	travelSigma = 0.015 // of one step of odometry, forwards and sideways
	turnSigma   = 0.005 // of one step: enough to follow a gyroscope that drifts
	rangeSigma  = 0.55
	scaleSigma  = 0.2 // before any range
	// A radio's echoes make a few ranges far too long. At this scale, Huber's loss is 95% efficient on the others.
	huberScale = 1.345
)

// A step is the odometry that leads to a pose.
type step struct{ distance, turn float32 }

// A ranging was measured on the way to a pose, while that was still behind metres off.
type ranging struct {
	beacon           int
	behind, distance float32
}

// A mower finds its pose from ranges to beacons, and the factor by which those are too long. That is the last entry of its state.
type mower struct {
	smoother *expr.Smoother
	replay.Newest
}

// newMower takes the beacons' x and y, and the first pose, which is known.
func newMower(beacons, start []float32, window, mostRanges int) (m *mower, err error) {
	m = &mower{Newest: replay.NewNewest(4)}
	copy(m.State, start)
	m.State[3] = 1

	problem := expr.NewProblem()
	scale := problem.Param("scale", m.State[3:])
	problem.Residual(scale.Plus(-1).Times(1 / scaleSigma))
	pose := problem.NewSet("poses", window).ParamPose("pose", 2, nil)
	beacon := problem.NewSet("beacons", len(beacons)/2).DataVec("beacon", 2, beacons)

	motions := problem.NewSet("motions", window)
	moved := pose.At(motions.Index("from", nil)).Between(pose.At(motions.Index("to", nil)))
	miss := motions.DataPose("motion", 2, nil).Between(moved).Vector()
	motions.Residual(miss.Mul(expr.ConstVec(1/travelSigma, 1/travelSigma, 1/turnSigma))...)

	ranges := problem.NewSet("ranges", mostRanges)
	radio := pose.At(ranges.Index("by", nil)).Apply(expr.Vec{ranges.Data("behind", nil).Neg(), expr.Const(0)})
	distance := radio.Sub(beacon.At(ranges.Index("of", nil))).Norm()
	ranges.ResidualWithLoss(lm.Huber(huberScale), distance.Mul(scale).Sub(ranges.Data("range", nil)).Times(1/rangeSigma))

	m.smoother, err = problem.CompileSmoother(expr.Window{Set: "poses", Lag: window - 1}, lm.Options{})
	return m, err
}

// advance adds pose k, and estimates it and the scale. It allocates nothing.
func (m *mower) advance(k int, odometry step, ranges []ranging) (err error) {
	s, pose := m.smoother, m.State[:3]
	if k == 0 {
		err = cmp.Or(s.Add("poses", []int{0}, pose...), s.Fix("pose", 0, true))
	} else {
		// The mower goes along an arc, whose chord points half way through the turn.
		motion := []float32{0, 0, odometry.turn / 2}
		rigid.Compose(motion, motion, []float32{odometry.distance, 0, odometry.turn / 2})
		rigid.Compose(pose, pose, motion)
		err = cmp.Or(s.Add("poses", []int{k}, pose...), s.Add("motions", []int{k - 1, k}, motion...))
	}
	for _, r := range ranges {
		err = cmp.Or(err, s.Add("ranges", []int{k, r.beacon}, r.behind, r.distance))
	}
	m.Result = s.Update()
	return cmp.Or(err, m.Result.Err, s.Estimate(pose, "pose", k),
		s.Covariance(m.Covariance.View(0, 0, 3, 3), "pose", k), s.Covariance(m.Covariance.View(3, 3, 1, 1), "scale", 0))
}
