package curve

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/viterin/vek"
)

// A Table is named columns of equal length. A fit does not change them.
type Table struct {
	// Name starts a message about the table.
	Name    string
	Columns []Column
	// Lines has each row's line in a file. Without them, messages count rows from 0.
	Lines []int32
	// Find, if not nil, returns the column that a name stands for, or -1. It is asked if none has exactly that name.
	Find func(name string) int
}

// A Column has a number for each row, which is NaN if it is missing.
type Column struct {
	Name   string
	Values []float64
	// Err, if not nil, says why the column cannot be used.
	Err error
	// Note, if not empty, is a warning for a fit that uses the column.
	Note string
	// IsAside marks one that is fitted only by name, such as a column of dates or notes.
	IsAside bool
}

func (t *Table) names() (names []string) {
	for _, c := range t.Columns {
		names = append(names, c.Name)
	}
	return names
}

func (t *Table) rows() int { return len(t.Columns[0].Values) }

func (t *Table) find(name string) int {
	at := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == name })
	if at < 0 && t.Find != nil && name != "" {
		return t.Find(name)
	}
	return at
}

func (t *Table) column(name string) (series, error) {
	at := t.find(name)
	if at < 0 {
		return nil, fmt.Errorf("%s: there is no column %q; there are %q", t.Name, name, t.names())
	}
	c := t.Columns[at]
	if slices.ContainsFunc(t.Columns[at+1:], func(other Column) bool { return other.Name == c.Name && c.Name == name }) {
		return nil, fmt.Errorf("%s: two columns are called %q: rename them with --columns", t.Name, name)
	} else if len(c.Values) != t.rows() {
		return nil, fmt.Errorf("%s: %q has %d rows, and %q has %d", t.Name, c.Name, len(c.Values), t.Columns[0].Name, t.rows())
	}
	return c.Values, c.Err
}

// fittedColumn returns the column to fit where none is named: y, or else the last that is neither a sigma nor aside.
func (t *Table) fittedColumn(sigmas []string) string {
	if t.find("y") >= 0 {
		return "y"
	}
	for k, c := range slices.Backward(t.Columns) {
		if !c.IsAside && !slices.ContainsFunc(sigmas, func(sigma string) bool { return t.find(sigma) == k }) {
			return c.Name
		}
	}
	return t.Columns[len(t.Columns)-1].Name
}

func (t *Table) place(row int) string {
	if t.Lines == nil {
		return fmt.Sprintf("%s: row %d", t.Name, row)
	}
	return fmt.Sprintf("%s: line %d", t.Name, t.Lines[row])
}

// completeRows returns the named columns without the rows in which one has no value, and
// the numbers of the rows that are left. Those are nil if all are, and nothing is then copied.
func (t *Table) completeRows(names []string) (columns []series, kept []int, err error) {
	hasGaps := false
	for _, name := range names {
		values, err := t.column(name)
		if err != nil {
			return nil, nil, err
		}
		columns, hasGaps = append(columns, values), hasGaps || len(values) == 0 || !isFinite(vek.Sum(values))
	}
	if !hasGaps {
		return columns, nil, nil
	}
	complete := make([]series, len(columns))
	for row := range t.rows() {
		if slices.ContainsFunc(columns, func(s series) bool { return math.IsNaN(s[row]) }) {
			continue
		}
		for k, s := range columns {
			if complete[k] = append(complete[k], s[row]); !isFinite(s[row]) {
				err = cmp.Or(err, fmt.Errorf("%s: %q is %g", t.place(row), names[k], s[row]))
			}
		}
		kept = append(kept, row)
	}
	if len(kept) == 0 {
		err = fmt.Errorf("%s: no row has a value in each of %q", t.Name, names)
	}
	return complete, kept, err
}
