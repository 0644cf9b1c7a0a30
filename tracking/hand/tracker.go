package hand

import (
	"errors"
	"fmt"
	"time"
	"unsafe"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
	"github.com/fit32/fit32/tracking/hand/internal/track"
)

// Intrinsics describe a pinhole camera: focal lengths and principal point in pixels, with pixel centres at whole numbers.
type Intrinsics struct{ Fx, Fy, Cx, Cy float32 }

func (c Intrinsics) check() error {
	const limit = 1e6
	if c == (Intrinsics{}) || c.Fx >= 1/limit && c.Fx <= limit && c.Fy >= 1/limit && c.Fy <= limit &&
		c.Cx >= -limit && c.Cx <= limit && c.Cy >= -limit && c.Cy <= limit {
		return nil
	}
	return fmt.Errorf("hand: intrinsics %g,%g,%g,%g: focal lengths must be positive, and all four within a million", c.Fx, c.Fy, c.Cx, c.Cy)
}

// TrackerOptions configures a [Tracker]. The zero value tracks a right hand in point clouds.
type TrackerOptions struct {
	Side       Side          // Auto tells which hand it is; with Right or Left, the other hand is never OK; Both follows the two
	Intrinsics Intrinsics    // needed by [Tracker.Track]
	DepthScale float32       // metres for one step of a depth pixel; 0 means 0.001
	Profile    *Profile      // a hand measured earlier; nil estimates the shape from scratch
	Budget     time.Duration // time for one frame, whatever the number of hands, at the price of accuracy; with 0, work is bounded by count alone
	Workers    int           // ignored: a frame is too little work to share
}

// Tracker follows one hand or both through depth frames or point clouds. It allocates nothing after [NewTracker], and is not
// safe for concurrent use.
type Tracker struct {
	options   TrackerOptions
	core      *track.Tracker
	hands     [2]Result
	body      anatomy.Body
	image     segment.Image
	projector segment.Projector
}

// NewTracker returns a tracker that is waiting for a hand.
func NewTracker(options TrackerOptions) (*Tracker, error) {
	if options.DepthScale == 0 {
		options.DepthScale = 0.001
	}
	known, err := knownShape(options.Profile)
	if options.Side != Both {
		err = errors.Join(err, options.Side.check())
	}
	switch err = errors.Join(err, options.Intrinsics.check()); {
	case err != nil:
		return nil, err
	case !(options.DepthScale >= 1e-6 && options.DepthScale <= 1):
		return nil, fmt.Errorf("hand: depth scale %g is not between 1e-6 and 1 metre", options.DepthScale)
	case options.Budget < 0:
		return nil, fmt.Errorf("hand: budget %v is negative", options.Budget)
	}
	settings := track.Settings{Both: options.Side == Both, AnySide: options.Side == Auto, Left: options.Side == Left, Shape: known}
	t := &Tracker{options: options, core: track.New(settings)}
	t.Reset()
	return t, nil
}

// Track fits the next depth frame, whose rows start stride pixels apart. The frame may show a whole room, and its
// size may change between calls. The error is for a frame that does not fit its slice, or a tracker without a camera.
// With [Both], the result is the right hand's, and [Tracker.Hands] has the two.
func (t *Tracker) Track(depth []uint16, width, height, stride int) (Result, error) {
	c := t.options.Intrinsics
	if c == (Intrinsics{}) {
		return Result{}, errors.New("hand: depth frames need TrackerOptions.Intrinsics")
	}
	if width < 0 || height < 0 || stride < width ||
		width > 0 && height > 0 && (len(depth) < width || (len(depth)-width)/stride < height-1) {
		return Result{}, fmt.Errorf("hand: %d pixels do not hold a frame of %dx%d with stride %d", len(depth), width, height, stride)
	}
	t.image = segment.Image{Pix: depth, Width: width, Height: height, Stride: stride,
		FX: c.Fx, FY: c.Fy, CX: c.Cx, CY: c.Cy, Unit: t.options.DepthScale * millimetres}
	return t.step(t.deadline()), nil
}

// TrackPoints fits the next point cloud: metres, in the frame of the camera that saw it, in any order. It may be a
// whole scene or a few hundred points of the hand. Points that are not finite or not in front of the camera are ignored.
func (t *Tracker) TrackPoints(points [][3]float32) Result {
	deadline := t.deadline()
	t.image = t.projector.Project(segment.Cloud{Points: points})
	return t.step(deadline)
}

// Reset forgets the hand, as for a new recording or another person. A profile given in the options is kept.
func (t *Tracker) Reset() {
	t.hands = noHands
	t.core.Reset()
}

// Hands returns the last frame's result for each hand, indexed by [Right] and [Left]. Unless the options' Side is
// [Both], at most one of them has a fit.
func (t *Tracker) Hands() [2]Result { return t.hands }

// WorkspaceSize returns the bytes that the tracker holds. They do not depend on the frames.
func (t *Tracker) WorkspaceSize() int { return int(unsafe.Sizeof(*t)) + t.core.Bytes() }

func (t *Tracker) deadline() time.Time {
	if t.options.Budget == 0 {
		return time.Time{}
	}
	return time.Now().Add(t.options.Budget)
}

func (t *Tracker) step(deadline time.Time) Result {
	t.hands = noHands
	for side, fit := range t.core.Step(&t.image, deadline) {
		if fit != nil {
			t.hands[side] = t.resultOf(fit)
		}
	}
	t.image = segment.Image{} // let go of the caller's frame
	if t.options.Side != Both && t.hands[Left].Status.HasFit() {
		return t.hands[Left]
	}
	return t.hands[Right]
}

var noHands = [2]Result{Left: {Pose: Pose{side: Left}}}

func (t *Tracker) resultOf(fit *track.Fit) Result {
	state, side := fit.State, Right
	if state.IsLeft() {
		state.Mirror()
		side = Left
	}
	result := Result{Status: Uncertain, Pose: poseOf(&state, side, &t.body), RMS: fit.RMS * state.Scale() / millimetres, Seen: fit.Seen}
	if fit.Trusted {
		result.Status = OK
	}
	for i := range JointCount {
		result.targets.Points[i], result.targets.Seen[i] = t.body.Spheres[i].Centre, true
	}
	return result
}

// Profile returns the hand's shape as estimated so far. Of two hands, it is the one that was measured for longer.
func (t *Tracker) Profile() Profile { return profileOf(t.core.Shape()) }
