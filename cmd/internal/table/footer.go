package table

import (
	"slices"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

// isBelowTable reports whether the row is one that spreadsheets, instruments and ImageJ add below the data.
func (s *Stream) isBelowTable() bool {
	for _, field := range s.Fields[:min(len(s.Fields), 2)] {
		switch name := strings.TrimSuffix(field, ":"); name {
		case "Total", "TOTAL", "Grand Total", "Sum", "Mean", "Average", "SD", "Min", "Max":
			if s.hasSummary = s.hasSummary || len(name) > 3 || name == "Sum"; s.hasSummary { // Max may be a person
				s.Warnf("line %d, %s, sums up the rows above it, and is left out with any others that do", s.Line.Number, textfile.Excerpt(s.Line.Text))
				return true
			}
		}
	}
	if !s.isProse(s.Fields, s.Line.Number == s.lastBlank+1) {
		return false
	}
	// Text with rows below it is damage, or a heading in the middle.
	end, count := s.Line.Number, 0
	for line := range ahead(s.Lines, 1) {
		if end, count = line.Number, count+1; count == MaxTitleLines || !s.isProse(Split(nil, line.Text, s.Numbers.Separator), true) {
			return false
		}
	}
	s.footerEnd = end
	s.Warnf("the text from line %d on, %s, is taken for a footer, and left out", s.Line.Number, textfile.Excerpt(s.Line.Text))
	return true
}

// isProse tells a line of text from a row with a typing error. After a blank line, it may hold a number.
func (s *Stream) isProse(fields []string, isAfterBlank bool) bool {
	at := slices.IndexFunc(fields, func(field string) bool { return field != "" })
	if at < 0 || startsWithDigit(fields[at]) || IsMissing(fields[at]) {
		return false
	}
	isLabel := at < s.Width && !s.isValueColumn[at]
	if isLabel && len(fields) == s.Width || isValue(fields[at], s.Numbers.Separator) {
		return false
	}
	values := len(slices.DeleteFunc(s.valuesIn(fields), func(is bool) bool { return !is }))
	return values == 0 || !isLabel && (values == 1 && isAfterBlank || s.Numbers.Separator == ' ' && len(fields) != s.Width)
}

// valuesIn says which of a row's cells, at least Width of them, hold numbers or times.
func (s *Stream) valuesIn(fields []string) []bool {
	is := make([]bool, max(len(fields), s.Width))
	for i, field := range fields {
		is[i] = isValue(field, s.Numbers.Separator)
	}
	return is
}
