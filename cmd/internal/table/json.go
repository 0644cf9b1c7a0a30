package table

import (
	"fmt"
	"io"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/fit32/fit32/internal/textfile"
)

// maxJSONDepth bounds the arrays and objects round a table's rows.
const maxJSONDepth = 8

// A jsonTable puts JSON values into a table.
type jsonTable struct {
	*builder
	byName map[string]int
	titles []string // of the columns

	text         string // the value being read
	offset, line int    // a place in it, and that place's line
}

// readJSON reads rows as arrays or objects, or columns as the members of an object.
func (b *builder) readJSON() error {
	b.Numbers.Separator = ','
	j := &jsonTable{builder: b, byName: map[string]int{}}
	for {
		value, line, err := NextJSON(b.Lines)
		if err == io.EOF {
			for i, name := range distinctNames(j.titles) {
				b.table.Columns[i].Name = name
			}
			return nil
		} else if err != nil {
			return err
		}
		j.text, j.offset, j.line = value.Raw, 0, line
		if err := j.add(value, 0); err != nil {
			return err
		}
	}
}

// lineOf counts on from the last value, as values are visited in order.
func (j *jsonTable) lineOf(value gjson.Result) int {
	if value.Index > j.offset && value.Index <= len(j.text) {
		j.line += strings.Count(j.text[j.offset:value.Index], "\n")
		j.offset = value.Index
	}
	return j.line
}

func (j *jsonTable) add(value gjson.Result, depth int) error {
	if depth > maxJSONDepth {
		return fmt.Errorf("line %d: the JSON nests deeper than the limit of %d", j.lineOf(value), maxJSONDepth)
	}
	if value.Type == gjson.Null {
		return nil
	}
	if value.IsArray() && FirstJSON(value).Type == gjson.JSON {
		for _, element := range value.ForEach {
			if err := j.add(element, depth+1); err != nil {
				return err
			}
		}
		return nil
	}
	if value.IsObject() {
		for _, key := range [...]string{"data", "points", "rows", "records"} {
			if rows := value.Get(key); rows.IsArray() && FirstJSON(rows).Type == gjson.JSON {
				for _, name := range value.Get("columns").ForEach { // as pandas writes
					if name.Type == gjson.String && len(j.table.Lines) == 0 {
						j.column(name.Str)
					}
				}
				return j.add(rows, depth+1)
			}
		}
		if holdsColumns(value) {
			return j.addColumns(value)
		}
	}
	return j.addRow(value)
}

// holdsColumns tells {"t":[0,1],"y":[2,3]} from a row that has a list among its cells.
func holdsColumns(object gjson.Result) bool {
	var counts [gjson.JSON + 1]int
	for _, member := range object.ForEach {
		counts[member.Type]++
	}
	return counts[gjson.JSON] > counts[gjson.Number]
}

// column returns the index of a named column. One past the limit makes set fail.
func (j *jsonTable) column(name string) int {
	t := &j.table
	i, ok := j.byName[name]
	if !ok {
		if i, t.HasHeader = len(t.Columns), true; i < MaxColumns {
			j.byName[strings.Clone(name)] = i
			t.Columns, j.titles = append(t.Columns, Column{}), append(padded(j.titles, i), strings.Clone(name))
		}
	}
	return i
}

func (j *jsonTable) addRow(value gjson.Result) error {
	row, column, width := len(j.table.Lines), 0, len(j.table.Columns)
	for key, cell := range value.ForEach {
		if value.IsObject() {
			column = j.column(key.Str)
		}
		if err := j.set(row, column, j.lineOf(cell), JSONField(cell)); err != nil {
			return err
		}
		column++
	}
	if !value.IsObject() && width > 0 && column > 0 && column != width {
		return fmt.Errorf("line %d: row %d has %d values where the table has %d columns", j.line, row+1, column, width)
	}
	return nil
}

func (j *jsonTable) addColumns(object gjson.Result) error {
	start, end := len(j.table.Lines), -1
	for key, values := range object.ForEach {
		if values.Type != gjson.JSON {
			continue
		}
		row, column := start, j.column(key.Str)
		for _, cell := range values.ForEach {
			if err := j.set(row, column, j.lineOf(cell), JSONField(cell)); err != nil {
				return err
			}
			row++
		}
		if end >= 0 && row != end {
			return fmt.Errorf("line %d: %s has %d values where the columns before it have %d", j.line, textfile.Excerpt(key.Str), row-start, end-start)
		}
		end = row
	}
	return nil
}
