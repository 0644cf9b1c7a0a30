// Package overlay describes a picture of one tracked frame: shapes and a label
// over a camera frame or a blank canvas. Files and the live view both draw it.
package overlay

import (
	"image/color"
	"math"

	"github.com/fit32/fit32/tracking/camera"
)

// Color is one of a few colours that stand out on grey, few enough for a GIF.
type Color uint8

// The colours.
const (
	Green Color = iota
	Yellow
	Red
	Cyan
	Blue
	Magenta
	Orange
	White
)

// Palette gives each Color's value.
var Palette = [...]color.RGBA{
	Green: {40, 230, 90, 255}, Yellow: {255, 220, 40, 255}, Red: {255, 70, 70, 255}, Cyan: {40, 220, 240, 255},
	Blue: {70, 130, 255, 255}, Magenta: {240, 90, 240, 255}, Orange: {255, 150, 30, 255}, White: {255, 255, 255, 255},
}

// A Shape is a run of an overlay's vertices, drawn as dots or joined by a line.
type Shape struct {
	Color      Color
	Joined     bool
	Width      float32 // of the line or the dots, in pixels of the finished picture
	Start, End int     // range of Overlay.Vertices
	Guessed    bool    // not backed by data: a line is dashed, and a dot is a ring

	// A curve is also given by the few numbers that define it, which are cheaper to send than its vertices.
	Curve      Curve
	Parameters [6]float32
}

// A Curve says what a shape's vertices trace.
type Curve uint8

// The curves, each with the arguments of the method that adds it as its parameters.
const (
	NoCurve Curve = iota
	EllipseCurve
	CapsuleCurve
)

// IsData reports whether a shape is data points. These are drawn first, so that they never hide the fit.
func (s *Shape) IsData() bool { return !s.Joined && s.Width == smallDot }

// A Rect is a region in an overlay's coordinates.
type Rect struct{ Left, Top, Right, Bottom float32 }

// An Overlay is a list of shapes, drawn in order over the data points. Coordinates have x right and
// y down: a frame's pixels, with centres at whole numbers, or any unit on a
// blank canvas. Shapes that are not finite are left out.
type Overlay struct {
	Frame     *camera.Frame // the background, or nil
	Near, Far uint16        // depths shown brightest and darkest; chosen from the frame if equal
	View      Rect          // the region shown; if empty, the frame, or else all shapes
	Label     string        // shown after the frame's number and status
	Shapes    []Shape
	Vertices  [][2]float32
	Guessing  bool // shapes that are added while this is set are Guessed

	Aside *Overlay // a second drawing, on a blank canvas, for the live view; see SecondView
	Panel

	fitted Rect // the last automatic view
}

// SecondView returns Aside, which it makes if need be.
func (o *Overlay) SecondView() *Overlay {
	if o.Aside == nil {
		o.Aside = new(Overlay)
	}
	return o.Aside
}

// Reset empties the overlay and keeps its memory.
func (o *Overlay) Reset() {
	*o = Overlay{Shapes: o.Shapes[:0], Vertices: o.Vertices[:0], Aside: o.Aside, Panel: o.Panel, fitted: o.fitted}
	o.Panel.CopyFrom(&Panel{})
	if o.Aside != nil {
		o.Aside.Reset()
	}
}

const (
	thinLine  = 1.5
	thickLine = 2.5
	smallDot  = 3
	largeDot  = 7
)

// Point adds a small dot, for a data point.
func (o *Overlay) Point(x, y float32, c Color) { o.dot(x, y, smallDot, c) }

// Marker adds a large dot, for a joint or a centre.
func (o *Overlay) Marker(x, y float32, c Color) { o.dot(x, y, largeDot, c) }

func (o *Overlay) dot(x, y, width float32, c Color) {
	if !finite(x) || !finite(y) {
		return
	}
	o.Vertices = append(o.Vertices, [2]float32{x, y})
	end := len(o.Vertices)
	if n := len(o.Shapes); n > 0 {
		if last := &o.Shapes[n-1]; !last.Joined && last.Color == c && last.Width == width && last.Guessed == o.Guessing {
			last.End = end
			return
		}
	}
	o.Shapes = append(o.Shapes, Shape{Color: c, Width: width, Start: end - 1, End: end, Guessed: o.Guessing})
}

// Segment adds a thick straight line, for a bone.
func (o *Overlay) Segment(x0, y0, x1, y1 float32, c Color) {
	o.Vertices = append(o.Vertices, [2]float32{x0, y0}, [2]float32{x1, y1})
	o.join(2, thickLine, c)
}

// Polyline adds a thin line through the vertices.
func (o *Overlay) Polyline(vertices [][2]float32, c Color) {
	o.Vertices = append(o.Vertices, vertices...)
	o.join(len(vertices), thinLine, c)
}

// Circle adds the outline of a circle.
func (o *Overlay) Circle(x, y, radius float32, c Color) {
	o.arc(x, y, radius, radius, 0, 0, 2*math.Pi, 32)
	o.joinCurve(33, c, EllipseCurve, [6]float32{x, y, radius, radius})
}

// Ellipse adds the outline of an ellipse whose semi-axis a points along angle.
func (o *Overlay) Ellipse(x, y, a, b, angle float32, c Color) {
	o.arc(x, y, a, b, float64(angle), 0, 2*math.Pi, 256)
	o.joinCurve(257, c, EllipseCurve, [6]float32{x, y, a, b, angle})
}

// Capsule adds the outline of the convex hull of two circles.
func (o *Overlay) Capsule(x0, y0, r0, x1, y1, r1 float32, c Color) {
	dx, dy := float64(x1-x0), float64(y1-y0)
	heading := math.Atan2(dy, dx)
	// The tangents touch both circles at this angle from the heading.
	touch := math.Acos(float64(r0-r1) / math.Hypot(dx, dy))
	if math.IsNaN(touch) { // one circle holds the other
		if r1 > r0 {
			x0, y0, r0 = x1, y1, r1
		}
		o.Circle(x0, y0, r0, c)
		return
	}
	start := len(o.Vertices)
	o.arc(x0, y0, r0, r0, heading, touch, 2*math.Pi-touch, 12)
	o.arc(x1, y1, r1, r1, heading, -touch, touch, 12)
	o.Vertices = append(o.Vertices, o.Vertices[start])
	o.joinCurve(len(o.Vertices)-start, c, CapsuleCurve, [6]float32{x0, y0, r0, x1, y1, r1})
}

// arc appends steps+1 vertices of an ellipse.
func (o *Overlay) arc(x, y, a, b float32, angle, from, to float64, steps int) {
	sinAngle, cosAngle := math.Sincos(angle)
	for i := range steps + 1 {
		sin, cos := math.Sincos(from + (to-from)*float64(i)/float64(steps))
		u, v := float64(a)*cos, float64(b)*sin
		o.Vertices = append(o.Vertices, [2]float32{x + float32(u*cosAngle-v*sinAngle), y + float32(u*sinAngle+v*cosAngle)})
	}
}

// join makes a line of the last count vertices, if they are finite.
func (o *Overlay) join(count int, width float32, c Color) bool {
	start := len(o.Vertices) - count
	for _, v := range o.Vertices[start:] {
		if !finite(v[0]) || !finite(v[1]) {
			o.Vertices = o.Vertices[:start]
			return false
		}
	}
	o.Shapes = append(o.Shapes, Shape{Color: c, Joined: true, Width: width, Start: start, End: len(o.Vertices), Guessed: o.Guessing})
	return true
}

// joinCurve makes a thin line of the last count vertices, which trace a curve.
func (o *Overlay) joinCurve(count int, c Color, curve Curve, parameters [6]float32) {
	if o.join(count, thinLine, c) {
		shape := &o.Shapes[len(o.Shapes)-1]
		shape.Curve, shape.Parameters = curve, parameters
	}
}

// finite leaves room for differences of coordinates and a margin round them.
func finite(v float32) bool { return v > -1e37 && v < 1e37 }

// Region returns the region to show, which is never empty. On a blank canvas
// it stays put from frame to frame while the shapes suit it.
func (o *Overlay) Region() Rect {
	switch {
	case o.View.Right > o.View.Left && o.View.Bottom > o.View.Top && finite(o.View.Right-o.View.Left) && finite(o.View.Bottom-o.View.Top):
		return o.View
	case o.Frame != nil:
		return Rect{-0.5, -0.5, float32(o.Frame.Width) - 0.5, float32(o.Frame.Height) - 0.5}
	case len(o.Vertices) > 0:
		o.fit()
	}
	if o.fitted == (Rect{}) {
		return Rect{-1, -1, 1, 1}
	}
	return o.fitted
}

func (o *Overlay) fit() {
	first := o.Vertices[0]
	box := Rect{first[0], first[1], first[0], first[1]}
	for _, v := range o.Vertices {
		box = Rect{min(box.Left, v[0]), min(box.Top, v[1]), max(box.Right, v[0]), max(box.Bottom, v[1])}
	}
	x, y := (box.Left+box.Right)/2, (box.Top+box.Bottom)/2
	size := max(box.Right-box.Left, box.Bottom-box.Top, 1e-5*max(x, -x, y, -y), 1e-30)
	old := o.fitted
	if box.Left > old.Left && box.Right < old.Right && box.Top > old.Top && box.Bottom < old.Bottom && 5*size > old.Right-old.Left {
		return
	}
	half := 0.7 * size
	o.fitted = Rect{x - half, y - half, x + half, y + half}
}

// AddLabel adds to the label, after a comma if there is one already.
func (o *Overlay) AddLabel(text string) {
	if o.Label != "" {
		text = o.Label + ", " + text
	}
	o.Label = text
}
