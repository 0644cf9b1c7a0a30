// Package mtx reads and writes Matrix Market files.
package mtx

import (
	"cmp"
	"io"
	"math"
	"strconv"
	"strings"
)

// maxSize is the most rows, columns or entries that a file may declare.
const maxSize = 1 << 28

// A Header is what a file says before its entries.
type Header struct {
	Rows, Cols int
	// Entries is the most that Read can give, with those that symmetry implies.
	Entries int64
}

// A Matrix is a list of entries, counted from 0. Those at the same place add up.
type Matrix struct {
	Rows, Cols int
	Row, Col   []int
	Value      []float64
}

type reader struct {
	Header
	lines *lines

	sizeLine       int
	stored         int64
	array, pattern bool
	integer        bool
	mirror         float64 // the sign of an entry's image, or 0
	// side is which side of the diagonal a symmetric file has used: the sign of row - col.
	side int
}

// Read parses a Matrix Market file of real numbers, plain or gzip. It adds the entries that symmetry implies,
// and leaves out an array's zeros, so that its structure shows. Errors name the line.
//
// If accept is not nil, it sees the header before the entries take memory, and may refuse it.
// A file may declare up to 2²⁸ rows, columns and entries.
func Read(in io.Reader, accept func(Header) error) (*Matrix, error) {
	lines := newLines(in)
	r := &reader{lines: lines}
	if err := r.readBanner(); err != nil {
		return nil, err
	}
	if err := r.readSize(); err != nil {
		return nil, err
	}
	if accept != nil {
		if err := accept(r.Header); err != nil {
			return nil, lines.errorf("%w", err)
		}
	}
	return r.readEntries()
}

func (r *reader) readBanner() error {
	const example = "%%MatrixMarket matrix coordinate real general"
	words, err := r.lines.next(true)
	if err == io.EOF {
		return r.lines.errorf("the file is empty")
	} else if err != nil {
		return err
	}
	banner := strings.Fields(strings.ToLower(strings.TrimLeft(strings.Join(words, " "), "%")))
	if len(banner) != 5 || banner[0] != "matrixmarket" || banner[1] != "matrix" {
		return r.lines.errorf("a Matrix Market file starts like %q, and this one with %.50q", example, strings.Join(words, " "))
	}
	format, field, symmetry := banner[2], banner[3], banner[4]
	r.array, r.pattern, r.integer = format == "array", field == "pattern", field == "integer"
	r.mirror = map[string]float64{"symmetric": 1, "skew-symmetric": -1}[symmetry]
	switch {
	case !r.array && format != "coordinate":
		return r.lines.errorf("the format %.20q is neither coordinate nor array", format)
	case !r.pattern && !r.integer && field != "real" && field != "double":
		return r.lines.errorf("the field %.20q is not real, integer or pattern", field)
	case r.mirror == 0 && symmetry != "general":
		return r.lines.errorf("the symmetry %.20q is not general, symmetric or skew-symmetric", symmetry)
	case r.array && r.pattern:
		return r.lines.errorf("an array cannot be a pattern")
	}
	return nil
}

func (r *reader) readSize() error {
	words, err := r.lines.next(false)
	if err == io.EOF {
		return r.lines.errorf("the file ends before its size line")
	} else if err != nil {
		return err
	}
	names := []string{"rows", "columns", "entries"}
	if r.array {
		names = names[:2]
	}
	if len(words) != len(names) {
		return r.lines.errorf("the size line must give %s, and has %d fields", strings.Join(names, ", "), len(words))
	}
	var size [3]int64
	for k, word := range words {
		if size[k], err = strconv.ParseInt(word, 10, 64); err != nil || size[k] < 0 || size[k] > maxSize {
			return r.lines.errorf("the number of %s is %.30q, and must be a whole number from 0 to the limit of %d", names[k], word, maxSize)
		}
	}
	r.Rows, r.Cols, r.stored, r.sizeLine = int(size[0]), int(size[1]), size[2], r.lines.number
	if r.mirror != 0 && r.Rows != r.Cols {
		return r.lines.errorf("a symmetric matrix must be square, and this is %d by %d", r.Rows, r.Cols)
	}
	switch {
	case !r.array:
	case r.mirror == 0:
		r.stored = size[0] * size[1]
	default:
		r.stored = size[0] * (size[0] + int64(r.mirror)) / 2
	}
	if r.stored > maxSize {
		return r.lines.errorf("the array has %d entries, past the limit of %d", r.stored, maxSize)
	}
	r.Entries = r.stored * int64(1+math.Abs(r.mirror))
	return nil
}

func (r *reader) readEntries() (*Matrix, error) {
	m := &Matrix{Rows: r.Rows, Cols: r.Cols}
	i, j := r.firstArrayRow(0), 0
	for count := int64(0); ; count++ {
		words, err := r.lines.next(false)
		switch {
		case err == io.EOF && count == r.stored:
			return m, nil
		case err == io.EOF:
			return nil, r.lines.errorf("the file ends after %d of the %d entries that line %d declares", count, r.stored, r.sizeLine)
		case err != nil:
			return nil, err
		case count == r.stored:
			return nil, r.lines.errorf("there are more entries than the %d that line %d declares", r.stored, r.sizeLine)
		}
		var value float64
		if i, j, value, err = r.entry(words, i, j); err != nil {
			return nil, err
		}
		if value != 0 || !r.array {
			m.makeRoom(int(r.Entries))
			m.add(i, j, value)
			if r.mirror != 0 && i != j {
				m.add(j, i, r.mirror*value)
			}
		}
		if i++; i == r.Rows {
			i, j = r.firstArrayRow(j+1), j+1
		}
	}
}

// makeRoom makes room for an entry and its image. It doubles the lists, up to the most that the
// header allows: a false header then costs nothing, and a true one leaves no room unused.
func (m *Matrix) makeRoom(most int) {
	if size := min(2*len(m.Value)+2, most); len(m.Value)+2 > cap(m.Value) && size > cap(m.Value) {
		m.Row = append(make([]int, 0, size), m.Row...)
		m.Col = append(make([]int, 0, size), m.Col...)
		m.Value = append(make([]float64, 0, size), m.Value...)
	}
}

func (m *Matrix) add(i, j int, value float64) {
	m.Row, m.Col, m.Value = append(m.Row, i), append(m.Col, j), append(m.Value, value)
}

// firstArrayRow returns where an array's column j starts: a symmetric one holds only its lower triangle.
func (r *reader) firstArrayRow(j int) int {
	switch r.mirror {
	case 1:
		return j
	case -1:
		return j + 1
	}
	return 0
}

// entry parses a line, which in an array is for row i and column j.
func (r *reader) entry(words []string, i, j int) (_, _ int, value float64, err error) {
	want, form := 3, "a row, a column and a value"
	if r.array {
		want, form = 1, "one value"
	} else if r.pattern {
		want, form = 2, "a row and a column"
	}
	if len(words) != want {
		return 0, 0, 0, r.lines.errorf("an entry here is %s, and this line has %d fields", form, len(words))
	}
	if value = 1; !r.pattern {
		if value, err = r.number(words[want-1]); err != nil {
			return 0, 0, 0, err
		}
	}
	if r.array {
		return i, j, value, nil
	}
	if i, err = r.index(words[0], "row", r.Rows); err != nil {
		return 0, 0, 0, err
	}
	if j, err = r.index(words[1], "column", r.Cols); err != nil {
		return 0, 0, 0, err
	}
	return i, j, value, r.checkSymmetry(i, j, value)
}

func (r *reader) checkSymmetry(i, j int, value float64) error {
	side := cmp.Compare(i, j)
	switch {
	case r.mirror < 0 && side == 0 && value != 0:
		return r.lines.errorf("a skew-symmetric matrix has nothing on its diagonal")
	case r.mirror != 0 && side*r.side < 0:
		return r.lines.errorf("a symmetric file holds one triangle, and this has entries in both: call it general")
	}
	r.side = cmp.Or(r.side, side)
	return nil
}

func (r *reader) index(word, name string, size int) (int, error) {
	n, err := strconv.Atoi(word)
	if err != nil || n < 1 || n > size {
		return 0, r.lines.errorf("the %s index is %.30q, and must be a whole number from 1 to %d", name, word, size)
	}
	return n - 1, nil
}

// Fortran writes exponents with a D.
var fortranExponent = strings.NewReplacer("D", "e", "d", "e")

func (r *reader) number(word string) (float64, error) {
	value, err := strconv.ParseFloat(word, 64)
	if err != nil {
		value, err = strconv.ParseFloat(fortranExponent.Replace(word), 64)
	}
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) || strings.ContainsAny(word, "_xX") {
		return 0, r.lines.errorf("the value %.30q is not a finite number", word)
	}
	if r.integer && value != math.Trunc(value) {
		return 0, r.lines.errorf("the value %.30q is not whole, and the file says integer", word)
	}
	return value, nil
}
