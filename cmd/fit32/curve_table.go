package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/memory"
	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/internal/curve"
)

// readTable reads the file, and names its columns. It splits a list of sigmas, which it can only now tell from one name.
func (c *curveFlags) readTable(ctx context.Context, streams cli.Streams, model *curve.Model, warn func([]string)) (*curve.Table, error) {
	in, err := streams.Open(ctx, c.file)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	options := table.Options{MaxCells: min(memory.Available()/tableCellBytes, table.DefaultMaxCells), Times: true}
	if c.columns == nil {
		options.Wanted = slices.DeleteFunc(slices.Concat(model.Names(), c.Sigmas, []string{c.Y, "y"}), func(name string) bool { return name == "" })
	}
	t, err := table.Read(in, in.Name, options)
	if err != nil {
		return nil, err
	}
	warn(t.Notes)
	named := &curve.Table{Name: in.Name, Lines: t.Lines}
	if named.Columns, err = c.nameColumns(t, model); err != nil {
		return nil, fmt.Errorf("%s: %w", in.Name, err)
	}
	// A name such as "t (s)" loses its unit, as it does in the header.
	named.Find = func(name string) int {
		bare := table.HeaderNames(name, '\t')
		return slices.IndexFunc(named.Columns, func(c curve.Column) bool { return c.Name == name || len(bare) == 1 && c.Name == bare[0] })
	}
	if len(c.Sigmas) == 1 && named.Find(c.Sigmas[0]) < 0 {
		c.Sigmas = strings.Split(strings.ReplaceAll(c.Sigmas[0], ", ", ","), ",")
	}
	return named, nil
}

// nameColumns returns the columns of data. Without a header they are x, or x1, x2 and so on, and then y.
func (c *curveFlags) nameColumns(t *table.Table, model *curve.Model) (named []curve.Column, err error) {
	// The unnamed column in which pandas numbers the rows counts only if it is asked for: by --columns, or as a formula's only input, x.
	names := model.Names()
	isInput := func(column table.Column) bool { return column.Name != model.Y() && slices.Contains(names, column.Name) }
	wantsIndex := len(c.columns) == len(t.Columns) || c.columns == nil && slices.Contains(names, "x") && !c.Mentions("x") && !slices.ContainsFunc(t.Columns, isInput)
	all := slices.DeleteFunc(slices.Clone(t.Columns), func(c table.Column) bool { return c.IsIndex && !wantsIndex })
	if c.columns != nil && len(c.columns) != len(all) {
		return nil, fmt.Errorf("--columns has %d names, and the table %d columns", len(c.columns), len(all))
	}
	for k, column := range all {
		name := column.Name
		switch {
		case c.columns != nil:
			name = c.columns[k]
		case t.HasHeader && name != "":
		case column.IsIndex, k == 0 && len(all) == 2 && all[1].Name != "x" && (!t.HasHeader || wantsIndex):
			name = "x"
		case k == len(all)-1 && !t.HasHeader:
			name = "y"
		default:
			name = fmt.Sprint("x", k+1)
		}
		named = append(named, curve.Column{Name: name, Values: column.Values, Err: column.TextErr, Note: column.Note, IsAside: !column.IsMeasured()})
	}
	return named, nil
}
