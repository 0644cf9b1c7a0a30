package track

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// MaxChange bounds every shape parameter.
const MaxChange = 0.8

// shapeMemory is a running estimate of the shape. It averages the frames' evidence and does not sum it. The model's own
// errors are the same in every frame, so a long run must not outweigh the prior on the shape of a hand.
type shapeMemory struct {
	anatomy.State
	usual    anatomy.State // what the shape is drawn to: the built-in hand or a loaded profile
	measured bool          // usual is a loaded profile
	evidence fit.ShapeEvidence
	frames   int // in the evidence, up to remembered

	// Callers get this estimate. After forget it is kept until the new one has as many frames, or youngShape,
	// because a run often ends with the hand leaving the picture.
	reported       anatomy.State
	reportedFrames int
}

const (
	remembered     = 240 // frames
	youngShape     = 30  // frames, until which each one is measured
	peopleWeight   = 2.4 // residual for a standard deviation among people
	measuredWeight = 10  // how many times as sure a loaded profile is
)

// usualSurface is the shape that depth fits are drawn to. It differs from the built-in hand as the labelled joints of
// the recordings in docs/hand.md do on average, chiefly in the thumb's base and in shorter last bones.
var usualSurface = func() (s anatomy.State) {
	p := s.Params[:]
	p[anatomy.PalmLength], p[anatomy.PalmWidth], p[anatomy.HeelWidth], p[anatomy.WristShift] = 0.035, 0.08, -0.02, 0.075
	copy(p[anatomy.BoneLength:], []float32{0.035, -0.07, -0.1})
	for digit := 1; digit < anatomy.Digits; digit++ {
		copy(p[anatomy.BoneLength+3*digit:], []float32{0.04, -0.035, -0.07})
	}
	copy(p[anatomy.DigitBase:], []float32{0.11, 0.085, 0.11, -0.025, 0.055, 0.085, -0.025, 0.02, 0.025, -0.025, -0.01, 0.01, -0.025, -0.045, 0.04})
	return s
}()

// shapeSpread is how much each shape parameter differs between people.
func shapeSpread(param int) float32 {
	switch param {
	case anatomy.Size:
		return 0.3
	case anatomy.PalmLength:
		return 0.025
	case anatomy.FingerGirth, anatomy.PalmGirth, anatomy.ThumbGirth, anatomy.ArmGirth, anatomy.ArmWidth, anatomy.HeelWidth:
		return 0.1
	case anatomy.Halo, anatomy.DigitBase, anatomy.DigitBase + 1, anatomy.DigitBase + 2:
		return 0.075
	}
	return 0.04
}

// variesWithSensor reports whether a parameter says as much about the sensor or the sleeve as about the hand. A
// profile may have been measured through others.
func variesWithSensor(param int) bool { return param >= anatomy.FingerGirth && param <= anatomy.Halo }

// start begins from a known shape, or from the usual one if that is nil.
func (m *shapeMemory) start(known *anatomy.State) {
	if m.usual, m.measured = usualSurface, known != nil; m.measured {
		m.usual = *known
	}
	m.reported = m.usual
	m.forget()
}

// forget goes back to the usual shape.
func (m *shapeMemory) forget() { m.State, m.evidence, m.frames = m.usual, fit.ShapeEvidence{}, 0 }

// suits reports whether a hand that has just been found may be the one that was measured.
func (m *shapeMemory) suits(s *anatomy.State) bool { return geom.Abs(s.Scale()/m.Scale()-1) < 0.1 }

// sizeKnown reports whether other sizes need no longer be tried.
func (m *shapeMemory) sizeKnown() bool { return m.measured || m.frames >= 8 }

// sizeWeight returns how firmly one frame's fit is held to the size.
func (m *shapeMemory) sizeWeight() float32 {
	const unknown, perFrame, firm = 25, 25, 600
	if m.measured {
		return firm
	}
	return min(unknown+perFrame*float32(m.frames), firm)
}

// dress copies the shape to s, except for its size.
func (m *shapeMemory) dress(s *anatomy.State) {
	copy(s.Params[anatomy.Size+1:], m.Params[anatomy.Size+1:])
}

// learn averages in a frame's evidence, which it overwrites, and solves for the shape.
func (m *shapeMemory) learn(frame *fit.ShapeEvidence) {
	const n = fit.ShapeUnknowns
	m.frames = min(m.frames+1, remembered)
	share := 3 / float32(m.frames+2) // more than an even share, since early frames were fitted with a poor shape
	f32.Affine(m.evidence[:], geom.Sqrt(1-share), m.evidence[:], 0)
	f32.Affine(frame[:], geom.Sqrt(share), frame[:], 0)
	f32.StackedQR(m.evidence.Matrix(), frame.Matrix(), n, nil)

	var people fit.ShapeEvidence
	for i := range n {
		weight := peopleWeight / shapeSpread(anatomy.Size+i)
		if m.measured && !variesWithSensor(anatomy.Size+i) {
			weight *= measuredWeight
		} else if i > 0 {
			weight *= 1 + 4/float32(m.frames) // the first few frames show too few poses to be relied on
		}
		people[i*n+i], people[n*n+i] = weight, weight*m.usual.Params[anatomy.Size+i]
	}
	*frame = m.evidence
	f32.StackedQR(people.Matrix(), frame.Matrix(), n, nil)
	shape := people[n*n:]
	f32.SolveR(shape, people.Matrix())
	for i, x := range shape {
		m.Params[anatomy.Size+i] = geom.Clamp(x, -MaxChange, MaxChange)
	}
	if m.frames >= min(m.reportedFrames, youngShape) {
		m.reported, m.reportedFrames = m.State, m.frames
	}
}
