package table

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Separators are tried in this order. A space stands for any run of white space.
const Separators = ";\t|, "

// Split appends the trimmed and unquoted fields of a line to fields[:0]. It
// drops a trailing comment and brackets round the line, and gives up one field
// past MaxColumns.
func Split(fields []string, line string, separator byte) []string {
	fields = fields[:0]
	if at := strings.IndexByte(line, '#'); at > 0 && endsInNumbers(line[:at]) && !spreadsheetError().MatchString(line[at:]) {
		line = line[:at]
	}
	line = withoutBrackets(line)
	for len(fields) <= MaxColumns {
		if separator == ' ' {
			if line = strings.TrimSpace(line); line == "" {
				break
			}
		}
		quoted := quotedLength(line)
		end, gap := strings.IndexByte(line[quoted:], separator), 1
		if separator == ' ' {
			end, gap = strings.IndexFunc(line[quoted:], unicode.IsSpace), 0
		}
		if end < 0 {
			return append(fields, unquote(line))
		}
		fields, line = append(fields, unquote(line[:quoted+end])), line[quoted+end+gap:]
	}
	return fields
}

// withoutBrackets drops the brackets round a row, as in "(1, 2),".
func withoutBrackets(line string) string {
	if bare := strings.TrimRight(strings.TrimSpace(line), ","); len(bare) > 2 {
		if first, last := bare[0], bare[len(bare)-1]; (first == '(' && last == ')' || first == '[' && last == ']') && strings.IndexByte(bare, last) == len(bare)-1 {
			return bare[1 : len(bare)-1]
		}
	}
	return line
}

// endsInNumbers tells a row before a comment from a text column that holds a #.
func endsInNumbers(text string) bool {
	text = strings.TrimRight(text, " \t")
	last := text[strings.LastIndexAny(text, Separators)+1:]
	return last != "" && IsNumber(last, ' ')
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

// WithoutEmptyTail drops the empty fields that trailing separators leave.
func WithoutEmptyTail(fields []string) []string {
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

func padded(fields []string, width int) []string {
	return append(fields, make([]string, max(width-len(fields), 0))...)
}

// isWord reports whether a field starts with a letter, and is not how a program spells a value.
func isWord(field string) bool {
	first, _ := utf8.DecodeRuneInString(field)
	return unicode.IsLetter(first) && !IsMissing(field) && !strings.EqualFold(field, "inf") && !strings.EqualFold(field, "infinity")
}

// IsBlank reports whether a line holds nothing but empty cells.
func IsBlank(line string) bool { return strings.Trim(line, Separators+"\"\u00a0") == "" }

// IsFiller reports whether a line is blank or a comment.
func IsFiller(line string) bool {
	_, isComment := comment(line)
	return isComment || IsBlank(line)
}

// comment returns the text of a comment line.
func comment(line string) (text string, ok bool) {
	line = strings.TrimLeft(strings.TrimSpace(line), `"`)
	for _, mark := range [...]string{"#", "%", "//", "```"} {
		if strings.HasPrefix(line, mark) && !spreadsheetError().MatchString(line) {
			return strings.TrimLeft(line, mark+" "), true
		}
	}
	return "", false
}

// spreadsheetError matches a cell such as #DIV/0!, which only looks like a comment.
var spreadsheetError = lazyRegexp(`^#(N/A|NV\b|¡?[A-Z][A-Z/0]{2,7}[!?])`)
