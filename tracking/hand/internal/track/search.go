package track

import (
	"math"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
)

// searchDue reports whether to ask the detector where else the hand may be: always without a fit, at once if the fit
// seems to be of the other hand or of none, and else in every third frame once a fit in doubt has had time to settle.
func (h *follower) searchDue() bool {
	switch {
	case h.phase == searching || h.current.good || h.bystander:
		return h.phase == searching
	case h.budget.credit < fullPrice:
		return false
	case (h.onOtherHand() || h.phase == trying && h.current.signs.blank()) && h.attempts < settlingFrames:
		return true
	}
	return h.frame%3 == 0 && h.age == settlingFrames && (h.phase == trying || h.doubts > settlingFrames || h.onOtherHand())
}

// onOtherHand reports whether the caller named a side, and the other one fits better.
func (h *follower) onOtherHand() bool { return h.side.fixed && h.side.disputed() }

// occupies reports whether a place is the one that h is fitting.
func (h *follower) occupies(place *segment.Candidate) bool {
	if h.phase == searching {
		return false
	}
	h.body.Pose(&h.current.State)
	var forearm float32 // stubs; the arm of a fit that may be no hand could lie across the real one
	if h.phase == following {
		forearm = 3.5
	}
	return h.body.Distance(place.Centre, forearm) < place.Radius/2
}

// choosePlace returns a place to try that no follower occupies, or nil. The first attempt is at the likeliest. Later
// ones draw a place by its score, and the draw may also fall on the present target, which then keeps the frame's work.
func (h *follower) choosePlace() *segment.Candidate {
	if !h.detected {
		h.places, h.detected = h.detector.Find(h.image), true
		h.depth.Work += segment.DetectWork
	}
	var chosen *segment.Candidate
	var total float32
	if h.attempts++; h.phase != searching && !h.onOtherHand() && !h.current.signs.blank() {
		total = h.score * h.score
	}
	for i := range h.places[:min(len(h.places), 6)] {
		place := &h.places[i]
		if h.occupies(place) || h.partner.occupies(place) || h.bystander && !h.beside(place.Centre) {
			continue
		}
		if h.attempts == 1 && total == 0 {
			return place
		}
		chance := place.Score * place.Score
		if total += chance; h.random.Uniform(0, total) <= chance {
			chosen = place
		}
	}
	return chosen
}

// tryPlace fits a hand at a place from nothing, and takes that as the target if it is likelier than the present one.
func (h *follower) tryPlace(place *segment.Candidate) {
	standing := h.standing(&h.current)
	present := h.target
	h.target = target{side: sideJudge{fixed: h.side.fixed}, score: place.Score, usual: firstUsual}
	if h.bystander {
		h.side = sideJudge{evidence: settledEvidence, settled: true}
	}
	f := h.fitAt(place)
	if !f.found() || !f.plausible() || h.duplicates(&f) {
		h.target = present
		return
	}
	if h.phase = trying; f.explains() && f.showsHand() {
		h.phase = following
	}
	if h.standing(&f) <= standing {
		h.target = present
		return
	}
	h.phase, h.previous = trying, f.State
	if present.phase == searching && !h.bystander {
		h.attempts = 0
	}
	h.settle(&f)
}

// fitAt returns the best fit at a place that the frame's work allows. It is not found if there is too little there.
func (h *follower) fitAt(place *segment.Candidate) Fit {
	const skin, offCentre = 10, 25 // from the surface to the middle of a hand; how far that may be from a patch's
	f := Fit{State: h.shape.State, cost: math.MaxFloat32}
	var seed [5]anatomy.Sphere // several, since one may fall in a gap
	for i, offset := range [...]geom.Vec{{}, {X: 1, Y: 0.5}, {X: -0.5, Y: 1}, {X: -1, Y: -0.5}, {X: 0.5, Y: -1}} {
		seed[i] = anatomy.Sphere{Centre: place.Centre.AddScaled(skin, place.Centre.Unit().AddScaled(0.5, offset)), Radius: skin}
	}
	h.window = window{seed[0].Centre, h.shape.Scale()}
	enough := h.cut(seed[:])
	if enough && h.patch.End.Sub(h.window.middle).Len() > offCentre*h.window.scale {
		h.window.middle = h.patch.End
		enough = h.cut(seed[:])
	}
	if !enough || !h.observe() {
		return f
	}
	if f.State.Base = geom.Identity(); h.startsLeft() {
		f.State.Mirror()
	}
	h.expect(&f.State, 0)
	h.challenge(&f, h.left()*3/4)
	if f.found() {
		h.retryDigits(&f, h.left())
		h.assess(&f)
	}
	return f
}

// startsLeft returns the side that is tried first. A bystander is taken to be the wanted hand's opposite.
func (h *follower) startsLeft() bool {
	if h.bystander {
		return !h.partner.current.State.IsLeft()
	}
	return h.settings.Left
}

// standing says how likely the target, with this fit, is to be the hand that is wanted.
func (h *follower) standing(f *Fit) (score float32) {
	if h.phase == searching {
		return -1
	}
	h.score *= 0.8 // the detector misses a hand now and then, so an old score fades and does not vanish
	for _, place := range h.places {
		if place.Centre.Sub(f.State.Centre()).Len() < anatomy.Length/3 {
			h.score = max(h.score, place.Score)
		}
	}
	if score = h.score * (1 - f.Adrift) * (1 + min(float32(f.signs.free)/twoDigits, 1)); f.explains() {
		score *= 1.25
	}
	switch {
	case h.onOtherHand():
		return score / 3
	case h.phase == following:
		return score + 10 // more than any other target gets
	}
	return score
}
