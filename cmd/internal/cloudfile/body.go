package cloudfile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/internal/textfile"
)

// A header describes a file of either format.
type header struct {
	order      binary.ByteOrder // nil for text
	compressed bool
	elements   []element
}

// An element is a number of like records, such as the points or the faces.
type element struct {
	name   string
	count  int
	fields []field
}

const (
	pointElement = "vertex"
	maxNameBytes = 40
)

// A field is count scalars, or a list of them that starts with its length.
type field struct {
	scalar
	count  int
	length scalar // zero but for a list
	axis   int    // 0 to 2 for x, y and z, or -1
}

func axisOf(name string) int { return slices.Index([]string{"x", "y", "z"}, name) }

func (f field) isCoordinate() bool { return f.axis >= 0 && f.count == 1 && f.length.size == 0 }

func (e element) findAxes(dims int) error {
	for axis := range dims {
		if !slices.ContainsFunc(e.fields, func(f field) bool { return f.axis == axis && f.isCoordinate() }) {
			return fmt.Errorf("the header gives the points no field named %c", "xyz"[axis])
		}
	}
	return nil
}

// A scalar is a signed, unsigned or floating-point number ('i', 'u' or 'f') of some bytes.
type scalar struct {
	kind byte
	size int
}

func (s scalar) isValid() bool {
	return (s.size == 4 || s.size == 8) && s.kind == 'f' || slices.Contains([]int{1, 2, 4, 8}, s.size) && (s.kind == 'i' || s.kind == 'u')
}

func (s scalar) decode(data []byte, order binary.ByteOrder) float64 {
	bits := uint64(data[0])
	switch s.size {
	case 2:
		bits = uint64(order.Uint16(data))
	case 4:
		bits = uint64(order.Uint32(data))
	case 8:
		bits = order.Uint64(data)
	}
	switch unused := 64 - 8*s.size; {
	case s.kind == 'u':
		return float64(bits)
	case s.kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	case s.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

func (r *Reader) readElement(e element, add func([3]float64) error) error {
	switch {
	case r.header.compressed:
		return readCompressed(r.lines.Rest(), e, add)
	case r.header.order == nil:
		return readText(r.lines, e, add)
	}
	data := r.lines.Rest()
	for i := range e.count {
		p, err := readBinaryRecord(data, r.header.order, e.fields)
		if err != nil {
			return cutShort(err, e, i)
		}
		if err := add(p); err != nil {
			return fmt.Errorf("point %d: %w", i+1, err)
		}
	}
	return nil
}

func cutShort(err error, e element, done int) error {
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		return fmt.Errorf("the file ends after %d of the %d records of %q that its header declares", done, e.count, e.name)
	}
	return err
}

func readBinaryRecord(r *bufio.Reader, order binary.ByteOrder, fields []field) (p [3]float64, err error) {
	next := func(s scalar) (float64, error) {
		data, err := r.Peek(s.size)
		if err != nil {
			return 0, err
		}
		defer r.Discard(s.size)
		return s.decode(data, order), nil
	}
	for _, f := range fields {
		count := float64(f.count)
		if f.length.size > 0 {
			count, err = next(f.length)
		}
		switch size := count * float64(f.size); {
		case err != nil:
		case size < 0 || size > maxCount:
			err = fmt.Errorf("a field's length, %.0f, is negative or past the limit of %d bytes", count, maxCount)
		case f.isCoordinate():
			p[f.axis], err = next(f.scalar)
		default:
			_, err = r.Discard(int(size))
		}
		if err != nil {
			break
		}
	}
	return p, err
}

// readText reads a record from each line.
func readText(lines *textfile.Reader, e element, add func([3]float64) error) error {
	numbers := table.Numbers{Separator: ' '}
	for done := 0; done < e.count; {
		line, err := lines.Next()
		if err != nil {
			return cutShort(err, e, done)
		}
		if _, isComment := table.Comment(line.Text); isComment || strings.TrimSpace(line.Text) == "" {
			continue
		}
		p, err := parseRecord(line.Text, e.fields, &numbers)
		if err == nil {
			err = add(p)
		}
		if err != nil {
			return line.Locate(err)
		}
		done++
	}
	return nil
}

func parseRecord(line string, fields []field, numbers *table.Numbers) (p [3]float64, err error) {
	rest, isShort := line, false
	next := func() (word string) {
		rest = strings.TrimLeft(rest, " \t")
		end := strings.IndexAny(rest, " \t")
		if end < 0 {
			end = len(rest)
		}
		word, rest, isShort = rest[:end], rest[end:], end == 0
		return word
	}
	for _, f := range fields {
		count := f.count
		if f.length.size > 0 {
			if count, err = parseCount(next()); err != nil {
				return p, err
			}
		}
		for i := 0; i < count && !isShort; i++ {
			if word := next(); f.isCoordinate() {
				if p[f.axis], err = parseCoordinate(word, numbers); err != nil {
					return p, err
				}
			}
		}
	}
	if isShort || next() != "" {
		return p, fmt.Errorf("%s does not have the values that the header declares", textfile.Excerpt(line))
	}
	return p, nil
}

// parseCoordinate also takes the infinity that some cameras give for no depth.
func parseCoordinate(word string, numbers *table.Numbers) (float64, error) {
	v, err := numbers.Parse(word)
	if err != nil {
		if infinite, _ := strconv.ParseFloat(word, 64); math.IsInf(infinite, 0) {
			return infinite, nil
		}
	}
	return v, err
}
