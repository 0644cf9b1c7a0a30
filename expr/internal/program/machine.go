// Package program turns a graph into lists of vector calls, and runs them without allocating.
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
)

// An Input says where a graph's input is: for item i, at Sources[Source][Offset+i*Stride].
type Input struct{ Source, Offset, Stride int }

// A Job is what Run computes for the items of a set.
type Job struct {
	Set                 graph.Set
	Values, Derivatives []graph.Ref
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
}

// A Machine runs the jobs of a Spec.
type Machine struct {
	// Sources hold the inputs, and Counts how many items of each set are in use. Both are the caller's to set.
	Sources [][]float32
	Counts  []int

	offsets [][]uint32 // for each index, where each item's target is in a table, in bytes
	scalars []float32
	stages  [stageCount]stage
	jobs    [][2]*routine // without the derivatives, and with them
	workers []worker

	hasDerivatives atomic.Bool
	preparing      sync.Mutex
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
	routines []*routine // in the reverse of the order in which they run
}

// A scalarStep sets one of the machine's scalars.
type scalarStep struct {
	op graph.Op
	// subtracts turns an Add into a difference.
	subtracts bool
	dst       int32
	args      [4]int32 // scalars; or an input's source and offset
}

// A scalarCopy puts a scalar in a table.
type scalarCopy struct {
	dst *float32
	src int32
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
	m.hasDerivatives.Store(false)
}

// Outputs returns the list that a worker fills with planes before it calls Run:
// one for each of the job's values, and then one for each derivative.
func (m *Machine) Outputs(worker int) [][]float32 { return m.workers[worker].outputs }

// Run computes a job for count items from first on. Different workers may call it at once.
func (m *Machine) Run(job int, withDerivatives bool, worker, first, count int) {
	w := &m.workers[worker]
	if !withDerivatives {
		m.run(m.jobs[job][0], w, first, count)
		return
	}
	// The solver does not say beforehand whether a pass will want derivatives.
	if !m.hasDerivatives.Load() {
		m.preparing.Lock()
		if !m.hasDerivatives.Load() {
			m.runStage(derivativeStage, w)
			m.hasDerivatives.Store(true)
		}
		m.preparing.Unlock()
	}
	m.run(m.jobs[job][1], w, first, count)
}

func (m *Machine) runStage(number int, w *worker) {
	s, v := &m.stages[number], m.scalars
	for k := range s.scalars {
		switch step := &s.scalars[k]; {
		case step.op == graph.Mul:
			v[step.dst] = v[step.args[0]] * v[step.args[1]]
		case step.subtracts:
			v[step.dst] = v[step.args[0]] - v[step.args[1]]
		case step.op == graph.Add:
			v[step.dst] = v[step.args[0]] + v[step.args[1]]
		case step.op == graph.Input:
			v[step.dst] = m.Sources[step.args[0]][step.args[1]]
		default:
			v[step.dst] = graph.Compute(step.op, v[step.args[0]], v[step.args[1]], v[step.args[2]], v[step.args[3]])
		}
	}
	for _, c := range s.copies {
		*c.dst = v[c.src]
	}
	for k := len(s.routines) - 1; k >= 0; k-- {
		m.run(s.routines[k], w, 0, m.Counts[s.routines[k].set])
	}
}
