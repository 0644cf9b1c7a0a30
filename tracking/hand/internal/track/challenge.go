package track

import (
	"math"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/propose"
)

// A rival is the best pose that lost the last challenge. It gets another try in the next, and so a better pose that
// needs more steps than one frame has still wins in the end.
type rival struct {
	state   anatomy.State
	limbEnd geom.Vec
	present bool
}

// A contender is a start, as far as it has been solved.
type contender struct {
	state anatomy.State
	cost  float32
}

const maxContenders = 24

// A field is contenders, best first.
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
// open both hands get a share, and else the other hand has a turn now and then.
func (t *Tracker) challenge(f *Fit, work int) {
	const otherSidePeriod = 3 * challengePeriod // frames
	left := f.State.IsLeft()
	switch {
	case t.side.open() || t.usual.exceeded(f.Misfit, suspectMisfit):
		t.challengeWith(f, left, work/2)
		t.challengeWith(f, !left, work/2)
	default:
		t.challengeWith(f, left != (t.frame%otherSidePeriod == 0), work)
	}
}

// challengeWith has the best proposal for one side compete with f. The loser may stay on as a rival.
func (t *Tracker) challengeWith(f *Fit, left bool, work int) {
	if min(work, t.left()) < leastRestartWork && f.found() || !f.found() && t.side.fixed && left != t.settings.Left {
		return
	}
	final := t.runHeats(f, left, work)
	if final.count == 0 {
		return
	}
	best := Fit{State: final.list[0].state}
	best.cost = t.depth.Solve(&best.State, fit.Fine, 3)
	if !t.started && best.cost > f.cost && best.cost < 2*f.cost && !alike(&best.State, &f.State) {
		t.retryDigits(&best, leastRestartWork) // f has had its digits retried, and this frame can afford to be fair
	}
	wins := best.cost < f.cost
	if f.found() && left != f.State.IsLeft() {
		// The last frame's pose says nothing for its own side.
		motion := &t.depth.Motion
		wins = t.side.prefers(best.cost-motion.Cost(&best.State), f.cost-motion.Cost(&f.State))
		if wins && t.shape.frames < youngShape {
			t.shape.forget() // it was learned to suit the wrong hand
		}
	}
	if wins {
		*f, best = best, *f
	}
	const rivalTries = 6 // on average, before it gives way to a fresh one
	if t.rivals[sideIndex(left)].present = false; best.found() && !alike(&best.State, &f.State) && t.random.Below(rivalTries) > 0 {
		t.rivals[sideIndex(best.State.IsLeft())] = rival{best.State, t.patch.End, true}
	}
}

// runHeats ranks many proposals as they are, gives the better ones a few coarse steps, and the best of those and
// the rival a few more.
func (t *Tracker) runHeats(f *Fit, left bool, work int) (final field) {
	// How many of something a share of the work pays for.
	affordable := func(percent, each int) int { return min(max(work*percent/100/each, 1), maxContenders) }
	const rankWork, heatWork, finalWork = 66, 490, 490
	var room [maxContenders]propose.Match
	var ranked, heat field
	for _, match := range t.propose(room[:affordable(18, rankWork)], f, left, affordable(20, queryWork)) {
		s := t.shape.State
		match.Pose(&s)
		t.aimArm(&s)
		t.depth.Work += 10
		ranked.add(&s, t.depth.Cost(&s, fit.Coarse))
	}
	for _, c := range ranked.list[:min(ranked.count, affordable(30, heatWork))] {
		if heat.count > 0 && t.left() <= 0 {
			break
		}
		t.depth.Align(&c.state, 1)
		heat.add(&c.state, t.depth.Solve(&c.state, fit.Coarse, 2))
	}
	if rival := t.rivals[sideIndex(left)]; rival.present {
		s := &rival.state
		t.shape.dress(s)
		s.MoveTo(s.Centre().Add(t.patch.End.Sub(rival.limbEnd)))
		final.add(s, t.depth.Solve(s, fit.Coarse, 2))
	} else if f.found() && left != f.State.IsLeft() {
		s := twin(f.State)
		if kind := t.random.Below(3); kind > 0 {
			s = flipped(f.State, kind == 1)
		}
		t.depth.Align(&s, 2)
		heat.add(&s, t.depth.Solve(&s, fit.Coarse, 3))
	}
	for _, c := range heat.list[:min(heat.count, 1+work/10/finalWork)] {
		final.add(&c.state, t.depth.Solve(&c.state, fit.Coarse, 3))
	}
	return final
}

// alike reports whether two states are one hand with its palm the same way, so that only digits can differ.
func alike(a, b *anatomy.State) bool {
	const cosine, apart = 0.96, 10
	return a.IsLeft() == b.IsLeft() && a.Base.Y.Dot(b.Base.Y) > cosine && a.Base.Z.Dot(b.Base.Z) > cosine &&
		a.Centre().Sub(b.Centre()).Len() < apart
}
