// Package pointfile reads frames of 2-D or 3-D points: from separated text,
// JSON, PLY and PCD. docs/inputs.md lists the forms.
//
// A Reader holds one frame, and returns it as soon as it is known to be
// complete. What is ambiguous is an error that names the line, or a warning.
//
// rows.go and json.go read two of the formats, and layout.go finds
// the coordinates and the frame among a table's columns.
package pointfile

import (
	"io"

	"github.com/fit32/fit32/cmd/internal/table"
)

// MaxPoints is the most points in a frame.
const MaxPoints = 4 << 20

// Content says what a file holds. Its value is the number of coordinates.
type Content int

// The kinds of file.
const (
	Points2D Content = 2
	Points3D Content = 3
)

func (c Content) axes() string { return "x,y,z"[:2*c-1] }

// A Set is one frame's points. Point i is Origin + (X[i], Y[i], Z[i]); the
// origin lies among the points, so large offsets cost no precision.
type Set struct {
	Origin  [3]float64
	X, Y, Z []float32 // Z is empty for 2-D points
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
	stream *table.Stream
	frame  builder
	read   func() error // fills frame; chosen by the top of the file
	err    error
}

// NewReader returns a reader of r. Its errors, and the warnings that it gives to warn, start with name.
func NewReader(r io.Reader, name string, content Content, warn func(string)) *Reader {
	return &Reader{stream: table.NewStream(r, name, warn), frame: builder{content: content}}
}

// Next returns the next frame, valid until the following call, or io.EOF. A
// frame may have no points; a file with no frames is an error.
func (r *Reader) Next() (*Set, error) {
	if r.err == nil && r.read == nil {
		r.read, r.err = startRows(r.stream, &r.frame)
	}
	if r.err == nil {
		r.frame.reset()
		r.err = r.read()
	}
	if r.err != nil {
		return nil, r.stream.Explain(r.err)
	}
	return r.frame.finish(), nil
}
