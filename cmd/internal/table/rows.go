package table

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/fit32/fit32/internal/textfile"
)

// readRows reads separated text.
func (b *builder) readRows(lines *textfile.Reader) error {
	h, width, err := b.readTop(lines)
	if err != nil {
		return err
	}
	var fields []string
	var below summaries
	for row := 0; ; {
		line, err := lines.Next()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		if _, isComment := Comment(line.Text); isComment || IsBlank(line.Text) || line.Text == h.Text {
			continue // joined files repeat their header
		}
		fields = Split(fields, line.Text, b.numbers.Separator)
		if wasSummary := below.begun; row > 0 && below.has(fields) {
			if !wasSummary {
				b.notef(summaryWarning, line.Number, textfile.Excerpt(line.Text))
			}
			continue
		}
		used := len(WithoutEmptyTail(fields))
		// Only a header shows that a short row has lost its last cells, and spaces cannot show which.
		if used > width || len(fields) < width && (!b.table.HasHeader || b.numbers.Separator == ' ') {
			return line.Locate(b.explainWidth(line, used, width))
		}
		for column, field := range fields[:used] {
			if err := b.set(row, column, line.Number, field); err != nil {
				return err
			}
		}
		row++
	}
}

func (b *builder) explainWidth(line textfile.Line, got, want int) error {
	hint := ""
	if b.numbers.Separator == ',' {
		hint = DecimalCommaHint(got, want)
	}
	return fmt.Errorf("%s has %d columns where the table has %d%s", textfile.Excerpt(line.Text), got, want, hint)
}

// readTop settles the dialect and the columns, and reads up to the first row.
func (b *builder) readTop(lines *textfile.Reader) (h header, width int, err error) {
	top := slices.Collect(ahead(lines, 0))
	d := chooseDialect(top, b.DecimalComma)
	first := d.firstRow()
	if first < 0 || first > MaxTitleLines+2 {
		return h, 0, explainNoRows(lines, top)
	}
	b.numbers.Separator = d.separator
	for _, row := range d.rows[first:] {
		if len(row) <= d.width {
			width = max(width, len(row))
		}
	}
	if d.width > MaxColumns {
		return h, 0, top[first].Locate(fmt.Errorf("a row has more than the limit of %d columns", MaxColumns))
	}
	var lastComment textfile.Line
	for line, _ := lines.Peek(0); line.Number < top[first].Number; line, _ = lines.Peek(0) {
		if text, ok := Comment(line.Text); ok {
			lastComment = textfile.Line{Number: line.Number, Text: text}
		}
		lines.Next()
	}
	if h, err = d.findHeader(top[:first], lastComment, width); err != nil {
		return h, 0, err
	}
	if h.names == nil {
		b.readNumbering(lines, top[first])
		if first > 0 {
			b.notef("line %d, %s, is taken for a title, as it does not name %d columns", top[first-1].Number, textfile.Excerpt(top[first-1].Text), width)
		}
		if d.separator == ',' && d.width == 2 && d.mayBeOneColumn() {
			b.notef("rows such as %s are read as two columns; if each is one number, write it with a decimal point", textfile.Excerpt(top[len(top)-1].Text))
		}
		return h, width, nil
	}
	b.table.HasHeader = true
	for i, name := range h.names {
		isIndex := i == 0 && len(h.names) > 1 && (name == "" || name == "Unnamed: 0")
		b.table.Columns = append(b.table.Columns, Column{Name: name, IsIndex: isIndex})
	}
	return h, len(h.names), nil
}

// readNumbering passes over a first row that surely numbers the columns.
func (b *builder) readNumbering(lines *textfile.Reader, first textfile.Line) {
	t := &b.table
	if t.first, t.Numbering = first, JudgeNumbering(lines, b.numbers.Separator); t.Numbering == Numbered {
		t.Columns = []Column{{IsIndex: Split(nil, first.Text, b.numbers.Separator)[0] != "0"}}
		lines.Next()
	}
}

func explainNoRows(lines *textfile.Reader, top []textfile.Line) error {
	for range sampleLines {
		if _, err := lines.Next(); err == io.EOF {
			break
		} else if err != nil {
			return err
		}
	}
	if len(top) == 0 {
		return errors.New("there are no rows: the input is empty")
	}
	if len(top) <= MaxTitleLines {
		return fmt.Errorf("found no row of numbers; line %d is %s", top[0].Number, textfile.Excerpt(top[0].Text))
	}
	return fmt.Errorf("found no row of numbers within the limit of %d title lines; line %d is %s", MaxTitleLines, top[0].Number, textfile.Excerpt(top[0].Text))
}
