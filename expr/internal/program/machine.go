// Package program turns a graph into routines, and runs them without allocating. A routine is machine
// code where the system allows that, and otherwise a list of vector calls for an interpreter.
//
// Each node is computed as seldom as it can be:
//
//   - one that depends on no parameter, once a solve, by Load;
//   - a shared one, once a pass, as a single number;
//   - one that is gathered, once a pass for each item of its own set, into a table;
//   - any other, in Run, as a plane with a lane for each item.
package program

import (
	"sync"
	"sync/atomic"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/internal/asm"
	"github.com/fit32/fit32/internal/robust"
)

// An Input says where a graph's input is: for item i, at Sources[Source][Offset+i*Stride].
type Input struct{ Source, Offset, Stride int }

// quad returns the first of the four neighbouring inputs that are loaded with this one, and which of them it is.
func (in Input) quad() (first Input, entry int) {
	if in.Stride > 1 {
		entry = in.Offset % 4
	}
	in.Offset -= entry
	return in, entry
}

// A Job is what Run computes for the items of a set.
type Job struct {
	Set                 graph.Set
	Values, Derivatives []graph.Ref
	// Valid is 1 for an item that is switched on, or graph.Zero if all are. Where it is 0 or NaN, all the outputs are zero.
	Valid graph.Ref
	// Loss is the kind that Fill is likely to be asked for.
	Loss robust.Kind
}

// A Spec is what Compile needs.
type Spec struct {
	Graph   *graph.Graph
	Jobs    []Job
	Inputs  []Input
	Sources int
	// Capacities are the most items of each set, and IndexSets the set that each index belongs to.
	Capacities []int
	IndexSets  []graph.Set
	Workers    int
	// Interpret forbids machine code.
	Interpret bool
}

// A Machine runs the jobs of a Spec.
type Machine struct {
	// Sources hold the inputs, and Counts how many items of each set are in use. Both are the caller's to set.
	Sources [][]float32
	Counts  []int

	capacities []int
	offsets    [][]uint32 // for each index, where each item's target is in a table, in bytes
	scalars    []float32
	calls      []scalarCall
	stages     [stageCount]stage
	jobs       []job
	code       *asm.Code
	workers    []worker

	hasDerivatives atomic.Bool
	preparing      sync.Mutex
}

type job struct {
	// The routines without the derivatives, with them, and with them under a loss, which may be nil.
	values, all, weighted *routine
	loss                  robust.Kind
	rows, derivatives     int
	hasValid              bool
}

// The stages of work that all items share.
const (
	fixedStage = iota
	valueStage
	derivativeStage
	stageCount
)

type stage struct {
	scalars  []scalarStep
	copies   []scalarCopy
	native   *native    // in place of those two
	routines []*routine // in the reverse of the order in which they run
}

func (s *stage) isEmpty() bool {
	return s.native == nil && len(s.scalars)+len(s.copies)+len(s.routines) == 0
}

func (m *Machine) routines() (all []*routine) {
	for _, j := range m.jobs {
		if all = append(all, j.values, j.all); j.weighted != nil {
			all = append(all, j.weighted)
		}
	}
	for _, s := range m.stages {
		all = append(all, s.routines...)
	}
	return all
}

// IsNative reports whether every job runs as machine code.
func (m *Machine) IsNative() bool {
	for _, j := range m.jobs {
		if j.all.native == nil {
			return false
		}
	}
	return m.code != nil
}

// MaxItems is the most items that a table's 32-bit offsets can reach.
const MaxItems = 1 << 26

// SetIndex gives an index its targets, which must all lie in every set that it gathers from.
func (m *Machine) SetIndex(index int, targets []int) {
	offsets := m.offsets[index][:len(targets)]
	for item, target := range targets {
		offsets[item] = uint32(target) * quadBytes
	}
}

// Load computes what depends on no parameter. Call it after a change of data, indices or counts.
func (m *Machine) Load() { m.runStage(fixedStage, &m.workers[0]) }

// Prepare computes the values that items share. Call it after a change of parameters.
func (m *Machine) Prepare() {
	m.runStage(valueStage, &m.workers[0])
	if m.hasDerivatives.Load() {
		m.hasDerivatives.Store(false)
	}
}

// Outputs returns the list that a worker fills with planes before it calls Run: one for each
// of the job's values, then one for each derivative if they are wanted, and one for its Valid if it has one.
func (m *Machine) Outputs(worker int) [][]float32 { return m.workers[worker].outputs }

// Run computes a job for count items from first on. Different workers may call it at once.
func (m *Machine) Run(job int, withDerivatives bool, worker, first, count int) {
	w, r := &m.workers[worker], m.jobs[job].values
	if withDerivatives {
		m.prepareDerivatives(w)
		r = m.jobs[job].all
	}
	m.run(r, w, first, count)
}

// prepareDerivatives waits for the first call that needs it, as the solver does not say beforehand whether a pass will.
func (m *Machine) prepareDerivatives(w *worker) {
	if m.stages[derivativeStage].isEmpty() || m.hasDerivatives.Load() {
		return
	}
	m.preparing.Lock()
	defer m.preparing.Unlock() // a user's function may panic
	if !m.hasDerivatives.Load() {
		m.runStage(derivativeStage, w)
		m.hasDerivatives.Store(true)
	}
}

func (m *Machine) runStage(number int, w *worker) {
	s := &m.stages[number]
	if s.native != nil {
		m.callScalars(s.native, w)
	} else {
		m.interpretScalars(s, w)
	}
	for k := len(s.routines) - 1; k >= 0; k-- {
		m.run(s.routines[k], w, 0, m.Counts[s.routines[k].set])
	}
}
