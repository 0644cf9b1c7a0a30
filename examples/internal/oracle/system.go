package oracle

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A system is the normal equations hessian·step = descent of some states, with the landmarks eliminated.
type system struct {
	states    []*State
	size      int
	hessian   *mat.Dense
	descent   *mat.VecDense
	landmarks []*landmark
}

// A landmark has its own rows of the equations, over its columns, then the states', and then the right side.
type landmark struct {
	*State
	rows [][]float64
}

// linearize sums measurements and a prior, which may be nil. If front is not nil, it has the first columns.
func linearize(measurements []measurement, prior *system, front *State) *system {
	s, landmarks := &system{}, map[*State]*landmark{}
	include := func(states ...*State) {
		for _, state := range states {
			if state != nil && !state.IsHeld && state.Kind != Landmark && !slices.Contains(s.states, state) {
				s.states, state.column = append(s.states, state), s.size
				s.size += len(state.Value)
			}
		}
	}
	if include(front); prior != nil {
		include(prior.states...)
	}
	for _, m := range measurements {
		include(m.states...)
	}
	if s.size == 0 {
		return s
	}
	s.hessian, s.descent = mat.NewDense(s.size, s.size, nil), mat.NewVecDense(s.size, nil)
	if prior != nil {
		s.addPrior(prior)
	}
	var d differencer
	for _, m := range measurements {
		var seen *landmark
		for _, state := range m.states {
			if state.Kind != Landmark {
				continue
			} else if seen = landmarks[state]; seen == nil {
				seen = &landmark{State: state}
				for range state.Value {
					seen.rows = append(seen.rows, make([]float64, len(state.Value)+s.size+1))
				}
				landmarks[state], s.landmarks = seen, append(s.landmarks, seen)
			}
		}
		d.differentiate(m)
		s.add(&d, seen)
	}
	for _, l := range s.landmarks {
		s.eliminate(l)
	}
	return s
}

func (s *system) addPrior(prior *system) {
	var columns []int
	var moved []float64
	for _, state := range prior.states {
		moved = append(moved, state.StepFrom(state.anchor)...)
		for j := range state.Value {
			columns = append(columns, state.column+j)
		}
	}
	for i, row := range columns {
		s.descent.SetVec(row, prior.descent.AtVec(i)-floats.Dot(prior.hessian.RawRowView(i), moved))
		for j, column := range columns {
			s.hessian.Set(row, column, prior.hessian.At(i, j))
		}
	}
}

func (s *system) add(d *differencer, seen *landmark) {
	descent := s.descent.RawVector().Data
	for i, a := range d.unknowns {
		pull := -d.weight * floats.Dot(d.slope(i), d.residual)
		if a.Kind == Landmark {
			seen.rows[a.entry][len(seen.Value)+s.size] += pull
		} else {
			descent[a.column+a.entry] += pull
		}
		for j, b := range d.unknowns {
			product := d.weight * floats.Dot(d.slope(i), d.slope(j))
			switch {
			case a.Kind == Landmark && b.Kind == Landmark:
				seen.rows[a.entry][b.entry] += product
			case a.Kind == Landmark:
				seen.rows[a.entry][len(seen.Value)+b.column+b.entry] += product
			case b.Kind != Landmark:
				s.hessian.RawRowView(a.column + a.entry)[b.column+b.entry] += product
			}
		}
	}
}

// eliminate is Gaussian elimination of a landmark's columns. It leaves the landmark's rows triangular.
func (s *system) eliminate(l *landmark) {
	size, descent := len(l.Value), s.descent.RawVector().Data
	for i, pivot := range l.rows {
		for _, row := range l.rows[i+1:] {
			floats.AddScaled(row, -row[i]/pivot[i], pivot)
		}
		for j, coupling := range pivot[size:][:s.size] {
			if coupling != 0 {
				floats.AddScaled(s.hessian.RawRowView(j), -coupling/pivot[i], pivot[size:][:s.size])
				descent[j] -= coupling / pivot[i] * pivot[size+s.size]
			}
		}
	}
}

// eliminateFirst leaves the equations of all states but the first.
func (s *system) eliminateFirst() {
	gone, descent := len(s.states[0].Value), s.descent.RawVector().Data
	for i := range gone {
		pivot := s.hessian.RawRowView(i)
		for j := i + 1; j < s.size; j++ {
			factor := -s.hessian.At(j, i) / pivot[i]
			floats.AddScaled(s.hessian.RawRowView(j), factor, pivot)
			descent[j] += factor * descent[i]
		}
	}
	s.hessian, s.descent = mat.DenseCopyOf(s.hessian.Slice(gone, s.size, gone, s.size)), mat.NewVecDense(s.size-gone, descent[gone:])
	s.states, s.size = s.states[1:], s.size-gone
}

// take moves the states by a step, and the landmarks by back substitution.
func (s *system) take(step *mat.VecDense) {
	all := step.RawVector().Data
	for _, state := range s.states {
		state.move(state.Value, state.Value, all[state.column:])
	}
	for _, l := range s.landmarks {
		size := len(l.Value)
		own := make([]float64, size)
		for i, row := range slices.Backward(l.rows) {
			own[i] = (row[size+s.size] - floats.Dot(row[size:][:s.size], all) - floats.Dot(row[:size], own)) / row[i]
		}
		l.move(l.Value, l.Value, own)
	}
}

// A differencer holds one measurement's residual, its weight under its loss, and its slope by each unknown.
type differencer struct {
	residual, slopes []float64
	weight           float64
	unknowns         []unknown

	x                   [][]float64
	moved, step, behind []float64
}

type unknown struct {
	*State
	entry int
}

func (d *differencer) slope(j int) []float64 { return d.slopes[j*len(d.residual):][:len(d.residual)] }

// Central differences of this step are good to about ten digits.
const differenceStep = 1e-5

func (d *differencer) differentiate(m measurement) {
	d.x, d.slopes, d.unknowns, d.weight = d.x[:0], d.slopes[:0], d.unknowns[:0], 1
	for _, state := range m.states {
		d.x = append(d.x, state.Value)
	}
	if d.residual = m.residual(d.residual[:0], d.x); m.huber > 0 {
		d.weight = math.Min(1, m.huber/floats.Norm(d.residual, 2))
	}
	for k, state := range m.states {
		if state.first != nil {
			d.x[k] = state.first
		}
	}
	for k, state := range m.states {
		if state.IsHeld {
			continue
		}
		point := d.x[k]
		d.moved, d.step = append(d.moved[:0], point...), append(d.step[:0], point...)
		d.x[k] = d.moved
		for j := range point {
			clear(d.step)
			d.step[j] = differenceStep
			state.move(d.moved, point, d.step)
			d.slopes = m.residual(d.slopes, d.x)
			d.step[j] = -differenceStep
			state.move(d.moved, point, d.step)
			d.behind = m.residual(d.behind[:0], d.x)
			slope := d.slope(len(d.unknowns))
			for i, behind := range d.behind {
				slope[i] = (slope[i] - behind) / (2 * differenceStep)
			}
			d.unknowns = append(d.unknowns, unknown{state, j})
		}
		d.x[k] = point
	}
}
