package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// A builder fills a table cell by cell, in any order.
type builder struct {
	Options
	*Stream
	table Table
}

// readRows reads separated text.
func (b *builder) readRows() error {
	t, v := &b.table, newSurvey(b.Stream, b.Options)
	if v.separator != ' ' { // spaces are the last resort: "t, y" splits at them too
		b.separators = string(v.separator) + Separators
	}
	if err := b.Start(v); err != nil {
		return err
	}
	for i, name := range b.Names {
		t.Columns = append(t.Columns, Column{Name: name, IsIndex: i == 0 && len(b.Names) > 1 && IsIndexName(name)})
	}
	if t.HasHeader = b.Names != nil; !t.HasHeader {
		if err := v.checkUnnamed(); err != nil {
			return err
		}
		if t.first, t.Numbering = b.Line, b.Numbering(); t.Numbering == Numbered {
			t.Columns = []Column{{IsIndex: b.Fields[0] != "0"}}
			b.Skip()
		}
	}
	b.Numbers.learn(v.rows[v.first:])
	for row := 0; ; row++ {
		if err := b.PeekRow(); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		for column, field := range WithoutEmptyTail(b.Fields) {
			if err := b.set(row, column, b.Line.Number, field); err != nil {
				return err
			}
		}
		b.Skip()
	}
}

// set stores a cell. Those that it skips are missing.
func (b *builder) set(row, column, line int, field string) error {
	t := &b.table
	rows, columns := max(len(t.Lines), row+1), max(len(t.Columns), column+1)
	switch {
	case columns > MaxColumns:
		return fmt.Errorf("line %d: %w", line, errTooWide)
	case int64(rows)*int64(columns) > b.MaxCells || line > math.MaxInt32:
		return fmt.Errorf("line %d: %w: it has more than the limit of %d cells", line, ErrTooLarge, b.MaxCells)
	}
	for len(t.Lines) < rows {
		t.Lines = append(t.Lines, int32(line))
	}
	t.Columns = append(t.Columns, make([]Column, columns-len(t.Columns))...)
	c := &t.Columns[column]
	c.padTo(row + 1)
	if b.Numbers.line = line; c.times == nil {
		value, err := b.Numbers.Parse(field)
		if err == nil {
			c.Values[row] = value
			return nil
		}
		if c.Text++; c.TextErr != nil {
			return nil
		}
		c.TextErr, c.IsLabel = fmt.Errorf("%s: line %d: column %d: %w", b.name, line, column+1, err), isWord(field)
		if !b.Times || !isTime(field) || c.numbers() > 0 {
			return nil
		}
	}
	if !IsMissing(field) {
		c.times = append(padded(c.times, row)[:row], strings.Clone(field[:min(len(field), maxTimeBytes)]))
	}
	return nil
}

func (c *Column) padTo(rows int) {
	for len(c.Values) < rows {
		c.Values = append(c.Values, math.NaN())
	}
}

// read fills the table from text or JSON, and completes its columns.
func (b *builder) read() error {
	t, read := &b.table, b.readRows
	if line, ok := nextLine(b.Lines); ok && IsJSON(line.Text) {
		read = b.readJSON
	}
	if err := read(); err != nil {
		return err
	}
	for i := range t.Columns {
		c := &t.Columns[i]
		if c.times != nil {
			c.Text, c.TextErr = 0, nil
			if err := c.readTimes(t.Lines); err != nil {
				c.Text, c.TextErr, c.Values = len(c.times), b.Explain(err), nil
			}
			c.times = []string{}
		}
		c.padTo(len(t.Lines))
		c.IsLabel = c.IsLabel && c.numbers() == 0
	}
	// Margins, and doubled or trailing separators, leave columns with nothing in them.
	t.Columns = slices.DeleteFunc(t.Columns, func(c Column) bool { return c.Name == "" && c.Text == 0 && c.numbers() == 0 })
	if len(t.Lines) == 0 || len(t.Columns) == 0 {
		return errors.New("the table has no rows")
	}
	t.DecimalComma = b.Numbers.mark == ','
	return b.CheckNumbers()
}
