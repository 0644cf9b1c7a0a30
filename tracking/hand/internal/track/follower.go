package track

import (
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/propose"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
)

// Fit is a hand fitted to a depth frame.
type Fit struct {
	State anatomy.State
	fit.Assessment
	signs    signs
	cost     float32
	good     bool // it fits about as closely as usual, and so is a sound start for the next frame
	Trusted  bool // it is good, and enough of the hand is seen to pin it down
	assessed bool // the last retry of digits left the Assessment up to date
}

// found reports whether f holds a pose yet.
func (f *Fit) found() bool { return f.cost < math.MaxFloat32 }

// A phase is where a follower stands between frames.
//
//	searching -> trying     a fit that is plausible
//	trying    -> following  a fit that nothing but a hand would give
//	following -> trying     many frames in a row that are not explained, or a jump to a plain surface
//	any       -> searching  nothing plausible in view
type phase int

const (
	searching phase = iota // there is no fit; each frame tries one of the detector's places
	trying                 // something is fitted that may be no hand; other places are still tried
	following              // a hand is fitted; the frames that it explains are trusted
)

// A follower finds one hand and follows it.
type follower struct {
	*workspace
	partner   *follower // that of the other hand
	budget    *budget
	bystander bool // its hand is not wanted: see bystander.go

	target
	shape    shapeMemory
	random   propose.Random
	attempts uint64 // at places from the detector
	company  bool   // the last patch held something besides the hand

	measuring bool // this frame has work set aside for the shape
	yielding  bool // this frame, if calm, leaves its spare work to the bystander
}

// A target is what a follower knows of the thing that it fits.
type target struct {
	phase    phase
	current  Fit
	previous anatomy.State
	lastGood Fit
	window   window
	limbEnd  geom.Vec
	objects  objects
	side     sideJudge
	usual    usualMisfit
	score    float32 // the detector's for its place, of late
	age      int     // frames for which it has been fitted, up to settlingFrames
	lapse    uint64  // frames since lastGood
	doubts   int     // frames in a row that were not explained
}

// settlingFrames is how long the search needs before a fit with few digits to show is likely to be the best one.
const settlingFrames = 4

// patience is the number of frames after which a hand that has not been explained is given up.
const patience = 30

// step is a follower's turn at a frame.
func (h *follower) step() {
	h.measuring = h.shapeDue() && !h.yielding && h.current.good
	h.limitSolver()
	var place *segment.Candidate
	looked := h.searchDue()
	if looked {
		place = h.choosePlace()
	}
	if h.phase != searching && !h.follow(place != nil) {
		h.phase = searching
	}
	if h.phase == searching && !looked && h.depth.Work < briefWork {
		place = h.choosePlace()
	}
	if place == nil || h.phase != searching && h.current.good {
		return
	}
	if h.exert(); h.depth.WorkLimit-h.depth.Work > briefWork {
		h.tryPlace(place)
	}
}

func (h *follower) assess(f *Fit) {
	if !f.assessed {
		f.Assessment = h.depth.Assess(&f.State)
	}
	f.signs = h.signsOf(f)
}

// settle takes a fit of the frame that is being observed as the current one, and moves the phase on.
func (h *follower) settle(f *Fit) {
	explained := f.explains()
	h.age = min(h.age+1, settlingFrames)
	if h.doubts++; explained {
		h.doubts = 0
	}
	switch {
	case explained && f.showsHand() && (h.age == settlingFrames || f.signs.free >= twoDigits):
		if h.phase == trying && !h.shape.suits(&f.State) {
			h.shape.forget()
		}
		h.phase = following
	case !f.continues(&h.current) && !h.crowded():
		h.phase = trying
	case h.doubts > patience:
		h.phase, h.doubts = trying, 0
		h.shape.forget()
	}
	f.good = explained && h.phase == following && !h.usual.exceeded(f.Misfit, suspectMisfit) && h.side.confirmed(f.Foreign != 0)
	f.Trusted = f.good && f.pinned() && (h.objects.age >= settlingFrames || f.Foreign&h.mayBeDigits(&f.State) == 0)
	if !h.sideHeld() {
		h.side.endFrame(explained && !h.usual.exceeded(f.Misfit, raisedMisfit), f32.Sum(f.Seen[:])/anatomy.Digits)
	}
	h.current, h.limbEnd, h.company = *f, h.patch.End, h.patch.HasCompany()
	h.learn(f, explained)
}

// learn updates what is remembered of the objects, the sensor and the hand's shape.
func (h *follower) learn(f *Fit, explained bool) {
	foreign := f.Foreign
	if !explained || h.usual.exceeded(f.Misfit, suspectMisfit) {
		foreign &= h.objects.in(&h.patch) // a poor fit may have left out part of the hand, so it adds no new object
	}
	h.objects.remember(&h.patch, foreign, h.company)
	raised := h.usual.exceeded(f.Misfit, raisedMisfit)
	if explained && h.phase == following && !(raised && h.crowded()) {
		h.usual.add(f.Misfit)
	}
	if h.lapse++; !f.good {
		return
	}
	h.attempts, h.lastGood, h.lapse = 0, *f, 0
	if h.measuring && !raised && h.depth.Work+fit.ShapeWork <= h.budget.limit+fit.AssessWork && h.inTime() {
		h.depth.MeasureShape(&f.State, &h.evidence)
		h.shape.learn(&h.evidence)
	}
}

// shapeDue reports whether to spend work on the shape in this frame: always at first, and then every third.
func (h *follower) shapeDue() bool {
	return !h.bystander && (h.shape.frames < youngShape || h.frame%3 == 0)
}
