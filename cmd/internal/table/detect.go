package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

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
			if d.isValue(field) && (len(fields) > 1 || separator == oneColumn) {
				digitsByWidth[len(fields)] += countDigits(field)
			}
		}
		if digits := digitsByWidth[len(fields)]; digits > d.digits {
			d.width, d.digits = len(fields), digits
		}
	}
	return d
}

func countDigits(text string) (n int) {
	for _, c := range []byte(text) {
		if c >= '0' && c <= '9' {
			n++
		}
	}
	return n
}

// isValue reports whether a field is a number, and not a missing one.
func (d *dialect) isValue(field string) bool {
	return !IsMissing(field) && IsNumber(field, d.separator)
}

// chooseDialect tries each separator on the top of a file.
func chooseDialect(lines []textfile.Line, decimalComma bool) dialect {
	var best dialect
	for _, separator := range []byte(Separators + string(oneColumn)) {
		d := newDialect(lines, separator)
		// Rows of another width are mistakes or titles, and must not make 1,5 one number.
		if d.digits > best.digits && (separator != oneColumn || best.separator != ',') || best.rows == nil {
			best = d
		}
	}
	if best.separator == ',' && best.width == 2 && best.mayBeOneColumn() {
		if single := newDialect(lines, oneColumn); decimalComma || single.showsDecimalComma() {
			return single
		}
	}
	return best
}

var (
	wholeAndFraction = regexp.MustCompile(`^[+-]?\d+,\d+([eE][+-]?\d+)?$`)
	// No program writes these as two numbers: 3,05 and -0,5 and 1,25e-3.
	surelyFraction = regexp.MustCompile(`^-0,|,0\d|[eE]`)
)

// mayBeOneColumn reports whether every pair of cells could be one number with a decimal comma.
func (d *dialect) mayBeOneColumn() bool {
	first := slices.IndexFunc(d.rows, func(row []string) bool { return len(row) == 2 && d.isValue(row[0]) })
	return first >= 0 && (first == 0 || len(d.rows[first-1]) < 2) && !slices.ContainsFunc(d.rows[first:], func(row []string) bool {
		return len(row) > 1 && !wholeAndFraction.MatchString(strings.Join(row, ","))
	})
}

func (d *dialect) showsDecimalComma() bool {
	return slices.ContainsFunc(d.rows, func(row []string) bool {
		return len(row) == 1 && wholeAndFraction.MatchString(row[0]) && surelyFraction.MatchString(row[0])
	})
}

// firstRow returns the index of the line where the data start, or -1.
func (d *dialect) firstRow() int {
	// A column is numeric if most of the rows with any number have no text in it.
	votes, used := make([]int, d.width), 0
	for _, row := range d.rows {
		if len(row) > d.width || !slices.ContainsFunc(row, d.isValue) {
			continue
		}
		used = max(used, len(row))
		for i, field := range row {
			if d.isValue(field) {
				votes[i]++
			} else if !IsMissing(field) {
				votes[i]--
			}
		}
	}
	count := func(row []string) (values, texts int) {
		for i, field := range row[:min(len(row), d.width)] {
			if votes[i] > 0 && d.isValue(field) {
				values++
			} else if votes[i] > 0 && !IsMissing(field) {
				texts++
			}
		}
		return values, texts
	}
	first := slices.IndexFunc(d.rows, func(row []string) bool {
		values, texts := count(row)
		return values > 0 && texts == 0 && len(row) >= used
	})
	if first < 0 {
		first = slices.IndexFunc(d.rows, func(row []string) bool { return slices.ContainsFunc(row, d.isValue) })
	}
	// Rows with gaps or typing errors must not pass as titles. "Run 3" is a title.
	for ; first > 0; first-- {
		row := d.rows[first-1]
		values, texts := count(row)
		isTitle := d.separator == ' ' && values <= texts && countDigits(row[0]) == 0
		isNamed := values < texts && d.hasNoRowAbove(first-1)
		if values == 0 && texts > 0 || isTitle || isNamed || len(row) == 1 && d.width > 1 && d.hasNoRowAbove(first-1) {
			break
		}
	}
	return first
}

// hasNoRowAbove reports whether no earlier line is wide enough to be a header.
func (d *dialect) hasNoRowAbove(i int) bool { return i == 0 || len(d.rows[i-1]) < max(d.width-1, 2) }

// A header names the columns of the rows below it.
type header struct {
	textfile.Line
	names []string
}

// findHeader looks at the lines just above the data. width is that of the widest row.
func (d *dialect) findHeader(above []textfile.Line, lastComment textfile.Line, width int) (header, error) {
	fit := func(line textfile.Line, separators string) (header, bool) {
		if d.separator != ' ' || separators == "" { // spaces are the last resort: "t, y" splits at them too
			separators = string(d.separator) + separators
		}
		for _, separator := range []byte(separators) {
			names := HeaderNames(line.Text, separator)
			if len(names) == width || len(names) > width && separator == d.separator && separator != ' ' {
				return header{line, names}, true
			}
		}
		return header{}, false
	}
	if h, ok := fit(lastComment, Separators); ok && len(above) == 0 && !slices.ContainsFunc(h.names, d.isValue) && !strings.ContainsAny(h.Text, ":=") {
		return h, nil // as NumPy writes it
	}
	if len(above) == 0 {
		return header{}, nil
	}
	last := above[len(above)-1]
	if len(above) > 1 && IsUnitsRow(last.Text) {
		if h, ok := fit(above[len(above)-2], ""); ok {
			return h, nil
		}
	}
	// Spaces part a title's words too, so they count only if the rows have them.
	others := Separators
	if d.separator != ' ' {
		others = strings.TrimSpace(others)
	}
	if h, ok := fit(last, others); ok {
		return h, nil
	}
	names := HeaderNames(last.Text, d.separator)
	switch first := d.rows[len(above)]; {
	case len(names) == width-1 && len(first) > 0 && first[0] == "1" && strings.HasPrefix(last.Text, `"`):
		return header{last, append([]string{""}, names...)}, nil // R leaves out the corner above its row names
	case len(names) > 1 && d.separator != ' ':
		hint := ""
		if d.separator == ',' {
			hint = DecimalCommaHint(width, len(names))
		}
		return header{}, last.Locate(fmt.Errorf("the header, %s, has %d columns where the rows have %d%s; start it with # if it is a title", textfile.Excerpt(last.Text), len(names), width, hint))
	}
	return header{}, nil
}
