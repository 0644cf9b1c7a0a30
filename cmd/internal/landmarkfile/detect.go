package landmarkfile

import (
	"errors"
	"slices"
	"strconv"

	"github.com/fit32/fit32/cmd/internal/cloudfile"
	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/internal/textfile"
	"github.com/fit32/fit32/tracking/hand"
)

// A layout finds out whether a table is wide, with a hand or two a row, or long, with a landmark a row.
type layout struct {
	stream *table.Stream
	wide   []handColumns
	axes   []int // of a long table

	isNotLong bool // as a look past the titles has shown
}

// detect reads the top of a file, and returns the function that reads each of its records.
func detect(stream *table.Stream) (read func() (record, error), err error) {
	l := &layout{stream: stream}
	l.isNotLong = l.titlesLeadToWide()
	switch err := stream.Start(l); {
	case err == table.ErrOtherFormat && cloudfile.Starts(stream.Lines):
		return nil, errors.New("the file is a point cloud, not landmarks; give it to --points")
	case err == table.ErrOtherFormat:
		return startJSON(stream)
	case err != nil:
		return nil, err
	case stream.Names != nil && l.wide != nil:
		return (&wideRows{stream: stream, hands: l.wide, tags: tagsByName(stream.Names)}).read, nil
	case stream.Names != nil:
		return startLongByName(stream, l.axes), nil
	case stream.Width < fewestValues:
		return startLongByPosition(stream)
	}
	return startWideByPosition(stream)
}

const (
	fewestValues = 2 * landmarkCount
	// mostTags is the most cells beside the landmarks in a row with no header: a frame, a time, a side, a score.
	mostTags = 4
	// longestLong is the widest row that is taken for one landmark.
	longestLong = 4 + mostTags
)

// IsOtherFormat knows JSON and clouds.
func (l *layout) IsOtherFormat(line string) bool {
	return isJSON(line) || cloudfile.Starts(l.stream.Lines)
}

// isJSON takes a long list for a frame. A few numbers in brackets are one landmark.
func isJSON(line string) bool { return table.IsJSON(line) || table.IsLongList(line, 3) }

// titlesLeadToWide looks past the titles, and reports whether a wide table or JSON follows them.
// A title such as "x: right, y: down" would otherwise pass for a long table's header.
// It waits for no more than the rows of one hand, so a live pipe is not held up.
func (l *layout) titlesLeadToWide() bool {
	longRows := 0
	for line := range l.stream.Top() {
		if isJSON(line.Text) || len(line.Text) > table.MaxHeaderBytes { // too long for a title, or for one landmark
			return true
		}
		isLongRow := false
		for _, separator := range []byte(table.Separators) {
			fields := table.Split(nil, line.Text, separator)
			if _, err := handsByName(table.HeaderNames(line.Text, separator)); len(fields) >= fewestValues && (err == nil || l.RowWidth(fields, separator) > 0) {
				return true
			}
			used := len(table.WithoutEmptyTail(fields))
			numbers := len(slices.DeleteFunc(fields[:used], func(field string) bool { return !table.IsNumber(field, separator) }))
			if isLongRow = isLongRow || numbers >= 2; numbers == used && used >= 2 {
				return false // no title is all numbers
			}
		}
		if isLongRow {
			if longRows++; longRows == landmarkCount {
				break
			}
		}
	}
	return false
}

// UseHeader knows a header by its names for each landmark, or else for x and y.
func (l *layout) UseHeader(names []string, _ textfile.Line, _ byte) (numeric []int, err error) {
	wide, err := handsByName(names)
	if err == nil {
		l.wide = wide
		for _, h := range wide {
			numeric = append(numeric, slices.Concat(h.landmarks[:]...)...)
		}
		return numeric, nil
	}
	if err != table.ErrNotHeader || len(names) >= fewestValues || l.isNotLong {
		return nil, err
	}
	axes, err := table.FindAxes(worldNames(names), 3)
	if err != nil {
		axes, err = table.FindAxes(names, 3)
	}
	if err == table.ErrNoZ {
		axes, err = table.FindAxes(names, 2)
	}
	if err != nil {
		return nil, table.ErrNotHeader // a title may well mention x twice
	}
	l.wide, l.axes = nil, axes
	return axes, nil
}

// worldNames blanks all names but those of MediaPipe's world landmarks, which are the ones in metres.
func worldNames(names []string) []string {
	world := make([]string, len(names))
	for i, name := range names {
		if slices.Contains(table.Words(name), "world") {
			world[i] = name
		}
	}
	return world
}

// HeaderMayBeTitle is true of a long table's, which may be "x, y and z of each landmark" above the real header.
func (l *layout) HeaderMayBeTitle() bool { return l.wide == nil }

// RowWidth knows a wide row by its numbers, which may have labels on either
// side, and a long one by having no other text than a side.
func (l *layout) RowWidth(fields []string, separator byte) int {
	used := table.WithoutEmptyTail(fields)
	isText := func(field string) bool { return !table.IsNumber(field, separator) }
	if len(fields) < fewestValues {
		isOther := func(field string) bool { return isText(field) && parseSide(field, true) == hand.Auto }
		if l.isNotLong || len(used) < 2 || len(used) == 2 && slices.ContainsFunc(used, isText) || slices.ContainsFunc(used, isOther) {
			return 0
		}
		return len(used)
	}
	start := slices.IndexFunc(fields, func(field string) bool { return !isText(field) })
	if start < 0 || start > mostTags || slices.ContainsFunc(fields[mostTags:len(fields)-mostTags], isText) {
		return 0
	}
	if slices.ContainsFunc(used, isText) && !slices.ContainsFunc(used[min(mostTags, len(used)):], func(field string) bool { return field != "" && !isText(field) }) {
		return 0 // a title, as a spreadsheet pads it
	}
	n := len(fields)
	if n%landmarkCount != 0 && fields[n-1] == "" && (fields[n-2] != "" || fields[0] == "") {
		n-- // a trailing separator, not a gap
	}
	return n
}

// countsColumns reports whether a row numbers the columns, as pandas does, perhaps beside named ones.
func countsColumns(fields []string) bool {
	start := slices.IndexFunc(fields, func(field string) bool { return table.Label(field) == "0" || table.Label(field) == "1" })
	if start < 0 || start > mostTags || len(fields) < start+fewestValues {
		return false
	}
	first, _ := strconv.Atoi(table.Label(fields[start]))
	for i, field := range fields[start:][:fewestValues] {
		if table.Label(field) != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}
