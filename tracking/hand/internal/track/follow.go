package track

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

const (
	challengePeriod    = 4    // frames between challenges while all is calm
	doubtfulHold       = 0.3  // the motion prior's strength after a frame that was not trusted
	newcomerSizeWeight = 70   // the hold on the size of a hand that has only just been found
	jolt               = 1.25 // times the last frame's cost, from which on a frame is not calm
	leap               = 1.5  // and from which on the hand may have moved too far for a local fit
)

// follow fits the frame where the last one had the hand, and reports whether that is still there.
// It does so briefly if the frame's work is wanted at another place.
func (t *Tracker) follow(briefly bool) bool {
	last, expected := t.current, t.predict()
	t.previous = last.State
	t.body.Pose(&expected)
	const middleAhead = 15 // of the palm's centre, toward the fingers
	middle, hold := t.body.Centre.AddScaled(middleAhead*expected.Scale(), t.body.Palm.Y), float32(1)
	if !last.Trusted {
		middle, hold = t.limbEnd, doubtfulHold // the limb knows better than a poor fit where the hand is
	}
	if !t.observe(middle, expected.Scale(), t.body.Spheres[:anatomy.Joints]) {
		return false
	}
	t.expect(&expected, hold)
	t.depth.Motion.Seen = last.Seen
	f := Fit{State: expected}
	t.depth.Solve(&f.State, fit.Coarse, 2)
	f.cost = t.depth.Solve(&f.State, fit.Fine, 3)
	calm := last.Trusted && f.cost < jolt*last.cost && !t.side.open()
	if !calm {
		t.exert()
	}
	if f.cost > leap*last.cost {
		t.catchUp(&f, &expected)
	}
	if !briefly {
		t.improve(&f, calm)
	}
	if t.assess(&f); !f.plausible() {
		return false
	}
	t.settle(&f)
	return true
}

// catchUp restarts from the expected pose moved as a whole: along with the limb's end, and by the best of some rolls.
func (t *Tracker) catchUp(f *Fit, expected *anatomy.State) {
	if t.left() < leastRestartWork {
		return
	}
	var rolled field
	lever := t.previous.Base.Local(t.previous.Centre().Sub(t.limbEnd))
	for _, roll := range [...]float32{0, 0.25, -0.25, 0.5, -0.5} {
		s := *expected
		s.Base.Spin(t.patch.End.Unit().Scale(roll))
		s.MoveTo(t.patch.End.Add(s.Base.Apply(lever)))
		t.aimArm(&s)
		rolled.add(&s, t.depth.Cost(&s, fit.Coarse))
	}
	s := &rolled.list[0].state
	t.depth.Align(s, 2)
	if t.depth.Solve(s, fit.Coarse, 2) > (1+hopeful)*f.cost {
		return
	}
	if cost := t.depth.Solve(s, fit.Fine, 2); cost < f.cost {
		f.State, f.cost = *s, cost
	}
}

// improve spends what is left of the frame on other starts: whole poses from the proposer, and single digits.
func (t *Tracker) improve(f *Fit, calm bool) {
	spare := t.left()
	switch {
	case !calm:
		t.retryDigits(f, spare*25/100)
		t.challenge(f, spare*55/100)
	case t.frame%challengePeriod == 0:
		t.challenge(f, spare*70/100)
	}
	t.retryDigits(f, t.left())
}

// observe cuts a patch and points the solver at it, and reports whether it holds enough to fit.
func (t *Tracker) observe(middle geom.Vec, scale float32, seeds []anatomy.Sphere) bool {
	return t.cut(middle, scale, seeds) && t.depth.Observe(&t.patch, t.image)
}

func (t *Tracker) cut(middle geom.Vec, scale float32, seeds []anatomy.Sphere) bool {
	enough := t.patch.Cut(t.image, middle, scale, seeds)
	t.depth.Work += t.patch.Work()
	return enough
}

// expect sets the motion prior.
func (t *Tracker) expect(s *anatomy.State, hold float32) {
	t.depth.Motion = fit.Motion{Expected: *s, Hold: hold, SizeWeight: t.shape.sizeWeight()}
	if motion := &t.depth.Motion; t.side.open() {
		// Until the side is settled, the pose and the size may be those of the wrong hand.
		if motion.Hold = min(hold, doubtfulHold); !t.shape.measured {
			motion.SizeWeight = min(motion.SizeWeight, newcomerSizeWeight)
		}
	}
	t.depth.Motion.Expected.Params[anatomy.Size] = t.shape.Params[anatomy.Size]
}

// predict carries on a share of the palm's last motion. Fingers start and stop too abruptly for that to help.
func (t *Tracker) predict() anatomy.State {
	const carried = 0.2
	const widest = 0.5 // radians in a frame, past which it was no motion but a change of mind
	s := t.current.State
	t.shape.dress(&s)
	if turn := t.previous.Base.SpinTo(&s.Base); turn.Len() < widest && s.Base.Z.Dot(t.previous.Base.Z) > 0 && s.IsLeft() == t.previous.IsLeft() {
		s.MoveTo(s.Centre().AddScaled(carried, s.Centre().Sub(t.previous.Centre())))
		s.Base.Spin(turn.Scale(carried))
	}
	return s
}
