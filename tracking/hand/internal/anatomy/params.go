// Package anatomy is the built-in right hand: its parameters, its skeleton, the tapered capsules that make its
// surface, and their derivatives.
//
// Lengths are millimetres. In the palm's frame x points to the thumb's side, y to the fingers and z out of the palm.
package anatomy

import "github.com/fit32/fit32/tracking/hand/internal/geom"

// Indices into [State.Params]. Pose comes first and fine shape last, so a fit frees a prefix of them.
const (
	Position = 0 // of the palm's centre: x, y, z
	Turn     = 3 // about the x, y and z of State.Base, in that order

	FirstAngle   = 6
	ThumbOppose  = 6 // about the palm's long axis, out of its plane
	ThumbSpread  = 7
	ThumbTwist   = 8
	ThumbSide    = 9
	ThumbFlex    = 10
	ThumbTipFlex = 11
	FirstFinger  = 12 // four angles for each of index, middle, ring and little: see FingerAngle
	ArmFlex      = 28
	ArmSide      = 29
	PoseParams   = 30

	Size          = 30 // this and all that follow are relative changes from the built-in hand
	PalmWidth     = 31
	PalmLength    = 32
	DigitLength   = 33 // one a digit, thumb first
	FingerGirth   = 38
	PalmGirth     = 39
	ArmGirth      = 40
	ArmWidth      = 41
	HeelWidth     = 42
	ThumbGirth    = 43
	Halo          = 44 // how much the sensor widens a silhouette; it moves no node
	DigitBase     = 45 // x, y, z a digit, in units of BaseUnit
	SurfaceParams = 48 // what a depth camera can tell, which ends with the thumb's base

	BoneLength = 60 // three a digit
	WristShift = 75 // along y, in units of BaseUnit
	Params     = 76
)

// The angles of a finger, as offsets for [FingerAngle].
const (
	Spread = iota // at the knuckle, toward the thumb
	Knuckle
	Middle
	Last
)

// Digits counts the thumb, which is digit 0, and the fingers.
const Digits = 5

// BaseUnit is the shift, in millimetres, of a digit's base for a unit of its parameter.
const BaseUnit = 50

// Length is the distance from the built-in hand's carpus to its middle finger's tip.
const Length = 180

// FingerAngle returns the index of an angle of digit 1 to 4.
func FingerAngle(digit, angle int) int { return FirstFinger + 4*(digit-1) + angle }

// DigitOf returns the digit that has an angle.
func DigitOf(param int) int { return max(param-FirstFinger+4, 0) / 4 }

// State is a pose and a shape. With a mirrored Base it is a left hand.
type State struct {
	Base   geom.Frame // the palm's orientation when the Turn parameters are zero
	Params [Params]float32
}

// Centre returns the position of the palm's centre.
func (s *State) Centre() geom.Vec { return geom.FromArray([3]float32(s.Params[Position:])) }

// MoveTo sets the position of the palm's centre.
func (s *State) MoveTo(p geom.Vec) { *(*[3]float32)(s.Params[Position:]) = p.Array() }

// Scale returns the hand's size over the built-in hand's.
func (s *State) Scale() float32 { return 1 + s.Params[Size] }

// IsLeft reports whether it is a left hand.
func (s *State) IsLeft() bool { return s.Base.Handedness() < 0 }

// Mirror reflects the hand in the plane x = 0, which makes it the other hand.
func (s *State) Mirror() {
	s.Params[Position], s.Base.X.X, s.Base.Y.X, s.Base.Z.X = -s.Params[Position], -s.Base.X.X, -s.Base.Y.X, -s.Base.Z.X
}

// Angles returns the range of parameters that are a digit's angles, or the wrist's for OnArm. OnPalm has none.
func Angles(digit int) (first, end int) {
	switch digit {
	case 0:
		return FirstAngle, FirstFinger
	case OnPalm:
		return ArmFlex, ArmFlex
	case OnArm:
		return ArmFlex, PoseParams
	}
	return FingerAngle(digit, Spread), FingerAngle(digit, Last) + 1
}

// Finite reports whether the state is free of NaN and of absurd values.
func (s *State) Finite() bool {
	for _, p := range s.Params {
		if !(geom.Abs(p) < 1e7) {
			return false
		}
	}
	return geom.Abs(s.Base.X.Len()-1) < 0.1
}

// Range is what an angle can do, in radians: its limits, its relaxed value, and how far it commonly strays from that.
type Range struct{ Low, Rest, High, Stray float32 }

// Ranges holds the range of each angle, by parameter index.
var Ranges = func() (r [PoseParams]Range) {
	r[ThumbOppose] = Range{-0.2, 0.6, 1.7, 0.6}
	r[ThumbSpread] = Range{0.2, 0.7, 1.5, 0.35}
	r[ThumbTwist] = Range{0.3, 0.85, 1.4, 0.15}
	r[ThumbSide] = Range{-0.4, 0, 0.4, 0.15}
	r[ThumbFlex] = Range{-0.35, 0.2, 1.1, 0.4}
	r[ThumbTipFlex] = Range{-0.5, 0.15, 1.45, 0.5}
	for i, rest := range [...]float32{0.06, 0, -0.08, -0.2} {
		reach := [...]float32{0.45, 0.35, 0.35, 0.6}[i]
		r[FingerAngle(i+1, Spread)] = Range{rest - reach, rest, rest + reach, reach / 2}
		r[FingerAngle(i+1, Knuckle)] = Range{-0.45, 0.3, 1.6, 0.7}
		r[FingerAngle(i+1, Middle)] = Range{-0.05, 0.4, 1.9, 0.9}
		r[FingerAngle(i+1, Last)] = Range{-0.1, 0.2, 1.35, 0.7}
	}
	r[ArmFlex] = Range{-1.5, 0, 1.4, 0.6}
	r[ArmSide] = Range{-0.6, 0, 0.6, 0.3}
	return r
}()

// Bend sets a finger's flexion, with its last joint following the middle one.
func (s *State) Bend(digit int, knuckle, middle float32) {
	s.Params[FingerAngle(digit, Knuckle)] = knuckle
	s.Params[FingerAngle(digit, Middle)] = middle
	s.Params[FingerAngle(digit, Last)] = LastPerMiddle * middle
}

// LastPerMiddle is how far a finger's last joint bends for each radian of its middle joint: one tendon pulls both.
const LastPerMiddle = 0.6

// PlaceThumb sets the thumb, with both of its hinges at the angle flex.
func (s *State) PlaceThumb(oppose, spread, flex float32) {
	copy(s.Params[ThumbOppose:], []float32{oppose, spread, Ranges[ThumbTwist].Rest, 0, flex, flex})
}

// Open sets every angle to that of a flat hand, with the fingers together (fan 0) or well apart (fan 1).
func (s *State) Open(fan float32) {
	s.PlaceThumb(0.25, 0.55+0.3*fan, 0)
	for digit := 1; digit < Digits; digit++ {
		spread := FingerAngle(digit, Spread)
		s.Params[spread] = 2 * fan * Ranges[spread].Rest
		s.Bend(digit, 0.05, 0.1)
	}
	s.Params[ArmFlex], s.Params[ArmSide] = 0, 0
}
