package expr

import (
	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/expr/internal/program"
	"github.com/fit32/fit32/f32"
)

// A turner steps rotations in space, many at a time, by a formula of its own.
type turner struct {
	machine *program.Machine
	// before, turn and after have a plane for each entry of a rotation's vector.
	before, turn, after [3][turnerLanes]float32
}

const turnerLanes = 64

func newTurner() *turner {
	p, u := NewProblem(), new(turner)
	lanes := p.NewSet("rotations", turnerLanes)
	var before, turn Vec
	var sources [][]float32
	for k, axis := range []string{"x", "y", "z"} {
		before, turn = append(before, lanes.Param(axis, u.before[k][:])), append(turn, lanes.Param("turn "+axis, u.turn[k][:]))
		sources = append(sources, u.before[k][:], u.turn[k][:])
	}
	after := RotationFromVector(turn).Mul(RotationFromVector(before)).Vector()

	t, job := newTracer(p), program.Job{Set: lanes.id}
	for k := range after {
		// A rotation that is held must not drift by rounding.
		job.Values = append(job.Values, t.trace(SelectLess(Const(0), turn.Dot(turn), after[k], before[k]).term).Value)
	}
	spec := program.Spec{Graph: t.tape.Graph, Jobs: []program.Job{job}, Sources: len(sources), Capacities: []int{graph.Shared: 1, turnerLanes}, Workers: 1}
	for _, in := range t.inputs {
		spec.Inputs = append(spec.Inputs, program.Input{Source: in.array.number, Stride: 1})
	}
	u.machine = program.Compile(spec)
	copy(u.machine.Sources, sources)
	u.machine.Load()
	for k := range u.after {
		u.machine.Outputs(0)[k] = u.after[k][:]
	}
	return u
}

// update is the solver's rule for a step.
func (m *Model) update(dst, x, step []float32) {
	f32.Add(dst, x, step)
	for _, a := range m.arrays {
		if count := m.counts[a.set.id]; a.hasRotation && count > 0 {
			at := m.column(a, 0) + a.size - 3
			m.turner.step(dst[at:], x[at:], step[at:], m.strides[a.set.id], count)
		}
	}
}

func (u *turner) step(dst, x, step []float32, stride, count int) {
	for first := 0; first < count; first += turnerLanes {
		n := min(count-first, turnerLanes)
		for k := range 3 {
			for lane := range n {
				at := (first+lane)*stride + k
				u.before[k][lane], u.turn[k][lane] = x[at], step[at]
			}
		}
		u.machine.Run(0, false, 0, 0, n)
		for k := range 3 {
			for lane, v := range u.after[k][:n] {
				dst[(first+lane)*stride+k] = v
			}
		}
	}
}
