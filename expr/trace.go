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
	problem *Problem
	tape    *derive.Tape
	traced  map[*term]*derive.Var
	inputs  []*term
	indices []*indexUse
	useOf   map[*index]*indexUse
	// foreign is the name of something that belongs to another problem.
	foreign string
}

// An indexUse is what a model knows of an index.
type indexUse struct {
	*index
	number int
	// Its entries must be items of each of the sets, and less than choices.
	sets    []*Set
	choices int
	// frozen holds the entries that the Jacobian's shape was made from, if it was.
	frozen []int
}

func newTracer(p *Problem) *tracer {
	return &tracer{problem: p, tape: derive.NewTape(maxOperations), traced: map[*term]*derive.Var{}, useOf: map[*index]*indexUse{}}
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
		use := t.use(n.index)
		if from := n.args[0].term.set; len(use.sets) == 0 || use.sets[len(use.sets)-1] != from {
			use.sets = append(use.sets, from)
		}
		v = t.tape.Gather(args[0], use.number, t.own(use.set, use.name))
	case choice:
		use := t.use(n.index)
		use.choices = min(use.choices, len(args))
		v = t.tape.Choose(args, use.number, t.own(use.set, use.name))
	case withSlopes:
		v = t.tape.WithSlopes(args[0], args[1:4], args[4:])
	}
	t.traced[n] = v
	return v
}

func (t *tracer) own(s *Set, name string) graph.Set {
	if s.problem != t.problem {
		t.foreign = name
	}
	return s.id
}

func (t *tracer) use(i *index) *indexUse {
	if t.useOf[i] == nil {
		t.useOf[i] = &indexUse{index: i, number: len(t.indices), choices: math.MaxInt}
		t.indices = append(t.indices, t.useOf[i])
	}
	return t.useOf[i]
}
