package main

import (
	"fmt"
	"math"

	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/hand"
)

var (
	digitKeys = [...]overlay.Key{
		{Name: "thumb", Mark: overlay.Line, Color: overlay.Red}, {Name: "index", Mark: overlay.Line, Color: overlay.Orange},
		{Name: "middle", Mark: overlay.Line, Color: overlay.Green}, {Name: "ring", Mark: overlay.Line, Color: overlay.Cyan},
		{Name: "little", Mark: overlay.Line, Color: overlay.Magenta},
	}
	guessedKey   = overlay.Key{Name: "guessed, not seen", Mark: overlay.Dashes, Color: overlay.White}
	surfaceKey   = overlay.Key{Name: "surface", Mark: overlay.Line, Color: overlay.Blue}
	cloudKey     = overlay.Key{Name: "points", Mark: overlay.Dot, Color: overlay.White}
	landmarksKey = overlay.Key{Name: "landmarks", Mark: overlay.Dot, Color: overlay.White}
)

const (
	// guessedBelow is the share of a digit under which its joints owe more to the prior than to the data.
	guessedBelow = 0.3
	// adviceAfter is the frames that a search for the hand gets before the page says what to check.
	adviceAfter = 30

	wristJoint, middleKnuckle = 0, 9
)

func (t *handTracker) draw(o *overlay.Overlay) {
	o.Legend = append(append(o.Legend, digitKeys[:]...), guessedKey, uncertainKey, surfaceKey)
	t.input.draw(t.shot, o)
	if t.session.view == nil {
		return
	}
	t.sideways.sideView(o.SecondView(), t.shot.results)
	for target := range t.shot.results {
		addHandReadings(o, target, &t.shot.results[target])
	}
	if t.session.tally.frames > adviceAfter {
		o.Hint = t.input.advice()
	}
}

func (in *surfaceInput) draw(shot *handShot, o *overlay.Overlay) {
	in.drawer.lens = camera.Intrinsics(in.options.Intrinsics)
	if o.Frame = shot.frame; o.Frame == nil {
		in.drawer.lens = camera.Intrinsics{Fx: 1, Fy: 1}
		o.Legend = append(o.Legend, cloudKey)
		const most = 4000
		for i := 0; i < len(shot.points); i += len(shot.points)/most + 1 {
			if p := shot.points[i]; p[2] > 0 {
				o.Point(p[0]/p[2], p[1]/p[2], cloudKey.Color)
			}
		}
	}
	if least, most, found := handBounds(shot.results); found {
		const span = 0.2 // metres of depth either side of the hands that are shaded
		units := func(z float32) uint16 { return uint16(max(1, min(z/in.options.DepthScale, math.MaxUint16))) }
		o.Near, o.Far = units(least[2]-span), units(most[2]+2*span)
	}
	for i := range shot.results {
		if result := &shot.results[i]; result.Status.HasFit() {
			o.AddLabel(fmt.Sprintf("rms %.1f mm", 1000*result.RMS))
			in.drawer.surface(o, result)
			in.drawer.skeleton(o, result, len(shot.results) > 1)
		}
	}
}

func (in *landmarkInput) draw(shot *handShot, o *overlay.Overlay) {
	o.Legend = append(o.Legend, landmarksKey)
	for i := range shot.results {
		result := &shot.results[i]
		switch {
		case !result.Status.HasFit():
			continue
		case in.options.Pixels:
			in.drawer.lens = camera.Intrinsics(in.fitter.Intrinsics())
			o.AddLabel(fmt.Sprintf("rms %.3g px", result.RMS))
		default:
			o.AddLabel(fmt.Sprintf("rms %.1f mm", 1000*result.RMS))
		}
		in.drawer.skeleton(o, result, len(shot.results) > 1)
	}
	for _, p := range shot.landmarks {
		o.Marker(p[0], p[1], landmarksKey.Color)
	}
}

// addHandReadings adds how much of each digit was seen, and the gestures.
func addHandReadings(o *overlay.Overlay, target int, result *hand.Result) {
	hasFit := result.Status.HasFit()
	for digit, name := range [...]string{"thumb seen", "index seen", "middle seen", "ring seen", "little seen"} {
		o.Gauges = append(o.Gauges, overlay.Gauge{Target: target, Name: name, Value: result.Seen[digit], Color: digitKeys[digit].Color})
	}
	o.Readings = append(o.Readings,
		overlay.Reading{Target: target, Name: "Index pinch", Unit: "m", Value: valueIf(hasFit, float64(result.Pinch()[0])), FromZero: true},
		overlay.Reading{Target: target, Name: "Grab", Unit: "%", Value: valueIf(hasFit, 100*float64(result.Grab())), FromZero: true})
}

// handBounds returns the box round the middle knuckles of the hands that have a fit.
func handBounds(results []hand.Result) (least, most [3]float32, found bool) {
	for i := range results {
		if !results[i].Status.HasFit() {
			continue
		}
		knuckle := results[i].Joints[middleKnuckle]
		if !found {
			least, most, found = knuckle, knuckle, true
		}
		for axis, v := range knuckle {
			least[axis], most[axis] = min(least[axis], v), max(most[axis], v)
		}
	}
	return least, most, found
}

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

func (d *handDrawer) surface(o *overlay.Overlay, result *hand.Result) {
	d.capsules = result.Surface(d.capsules[:0])
	for _, c := range d.capsules {
		x0, y0, scale0 := d.place(c.A)
		x1, y1, scale1 := d.place(c.B)
		o.Guessing = endsInGuess(c, result)
		o.Capsule(x0, y0, c.RadiusA*scale0, x1, y1, c.RadiusB*scale1, surfaceKey.Color)
	}
	o.Guessing = false
}

// endsInGuess reports whether a capsule is a bone of a digit that was not seen: one that ends at a joint past its base.
func endsInGuess(c hand.Capsule, result *hand.Result) bool {
	const sameJoint = 1e-4 // metres
	for digit, seen := range result.Seen {
		for _, joint := range result.Joints[2+4*digit:][:3] {
			if x, y, z := joint[0]-c.B[0], joint[1]-c.B[1], joint[2]-c.B[2]; x*x+y*y+z*z < sameJoint*sameJoint {
				return seen < guessedBelow
			}
		}
	}
	return false
}

// skeleton draws each digit in its own colour, or all in yellow if the fit is uncertain. It can tag the wrist with the hand's side.
func (d *handDrawer) skeleton(o *overlay.Overlay, result *hand.Result, tagged bool) {
	wristX, wristY, _ := d.place(result.Joints[wristJoint])
	for digit, key := range digitKeys {
		if result.Status != hand.OK {
			key = uncertainKey
		}
		x0, y0 := wristX, wristY
		for _, joint := range result.Joints[1+4*digit:][:4] {
			x1, y1, _ := d.place(joint)
			o.Segment(x0, y0, x1, y1, key.Color)
			o.Marker(x1, y1, key.Color)
			x0, y0 = x1, y1
			o.Guessing = result.Seen[digit] < guessedBelow // the base is the palm's
		}
		o.Guessing = false
	}
	if tagged {
		o.Tag(wristX, wristY, result.Side().String())
	}
}

// sideView fills the live view's second picture: the hands with the camera to their left, which shows the depths that the first hides.
func (d *handDrawer) sideView(o *overlay.Overlay, results []hand.Result) {
	least, most, found := handBounds(results)
	switch {
	case !found:
		o.Label = "From the side: no hand"
		return
	case len(results) > 1:
		o.Label = "From the side: camera to the left"
	case results[0].Side() == hand.Left:
		o.Label = "From the side: left hand, camera to the left"
	default:
		o.Label = "From the side: right hand, camera to the left"
	}
	const reach = 0.14 // of a hand from its middle knuckle, in metres
	o.View = overlay.Rect{Left: least[2] - reach, Top: least[1] - reach, Right: most[2] + reach, Bottom: most[1] + reach}
	d.sideways = true
	for i := range results {
		if result := &results[i]; result.Status.HasFit() {
			d.surface(o, result)
			d.skeleton(o, result, len(results) > 1)
		}
	}
}
