package main

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/propose"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
)

const (
	pictureSide = 112
	pixelWidth  = 3 // millimetres, at the hand
)

// A studio renders exemplars, and cuts them out as the tracker would.
type studio struct {
	pix   [pictureSide * pictureSide]uint16
	image segment.Image
	body  anatomy.Body
	patch segment.Patch
}

// describe renders an exemplar with a shape and sensor faults of its own. It writes its features, and returns its
// palm's centre in their view.
func (s *studio) describe(number int, features *propose.Features) (centre geom.Vec, ok bool) {
	var r propose.Random
	r.Seed(uint64(number)*0x9e3779b97f4a7c15, 33)
	var state anatomy.State
	propose.Exemplar(number, &state)
	for param := anatomy.Size; param < anatomy.Halo; param++ {
		state.Params[param] = 0.04 * r.Normal()
	}
	state.Params[anatomy.ArmGirth] *= 3
	distance := r.Uniform(300, 700)
	state.MoveTo(geom.V(8*r.Normal(), 8*r.Normal()-15, distance))
	s.body.Pose(&state)

	const middle = (pictureSide - 1) / 2.0 // so that no cell of the patch falls between two pixels
	focal := distance / pixelWidth
	clear(s.pix[:])
	s.image = segment.Image{Pix: s.pix[:], Width: pictureSide, Height: pictureSide, Stride: pictureSide,
		FX: focal, FY: focal, CX: middle, CY: middle, Unit: 1}
	halo, arm := r.Uniform(-0.5, 2), float32(3)
	if r.Below(5) == 0 {
		arm = r.Uniform(0, 0.6) // a dark sleeve, or a cloud of the hand alone
	}
	for i := range anatomy.Capsules {
		c, length := &anatomy.Capsules[i], float32(1)
		if c.Digit == anatomy.OnArm {
			length = arm
		}
		from, to := s.body.Along(c, 0), s.body.Along(c, length)
		steps := int(to.Centre.Sub(from.Centre).Len()/(0.7*from.Radius)) + 1
		for k := range steps + 1 {
			sphere := s.body.Along(c, length*float32(k)/float32(steps))
			s.drawSphere(sphere.Centre, sphere.Radius+halo)
		}
	}
	for range r.Below(len(s.pix) / 25) {
		s.pix[r.Below(len(s.pix))] = 0
	}

	if !s.patch.Cut(&s.image, geom.V(0, 0, distance), 1, s.body.Spheres[:anatomy.Joints], false) {
		return centre, false
	}
	s.patch.FindLimb(0)
	view := propose.NewView(s.patch.FindEnd(1), geom.V(0, 1, 0), 1, false)
	features.Describe(&s.patch, &view)
	return view.Frame.Local(state.Centre().Sub(view.End)), true
}

// drawSphere takes the lines of sight across one sphere as parallel, which is near enough for 16 mm cells.
func (s *studio) drawSphere(centre geom.Vec, radius float32) {
	m := &s.image
	if centre.Z < segment.Nearest+radius {
		return
	}
	width := centre.Z / m.FX
	u, v, reach := centre.X/width+m.CX, centre.Y/width+m.CY, radius/width
	for y := max(int(v-reach), 0); y <= min(int(v+reach), pictureSide-1); y++ {
		for x := max(int(u-reach), 0); x <= min(int(u+reach), pictureSide-1); x++ {
			dx, dy := float32(x)-u, float32(y)-v
			if squared := reach*reach - dx*dx - dy*dy; squared > 0 {
				pixel := &s.pix[y*pictureSide+x]
				*pixel = min(*pixel-1, uint16(centre.Z-width*geom.Sqrt(squared))) + 1 // no depth wraps round to the farthest
			}
		}
	}
}
