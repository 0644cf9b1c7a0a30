package curve

import (
	"fmt"
	"math"
	"slices"

	"github.com/fit32/fit32/internal/formula"
)

// A folder works out in float64 the parts of a formula that hold only data, such as t-1.7e9,
// and leaves a formula whose data are those results, rounded to float32.
type folder struct {
	data  *Data
	parts map[string]part // columns, and definitions
	// What the folded formula needs:
	statements []formula.Statement
	columns    []foldedColumn
	names      int

	warnings []string
	err      error
}

type foldedColumn struct {
	name   string
	values []float32
}

// A part is the sum of a formula with parameters and of known numbers. Either may be nil.
// Keeping them apart lets the data of a sum meet in float64, wherever they stand in it.
type part struct {
	unknown *formula.Node
	known   series
	// source is the formula of the known numbers, for messages.
	source *formula.Node
}

func nameNode(name string) *formula.Node { return &formula.Node{Kind: formula.Name, Text: name} }

func callNode(function string, args ...*formula.Node) *formula.Node {
	return &formula.Node{Kind: formula.Call, Text: function, Args: args}
}

// sumNode returns a + b or a - b, where nil is zero.
func sumNode(sign string, a, b *formula.Node) *formula.Node {
	switch {
	case b == nil:
		return a
	case a != nil:
		return callNode(sign, a, b)
	case sign == "-":
		return callNode(formula.Negate, b)
	}
	return b
}

func sum(sign string, a, b part) part {
	total := part{sumNode(sign, a.unknown, b.unknown), a.known, sumNode(sign, a.source, b.source)}
	if b.known != nil && a.known == nil {
		total.known = call(sign, series{0}, b.known)
	} else if b.known != nil {
		total.known = call(sign, a.known, b.known)
	}
	return total
}

func (f *folder) fold(n *formula.Node) part {
	switch n.Kind {
	case formula.Number:
		return part{known: number(n), source: n}
	case formula.Name:
		if p, ok := f.parts[n.Text]; ok {
			return p
		}
		return part{unknown: n}
	}
	args, known := make([]part, len(n.Args)), []series{}
	for k, arg := range n.Args {
		if args[k] = f.fold(arg); args[k].unknown == nil {
			known = append(known, args[k].known)
		}
	}
	switch {
	case n.Text == "+" || n.Text == "-":
		return sum(n.Text, args[0], args[1])
	case n.Text == formula.Negate:
		return sum("-", part{}, args[0])
	case len(known) == len(args):
		// Data must be finite, but 1/x in exp(-a*(1/x)) need not be. That is left to the model.
		if result := call(n.Text, known...); !slices.ContainsFunc(result, func(x float64) bool { return !isFinite(x) }) {
			return part{known: result, source: n}
		}
	}
	folded := callNode(n.Text)
	for _, arg := range args {
		folded.Args = append(folded.Args, f.round(arg))
	}
	return part{unknown: folded}
}

// define folds a statement that gives a name.
func (f *folder) define(s formula.Statement) {
	p := f.fold(s.Value)
	if p.unknown != nil {
		f.statements = append(f.statements, formula.Statement{Name: s.Name, Value: f.round(p)})
	} else {
		f.parts[s.Name] = part{known: p.known, source: nameNode(s.Name)}
	}
}

// A spread of under this many of float32's steps has lost digits that a fit would use.
const leastSteps = 1e4

// round returns a part as a float32 formula.
func (f *folder) round(p part) *formula.Node {
	if p.known == nil {
		return p.unknown
	}
	text := func() string {
		return fmt.Sprintf("%.60s", formula.Format([]formula.Statement{{Value: p.source}}))
	}
	low, high := slices.Min(p.known), slices.Max(p.known)
	switch size := max(-low, high); {
	case f.err != nil:
	case !(size <= math.MaxFloat32):
		row := slices.IndexFunc(p.known, func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat32) })
		f.err = fmt.Errorf("%s: %s is %g, and float32 ends at 3e38: rescale it in the formula", f.data.place(row), text(), p.known[row])
	case size > 0 && size < 0x1p-126:
		f.err = fmt.Errorf("%s: %s is at most %g, and float32 ends at 1e-38: rescale it in the formula", f.data.Name, text(), size)
	case high > low && high-low < leastSteps*0x1p-23*size && len(f.warnings) < mostWarnings:
		f.warnings = append(f.warnings, fmt.Sprintf("%s spans only %.3g near %.10g, which float32 barely resolves: subtract that origin in the formula", text(), high-low, low))
	}
	var rounded *formula.Node
	if len(p.known) == 1 && (f.data.Rows > 1 || low != 0) { // a lone row's zero must not fold a parameter away
		// A literal lets a whole power take a negative base.
		rounded = &formula.Node{Kind: formula.Number, Text: fmt.Sprint(float32(math.Abs(low)))}
		if low < 0 {
			rounded = callNode(formula.Negate, rounded)
		}
	} else {
		column := foldedColumn{name: f.newName(), values: make([]float32, len(p.known))}
		for row, x := range p.known {
			column.values[row] = float32(x)
		}
		f.columns, rounded = append(f.columns, column), nameNode(column.name)
	}
	return sumNode("+", p.unknown, rounded)
}

const mostWarnings = 3

// newName returns a name that the user's formula does not have.
func (f *folder) newName() string {
	for {
		f.names++
		if name := fmt.Sprint("_", f.names); !f.data.isTaken[name] {
			return name
		}
	}
}
