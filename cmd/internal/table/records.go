package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/fit32/fit32/internal/textfile"
)

// A JSONStream yields the values of a file one by one, or the elements of one that is a list of them.
type JSONStream struct {
	Lines *textfile.Reader
	Line  int // on which the latest value, or the list that holds it, starts

	rest string // of the list: what follows the latest element
}

// Next returns the next value, or io.EOF.
func (j *JSONStream) Next() (value gjson.Result, err error) {
	if j.rest = strings.TrimLeft(j.rest, ", \t\n"); j.rest != "" && j.rest[0] != ']' {
		value = gjson.Parse(j.rest)
		if value.Type == gjson.JSON { // Parse does not look for the end of these
			value.Raw = j.rest[:nestedLength(j.rest)]
		}
		j.rest = j.rest[len(value.Raw):]
		return value, nil
	}
	j.rest = ""
	value, j.Line, err = NextJSON(j.Lines)
	return value, err
}

// Unpack makes Next yield the elements of an array first. It reports false, and does nothing, within another array.
func (j *JSONStream) Unpack(array gjson.Result) bool {
	if j.rest != "" {
		return false
	}
	j.rest = array.Raw[1:]
	return true
}

// IsLast reports whether the latest value ends the file. On a pipe it waits to see.
func (j *JSONStream) IsLast() bool {
	for range ahead(j.Lines, 0) {
		return false
	}
	return true
}

// nestedLength returns the length of the array or object that text starts with.
func nestedLength(text string) int {
	depth := 0
	for at, change := range brackets(text) {
		if depth += change; depth == 0 {
			return at + 1
		}
	}
	return len(text)
}

// Locate adds the latest value's line to an error.
func (j *JSONStream) Locate(err error) error { return textfile.Line{Number: j.Line}.Locate(err) }

// Member returns an object's first member that has one of the names, in any case or spelling.
func Member(object gjson.Result, isNamed func(string) bool) (found gjson.Result) {
	for key, value := range object.ForEach {
		if object.IsObject() && isNamed(key.Str) {
			return value
		}
	}
	return found
}

// IsRecord reports whether a value is an object of two or more cells, with nothing nested in it.
func IsRecord(value gjson.Result) bool {
	cells := 0
	for _, member := range value.ForEach {
		if cells++; member.Type == gjson.JSON {
			return false
		}
	}
	return value.IsObject() && cells > 1
}

// Records spells first and the objects after it as separated text, under a
// header of the first one's keys, so that a Stream can lay them out.
func (j *JSONStream) Records(first gjson.Result) *textfile.Reader {
	var keys []string
	for key := range first.ForEach {
		if len(keys) <= MaxColumns && !slices.Contains(keys, key.Str) {
			keys = append(keys, key.Str)
		}
	}
	columns := map[string]int{}
	for i, key := range keys {
		columns[key] = i
	}
	spell := func(cells []string) textfile.Line {
		for i, cell := range cells {
			cells[i] = `"` + strings.Map(cellRune, cell) + `"`
		}
		return textfile.Line{Number: j.Line, Text: strings.Join(cells, ";")}
	}
	count := 0
	return textfile.Generate(func() (line textfile.Line, err error) {
		record := first
		if count++; count == 1 {
			return spell(slices.Clone(keys)), nil
		} else if count > 2 {
			if record, err = j.Next(); err != nil {
				return line, err
			}
		}
		if !record.IsObject() {
			return line, j.Locate(fmt.Errorf("%s is not an object, as the rows before it are", textfile.Excerpt(record.Raw)))
		}
		cells := make([]string, len(keys))
		for key, cell := range record.ForEach {
			if i, ok := columns[key.Str]; ok {
				cells[i] = JSONField(cell)
			}
		}
		return spell(cells), nil
	})
}

// cellRune keeps a string from ending its cell or starting a comment.
func cellRune(r rune) rune {
	if strings.ContainsRune(`"#%/`+"`\n", r) {
		return '_'
	}
	return r
}
