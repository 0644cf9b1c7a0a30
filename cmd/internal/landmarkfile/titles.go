package landmarkfile

import (
	"slices"

	"github.com/fit32/fit32/cmd/internal/table"
)

// titlesLeadToWide looks past the titles, and reports whether a wide table or JSON follows them.
// A title such as "x: right, y: down" would otherwise pass for a long table's header.
// It waits for no more than the rows of one hand, so a live pipe is not held up.
func (l *layout) titlesLeadToWide() bool {
	var fields []string
	longRows := 0
	for line := range l.stream.Top() {
		if isJSON(line.Text) {
			return true
		}
		if len(line.Text) > table.MaxHeaderBytes {
			return true // no title, and no row of one landmark
		}
		mostNumbers := 0
		for _, separator := range []byte(table.Separators) {
			fields = table.Split(fields, line.Text, separator)
			if len(fields) >= fewestValues && l.isWide(line.Text, fields, separator) {
				return true
			}
			used := len(table.WithoutEmptyTail(fields))
			numbers := len(slices.DeleteFunc(fields[:used], func(field string) bool { return !table.IsNumber(field, separator) }))
			if numbers == used && used >= 2 {
				return false // no title is all numbers
			}
			mostNumbers = max(mostNumbers, numbers)
		}
		if mostNumbers >= 2 {
			longRows++
		}
		if longRows == landmarkCount {
			break
		}
	}
	return false
}

func (l *layout) isWide(text string, fields []string, separator byte) bool {
	_, err := handsByName(table.HeaderNames(text, separator))
	return err == nil || l.RowWidth(fields, separator) > 0
}
