package hand

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// Palm returns the pose of OpenXR's palm joint in the camera's frame. The position is the middle of the middle
// finger's metacarpal, in metres. The rotation is a unit quaternion x, y, z, w with w >= 0. For either hand it takes
// +z toward the wrist, +y out of the back of the hand, and +x to the right of someone who looks at the back of the
// hand with its fingers up. A result with no fit has the identity at the origin.
func (p *Pose) Palm() (position [3]float32, rotation [4]float32) {
	if !p.state.Finite() {
		return position, [4]float32{3: 1}
	}
	var body anatomy.Body
	body.Pose(&p.state)
	middle := body.Spheres[anatomy.Wrist].Centre.Add(body.Spheres[anatomy.Joint(2, 0)].Centre).Scale(0.5)
	opposite := func(v geom.Vec) geom.Vec { return geom.V(-p.side.mirror()*v.X, -v.Y, -v.Z) }
	axes := geom.FrameFromYZ(opposite(body.Palm.Z), opposite(body.Palm.Y))
	return p.side.outward(middle), axes.Quaternion()
}

// Pinch returns the gap from the thumb's tip to each finger's, index first, in metres. It is measured from skin to
// skin between the digits' last bones, so it is 0 when they touch.
func (p *Pose) Pinch() (gaps [4]float32) {
	if !p.state.Finite() {
		return gaps
	}
	var body anatomy.Body
	body.Pose(&p.state)
	for i := range gaps {
		gaps[i] = max(body.Gap(anatomy.Phalanx(0, 2), anatomy.Phalanx(i+1, 2)), 0) / millimetres
	}
	return gaps
}

// Grab returns how far the four fingers are closed, from 0 for an open hand to 1 for a fist.
func (p *Pose) Grab() float32 {
	// The sum of a finger's three flexions, in radians, when it is held open and in a loose fist.
	const open, closed = 0.5, 3.2
	var sum float32
	for digit := 1; digit < anatomy.Digits; digit++ {
		bends := p.Angles[anatomy.FingerAngle(digit, anatomy.Knuckle)-anatomy.FirstAngle:]
		sum += geom.Clamp((bends[0]+bends[1]+bends[2]-open)/(closed-open), 0, 1)
	}
	return sum / (anatomy.Digits - 1)
}
