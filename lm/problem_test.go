package lm_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"gonum.org/v1/gonum/mat"
)

// A row's residual is its formula at x and u, less y.
type row struct {
	formula formula
	x, u, y float32
}

// A problem is a dense one that can be evaluated in either precision.
type problem []row

func equations(formulas ...string) (p problem) {
	for _, text := range formulas {
		p = append(p, row{formula: compile(text)})
	}
	return p
}

func curveProblem(text string, x, y []float32) (p problem) {
	f := compile(text)
	for i := range x {
		p = append(p, row{formula: f, x: x[i], y: y[i]})
	}
	return p
}

func widen(x []float32) (wide []float64) {
	for _, v := range x {
		wide = append(wide, float64(v))
	}
	return wide
}

func (r row) evaluate(s *scope, by int) jet {
	s.x, s.u, s.by = float64(r.x), float64(r.u), by
	f := r.formula(s)
	return s.jet(f.value-float64(r.y), f.slope)
}

func (p problem) model() lm.BlockFunc {
	s := &scope{narrow: true}
	return func(i int, params, residual, jacobian []float32) error {
		s.params = s.params[:0]
		for _, v := range params {
			s.params = append(s.params, float64(v))
		}
		residual[0] = float32(p[i].evaluate(s, -1).value)
		for j := range jacobian {
			jacobian[j] = float32(p[i].evaluate(s, j).slope)
		}
		return nil
	}
}

// fit is FitCurve for any problem, with exact derivatives unless the options say otherwise.
func (p problem) fit(t testing.TB, start []float32, options lm.Options) lm.CurveFit {
	solver, model := newSolver(t, structure.Dense(len(p), len(start)), options), p.model()
	fit := lm.CurveFit{Params: slices.Clone(start), StandardErrors: make([]float32, len(start))}
	fit.Result = solver.Solve(model, fit.Params)
	fit.Runaways = solver.Runaways(nil)
	fit.Rank, _ = solver.StandardErrors(fit.StandardErrors, model, fit.Params)
	return fit
}

func (p problem) cost(x []float64) (cost float64) {
	s := &scope{params: x}
	for _, r := range p {
		v := r.evaluate(s, -1).value
		cost += v * v / 2
	}
	return cost
}

// roundingFloor is the cost of residuals that are each wrong by two roundings of their terms.
func (p problem) roundingFloor(x []float64) (cost float64) {
	s := &scope{params: x}
	for _, r := range p {
		terms := math.Abs(float64(r.y))
		for j := range x {
			terms += math.Abs(r.evaluate(s, j).slope * x[j])
		}
		cost += math.Pow(0x1p-23*terms, 2) / 2
	}
	return cost
}

// descend returns the cost that float64 Levenberg-Marquardt reaches from x. It takes
// only steps that its linear model foretells, so that it stays in the basin.
func (p problem) descend(x []float64) float64 {
	m, n := len(p), len(x)
	cost, lambda := p.cost(x), 1e-3
	for try := 0; try < 2000 && lambda < 1e8 && cost > 0; try++ {
		a, b, s := mat.NewDense(m+n, n, nil), mat.NewVecDense(m+n, nil), &scope{params: x}
		norms := make([]float64, n)
		for j := range n {
			for i, r := range p {
				f := r.evaluate(s, j)
				a.Set(i, j, f.slope)
				b.SetVec(i, -f.value)
				norms[j] = math.Hypot(norms[j], f.slope)
			}
			norms[j] = max(norms[j], 1e-150)
			for i := range m {
				a.Set(i, j, a.At(i, j)/norms[j])
			}
			a.Set(m+j, j, math.Sqrt(lambda))
		}
		var step, left mat.VecDense
		if step.SolveVec(a, b) != nil {
			break
		}
		left.MulVec(a, &step)
		left.SubVec(&left, b)
		predicted, next := cost-mat.Dot(left.SliceVec(0, m), left.SliceVec(0, m))/2, slices.Clone(x)
		for j := range next {
			next[j] += step.AtVec(j) / norms[j]
		}
		if fall := cost - p.cost(next); fall > predicted/4 && fall < 4*predicted {
			x, cost, lambda = next, cost-fall, max(lambda/10, 1e-20)
		} else if lambda *= 4; predicted < 1e-12*cost {
			break
		}
	}
	return cost
}

// isFalse reports whether a fit says Converged where float64 goes on to lower the cost by 2%, and by more than rounding.
func (p problem) isFalse(fit lm.CurveFit) bool {
	if fit.Status != lm.Converged {
		return false
	}
	const asGoodAsZero = 1e-26
	if fit.Cost == 0 {
		return false
	}
	x := widen(fit.Params)
	return p.descend(x) < 0.98*p.cost(x)-p.roundingFloor(x)-asGoodAsZero
}

// brief names the options that tests vary.
func brief(o lm.Options) string {
	return fmt.Sprintf("%v, differences %v, damping %g, tolerance %g", o.Method, o.FiniteDifferences, o.Damping, o.Tolerance)
}

// derivatives names the two ways to get a Jacobian.
var derivatives = map[string]lm.Options{"exact": {}, "differences": {FiniteDifferences: true}}
