package track

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// When only one hand is wanted, the second follower is a bystander. It follows any other hand that comes close, so that
// the wanted hand need not explain that hand's points. It is not reported, and takes its work from the wanted hand's budget.

// watch is the turn of a bystander that has a fit, which comes before the wanted hand's.
func (h *follower) watch() {
	if h.phase == searching {
		return
	}
	f := &h.current
	unlikely := h.phase == trying && (!f.signs.arm || h.age == settlingFrames && f.signs.free < twoDigits)
	if unlikely || !h.beside(f.State.Centre()) || f.State.IsLeft() != h.startsLeft() {
		h.phase = searching
		return
	}
	h.step()
}

// lookDue reports whether a bystander should look for a hand after the wanted hand's turn. Looks grow rarer while they
// find none, since a held thing or a desk may stay for long.
func (h *follower) lookDue() bool {
	if !h.partner.company && h.attempts > 0 && h.frame%settlingFrames == 0 {
		h.attempts--
	}
	return h.partner.company && h.phase == searching && h.depth.Work == 0 && h.frame%min(1+h.attempts*h.attempts, patience) == 0
}

// beside reports whether a place is near enough to the wanted hand for a bystander.
func (h *follower) beside(place geom.Vec) bool {
	wanted := &h.partner.current.State
	return h.partner.phase == following && place.Sub(wanted.Centre()).Len() < 1.2*anatomy.Length*wanted.Scale()
}
