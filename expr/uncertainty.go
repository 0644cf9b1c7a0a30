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
	if shared := m.strides[graph.Shared]; len(dst) != shared {
		return 0, fmt.Errorf("expr: there is room for %d standard errors, and there are %d shared parameters", len(dst), shared)
	}
	x, err := m.loadForErrors()
	if err != nil {
		return 0, err
	}
	return m.solver.StandardErrors(dst, m, x)
}

// Covariance sets dst to the covariance of a parameter of one item, as [lm.Solver.Marginal] does. The square
// roots of its diagonal are the standard errors. dst needs a row and a column for each of the parameter's entries.
// Shared parameters are item 0. It returns the Jacobian's rank.
func (m *Model) Covariance(dst f32.Matrix, name string, item int) (rank int, err error) {
	first, err := m.Column(name, item)
	if err != nil {
		return 0, err
	} else if s, _ := m.find(name); dst.Rows != s.end-s.first || dst.Cols != dst.Rows {
		return 0, fmt.Errorf("expr: the matrix is %d by %d, and %q has %d entries", dst.Rows, dst.Cols, name, s.end-s.first)
	}
	x, err := m.loadForErrors()
	if err != nil {
		return 0, err
	}
	return m.solver.Marginal(dst, first, m, x)
}

// loadForErrors refuses to estimate the noise from blocks that are only zeros, which would make it too small.
func (m *Model) loadForErrors() (x []float32, err error) {
	for at, k := range m.kinds {
		if isLead := at == 0 && m.lead != nil; !isLead && m.counts[k.set.id] < k.set.count && !m.options.AbsoluteSigma {
			return nil, fmt.Errorf("expr: the noise cannot be estimated while %s has unused blocks: divide the residuals by their known noise, and set AbsoluteSigma", k.set.describe())
		}
	}
	return m.Load()
}
