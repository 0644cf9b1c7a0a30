package expr

import (
	"math"

	"github.com/fit32/fit32/expr/internal/derive"
	"github.com/fit32/fit32/expr/internal/graph"
)

// maxOperations bounds a problem's formulas with their derivatives, so that a refusal takes under a second.
const maxOperations = 500_000

// A tracer copies Values onto a tape, and notes the inputs and indices that they read.
type tracer struct {
	problem  *Problem
	tape     *derive.Tape
	traced   map[*term]*derive.Var
	inputs   []*term
	indices  []*indexUse
	useOf    map[indexInto]*indexUse
	bindings []binding
	boundAs  map[source]binding
	// foreign is the name of something that belongs to another problem.
	foreign string
}

// An indexInto is an index with the set that it reads, or with nil if it picks among choices.
type indexInto struct {
	*index
	into *Set
}

// An indexUse is one of the machine's indices. Each set numbers its lanes in its own way, so an Index has one for each set that it reads.
type indexUse struct {
	indexInto
	number  int
	choices int // the fewest that it picks among
}

// A source gives values that no formula does: a grid, or a user's function.
type source interface{ bind(line string) binding }

// A binding is what one model keeps of a source.
type binding interface {
	trace(tape *derive.Tape, args []*derive.Var, values []graph.Ref, result int) *derive.Var
	// load reads what may have changed since the last solve.
	load() error
}

func newTracer(p *Problem) *tracer {
	return &tracer{problem: p, tape: derive.NewTape(maxOperations), traced: map[*term]*derive.Var{}, useOf: map[indexInto]*indexUse{}, boundAs: map[source]binding{}}
}

func (t *tracer) traceAll(values Vec) []*derive.Var {
	vars := make([]*derive.Var, len(values))
	for k, a := range values {
		vars[k] = t.trace(a.get())
	}
	return vars
}

func (t *tracer) trace(n *term) *derive.Var {
	if v, ok := t.traced[n]; ok {
		return v
	} else if t.tape.IsFull() {
		return t.tape.Literal(0)
	}
	var v *derive.Var
	switch args := t.traceAll(n.args); n.kind {
	case literal:
		v = t.tape.Literal(n.number)
	case input:
		v, t.inputs = t.tape.Input(len(t.inputs), t.own(n.array.set, n.array.name), n.array.isParam), append(t.inputs, n)
	case call:
		v = t.tape.Call(n.function, args...)
	case gather:
		use := t.use(indexInto{n.index, n.args[0].term.set})
		v = t.tape.Gather(args[0], use.number, t.own(use.set, use.name))
	case choice:
		use := t.use(indexInto{n.index, nil})
		use.choices = min(use.choices, len(args))
		v = t.tape.Choose(args, use.number, t.own(use.set, use.name))
	case outside:
		v = t.traceOutside(n, args)
	case withSlopes:
		v = t.tape.WithSlopes(args[0], args[1:4], args[4:])
	}
	t.traced[n] = v
	return v
}

func (t *tracer) traceOutside(n *term, args []*derive.Var) *derive.Var {
	if t.boundAs[n.source] == nil {
		t.boundAs[n.source] = n.source.bind(n.line)
		t.bindings = append(t.bindings, t.boundAs[n.source])
	}
	values := make([]graph.Ref, len(args))
	for k, arg := range args {
		values[k] = arg.Value
	}
	return t.boundAs[n.source].trace(t.tape, args, values, n.entry)
}

func (t *tracer) own(s *Set, name string) graph.Set {
	if s.problem != t.problem {
		t.foreign = name
	}
	return s.id
}

func (t *tracer) use(i indexInto) *indexUse {
	if t.useOf[i] == nil {
		t.useOf[i] = &indexUse{indexInto: i, number: len(t.indices), choices: math.MaxInt}
		t.indices = append(t.indices, t.useOf[i])
	}
	return t.useOf[i]
}
