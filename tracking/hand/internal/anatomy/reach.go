package anatomy

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// Reach turns and curls a digit of s, at which b is posed, so that its last bone comes near the target.
// It reports whether the digit's length and limits roughly allow that.
func (b *Body) Reach(s *State, digit int, target geom.Vec) bool {
	to := b.Palm.Local(target.Sub(b.Spheres[Joint(digit, 0)].Centre))
	var length float32
	for bone := range 3 {
		length += b.Spheres[Joint(digit, bone+1)].Centre.Sub(b.Spheres[Joint(digit, bone)].Centre).Len()
	}
	extent := to.Len() / length
	if extent > 1.3 || extent < 0.35 {
		return false
	}
	// A digit bent by an angle a at each hinge spans about 1 - a^2/4 of its length, and points 0.65 a further round.
	curl := geom.Clamp(2*geom.Sqrt(max(0.95-extent, 0)), 0.05, 1.7)
	const slack = 0.3
	allowed := true
	limit := func(param int, angle float32) float32 {
		r := &Ranges[param]
		allowed = allowed && angle > r.Low-slack && angle < r.High+slack
		return geom.Clamp(angle, r.Low, r.High)
	}
	var angles [2]float32
	if digit == 0 {
		f32.Atan2(angles[:], []float32{to.Z, geom.Sqrt(to.X*to.X + to.Z*to.Z)}, []float32{to.X, to.Y})
		s.PlaceThumb(limit(ThumbOppose, angles[0]-0.5*curl), limit(ThumbSpread, angles[1]+0.4*curl), 0.8*curl)
		return allowed
	}
	f32.Atan2(angles[:], []float32{to.Z, to.X}, []float32{to.Y, geom.Sqrt(to.Y*to.Y + to.Z*to.Z)})
	s.Bend(digit, limit(FingerAngle(digit, Knuckle), angles[0]-0.65*curl), curl)
	s.Params[FingerAngle(digit, Spread)] = limit(FingerAngle(digit, Spread), angles[1])
	return allowed
}

// Carpus returns about where the forearm is hinged, without posing the hand.
func (s *State) Carpus() geom.Vec { return s.Centre().AddScaled(-s.Scale(), s.Base.Apply(palmCentre)) }

// AimArm bends the wrist, as far as it goes, so that the forearm runs in a direction.
func (s *State) AimArm(direction geom.Vec) {
	to := s.Base.Local(direction)
	angles := (*[2]float32)(s.Params[ArmFlex:])
	f32.Atan2(angles[:], []float32{to.Z, to.X}, []float32{-to.Y, geom.Sqrt(to.Y*to.Y + to.Z*to.Z)})
	for i := range angles {
		angles[i] = geom.Clamp(angles[i], Ranges[ArmFlex+i].Low, Ranges[ArmFlex+i].High)
	}
}
