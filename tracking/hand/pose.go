package hand

import (
	"errors"
	"fmt"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

const (
	// JointCount is the number of joints: the wrist, then thumb, index, middle, ring and little, each from base to tip.
	// That is MediaPipe's order.
	JointCount = 21
	// AngleCount is the number of joint angles: see [AngleNames].
	AngleCount = 24

	millimetres = 1000 // in a metre; the fit works in them
)

// Side says which hand it is, as the camera's image shows it: in a mirrored image a right hand is a left one.
type Side uint8

// The two hands, and the options that name no single one.
const (
	Right Side = iota
	Left
	Auto // in options only; [Pose.Side] says which hand was found
	Both // in [TrackerOptions] only; see [Tracker.Hands]
)

// String returns "right", "left", "auto" or "both".
func (s Side) String() string {
	if s > Both {
		return fmt.Sprintf("Side(%d)", uint8(s))
	}
	return [...]string{"right", "left", "auto", "both"}[s]
}

// check accepts the sides that stand for one hand.
func (s Side) check() error {
	if s == Both {
		return errors.New("hand: side Both is for a Tracker; a pose or a set of landmarks is of one hand")
	}
	if s > Both {
		return fmt.Errorf("hand: side %d is not Right, Left, Auto or Both", s)
	}
	return nil
}

// mirror is the factor on x that makes this hand a right one, which is all that the fit knows.
func (s Side) mirror() float32 {
	if s == Left {
		return -1
	}
	return 1
}

// inward takes a point from the caller's coordinates to the fit's.
func (s Side) inward(p [3]float32) geom.Vec {
	return geom.V(s.mirror()*p[0], p[1], p[2]).Scale(millimetres)
}

// outward is the inverse of inward.
func (s Side) outward(p geom.Vec) [3]float32 {
	return geom.V(s.mirror()*p.X, p.Y, p.Z).Scale(1.0 / millimetres).Array()
}

// AngleNames names the entries of [Pose.Angles]. Flexion is positive toward the palm, a finger's spread and the wrist's
// side toward the thumb, and the thumb's spread and side away from the fingers, for either hand.
func AngleNames() [AngleCount]string {
	return [AngleCount]string{
		"thumb_cmc_oppose", "thumb_cmc_spread", "thumb_cmc_twist", "thumb_mcp_side", "thumb_mcp_flex", "thumb_ip_flex",
		"index_mcp_spread", "index_mcp_flex", "index_pip_flex", "index_dip_flex",
		"middle_mcp_spread", "middle_mcp_flex", "middle_pip_flex", "middle_dip_flex",
		"ring_mcp_spread", "ring_mcp_flex", "ring_pip_flex", "ring_dip_flex",
		"little_mcp_spread", "little_mcp_flex", "little_pip_flex", "little_dip_flex",
		"wrist_flex", "wrist_side",
	}
}

// Pose is a hand in space. Its fields are for reading: [NewPose] makes another.
type Pose struct {
	Joints [JointCount][3]float32 // metres, in the camera's frame: x right, y down, z forward
	Angles [AngleCount]float32    // radians

	side  Side
	state anatomy.State
}

// Capsule is a piece of the hand's surface: all that a sphere covers as it moves from A to B, and grows from RadiusA
// to RadiusB. Lengths are metres.
type Capsule struct {
	A, B             [3]float32
	RadiusA, RadiusB float32
	Forearm          bool // it is part of the stub of forearm, and B is toward the elbow
}

// NewPose places a hand with the centre of its palm at position. With no rotation the palm faces the camera and the
// fingers point up; rotation turns it about the camera's x, then y, then z axis, in radians.
func NewPose(profile Profile, side Side, position, rotation [3]float32, angles [AngleCount]float32) (Pose, error) {
	if err := errors.Join(profile.check(), side.check()); err != nil {
		return Pose{}, err
	}
	if side == Auto {
		return Pose{}, errors.New("hand: the side of a pose is Right or Left, not Auto")
	}
	const limit = 1000
	valid := geom.FromArray(position).Within(limit) && geom.FromArray(rotation).Within(limit)
	for _, a := range angles {
		valid = valid && geom.Abs(a) < limit
	}
	if !valid {
		return Pose{}, fmt.Errorf("hand: position, rotation and angles must be numbers between -%d and %d", limit, limit)
	}
	var sin, cos [3]float32
	f32.SinCos(sin[:], cos[:], rotation[:])
	turned := geom.Identity()
	turned.Turn(geom.AxisZ, side.mirror()*sin[2], cos[2])
	turned.Turn(geom.AxisY, side.mirror()*sin[1], cos[1])
	turned.Turn(geom.AxisX, sin[0], cos[0])
	state := profile.state()
	state.Base = geom.Frame{X: turned.X, Y: turned.Y.Scale(-1), Z: turned.Z.Scale(-1)}
	state.MoveTo(side.inward(position))
	copy(state.Params[anatomy.FirstAngle:], angles[:])
	return poseOf(&state, side, new(anatomy.Body)), nil
}

// poseOf returns the pose of a state, and leaves body posed at it.
func poseOf(s *anatomy.State, side Side, body *anatomy.Body) Pose {
	body.Pose(s)
	p := Pose{Angles: [AngleCount]float32(s.Params[anatomy.FirstAngle:]), side: side, state: *s}
	for i := range p.Joints {
		p.Joints[i] = side.outward(body.Spheres[i].Centre)
	}
	return p
}

// Side returns which hand it is: Right or Left.
func (p *Pose) Side() Side { return p.side }

// Surface appends the capsules whose union is the hand and a stub of forearm.
func (p *Pose) Surface(capsules []Capsule) []Capsule {
	var body anatomy.Body
	body.Pose(&p.state)
	for _, c := range anatomy.Capsules {
		a, b := body.Spheres[c.A], body.Spheres[c.B]
		capsules = append(capsules, Capsule{
			p.side.outward(a.Centre), p.side.outward(b.Centre), a.Radius / millimetres, b.Radius / millimetres,
			c.Digit == anatomy.OnArm})
	}
	return capsules
}

// Status says how far a [Result] can be trusted.
type Status uint8

// The outcomes of a frame.
const (
	Lost      Status = iota // no hand was found, and the result has no pose
	Uncertain               // there is a fit, but the data do not pin it down or do not look like it
	OK
)

// HasFit reports whether a result with this status holds a pose.
func (s Status) HasFit() bool { return s == Uncertain || s == OK }

// String returns "lost", "uncertain" or "ok".
func (s Status) String() string {
	if s > OK {
		return fmt.Sprintf("Status(%d)", uint8(s))
	}
	return [...]string{"lost", "uncertain", "ok"}[s]
}

// Result is the outcome of one frame. It never holds a NaN.
type Result struct {
	Status Status
	Pose
	// RMS is the distance between data and fit: in metres for the depth points that the surface explains and for
	// 3-D landmarks, in pixels for 2-D landmarks.
	RMS float32
	// Seen is how much of each digit the data showed, from 0 to 1, thumb first. The joints of a digit near 0 are
	// guesses from the rest of the hand.
	Seen [5]float32

	targets fit.Targets // what a [Smoother] holds the pose to
	rmsUnit float32     // turns the targets' error into RMS; 0 if RMS is not about them
}
