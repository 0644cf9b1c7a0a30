package table

import (
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

// A Stream reads separated text a row at a time, and waits for no more input than it must.
type Stream struct {
	Lines   *textfile.Reader
	Numbers Numbers

	// Set by Start, and by a caller who lays out a table that has no header.
	Header textfile.Line // skipped where joined files repeat it
	Names  []string      // nil without a header that the layout knows
	Title  textfile.Line // the last line above the data that was not understood
	Width  int           // cells in a row
	Needed int           // cells that a row cannot leave out

	// The latest row, valid until Next.
	Line   textfile.Line
	Fields []string

	name                           string // of the file
	separators                     string // to try, in order
	firstRow, lastBlank, footerEnd int    // lines
	isValueColumn                  []bool // as in the first row
	hasSummary                     bool
	warn                           func(string)
	warned                         map[string]bool
}

// NewStream returns a stream that gives its warnings, which start with name, to warn.
func NewStream(r io.Reader, name string, warn func(string)) *Stream {
	return &Stream{Lines: textfile.NewReader(r, MaxLineBytes), separators: Separators, name: name, warn: warn, warned: map[string]bool{}}
}

// Explain adds the file's name to an error, but for io.EOF.
func (s *Stream) Explain(err error) error {
	if err == nil || err == io.EOF {
		return err
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

// Warnf warns, once for each format.
func (s *Stream) Warnf(format string, args ...any) {
	if !s.warned[format] {
		s.warned[format] = true
		s.warn(s.name + ": " + fmt.Sprintf(format, args...))
	}
}

// Peek splits the next line that is not a comment, a header or a footer, and leaves it unread. Skip reads it.
func (s *Stream) Peek() (err error) {
	for ; ; s.Skip() {
		if s.Line, err = s.Lines.Peek(0); err != nil {
			return err
		}
		if s.isSkipped(s.Line) {
			continue
		}
		s.Fields, s.Numbers.line = Split(s.Fields, s.Line.Text, s.Numbers.Separator), s.Line.Number
		if IsBlank(s.Line.Text) {
			s.lastBlank = s.Line.Number
		}
		if s.Line.Number == s.firstRow || s.Line.Number == s.lastBlank || !s.isBelowTable() {
			return nil
		}
	}
}

// Skip moves past the line that Peek has seen.
func (s *Stream) Skip() { s.Lines.Next() }

func (s *Stream) isSkipped(line textfile.Line) bool {
	_, isComment := comment(line.Text)
	return isComment || line.Text == s.Header.Text && line.Text != "" || line.Number <= s.footerEnd
}

// TakeForHeader passes over the first row, which numbers the columns, and peeks at the next.
func (s *Stream) TakeForHeader() error {
	s.Header = s.Line
	for err := s.Peek(); err != io.EOF; err = s.Peek() {
		if err != nil || len(s.Fields) > 1 || !IsBlank(s.Line.Text) {
			s.Fields = padded(s.Fields, s.Width)
			return err
		}
		s.Skip()
	}
	return fmt.Errorf(noRowsBelow, s.Header.Number)
}

const noRowsBelow = "there are no rows below the header on line %d"

// PeekRow is Peek, but passes over blank rows and checks the row's width.
func (s *Stream) PeekRow() error {
	for ; ; s.Skip() {
		if err := s.Peek(); err != nil {
			return err
		} else if !IsBlank(s.Line.Text) && len(WithoutEmptyTail(s.Fields)) > 0 {
			return s.CheckWidth()
		}
	}
}

// CheckWidth fails if the row is too long or too short, and otherwise pads it to Width.
func (s *Stream) CheckWidth() error {
	used := len(WithoutEmptyTail(s.Fields))
	if used > s.Width && isWord(s.Fields[s.Width]) && slices.Equal(s.valuesIn(s.Fields[:s.Width]), s.isValueColumn[:s.Width]) {
		s.Warnf("line %d: %s, beyond the last column, is taken for a note, as are any like it", s.Line.Number, textfile.Excerpt(s.Fields[s.Width]))
		s.Fields, used = s.Fields[:s.Width], s.Width
	}
	// Spaces cannot show which cells a short row has lost.
	if used > s.Width || len(s.Fields) < s.Needed || len(s.Fields) < s.Width && s.Numbers.Separator == ' ' {
		reference := "the first row"
		if s.Names != nil {
			reference = fmt.Sprintf("the header, %s,", textfile.Excerpt(s.Header.Text))
		}
		return s.Line.Locate(fmt.Errorf("%s has %d columns where %s has %d%s", textfile.Excerpt(s.Line.Text), used, reference, s.Width, s.DecimalCommaHint(used, s.Width)))
	}
	s.Fields = padded(s.Fields, s.Width)
	return nil
}

// DecimalCommaHint returns advice for a row whose extra cells may be the decimals of the others.
func (s *Stream) DecimalCommaHint(cells, want int) string {
	if s.Numbers.Separator == ',' && cells > want && cells <= 2*want {
		return " (numbers with decimal commas need semicolons, tabs or spaces between them)"
	}
	return ""
}

// Ahead yields the coming rows, padded to Width, as far as detection may look. They stay unread.
func (s *Stream) Ahead() iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		var fields []string
		for line := range ahead(s.Lines, 0) {
			if fields = padded(Split(fields, line.Text, s.Numbers.Separator), s.Width); !s.isSkipped(line) && !yield(fields) {
				return
			}
		}
	}
}

// MaxCoordinate bounds the magnitude of a coordinate, so that differences fit a float32.
const MaxCoordinate = 1e30

// Coordinate parses a field as Parse does, and holds it to MaxCoordinate.
func (p *Numbers) Coordinate(field string) (float64, error) {
	value, err := p.Parse(field)
	if math.Abs(value) > MaxCoordinate {
		return 0, fmt.Errorf("%s is past the limit of %g", textfile.Excerpt(field), MaxCoordinate)
	}
	return value, err
}

// Point returns the row's coordinates in some columns, with NaN for those that are missing.
func (s *Stream) Point(columns []int) (p [3]float64, err error) {
	for axis, column := range columns {
		if p[axis], err = s.Numbers.Coordinate(s.Fields[column]); err != nil {
			return p, s.Line.Locate(fmt.Errorf("column %d: %w", column+1, err))
		}
	}
	return p, nil
}

// Label spells a frame's label so that 1, 01 and 1.0 are the same.
func Label(field string) string {
	if len(field) < 16 || strings.ContainsAny(field, "eE") { // longer whole numbers may not fit a float64
		if v, err := strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64); err == nil && v == math.Trunc(v) && math.Abs(v) < 1e15 {
			return strconv.FormatInt(int64(v), 10)
		}
	}
	return field
}
