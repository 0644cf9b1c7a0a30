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

// loadForErrors tells the solver which blocks are unused, so that their zeros do not pass for a good fit.
// A solve need not know, and would pay for it with a division.
func (m *Model) loadForErrors() (x []float32, err error) {
	if x, err = m.Load(); err != nil {
		return nil, err
	}
	options := m.constrainedOptions()
	for at, k := range m.kinds {
		if isLead := at == 0 && m.lead != nil; !isLead && m.counts[k.set.id] < k.set.count {
			if options.Sigma == nil {
				f32.Fill(m.sigma, 1)
			}
			options.Sigma = m.sigma[:k.first+k.set.count]
			f32.Fill(options.Sigma[k.first+m.counts[k.set.id]:], infinity)
		}
	}
	m.constraints.hasChanged = true
	return x, m.solver.Configure(options)
}

func (m *Model) makeSigma() {
	if last := len(m.kinds) - 1; last > 0 || last == 0 && m.lead == nil {
		m.sigma = make([]float32, m.kinds[last].first+m.kinds[last].set.count)
	}
}
