package track

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// Two followers fit in turn. Each leaves to the other the points that are nearer the other's surface.

// neighbour returns the other hand, if that is being followed and near enough to share a patch with a place.
// While its fits are poor, its last good pose stands in for them.
func (h *follower) neighbour(place geom.Vec) *anatomy.State {
	if p := h.partner; p.phase == following && p.current.State.Centre().Sub(place).Len() < 1.5*anatomy.Length {
		if !p.current.good && p.lastGood.State.Centre().Sub(p.current.State.Centre()).Len() < farthestMove {
			return &p.lastGood.State
		}
		return &p.current.State
	}
	return nil
}

// leads reports whether h should be fitted before its partner.
func (h *follower) leads(partner *follower) bool {
	return h.phase > partner.phase || h.phase == partner.phase && h.current.Covered < partner.current.Covered
}

// surerThan reports whether h has the better claim to a side that both have.
func (h *follower) surerThan(other *follower) bool {
	return h.phase > other.phase || h.phase == other.phase && h.side.evidence > other.side.evidence
}

// duplicates reports whether a fit lies on the hand that the partner follows, and the partner has the better claim.
func (h *follower) duplicates(f *Fit) bool {
	return f.Shared > 0.5 && (h.bystander || h.settings.Both && !h.surerThan(h.partner))
}

// reportable reports whether the caller gets h's fit. Beside a hand that is followed, a second thing must have shown
// digits, or the missing hand would be fitted to the furniture.
func (h *follower) reportable() bool {
	likely := h.phase == following || h.lastGood.good || h.current.signs.free >= twoDigits
	return h.phase != searching && !h.bystander && (likely || !h.settings.Both || h.partner.phase != following)
}

// sideCost returns the cost by which a fit's side is judged. It leaves out the motion prior, which favours the last
// frame's side, and is raised for the side that the other hand more surely has.
func (h *follower) sideCost(f *Fit) float32 {
	cost := f.cost - h.depth.Motion.Cost(&f.State)
	if p := h.partner; p.phase == following && p.current.State.IsLeft() == f.State.IsLeft() {
		cost *= 1 + evidenceCost*geom.Clamp(p.side.evidence, 0, settledEvidence)
	}
	return cost
}
