package track

import (
	"math"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
)

// searchDue reports whether to ask the detector where else the hand may be: always without a fit, and in every third
// frame with one that is not trusted.
func (t *Tracker) searchDue() bool {
	return t.phase == searching || !t.current.Trusted && t.frame%3 == 0 && (t.phase == trying || t.doubts > 3)
}

// searchFully goes through the detector's best places until it has a hand. It is for a run's first frame.
func (t *Tracker) searchFully() {
	const most = 3
	places := t.detector.Find(t.image)
	for i := 0; i < min(len(places), most) && t.phase != following && (i == 0 || t.budget.inTime()); i++ {
		t.depth.Work = 0
		t.tryPlace(&places[i])
	}
}

// choosePlace returns the place to try, or nil. Every other attempt is at the likeliest, and the rest go round the
// next few. The place that is being fitted needs no attempt.
func (t *Tracker) choosePlace() *segment.Candidate {
	const considered = 5
	t.depth.Work += detectWork
	places := t.detector.Find(t.image)
	if t.attempts = t.attempts%counterLimit + 1; len(places) == 0 {
		return nil
	}
	place := &places[0]
	if t.attempts%2 == 0 && len(places) > 1 {
		place = &places[1+(t.attempts/2-1)%(min(len(places), considered)-1)]
	}
	if t.phase != searching && place.Centre.Sub(t.limbEnd).Len() < anatomy.Length/2 {
		return nil
	}
	return place
}

func (t *Tracker) tryPlace(place *segment.Candidate) {
	const skin, offCentre = 10, 25 // from the surface to the middle of a hand; how far that may be from a patch's
	scale := t.shape.Scale()
	seed := [...]anatomy.Sphere{{Centre: place.Centre.AddScaled(skin, place.Centre.Unit()), Radius: skin}}
	middle := seed[0].Centre
	if t.cut(middle, scale, seed[:]) && t.patch.End.Sub(middle).Len() > offCentre*scale {
		middle = t.patch.End
	}
	if !t.observe(middle, scale, seed[:]) {
		return
	}
	side, rivals := t.side, t.rivals
	t.side, t.rivals = sideJudge{fixed: side.fixed}, [2]rival{}
	f := Fit{State: t.shape.State, cost: math.MaxFloat32}
	if f.State.Base = geom.Identity(); t.settings.Left {
		f.State.Mirror()
	}
	t.expect(&f.State, 0)
	for rounds := 1 + t.left()/fullWork; rounds > 0; rounds-- {
		t.challenge(&f, t.left()/rounds*3/4)
		t.retryDigits(&f, min(t.left()/rounds, fullWork/4))
	}
	t.assess(&f)
	if !f.plausible() || t.phase != searching && !t.displaces(&f, place) {
		t.side, t.rivals = side, rivals
		return
	}
	t.phase, t.previous, t.doubts, t.effort, t.usual = trying, f.State, 0, 0, 0
	t.settle(&f)
}

// displaces reports whether a fit at another place is to be taken for the current one. It is if it is surely a hand.
// If neither is, the one with digits wins, and else the nearer, as a hand that is shown to a camera is.
func (t *Tracker) displaces(f *Fit, place *segment.Candidate) bool {
	const worse = 1.2 // times the current misfit, which the nearer may have
	switch digits := f.signs.free >= twoDigits; {
	case f.explains() && f.showsHand():
		return true
	case t.phase == following:
		return false
	case digits != (t.current.signs.free >= twoDigits):
		return digits
	}
	return place.Centre.Z < t.limbEnd.Z && f.Misfit < worse*t.current.Misfit
}
