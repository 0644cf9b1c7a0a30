package curve

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/internal/formula"
)

// A Model is a parsed formula.
type Model struct {
	// Y is the left side of a formula such as "y = a*x + b", or empty.
	Y          string
	statements []formula.Statement
	// names are those that the formula does not define, in the order of their first use.
	names      []string
	defined    []string
	operations int
}

// Parse reads a formula of one value.
func Parse(text string) (*Model, error) {
	statements, err := formula.Parse(text)
	m := &Model{statements: statements}
	if err != nil {
		// With its left side as a last statement, an equation parses, and keeps its places.
		left, _, _ := strings.Cut(text[strings.LastIndexAny(strings.TrimSpace(text), ";\n")+1:], "=")
		equation, again := formula.Parse(text + ";" + left)
		if again != nil || len(equation) < 2 || equation[len(equation)-2].Name == "" {
			return nil, err
		}
		m.statements = equation[:len(equation)-1]
		last := &m.statements[len(m.statements)-1]
		m.Y, last.Name = last.Name, ""
	}
	isSeen := map[string]bool{}
	for k, s := range m.statements {
		m.walk(s.Value, isSeen)
		if s.Name == "" && k < len(m.statements)-1 {
			return nil, s.At.Errorf("a curve has one value, so only the last statement can be without a name")
		} else if isSeen[s.Name] {
			return nil, s.At.Errorf("%q is defined after it is used, or twice", s.Name)
		} else if s.Name != "" {
			isSeen[s.Name], m.defined = true, append(m.defined, s.Name)
		}
	}
	return m, nil
}

// walk collects names, of which p[0] is one like any other.
func (m *Model) walk(n *formula.Node, isSeen map[string]bool) {
	if m.operations++; n.HasSubscript {
		n.Text, n.HasSubscript, n.Subscript = fmt.Sprintf("%s[%d]", n.Text, n.Subscript), false, 0
	}
	if n.Kind == formula.Name && !isSeen[n.Text] {
		isSeen[n.Text], m.names = true, append(m.names, n.Text)
	}
	for _, arg := range n.Args {
		m.walk(arg, isSeen)
	}
}

// usesOnlyAsBase reports whether a name stands only before a ^.
func (m *Model) usesOnlyAsBase(name string) bool {
	var standsElsewhere func(n *formula.Node) bool
	standsElsewhere = func(n *formula.Node) bool {
		if n.Kind == formula.Call && n.Text == "^" && n.Args[0].Kind == formula.Name {
			return standsElsewhere(n.Args[1])
		}
		return n.Kind == formula.Name && n.Text == name || slices.ContainsFunc(n.Args, standsElsewhere)
	}
	return !slices.ContainsFunc(m.statements, func(s formula.Statement) bool { return standsElsewhere(s.Value) })
}

// Columns says which columns have a special part. Each may be empty.
type Columns struct {
	// Names replace the table's own.
	Names []string
	// Y is what is fitted, and Sigma its standard deviation: a column, or a number.
	Y, Sigma string
}

// Data are a model with the rows of a table that have all that it needs.
type Data struct {
	*Model
	Name string // of the file
	// YName is the fitted column, Inputs the columns that the formula reads, and Params its other names.
	YName          string
	Inputs, Params []string
	// Available are the names of all the columns.
	Available     []string
	Rows, Skipped int

	y, sigma series
	known    map[string]series // the inputs, and constants such as pi
	lines    []int32
	isTaken  map[string]bool
}

func (d *Data) place(row int) string { return fmt.Sprintf("%s: line %d", d.Name, d.lines[row]) }

// maxParams keeps the errors of a dense fit, which take the cube of it, to seconds.
const maxParams = 1000

// Bind finds the model's names in a table. isParam says that a name which could be a constant is meant as a parameter.
func (m *Model) Bind(t *table.Table, name string, columns Columns, isParam func(string) bool) (*Data, error) {
	d := &Data{Model: m, Name: name, known: map[string]series{}, isTaken: map[string]bool{}}
	all, err := nameColumns(t, columns.Names)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for _, c := range all {
		d.Available = append(d.Available, c.Name)
	}
	if d.YName = columns.Y; d.YName == "" && slices.Contains(d.Available, "y") {
		d.YName = "y"
	}
	for k := len(all) - 1; d.YName == "" && k >= 0; k-- {
		if all[k].Name != columns.Sigma {
			d.YName = all[k].Name
		}
	}
	d.YName, columns.Sigma = d.columnCalled(d.YName), d.columnCalled(columns.Sigma)
	d.sortNames(isParam)
	used := []string{d.YName}
	for _, input := range d.Inputs {
		used = append(used, d.columnCalled(input))
	}
	sigma, err := strconv.ParseFloat(columns.Sigma, 64)
	isSigmaColumn := columns.Sigma != "" && (err != nil || slices.Contains(d.Available, columns.Sigma))
	if isSigmaColumn {
		used = append(used, columns.Sigma)
	}
	values, err := d.completeRows(t, all, used)
	switch {
	case err != nil:
		return nil, err
	case len(d.Params) == 0 || len(d.Params) > maxParams:
		return nil, fmt.Errorf("the formula has %d parameters, and needs from 1 to %d; the columns %q are data", len(d.Params), maxParams, d.Available)
	case len(d.Inputs) == 0 && len(d.Params) > 1:
		return nil, fmt.Errorf("%s: none of the formula's names %q is one of the columns %q: use theirs, or rename them with --columns", name, d.Params, d.Available)
	case columns.Y == "" && slices.Contains(used[1:1+len(d.Inputs)], d.YName):
		return nil, fmt.Errorf("%s: the formula reads %q, which would also be the column to fit: name that one with --y", name, d.YName)
	case isSigmaColumn:
		d.sigma = values[len(values)-1]
	case columns.Sigma != "":
		d.sigma = series{sigma}
	}
	d.y = values[0]
	for k, input := range d.Inputs {
		d.known[input] = values[1+k]
	}
	if row := slices.IndexFunc(d.sigma, func(s float64) bool { return !(s > 0 && isFinite(s)) }); row >= 0 {
		return nil, fmt.Errorf("%s: sigma is %g, and must be positive", d.place(row), d.sigma[row])
	}
	return d, nil
}

// nameColumns returns the columns of data. Without a header they are x, or x1, x2 and so on, and then y.
func nameColumns(t *table.Table, names []string) ([]table.Column, error) {
	all := slices.DeleteFunc(slices.Clone(t.Columns), func(c table.Column) bool { return c.IsIndex })
	if len(all) == 0 {
		return nil, errors.New("the table has no columns")
	} else if names != nil && len(names) != len(all) {
		return nil, fmt.Errorf("--columns has %d names, and the table %d columns", len(names), len(all))
	}
	for k := range all {
		switch {
		case names != nil:
			all[k].Name = names[k]
		case t.HasHeader && all[k].Name != "":
		case k == len(all)-1 && !t.HasHeader:
			all[k].Name = "y"
		case len(all) == 2 && !t.HasHeader:
			all[k].Name = "x"
		default:
			all[k].Name = fmt.Sprint("x", k+1)
		}
	}
	return all, nil
}

// columnCalled drops a unit from a name such as "t (s)", as the table's reader does, if that gives a column.
func (d *Data) columnCalled(name string) string {
	if bare := table.HeaderNames(name, '\t'); !slices.Contains(d.Available, name) && len(bare) == 1 && slices.Contains(d.Available, bare[0]) {
		return bare[0]
	}
	return name
}

func (d *Data) sortNames(isParam func(string) bool) {
	for _, name := range slices.Concat(d.names, d.defined) {
		d.isTaken[name] = true
	}
	for _, name := range d.names {
		switch {
		case slices.Contains(d.Available, d.columnCalled(name)):
			d.Inputs = append(d.Inputs, name)
		case name == formula.Pi && !isParam(name):
			d.known[name] = series{math.Pi}
		case name == "e" && !isParam(name) && d.usesOnlyAsBase(name):
			d.known[name] = series{math.E}
		default:
			d.Params = append(d.Params, name)
		}
	}
}

// completeRows returns the used columns, without the rows in which one of them has no value.
func (d *Data) completeRows(t *table.Table, all []table.Column, used []string) ([]series, error) {
	var sources []series
	for _, name := range used {
		at := slices.Index(d.Available, name)
		switch {
		case at < 0:
			return nil, fmt.Errorf("%s: there is no column %q; there are %q", d.Name, name, d.Available)
		case slices.Contains(d.Available[at+1:], name):
			return nil, fmt.Errorf("%s: two columns are called %q: rename them with --columns", d.Name, name)
		case all[at].Text > 0:
			return nil, all[at].TextErr
		}
		sources = append(sources, all[at].Values)
	}
	values := make([]series, len(sources))
	for row, line := range t.Lines {
		if slices.ContainsFunc(sources, func(s series) bool { return math.IsNaN(s[row]) }) {
			d.Skipped++
			continue
		}
		for k, s := range sources {
			values[k] = append(values[k], s[row])
		}
		d.lines = append(d.lines, line)
	}
	if d.Rows = len(d.lines); d.Rows == 0 {
		return nil, fmt.Errorf("%s: no row has a value in each of %q", d.Name, used)
	}
	return values, nil
}
