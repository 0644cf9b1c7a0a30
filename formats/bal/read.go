package bal

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/fit32/fit32/internal/textfile"
)

// Limits on a file's header. The largest published problem has 13,682 cameras, 4.5 million
// points and 29 million observations.
const (
	maxCameras      = 100_000
	maxPoints       = 20_000_000
	maxObservations = 80_000_000
)

const (
	maxWordBytes = 100
	// maxGapBytes bounds the blanks between two numbers, which compress to almost nothing.
	maxGapBytes = 1 << 20
	// firstCapacity is how much a header is believed before the data bear it out.
	firstCapacity = 1 << 16
)

// Header holds the counts on a file's first line.
type Header struct {
	Cameras, Points, Observations int
}

// Read parses a BAL file that is plain, gzip or bzip2, as its first bytes say.
// If accept is not nil, it sees the header before the rest is read, and may refuse it.
// A file may declare up to 100,000 cameras, 20 million points and 80 million observations.
func Read(r io.Reader, accept func(Header) error) (*Problem, error) {
	text, err := decompress(r)
	if err != nil {
		return nil, err
	}
	s := &scanner{in: text, line: 1}

	s.section = "the header"
	header := Header{s.count("cameras", maxCameras), s.count("points", maxPoints), s.count("observations", maxObservations)}
	if s.err == nil && accept != nil {
		s.err = accept(header)
	}

	var p Problem
	p.Observations = readSection(s, "observation", header.Observations, func() Observation {
		return Observation{s.index("camera", header.Cameras), s.index("point", header.Points), s.number(), s.number()}
	})
	p.Cameras = readSection(s, "camera", header.Cameras, func() Camera {
		return Camera{s.vector(), s.vector(), s.number(), s.number(), s.number()}
	})
	p.Points = readSection(s, "point", header.Points, s.vector)
	s.expectEnd()
	if s.err != nil {
		return nil, s.err
	}
	return &p, nil
}

// decompress adds bzip2, in which the published problems come, to what any text file may be.
func decompress(r io.Reader) (*bufio.Reader, error) {
	in := bufio.NewReader(r)
	r = in
	switch magic, err := in.Peek(3); {
	case err != nil && err != io.EOF:
		return nil, err
	case string(magic) == "BZh":
		r = bzip2.NewReader(in)
	}
	text, err := textfile.Open(r)
	if err != nil {
		return nil, err
	}
	if mark, _ := text.Peek(len(byteOrderMark)); string(mark) == byteOrderMark {
		text.Discard(len(byteOrderMark))
	}
	return text, nil
}

const byteOrderMark = "\ufeff"

func readSection[T any](s *scanner, name string, count int, read func() T) []T {
	var items []T
	s.section, s.total = name, count
	for s.item = 0; s.item < count && s.err == nil; s.item++ {
		if len(items) == cap(items) {
			items = slices.Grow(items, min(count-len(items), max(len(items), firstCapacity)))
		}
		items = append(items, read())
	}
	return items
}

// scanner splits text into numbers. After its first error it returns zeros.
type scanner struct {
	in          *bufio.Reader
	line        int
	section     string
	item, total int
	buffer      [maxWordBytes]byte
	err         error
}

func (s *scanner) fail(format string, args ...any) {
	if s.err != nil {
		return
	}
	place := s.section
	if s.total > 0 {
		place = fmt.Sprintf("%s %d of %d", s.section, s.item+1, s.total)
	}
	s.err = fmt.Errorf("line %d (%s): %w", s.line, place, fmt.Errorf(format, args...))
}

// next returns the next run of bytes that are not blank, which is empty at the end of the text.
func (s *scanner) next() []byte {
	word := s.buffer[:0]
	for gap := 0; s.err == nil; {
		c, err := s.in.ReadByte()
		switch {
		case err == io.EOF:
			return word
		case errors.Is(err, io.ErrUnexpectedEOF):
			s.fail("the compressed data end early: the file is truncated")
		case err != nil:
			s.fail("%w", err)
		case c != ' ' && (c < '\t' || c > '\r'):
			if len(word) == maxWordBytes {
				s.fail("%q... is not a number", word[:20])
				break
			}
			word = append(word, c)
		case len(word) > 0:
			_ = s.in.UnreadByte() // cannot fail after ReadByte
			return word
		case gap == maxGapBytes:
			s.fail("more than %d blanks in a row", maxGapBytes)
		default:
			gap++
			if c == '\n' {
				s.line++
			}
		}
	}
	return nil
}

func (s *scanner) word() []byte {
	word := s.next()
	if len(word) == 0 {
		s.fail("the file ends early: it is truncated, or its header promises too much")
	}
	return word
}

func (s *scanner) expectEnd() {
	s.section, s.total = "after the last point", 0
	if word := s.next(); len(word) > 0 {
		s.fail("found %q: the file holds more than its header says", word)
	}
}

func (s *scanner) count(name string, limit int) int {
	word := s.word()
	n, err := strconv.ParseUint(string(word), 10, 63)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		s.fail("want the number of %s, found %q; a BAL file starts with three counts: cameras, points, observations", name, word)
	case n > uint64(limit):
		s.fail("%s %s are more than the limit of %d", word, name, limit)
	default:
		return int(n)
	}
	return 0
}

func (s *scanner) index(name string, count int) int32 {
	word := s.word()
	n, err := strconv.ParseInt(string(word), 10, 32)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		s.fail("want a %s index, found %q", name, word)
	case n < 0 || n >= int64(count):
		s.fail("%s index %s is out of range: there are %d %ss, counted from 0", name, word, count, name)
	}
	return int32(n)
}

func (s *scanner) number() float64 {
	word := s.word()
	v, err := strconv.ParseFloat(string(word), 64)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		s.fail("%q is not a number", word)
	case !(math.Abs(v) <= math.MaxFloat32):
		s.fail("%s is not finite in float32", word)
	}
	return v
}

func (s *scanner) vector() Vector { return Vector{s.number(), s.number(), s.number()} }
