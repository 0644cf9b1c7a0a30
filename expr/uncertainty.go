package expr

import (
	"fmt"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/f32"
)

// StandardErrors sets dst to the standard errors of the shared parameters, in the order of their
// making, as [lm.Solver.StandardErrors] does. Call it after a solve. It returns the Jacobian's rank.
func (m *Model) StandardErrors(dst []float32) (rank int, err error) {
	f32.Fill(dst, infinity)
	x, err := m.loadForErrors()
	if err != nil {
		return 0, err
	} else if shared := m.sets[graph.Shared].stride; len(dst) != shared {
		return 0, fmt.Errorf("expr: there is room for %d standard errors, and there are %d shared parameters", len(dst), shared)
	}
	return m.rankInUse(m.solver.StandardErrors(dst, m, x))
}

// Covariance sets dst to the covariance of a parameter of one item, as [lm.Solver.Marginal] does. The square
// roots of its diagonal are the standard errors. dst needs a row and a column for each of the parameter's entries.
// Shared parameters are item 0. It returns the Jacobian's rank.
func (m *Model) Covariance(dst f32.Matrix, name string, item int) (rank int, err error) {
	x, err := m.loadForErrors()
	if err != nil {
		return 0, err
	}
	first, err := m.Column(name, item)
	if err != nil {
		return 0, err
	} else if s, _ := m.find(name); dst.Rows != s.end-s.first || dst.Cols != dst.Rows {
		return 0, fmt.Errorf("expr: the matrix is %d by %d, and %q has %d entries", dst.Rows, dst.Cols, name, s.end-s.first)
	}
	return m.rankInUse(m.solver.Marginal(dst, first, m, x))
}

// rankInUse leaves out the idle parameters, which the solver counts as it does any that are held.
func (m *Model) rankInUse(rank int, err error) (int, error) { return max(rank-m.idleParams(), 0), err }

func (m *Model) loadForErrors() (x []float32, err error) {
	if x, err = m.Load(); err == nil && m.blocks == 0 {
		err = errNothingInUse
	}
	return x, err
}
