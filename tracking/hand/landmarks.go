package hand

import (
	"errors"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/track"
)

// Landmarks is where a detector saw the joints in one frame: x, y and z in metres, or x and y in pixels with z
// ignored. A landmark with a NaN or an infinity in it is missing.
type Landmarks [JointCount][3]float32

// LandmarkOptions configures a [LandmarkFitter]. The zero value fits a right hand to 3-D landmarks.
type LandmarkOptions struct {
	Side       Side       // Auto tells the side of 3-D landmarks from how the digits bend, and takes 2-D ones for Right
	Pixels     bool       // the landmarks are 2-D
	Intrinsics Intrinsics // for Pixels; if zero, one is assumed that has the first hand in the middle of its view
	Profile    *Profile   // a hand measured earlier; nil measures it on the first 30 frames, and then holds it
}

// LandmarkFitter fits the skeleton to landmarks, which gives them constant bone lengths and joint angles, and fills
// their gaps. It allocates nothing after [NewLandmarkFitter], and is not safe for concurrent use.
type LandmarkFitter struct {
	options   LandmarkOptions
	side      sideJudge
	core      *track.Landmarks
	body      anatomy.Body
	camera    Intrinsics
	unit      float32 // multiplies 3-D landmarks
	started   bool    // a frame has been fitted well, which settles camera and unit
	toMeasure int     // frames until the shape is held
}

const (
	measuredFrames  = 30
	fewestLandmarks = 6
	misshapen       = 12 // millimetres between joints and targets past which a fit is uncertain
)

// NewLandmarkFitter returns a fitter that has seen no frame.
func NewLandmarkFitter(options LandmarkOptions) (*LandmarkFitter, error) {
	known, err := knownShape(options.Profile)
	if err = errors.Join(err, options.Side.check(), options.Intrinsics.check()); err != nil {
		return nil, err
	}
	f := &LandmarkFitter{options: options, camera: options.Intrinsics}
	if options.Side == Left {
		f.side.Side = Left
	}
	if known == nil {
		f.toMeasure = measuredFrames
	}
	f.core, err = track.NewLandmarks(known)
	return f, err
}

// Fit fits the next frame. It is lost with fewer than six landmarks, and uncertain if a whole digit is missing or the
// landmarks are not shaped like this hand. 3-D landmarks that cannot be metres are scaled to the built-in hand.
func (f *LandmarkFitter) Fit(landmarks *Landmarks) Result {
	f.judgeSide(landmarks)
	result := f.fit(landmarks, f.toMeasure > 0)
	if result.Status != Lost && f.toMeasure > 0 {
		f.toMeasure--
	}
	return result
}

// Calibrate measures the hand on a recording, so that its bone lengths are the same in every frame fitted after.
func (f *LandmarkFitter) Calibrate(frames []Landmarks) {
	const most = 200
	step := len(frames)/most + 1
	f.judgeOpening(frames)
	opening := f.side
	for i := 0; i < len(frames); i += step {
		f.judgeSide(&frames[i])
		if f.fit(&frames[i], true).Status != Lost {
			f.toMeasure = 0
		}
	}
	f.side = opening
	f.core.Break()
}

// Profile returns the hand's shape as measured so far.
func (f *LandmarkFitter) Profile() Profile { return profileOf(f.core.Shape()) }

// Intrinsics returns the camera that projects the joints onto 2-D landmarks: the given one, or the one assumed.
func (f *LandmarkFitter) Intrinsics() Intrinsics { return f.camera }

func (f *LandmarkFitter) fit(landmarks *Landmarks, measure bool) Result {
	targets, ok := f.targets(landmarks)
	if !ok || !f.core.Step(&targets, measure) {
		f.core.Break()
		return Result{}
	}
	result := Result{Status: OK, Pose: poseOf(&f.core.State, f.side.Side, &f.body), targets: targets}
	if targets.Flat {
		result.rmsUnit = f.camera.Fx / targets.Depth
	} else {
		result.rmsUnit = 1.0 / millimetres
	}
	result.RMS = f.core.Error * result.rmsUnit
	if f.core.Error > misshapen {
		result.Status = Uncertain
	} else {
		f.started = true
	}
	for digit := range anatomy.Digits {
		for _, seen := range targets.Seen[anatomy.Joint(digit, 0):][:4] {
			if seen {
				result.Seen[digit] += 0.25
			}
		}
		if [3]bool(targets.Seen[anatomy.Joint(digit, 1):]) == [3]bool{} {
			result.Status = Uncertain
		}
	}
	return result
}

// targets converts landmarks to the fit's coordinates, and reports whether they can be a hand.
func (f *LandmarkFitter) targets(landmarks *Landmarks) (t fit.Targets, ok bool) {
	t.Flat = f.options.Pixels
	var seen int
	var middle geom.Vec
	for i, landmark := range landmarks {
		p := geom.FromArray(landmark)
		if t.Flat {
			p.Z = 0
		}
		if t.Seen[i] = p.Within(1e6); t.Seen[i] {
			t.Points[i], middle = p, middle.Add(p)
			seen++
		}
	}
	size := track.ApparentScale(&t) * anatomy.Length
	if seen < fewestLandmarks || !(size > 1e-4) {
		return t, false
	}
	// Until a frame has been fitted, the unit and the camera are guessed anew, so that a bad frame leaves no trace.
	if middle = middle.Scale(1 / float32(seen)); t.Flat && !f.started && f.options.Intrinsics == (Intrinsics{}) {
		const lengthsAway = 3
		f.camera = Intrinsics{Fx: lengthsAway * size, Fy: lengthsAway * size, Cx: middle.X, Cy: middle.Y}
	}
	if !f.started {
		if f.unit = 1; size < 0.09 || size > 0.3 {
			f.unit = anatomy.Length / size / millimetres
		}
	}
	for i, p := range t.Points {
		if t.Flat {
			t.Points[i] = geom.V(f.side.mirror()*(p.X-f.camera.Cx)/f.camera.Fx, (p.Y-f.camera.Cy)/f.camera.Fy, 0)
		} else {
			t.Points[i] = f.side.inward(p.Scale(f.unit).Array())
		}
	}
	return t, true
}
