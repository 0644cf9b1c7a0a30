package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fit32/fit32/cmd/internal/lstsq"
	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/formats/mtx"
	"github.com/fit32/fit32/internal/textfile"
)

// tableCellBytes is what a cell costs at worst, while its column grows.
const tableCellBytes = 24

// A matrixFile is A or b as read: a Matrix Market matrix, or else a table.
type matrixFile struct {
	name   string
	matrix *mtx.Matrix
	table  *table.Table
}

// readSystem reads A and the b that goes with it.
func (r *lstsqRun) readSystem(ctx context.Context, aName, bName string) (a, b *mtx.Matrix, err error) {
	aFile, err := r.readFile(ctx, aName, false)
	if err != nil {
		return nil, nil, err
	}
	bFile, err := r.readFile(ctx, bName, aFile.table != nil && aFile.table.DecimalComma)
	if err != nil {
		return nil, nil, err
	}
	settleNumberedHeaders(aFile, bFile)
	if a, err = r.toMatrix(aFile); err != nil {
		return nil, nil, err
	}
	if b, err = r.toMatrix(bFile); err != nil {
		return nil, nil, err
	}
	if bFile.table != nil && b.Rows == 1 && b.Cols == a.Rows { // a vector written on one line
		b.Rows, b.Cols, b.Row, b.Col = b.Cols, b.Rows, b.Col, b.Row
	}
	if b.Rows != a.Rows || b.Cols == 0 {
		return nil, nil, fmt.Errorf("%s: b is %d by %d, and needs A's %d rows and at least one column", bFile.name, b.Rows, b.Cols, a.Rows)
	}
	if err := lstsq.ReserveSides(a, b.Cols, r.limit); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", bFile.name, err)
	}
	return a, b, nil
}

func (r *lstsqRun) readFile(ctx context.Context, name string, decimalComma bool) (*matrixFile, error) {
	in, err := r.Open(ctx, name)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	f := &matrixFile{name: in.Name}
	text, err := textfile.Open(in)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.name, err)
	}
	if start, _ := text.Peek(512); isMatrixMarket(name, start) { // an error comes again as the file is read
		if f.matrix, err = mtx.Read(text, func(h mtx.Header) error { return lstsq.ReserveInput(h, r.limit) }); err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		return f, nil
	}
	options := table.Options{MaxCells: max(r.limit/tableCellBytes, 1), DecimalComma: decimalComma, KeepLikelyNumbers: true}
	if f.table, err = table.Read(text, f.name, options); errors.Is(err, table.ErrTooLarge) {
		err = fmt.Errorf("%w, which is what fits the limit (--max-memory) of %d MB", err, r.limit/1000000)
	}
	return f, err
}

// isMatrixMarket goes by the name too: a file that has lost its banner must not pass as a table of three columns.
func isMatrixMarket(name string, start []byte) bool {
	start = bytes.ToLower(bytes.TrimLeft(start, "\ufeff \t\r\n"))
	return bytes.Contains(start, []byte("matrixmarket")) || bytes.HasPrefix(start, []byte("%%matrix")) ||
		strings.HasSuffix(strings.TrimSuffix(strings.ToLower(name), ".gz"), ".mtx")
}

func (f *matrixFile) rows() int {
	if f.table != nil {
		return len(f.table.Lines)
	}
	return f.matrix.Rows
}

// numbering is that of a first row which is still in the table.
func (f *matrixFile) numbering() table.Numbering {
	if f.table == nil || f.table.Numbering == table.Numbered || f.rows() == 1 {
		return table.NotNumbered
	}
	return f.table.Numbering
}

// settleNumberedHeaders decides whether a first row of 0, 1, 2... is data or
// pandas' header. A and b must have equally many rows, which settles most cases.
func settleNumberedHeaders(a, b *matrixFile) {
	bothNumbered := min(a.numbering(), b.numbering())
	switch surplus := a.rows() - b.rows(); {
	case surplus == 1 && a.numbering() != table.NotNumbered:
		a.table.SettleNumbering(a.name, table.Numbered)
	case surplus == -1 && b.numbering() != table.NotNumbered:
		b.table.SettleNumbering(b.name, table.Numbered)
	case surplus == 0 && bothNumbered != table.NotNumbered:
		a.table.SettleNumbering(a.name, bothNumbered)
		b.table.SettleNumbering(b.name, bothNumbered)
	}
}

// toMatrix lists a table's entries, and leaves out its zeros so that its structure shows.
func (r *lstsqRun) toMatrix(f *matrixFile) (*mtx.Matrix, error) {
	if f.table == nil {
		return f.matrix, nil
	}
	for _, note := range f.table.Notes {
		fmt.Fprintln(r.Err, "fit32:", note)
	}
	columns := slices.DeleteFunc(f.table.Columns, func(c table.Column) bool {
		if c.IsLabel && !c.IsIndex {
			fmt.Fprintf(r.Err, "fit32: %v, so its column, which has none, is left out\n", c.TextErr)
		}
		return c.IsIndex || c.IsLabel
	})
	if len(columns) == 0 {
		return nil, fmt.Errorf("%s: no column holds numbers", f.name)
	}
	h := mtx.Header{Rows: f.rows(), Cols: len(columns)}
	for j, column := range columns {
		if column.TextErr != nil {
			return nil, fmt.Errorf("%w; a matrix holds numbers only", column.TextErr)
		}
		for i, value := range column.Values {
			if math.IsNaN(value) {
				return nil, fmt.Errorf("%s: line %d: column %d has no value; write 0 for a zero, or remove the row from both A and b", f.name, f.table.Lines[i], j+1)
			}
			if value != 0 {
				h.Entries++
			}
		}
	}
	if err := lstsq.ReserveInput(h, r.limit); err != nil {
		return nil, fmt.Errorf("%s: %w", f.name, err)
	}
	m := &mtx.Matrix{Rows: h.Rows, Cols: h.Cols, Row: make([]int, 0, h.Entries), Col: make([]int, 0, h.Entries), Value: make([]float64, 0, h.Entries)}
	for j := range columns {
		for i, value := range columns[j].Values {
			if value != 0 {
				m.Row, m.Col, m.Value = append(m.Row, i), append(m.Col, j), append(m.Value, value)
			}
		}
		columns[j].Values = nil // let the collector have it
	}
	return m, nil
}
