package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

// A survey is the Layout of a table whose columns may be anything. It finds the rows by a look at many lines.
type survey struct {
	dialect
	stream *Stream
	lines  []textfile.Line
	wanted []string

	first   int      // of the lines, the one where the data start, or -1
	fullest []string // of the rows
	votes   []int    // positive for a column of numbers
}

// A dialect is a way to split the top of a file into rows.
type dialect struct {
	separator byte
	rows      [][]string // a line each, without empty cells at the end
	width     int        // of most rows
	digits    int        // in the numbers of those rows: the right dialect explains the most
}

// oneColumn is the separator of a file that has none.
const oneColumn = '\n'

func newDialect(lines []textfile.Line, separator byte) dialect {
	d := dialect{separator: separator}
	digitsByWidth := map[int]int{}
	for _, line := range lines {
		fields := Split(nil, line.Text, separator)
		d.rows = append(d.rows, WithoutEmptyTail(fields))
		for _, field := range fields {
			isSpacedTime := strings.Contains(field, " ") && isTime(field) && slices.ContainsFunc(fields, d.isValue) // "1 Jan 2024" must not favour spaces
			if (d.isValue(field) || isSpacedTime) && (len(fields) > 1 || separator == oneColumn) {
				digitsByWidth[len(fields)] += countDigits(field)
			}
		}
		if digits := digitsByWidth[len(fields)]; digits > d.digits {
			d.width, d.digits = len(fields), digits
		}
	}
	return d
}

var (
	wholeAndFraction = lazyRegexp(`^[+-]?\d+,\d+([eE][+-]?\d+)?$`)
	// No program writes these as two numbers: 3,05 and -0,5 and 1,25e-3.
	surelyFraction = lazyRegexp(`^-0,|,0\d|[eE]`)
)

// newSurvey tries each separator on the top of a file.
func newSurvey(s *Stream, options Options) *survey {
	v := &survey{stream: s, lines: slices.Collect(s.Top()), wanted: bareNames(options.Wanted)}
	for _, separator := range []byte(Separators + string(oneColumn)) {
		// Rows of another width are mistakes or titles, and must not make 1,5 one number.
		if d := newDialect(v.lines, separator); d.digits > v.digits && (separator != oneColumn || v.separator != ',') || v.rows == nil {
			v.dialect = d
		}
	}
	isFraction := func(line textfile.Line) bool {
		text := unquote(line.Text)
		return wholeAndFraction().MatchString(text) && surelyFraction().MatchString(text)
	}
	if v.mayBeOneColumn() && (options.DecimalComma || slices.ContainsFunc(v.lines, isFraction)) {
		v.dialect = newDialect(v.lines, oneColumn)
	}
	v.findFirstRow()
	return v
}

// isValue reports whether a field is a number, and not a missing one.
func (d *dialect) isValue(field string) bool {
	return !IsMissing(field) && IsNumber(field, d.separator)
}

// mayBeOneColumn reports whether every pair of cells could be one number with a decimal comma.
func (d *dialect) mayBeOneColumn() bool {
	first := slices.IndexFunc(d.rows, func(row []string) bool { return len(row) == 2 && d.isValue(row[0]) })
	return d.separator == ',' && d.width == 2 && first >= 0 && (first == 0 || len(d.rows[first-1]) < 2) &&
		!slices.ContainsFunc(d.rows[first:], func(row []string) bool {
			return len(row) > 1 && !wholeAndFraction().MatchString(strings.Join(row, ","))
		})
}

// findFirstRow finds a flawless row, and goes up from it.
func (v *survey) findFirstRow() {
	v.votes = make([]int, v.width)
	hasValue := func(row []string) bool { return slices.ContainsFunc(row, v.isValue) }
	for _, row := range v.rows {
		if len(row) > v.width || !hasValue(row) {
			continue
		}
		for i, field := range row {
			if v.isValue(field) {
				v.votes[i]++
			} else if !IsMissing(field) {
				v.votes[i]--
			}
		}
	}
	for _, row := range v.rows { // a row of units may have an instrument's settings beside it
		if len(row) <= v.width && len(row) >= len(v.fullest) && hasValue(row) && (v.votes[0] <= 0 || !isWord(row[0])) {
			v.fullest = row
		}
	}
	v.first = slices.IndexFunc(v.rows, func(row []string) bool {
		values, texts := v.count(row)
		return values > 0 && len(texts) == 0 && len(row) >= len(v.fullest)
	})
	if v.first < 0 && v.width > 0 {
		v.first = slices.IndexFunc(v.rows, hasValue)
	}
	for v.first > 0 && !v.isHeading(v.first-1) {
		v.first--
	}
}

// count looks at a row's cells in the columns of numbers and of times. Above times, only a wanted name counts as text.
func (v *survey) count(row []string) (values int, texts []string) {
	for i, field := range row[:min(len(row), len(v.fullest))] {
		isTimes := v.votes[i] <= 0 && isTime(v.fullest[i])
		if v.votes[i] > 0 && v.isValue(field) || isTimes && isTime(field) && len(row) >= len(v.fullest) {
			values++
		} else if v.votes[i] > 0 && !IsMissing(field) || isTimes && v.wants(row[i:i+1]) {
			texts = append(texts, field)
		}
	}
	return values, texts
}

// isHeading tells a title or header from a row with gaps or typing errors.
func (v *survey) isHeading(i int) bool {
	row := v.rows[i]
	values, texts := v.count(row)
	switch {
	case values == 0 && len(texts) > 0 || v.wants(texts):
		return true
	case v.separator == ' ' && values <= len(texts) && countDigits(padded(row, 1)[0]) == 0: // "Run 3"
		return true
	case i > 0 && len(v.rows[i-1]) >= max(v.width-1, 2): // the header is higher up
		return false
	}
	isNamedByNumbers := len(texts) > 0 && texts[0] == row[0] && countDigits(row[0]) == 0 && standsOut(row, v.rows[i+1:], v.separator) // t,450,600
	return values < len(texts) || len(row) == 1 && v.width > 1 || isNamedByNumbers
}

func (v *survey) wants(names []string) bool {
	return slices.ContainsFunc(bareNames(names), func(name string) bool { return name != "" && slices.Contains(v.wanted, name) })
}

func (v *survey) IsOtherFormat(string) bool { return false }

// HeaderMayBeTitle is false of one that has a wanted name, if a line as wide as the rows follows it.
func (v *survey) HeaderMayBeTitle() bool {
	return !v.wants(v.stream.Names) || len(Split(nil, v.stream.Line.Text, v.separator)) < len(v.fullest)
}

func (v *survey) RowWidth(_ []string, separator byte) int {
	if v.first < 0 || v.stream.Line != v.lines[v.first] || separator != v.separator {
		return 0
	}
	return max(len(v.fullest), 1)
}

// UseHeader knows a header by its place and its width.
func (v *survey) UseHeader(names []string, line textfile.Line, separator byte) ([]int, error) {
	const usualReach, wantedReach = 2, 4 // lines up from the data: past a row of units, or an instrument's several
	at, isWanted := slices.Index(v.lines, line), v.wants(names)
	// Spaces part a title's words too, so they count only if the rows have them.
	above, isOwn := v.first-at, separator == v.separator
	isNear := (above == 1 || above == usualReach && isOwn) && (v.HeaderMayBeTitle() || isWanted)
	isPlaced := (separator != ' ' || isOwn) && (isNear || isWanted && above <= wantedReach)
	if at < 0 { // a comment, as NumPy writes
		isPlaced = v.first == 0 && (isWanted || len(v.wanted) == 0) && !slices.ContainsFunc(names, v.isValue) && !strings.ContainsAny(line.Text, ":=")
	}
	if v.first < 0 || !isPlaced {
		return nil, ErrNotHeader
	}
	// Under other separators than spaces, the last columns may be empty, or be notes that have no name.
	isLoose := isOwn && separator != ' ' && (len(names) > len(v.fullest) ||
		len(names) > 1 && len(Split(nil, line.Text, separator)) >= len(v.fullest) && !slices.ContainsFunc(v.votes[len(names):], func(votes int) bool { return votes > 0 }))
	if len(names) == len(v.fullest) || isLoose || isOwn && len(names) == len(v.fullest)-1 && hasRowNames(line.Text, v.lines[v.first].Text) {
		return nil, nil
	}
	return nil, ErrNotHeader
}

// checkUnnamed speaks of the line above a table that has no header, and of commas that may not be separators.
func (v *survey) checkUnnamed() error {
	s, title := v.stream, v.stream.Title
	if names := HeaderNames(title.Text, v.separator); len(names) > 1 && v.separator != ' ' {
		return title.Locate(fmt.Errorf("the header, %s, has %d columns where the rows have %d%s; start it with # if it is a title",
			textfile.Excerpt(title.Text), len(names), len(v.fullest), s.DecimalCommaHint(len(v.fullest), len(names))))
	} else if title.Number > 0 {
		s.Warnf("line %d, %s, is taken for a title, as it does not name %d columns", title.Number, textfile.Excerpt(title.Text), len(v.fullest))
	}
	if v.mayBeOneColumn() {
		s.Warnf("rows such as %s are read as two columns; if each is one number, write it with a decimal point", textfile.Excerpt(s.Line.Text))
	}
	return nil
}
