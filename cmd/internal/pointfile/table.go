package pointfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	maxTitleLines  = 100
	maxHeaderBytes = 32 << 10
	rememberLabels = 1 << 14 // enough to catch an unsorted file, and flat on an endless pipe
)

var unitsRow = regexp.MustCompile(`(?i)^(?:[-=#;|,\s"()\[\]]|\b(?:px|pix|pixels?|[mcuk]?m|met(?:er|re)s?|in|ft|m?s|units?)\b|[µμ]m)*$`)

// A table reads rows of separated values.
type table struct {
	content Content
	lines   *lineReader
	frame   *builder

	titles      []numberedLine // what stood above the data and was not understood
	lastComment string         // numpy writes its header as a comment
	header      numberedLine
	columns     *columns
	numbers     numberParser // holds the separator
	fields      []string

	frames    int
	lastLabel string
	seen      map[string]bool
}

type numberedLine struct {
	number int
	text   string
}

// examine takes the lines at the top of a file, until one is data.
func (t *table) examine(line string) (isData bool, err error) {
	if text, ok := comment(line); ok {
		t.lastComment = text
		return false, nil
	}
	if strings.Trim(line, separators+"\"\u00a0") == "" && (t.content != Landmarks || len(line) < 2*LandmarkCount-1 || len(t.titles) > 0 && t.columns == nil) {
		return false, nil
	}
	if t.columns != nil && t.fitsHeader(line) {
		return true, nil
	}
	if t.columns == nil {
		if separator, ok := t.numericRow(line); ok {
			return true, t.startWithoutHeader(separator)
		}
	}
	if found, err := t.takeHeader(line, separators); found || err != nil {
		return false, err
	}
	if t.columns != nil {
		// Below a header, only a row of units is passed over; read explains a bad row.
		return !unitsRow.MatchString(line), nil
	}
	if len(t.titles) == maxTitleLines || len(line) > maxHeaderBytes {
		return false, fmt.Errorf("found no header and no row of numbers; this line is %s", excerpt(line))
	}
	t.titles = append(t.titles, numberedLine{t.lines.number, line})
	return false, nil
}

func (t *table) takeHeader(line, candidates string) (found bool, err error) {
	for _, separator := range []byte(candidates) {
		columns, err := columnsByName(line, separator, t.content)
		if err == errNotHeader {
			continue
		}
		if err != nil {
			return false, err
		}
		t.columns, t.header, t.numbers.separator = columns, numberedLine{t.lines.number, line}, separator
		return true, nil
	}
	return false, nil
}

// fitsHeader looks for a separator that makes the line a row under the header.
func (t *table) fitsHeader(line string) bool {
	for _, separator := range append([]byte{t.numbers.separator}, separators...) {
		t.fields = split(t.fields, line, separator)
		if len(t.fields) >= t.columns.count && len(withoutEmptyTail(t.fields)) <= t.columns.count &&
			!slices.ContainsFunc(t.columns.coordinates, func(i int) bool { return !isNumber(t.fields[i], separator) }) {
			t.numbers.separator = separator
			return true
		}
	}
	return false
}

// numericRow looks for a separator that splits the line into numbers, which it leaves in t.fields.
func (t *table) numericRow(line string) (separator byte, ok bool) {
	for _, separator := range []byte(separators) {
		t.fields = split(t.fields, line, separator)
		if t.content != Landmarks {
			if separator == '\t' {
				continue // with no gaps to mark, tabs are white space, and may be doubled
			}
			t.fields = withoutEmptyTail(t.fields)
		}
		if len(t.fields) >= 2 && !slices.ContainsFunc(t.fields, func(field string) bool { return !isNumber(field, separator) }) &&
			(t.content != Landmarks || len(withoutEmptyTail(t.fields)) != 1 || len(t.fields) > 2*LandmarkCount) {
			return separator, true
		}
	}
	return 0, false
}

func (t *table) startWithoutHeader(separator byte) (err error) {
	count := len(t.fields)
	if count > MaxColumns {
		return fmt.Errorf("a row has more than the limit of %d columns", MaxColumns)
	}
	for _, title := range t.titles {
		if looksLikeRow(title.text, separator, count) {
			return fmt.Errorf("the data start here, but line %d, %s, looks like a damaged row; mend it, or start it with # if it is a title", title.number, excerpt(title.text))
		}
	}
	if found, _ := t.takeHeader(t.lastComment, separators); !found || t.columns.count != count {
		t.header = numberedLine{}
		t.columns, err = columnsByPosition(t.fields, t.content)
	}
	t.numbers.separator = separator
	if err != nil || t.header.number > 0 || t.content == Landmarks || len(t.titles) == 0 {
		return err
	}
	// Names that were not understood must not be overruled by position.
	last := t.titles[len(t.titles)-1]
	names := withoutEmptyTail(split(nil, last.text, separator))
	isKnown := func(name string) bool { return isOneOf("frame", "time", "x", "y", "z")(words(name)) }
	if len(names) == count && (t.columns.guessed && separator != ' ' || slices.ContainsFunc(names, isKnown)) {
		return fmt.Errorf("the header on line %d, %s, does not say which columns are %s", last.number, excerpt(last.text), t.content.axes())
	}
	return nil
}

// looksLikeRow keeps a first row with a typing error from passing as a title.
func looksLikeRow(line string, separator byte, count int) bool {
	fields := withoutEmptyTail(split(nil, line, separator))
	numbers := 0
	for _, field := range fields {
		if field = strings.Trim(field, "()-"); field != "" && isNumber(field, separator) {
			numbers++
		}
	}
	if len(fields) == count && 2*numbers == count {
		return separator != ' ' || strings.ContainsAny(fields[0], "0123456789#") // "Run 3" is a title
	}
	return len(fields) >= 2 && 2*numbers > len(fields)
}

func (t *table) explainNoData() error {
	switch {
	case t.columns != nil:
		return fmt.Errorf("there are no rows below the header on line %d", t.header.number)
	case len(t.titles) > 0:
		return fmt.Errorf("found no row of coordinates; line %d is %s", t.titles[0].number, excerpt(t.titles[0].text))
	}
	return errors.New("there are no points: the input is empty")
}

// read collects the rows of one frame.
func (t *table) read() error {
	t.frame.dims = t.columns.dims
	rows, doubtfulLine := 0, 0
	for rows == 0 || t.content != Landmarks {
		err := t.nextRow()
		if err == io.EOF && rows > 0 {
			break
		}
		if err != nil {
			return err
		}
		label := t.label()
		if rows > 0 && label != t.frame.set.Label {
			if rows == 1 && t.frames == 0 && t.columns.guessed {
				return t.lines.locate(t.explainFirstColumn())
			}
			t.lines.unread()
			break
		}
		if rows == 0 {
			err = t.startFrame(label)
		}
		if err = cmp.Or(err, t.addRow()); err != nil {
			return t.lines.locate(err)
		}
		if t.numbers.doubtful != "" && doubtfulLine == 0 {
			doubtfulLine = t.lines.number
		}
		rows++
	}
	t.frames++
	if err := t.numbers.checkSettled(); err != nil {
		return fmt.Errorf("line %d: %w", doubtfulLine, err)
	}
	return nil
}

// nextRow splits the next row of data into t.fields.
func (t *table) nextRow() error {
	for {
		line, err := t.lines.next()
		if err != nil {
			return err
		}
		if _, ok := comment(line); ok || line == t.header.text {
			continue // joined files repeat their header
		}
		t.fields = split(t.fields, line, t.numbers.separator)
		used, want := len(withoutEmptyTail(t.fields)), t.columns.count
		switch {
		case used == 0 && (t.content != Landmarks || len(t.fields) < want || t.columns.frame >= 0):
			continue
		case used == 1 && t.columns.frame == 0 && t.content == Landmarks && isNumber(t.fields[0], ' '): // a frame with no hand
		case used > want || len(t.fields) <= slices.Max(t.columns.coordinates) || len(t.fields) < want && t.numbers.separator == ' ':
			return t.lines.locate(t.explainWidth(used))
		}
		for len(t.fields) < want {
			t.fields = append(t.fields, "")
		}
		return nil
	}
}

func (t *table) explainWidth(got int) error {
	hint, reference := "", "the first row"
	if t.numbers.separator == ',' {
		hint = decimalCommaHint(got, t.columns.count)
	}
	if t.header.number > 0 {
		reference = fmt.Sprintf("the header, %s,", excerpt(t.header.text))
	}
	return fmt.Errorf("%s has %d columns where %s has %d%s", excerpt(t.lines.line), got, reference, t.columns.count, hint)
}

// label returns the row's frame, spelled so that 1, 01 and 1.0 are the same.
func (t *table) label() string {
	if t.columns.frame < 0 {
		return ""
	}
	label := t.fields[t.columns.frame]
	if len(label) < 16 || strings.ContainsAny(label, "eE") { // longer whole numbers may not fit a float64
		if v, err := strconv.ParseFloat(strings.Replace(label, ",", ".", 1), 64); err == nil && v == math.Trunc(v) && math.Abs(v) < 1e15 {
			return strconv.FormatInt(int64(v), 10)
		}
	}
	return label
}

func (t *table) startFrame(label string) error {
	t.frame.set.Label = label
	switch {
	case t.columns.frame < 0 || t.content == Landmarks:
		return nil
	case label == "":
		return errors.New("the frame column is empty")
	case t.columns.guessed:
		n, err := strconv.ParseInt(label, 10, 64)
		if last, _ := strconv.ParseInt(t.lastLabel, 10, 64); err != nil || n < last {
			return t.explainFirstColumn()
		}
	case t.seen[label]:
		return fmt.Errorf("frame %s comes back after other frames; sort the rows by frame", excerpt(label))
	case len(t.seen) < rememberLabels && len(label) < 256:
		if t.seen == nil {
			t.seen = map[string]bool{}
		}
		t.seen[strings.Clone(label)] = true
	}
	t.lastLabel = label
	return nil
}

func (t *table) explainFirstColumn() error {
	return fmt.Errorf("there are %d columns and no header, and the first does not look like a frame number; add a header that names %s",
		t.columns.count, t.content.axes())
}

func (t *table) addRow() error {
	for indices := range slices.Chunk(t.columns.coordinates, t.columns.dims) {
		var p [3]float64
		for axis, column := range indices {
			var err error
			if p[axis], err = t.numbers.parse(t.fields[column]); err != nil {
				return fmt.Errorf("column %d: %w", column+1, err)
			}
		}
		if err := t.frame.addPoint(p, t.content); err != nil {
			return err
		}
	}
	return nil
}
