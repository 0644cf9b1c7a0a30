package pointfile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// separators are tried in this order. A space stands for any run of white space.
const separators = ";\t|, "

// split appends the trimmed and unquoted fields of a line to fields[:0]. It
// drops a trailing comment and brackets round the line, and gives up one field
// past MaxColumns.
func split(fields []string, line string, separator byte) []string {
	fields = fields[:0]
	if at := strings.IndexByte(line, '#'); at > 0 && endsInNumbers(line[:at]) && !spreadsheetError.MatchString(line[at:]) {
		line = line[:at]
	}
	if bare := strings.TrimRight(strings.TrimSpace(line), ","); len(bare) > 2 {
		if first, last := bare[0], bare[len(bare)-1]; first == '(' && last == ')' || first == '[' && last == ']' {
			line = bare[1 : len(bare)-1]
		}
	}
	for len(fields) <= MaxColumns {
		if separator == ' ' {
			if line = strings.TrimSpace(line); line == "" {
				break
			}
		}
		quoted := quotedLength(line)
		end := strings.IndexByte(line[quoted:], separator)
		if separator == ' ' {
			end = strings.IndexFunc(line[quoted:], unicode.IsSpace)
		}
		if end < 0 {
			return append(fields, unquote(line))
		}
		end += quoted
		fields = append(fields, unquote(line[:end]))
		if separator != ' ' {
			end++
		}
		line = line[end:]
	}
	return fields
}

// endsInNumbers tells a row before a comment from a text column that holds a #.
func endsInNumbers(text string) bool {
	text = strings.TrimRight(text, " \t")
	last := text[strings.LastIndexAny(text, separators)+1:]
	return last != "" && isNumber(last, ' ')
}

// quotedLength returns the length of a leading quoted string, or 0.
func quotedLength(text string) int {
	rest := strings.TrimLeft(text, " ")
	for strings.HasPrefix(rest, `"`) { // a doubled quote carries on
		end := strings.IndexByte(rest[1:], '"')
		if end < 0 {
			return 0
		}
		rest = rest[end+2:]
	}
	return len(text) - len(rest)
}

func unquote(field string) string {
	field = strings.TrimSpace(field)
	if n := len(field); n >= 2 && field[0] == field[n-1] && (field[0] == '"' || field[0] == '\'') {
		return strings.TrimSpace(field[1 : n-1])
	}
	return field
}

// withoutEmptyTail drops the empty fields that trailing separators leave.
func withoutEmptyTail(fields []string) []string {
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// A numberParser reads one file's numbers, and holds them to one decimal mark.
type numberParser struct {
	separator byte
	mark      byte   // '.' or ',', once a number has shown it
	example   string // that number
	doubtful  string // a number such as "1,234" that was read with a decimal comma
}

var (
	groupedNumber   = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?:(?:(,)\d{3})+(?:\.\d*)|(?:(\.)\d{3})+(?:,\d*)|(?:([ '\x{2019}\x{a0}\x{202f}])\d{3})+(?:[.,]\d*)?)$`)
	thousandsOrNot  = regexp.MustCompile(`^[+-]?[1-9]\d{0,2},\d{3}$`)
	missingSpelling = map[string]bool{"": true, "nan": true, "-nan": true, "na": true, "n/a": true, "#n/a": true, "null": true, "none": true}
)

// parse returns NaN for a missing value.
func (p *numberParser) parse(field string) (float64, error) {
	text := field
	if strings.IndexFunc(text, func(r rune) bool { return (r < '0' || r > '9') && r != '.' && r != '-' }) >= 0 || text == "" {
		if missingSpelling[strings.ToLower(text)] {
			return math.NaN(), nil
		}
		text = p.withoutGrouping(strings.ReplaceAll(text, "\u2212", "-"))
	}
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	switch {
	case math.IsInf(value, 0):
		return 0, fmt.Errorf("%s is not finite", excerpt(field))
	case math.Abs(value) > MaxMagnitude:
		return 0, fmt.Errorf("%s is past the limit of %g", excerpt(field), MaxMagnitude)
	case err != nil || math.IsNaN(value) || strings.ContainsAny(text, "xX_"):
		return 0, fmt.Errorf("%s is not a number", excerpt(field))
	}
	at := strings.IndexAny(text, ".,")
	switch {
	case at < 0 || text[at] == p.mark:
	case p.example != "" && (p.mark != 0 || text[at] == '.'):
		return 0, fmt.Errorf("%s and the earlier %s have different decimal marks; write numbers with one mark and no thousands separators", excerpt(field), excerpt(p.example))
	case p.separator == ',' && thousandsOrNot.MatchString(field):
		p.example, p.doubtful = field, cmp.Or(p.doubtful, field)
	default:
		p.mark, p.example, p.doubtful = text[at], field, ""
	}
	return value, nil
}

// withoutGrouping removes thousands separators where they can be nothing else.
func (p *numberParser) withoutGrouping(text string) string {
	match := groupedNumber.FindStringSubmatch(text)
	if match == nil || match[3] == " " && p.separator == ',' { // "1,5 234,5" is two numbers
		return text
	}
	return strings.ReplaceAll(text, match[1]+match[2]+match[3], "")
}

// checkSettled fails if no number has shown what the comma in "1,234" means.
func (p *numberParser) checkSettled() error {
	if p.doubtful == "" {
		return nil
	}
	return fmt.Errorf("the comma in %s may mark decimals or thousands; write decimal points, or separate columns with semicolons", excerpt(p.doubtful))
}

// isNumber reports whether a field is a number or a missing value.
func isNumber(field string, separator byte) bool {
	_, err := (&numberParser{separator: separator}).parse(field)
	return err == nil
}
