package table

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

// A Layout knows what columns a Stream should have, and so tells its header and rows from titles.
type Layout interface {
	// IsOtherFormat reports whether the line starts something that is not separated text.
	IsOtherFormat(line string) bool
	// UseHeader takes the columns from a header, and returns those that must
	// hold numbers. If there are none, RowWidth tells the rows. For any other
	// line it returns ErrNotHeader, and changes nothing.
	UseHeader(names []string, line textfile.Line, separator byte) (numeric []int, err error)
	// HeaderMayBeTitle reports whether that header counts only if one of its rows follows.
	HeaderMayBeTitle() bool
	// RowWidth returns the number of cells in a row of data that has no header, or 0 for a title.
	RowWidth(fields []string, separator byte) int
}

// Errors by which a Layout and Start say what a line is.
var (
	ErrNotHeader   = errors.New("not a header")
	ErrOtherFormat = errors.New("not separated text")
)

var errTooWide = fmt.Errorf("a row has more than the limit of %d columns", MaxColumns)

// top is what Start has seen above the data.
type top struct {
	*Stream
	layout      Layout
	titles      []textfile.Line
	lastComment textfile.Line // NumPy writes its header as a comment
	numeric     []int
}

// Start reads past titles and the header, and peeks at the first row. If
// Names is then nil, the caller must lay out the columns by their positions.
func (s *Stream) Start(layout Layout) error {
	t := &top{Stream: s, layout: layout}
	for ; ; s.Skip() {
		var err error
		if s.Line, err = s.Lines.Peek(0); err == io.EOF {
			return t.explainNoData("")
		} else if err != nil {
			return err
		}
		if layout.IsOtherFormat(s.Line.Text) {
			return ErrOtherFormat
		}
		if isData, err := t.examine(s.Line); err != nil {
			return s.Line.Locate(err)
		} else if isData && s.Width > MaxColumns {
			return s.Line.Locate(errTooWide)
		} else if isData {
			s.Fields = Split(s.Fields, s.Line.Text, s.Numbers.Separator)
			s.firstRow, s.isValueColumn = s.Line.Number, s.valuesIn(s.Fields)
			return nil
		}
	}
}

// Top yields the lines that Start would look at first, but for blanks and comments. They stay unread.
func (s *Stream) Top() iter.Seq[textfile.Line] { return ahead(s.Lines, 0) }

func (t *top) examine(line textfile.Line) (isData bool, err error) {
	if text, ok := comment(line.Text); ok {
		t.lastComment = textfile.Line{Number: line.Number, Text: text}
		return false, nil
	}
	// Empty cells may be a frame with nothing in it, but below a title they are a spreadsheet's margin.
	if IsBlank(line.Text) && (len(t.titles) > 0 && t.Names == nil || t.rowWidth(line.Text) == 0) {
		return false, nil
	}
	if t.Names != nil && (t.addsRowNames(line.Text) || t.fitsHeader(line.Text)) {
		return true, nil
	}
	if t.Names != nil && unitsRow().MatchString(line.Text) {
		return false, nil
	}
	if t.Names != nil && t.layout.HeaderMayBeTitle() && !t.isDamagedRow(line.Text) {
		t.Header, t.Names = textfile.Line{}, nil
	}
	if t.Names == nil {
		if width := t.rowWidth(line.Text); width > 0 {
			return true, t.startWithoutHeader(width)
		}
	}
	if found, err := t.takeHeader(line); found || err != nil {
		return false, err
	}
	switch {
	case t.Names != nil && t.numeric == nil:
		t.Warnf("line %d, %s, is taken for units, and left out with any other text below the header", line.Number, textfile.Excerpt(line.Text))
		return false, nil
	case t.Names != nil:
		return true, nil // a bad row is explained as it is read
	case len(t.titles) == MaxTitleLines:
		return false, t.explainNoData(fmt.Sprintf(" within the limit of %d title lines", MaxTitleLines))
	case len(line.Text) > MaxHeaderBytes:
		return false, fmt.Errorf("%s is no row of numbers, and is past the limit of %d bytes for a header or title", textfile.Excerpt(line.Text), MaxHeaderBytes)
	}
	t.titles = append(t.titles, line)
	return false, nil
}

func (t *top) takeHeader(line textfile.Line) (found bool, err error) {
	for _, separator := range []byte(t.separators) {
		if err := t.useHeader(HeaderNames(line.Text, separator), line, separator); err != ErrNotHeader {
			return err == nil, err
		}
	}
	return false, nil
}

func (t *top) useHeader(names []string, line textfile.Line, separator byte) error {
	numeric, err := t.layout.UseHeader(names, line, separator)
	if err == nil {
		t.Header, t.Numbers.Separator, t.Names, t.numeric = line, separator, names, numeric
		t.Width, t.Needed = len(names), slices.Max(append(numeric, -1))+1
	}
	return err
}

// hasRowNames reports whether a header and first row are as R's write.table or pandas' print leave them, with no corner.
func hasRowNames(header, row string) bool {
	return strings.HasPrefix(header, `"`) && strings.HasPrefix(row, `"1"`) || strings.HasPrefix(header, "  ") && strings.HasPrefix(row, "0 ")
}

// addsRowNames gives such a header its corner, if this line is such a row.
func (t *top) addsRowNames(line string) bool {
	return hasRowNames(t.Header.Text, line) && len(WithoutEmptyTail(Split(nil, line, t.Numbers.Separator))) == t.Width+1 &&
		t.useHeader(append([]string{""}, t.Names...), t.Header, t.Numbers.Separator) == nil && t.fitsHeader(line)
}

// fitsHeader looks for a separator that makes the line a row under the header.
func (t *top) fitsHeader(line string) bool {
	if t.numeric == nil {
		width := t.rowWidth(line)
		t.Width = max(t.Width, width)
		return width > 0
	}
	for _, separator := range append([]byte{t.Numbers.Separator}, t.separators...) {
		t.Fields = Split(t.Fields, line, separator)
		used, room := len(WithoutEmptyTail(t.Fields)), t.Width
		if used == room+1 && len(Split(nil, t.Header.Text, separator)) == used {
			room++ // a last column with no name
		}
		if len(t.Fields) >= t.Width && used <= room &&
			!slices.ContainsFunc(t.numeric, func(i int) bool { return !IsNumber(t.Fields[i], separator) }) {
			t.Numbers.Separator, t.Width = separator, room
			return true
		}
	}
	return false
}

func (t *top) isDamagedRow(line string) bool {
	return len(Split(nil, line, t.Numbers.Separator)) == t.Width && looksLikeRow(line, t.Numbers.Separator, 0)
}

// rowWidth looks for a separator that makes the line a row of data, and keeps it and the fields.
func (t *top) rowWidth(line string) int {
	for _, separator := range []byte(t.separators) {
		t.Fields = Split(t.Fields, line, separator)
		if width := t.layout.RowWidth(t.Fields, separator); width > 0 {
			t.Numbers.Separator = separator
			return width
		}
	}
	return 0
}

func (t *top) startWithoutHeader(width int) error {
	separator := t.Numbers.Separator
	_, isSurveyed := t.layout.(*survey) // which has weighed the titles against many rows
	for _, title := range t.titles {
		if t.Title = title; !isSurveyed && looksLikeRow(title.Text, separator, width) {
			return fmt.Errorf("the data start here, but line %d, %s, looks like a damaged row; mend it, or start it with # if it is a title", title.Number, textfile.Excerpt(title.Text))
		}
	}
	if found, _ := t.takeHeader(t.lastComment); !found || t.Width != width && t.Width != len(t.Fields) {
		t.Header, t.Names, t.Width, t.Needed = textfile.Line{}, nil, width, width
	}
	t.Numbers.Separator = separator
	return nil
}

// looksLikeRow keeps a first row with a typing error from passing as a title.
func looksLikeRow(line string, separator byte, width int) bool {
	fields := WithoutEmptyTail(Split(nil, line, separator))
	numbers := 0
	for _, field := range fields {
		if field = strings.Trim(field, "()-"); field != "" && IsNumber(field, separator) {
			numbers++
		}
	}
	if len(fields) == width && 2*numbers == width {
		return separator != ' ' || strings.ContainsAny(fields[0], "0123456789#") // "Run 3" is a title
	}
	return len(fields) >= 2 && 2*numbers > len(fields)
}

var listInCell = lazyRegexp(`"[\[(]+ *-?\d`)

// explainNoData points at a line, in a file where none was understood.
func (t *top) explainNoData(limit string) error {
	switch list := slices.IndexFunc(t.titles, func(title textfile.Line) bool { return listInCell().MatchString(title.Text) }); {
	case t.Names != nil:
		return fmt.Errorf(noRowsBelow, t.Header.Number)
	case list >= 0:
		return fmt.Errorf("line %d has a list inside a cell: give each number its own column, or save as JSON lines", t.titles[list].Number)
	case len(t.titles) > 0:
		return fmt.Errorf("found no row of numbers%s; line %d is %s", limit, t.titles[0].Number, textfile.Excerpt(t.titles[0].Text))
	}
	return errors.New("there are no rows: the input is empty")
}
