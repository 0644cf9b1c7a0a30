// Package cloudfile reads the points of PLY and PCD files, as text or binary,
// and passes over their colours, normals and faces. Files joined end to end
// are successive clouds.
package cloudfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/internal/textfile"
)

// Limits on the input.
const (
	MaxHeaderLines = 4096
	// MaxPackedBytes bounds a compressed PCD cloud, which must be held whole: it is stored field by field.
	MaxPackedBytes = 64 << 20
	// maxCount bounds what a header may declare. Nothing is allocated on its word.
	maxCount = math.MaxInt32
)

// Starts reports whether the coming lines are the header of a PLY or PCD file.
func Starts(lines *textfile.Reader) bool {
	switch keyword(lines, 0) {
	case "ply":
		return slices.Contains([]string{"format", "comment", "obj_info"}, keyword(lines, 1))
	case "fields":
		return keyword(lines, 1) == "size"
	}
	return false
}

func keyword(lines *textfile.Reader, ahead int) string {
	line, _ := lines.Peek(ahead) // an error comes again when the line is read
	for word := range strings.FieldsSeq(line.Text) {
		return strings.ToLower(word)
	}
	return ""
}

// A Reader reads one cloud after another.
type Reader struct {
	lines *textfile.Reader
	dims  int
	warnf func(format string, args ...any)

	header *header // of the latest cloud
	rest   []element
}

// NewReader returns a reader of the first dims coordinates of each point, for lines at which Starts is true.
func NewReader(lines *textfile.Reader, dims int, warnf func(format string, args ...any)) *Reader {
	return &Reader{lines: lines, dims: dims, warnf: warnf}
}

// Next calls add for each valid point of the next cloud, or returns io.EOF.
func (r *Reader) Next(add func([3]float64) error) error {
	if r.header != nil {
		if err := r.findNextCloud(); err != nil {
			return err
		}
	}
	read := r.readPCDHeader
	if r.header = new(header); keyword(r.lines, 0) == "ply" {
		read = r.readPLYHeader
	}
	if err := read(); err != nil {
		return err
	}
	at := slices.IndexFunc(r.header.elements, func(e element) bool { return e.name == pointElement })
	if at < 0 {
		return errors.New("the PLY header has no element named vertex")
	}
	points := r.header.elements[at]
	for axis := range r.dims {
		if !slices.ContainsFunc(points.fields, func(f field) bool { return f.axis == axis && f.isCoordinate() }) {
			return fmt.Errorf("the header gives the points no field named %c", "xyz"[axis])
		}
	}
	if err := r.skip(r.header.elements[:at]); err != nil {
		return err
	}
	r.rest = r.header.elements[at+1:]
	return r.readElement(points, func(p [3]float64) error {
		for _, v := range p[:r.dims] {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return nil // a pixel with no depth
			} else if math.Abs(v) > table.MaxCoordinate {
				return fmt.Errorf("%g is past the limit of %g", v, table.MaxCoordinate)
			}
		}
		return add(p)
	})
}

func (r *Reader) skip(elements []element) (err error) {
	for _, e := range elements {
		if err == nil && len(e.fields) > 0 {
			err = r.readElement(e, func([3]float64) error { return nil })
		}
	}
	return err
}

// findNextCloud passes over what follows a cloud's points, up to another header.
func (r *Reader) findNextCloud() error {
	if err := r.skip(r.rest); err != nil {
		r.warnf("the points are whole, but what follows them is not: %v", err)
		return io.EOF
	}
	if r.header.order != nil {
		data := r.lines.Rest()
		for next, _ := data.Peek(1); string(next) == "\x00"; next, _ = data.Peek(1) {
			data.Discard(1) // PCL fills a binary file's last page with zeros
		}
	}
	for !Starts(r.lines) {
		line, err := r.lines.Next()
		if err == io.EOF {
			return err
		}
		if err != nil || !table.IsFiller(line.Text) && !strings.HasPrefix(line.Text, "VERSION") {
			r.warnf("the file goes on after the points that its header declares, and the rest is ignored")
			return io.EOF
		}
	}
	return nil
}

// readHeader gives take the words, in small letters, of each line up to and with the one that starts with lastWord.
func readHeader(lines *textfile.Reader, lastWord string, take func(words []string, text string) error) error {
	for count := 1; ; count++ {
		line, err := lines.Next()
		switch words := strings.Fields(strings.ToLower(line.Text[:min(len(line.Text), table.MaxHeaderBytes)])); {
		case err == io.EOF:
			return fmt.Errorf("the file ends before its header's %s", lastWord)
		case err != nil:
			return err
		case count > MaxHeaderLines || len(line.Text) > table.MaxHeaderBytes:
			return line.Locate(fmt.Errorf("the header has no %s within the limits of %d lines, and %d bytes a line", lastWord, MaxHeaderLines, table.MaxHeaderBytes))
		case len(words) > 0:
			if err := take(words, line.Text); err != nil || strings.EqualFold(words[0], lastWord) {
				return line.Locate(err)
			}
		}
	}
}

func parseCount(word string) (int, error) {
	n, err := strconv.ParseInt(word, 10, 64)
	if err != nil || n < 0 || n > maxCount {
		return 0, fmt.Errorf("%s is not a count from 0 to the limit of %d", textfile.Excerpt(word), maxCount)
	}
	return int(n), nil
}
