package track

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// Landmarks is the state carried from one frame of landmarks to the next.
type Landmarks struct {
	State anatomy.State
	Error float32 // of State, root mean square

	skeleton  *fit.Skeleton
	body      anatomy.Body
	shape     anatomy.State
	measured  int // frames averaged in shape
	following bool
	restarts  int
}

// usualLandmarks is the built-in hand with wrist and thumb where landmark detectors put them: nearer the forearm.
var usualLandmarks = func() (s anatomy.State) {
	s.Params[anatomy.WristShift], s.Params[anatomy.DigitBase+1] = -0.5, -0.2
	return s
}()

// NewLandmarks returns a tracker for a hand of a known shape, or of the usual one if that is nil.
func NewLandmarks(known *anatomy.State) (*Landmarks, error) {
	skeleton, err := fit.NewSkeleton()
	if err != nil {
		return nil, err
	}
	if known == nil {
		known = &usualLandmarks
	}
	return &Landmarks{skeleton: skeleton, shape: *known}, nil
}

// Shape returns a state that holds the shape in use.
func (l *Landmarks) Shape() *anatomy.State { return &l.shape }

// Break says that the next frame does not follow the last one.
func (l *Landmarks) Break() { l.following = false }

// Step fits a frame, and reports whether that worked. With measure, it first averages the frame into the shape.
func (l *Landmarks) Step(targets *fit.Targets, measure bool) bool {
	const (
		doubtful = 7 // millimetres of error at which other starts are tried
		tries    = 3
	)
	if !l.following {
		l.State = l.shape
	}
	if targets.Flat {
		targets.Depth = l.distance(targets)
	}
	var cost float32
	first, count := 0, landmarkStarts
	if l.following {
		l.skeleton.Anchor.HoldPose(&l.State, 0.05, 8, 3)
		cost = l.skeleton.Solve(&l.State, targets, false)
		if count = 0; !(l.errorOf(targets) < doubtful) {
			first, count = l.restarts, tries
			l.restarts = (l.restarts + tries) % landmarkStarts
		}
	} else {
		clear(l.skeleton.Anchor.Weight[:])
	}
	for k := range count {
		other := l.start(targets, (first+k)%landmarkStarts)
		if c := l.skeleton.Solve(&other, targets, false); !l.following && k == 0 || c < cost*0.95 {
			l.State, cost = other, c
		}
	}
	if measure && l.State.Finite() {
		l.measure(targets)
	}
	l.Error = l.errorOf(targets)
	l.following = l.State.Finite() && l.Error < anatomy.Length/3
	return l.following
}

func (l *Landmarks) errorOf(targets *fit.Targets) float32 {
	l.body.Pose(&l.State)
	return targets.Error(&l.body)
}

// measure fits a shape to this frame alone, adds it to the mean shape, and fits the pose again with that.
func (l *Landmarks) measure(targets *fit.Targets) {
	anchor := &l.skeleton.Anchor
	copy(anchor.State.Params[anatomy.Size:], usualLandmarks.Params[anatomy.Size:])
	for i := anatomy.Size; i < anatomy.Params; i++ {
		if anchor.Weight[i] = 15; targets.Flat {
			anchor.Weight[i] = 40 // an image cannot tell a short bone from a tilted one
		}
	}
	if anchor.Weight[anatomy.Size] = 3; targets.Flat {
		anchor.Weight[anatomy.Size] = 1000 // an image cannot tell a small hand from a far one
	}
	alone := l.State
	l.skeleton.Solve(&alone, targets, true)
	l.body.Pose(&alone)
	if !alone.Finite() || !(targets.Error(&l.body) < 10) {
		return
	}
	l.measured++
	for i := anatomy.Size; i < anatomy.Params; i++ {
		l.shape.Params[i] += (geom.Clamp(alone.Params[i], -MaxChange, MaxChange) - l.shape.Params[i]) / float32(l.measured)
	}
	l.State = alone
	copy(l.State.Params[anatomy.Size:], l.shape.Params[anatomy.Size:])
	l.skeleton.Solve(&l.State, targets, false)
}

// distance estimates how far away a hand in an image is.
func (l *Landmarks) distance(targets *fit.Targets) float32 {
	return l.shape.Scale() / ApparentScale(targets)
}

// ApparentScale returns the size of the targets over that of the built-in hand, judged by their bones; it is 0 if no
// bone has both its ends seen.
func ApparentScale(targets *fit.Targets) float32 {
	s := usualLandmarks
	s.Base = geom.Identity()
	var body anatomy.Body
	body.Pose(&s)
	var seen, usual float32
	for joint := 1; joint < anatomy.Joints; joint++ {
		parent := joint - 1
		if joint%4 == 1 {
			parent = anatomy.Wrist
		}
		if targets.Seen[joint] && targets.Seen[parent] {
			seen += targets.Points[joint].Sub(targets.Points[parent]).Len()
			usual += body.Spheres[joint].Centre.Sub(body.Spheres[parent].Centre).Len()
		}
	}
	if targets.Flat {
		usual *= 0.85 // bones in an image are foreshortened
	}
	return seen / (usual + geom.Tiny)
}

// landmarkStarts counts six turns about the hand's long axis, by three tilts of it, by open and curled.
const landmarkStarts = 6 * 3 * 2

// start returns one of the landmarkStarts, laid along the targets.
func (l *Landmarks) start(targets *fit.Targets, k int) anatomy.State {
	var middle, near, far geom.Vec
	var count, nears, fars float32
	for joint, p := range targets.Points {
		if !targets.Seen[joint] {
			continue
		}
		if targets.Flat {
			p = geom.V(p.X, p.Y, 1).Scale(targets.Depth)
		}
		// How near the wrist and how near the knuckles the joint is: enough for a direction, whichever are seen.
		low, high := float32(0.001), float32(0.001*float32((joint+3)%4+1))
		if joint <= 1 {
			low = 1
		} else if joint%4 == 1 {
			high = 1
		}
		middle, count = middle.Add(p), count+1
		near, nears, far, fars = near.AddScaled(low, p), nears+low, far.AddScaled(high, p), fars+high
	}
	along := far.Scale(1 / fars).Sub(near.Scale(1 / nears)).Add(geom.V(1e-3, -2e-3, 0)).Unit()
	s := l.shape
	s.Base = geom.FrameFromYZ(along, geom.V(1e-2, 0, -1))
	s.Open(0.5)
	if k >= landmarkStarts/2 {
		s.PlaceThumb(0.9, 0.6, 0.5)
		for digit := 1; digit < anatomy.Digits; digit++ {
			s.Bend(digit, 0.9, 1.2)
		}
	}
	s.Params[anatomy.Turn] = [...]float32{0, 0.8, -0.8}[k/6%3]
	s.Params[anatomy.Turn+1] = float32(k%6) * (6.2831853 / 6)
	s.MoveTo(middle.Scale(1 / count))
	l.body.Pose(&s)
	l.body.Rebase(&s)
	return s
}
