package curve

import (
	"fmt"
	"math"
	"slices"

	"github.com/viterin/vek"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/formula"
	"github.com/fit32/fit32/lm"
)

// A roughFit is the answer of the float32 solver.
type roughFit struct {
	lm.Result
	x        []float64 // nil if the problem is outside float32's range
	runaways []int
}

// fitRoughly fits the equations in float32, from the parameters' values.
func fitRoughly(equations []*folded, params []*Param, s *Settings) (roughFit, error) {
	outOfRange := roughFit{Result: lm.Result{Status: lm.NotFinite}}
	problem, values := expr.NewProblem(), make([]float32, len(params))
	for j, p := range params {
		if values[j] = float32(p.Value); !fitsFloat32(p.Value) {
			return outOfRange, nil
		}
		problem.Param(p.Name, values[j:j+1])
	}
	for k, f := range equations {
		rows, fits := problem.NewSet(fmt.Sprint("equation ", k+1), f.rows), f.fitsFloat32
		for _, c := range f.columns {
			rounded := vek.ToFloat32(c.Values)
			largest := float64(f32.MaxAbs(rounded))
			fits = fits && fitsFloat32(largest) && (largest > 0 || !slices.ContainsFunc(c.Values, func(x float64) bool { return x != 0 }))
			rows.Data(c.Name, rounded)
		}
		if !fits {
			return outOfRange, nil
		}
		rows.Residual(rows.Formula(formula.Format(f.statements))...)
	}
	options := lm.Options{Loss: s.Loss.narrow, Graduate: s.Graduate, MaxIterations: s.MaxIterations}
	if s.ShouldStop != nil {
		options.OnIteration = func(lm.Result) bool { return !s.ShouldStop() }
	}
	model, err := problem.Compile(options)
	for _, p := range params {
		if err == nil && (isFinite(p.Low) || isFinite(p.High)) {
			err = model.Bound(p.Name, float32(p.Low), float32(p.High))
		}
	}
	if err != nil {
		return roughFit{}, err
	}
	fit := roughFit{Result: model.Solve()}
	if fit.Status == lm.NotFinite || fit.Status == lm.ModelFailed {
		return outOfRange, nil
	}
	fit.runaways = model.Solver().Runaways(nil)
	for j, p := range params {
		fit.x = append(fit.x, p.widen(values[j]))
	}
	return fit, nil
}

// widen gives back the digits of a value that is still at the start, or is at a bound.
func (p *Param) widen(value float32) float64 {
	for _, exact := range []float64{p.Value, p.Low, p.High} {
		if float32(exact) == value && !math.IsInf(exact, 0) {
			return exact
		}
	}
	return p.clamp(float64(value))
}
