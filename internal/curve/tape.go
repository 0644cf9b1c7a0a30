package curve

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/fit32/fit32/internal/formula"
)

// A tape is a folded equation and its derivatives as a list of float64 operations, which runs on a block of rows at a time.
type tape struct {
	rows     int
	nodes    []node
	numbered map[operation]ref
	residual ref
	slopes   []ref // by each free parameter
	// firstSlope is the first node that only derivatives need.
	firstSlope ref
}

// A ref is the number of a node.
type ref int32

// Every tape starts with these constants.
const zero, one, minusOne ref = 0, 1, 2

// An operation is a function of earlier nodes, or else a constant.
type operation struct {
	function string
	args     [4]ref
	constant uint64 // its bits
}

type node struct {
	operation
	arity  int
	apply  func(dst []float64, args [][]float64)
	column series // of a datum
	param  int    // a parameter's number plus 1
	// varies says that it differs from row to row, and isActive that it depends on a parameter.
	varies, isActive bool
	plane            []float64
}

func (n *node) isConstant() bool { return !n.varies && !n.isActive }

// slopeFormulas has each function's slopes, parsed.
var slopeFormulas = sync.OnceValue(func() map[string][]formula.Statement {
	parsed := map[string][]formula.Statement{}
	for name, f := range functions {
		var err error
		if parsed[name], err = formula.Parse(f.slopes); err != nil {
			panic(fmt.Sprintf("curve: the slopes of %s: %v", name, err))
		}
	}
	return parsed
})

func newTape(f *folded, params []*Param) *tape {
	t := &tape{rows: f.rows, numbered: map[operation]ref{}}
	for _, c := range []float64{0, 1, -1} {
		t.constant(c)
	}
	names := map[string]ref{}
	for j, p := range params {
		names[p.Name] = t.add(node{param: j + 1, isActive: true})
	}
	for _, c := range f.columns {
		names[c.Name] = t.add(node{column: c.Values, varies: true})
	}
	for _, s := range f.statements {
		t.residual = t.record(s.Value, names)
		names[s.Name] = t.residual
	}
	t.firstSlope = ref(len(t.nodes))
	adjoints := t.differentiate()
	for _, p := range params {
		t.slopes = append(t.slopes, adjoints[names[p.Name]])
	}
	return t
}

func (t *tape) add(n node) ref {
	t.nodes = append(t.nodes, n)
	return ref(len(t.nodes) - 1)
}

// intern returns the node that does an operation, so that each is done once.
func (t *tape) intern(n node) ref {
	r, ok := t.numbered[n.operation]
	if !ok {
		r = t.add(n)
		t.numbered[n.operation] = r
	}
	return r
}

func (t *tape) constant(c float64) ref {
	return t.intern(node{operation: operation{constant: math.Float64bits(c)}})
}

func (t *tape) record(n *formula.Node, names map[string]ref) ref {
	switch n.Kind {
	case formula.Number:
		return t.constant(number(n))
	case formula.Name:
		return names[n.Text]
	}
	args := make([]ref, len(n.Args))
	for k, arg := range n.Args {
		args[k] = t.record(arg, names)
	}
	return t.call(n.Text, args...)
}

// call records a function, unless it is an identity or has a constant value.
func (t *tape) call(function string, args ...ref) ref {
	isPower := function == "^" || function == "pow"
	switch a, b := args[0], args[len(args)-1]; {
	case function == "+" && a == zero, function == "*" && a == one:
		return b
	case function == "+" && b == zero, (function == "*" || isPower) && b == one:
		return a
	case function == "*" && t.firstSlope > 0 && (a == zero || b == zero):
		return zero
	case isPower && b == t.constant(2):
		return t.call("*", a, a)
	}
	n := node{operation: operation{function: function}, arity: len(args), apply: functions[function].apply}
	var constants []series
	for k, arg := range args {
		from := &t.nodes[arg]
		n.args[k], n.varies, n.isActive = arg, n.varies || from.varies, n.isActive || from.isActive
		constants = append(constants, series{math.Float64frombits(from.constant)})
	}
	if n.isConstant() {
		return t.constant(call(function, constants...)[0])
	}
	return t.intern(n)
}

// differentiate sweeps backward, and returns the residual's slope by each node.
func (t *tape) differentiate() []ref {
	adjoints := make([]ref, t.firstSlope)
	adjoints[t.residual] = one
	for r := t.residual; r > minusOne; r-- {
		n := t.nodes[r]
		names := map[string]ref{"v": r, "a": n.args[0], "b": n.args[1], "c": n.args[2], "d": n.args[3]}
		for k, arg := range n.args[:n.arity] {
			if t.nodes[arg].isActive && adjoints[r] != zero {
				slope := t.record(slopeFormulas()[n.function][k].Value, names)
				adjoints[arg] = t.call("+", adjoints[arg], t.call("*", adjoints[r], slope))
			}
		}
	}
	return adjoints
}

// useMemory gives each node a plane of the given length, out of memory that tapes may share.
func (t *tape) useMemory(memory []float64, lanes int) {
	for r := range t.nodes {
		t.nodes[r].plane = memory[r*lanes:][:lanes]
	}
}

// prepare fills the planes of the nodes that are the same in every row.
func (t *tape) prepare(x []float64, scratch [][]float64) {
	for r := range t.nodes {
		n := &t.nodes[r]
		switch {
		case n.varies:
			continue
		case n.param > 0:
			n.plane[0] = x[n.param-1]
		case n.arity == 0:
			n.plane[0] = math.Float64frombits(n.constant)
		default:
			t.compute(ref(r), 1, true, scratch)
		}
		fill(n.plane[1:], n.plane[0])
	}
}

// run computes count rows from first on. With isCareful, a slope's product of 0 and anything
// is 0. That is right where 1/(1+exp(x)) overflows, and for the branch that a select leaves out.
func (t *tape) run(first, count int, isCareful bool, scratch [][]float64) {
	for r := range t.nodes {
		if n := &t.nodes[r]; n.column != nil {
			n.plane = n.column[first:]
		} else if n.varies {
			t.compute(ref(r), count, isCareful, scratch)
		}
	}
}

func (t *tape) compute(r ref, count int, isCareful bool, args [][]float64) {
	n := &t.nodes[r]
	for k, arg := range n.args[:n.arity] {
		args[k] = t.nodes[arg].plane[:count]
	}
	dst := n.plane[:count]
	n.apply(dst, args)
	if isCareful && r >= t.firstSlope && n.function == "*" && slices.ContainsFunc(dst, math.IsNaN) {
		for i := range dst {
			if args[0][i] == 0 || args[1][i] == 0 {
				dst[i] = 0
			}
		}
	}
}
