// Package track decides, frame by frame, where to start the hands' fits and whether to believe them.
// Lengths are millimetres.
package track

import (
	"time"
	"unsafe"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
	"github.com/fit32/fit32/tracking/hand/internal/propose"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
)

// Settings is what is known of the hands beforehand.
type Settings struct {
	Both    bool           // there may be a right hand and a left one
	AnySide bool           // otherwise: the tracker is to tell which hand it is
	Left    bool           // otherwise
	Shape   *anatomy.State // or nil
}

// Tracker is the state carried from one depth frame to the next.
type Tracker struct {
	workspace
	followers [2]follower
	budgets   [2]budget
	work      int
}

// workspace is what the followers share.
type workspace struct {
	settings Settings
	depth    *fit.Depth
	proposer propose.Proposer
	detector segment.Detector
	patch    segment.Patch
	body     anatomy.Body
	features propose.Features
	evidence fit.ShapeEvidence

	image    *segment.Image
	places   []segment.Candidate // of this frame, if detected
	detected bool
	deadline time.Time // zero for none
	frame    uint64    // counts from 1
}

// New returns a tracker that has seen no frame.
func New(settings Settings) *Tracker {
	t := &Tracker{workspace: workspace{settings: settings, depth: fit.NewDepth(), proposer: propose.New()}}
	t.Reset()
	return t
}

// Reset returns the tracker to how it was made.
func (t *Tracker) Reset() {
	t.frame = 0
	for i := range t.followers {
		h := &t.followers[i]
		*h = follower{workspace: &t.workspace, partner: &t.followers[1-i], budget: &t.budgets[i]}
		h.shape.start(t.settings.Shape)
	}
	if !t.settings.Both {
		t.followers[0].side.fixed = !t.settings.AnySide
		t.followers[1].bystander, t.followers[1].budget = true, &t.budgets[0]
	}
}

// Bytes returns the memory that the tracker holds.
func (t *Tracker) Bytes() int { return int(unsafe.Sizeof(*t) + unsafe.Sizeof(*t.depth)) }

// Shape returns a state that holds the shape estimated so far: of two hands, the one that was measured longer.
func (t *Tracker) Shape() *anatomy.State {
	if second := &t.followers[1].shape; t.settings.Both && second.reportedFrames > t.followers[0].shape.reportedFrames {
		return &second.reported
	}
	return &t.followers[0].shape.reported
}

// Work returns the last frame's count of work: see [fit.Depth.Work].
func (t *Tracker) Work() int { return t.work }

// Step fits the next frame. It returns the right hand and the left, each nil if it was not found. A zero deadline is none.
func (t *Tracker) Step(image *segment.Image, deadline time.Time) (fits [2]*Fit) {
	if image.Width == 0 || image.Height == 0 {
		t.followers[0].phase, t.followers[1].phase = searching, searching
		return fits
	}
	t.image, t.detected, t.frame, t.depth.Work, t.work = image, false, t.frame+1, 0, 0
	for i := range t.budgets {
		t.budgets[i].beginFrame(t.frame == 1)
	}
	if t.deadline = deadline; !deadline.IsZero() {
		t.deadline = deadline.Add(-time.Until(deadline) / 2) // the first turn gets half the time
	}
	if t.settings.Both {
		t.stepBoth(deadline)
	} else {
		t.stepOne(deadline)
	}
	t.image, t.work = nil, t.work+t.depth.Work

	var chosen [2]*follower
	for i := range t.followers {
		h := &t.followers[i]
		if side := sideIndex(h.current.State.IsLeft()); h.reportable() && (chosen[side] == nil || h.surerThan(chosen[side])) {
			chosen[side], fits[side] = h, &h.current
		}
	}
	return fits
}

// stepBoth fits the hand that is less hidden first, so that the other is fitted beside its new pose.
func (t *Tracker) stepBoth(deadline time.Time) {
	first, second := &t.followers[0], &t.followers[1]
	if second.leads(first) {
		first, second = second, first
	}
	first.step()
	t.work, t.depth.Work, t.deadline = t.depth.Work, 0, deadline
	second.step()
}

// stepOne gives the bystander its turn first if it has a fit, and last if it is to look for one.
func (t *Tracker) stepOne(deadline time.Time) {
	wanted, bystander := &t.followers[0], &t.followers[1]
	wanted.yielding, bystander.shape = false, wanted.shape
	bystander.watch()
	t.deadline, wanted.yielding = deadline, bystander.lookDue()
	if wanted.step(); wanted.yielding && wanted.current.good {
		bystander.step()
	}
}
