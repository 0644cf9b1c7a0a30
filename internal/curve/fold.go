package curve

import (
	"fmt"
	"math"
	"slices"

	"github.com/viterin/vek"

	"github.com/fit32/fit32/internal/formula"
)

// A folded equation is its residual, after the parts that hold only data, such as t-1.7e9, have
// been worked out. Its names are free parameters, its own definitions, and those results.
type folded struct {
	statements []formula.Statement
	columns    []Column
	rows       int
	// fitsFloat32 says that no number in it overflows or underflows in float32.
	fitsFloat32 bool
}

// A part is the sum of a formula with parameters and of known numbers. Either may be nil.
// Keeping them apart lets the data of a sum meet in float64, wherever they stand in it.
type part struct {
	unknown *formula.Node
	known   series
	// isSubtracted gives the known numbers a minus sign, without a copy of them.
	isSubtracted bool
}

func (p part) negated() part {
	if p.unknown != nil {
		p.unknown = callNode(formula.Negate, p.unknown)
	}
	p.isSubtracted = !p.isSubtracted
	return p
}

func (p part) signedKnown() series {
	if p.isSubtracted {
		return call(formula.Negate, p.known)
	}
	return p.known
}

// sumNode returns a + b, where nil is zero.
func sumNode(a, b *formula.Node) *formula.Node {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	case b.Kind == formula.Call && b.Text == formula.Negate:
		return callNode("-", a, b.Args[0])
	}
	return callNode("+", a, b)
}

func sum(a, b part) part {
	a.unknown = sumNode(a.unknown, b.unknown)
	switch {
	case b.known == nil:
	case a.known == nil:
		a.known, a.isSubtracted = b.known, b.isSubtracted
	case a.isSubtracted == b.isSubtracted:
		a.known = call("+", a.known, b.known)
	default:
		a.known = call("-", a.known, b.known)
	}
	return a
}

// A folder folds equations.
type folder struct {
	data *Data
	*folded
	parts map[string]part // by name: columns, constants and definitions
	names int
}

// fold folds the equations, with each input as change returns it.
func (d *Data) fold(change func(input series) series) (all []*folded) {
	f := folder{data: d}
	for _, e := range d.equations {
		f.folded, f.parts = &folded{rows: e.rows, fitsFloat32: true}, map[string]part{}
		for name, values := range e.known {
			if f.parts[name] = (part{known: values}); change != nil && slices.Contains(e.inputs, name) {
				f.parts[name] = part{known: change(values)}
			}
		}
		for _, p := range d.Params {
			if p.IsFixed {
				f.parts[p.Name] = part{known: series{p.Value}}
			}
		}
		left := part{known: e.yValues}
		if e.left != nil {
			left = f.fold(e.left)
		}
		residual := f.join(sum(f.fold(e.right), left.negated()))
		if e.sigma != nil {
			residual = callNode("/", residual, f.join(part{known: e.sigma}))
		}
		f.statements = append(f.statements, formula.Statement{Value: residual})
		all = append(all, f.folded)
	}
	return all
}

func (f *folder) fold(n *formula.Node) part {
	switch n.Kind {
	case formula.Number:
		return part{known: series{number(n)}}
	case formula.Name:
		return f.name(n)
	}
	args := make([]part, len(n.Args))
	for k, arg := range n.Args {
		args[k] = f.fold(arg)
	}
	switch {
	case n.Text == "+":
		return sum(args[0], args[1])
	case n.Text == "-":
		return sum(args[0], args[1].negated())
	case n.Text == formula.Negate:
		return args[0].negated()
	case !slices.ContainsFunc(args, func(p part) bool { return p.unknown != nil }):
		var known []series
		for _, arg := range args {
			known = append(known, arg.signedKnown())
		}
		// Data must be finite, but 1/x in exp(-a*(1/x)) need not be. That is left to the model.
		if result := call(n.Text, known...); isFinite(vek.Sum(result)) {
			return part{known: result}
		}
	case (n.Text == "^" || n.Text == "pow") && args[0].unknown == nil && !args[0].isSubtracted && vek.Min(args[0].known) > 0:
		// The logarithm of a known base is taken once.
		logarithm := f.join(part{known: call("log", args[0].known)})
		return part{unknown: callNode("exp", callNode("*", f.join(args[1]), logarithm))}
	}
	unknown := callNode(n.Text)
	for _, arg := range args {
		unknown.Args = append(unknown.Args, f.join(arg))
	}
	return part{unknown: unknown}
}

// name folds a definition at its first use.
func (f *folder) name(n *formula.Node) part {
	p, isFolded := f.parts[n.Text]
	if isFolded {
		return p
	} else if f.data.definitions[n.Text] == nil {
		return part{unknown: n}
	}
	if p = f.fold(f.data.definitions[n.Text]); p.unknown != nil {
		f.statements = append(f.statements, formula.Statement{Name: n.Text, Value: f.join(p)})
		p = part{unknown: n}
	}
	f.parts[n.Text] = p
	return p
}

// join returns a part as one formula.
func (f *folder) join(p part) *formula.Node {
	if p.known == nil {
		return p.unknown
	}
	var known *formula.Node
	if x := p.known[0]; len(p.known) == 1 && (f.rows > 1 || x != 0) { // a lone row's zero must not fold a parameter away
		// A literal lets a whole power take a negative base.
		known = &formula.Node{Kind: formula.Number, Text: fmt.Sprint(math.Abs(x))}
		p.isSubtracted, f.fitsFloat32 = p.isSubtracted != (x < 0), f.fitsFloat32 && fitsFloat32(x)
	} else {
		known = nameNode(f.columnFor(p.known))
	}
	if p.isSubtracted {
		known = callNode(formula.Negate, known)
	}
	return sumNode(p.unknown, known)
}

func fitsFloat32(x float64) bool {
	return x == 0 || math.Abs(x) >= 0x1p-126 && math.Abs(x) <= math.MaxFloat32
}

// columnFor returns the name of a column that holds values. The user's formula does not have it.
func (f *folder) columnFor(values series) string {
	if at := slices.IndexFunc(f.columns, func(c Column) bool { return &c.Values[0] == &values[0] }); at >= 0 {
		return f.columns[at].Name
	}
	for {
		f.names++
		if name := fmt.Sprint("_", f.names); !f.data.model.isTaken[name] {
			f.columns = append(f.columns, Column{Name: name, Values: values})
			return name
		}
	}
}
