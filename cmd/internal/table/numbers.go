package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

// Numbers parses one file's numbers, and holds them to one decimal mark.
type Numbers struct {
	Separator byte // of the file's cells

	line     int           // that is being read
	mark     byte          // '.' or ',', once a number has shown it
	example  textfile.Line // that number
	grouping byte          // the other mark, once a number has shown that it separates thousands

	hasFraction bool // some mark could not have been a thousands separator
	hasHundreds bool // some number has three digits and no mark
}

var (
	// Of points with no decimals only two will do: three may be a network address.
	groupedNumber = lazyRegexp(`^[+-]?[1-9]\d{0,2}(?:(,)\d{3}(?:(?:,\d{3})+|(?:,\d{3})*\.\d*)|(\.)\d{3}(?:\.\d{3}|(?:\.\d{3})*,\d*)|(?:([ '\x{2019}\x{a0}\x{202f}])\d{3})+(?:[.,]\d*)?)$`)
	fortranNumber = lazyRegexp(`^([+-]?\d*[.,]\d*)[dD]([+-]?\d+)$`)

	missingSpelling = map[string]bool{"": true, "nan": true, "-nan": true, "na": true, "<na>": true, "n/a": true, "#n/a": true, "null": true, "none": true}
)

// Parse returns NaN for a missing value.
func (p *Numbers) Parse(field string) (float64, error) {
	text, grouping := field, byte(0)
	if !isPlain(text) {
		if IsMissing(text) {
			return math.NaN(), nil
		}
		text, grouping = p.withoutGrouping(fortranNumber().ReplaceAllString(strings.ReplaceAll(text, "\u2212", "-"), "${1}e$2"))
	}
	if p.grouping != 0 && grouping == 0 && mayBeThousands(text) {
		text = strings.Replace(text, string(p.grouping), "", 1)
	}
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	switch {
	case math.IsInf(value, 0):
		return 0, fmt.Errorf("%s is not finite", textfile.Excerpt(field))
	case err != nil || math.IsNaN(value) || strings.ContainsAny(text, "xX_"):
		return 0, fmt.Errorf("%s is not a number", textfile.Excerpt(field))
	}
	var mark byte
	if at := strings.IndexAny(text, ".,"); at >= 0 {
		mark = text[at]
	}
	if !p.hasFraction {
		p.hasFraction = mark != 0 && !mayBeThousands(field)
		p.hasHundreds = p.hasHundreds || mark == 0 && len(strings.TrimPrefix(text, "-")) == 3
	}
	if grouping != 0 {
		mark = '.' + ',' - grouping // the other one
	}
	switch {
	case mark == 0:
	case p.mark != 0 && mark != p.mark:
		return 0, fmt.Errorf("%s and the earlier %s have different decimal marks; write numbers with one mark and no thousands separators", textfile.Excerpt(field), textfile.Excerpt(p.example.Text))
	case p.mark == 0:
		p.mark, p.example = mark, textfile.Line{Number: p.line, Text: field}
	}
	p.grouping = cmp.Or(p.grouping, grouping)
	return value, nil
}

// learn takes the marks from those of the coming rows' numbers that show them, so that 987,000 may stand above 1,212,500.
// A whole number with several marks counts last, as it may be a code.
func (p *Numbers) learn(rows [][]string) {
	cells := slices.DeleteFunc(slices.Concat(rows...), mayBeThousands)
	if !slices.ContainsFunc(cells, groupedNumber().MatchString) {
		return
	}
	for _, cell := range slices.Concat(slices.DeleteFunc(slices.Clone(cells), groupedNumber().MatchString), cells) {
		p.Parse(cell) // an error comes again in its turn
	}
}

// mayBeThousands reports whether a number that has a mark is like 1,234 or 12.345.
func mayBeThousands(number string) bool {
	number = strings.TrimLeft(number, "+-")
	at := len(number) - len(",000")
	return at >= 1 && at <= 3 && number[0] != '0' && (number[at] == ',' || number[at] == '.') && countDigits(number) == len(number)-1
}

// isPlain spares the usual number the regular expressions.
func isPlain(text string) bool {
	marks := 0
	for _, c := range []byte(text) {
		if c == '.' || c == ',' {
			marks++
		} else if (c < '0' || c > '9') && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return false
		}
	}
	return text != "" && marks <= 1
}

// withoutGrouping removes thousands separators where they can be nothing else, and says if they were points or commas.
func (p *Numbers) withoutGrouping(text string) (plain string, grouping byte) {
	match := groupedNumber().FindStringSubmatch(text)
	switch {
	case match == nil || match[3] == " " && p.Separator == ',': // "1,5 234,5" is two numbers
		return text, 0
	case match[3] != "":
		return strings.ReplaceAll(text, match[3], ""), 0
	}
	return strings.ReplaceAll(text, match[1]+match[2], ""), (match[1] + match[2])[0]
}

// isDoubtful reports whether every mark so far could separate thousands.
func (p *Numbers) isDoubtful() bool { return p.mark != 0 && p.grouping == 0 && !p.hasFraction }

// CheckSettled fails if, between commas, no number has shown what the one in "1,234" means.
func (p *Numbers) CheckSettled() error {
	if p.Separator != ',' || p.mark != ',' || !p.isDoubtful() {
		return nil
	}
	return fmt.Errorf("the comma in %s may mark decimals or thousands; write decimal points, or separate columns with semicolons", textfile.Excerpt(p.example.Text))
}

// CheckNumbers is CheckSettled with the line. It also warns of a doubtful mark, if that is not the
// one that goes with the separator, or the numbers look like 987 and 1.234.
func (s *Stream) CheckNumbers() error {
	p := &s.Numbers
	if err := p.CheckSettled(); err != nil {
		return p.example.Locate(err)
	}
	if p.isDoubtful() && p.Separator != ',' && (p.hasHundreds || (p.mark == ',') != (p.Separator == ';')) {
		s.Warnf("line %d: the mark in %s is read as a decimal mark; if it separates thousands, save the numbers without it", p.example.Number, textfile.Excerpt(p.example.Text))
	}
	return nil
}

// IsNumber reports whether a field is a number or a missing value.
func IsNumber(field string, separator byte) bool {
	_, err := (&Numbers{Separator: separator}).Parse(field)
	return err == nil
}

// isValue reports whether a field is a number or a time, and not a missing one.
func isValue(field string, separator byte) bool {
	return !IsMissing(field) && (IsNumber(field, separator) || isTime(field))
}

// IsMissing reports whether a field says that there is no value.
func IsMissing(field string) bool {
	return missingSpelling[strings.ToLower(field)] || field[0] == '#' && spreadsheetError().MatchString(field)
}

func countDigits(text string) (n int) {
	for _, c := range []byte(text) {
		if c >= '0' && c <= '9' {
			n++
		}
	}
	return n
}

func startsWithDigit(text string) bool {
	text = strings.TrimLeft(text, "+-.,")
	return text != "" && countDigits(text[:1]) == 1
}
