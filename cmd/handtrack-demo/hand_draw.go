package main

import (
	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/hand"
)

// A handDrawer draws hands through a lens or, if that is zero, straight along z.
type handDrawer struct {
	lens     camera.Intrinsics
	capsules []hand.Capsule
}

// place returns where a point is drawn, and the drawn size of a metre there.
func (d *handDrawer) place(p [3]float32) (x, y, scale float32) {
	if d.lens == (camera.Intrinsics{}) {
		return p[0], p[1], 1
	}
	x, y = d.lens.Project(p[0], p[1], p[2])
	return x, y, d.lens.Fx / p[2]
}

func (d *handDrawer) surface(o *overlay.Overlay, pose *hand.Pose) {
	d.capsules = pose.Surface(d.capsules[:0])
	for _, c := range d.capsules {
		x0, y0, scale0 := d.place(c.A)
		x1, y1, scale1 := d.place(c.B)
		o.Capsule(x0, y0, c.RadiusA*scale0, x1, y1, c.RadiusB*scale1, overlay.Blue)
	}
}

// skeleton draws each digit in its own colour, or all in yellow if the fit is uncertain.
func (d *handDrawer) skeleton(o *overlay.Overlay, result *hand.Result) {
	for digit, colour := range [...]overlay.Color{overlay.Red, overlay.Orange, overlay.Green, overlay.Cyan, overlay.Magenta} {
		if result.Status != hand.OK {
			colour = overlay.Yellow
		}
		x0, y0, _ := d.place(result.Joints[0])
		for _, joint := range result.Joints[1+4*digit:][:4] {
			x1, y1, _ := d.place(joint)
			o.Segment(x0, y0, x1, y1, colour)
			o.Marker(x1, y1, colour)
			x0, y0 = x1, y1
		}
	}
}
