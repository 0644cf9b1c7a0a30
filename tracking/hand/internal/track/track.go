// Package track decides, frame by frame, where to start the hand's fits and whether to believe them.
// Lengths are millimetres.
package track

import (
	"math"
	"time"
	"unsafe"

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
	signs   signs
	Trusted bool
	cost    float32
}

// found reports whether f holds a pose yet.
func (f *Fit) found() bool { return f.cost < math.MaxFloat32 }

// A phase is where the tracker stands between frames.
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

// Tracker is the state carried from one depth frame to the next.
type Tracker struct {
	settings Settings
	depth    *fit.Depth
	proposer propose.Proposer
	memory

	// Scratch, which no frame leaves for the next.
	detector segment.Detector
	patch    segment.Patch
	body     anatomy.Body
	features propose.Features
	evidence fit.ShapeEvidence
	image    *segment.Image
	budget   budget
}

// memory is all that one frame leaves for the next.
type memory struct {
	phase    phase
	started  bool // a frame has been seen
	current  Fit
	previous anatomy.State
	limbEnd  geom.Vec
	rivals   [2]rival // of the right hand and of the left
	side     sideJudge
	shape    shapeMemory
	random   propose.Random
	frame    int // these counters only set rhythms
	attempts int // at places from the detector
	credit   int // toward a frame of full work
	effort   int // the work spent on what is being fitted, up to thoroughWork
	doubts   int // frames in a row that were not explained

	usual usualMisfit
}

// Settings is what is known of the hand beforehand.
type Settings struct {
	AnySide bool           // the tracker is to tell which hand it is
	Left    bool           // otherwise
	Shape   *anatomy.State // or nil
}

// counterLimit is where counters that only set a rhythm start again, so that none overflows.
const counterLimit = 1 << 24

// New returns a tracker that has seen no frame.
func New(settings Settings) *Tracker {
	t := &Tracker{settings: settings, depth: fit.NewDepth(), proposer: propose.New()}
	t.Reset()
	return t
}

// Reset returns the tracker to how it was made.
func (t *Tracker) Reset() {
	t.memory = memory{side: sideJudge{fixed: !t.settings.AnySide}}
	t.shape.usual = usualSurface
	if known := t.settings.Shape; known != nil {
		t.shape.usual, t.shape.measured = *known, true
	}
	t.shape.reported = t.shape.usual
	t.shape.forget()
}

// Bytes returns the memory that the tracker holds.
func (t *Tracker) Bytes() int { return int(unsafe.Sizeof(*t) + unsafe.Sizeof(*t.depth)) }

// Shape returns a state that holds the shape estimated so far.
func (t *Tracker) Shape() *anatomy.State { return &t.shape.reported }

// Step fits the next frame, and returns nil if it has no hand. A zero deadline is none.
func (t *Tracker) Step(image *segment.Image, deadline time.Time) *Fit {
	if image.Width == 0 || image.Height == 0 {
		t.phase = searching
		return nil
	}
	t.image, t.frame = image, t.frame%counterLimit+1
	t.beginBudget(deadline)
	if t.started {
		t.advance()
	} else {
		t.searchFully()
	}
	t.image, t.started = nil, true
	if t.phase == searching {
		return nil
	}
	return &t.current
}

// advance is a frame after the first.
func (t *Tracker) advance() {
	var place *segment.Candidate
	detected := t.searchDue()
	if detected {
		place = t.choosePlace()
	}
	if t.phase != searching && !t.follow(place != nil) {
		t.phase = searching
	}
	if t.phase == searching && !detected && t.depth.Work < calmWork/2 {
		place = t.choosePlace()
	}
	if place == nil || t.phase != searching && t.current.Trusted {
		return
	}
	if t.exert(); t.depth.WorkLimit-t.depth.Work > placeWork {
		t.tryPlace(place)
	}
}

func (t *Tracker) assess(f *Fit) {
	f.Assessment = t.depth.Assess(&f.State)
	f.signs = t.signsOf(f)
}

// settle takes a fit of the frame that is being observed as the current one, moves the phase on, and learns from it.
func (t *Tracker) settle(f *Fit) {
	const patience = 30 // frames
	explained := f.explains()
	t.effort = min(t.effort+t.depth.Work, thoroughWork)
	if t.doubts++; explained {
		t.doubts = 0
	}
	switch {
	case explained && f.showsHand() && (t.effort >= thoroughWork || f.signs.free >= twoDigits):
		if t.phase == trying && !t.shape.suits(&f.State) {
			t.shape.forget()
		}
		t.phase = following
	case !f.continues(&t.current):
		t.phase = trying
	case t.doubts > patience:
		t.phase, t.doubts = trying, 0
		t.shape.forget()
	}
	f.Trusted = explained && t.phase == following && !t.usual.exceeded(f.Misfit, f.suspectFrom()) && !t.side.disputed()
	t.side.endFrame(explained && !t.usual.exceeded(f.Misfit, raisedMisfit), f32.Sum(f.Seen[:])/anatomy.Digits)
	t.current, t.limbEnd = *f, t.patch.End
	if explained && t.phase == following {
		t.attempts = 0
		t.usual.add(f.Misfit)
	}
	if f.Trusted && t.shapeDue() && !t.usual.exceeded(f.Misfit, raisedMisfit) && t.budget.inTime() {
		t.depth.MeasureShape(&f.State, &t.evidence)
		t.shape.learn(&t.evidence)
	}
}

// shapeDue reports whether to spend work on the shape in this frame: always at first, and then every third.
func (t *Tracker) shapeDue() bool { return t.shape.frames < youngShape || t.frame%3 == 0 }
