package pointfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/cmd/internal/cloudfile"
	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/internal/textfile"
)

// A layout says which of a table's columns hold the coordinates, and which the frame.
type layout struct {
	content Content
	stream  *table.Stream

	axes []int
	// A change in any of these columns starts a frame. The first is its label.
	frameColumns []int
	evidence     frameEvidence
}

// frameEvidence is why the first of the frame columns is believed to be one.
type frameEvidence int

const (
	byName     frameEvidence = iota // the header calls it the frame
	byRuns                          // a time or a slice, whose values repeat over runs of rows
	byPosition                      // it stands before the coordinates, with no header
)

// IsOtherFormat knows PLY, PCD and JSON.
func (l *layout) IsOtherFormat(line string) bool {
	return table.IsJSON(line) || table.IsLongList(line, int(l.content)+1) || cloudfile.Starts(l.stream.Lines)
}

// UseHeader finds the coordinates and the frame by name.
func (l *layout) UseHeader(names []string, _ textfile.Line, _ byte) ([]int, error) {
	axes, err := table.FindAxes(names, int(l.content))
	if err == table.ErrNotHeader {
		axes, err = numberedAxes(names, int(l.content))
	}
	if err != nil {
		return nil, err
	}
	frame, err := table.FindFrame(names)
	if l.axes, l.frameColumns = axes, nil; frame >= 0 {
		l.frameColumns = []int{frame}
	}
	return axes, err
}

// numberedAxes finds the columns that pandas calls 0, 1 and R calls V1, V2, beside an index or a frame.
func numberedAxes(names []string, dims int) (axes []int, err error) {
	if len(names) != dims+1 {
		return nil, table.ErrNotHeader
	}
	for _, numbers := range [][]string{{"0", "1", "2"}, {"V1", "V2", "V3"}} {
		first := slices.Index(names, numbers[0])
		if first < 0 || first > 1 || !slices.Equal(names[first:][:dims], numbers[:dims]) {
			continue
		}
		if other := names[(1-first)*dims]; table.IsIndexName(other) || other == "index" || table.IsFrameName(other) || table.IsTimeName(other) {
			return []int{first, first + 1, first + 2}[:dims], nil
		}
	}
	return nil, table.ErrNotHeader
}

// HeaderMayBeTitle is false: a row that does not fit the header is an error.
func (l *layout) HeaderMayBeTitle() bool { return false }

// RowWidth knows a row by its two or more numbers.
func (l *layout) RowWidth(fields []string, separator byte) int {
	fields = table.WithoutEmptyTail(fields)
	isText := func(field string) bool { return !table.IsNumber(field, separator) }
	// With no gaps to mark, tabs are white space, and may be doubled. Only pandas' corner is empty.
	hasTabbedCorner := len(fields) > 2 && fields[0] == "" && fields[1] == "0" && fields[2] == "1"
	if len(fields) < 2 || separator == '\t' && !hasTabbedCorner || slices.ContainsFunc(fields, isText) {
		return 0
	}
	return len(fields)
}

// settle completes the layout once the stream is at the first row.
func (l *layout) settle() error {
	s, first := l.stream, 0
	if s.Names != nil {
		l.addRunColumns()
		return nil
	}
	numbering := s.Numbering()
	if numbering == table.LikelyNumbered {
		if _, err := s.Lines.Peek(shortestFrame); err != nil {
			numbering = table.MaybeNumbered // too few points to spare one
		}
	}
	if note := numbering.Note(s.Line); note != "" {
		s.Warnf("%s", note)
	}
	if numbering >= table.LikelyNumbered {
		if s.Fields[0] == "" {
			first = 1 // past pandas' index
		}
		if err := s.TakeForHeader(); err != nil {
			return err
		}
	}
	return s.Line.Locate(l.placeByPosition(first))
}

// addRunColumns adds the time and slice columns whose values repeat over runs of rows.
func (l *layout) addRunColumns() {
	var times, stacked []int
	for i, name := range l.stream.Names {
		switch {
		case slices.Contains(l.axes, i):
		case table.IsTimeName(name):
			times = append(times, i)
		case table.IsSliceName(name) && (l.frameColumns == nil || isSlice(name)):
			stacked = append(stacked, i)
		}
	}
	if l.frameColumns == nil {
		l.evidence = byRuns
	}
	isPerPoint := func(column int) bool { return !hasRuns(l.stream, column) }
	l.frameColumns = append(l.frameColumns, slices.DeleteFunc(stacked, isPerPoint)...)
	// Whole seconds do not make frames of points that each have their own nanoseconds.
	if len(l.frameColumns) == 0 && !slices.ContainsFunc(times, isPerPoint) {
		l.frameColumns = times
	}
}

// ImageJ gives a stack's slice beside its frame.
var isSlice = table.Named("slice")

// placeByPosition lays out the columns from first on, in a table that has no header.
func (l *layout) placeByPosition(first int) error {
	s, dims := l.stream, int(l.content)
	l.axes, l.frameColumns = nil, nil
	switch count := s.Width - first; {
	case count == dims:
	case count == dims+1:
		l.frameColumns, l.evidence = []int{first}, byPosition
		if _, err := strconv.ParseInt(table.Label(s.Fields[first]), 10, 64); err != nil && !hasRuns(s, first) {
			return l.explainFirstColumn()
		}
		first++
	case l.content == Points3D && (count == 6 || count == 9) && strings.Contains(s.Line.Text, "."):
		s.Warnf("there is no header, so x, y and z are taken to be the first three of the %d columns, before colours or normals", count)
	case count == 42 || count == 63:
		return fmt.Errorf("a row has %d values; write a point a row, or give a hand's 21 landmarks to hand --landmarks", count)
	case count < dims:
		return fmt.Errorf("a point needs %s, and a row has too few values", l.content.axes())
	default:
		return fmt.Errorf("a row has %d values and no header names them; write a point a row, under a header such as frame,%s%s", count, l.content.axes(), s.DecimalCommaHint(count, dims))
	}
	for axis := range dims {
		l.axes = append(l.axes, first+axis)
	}
	return l.checkTitle()
}

var isKnownName = table.Named("frame|time|x|y|z")

// checkTitle keeps positions from overruling names that were not understood.
func (l *layout) checkTitle() error {
	s := l.stream
	names := table.WithoutEmptyTail(table.Split(nil, s.Title.Text, s.Numbers.Separator))
	if len(names) == s.Width && (s.Width > int(l.content) && s.Numbers.Separator != ' ' || slices.ContainsFunc(names, isKnownName)) {
		return fmt.Errorf("the header on line %d, %s, does not say which columns are %s; rename them", s.Title.Number, textfile.Excerpt(s.Title.Text), l.content.axes())
	}
	return nil
}

func (l *layout) explainFirstColumn() error {
	if err := l.checkTitle(); err != nil {
		return err
	}
	return fmt.Errorf("there are %d columns and no header, and the first does not look like a frame number; add a header that names %s",
		l.stream.Width, l.content.axes())
}
