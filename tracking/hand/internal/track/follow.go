package track

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
)

const (
	challengePeriod    = 4   // frames between challenges while all is calm
	doubtfulHold       = 0.3 // the motion prior's strength when the last frame's pose is a poor guide
	newcomerSizeWeight = 70  // the hold on the size of a hand that has only just been found

	// Times the last frame's cost.
	jolt = 1.25 // from which on a frame is not calm
	leap = 1.5  // from which on the hand may have moved too far for a local fit
)

// follow fits the frame where the last one had the hand, and reports whether that is still there.
// It does so briefly if the frame's work is wanted at another place.
func (h *follower) follow(briefly bool) bool {
	last, expected, onward := h.current, h.predict(0.2), h.predict(1)
	anchored := h.anchored()
	if anchored && !last.good && !alike(&expected, &h.lastGood.State) {
		expected = h.lastGood.State
	}
	h.previous = last.State
	if !h.observeAt(&expected, last.good || anchored) {
		return anchored && h.coast()
	}
	f := h.fitLocally(&expected, &onward)

	// Bodies that may be the hand's own digits are searched again: while they are new or the misfit is high, and else
	// now and then.
	doubted := h.mayBeDigits(&f.State) & h.depth.Foreign()
	strained := doubted != 0 && (h.objects.recent() || h.usual.exceeded(last.Misfit, raisedMisfit))
	calm := last.good && !strained && f.cost < jolt*last.cost && !h.side.open()
	if h.yielding = h.yielding && calm; !calm {
		h.exert()
	}
	if h.phase == following || last.explains() { // a fit that was never sound is better replaced than restarted
		h.restart(&f, &expected, last.cost, strained && h.frame%2 == 0)
	}
	switch {
	case briefly || h.yielding || h.bystander && calm:
	case doubted != 0 && (strained && h.frame%2 == 1 || h.frame%(2*challengePeriod) == 1):
		h.reclaim(&f, doubted)
	default:
		h.improve(&f, calm)
	}
	if h.assess(&f); h.duplicates(&f) || !f.plausible() && !(anchored && f.State.Finite()) {
		return false
	}
	h.settle(&f)
	return true
}

// restart tries other starts near the expected pose if the local fit costs much more than the last frame's did, or if
// a new posture of the digits is asked for anyway.
func (h *follower) restart(f *Fit, expected *anatomy.State, lastCost float32, reshape bool) {
	if f.cost > leap*lastCost {
		h.measuring = false
		h.limitSolver()
		h.catchUp(f, expected)
	}
	if f.cost > leap*lastCost || reshape {
		h.reshape(f, expected)
	} else if h.lastGood.good && h.lapse%2 == 1 && h.lapse < 2*settlingFrames && f.cost > leap*h.lastGood.cost {
		h.reshape(f, &h.lastGood.State) // a flick that took several frames has dragged the palm a little in each
	}
	if motion := &h.depth.Motion; f.cost > leap*leap*lastCost && !h.anchored() {
		// Nothing near the last pose fits, so other poses should not be penalised much for differing from it.
		f.cost -= motion.Cost(&f.State)
		motion.Hold = doubtfulHold
		f.cost += motion.Cost(&f.State)
	}
}

// anchored reports whether the hand is kept near its last good pose through frames that fit poorly. While something
// touches it or hides it, a poor fit is more likely due to that thing than to a jump.
func (h *follower) anchored() bool {
	return h.phase == following && h.lastGood.good && (h.crowded() || h.lastGood.Covered > 0.25)
}

// braced reports whether the palm is taken to be about where it last fitted well. That holds for long only beside the other
// hand: an object may be a part of this one that a wrong fit has left out.
func (h *follower) braced() bool {
	return h.anchored() && (h.lapse < settlingFrames || h.lapse < patience && h.neighbour(h.current.State.Centre()) != nil)
}

// coast keeps the pose through a frame in which the hand is hidden, and reports whether it may do so any longer.
func (h *follower) coast() bool {
	h.current = Fit{State: h.lastGood.State, Assessment: fit.Assessment{Covered: 1}, cost: h.lastGood.cost}
	h.doubts++
	return h.doubts < patience/3
}

// observeAt observes the frame round an expected pose and sets the motion prior. It reports whether there is enough to
// fit. If the last fit was poor, the patch is centred on the limb's end instead. That is no better in general: in
// a patch that cuts the fingers off, they pass for an arm, and the end slides away from them.
func (h *follower) observeAt(expected *anatomy.State, reliable bool) bool {
	const middleAhead = 15 // of the palm's centre, toward the fingers
	h.body.Pose(expected)
	middle, hold := h.body.Centre.AddScaled(middleAhead*expected.Scale(), h.body.Palm.Y), float32(1)
	if !reliable {
		hold = doubtfulHold
		if h.current.Misfit >= poorMisfit {
			middle = h.limbEnd
		}
	}
	if h.window.moveTo(middle, expected.Scale()); !h.cut(h.body.Spheres[:]) || !h.observe() {
		return false
	}
	h.expect(expected, hold)
	h.depth.Motion.Seen, h.depth.Motion.Crowded = h.current.Seen, h.braced()
	return true
}

// fitLocally solves from the expected pose, or from where the palm would be at a steady speed if that fits better.
func (h *follower) fitLocally(expected, onward *anatomy.State) Fit {
	const noticeable = 4 // millimetres between the two starts, at the palm or a palm's length from it
	f := Fit{State: *expected}
	apart := onward.Centre().Sub(expected.Centre()).Len() + 50*expected.Base.SpinTo(&onward.Base).Len()
	cost := h.depth.Cost(expected, fit.Coarse)
	if apart > noticeable && h.depth.Cost(onward, fit.Coarse) < cost {
		f.State = *onward
	}
	steps := 3
	if h.phase == trying && !h.current.explains() {
		steps = 2 // the work is better spent on other starts
	} else if cost > leap*h.current.cost { // from nearer, fine steps alone are quicker
		h.depth.Solve(&f.State, fit.Coarse, 4)
	}
	f.cost = h.depth.Solve(&f.State, fit.Fine, steps)
	return f
}

// catchUp restarts from the expected pose moved as a whole: along with the limb's end, and by the best of some rolls.
func (h *follower) catchUp(f *Fit, expected *anatomy.State) {
	if h.left() < leastRestartWork {
		return
	}
	// After a jump in depth, the hand itself may have been split from its arm as a new body.
	h.depth.Claimed = h.mayBeDigits(expected) &^ h.patch.Foreign
	var rolled field
	lever := h.previous.Base.Local(h.previous.Centre().Sub(h.limbEnd))
	for _, roll := range [...]float32{0, 0.25, -0.25, 0.5, -0.5} {
		s := *expected
		s.Base.Spin(h.patch.End.Unit().Scale(roll))
		s.MoveTo(h.patch.End.Add(s.Base.Apply(lever)))
		h.aimArm(&s)
		rolled.add(&s, h.depth.Cost(&s, fit.Coarse))
	}
	best := &rolled.list[0]
	better := best.cost < h.depth.Cost(expected, fit.Coarse)
	if better {
		h.depth.Align(&best.state, 2)
	}
	if h.depth.Claimed = 0; better {
		h.finish(f, &best.state)
	}
}

// improve spends what is left of the frame on other starts: whole poses from the proposer, and single digits.
func (h *follower) improve(f *Fit, calm bool) {
	switch {
	case !calm && h.braced() && h.sideHeld():
		// The palm is known, and proposals are poor while the limb's shape is hidden or joined to another.
	case !calm:
		if h.phase == following {
			h.retryDigits(f, h.left()/4)
		}
		h.challenge(f, h.left()*3/4)
	case h.frame%challengePeriod == 0:
		h.challenge(f, h.left()*70/100)
	}
	h.retryDigits(f, h.left())
}

// expect sets the motion prior.
func (h *follower) expect(s *anatomy.State, hold float32) {
	h.depth.Motion = fit.Motion{Expected: *s, Hold: hold, SizeWeight: h.shape.sizeWeight()}
	if motion := &h.depth.Motion; h.side.open() {
		// Until the side is settled, the pose and the size may be those of the wrong hand.
		if motion.Hold = min(hold, doubtfulHold); !h.shape.measured && h.shape.frames < youngShape {
			motion.SizeWeight = min(motion.SizeWeight, newcomerSizeWeight)
		}
	}
	h.depth.Motion.Expected.Params[anatomy.Size] = h.shape.Params[anatomy.Size]
}

// predict carries on a share of the palm's last motion. Fingers start and stop too abruptly for that to help.
func (h *follower) predict(carried float32) anatomy.State {
	const widest = 0.7 // radians in a frame, past which the fit has changed to another pose and the hand has not turned
	s := h.current.State
	h.shape.dress(&s)
	if turn := h.previous.Base.SpinTo(&s.Base); turn.Len() < widest && s.Base.Z.Dot(h.previous.Base.Z) > 0 && s.IsLeft() == h.previous.IsLeft() {
		s.MoveTo(s.Centre().AddScaled(carried, s.Centre().Sub(h.previous.Centre())))
		s.Base.Spin(turn.Scale(carried))
	}
	return s
}
