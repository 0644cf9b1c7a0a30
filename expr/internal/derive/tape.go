// Package derive differentiates formulas. A Tape records each operation with its
// slope by each argument, as nodes of a graph, and a Jacobian is sums of products of those slopes.
package derive

import (
	"slices"

	"github.com/fit32/fit32/expr/internal/graph"
)

// A Var is a value on a tape.
type Var struct {
	// Value is its node in the tape's graph.
	Value graph.Ref

	number int32
	kind   kind
	set    graph.Set
	// varies says that a parameter lies beneath, and mayOverflow that the value can be
	// infinite or NaN where the inputs are of ordinary size.
	varies, mayOverflow bool
	args                []*Var
	slopes              []graph.Ref // by each argument
	index               int         // of a gathered or chosen value, or an input's number
	gradient            gradient    // once known

	// condition, unless it is zero, must be 1 for the value to be usable. hasCondition says that there is one, here or beneath.
	condition    graph.Ref
	hasCondition bool
}

// A kind says how a value's derivatives follow from those of its arguments.
type kind uint8

const (
	smooth kind = iota
	// singular is for a slope that may be infinite where the argument's derivative is zero,
	// as in sqrt(a*x) at x = 0, or the other way round, as in 1/(1+exp(a)) at a = 100.
	singular
	selected
	input
	gathered
	chosen
)

type call struct {
	function Function
	args     [4]*Var
	index    int
}

// A Tape is values and the means to differentiate them.
type Tape struct {
	Graph *graph.Graph

	count  int32
	calls  map[call]*Var
	plain  map[graph.Ref]*Var
	paths  []Path
	pathOf map[Path]int32
	work   int
	limit  int
}

// NewTape returns an empty tape, which gives up after about the given number of operations.
func NewTape(limit int) *Tape {
	return &Tape{
		Graph: graph.New(), calls: map[call]*Var{}, plain: map[graph.Ref]*Var{},
		paths: []Path{{}}, pathOf: map[Path]int32{}, limit: limit,
	}
}

// IsFull reports whether the limit is passed. Nothing that the tape returns is then of use.
func (t *Tape) IsFull() bool { return t.Graph.Len()+t.work > t.limit }

func (t *Tape) record(v Var) *Var {
	t.count++
	v.number = t.count
	for _, arg := range v.args {
		v.set, v.varies, v.mayOverflow = max(v.set, arg.set), v.varies || arg.varies, v.mayOverflow || arg.mayOverflow
		v.hasCondition = v.hasCondition || arg.hasCondition
	}
	return &v
}

func (t *Tape) leaf(v Var) *Var {
	if t.plain[v.Value] == nil {
		t.plain[v.Value] = t.record(v)
	}
	return t.plain[v.Value]
}

// Literal returns a number.
func (t *Tape) Literal(x float32) *Var { return t.leaf(Var{Value: t.Graph.Literal(x)}) }

// Input returns a parameter or a datum.
func (t *Tape) Input(id int, set graph.Set, isParam bool) *Var {
	return t.leaf(Var{Value: t.Graph.Input(id, set, isParam), kind: input, set: set, varies: isParam, index: id})
}

// Call returns a function of its arguments.
func (t *Tape) Call(f Function, args ...*Var) *Var {
	key := call{function: f}
	copy(key.args[:], args)
	if t.calls[key] == nil {
		v := rule(t.Graph, f, args)
		if _, ok := t.Graph.AsLiteral(v.Value); ok && !slices.ContainsFunc(args, func(arg *Var) bool { return arg.hasCondition }) {
			t.calls[key] = t.leaf(Var{Value: v.Value})
		} else {
			t.calls[key] = t.record(v)
		}
	}
	return t.calls[key]
}

// WithSlopes returns a value whose derivatives by some parameters are given, and not found from its formula.
func (t *Tape) WithSlopes(value *Var, params, slopes []*Var) *Var {
	v := Var{Value: value.Value, args: params}
	for _, slope := range slopes {
		v.slopes = append(v.slopes, slope.Value)
	}
	return t.record(v)
}

// Gather returns, for each item of a set, v at the item that an index names.
func (t *Tape) Gather(v *Var, index int, set graph.Set) *Var {
	if v.set == graph.Shared {
		return v
	}
	key := call{args: [4]*Var{v}, index: index + 1}
	if t.calls[key] == nil {
		t.calls[key] = t.record(Var{Value: t.Graph.Gather(v.Value, index, set), kind: gathered, args: []*Var{v}, index: index})
		t.calls[key].set = set
	}
	return t.calls[key]
}

// Choose returns, for each item of a set, the shared value that an index names.
func (t *Tape) Choose(choices []*Var, index int, set graph.Set) *Var {
	value := t.Graph.Gather(t.Graph.List(values(choices)), index, set)
	return t.record(Var{Value: value, kind: chosen, set: set, args: choices, index: index})
}

func values(vars []*Var) []graph.Ref {
	refs := make([]graph.Ref, len(vars))
	for k, v := range vars {
		refs[k] = v.Value
	}
	return refs
}
