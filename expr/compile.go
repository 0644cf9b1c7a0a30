package expr

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"

	"github.com/fit32/fit32/expr/internal/derive"
	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/expr/internal/program"
	"github.com/fit32/fit32/internal/robust"
	"github.com/fit32/fit32/lm"
)

// A link is an array of parameters that a kind of block reads: those of the item that a path of indices leads to.
type link struct {
	array *array
	path  int32
}

// A blockKind is a residualKind, differentiated.
type blockKind struct {
	residualKind
	// links are in the order of the block's columns, of which there are cols.
	links []link
	cols  int
	job   program.Job
	// order is its place among the problem's kinds.
	order int

	items     *items
	spans     []span
	placement placement
	// first is the solver's number for its first block.
	first int
}

// Compile differentiates the residuals, and makes a solver for any pattern that the sets have room for.
// Where it can, it turns the formulas into machine code: see [Model.IsMachineCode].
// It takes all the memory that solves will need. Later changes to the Problem do not reach the Model.
//
// An index that leads to parameters is checked as far as it is filled in. It may end in zeros or negative numbers, or hold one
// value throughout; and anything at all under a Switch or Rematch. Each solve checks the entries in use.
//
// Of the options, Lower, Upper, Fixed, SameUnit, Losses and Update must be left out, as the model sets
// them, and so must FiniteDifferences and Sigma: to weight a residual, divide it by data.
//
// Rematch finds the parameters' present values in the bound slices, and has no use for its x.
// It may change any slice, and resize any set. If it reports a change, the model reads them all again.
//
// The formulas may be 10,000 operations deep, and have about 500,000 with their derivatives.
func (p *Problem) Compile(options lm.Options) (*Model, error) {
	if p == nil || p.names == nil {
		return nil, explain(errZeroProblem)
	} else if p.errUnbound != nil {
		return nil, explain(p.errUnbound)
	}
	m, err := p.compile(options)
	if err == nil {
		err = m.makeSolvers()
	}
	if err != nil {
		return nil, explain(err)
	}
	return m, nil
}

func explain(err error) error {
	if err != nil {
		return fmt.Errorf("expr: %w", err)
	}
	return nil
}

// compile returns a model that has yet to get a solver.
func (p *Problem) compile(options lm.Options) (*Model, error) {
	if err := cmp.Or(p.err, checkOptions(&options), p.checkOverlaps()); err != nil {
		return nil, err
	}
	t := newTracer(p)
	kinds, err := t.differentiate()
	if err != nil {
		return nil, err
	}
	m := &Model{indices: slices.Clone(p.indices), kinds: kinds, bindings: t.bindings, options: options}
	m.makeSets(p, t.indices)
	if err := m.arrange(); err != nil {
		return nil, err
	}
	m.makePattern(t.tape)
	m.machine = program.Compile(m.spec(t))
	m.makeResidualPlanes()
	m.constraints.allocate(m)
	m.rematchHook = m.rematch
	if slices.ContainsFunc(p.arrays, func(a *array) bool { return a.hasRotation }) {
		m.updateHook = m.update
	}
	return m, nil
}

// checkOverlaps refuses two parameters in one place, of which only one could be written back.
func (p *Problem) checkOverlaps() error {
	address := func(a *array, entry int) uintptr { return reflect.ValueOf(&a.values[entry]).Pointer() }
	params := slices.DeleteFunc(slices.Clone(p.arrays), func(a *array) bool { return !a.isParam || len(a.values) == 0 })
	slices.SortStableFunc(params, func(a, b *array) int { return cmp.Compare(address(a, 0), address(b, 0)) })
	for k := 1; k < len(params); k++ {
		if a, b := params[k-1], params[k]; address(b, 0) <= address(a, len(a.values)-1) {
			return fmt.Errorf("the slices of the parameters %q and %q overlap: use one Value twice, or give each its own memory", a.name, b.name)
		}
	}
	return nil
}

func checkOptions(o *lm.Options) error {
	switch {
	case o.Lower != nil || o.Upper != nil || o.Fixed != nil:
		return errors.New("the options have Lower, Upper or Fixed: use the model's Bound and Fix")
	case o.SameUnit != nil:
		return errors.New("the options have SameUnit, which the model sets for its poses and rotations")
	case o.Losses != nil:
		return errors.New("the options have Losses: use ResidualWithLoss")
	case o.Sigma != nil:
		return errors.New("the options have Sigma: divide the residual by Data")
	case o.Update != nil || o.FiniteDifferences:
		return errors.New("the options have Update or FiniteDifferences, and the model brings its own rule and derivatives")
	}
	return nil
}

// differentiate returns the problem's kinds of block, with their Jacobians.
func (t *tracer) differentiate() (kinds []*blockKind, err error) {
	if len(t.problem.kinds) == 0 {
		return nil, errors.New("the problem has no residuals")
	}
	isUsed := map[*array][]bool{}
	for _, a := range t.problem.arrays {
		if a.isParam {
			isUsed[a] = make([]bool, a.size)
		}
	}
	for _, residual := range t.problem.kinds {
		rows := t.traceAll(residual.rows)
		if t.foreign != "" {
			return nil, fmt.Errorf("%q belongs to another problem", t.foreign)
		}
		jacobian, valid := t.tape.Jacobian(rows), t.tape.Valid(rows)
		k, columns := &blockKind{residualKind: residual, order: len(kinds)}, 0
		for _, e := range slices.Concat(jacobian...) {
			in := t.inputs[e.Input]
			isUsed[in.array][in.entry], k.links = true, append(k.links, link{in.array, e.Path})
		}
		slices.SortFunc(k.links, compareLinks)
		k.links = slices.Compact(k.links)
		for _, l := range k.links {
			columns += l.array.size
		}
		if t.tape.IsFull() || int64(columns)*int64(len(rows)) > maxOperations {
			return nil, fmt.Errorf("with their derivatives, the formulas have more than %d operations: give like residuals or terms a Set, in place of a loop", maxOperations)
		}
		k.job, k.cols = t.job(k, rows, jacobian, columns), columns
		k.job.Valid = valid
		kinds = append(kinds, k)
	}
	for _, a := range t.problem.arrays {
		if entry := slices.Index(isUsed[a], false); entry >= 0 {
			return nil, fmt.Errorf("no residual depends on the parameter %s", a.entryName(entry))
		}
	}
	if len(isUsed) == 0 {
		return nil, errors.New("the problem has no parameters")
	}
	return kinds, nil
}

func (a *array) entryName(entry int) string {
	if a.size == 1 {
		return fmt.Sprintf("%q", a.name)
	}
	return fmt.Sprintf(`"%s[%d]"`, a.name, entry)
}

// compareLinks puts an item's own parameters first, and shared ones last, as they are in x.
func compareLinks(a, b link) int {
	rank := func(l link) int32 {
		if l.array.set.id == graph.Shared {
			return maxOperations
		}
		return l.path
	}
	return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.array.number, b.array.number))
}

// job lists a kind's residuals, and then its Jacobian by columns.
func (t *tracer) job(k *blockKind, rows []*derive.Var, jacobian [][]derive.Entry, columns int) program.Job {
	job := program.Job{Set: k.set.id, Derivatives: make([]graph.Ref, len(rows)*columns)}
	firstColumn, next := map[link]int{}, 0
	for _, l := range k.links {
		firstColumn[l], next = next, next+l.array.size
	}
	for i, row := range rows {
		job.Values = append(job.Values, row.Value)
		for _, e := range jacobian[i] {
			in := t.inputs[e.Input]
			job.Derivatives[(firstColumn[link{in.array, e.Path}]+in.entry)*len(rows)+i] = e.Slope
		}
	}
	return job
}

// spec has a source for each array, by its number: its data, or x from its first entry on.
func (m *Model) spec(t *tracer) program.Spec {
	spec := program.Spec{Graph: t.tape.Graph, Sources: len(m.arrays), Workers: min(max(m.options.Workers, 1), maxWorkers)}
	spec.Interpret = t.problem.Interpret || os.Getenv("FIT32_INTERPRET") == "1"
	for _, s := range m.sets {
		spec.Capacities = append(spec.Capacities, s.mostLanes)
	}
	for _, k := range m.kinds {
		k.job.Loss = robust.KindOf(cmp.Or(k.loss, &m.options.Loss))
		spec.Jobs = append(spec.Jobs, k.job)
	}
	for _, use := range t.indices {
		spec.IndexSets = append(spec.IndexSets, use.set.id)
	}
	for _, in := range t.inputs {
		stride := in.array.size
		if in.array.isParam {
			stride = m.sets[in.array.set.id].stride
		}
		spec.Inputs = append(spec.Inputs, program.Input{Source: in.array.number, Offset: in.entry, Stride: stride})
	}
	return spec
}

// The solver refuses more workers than this, so no scratch is made for them.
const maxWorkers = 64
