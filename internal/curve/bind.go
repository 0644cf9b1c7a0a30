package curve

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/internal/formula"
)

// Data are a model's equations, each with the rows of a table that have all that it needs.
type Data struct {
	// Params hold the start, in the order of their first use.
	Params []Param
	// Rows give at least one residual, and Skipped give none.
	Rows, Skipped, Residuals int
	// Warnings say what was assumed or passed over.
	Warnings []string

	model       *Model
	table       *Table
	settings    Settings
	definitions map[string]*formula.Node
	equations   []*equation
}

// An equation has the residual (right - left) / sigma in each of its rows.
type equation struct {
	left, right *formula.Node
	at          formula.Place
	// y is the column that stands alone on the left, if one does. inputs are the other columns that it reads.
	y      string
	inputs []string
	// known has the inputs, and constants such as pi.
	known          map[string]series
	yValues, sigma series
	rows           int
	kept           []int // the table's number for each row, or nil if none was skipped
}

func (e *equation) tableRow(row int) int {
	if e.kept == nil {
		return row
	}
	return e.kept[row]
}

func (e *equation) label() string {
	if e.y != "" {
		return e.y
	}
	return fmt.Sprintf("%.30s = ...", format(e.left))
}

// Fitted names the equations' left sides.
func (d *Data) Fitted() string {
	var labels []string
	for _, e := range d.equations {
		labels = append(labels, e.label())
	}
	return strings.Join(labels, ", ")
}

func (d *Data) warn(format string, args ...any) {
	d.Warnings = append(d.Warnings, fmt.Sprintf(format, args...))
}

// maxParams keeps a step of a dense fit, which takes the cube of it, to seconds.
const maxParams = 1000

// Bind finds the model's names in a table. Those that are neither columns nor defined are parameters.
func (m *Model) Bind(t *Table, settings Settings) (*Data, error) {
	if len(t.Columns) == 0 {
		return nil, fmt.Errorf("%s: the table has no columns", t.Name)
	}
	d := &Data{model: m, table: t, settings: settings, definitions: map[string]*formula.Node{}}
	isYAssumed, err := d.sortStatements()
	if err != nil {
		return nil, err
	}
	var params []string
	for k, e := range d.equations {
		if params = d.sortNames(e, params); len(params) > maxParams {
			return nil, fmt.Errorf("the formula has more than the limit of %d parameters", maxParams)
		} else if err := d.readRows(e, k); err != nil {
			return nil, err
		}
	}
	last, available := d.equations[len(d.equations)-1], t.names()
	readsNothing := !slices.ContainsFunc(d.equations, func(e *equation) bool { return len(e.inputs) > 0 })
	switch {
	case len(params) == 0:
		return nil, fmt.Errorf("the formula has 0 parameters, and needs at least 1; the columns %q are data", available)
	case readsNothing && len(params) > len(d.equations):
		return nil, fmt.Errorf("%s: none of the formula's names %q is one of the columns %q: use theirs, or rename the columns", t.Name, params, available)
	case isYAssumed && slices.ContainsFunc(last.inputs, func(name string) bool { return t.find(name) == t.find(last.y) }):
		return nil, fmt.Errorf("%s: the formula reads %q, which would also be the column to fit: name that one with %sy, or write 0 = ... for an implicit fit", t.Name, last.y, settings.OptionPrefix)
	case readsNothing:
		d.warn("the formula reads none of the columns %q, so it is a constant", available)
	}
	if isYAssumed && last.y != "y" && len(available) > len(last.inputs)+1 {
		d.warn("the column to fit is taken to be %q, of %q: %sy chooses another", last.y, available, settings.OptionPrefix)
	}
	d.countRows()
	return d, d.setParams(params)
}

// sortStatements tells definitions from equations. It reports whether it had to choose the last one's column.
func (d *Data) sortStatements() (isYAssumed bool, err error) {
	t, s, isUsed := d.table, &d.settings, d.model.usedNames()
	for k, statement := range d.model.statements {
		e := &equation{left: statement.Left, right: statement.Value, at: statement.At, y: statement.Name, known: map[string]series{}}
		isColumn, isLast := e.y != "" && t.find(e.y) >= 0, k == len(d.model.statements)-1
		switch {
		case isLast && e.left == nil && (e.y == "" || statement.HasArguments && (!isColumn || s.Y != "")):
			e.y, isYAssumed = cmp.Or(s.Y, t.fittedColumn(s.Sigmas)), s.Y == ""
		case isLast && s.Y != "" && (e.left != nil || len(d.equations) > 0):
			return false, SettingError{fmt.Errorf("the formula says what is fitted, so leave out %sy", s.OptionPrefix)}
		case isLast || e.left != nil:
		case isUsed[e.y]:
			if d.definitions[e.y] = e.right; isColumn {
				d.warn("the formula defines %q and then uses it, so the column of that name is neither read nor fitted; to fit it, write part = ...; %s = part", e.y, formula.Quote(e.y))
			}
			continue
		case !isColumn:
			d.warn("%q is neither one of the columns %q nor used, so its statement is left out", e.y, t.names())
			continue
		}
		if e.y != "" && slices.ContainsFunc(d.equations, func(other *equation) bool { return other.y == e.y }) {
			return false, e.at.Errorf("two equations would be fitted to %q: give each a column of its own on its left", e.y)
		}
		d.equations = append(d.equations, e)
	}
	if len(s.Sigmas) > 1 && len(s.Sigmas) != len(d.equations) {
		return false, SettingError{fmt.Errorf("there are %d sigmas for %d equations: give one, or one for each", len(s.Sigmas), len(d.equations))}
	}
	return isYAssumed, nil
}

// sortNames finds an equation's inputs and constants, and appends the parameters that are new.
func (d *Data) sortNames(e *equation, params []string) []string {
	isSeen := map[string]bool{}
	var sort func(n *formula.Node)
	sort = func(n *formula.Node) {
		name := n.Text
		if n.Kind != formula.Name || isSeen[name] {
			return
		}
		switch isSeen[name] = true; {
		case d.definitions[name] != nil:
			visit(sort, d.definitions[name])
		case d.table.find(name) >= 0:
			e.inputs = append(e.inputs, name)
		case formula.IsPi(name) && !d.settings.Mentions(name):
			e.known[name] = series{math.Pi}
		case name == "e" && !d.settings.Mentions(name) && d.model.usesOnlyAsBase(name):
			e.known[name] = series{math.E}
		case !slices.Contains(params, name):
			params = append(params, name)
		}
	}
	visit(sort, e.left, e.right)
	return params
}

// readRows gives equation number k its data.
func (d *Data) readRows(e *equation, k int) error {
	names := slices.Clone(e.inputs)
	if e.y != "" {
		names = append(names, e.y)
	} else if len(names) == 0 {
		return e.at.Errorf("the equation reads none of the columns %q", d.table.names())
	}
	if sigmas := d.settings.Sigmas; len(sigmas) > 0 {
		name := sigmas[min(k, len(sigmas)-1)]
		if number, err := strconv.ParseFloat(name, 64); errors.Is(err, strconv.ErrSyntax) || d.table.find(name) >= 0 {
			names = append(names, name)
		} else {
			e.sigma = series{number}
		}
	}
	columns, kept, err := d.table.completeRows(names)
	if err != nil {
		return err
	}
	for _, name := range names {
		if note := d.table.Columns[d.table.find(name)].Note; note != "" && !slices.Contains(d.Warnings, note) {
			d.warn("%s", note)
		}
	}
	e.kept, e.rows = kept, len(columns[0])
	for _, name := range e.inputs {
		e.known[name], columns = columns[0], columns[1:]
	}
	if e.y != "" {
		e.yValues, columns = columns[0], columns[1:]
	}
	if len(columns) > 0 {
		e.sigma = columns[0]
	}
	for row, sigma := range e.sigma {
		if !(sigma > 0 && isFinite(sigma)) {
			return fmt.Errorf("%s: sigma is %g, and must be positive", d.table.place(e.tableRow(row)), sigma)
		}
	}
	return nil
}

func (d *Data) countRows() {
	all, isUsed := d.table.rows(), map[int]bool{}
	for _, e := range d.equations {
		for _, row := range e.kept {
			isUsed[row] = true
		}
		d.Rows, d.Residuals = max(d.Rows, e.rows, len(isUsed)), d.Residuals+e.rows
		if e.rows < all && len(d.equations) > 1 {
			d.warn("%s: %d of %d rows have a missing value, and are skipped for %s", d.table.Name, all-e.rows, all, e.label())
		} else if e.rows < all {
			d.warn("%s: %d of %d rows have a missing value, and are skipped", d.table.Name, all-e.rows, all)
		}
	}
	d.Skipped = all - d.Rows
}
