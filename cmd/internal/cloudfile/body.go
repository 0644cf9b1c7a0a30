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

// A scalar is a signed, unsigned or floating-point number ('i', 'u' or 'f') of some bytes.
type scalar struct {
	kind byte
	size int
}

func (s scalar) isValid() bool {
	return (s.size == 4 || s.size == 8) && s.kind == 'f' || slices.Contains([]int{1, 2, 4, 8}, s.size) && (s.kind == 'i' || s.kind == 'u')
}

func (s scalar) decode(data []byte, order binary.ByteOrder) float64 {
	var bits uint64
	for i := range s.size {
		if order == binary.LittleEndian {
			i = s.size - 1 - i
		}
		bits = bits<<8 | uint64(data[i])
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
		} else if table.IsFiller(line.Text) {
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
	words, at := strings.Fields(line), 0
	for _, f := range fields {
		count := f.count
		switch {
		case at >= len(words):
		case f.length.size > 0:
			count, err = parseCount(words[at])
			at++
		case f.isCoordinate():
			// Some cameras give infinity for no depth.
			if p[f.axis], err = numbers.Parse(words[at]); err != nil {
				if infinite, _ := strconv.ParseFloat(words[at], 64); math.IsInf(infinite, 0) {
					p[f.axis], err = infinite, nil
				}
			}
		}
		if at += min(count, len(line)); err != nil || at > len(words) {
			break
		}
	}
	if err == nil && at != len(words) {
		err = fmt.Errorf("%s does not have the values that the header declares", textfile.Excerpt(line))
	}
	return p, err
}
