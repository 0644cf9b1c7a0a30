package main

import (
	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/hand"
)

var digitColours = [...]overlay.Color{overlay.Red, overlay.Orange, overlay.Green, overlay.Cyan, overlay.Magenta}

// A handDrawer draws hands through a lens or, if that is zero, straight along z or from the side.
type handDrawer struct {
	lens     camera.Intrinsics
	sideways bool
	capsules []hand.Capsule
}

// place returns where a point is drawn, and the drawn size of a metre there.
func (d *handDrawer) place(p [3]float32) (x, y, scale float32) {
	if d.sideways {
		return p[2], p[1], 1
	}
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
	for digit, colour := range digitColours {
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

// sideView fills the live view's second picture: the hand with the camera to its left, which shows the depths that
// the first hides, and how much of each digit was seen.
func (d *handDrawer) sideView(o *overlay.Overlay, result *hand.Result) {
	side := o.SecondView()
	if side.Label = "From the side: no hand"; !result.Status.HasFit() {
		return
	}
	if side.Label = "From the side: right hand, camera to the left"; result.Side() == hand.Left {
		side.Label = "From the side: left hand, camera to the left"
	}
	const half = 0.14 // metres
	x, y, _ := d.place(result.Joints[9])
	side.View = overlay.Rect{Left: x - half, Top: y - half, Right: x + half, Bottom: y + half}
	d.surface(side, &result.Pose)
	d.skeleton(side, result)
	for digit, name := range [...]string{"thumb seen", "index seen", "middle seen", "ring seen", "little seen"} {
		o.Gauges = append(o.Gauges, overlay.Gauge{Name: name, Value: result.Seen[digit], Color: digitColours[digit]})
	}
}
