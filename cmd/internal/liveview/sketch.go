package liveview

import (
	"encoding/json"
	"math"

	"github.com/fit32/fit32/cmd/internal/overlay"
)

// A sketch is what the page is told of one frame.
type sketch struct {
	Frame    int64       `json:"frame"`
	Dropped  int64       `json:"dropped"`
	Statuses []string    `json:"statuses"`
	Percents []int       `json:"percents,omitempty"` // of the gauges
	CloseUps [][]float64 `json:"closeUps,omitempty"` // left, top, right and bottom on the picture's grid; null for a target with none
	Picture  figure      `json:"picture"`
	Aside    *figure     `json:"aside,omitempty"`
}

// A figure is a drawing on a grid that starts at its top left corner, so that its numbers are short.
type figure struct {
	Label   string     `json:"label,omitempty"`
	Size    [2]float64 `json:"size"`
	Frame   []float64  `json:"frame,omitempty"` // the background's left, top, right and bottom
	Strokes []stroke   `json:"strokes"`
	Tags    [][3]any   `json:"tags,omitempty"` // x, y and text
}

// A stroke is a run of shapes that are drawn alike. It is sent as an array of its style's fields, then the numbers.
type stroke struct {
	style
	numbers []float64
}

type style struct {
	kind    string // which says how the numbers are grouped: see picture.js
	color   overlay.Color
	width   float32
	guessed bool
}

// MarshalJSON implements json.Marshaler.
func (s stroke) MarshalJSON() ([]byte, error) {
	guessed := 0
	if s.guessed {
		guessed = 1
	}
	return json.Marshal([]any{s.kind, s.color, s.width, guessed, s.numbers})
}

const (
	gridSteps    = 2000 // along a picture's longer side: about one for each pixel of a large screen
	closeUpSplit = 100  // parts of a step, where the picture will be magnified
)

// A grid turns an overlay's coordinates into a figure's.
type grid struct{ left, top, scale, split float64 }

func newGrid(view overlay.Rect) grid {
	left, top := float64(view.Left), float64(view.Top)
	return grid{left, top, gridSteps / max(float64(view.Right)-left, float64(view.Bottom)-top), 1}
}

func (g grid) round(v float64) float64  { return math.Round(v*g.scale*g.split) / g.split }
func (g grid) x(v float32) float64      { return g.round(float64(v) - g.left) }
func (g grid) y(v float32) float64      { return g.round(float64(v) - g.top) }
func (g grid) length(v float32) float64 { return g.round(float64(v)) }

func (g grid) rect(r overlay.Rect) []float64 {
	return []float64{g.x(r.Left), g.y(r.Top), g.x(r.Right), g.y(r.Bottom)}
}

func (c *snapshot) encodeSketch() (_ []byte, err error) {
	if c.sketch != nil {
		return c.sketch, nil
	}
	o, latest := &c.picture, c.history.latest()
	s, g := sketch{Frame: latest.Frame, Dropped: latest.Dropped, Statuses: []string{}}, newGrid(o.View)
	for i, target := range o.Targets {
		s.Statuses = append(s.Statuses, target.Status)
		if r := target.CloseUp; r.Right > r.Left && r.Bottom > r.Top {
			g.split = closeUpSplit
			s.CloseUps = append(append(s.CloseUps, make([][]float64, i-len(s.CloseUps))...), g.rect(r))
		}
	}
	for _, gauge := range o.Gauges {
		s.Percents = append(s.Percents, int(100*gauge.Value+0.5))
	}
	s.Picture = g.figure(o)
	if o.Aside != nil {
		s.Aside = new(newGrid(o.Aside.View).figure(o.Aside))
		s.Aside.Label = o.Aside.Label
	}
	c.sketch, err = json.Marshal(s)
	return c.sketch, err
}

func (g grid) figure(o *overlay.Overlay) figure {
	f := figure{Size: [2]float64{g.x(o.View.Right), g.y(o.View.Bottom)}, Strokes: []stroke{}}
	if o.Frame != nil {
		fine := grid{g.left, g.top, g.scale, closeUpSplit} // the page finds pixels from it
		f.Frame = fine.rect(overlay.Rect{Left: -0.5, Top: -0.5, Right: float32(o.Frame.Width) - 0.5, Bottom: float32(o.Frame.Height) - 0.5})
	}
	for _, isData := range [...]bool{true, false} {
		for i := range o.Shapes {
			if shape := &o.Shapes[i]; shape.IsData() == isData {
				f.add(g.stroke(shape, o.Vertices[shape.Start:shape.End]))
			}
		}
	}
	for _, tag := range o.Tags {
		f.Tags = append(f.Tags, [3]any{g.x(tag.X), g.y(tag.Y), tag.Text})
	}
	return f
}

// add joins a stroke to the last of its style, if there is one.
func (f *figure) add(s stroke) {
	for i := range f.Strokes {
		if old := &f.Strokes[i]; old.style == s.style && s.kind != "path" {
			old.numbers = append(old.numbers, s.numbers...)
			return
		}
	}
	f.Strokes = append(f.Strokes, s)
}

func (g grid) stroke(shape *overlay.Shape, vertices [][2]float32) stroke {
	s, p := stroke{style{"path", shape.Color, shape.Width, shape.Guessed}, []float64{}}, shape.Parameters
	switch {
	case shape.Curve == overlay.EllipseCurve:
		s.kind, s.numbers = "ellipse", []float64{g.x(p[0]), g.y(p[1]), g.length(p[2]), g.length(p[3]), math.Round(1e4*float64(p[4])) / 1e4}
		return s
	case shape.Curve == overlay.CapsuleCurve:
		s.kind, s.numbers = "capsule", []float64{g.x(p[0]), g.y(p[1]), g.length(p[2]), g.x(p[3]), g.y(p[4]), g.length(p[5])}
		return s
	case !shape.Joined:
		s.kind = "dot"
	case len(vertices) == 2:
		s.kind = "line"
	}
	for _, v := range vertices {
		s.numbers = append(s.numbers, g.x(v[0]), g.y(v[1]))
	}
	return s
}
