package table

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/fit32/fit32/internal/textfile"
)

var (
	unitAfterName = lazyRegexp(`([^\s,;|"])((?: *(?:\([^)]*\)|\[[^\]]*[^\]\d][^\]]*\]))+)`)
	// unitsRow matches a line that holds only units, or is a rule.
	unitsRow = lazyRegexp(`(?i)^(?:[-=#;|,\s"()\[\]%°/:Ω]|\b(?:px|pix|pixels?|[mcukn]?m|met(?:er|re)s?|in|ft|[mun]?s|sec(?:ond)?s?|min|h|[mk]?(?:v|a|g|n|w|hz|pa|l|mol)|[ckf]|deg(?:ree)?s?|rad|ohms?|counts?|units?)\b|[µμ][msavgl])*$`)
)

// HeaderNames splits a header. "t (s)" is named t, and "[S] (mM)" S.
func HeaderNames(line string, separator byte) []string {
	if len(line) > MaxHeaderBytes {
		return nil
	}
	// A unit may hold a separator, so a zero byte, which no line has, stands in for it.
	units := unitAfterName().FindAllStringSubmatch(line, -1)
	titles := WithoutEmptyTail(Split(nil, unitAfterName().ReplaceAllString(line, "$1\x00"), separator))
	for i := range titles {
		for ; len(units) > 0 && strings.Contains(titles[i], "\x00"); units = units[1:] {
			titles[i] = strings.Replace(titles[i], "\x00", units[0][2], 1)
		}
	}
	return distinctNames(titles)
}

// bareNames drops units and brackets, and joins accents to their letters, which macOS keeps apart.
func bareNames(titles []string) (names []string) {
	for _, title := range titles {
		names = append(names, norm.NFC.String(withoutBrackets(unquote(unitAfterName().ReplaceAllString(title, "$1")))))
	}
	return names
}

// distinctNames is bareNames, but titles that differ only in their brackets keep them.
func distinctNames(titles []string) []string {
	names, first, differ := bareNames(titles), map[string]string{}, map[string]bool{}
	for i, name := range names {
		first[name] = cmp.Or(first[name], titles[i])
		differ[name] = differ[name] || first[name] != titles[i]
	}
	for i, name := range names {
		if differ[name] {
			names[i] = norm.NFC.String(titles[i])
		}
	}
	return names
}

// IsIndexName reports whether a name is what pandas and R put above the rows' numbers.
func IsIndexName(name string) bool { return name == "" || name == "Unnamed: 0" }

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

// Numbering judges the first row. Only in a doubtful case does it wait for more.
func (s *Stream) Numbering() Numbering {
	first, corner := WithoutEmptyTail(s.Fields), 0
	if len(first) > 1 && IsIndexName(first[0]) {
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
	for below := range ahead(s.Lines, 1) {
		if below.Text != s.Line.Text {
			rows = append(rows, Split(nil, below.Text, s.Numbers.Separator))
		}
	}
	if standsOut(first, rows, s.Numbers.Separator) {
		return LikelyNumbered
	}
	return MaybeNumbered
}

// standsOut reports whether a number in the first row is unlike those below it:
// they alone have decimals, as pandas writes floats, or they lie far from it.
func standsOut(first []string, rows [][]string, separator byte) bool {
	for column, name := range first {
		low, high, count, decimals := math.Inf(1), math.Inf(-1), 0, 0
		for _, row := range rows {
			if len(row) < len(first) {
				continue
			}
			if value, err := (&Numbers{Separator: separator}).Parse(row[column]); err == nil && !math.IsNaN(value) {
				low, high, count = min(low, value), max(high, value), count+1
				if strings.ContainsAny(row[column], ".,eE") {
					decimals++
				}
			}
		}
		own, err := strconv.ParseFloat(name, 64)
		margin := outlierMargin * (high - low)
		if err == nil && (count > 1 && decimals == count && countDigits(name) == len(name) || count >= rangeRows && (own < low-margin || own > high+margin)) {
			return true
		}
	}
	return false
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
			if !IsFiller(line.Text) {
				if count++; !yield(line) {
					return
				}
			}
		}
	}
}

// nextLine is the first that ahead yields.
func nextLine(lines *textfile.Reader) (line textfile.Line, ok bool) {
	for line = range ahead(lines, 0) {
		return line, true
	}
	return line, false
}
