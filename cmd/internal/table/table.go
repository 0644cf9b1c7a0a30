// Package table reads tables of numbers as people, spreadsheets and scripts
// save them: as separated text or as JSON. docs/inputs.md lists the forms.
//
// A Stream finds the separator, the header and the form of the numbers for every
// reader of text, and gives a row at a time. Its Layout says what columns to
// expect. Read takes a whole table, whatever its columns, with a survey for that layout.
package table

import (
	"cmp"
	"errors"
	"io"
	"math"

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
	// Note tells the user of a column of dates or times what its values count, and from when.
	Note string

	times []string // the cells of a column that starts with a date or time; empty once they are read
}

// IsMeasured reports whether a column holds mostly numbers, even if misspelt, and not notes, dates or nothing.
func (c *Column) IsMeasured() bool {
	return c.times == nil && (c.numbers() > c.Text || !c.IsLabel && 2*c.Text > len(c.Values))
}

func (c *Column) numbers() (count int) {
	for _, v := range c.Values {
		if !math.IsNaN(v) {
			count++
		}
	}
	return count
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
	// Times makes numbers of dates and clock times, which are otherwise text.
	Times bool
	// Wanted are names that the caller may look for. Where it is in doubt which line is the header, they decide.
	Wanted []string
}

// ErrTooLarge is wrapped by the error for a table past Options.MaxCells.
var ErrTooLarge = errors.New("the table is too large")

// Read reads a table that has at least one row. Errors start with name.
func Read(r io.Reader, name string, options Options) (*Table, error) {
	options.MaxCells = cmp.Or(options.MaxCells, DefaultMaxCells)
	b := &builder{Options: options}
	b.Stream = NewStream(r, name, func(note string) { b.table.Notes = append(b.table.Notes, note) })
	if err := b.read(); err != nil {
		return nil, b.Explain(err)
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
