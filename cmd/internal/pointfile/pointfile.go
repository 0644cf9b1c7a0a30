// Package pointfile reads frames of points and hand landmarks from text, as
// people, spreadsheets and scripts save it. docs/inputs.md lists the forms.
//
// Readers stream: they hold one frame, and return it as soon as it is known to
// be complete. What is ambiguous is an error that names the line.
package pointfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// Limits on the input.
const (
	MaxPoints     = 4 << 20  // in a frame
	MaxLineBytes  = 16 << 20 // a JSON line holds a whole frame
	MaxJSONValues = 2 << 20  // in a line
	MaxColumns    = 4096
	MaxMagnitude  = 1e30 // of a coordinate
)

// LandmarkCount is the number of landmarks of a hand.
const LandmarkCount = 21

// Content says what a file holds.
type Content int

// The kinds of file.
const (
	Points2D  Content = iota // x, y a row
	Points3D                 // x, y, z a row
	Landmarks                // 21 points a row, 2-D or 3-D, with gaps
)

// A Set is one frame's points. Point i is Origin + (X[i], Y[i], Z[i]); the
// origin lies among the points, so large offsets cost no precision.
type Set struct {
	Origin  [3]float64
	X, Y, Z []float32 // Z is empty for 2-D points
	Missing []bool    // for landmarks only: the gaps, whose coordinates mean nothing
	Label   string    // the frame's value in the frame column, if there is one
}

// At returns point i in the file's own coordinates.
func (s *Set) At(i int) [3]float64 {
	p := [3]float64{s.Origin[0] + float64(s.X[i]), s.Origin[1] + float64(s.Y[i])}
	if len(s.Z) > 0 {
		p[2] = s.Origin[2] + float64(s.Z[i])
	}
	return p
}

// A Reader reads frames from one file.
type Reader struct {
	name    string
	content Content
	lines   *lineReader
	frame   builder
	read    func() error // fills frame; chosen by the first line of data
	err     error
}

// NewReader returns a reader of r, whose errors start with name.
func NewReader(r io.Reader, name string, content Content) *Reader {
	return &Reader{name: name, content: content, lines: &lineReader{source: r}}
}

// Next returns the next frame, valid until the following call, or io.EOF. A
// frame may have no points; a file with no frames is an error.
func (r *Reader) Next() (*Set, error) {
	if r.err == nil && r.read == nil {
		r.err = r.start()
	}
	if r.err == nil {
		r.frame.reset()
		r.err = r.read()
	}
	switch r.err {
	case nil:
		return r.frame.finish(), nil
	case io.EOF:
		return nil, io.EOF
	}
	return nil, fmt.Errorf("%s: %w", r.name, r.err)
}

// start reads up to the first line of data, and settles how to read the rest.
func (r *Reader) start() error {
	table := &table{content: r.content, lines: r.lines, frame: &r.frame}
	for {
		line, err := r.lines.next()
		if err == io.EOF {
			return table.explainNoData()
		}
		if err != nil {
			return err
		}
		if isJSON(line, r.content) {
			r.lines.unread()
			r.read = (&jsonLines{content: r.content, lines: r.lines, frame: &r.frame}).read
			return nil
		}
		isData, err := table.examine(line)
		if err != nil {
			return r.lines.locate(err)
		}
		if isData {
			r.lines.unread()
			r.read = table.read
			return nil
		}
	}
}

// originSample is the number of leading points whose median is the origin. A
// median, because a stray (0, 0) must not drag the origin away from the data.
const originSample = 255

// A builder collects a frame, moving it to its origin on the way.
type builder struct {
	set     Set
	dims    int
	head    [][3]float64 // points that wait for the origin
	scratch []float64
}

func (b *builder) reset() {
	b.set = Set{X: b.set.X[:0], Y: b.set.Y[:0], Z: b.set.Z[:0], Missing: b.set.Missing[:0]}
	b.head = b.head[:0]
}

func (b *builder) add(p [3]float64) error {
	switch {
	case len(b.set.X) == MaxPoints:
		return fmt.Errorf("a frame has more than the limit of %d points", MaxPoints)
	case len(b.set.X) > 0:
		b.store(p)
	default:
		b.head = append(b.head, p)
		if len(b.head) == originSample {
			b.finish()
		}
	}
	return nil
}

// addPoint adds a point whose missing coordinates are NaN, as content allows.
func (b *builder) addPoint(p [3]float64, content Content) error {
	missing, minusOnes := 0, 0
	for _, v := range p[:b.dims] {
		if math.IsNaN(v) {
			missing++
		} else if v == -1 {
			minusOnes++
		}
	}
	switch {
	case content == Landmarks:
		b.set.Missing = append(b.set.Missing, missing > 0 || minusOnes == b.dims)
	case missing == b.dims:
		return nil // how depth cameras and data frames write "no point"
	case missing > 0:
		return errors.New("a point lacks one of its coordinates")
	}
	return b.add(p)
}

func (b *builder) store(p [3]float64) {
	s := &b.set
	s.X = append(s.X, float32(p[0]-s.Origin[0]))
	s.Y = append(s.Y, float32(p[1]-s.Origin[1]))
	if b.dims == 3 {
		s.Z = append(s.Z, float32(p[2]-s.Origin[2]))
	}
}

// finish chooses the origin, if that is still to do, and returns the frame.
func (b *builder) finish() *Set {
	isGap := func(i int) bool { return i < len(b.set.Missing) && b.set.Missing[i] }
	for axis := range b.dims {
		b.scratch = b.scratch[:0]
		for i, p := range b.head {
			if !isGap(i) {
				b.scratch = append(b.scratch, p[axis])
			}
		}
		if len(b.scratch) > 0 {
			slices.Sort(b.scratch)
			b.set.Origin[axis] = b.scratch[len(b.scratch)/2]
		}
	}
	for i, p := range b.head {
		if isGap(i) {
			p = b.set.Origin
		}
		b.store(p)
	}
	b.head = b.head[:0]
	return &b.set
}
