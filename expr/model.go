package expr

import (
	"fmt"
	"math"
	"slices"

	"github.com/fit32/fit32/expr/internal/program"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
)

// A Model is a compiled Problem with its solver. It is also an [lm.Model].
// It allocates nothing, but for an error, and serves one goroutine at a time.
type Model struct {
	layout
	arrays      []*array
	indices     []*indexUse
	machine     *program.Machine
	turner      *turner // if there are rotations in space
	solver      *lm.Solver
	options     lm.Options
	constraints constraints
	x           []float32
	// sigma has room for a weight for each block.
	sigma []float32
	// residualPlanes hold a few items of one kind's residuals.
	residualPlanes [][residualLanes]float32
}

// Solve reads the bound slices, improves the parameters, and writes them back at its end, so OnIteration
// does not see them change. If a slice holds a NaN, an infinity or an index out of range, the Status is
// [lm.ModelFailed] and Err names it. If a residual is not finite at the start, Err names its item.
func (m *Model) Solve() lm.Result {
	x, err := m.Load()
	if err != nil {
		return lm.Result{Status: lm.ModelFailed, Err: err}
	}
	result := m.solver.Solve(m, x)
	if result.Status == lm.NotFinite {
		result.Err = m.findNotFinite(x)
	}
	for _, a := range m.arrays {
		if a.isParam && m.counts[a.set.id] > 0 {
			copyItems(m.inUse(a), a.size, x[m.column(a, 0):], m.strides[a.set.id], a.size, m.counts[a.set.id])
		}
	}
	return result
}

func (m *Model) inUse(a *array) []float32 { return a.values[:a.size*m.counts[a.set.id]] }

func copyItems(dst []float32, dstStride int, src []float32, srcStride, size, count int) {
	if dstStride == srcStride {
		copy(dst[:size*count], src)
		return
	}
	for item := range count {
		copy(dst[item*dstStride:][:size], src[item*srcStride:])
	}
}

// Solver returns the solver, for what Model lacks, such as Runaways. Give it the x from [Model.Load], and do not resize or configure it.
func (m *Model) Solver() *lm.Solver { return m.solver }

// Load reads the bound slices, as Solve does, and returns all the parameters as the solver
// has them. The result is the model's own, and holds until the next call of any method but Column.
func (m *Model) Load() (x []float32, err error) {
	x = m.x[:len(m.x)-m.unused()]
	for _, a := range m.arrays {
		values := m.inUse(a)
		if !isFinite(f32.MaxAbs(values)) {
			at := slices.IndexFunc(values, func(v float32) bool { return !isFinite(v) })
			return nil, fmt.Errorf("expr: %s is %g in item %d of %s", a.entryName(at%a.size), values[at], at/a.size, a.set.describe())
		}
		if m.machine.Sources[a.number] = values; a.isParam && len(values) > 0 {
			copyItems(x[m.column(a, 0):], m.strides[a.set.id], values, a.size, a.size, m.counts[a.set.id])
		}
	}
	for _, use := range m.indices {
		if err := use.check(func(s *Set) int { return m.counts[s.id] }); err != nil {
			return nil, explain(err)
		}
		m.machine.SetIndex(use.number, use.targets[:m.counts[use.set.id]])
	}
	m.machine.Load()
	return x, m.applyConstraints()
}

func isFinite(x float32) bool { return x >= -math.MaxFloat32 && x <= math.MaxFloat32 }

// check returns what is wrong with the entries of an index, given the items in use of each set.
func (use *indexUse) check(count func(*Set) int) error {
	limit := use.choices
	for _, s := range use.sets {
		limit = min(limit, count(s))
	}
	for item, target := range use.targets[:count(use.set)] {
		if target < 0 || target >= limit {
			return fmt.Errorf("entry %d of the index %q is %d, and it picks among %d items", item, use.name, target, limit)
		} else if use.frozen != nil && target != use.frozen[item] {
			return fmt.Errorf("entry %d of the index %q has changed from %d to %d: it leads to parameters, so compile the problem again", item, use.name, use.frozen[item], target)
		}
	}
	return nil
}

// Resize uses only the first count items of a set, from now on. The rest of its slices are neither read nor written.
//
// In the usual tracker, with one large set that no index links to other parameters, a solve's time
// falls with the count. Otherwise the unused items still take their time in the factorization.
func (m *Model) Resize(setName string, count int) error {
	set, err := m.findSet(setName)
	if err != nil {
		return err
	} else if count < 0 || count > set.count {
		return fmt.Errorf("expr: %s has room for %d items, and cannot be resized to %d", set.describe(), set.count, count)
	}
	if m.counts[set.id] = count; set == m.lead {
		m.solver.Resize(count)
		m.placeBlocks()
	}
	m.constraints.hasChanged = true
	return nil
}

func (m *Model) findSet(name string) (*Set, error) {
	for _, s := range m.sets[1:] {
		if s.name == name {
			return s, nil
		}
	}
	return nil, fmt.Errorf("expr: there is no set %q", name)
}

// Configure replaces the options, within the limits of [Problem.Compile] and [lm.Solver.Configure].
func (m *Model) Configure(options lm.Options) error {
	if err := checkOptions(&options); err != nil {
		return explain(err)
	}
	options.Losses, options.Update = m.options.Losses, m.options.Update
	if err := m.solver.Configure(options); err != nil {
		return err
	}
	m.options, m.constraints.hasChanged = options, true
	return nil
}

// Prepare is the solver's to call. It computes what the items share.
func (m *Model) Prepare(x []float32) error {
	m.prepare(x)
	return nil
}

func (m *Model) prepare(x []float32) {
	for _, a := range m.arrays {
		if a.isParam && m.counts[a.set.id] > 0 {
			m.machine.Sources[a.number] = x[m.column(a, 0):]
		}
	}
	m.machine.Prepare()
}

// Evaluate is the solver's to call. It fills a batch.
func (m *Model) Evaluate(b *lm.Batch) error {
	job, _ := slices.BinarySearchFunc(m.kinds, b.First+1, func(k *blockKind, end int) int { return k.first - end })
	job--
	k, outputs := m.kinds[job], m.machine.Outputs(b.Worker)[:0]
	for i := range b.Rows {
		outputs = append(outputs, b.Residual(i))
	}
	for j := 0; b.WantJacobian && j < b.Cols; j++ {
		for i := range b.Rows {
			outputs = append(outputs, b.Jacobian(i, j))
		}
	}
	first := b.First - k.first
	count := min(max(m.counts[k.set.id]-first, 0), b.Count)
	m.machine.Run(job, b.WantJacobian, b.Worker, first, count)
	if count < b.Count {
		for _, plane := range outputs {
			clear(plane[count:])
		}
	}
	return nil
}
