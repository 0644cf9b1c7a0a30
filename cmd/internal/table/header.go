package table

import (
	"fmt"
	"iter"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

var (
	unitAfterName = regexp.MustCompile(`([^\s,;|"])(?: *(?:\([^)]*\)|\[[^\]]*[^\]\d][^\]]*\]))+`)
	unitsRow      = regexp.MustCompile(`(?i)^(?:[-=#;|,\s"()\[\]%°/:Ω]|\b(?:px|pix|pixels?|[mcukn]?m|met(?:er|re)s?|in|ft|[mun]?s|sec(?:ond)?s?|min|h|[mk]?(?:v|a|g|n|w|hz|pa|l|mol)|[ckf]|deg(?:ree)?s?|rad|ohms?|counts?|units?)\b|[µμ][msavgl])*$`)
)

// HeaderNames splits a header. "t (s)" is named t, and "[S] (mM)" S.
func HeaderNames(line string, separator byte) []string {
	if len(line) > MaxHeaderBytes {
		return nil
	}
	names := WithoutEmptyTail(Split(nil, withoutUnits(line), separator))
	for i, name := range names {
		names[i] = withoutBrackets(name)
	}
	return names
}

func withoutUnits(text string) string { return unitAfterName.ReplaceAllString(text, "$1") }

// IsUnitsRow reports whether a line under a header holds only units, or is a rule.
func IsUnitsRow(line string) bool { return unitsRow.MatchString(line) }

// summaries knows the rows that spreadsheets and ImageJ add below the data.
type summaries struct{ begun bool }

// has reports whether a row is one. Max may be a person, until a summary has begun.
func (s *summaries) has(fields []string) bool {
	for _, field := range fields[:min(len(fields), 2)] {
		switch strings.TrimSuffix(field, ":") {
		case "Total", "TOTAL", "Grand Total", "Sum", "Mean", "Average":
			s.begun = true
			return true
		case "SD", "Min", "Max":
			return s.begun
		}
	}
	return false
}

const summaryWarning = "line %d, %s, sums up the rows above it, and is left out with any others that do"

// A Numbering says whether a table's first row is 0, 1, 2..., which is what
// pandas calls columns that have no names.
type Numbering int

// How sure it is that the first row numbers the columns.
const (
	NotNumbered    Numbering = iota
	MaybeNumbered            // it counts from 0, and is much like the rows below
	LikelyNumbered           // it counts from 0, and is unlike the rows below
	Numbered                 // it has an empty corner above the index, or is too long for chance
)

// Note tells the user of a doubtful verdict on a line. It is empty for a sure one.
func (n Numbering) Note(line textfile.Line) string {
	switch n {
	case MaybeNumbered:
		return fmt.Sprintf("line %d, %s, is read as data; if it is the header that pandas writes, remove it or name the columns", line.Number, textfile.Excerpt(line.Text))
	case LikelyNumbered:
		return fmt.Sprintf("line %d, %s, is taken for the header that pandas writes; if it is data, put a header above it", line.Number, textfile.Excerpt(line.Text))
	}
	return ""
}

const (
	// A row of measurements does not count this far by chance.
	certainCount = 8
	// A value stands out when it lies this share of a column's range beyond
	// that range. It takes a few rows to know the range.
	outlierMargin, rangeRows = 0.25, 5
)

// JudgeNumbering judges the row that lines would return next. Only in a doubtful case does it wait for more.
func JudgeNumbering(lines *textfile.Reader, separator byte) Numbering {
	line, _ := lines.Peek(0)
	first := WithoutEmptyTail(Split(nil, line.Text, separator))
	corner := 0
	if len(first) > 1 && (first[0] == "" || first[0] == "Unnamed: 0") {
		corner = 1
	}
	for i, field := range first[corner:] {
		if field != strconv.Itoa(i) && (corner == 0 || Label(field) != strconv.Itoa(i)) {
			return NotNumbered
		}
	}
	switch {
	case len(first) == 0:
		return NotNumbered
	case corner == 1 || len(first) >= certainCount:
		return Numbered
	}
	var rows [][]string
	for below := range ahead(lines, 1) {
		if row := Split(nil, below.Text, separator); len(row) >= len(first) && below.Text != line.Text {
			rows = append(rows, row)
		}
	}
	for column := range first {
		if standsOut(column, rows, separator) {
			return LikelyNumbered
		}
	}
	return MaybeNumbered
}

// standsOut reports whether a column's own number is unlike the values in it:
// they all have decimals, as pandas writes floats, or they lie far from it.
func standsOut(column int, rows [][]string, separator byte) bool {
	low, high, count, decimals := math.Inf(1), math.Inf(-1), 0, 0
	for _, row := range rows {
		if value, err := (&Numbers{Separator: separator}).Parse(row[column]); err == nil && !math.IsNaN(value) {
			low, high, count = min(low, value), max(high, value), count+1
			if strings.ContainsAny(row[column], ".,eE") {
				decimals++
			}
		}
	}
	margin := outlierMargin * (high - low)
	return count > 1 && decimals == count || count >= rangeRows && (float64(column) < low-margin || float64(column) > high+margin)
}

// How far detection reads ahead: past the titles, and well into the rows.
const (
	sampleLines = 2*MaxTitleLines + 50
	sampleBytes = 1 << 20
)

// ahead yields the coming lines from the given one, but for blanks and comments, and leaves them unread.
func ahead(lines *textfile.Reader, from int) iter.Seq[textfile.Line] {
	return func(yield func(textfile.Line) bool) {
		const lineOverhead, fewest = 32, 3
		for i, size, count := from, 0, 0; count < sampleLines && (size < sampleBytes || count < fewest && size < MaxLineBytes); i++ {
			line, err := lines.Peek(i)
			if err != nil {
				return // the error comes again in its turn
			}
			size += len(line.Text) + lineOverhead
			if _, isComment := Comment(line.Text); !isComment && !IsBlank(line.Text) {
				if count++; !yield(line) {
					return
				}
			}
		}
	}
}
