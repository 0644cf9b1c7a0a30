package synthetic

import (
	"math"

	"github.com/fit32/fit32/tracking/hand"
)

// The size of a frame, and the number of frames after which the motion repeats.
const (
	HandWidth, HandHeight = 320, 240
	HandPeriod            = 300
)

// HandIntrinsics returns the scene's camera.
func HandIntrinsics() hand.Intrinsics { return hand.Intrinsics{Fx: 240, Fy: 240, Cx: 159.5, Cy: 119.5} }

// Hand is the recording. Its zero value is a right hand with its fingers up and its palm to the camera. It is not
// safe for concurrent use.
type Hand struct {
	Side hand.Side
	Roll float32 // radians about the camera's axis
	Back bool    // the back of the hand is to the camera
	Desk float32 // metres to the desk along the camera's axis; 0 means 0.8
	// Shift moves the hand, in metres. To show two hands, give [Hand.Render] the surfaces of two poses.
	Shift [3]float32

	capsules []hand.Capsule
	exact    [HandWidth * HandHeight]float32
	depth    [HandWidth * HandHeight]uint16
}

// HandProfile returns the shape of the scene's hand.
func HandProfile() hand.Profile {
	return hand.Profile{
		Size: 0.08, PalmWidth: -0.05, PalmLength: 0.03, DigitLength: [5]float32{-0.05, 0.04, -0.03, 0.03, -0.06},
		FingerGirth: -0.08, PalmGirth: 0.06, ArmGirth: 0.1,
	}
}

// A gesture is each digit's closing, from 0 for open to 1 for a fist.
type gesture [5]float64

var gestures = [...]gesture{
	{}, {}, {0, 0.8, 0, 0, 0}, {}, {0.6, 1, 1, 1, 1}, {0.6, 0, 0, 1, 1}, {}, {0.8, 0.55, 0.15, 0.1, 0}, {}, {0, 0, 0.8, 0.8, 0.2},
}

// Frame returns frame i, in millimetres with 0 for no measurement, and its true pose. The pixels are valid until the
// next call, and depend on i alone.
func (s *Hand) Frame(i int) ([]uint16, hand.Pose) {
	truth := s.Pose(i)
	s.capsules = truth.Surface(s.capsules[:0])
	return s.Render(s.capsules, i), truth
}

// Pose returns the true pose of frame i.
func (s *Hand) Pose(i int) hand.Pose {
	phase := float64((i%HandPeriod+HandPeriod)%HandPeriod) / HandPeriod
	wave := func(cycles, amplitude float64) float32 { return float32(amplitude * math.Sin(2*math.Pi*cycles*phase)) }
	key, between := math.Modf(phase * float64(len(gestures)))
	blend := (1 - math.Cos(math.Pi*between)) / 2
	var angles [hand.AngleCount]float32
	for digit := range 5 {
		c := float32((1-blend)*gestures[int(key)][digit] + blend*gestures[(int(key)+1)%len(gestures)][digit])
		if digit == 0 {
			copy(angles[:], []float32{0.3 + 0.8*c, 0.85 - 0.1*c, 0.85, 0, 0.5 * c, 0.6 * c})
			continue
		}
		spread := [...]float32{1: 0.16, 2: 0.01, 3: -0.14, 4: -0.36}[digit] * (1 - 0.8*c)
		copy(angles[2+4*digit:], []float32{spread, 0.05 + 1.2*c, 0.1 + 1.4*c, 0.05 + 0.8*c})
	}
	angles[hand.AngleCount-2], angles[hand.AngleCount-1] = wave(2, 0.25), wave(1, 0.15)
	position := [3]float32{s.Shift[0] + wave(1, 0.06), s.Shift[1] + wave(2, 0.02), s.Shift[2] + 0.43 + wave(3, 0.04)}
	rotation := [3]float32{wave(2, 0.3), wave(3, 0.55), s.Roll + wave(1, 0.35)}
	if s.Back {
		rotation[1] += math.Pi
	}
	pose, err := hand.NewPose(HandProfile(), s.Side, position, rotation, angles)
	if err != nil {
		panic(err) // only a bad Side, Roll or Shift
	}
	return pose
}

// MeanError returns the mean distance between the joints of two poses, in metres.
func MeanError(a, b *hand.Pose) float32 {
	var sum float64
	for j, p := range a.Joints {
		q := b.Joints[j]
		sum += math.Hypot(math.Hypot(float64(p[0]-q[0]), float64(p[1]-q[1])), float64(p[2]-q[2]))
	}
	return float32(sum / hand.JointCount)
}
