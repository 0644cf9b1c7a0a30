package track

import (
	"math"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
	"github.com/fit32/fit32/tracking/hand/internal/propose"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
)

// A contender is a start, as far as it has been solved.
type contender struct {
	state anatomy.State
	cost  float32
}

const maxContenders = 24

// A field is a list of contenders in order of cost.
type field struct {
	list  [maxContenders]contender
	count int
}

func (f *field) add(s *anatomy.State, cost float32) {
	if !(cost < math.MaxFloat32) || f.count == maxContenders && cost >= f.list[f.count-1].cost {
		return
	}
	f.count = min(f.count+1, maxContenders)
	at := f.count - 1
	for ; at > 0 && cost < f.list[at-1].cost; at-- {
		f.list[at] = f.list[at-1]
	}
	f.list[at] = contender{*s, cost}
}

// challenge has poses proposed from this frame alone compete with f, within about so much work. While the side is
// open the hands take turns, and else the other hand has a turn now and then.
func (h *follower) challenge(f *Fit, work int) {
	const otherSidePeriod = 3 * challengePeriod // frames
	left := f.State.IsLeft()
	if others := h.patch.Others(); others != 0 {
		// Proposals are looked up by the limb's shape, so each challenge guesses anew which bodies are foreign.
		h.depth.FindLimb(others &^ h.depth.Claimed & [...]segment.BodySet{others, 0, h.patch.Foreign, h.patch.Foreign}[h.random.Below(4)])
	}
	// One poor fit may come from a flick of the fingers. A second in a row may mean that the hand has changed.
	open := h.side.open() || !h.current.good && h.usual.exceeded(f.Misfit, suspectMisfit)
	switch {
	case h.sideHeld():
		h.challengeWith(f, left, work)
	case open && f.found():
		// One side a frame gets enough work to find a pose that beats a polished wrong one. A named side gets more turns.
		other := h.frame%2 == 0
		if h.side.fixed {
			other = h.frame%3 == 2 || h.phase == following && h.doubts == 0
		}
		h.challengeWith(f, left != (other || h.current.good), work)
	case open:
		h.challengeWith(f, left, work/2)
		h.challengeWith(f, !left, work/2)
	default:
		h.challengeWith(f, left != (h.frame%otherSidePeriod == 0), work)
	}
}

// challengeWith has the best proposal for one side compete with f.
func (h *follower) challengeWith(f *Fit, left bool, work int) {
	// Until a hand has been fitted well, one start a frame is tried even past the deadline. Otherwise none might be found.
	needed := !f.found() || !h.lastGood.good && !h.inTime() && h.depth.Work < calmWork
	if min(work, h.left()) < leastRestartWork && !needed || !f.found() && h.side.fixed && left != h.settings.Left {
		return
	}
	final := h.runHeats(f, left, work)
	if final.count == 0 {
		return
	}
	best := Fit{State: final.list[0].state}
	best.cost = h.depth.Solve(&best.State, fit.Fine, 3)
	if !h.current.good && best.cost > f.cost && best.cost < 2*f.cost && !alike(&best.State, &f.State) {
		h.retryDigits(&best, leastRestartWork) // f has had its digits retried, so the comparison would be unfair without
	}
	wins := best.cost < f.cost
	if f.found() && left != f.State.IsLeft() {
		wins = h.side.prefers(h.sideCost(&best), h.sideCost(f))
		if wins && h.shape.frames < youngShape {
			h.shape.forget() // it was learned to suit the wrong hand
			h.usual = firstUsual
		}
	}
	if wins {
		*f = best
	}
}

// runHeats ranks many proposals as they are, gives the better ones a coarse step, and the best of those a few more.
func (h *follower) runHeats(f *Fit, left bool, work int) (final field) {
	// How many of something a share of the work pays for.
	affordable := func(percent, each int) int { return min(max(work*percent/100/each, 1), maxContenders) }
	const rankWork, heatWork, finalWork = 67, 273, 680
	var room [maxContenders]propose.Match
	var ranked, heat field
	for _, match := range h.propose(room[:affordable(18, rankWork)], f, left, affordable(20, propose.QueryWork)) {
		s := h.shape.State
		match.Pose(&s)
		h.aimArm(&s)
		h.depth.Work += 10
		ranked.add(&s, h.depth.Cost(&s, fit.Coarse))
	}
	for _, c := range ranked.list[:min(ranked.count, affordable(40, heatWork))] {
		if heat.count > 0 && h.left() <= 0 {
			break
		}
		heat.add(&c.state, h.depth.Solve(&c.state, fit.Coarse, 1))
	}
	for _, c := range heat.list[:min(heat.count, 1+work/10/finalWork)] {
		final.add(&c.state, h.depth.Solve(&c.state, fit.Coarse, 3))
	}
	return final
}

// alike reports whether two states are one hand with its palm the same way, so that only digits can differ.
func alike(a, b *anatomy.State) bool {
	const cosine, apart = 0.96, 10
	return a.IsLeft() == b.IsLeft() && a.Base.Y.Dot(b.Base.Y) > cosine && a.Base.Z.Dot(b.Base.Z) > cosine &&
		a.Centre().Sub(b.Centre()).Len() < apart
}

// sideHeld reports whether the side is exempt from comparison for now. A hand that touches something is partly hidden and has
// strays round it, so that the wrong side can fit as well, and it is not likely to have been swapped.
func (h *follower) sideHeld() bool {
	return h.bystander || h.crowded() && h.phase == following && !h.side.open()
}
