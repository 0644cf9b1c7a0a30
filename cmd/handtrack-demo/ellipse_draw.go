package main

import (
	"fmt"

	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/tracking/ellipse"
)

var (
	okKey        = overlay.Key{Name: "ok fit", Mark: overlay.Line, Color: overlay.Green}
	uncertainKey = overlay.Key{Name: "uncertain", Mark: overlay.Line, Color: overlay.Yellow}
	pointsKey    = overlay.Key{Name: "points", Mark: overlay.Dot, Color: overlay.Red}
	edgesKey     = overlay.Key{Name: "edge points", Mark: overlay.Dot, Color: overlay.Red}
	regionKey    = overlay.Key{Name: "--roi", Mark: overlay.Line, Color: overlay.Cyan}
)

func (f *ellipseFrames) draw(o *overlay.Overlay) {
	o.Frame = f.frame
	o.Legend = append(o.Legend, okKey, uncertainKey, edgesKey)
	if !f.regions[0].bounds.Empty() {
		o.Legend = append(o.Legend, regionKey)
	}
	for target := range f.regions {
		r := &f.regions[target]
		x, y := r.tracker.Edges()
		r.fit.draw(o, x, y, 0, 0)
		r.fit.addReadings(o, target, "px")
		if r.fit.Status.HasFit() {
			half := 1.3 * r.fit.A
			o.Targets[target].CloseUp = overlay.Rect{Left: r.fit.CX - half, Top: r.fit.CY - half, Right: r.fit.CX + half, Bottom: r.fit.CY + half}
		}
		if b := r.bounds; !b.Empty() {
			left, top, right, bottom := float32(b.Min.X)-0.5, float32(b.Min.Y)-0.5, float32(b.Max.X)-0.5, float32(b.Max.Y)-0.5
			o.Polyline([][2]float32{{left, top}, {right, top}, {right, bottom}, {left, bottom}, {left, top}}, regionKey.Color)
			o.Tag(left, top, r.name)
		}
	}
}

func (p *ellipsePoints) draw(o *overlay.Overlay) {
	o.Legend = append(o.Legend, okKey, uncertainKey, pointsKey)
	p.fit.addReadings(o, 0, pointUnit)
	if len(p.set.X) == 0 {
		return
	}
	if p.canvas == nil {
		p.canvas = new(p.set.Origin)
	}
	p.fit.draw(o, p.set.X, p.set.Y, float32(p.fit.originX-p.canvas[0]), float32(p.fit.originY-p.canvas[1]))
}

// draw draws the points and the ellipse, both moved by a shift.
func (f *ellipseFit) draw(o *overlay.Overlay, x, y []float32, shiftX, shiftY float32) {
	if f.Status.HasFit() {
		colour := okKey.Color
		if f.Status != ellipse.OK {
			colour = uncertainKey.Color
		}
		o.Ellipse(f.CX+shiftX, f.CY+shiftY, f.A, f.B, f.Angle, colour)
		o.Marker(f.CX+shiftX, f.CY+shiftY, colour)
		o.AddLabel(fmt.Sprintf("rms %.2g", f.RMS))
	}
	const mostDrawn = 5000
	for i := 0; i < len(x); i += 1 + len(x)/mostDrawn {
		o.Point(x[i]+shiftX, y[i]+shiftY, pointsKey.Color)
	}
}

func (f *ellipseFit) addReadings(o *overlay.Overlay, target int, unit string) {
	add := func(name string, value float64) {
		o.Readings = append(o.Readings, overlay.Reading{Target: target, Name: name, Unit: unit, Value: valueIf(f.Status.HasFit(), value)})
	}
	add("Long diameter", 2*float64(f.A))
	add("Short diameter", 2*float64(f.B))
	add("Centre x", f.originX+float64(f.CX))
	add("Centre y", f.originY+float64(f.CY))
}
