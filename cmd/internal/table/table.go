// Package table reads tables of numbers as people, spreadsheets and scripts
// save them: as separated text or as JSON. docs/inputs.md lists the forms.
//
// Read takes a whole table, whatever its columns. A Stream gives a row at a
// time to a reader that knows what columns to expect.
package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/fit32/fit32/internal/textfile"
)

// Limits on the input.
const (
	MaxLineBytes   = 16 << 20 // also of a JSON value over several lines
	MaxHeaderBytes = 128 << 10
	MaxTitleLines  = 100
	MaxColumns     = 4096
	// DefaultMaxCells is 256 MiB of values.
	DefaultMaxCells = 32 << 20
)

// A Table is columns of equal length.
type Table struct {
	Columns []Column
	Lines   []int32 // of each row
	// HasHeader is false when the columns have no names.
	HasHeader bool
	// DecimalComma is true when the numbers were written so.
	DecimalComma bool
	// Numbering is that of the first row, which is kept only as Options says.
	Numbering Numbering
	// Notes tell the user what was passed over, or decided on doubtful evidence.
	Notes []string

	first textfile.Line // the first row
}

// A Column has a value for each row.
type Column struct {
	Name   string    // without a unit in brackets
	Values []float64 // finite, or NaN for a cell that is missing or is text
	// Text counts the cells that are neither numbers nor missing, and TextErr
	// names the first, with the file, the line and what is wrong with it.
	Text    int
	TextErr error
	// IsLabel marks a column with no number, whose first cell of text starts with a letter.
	IsLabel bool
	// IsIndex marks the unnamed first column in which pandas and R number the rows.
	IsIndex bool
}

// Options adjust Read. The zero value is the usual choice.
type Options struct {
	// MaxCells bounds rows times columns, at 8 bytes each. Zero is DefaultMaxCells.
	MaxCells int64
	// DecimalComma reads rows such as 1,5 as one number, and not two.
	DecimalComma bool
	// KeepLikelyNumbers keeps a first row that is less than surely Numbered,
	// for a caller who has better evidence to give to SettleNumbering.
	KeepLikelyNumbers bool
}

// ErrTooLarge is wrapped by the error for a table past Options.MaxCells.
var ErrTooLarge = errors.New("the table is too large")

// Read reads a table that has at least one row. Errors start with name.
func Read(r io.Reader, name string, options Options) (*Table, error) {
	options.MaxCells = cmp.Or(options.MaxCells, DefaultMaxCells)
	b := &builder{name: name, Options: options}
	lines := textfile.NewReader(r, MaxLineBytes)
	var err error
	if start := slices.Collect(ahead(lines, 0)); len(start) > 0 && IsJSON(start[0].Text) {
		err = b.readJSON(lines)
	} else {
		err = b.readRows(lines)
	}
	if err == nil {
		err = b.finish()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if t := &b.table; !options.KeepLikelyNumbers && t.Numbering != Numbered && len(t.Lines) > 1 {
		t.SettleNumbering(name, t.Numbering)
	}
	return &b.table, nil
}

// SettleNumbering drops the first row if the verdict on it is at least LikelyNumbered, and notes a doubt.
func (t *Table) SettleNumbering(name string, verdict Numbering) {
	if note := verdict.Note(t.first); note != "" {
		t.Notes = append(t.Notes, name+": "+note)
	}
	if verdict >= LikelyNumbered {
		t.Lines = t.Lines[1:]
		for i := range t.Columns {
			t.Columns[i].Values = t.Columns[i].Values[1:]
		}
	}
}

// A builder fills a table cell by cell, in any order.
type builder struct {
	Options
	name         string
	table        Table
	numbers      Numbers
	doubtfulLine int
}

func (b *builder) notef(format string, args ...any) {
	b.table.Notes = append(b.table.Notes, b.name+": "+fmt.Sprintf(format, args...))
}

// set stores a cell. Those that it skips are missing.
func (b *builder) set(row, column, line int, field string) error {
	t := &b.table
	rows, columns := max(len(t.Lines), row+1), max(len(t.Columns), column+1)
	switch {
	case columns > MaxColumns:
		return fmt.Errorf("line %d: a row has more than the limit of %d columns", line, MaxColumns)
	case int64(rows)*int64(columns) > b.MaxCells || line > math.MaxInt32:
		return fmt.Errorf("line %d: %w: it has more than the limit of %d cells", line, ErrTooLarge, b.MaxCells)
	}
	for len(t.Lines) < rows {
		t.Lines = append(t.Lines, int32(line))
	}
	t.Columns = append(t.Columns, make([]Column, columns-len(t.Columns))...)
	c := &t.Columns[column]
	value, err := b.numbers.Parse(field)
	if err != nil {
		if value, c.Text = math.NaN(), c.Text+1; c.TextErr == nil {
			c.TextErr = fmt.Errorf("%s: line %d: column %d: %w", b.name, line, column+1, err)
			first, _ := utf8.DecodeRuneInString(field)
			c.IsLabel = unicode.IsLetter(first) && !strings.HasPrefix(strings.ToLower(field), "inf")
		}
	}
	if !b.numbers.IsSettled() && b.doubtfulLine == 0 {
		b.doubtfulLine = line
	}
	c.padTo(row + 1)
	c.Values[row] = value
	return nil
}

func (c *Column) padTo(rows int) {
	for len(c.Values) < rows {
		c.Values = append(c.Values, math.NaN())
	}
}

func (c *Column) hasNumber() bool {
	return slices.ContainsFunc(c.Values, func(v float64) bool { return !math.IsNaN(v) })
}

func (b *builder) finish() error {
	t := &b.table
	if err := b.numbers.CheckSettled(); err != nil {
		return fmt.Errorf("line %d: %w", b.doubtfulLine, err)
	}
	for i := range t.Columns {
		c := &t.Columns[i]
		c.padTo(len(t.Lines))
		c.IsLabel = c.IsLabel && !c.hasNumber()
	}
	// Margins, and doubled or trailing separators, leave columns with nothing in them.
	t.Columns = slices.DeleteFunc(t.Columns, func(c Column) bool { return c.Name == "" && c.Text == 0 && !c.hasNumber() })
	if len(t.Lines) == 0 || len(t.Columns) == 0 {
		return errors.New("the table has no rows")
	}
	if doubt := b.numbers.Doubt(); doubt != "" {
		b.notef("%s", doubt)
	}
	t.DecimalComma = b.numbers.mark == ','
	return nil
}
