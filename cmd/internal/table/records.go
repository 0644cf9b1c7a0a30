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
	Line  int // on which the latest value starts

	list    string // from the latest element on
	latest  int    // that element's length
	waiting gjson.Result
}

// Next returns the next value, or io.EOF.
func (j *JSONStream) Next() (value gjson.Result, err error) {
	if value, j.waiting = j.waiting, value; value.Exists() {
		return value, nil
	}
	rest := strings.TrimLeft(j.list[j.latest:], ", \t\n")
	if rest == "" || rest[0] == ']' {
		j.list, j.latest = "", 0
		value, j.Line, err = NextJSON(j.Lines)
		return value, err
	}
	if value = gjson.Parse(rest); value.Type == gjson.JSON { // Parse does not look for the end of these
		depth := 0
		for at, change := range brackets(rest) {
			if depth += change; depth == 0 {
				value.Raw = rest[:at+1]
				break
			}
		}
	}
	j.Line += strings.Count(j.list[:len(j.list)-len(rest)], "\n")
	j.list, j.latest = rest, len(value.Raw)
	return value, nil
}

// PutBack makes Next return its latest value again.
func (j *JSONStream) PutBack(value gjson.Result) { j.waiting = value }

// IsLast reports whether the latest value ends the file. On a pipe it waits to see.
func (j *JSONStream) IsLast() bool {
	_, hasMore := nextLine(j.Lines)
	return !hasMore
}

// Unpack makes Next yield the elements of an array first. It reports false,
// and does nothing, for any other value, and within another array.
func (j *JSONStream) Unpack(array gjson.Result) bool {
	if j.list != "" || !array.IsArray() {
		return false
	}
	j.list, j.latest = array.Raw, len("[")
	return true
}

// NextFrame is Next, but steps into each value in which framesIn finds a list of frames.
func (j *JSONStream) NextFrame(framesIn func(gjson.Result) gjson.Result) (gjson.Result, error) {
	for {
		if value, err := j.Next(); err != nil || !j.Unpack(framesIn(value)) {
			return value, err
		}
	}
}

// Locate adds the latest value's line to an error.
func (j *JSONStream) Locate(err error) error { return textfile.Line{Number: j.Line}.Locate(err) }

// Member returns an object's first member whose name passes the first test that any passes.
func Member(object gjson.Result, tests ...func(name string) bool) (found gjson.Result) {
	for _, isNamed := range tests {
		for key, value := range object.ForEach {
			if object.IsObject() && isNamed(key.Str) {
				return value
			}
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
	columns := map[string]int{}
	for key := range first.ForEach {
		if _, seen := columns[key.Str]; !seen && len(keys) <= MaxColumns {
			columns[key.Str], keys = len(keys), append(keys, key.Str)
		}
	}
	spell := func(cells []string) textfile.Line {
		for i, cell := range cells {
			cells[i] = `"` + cellText.Replace(cell) + `"`
		}
		return textfile.Line{Number: j.Line, Text: strings.Join(cells, ";")}
	}
	j.PutBack(first)
	isHeader := true
	return textfile.Generate(func() (line textfile.Line, err error) {
		if isHeader {
			isHeader = false
			return spell(slices.Clone(keys)), nil
		}
		record, err := j.Next()
		if err != nil {
			return line, err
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

// cellText keeps a string from ending its cell or starting a comment.
var cellText = strings.NewReplacer(`"`, "_", "#", "_", "%", "_", "/", "_", "`", "_", "\n", "_")
