package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

// Numbers parses one file's numbers, and holds them to one decimal mark.
type Numbers struct {
	Separator byte // of the file's cells

	mark     byte   // '.' or ',', once a number has shown it
	example  string // that number
	doubtful string // a number such as "1,234" that was read with a decimal comma

	hasFraction bool // some mark could not have been a thousands separator
	hasHundreds bool // some number has three digits and no mark
}

var (
	groupedNumber   = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?:(?:(,)\d{3})+(?:\.\d*)|(?:(\.)\d{3})+(?:,\d*)|(?:([ '\x{2019}\x{a0}\x{202f}])\d{3})+(?:[.,]\d*)?)$`)
	missingSpelling = map[string]bool{"": true, "nan": true, "-nan": true, "na": true, "<na>": true, "n/a": true, "#n/a": true, "null": true, "none": true}
	fortranNumber   = regexp.MustCompile(`^([+-]?\d*[.,]\d*)[dD]([+-]?\d+)$`)
)

// Parse returns NaN for a missing value.
func (p *Numbers) Parse(field string) (float64, error) {
	text := field
	if !isPlain(text) {
		if missingSpelling[strings.ToLower(text)] {
			return math.NaN(), nil
		}
		text = p.withoutGrouping(fortranNumber.ReplaceAllString(strings.ReplaceAll(text, "\u2212", "-"), "${1}e$2"))
	}
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	switch {
	case math.IsInf(value, 0):
		return 0, fmt.Errorf("%s is not finite", textfile.Excerpt(field))
	case err != nil || math.IsNaN(value) || strings.ContainsAny(text, "xX_"):
		return 0, fmt.Errorf("%s is not a number", textfile.Excerpt(field))
	}
	at := strings.IndexAny(text, ".,")
	if !p.hasFraction {
		p.hasFraction = at >= 0 && !mayBeThousands(field)
		p.hasHundreds = p.hasHundreds || at < 0 && len(strings.TrimPrefix(text, "-")) == 3
	}
	switch {
	case at < 0 || text[at] == p.mark:
	case p.example != "" && (p.mark != 0 || text[at] == '.'):
		return 0, fmt.Errorf("%s and the earlier %s have different decimal marks; write numbers with one mark and no thousands separators", textfile.Excerpt(field), textfile.Excerpt(p.example))
	case p.Separator == ',' && text[at] == ',' && mayBeThousands(field):
		p.example, p.doubtful = field, cmp.Or(p.doubtful, field)
	default:
		p.mark, p.example, p.doubtful = text[at], field, ""
	}
	return value, nil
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

// withoutGrouping removes thousands separators where they can be nothing else.
func (p *Numbers) withoutGrouping(text string) string {
	match := groupedNumber.FindStringSubmatch(text)
	if match == nil || match[3] == " " && p.Separator == ',' { // "1,5 234,5" is two numbers
		return text
	}
	return strings.ReplaceAll(text, match[1]+match[2]+match[3], "")
}

// CheckSettled fails if no number has shown what the comma in "1,234" means.
func (p *Numbers) CheckSettled() error {
	if p.doubtful == "" {
		return nil
	}
	return fmt.Errorf("the comma in %s may mark decimals or thousands; write decimal points, or separate columns with semicolons", textfile.Excerpt(p.doubtful))
}

// Doubt returns a warning if the numbers so far look like 987 and 1,234: whole, with thousands separators.
func (p *Numbers) Doubt() string {
	if p.example == "" || p.hasFraction || !p.hasHundreds || p.mark == '.' && p.Separator == ',' {
		return ""
	}
	return fmt.Sprintf("the mark in %s is read as a decimal mark; if it separates thousands, save the numbers without it", textfile.Excerpt(p.example))
}

// IsSettled reports whether CheckSettled would pass.
func (p *Numbers) IsSettled() bool { return p.doubtful == "" }

// IsNumber reports whether a field is a number or a missing value.
func IsNumber(field string, separator byte) bool {
	_, err := (&Numbers{Separator: separator}).Parse(field)
	return err == nil
}

// IsMissing reports whether a field says that there is no value.
func IsMissing(field string) bool { return missingSpelling[strings.ToLower(field)] }

// DecimalCommaHint returns advice for a row whose extra cells may be the decimals of the others.
func DecimalCommaHint(cells, want int) string {
	if cells > want && cells <= 2*want {
		return " (numbers with decimal commas need semicolons, tabs or spaces between them)"
	}
	return ""
}
