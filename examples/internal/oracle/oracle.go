// Package oracle is a slow sliding-window smoother in float64, against which the examples are tested. It shares no code with
// package expr: it takes derivatives by differences, solves the normal equations, and marginalises by Schur's complement.
// Like expr's, it takes derivatives with the prior's states at their first estimates.
//
// The package also has the other checks that the examples' tests share.
package oracle

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fit32/fit32/examples/internal/space"
)

// A Kind says how a state is stepped and eliminated.
type Kind int

const (
	// PlanarPose is x, y and an angle.
	PlanarPose Kind = iota
	// Pose is a position, a rotation's vector, and perhaps more numbers. The rotation is stepped about the fixed axes.
	Pose
	// Shared never leaves, and has no first estimate.
	Shared
	// Landmark leaves with the first of its measurements. No measurement may read two.
	Landmark
)

// A State is some unknowns.
type State struct {
	Kind   Kind
	Value  []float64
	IsHeld bool
	// Sigma is set by Solve, but for a landmark.
	Sigma   []float64
	HasLeft bool
	// Both are nil until the state is in the prior, whose gradient was taken at anchor.
	first, anchor []float64
	column        int
}

// NewState returns a state that starts at the given values.
func NewState[T float32 | float64](kind Kind, start ...T) *State {
	s := &State{Kind: kind, Sigma: make([]float64, len(start))}
	for _, v := range start {
		s.Value = append(s.Value, float64(v))
	}
	return s
}

// move sets dst to from, moved by a step.
func (s *State) move(dst, from, step []float64) {
	var turned space.Vec
	isTurned := s.Kind == Pose && space.Vec(step[3:]) != space.Vec{}
	if isTurned {
		turned = space.Exp(space.Vec(step[3:])).Mul(space.Exp(space.Vec(from[3:]))).Log()
	}
	for j := range dst {
		dst[j] = from[j] + step[j]
	}
	if isTurned {
		copy(dst[3:], turned[:])
	}
}

// StepFrom returns the step that takes other values to the state's.
func (s *State) StepFrom(from []float64) []float64 {
	step := make([]float64, len(s.Value))
	for j := range step {
		step[j] = s.Value[j] - from[j]
	}
	switch s.Kind {
	case PlanarPose:
		step[2] = space.Wrap(step[2])
	case Pose:
		turn := space.Exp(space.Vec(s.Value[3:])).Mul(space.Exp(space.Vec(from[3:])).Inverse()).Log()
		copy(step[3:], turn[:])
	}
	return step
}

// A Residual appends a measurement's errors, over their standard deviations, to dst. x has the values of its states.
type Residual func(dst []float64, x [][]float64) []float64

type measurement struct {
	states   []*State
	residual Residual
	huber    float64
}

// A Smoother holds the measurements of a window, and a prior. The zero Smoother is empty.
type Smoother struct {
	measurements []measurement
	prior        *system
}

// Measure adds a measurement of some states, under Huber's loss of the given scale, or under none if that is 0.
func (o *Smoother) Measure(huber float64, residual Residual, states ...*State) {
	o.measurements = append(o.measurements, measurement{states, residual, huber})
}

const (
	// A solve ends when a step is this many standard deviations long.
	tolerance     = 1e-3
	maxIterations = 200
)

// Solve takes Gauss-Newton steps until they are negligible.
func (o *Smoother) Solve() error {
	for range maxIterations {
		s := linearize(o.measurements, o.prior, nil)
		if s.size == 0 {
			return nil
		}
		var factor mat.Cholesky
		if !factor.Factorize(mat.NewSymDense(s.size, s.hessian.RawMatrix().Data)) {
			return errors.New("oracle: the window has a direction that nothing determines")
		}
		// gonum's only errors from here on warn of a condition number, which the parameters' units inflate.
		var step mat.VecDense
		_ = factor.SolveVecTo(&step, s.descent)
		s.take(&step)
		if mat.Dot(&step, s.descent) < tolerance*tolerance {
			var covariance mat.SymDense
			_ = factor.InverseTo(&covariance)
			for _, state := range s.states {
				for j := range state.Sigma {
					state.Sigma[j] = math.Sqrt(covariance.At(state.column+j, state.column+j))
				}
			}
			return nil
		}
	}
	return errors.New("oracle: no convergence")
}

// Marginalize has a state leave, with the landmarks that it sees, and puts all their measurements into the prior.
func (o *Smoother) Marginalize(oldest *State) {
	oldest.HasLeft = true
	for _, m := range o.measurements {
		for _, state := range m.states {
			state.HasLeft = state.HasLeft || state.Kind == Landmark && slices.Contains(m.states, oldest)
		}
	}
	var leaving []measurement
	o.measurements = slices.DeleteFunc(o.measurements, func(m measurement) bool {
		leaves := slices.ContainsFunc(m.states, func(s *State) bool { return s.HasLeft })
		if leaves {
			leaving = append(leaving, m)
		}
		return leaves
	})
	o.prior = linearize(leaving, o.prior, oldest)
	if !oldest.IsHeld {
		o.prior.eliminateFirst()
	}
	for _, state := range o.prior.states {
		if state.anchor = slices.Clone(state.Value); state.first == nil && state.Kind != Shared {
			state.first = state.anchor
		}
	}
}
