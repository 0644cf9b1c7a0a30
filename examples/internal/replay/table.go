package replay

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

// A File is one table of a recording.
type File struct {
	Name string
	// Columns are joined by commas. A file's header may have them in any order, and among others. With no header, it must have just these.
	Columns string
}

// A Table holds finite numbers, in the order of its File's columns.
type Table struct {
	Rows [][]float64
	// These are for messages. A generated table has none.
	path    string
	columns []string
	lines   []int
}

// Add appends a row.
func (t *Table) Add(row ...float64) { t.Rows = append(t.Rows, row) }

// Errorf returns an error that names a row's file and line.
func (t *Table) Errorf(row int, format string, args ...any) error {
	if t.lines == nil {
		return fmt.Errorf("row %d: %s", row, fmt.Sprintf(format, args...))
	}
	return fmt.Errorf("%s: line %d: %s", t.path, t.lines[row], fmt.Sprintf(format, args...))
}

// Require returns an error for the first row whose cell in a column is not allowed. want completes "it must be".
func (t *Table) Require(column int, want string, isAllowed func(row int, cell float64) bool) error {
	for i, row := range t.Rows {
		if !isAllowed(i, row[column]) {
			name := "cell"
			if t.columns != nil {
				name = t.columns[column]
			}
			return t.Errorf(i, "the %s is %v, and must be %s", name, row[column], want)
		}
	}
	return nil
}

// RequireIndex requires a column of whole numbers, from 0 to just under count.
func (t *Table) RequireIndex(column, count int) error {
	return t.Require(column, fmt.Sprintf("a whole number from 0 to %d", count-1), func(_ int, cell float64) bool {
		return cell >= 0 && cell < float64(count) && cell == math.Trunc(cell)
	})
}

// RequireRising requires a column of times that rise.
func (t *Table) RequireRising(column int) error {
	return t.Require(column, "later than in the row before", func(i int, cell float64) bool { return i == 0 || cell > t.Rows[i-1][column] })
}

// RequireWithin requires that no cell of some columns is further than limit from zero.
func (t *Table) RequireWithin(limit float64, columns ...int) error {
	for _, column := range columns {
		if err := t.Require(column, fmt.Sprintf("within ±%g", limit), func(_ int, cell float64) bool { return math.Abs(cell) <= limit }); err != nil {
			return err
		}
	}
	return nil
}

// RequireNear requires positions, in the columns from first on, that float32 can hold to a centimetre once origin is subtracted.
func (t *Table) RequireNear(origin []float64, first int) error {
	const reach = 1e5
	for j, centre := range origin {
		want := fmt.Sprintf("within 100 km of the origin, which is at %v", centre)
		if err := t.Require(first+j, want, func(_ int, cell float64) bool { return math.Abs(cell-centre) <= reach }); err != nil {
			return err
		}
	}
	return nil
}

const (
	maxLineBytes  = 1 << 16
	maxTitleLines = 100
	// Four million rows are five hours of an IMU, and take about half a gigabyte.
	maxRows = 4 << 20
)

// Read reads the file from a path.
func (f File) Read(path string) (*Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	t := &Table{path: path, columns: strings.Split(f.Columns, ",")}
	if err := t.read(textfile.NewReader(file, maxLineBytes)); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

func (t *Table) read(lines *textfile.Reader) error {
	form, err := findLayout(lines, t.columns)
	if err != nil {
		return err
	}
	for {
		line, err := lines.Next()
		switch {
		case errors.Is(err, io.EOF) && t.Rows == nil:
			return errors.New("there are no rows below the header")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case isFiller(line.Text):
			continue
		case len(t.Rows) == maxRows:
			return fmt.Errorf("there are more than %d rows", maxRows)
		}
		row, err := form.parse(line.Text, t.columns)
		if err != nil {
			return line.Locate(err)
		}
		t.Rows, t.lines = append(t.Rows, row), append(t.lines, line.Number)
	}
}

// A layout says how a file's lines are split, and where the wanted columns are among the cells.
type layout struct {
	separator rune // a space stands for any run of white space
	places    []int
	width     int
}

// findLayout consumes the lines up to a header, or up to a first row that has only comments before it.
func findLayout(lines *textfile.Reader, columns []string) (layout, error) {
	var title *textfile.Line
	for range maxTitleLines {
		line, err := lines.Peek(0)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return layout{}, err
		}
		for _, separator := range ";\t|, " {
			form := layout{separator: separator}
			cells := form.split(strings.ToLower(strings.TrimPrefix(line.Text, "#")))
			form.width = len(cells)
			for j, cell := range cells {
				cells[j] = strings.ReplaceAll(cell, " ", "_")
			}
			for _, name := range columns {
				at := slices.Index(cells, name)
				if at >= 0 && slices.Contains(cells[at+1:], name) {
					return form, line.Locate(fmt.Errorf("two columns are named %s", name))
				}
				form.places = append(form.places, at)
			}
			if !slices.Contains(form.places, -1) {
				_, err := lines.Next()
				return form, err
			}
			for j := range columns {
				form.places[j] = j
			}
			if _, err := form.parse(line.Text, columns); err == nil && title == nil && form.width == len(columns) {
				return form, nil
			}
		}
		if title == nil && !isFiller(line.Text) {
			title = &line
		}
		_, _ = lines.Next()
	}
	if title == nil {
		return layout{}, errors.New("there are no rows")
	}
	return layout{}, title.Locate(fmt.Errorf("want a header with %s, and found %s", strings.Join(columns, ", "), textfile.Excerpt(title.Text)))
}

// A spreadsheet's error starts as a comment does.
var spreadsheetError = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])`)

func isFiller(line string) bool {
	line = strings.TrimLeft(line, " \t,;|\"\x1a")
	return line == "" || line[0] == '#' && !spreadsheetError.MatchString(line)
}

// split returns a line's cells, without their quotes and padding, and without the empty ones at the end.
func (l layout) split(line string) (cells []string) {
	start, isQuoted := 0, false
	for at, c := range line {
		if c == '"' {
			isQuoted = !isQuoted
		} else if !isQuoted && (c == l.separator || l.separator == ' ' && c == '\t') {
			cells, start = append(cells, line[start:at]), at+1
		}
	}
	cells = append(cells, line[start:])
	for j, cell := range cells {
		cells[j] = strings.TrimSpace(strings.Trim(strings.TrimSpace(cell), `"`))
	}
	if l.separator == ' ' {
		return slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func (l layout) parse(line string, columns []string) ([]float64, error) {
	cells, row := l.split(line), make([]float64, len(columns))
	if len(cells) > l.width {
		return nil, fmt.Errorf("there are %d cells, and the table has %d columns", len(cells), l.width)
	}
	for j, at := range l.places {
		if at >= len(cells) || cells[at] == "" {
			return nil, fmt.Errorf("the %s is missing", columns[j])
		}
		text := strings.Replace(cells[at], "−", "-", 1)
		if l.separator != ',' {
			text = strings.Replace(text, ",", ".", 1) // a decimal comma
		}
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || !(math.Abs(value) <= math.MaxFloat32) {
			return nil, fmt.Errorf("the %s is %s, which is not a finite number", columns[j], textfile.Excerpt(cells[at]))
		}
		row[j] = value
	}
	return row, nil
}
