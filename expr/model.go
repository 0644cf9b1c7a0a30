package expr

import (
	"errors"
	"fmt"
	"math"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/expr/internal/program"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/robust"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// A Model is a compiled Problem with its solver. It is also an [lm.Model]. It serves one goroutine at a time.
//
// It allocates nothing, but for an error, and for a new plan when a large graph gets other links: see [Model.Resize].
type Model struct {
	layout
	solvers
	sets         []*items // by id
	readersFirst []*items
	arrays       []*boundArray // by number
	indices      []*index
	readings     []*reading   // by number
	kinds        []*blockKind // in the solver's order, without those of empty sets
	bindings     []binding
	machine      *program.Machine

	pattern structure.Pattern
	blocks  int // in use
	losses  []lm.LossRange
	// These say what the solver has yet to hear of: a change of the blocks, of the parameters' places, or of a set's size.
	isPatternStale, isLayoutStale, isResized bool

	// isSolving keeps a callback from reading the slices over the solver's x.
	isSolving   bool
	options     lm.Options // as they were given
	constraints constraints
	matching    matching
	// The hooks are methods, bound once, as that allocates.
	updateHook  func(dst, x, step []float32)
	rematchHook func(x []float32) (bool, error)

	// residualPlanes hold one kind's outputs for a few items.
	residualPlanes []float32
	// validPlane takes the output that says which of them have values.
	validPlane []float32
}

var (
	errZeroModel    = errors.New("expr: the model was not made by Compile")
	errSolving      = errors.New("expr: the model cannot be read within a solve, as from OnIteration or Rematch")
	errNothingInUse = errors.New("expr: no residual is in use")
)

// Solve reads the bound slices, improves the parameters, and writes them back at its end, so OnIteration
// does not see them change. If an item in use holds a NaN, an infinity or an index out of range, the Status is
// [lm.ModelFailed] and Err names it. If a residual is not finite at the start, Err names its item.
// With no residual in use, the Status is [lm.NoInliers].
func (m *Model) Solve() lm.Result {
	if err := m.checkIdle(); err != nil {
		return lm.Result{Status: lm.ModelFailed, Err: err}
	}
	m.isSolving = true
	defer func() { m.isSolving, m.matching = false, matching{} }()
	if m.options.Rematch != nil {
		return m.solveMatching()
	}
	return m.solve()
}

func (m *Model) checkIdle() error {
	if m.solver == nil {
		return errZeroModel
	} else if m.isSolving {
		return errSolving
	}
	return nil
}

func (m *Model) solve() lm.Result {
	x, err := m.load()
	if err != nil {
		return lm.Result{Status: lm.ModelFailed, Err: err}
	} else if m.blocks == 0 {
		return lm.Result{Status: lm.NoInliers}
	}
	result := m.solver.Solve(m, x)
	if m.matching.hasEnded {
		return result
	}
	if result.Status == lm.NotFinite {
		result.Err = m.findNotFinite(x, itemByNumber)
	}
	m.store(x)
	return result
}

// store writes the parameters back to the bound slices.
func (m *Model) store(x []float32) {
	for _, s := range m.order {
		for _, a := range s.params {
			if s.lanes > 0 {
				a.copyOut(x[a.column(0):], s.stride)
			}
		}
	}
}

// Solver returns the solver, for what Model lacks, such as Runaways. Give it the x from [Model.Load], and do not resize or configure it.
func (m *Model) Solver() *lm.Solver { return m.solver }

// Load reads the bound slices, as Solve does, and returns the parameters as the solver has them, which may include places
// for items that are not in use. [Model.Column] finds one. The result is the model's own, and holds until the next call of any method but Column.
func (m *Model) Load() (x []float32, err error) {
	if err := m.checkIdle(); err != nil {
		return nil, err
	}
	return m.load()
}

func (m *Model) load() (x []float32, err error) {
	m.selectItems()
	if err = m.followIndices(); err == nil {
		err = m.updatePattern()
	}
	if err == nil {
		err = m.readValues(m.x)
	}
	if err != nil {
		return nil, explain(err)
	}
	return m.x, m.applyConstraints()
}

func (m *Model) updatePattern() (err error) {
	if m.isPatternStale {
		err = m.setPattern()
		m.isPatternStale = err != nil
	}
	return err
}

// read reads the items that were selected, and describes their pattern. It leaves the solver and the layout of x as they are.
func (m *Model) read(x []float32) error {
	err := m.followIndices()
	if err == nil {
		err = m.readValues(x)
	}
	if err == nil && m.isPatternStale {
		err = m.describePattern()
	}
	return err
}

// readValues gives the machine the items in use, and copies their parameters to x.
func (m *Model) readValues(x []float32) error {
	for _, s := range m.order {
		for _, a := range s.params {
			if s.lanes > 0 {
				a.copyIn(x[a.column(0):], s.stride)
			}
		}
		clear(x[s.start:][s.lanes*s.stride : s.slots()*s.stride])
	}
	isFiniteX := isFinite(f32.MaxAbs(x))
	for _, a := range m.arrays {
		isSound := isFiniteX
		if !a.isParam {
			data := a.values
			if a.items.isPacked {
				a.copyIn(a.packed, a.size)
				data = a.packed
			}
			data = data[:a.items.lanes*a.size]
			m.machine.Sources[a.number], isSound = data, isFinite(f32.MaxAbs(data))
		}
		if !isSound {
			if err := a.findNotFinite(); err != nil {
				return err
			}
		}
	}
	for id, s := range m.sets {
		m.machine.Counts[id] = s.lanes
	}
	for _, r := range m.readings {
		m.machine.SetIndex(r.number, r.lanes)
	}
	for _, b := range m.bindings {
		if err := b.load(); err != nil {
			return err
		}
	}
	m.machine.Load()
	return nil
}

func isFinite(x float32) bool { return x >= -math.MaxFloat32 && x <= math.MaxFloat32 }

// Resize uses only the first count items of a set, from now on. The rest of its slices are neither read nor written.
// A solve's time follows the items in use, but for a large graph whose links reach far back among its items.
//
// The next solve allocates only if such a graph, of over 1,024 parameters besides its landmarks, has a link that its plan lacks.
// It is then planned afresh. So is any model whose Memory or MaxBytes leaves no room for other links.
func (m *Model) Resize(setName string, count int) error {
	set, err := m.findSet(setName)
	if err != nil {
		return err
	} else if count < 0 || count > set.count {
		return fmt.Errorf("expr: %s has room for %d items, and cannot be resized to %d", set.describe(), set.count, count)
	}
	set.size, m.isResized = count, true
	return nil
}

// Count returns a set's size: what Resize last gave it, or else its capacity.
func (m *Model) Count(setName string) (int, error) {
	set, err := m.findSet(setName)
	if err != nil {
		return 0, err
	}
	return set.size, nil
}

func (m *Model) findSet(name string) (*items, error) {
	for _, s := range m.sets {
		if s.name == name && name != "" {
			return s, nil
		}
	}
	return nil, fmt.Errorf("expr: there is no set %q", name)
}

// Configure replaces the options, within the limits of [Problem.Compile] and [lm.Solver.Configure].
func (m *Model) Configure(options lm.Options) error {
	if m.solver == nil {
		return errZeroModel
	} else if err := checkOptions(&options); err != nil {
		return explain(err)
	} else if options.Method != m.options.Method {
		return errors.New("expr: a change of Method needs a new Model")
	} else if m.isSolving && (options.Rematch != nil || m.options.Rematch != nil) {
		return errors.New("expr: a solve under Rematch cannot be configured until it has ended")
	}
	before := m.options
	m.options = options
	if options = m.optionsFor(m.solver == m.changing); m.isSolving {
		m.constrain(&options)
	}
	err := m.solver.Configure(options)
	if m.constraints.hasChanged = true; err != nil {
		m.options = before
	}
	return err
}

// IsMachineCode reports whether all the residuals run as machine code. That needs Linux, NEON or AVX2, and
// leave to map executable memory. An interpreter takes over otherwise, for a kind of block that has a [Custom]
// function, and once a model has about 100,000 instructions. It gives the same results, but for rounding.
func (m *Model) IsMachineCode() bool { return m.machine != nil && m.machine.IsNative() }

// Prepare is the solver's to call. It computes what the items share.
func (m *Model) Prepare(x []float32) error {
	m.prepare(x)
	return nil
}

func (m *Model) prepare(x []float32) {
	for _, s := range m.order {
		for _, a := range s.params {
			if s.lanes > 0 {
				m.machine.Sources[a.number] = x[a.column(0):]
			}
		}
	}
	m.machine.Prepare()
}

// kindOf returns the number of a block's kind.
func (m *Model) kindOf(block int) (job int) {
	for end := len(m.kinds); end-job > 1; {
		if middle := (job + end) / 2; m.kinds[middle].first <= block {
			job = middle
		} else {
			end = middle
		}
	}
	return job
}

// Evaluate is the solver's to call. It fills a batch.
func (m *Model) Evaluate(b *lm.Batch) error {
	job := m.kindOf(b.First)
	k := m.kinds[job]
	first := b.First - k.first
	if k.slots() > k.items.lanes {
		before := k.placement.lanesBefore
		if int(before[first+b.Count]-before[first]) < b.Count {
			m.fillSlots(job, b, first)
			return nil
		}
		first = int(before[first])
	}
	tile := program.Tile{Loss: robust.Of(b, m)}
	if tile.Planes, tile.Stride = b.Planes(); k.job.Valid != graph.Zero {
		tile.Valid = b.Active()
	}
	m.machine.Fill(job, b.WantJacobian, b.Worker, first, b.Count, &tile)
	return nil
}

// update is the solver's rule for a step. It turns rotations in space about the fixed axes.
func (m *Model) update(dst, x, step []float32) {
	f32.Add(dst, x, step)
	for _, s := range m.order {
		for _, a := range s.params {
			for lane := 0; a.hasRotation && lane < s.lanes; lane++ {
				at := a.column(lane) + a.size - 3
				// A rotation that is held must not drift by rounding.
				if turn := step[at : at+3]; [3]float32(turn) != [3]float32{} {
					rigid.ComposeRotations(dst[at:at+3], turn, x[at:at+3])
				}
			}
		}
	}
}
