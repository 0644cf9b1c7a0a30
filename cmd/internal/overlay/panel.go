package overlay

// A Panel is what only the live view shows of a frame: words and numbers round the picture.
type Panel struct {
	Targets  []Target
	Gauges   []Gauge
	Readings []Reading // the same ones in every frame, so that they can be plotted
	Tags     []Tag
	Legend   []Key
	Hint     string // advice that holds for now
}

// A Target is one of the things that a run follows, such as a hand.
type Target struct {
	Name    string // empty if it is the only one
	Status  string
	CloseUp Rect // a part of the frame to magnify, if any
}

// WholeFrame is the target of a reading that belongs to none.
const WholeFrame = -1

// A Gauge is a named share, from 0 to 1.
type Gauge struct {
	Target int // an index of Panel.Targets
	Name   string
	Value  float32
	Color  Color
}

// A Reading is a measurement that is plotted over time.
type Reading struct {
	Target     int // an index of Panel.Targets, or WholeFrame
	Name, Unit string
	Value      float64 // NaN if this frame has none
	FromZero   bool    // the plot's axis starts at zero, not at the least value
}

// A Tag is a word on the picture, with its top left corner at (X, Y).
type Tag struct {
	X, Y float32
	Text string
}

// A Key is one entry of the legend.
type Key struct {
	Name  string
	Mark  Mark
	Color Color
}

// A Mark is how a key is drawn.
type Mark string

// The marks.
const (
	Line   Mark = "line"
	Dashes Mark = "dashes"
	Dot    Mark = "dot"
)

// CopyFrom makes p a copy of src, in the memory that p has.
func (p *Panel) CopyFrom(src *Panel) {
	*p = Panel{
		Targets: append(p.Targets[:0], src.Targets...), Gauges: append(p.Gauges[:0], src.Gauges...),
		Readings: append(p.Readings[:0], src.Readings...), Tags: append(p.Tags[:0], src.Tags...),
		Legend: append(p.Legend[:0], src.Legend...), Hint: src.Hint,
	}
}

// Tag adds a word to the picture.
func (p *Panel) Tag(x, y float32, text string) {
	if finite(x) && finite(y) {
		p.Tags = append(p.Tags, Tag{x, y, text})
	}
}
