package lm

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fit32/fit32/structure"
	"github.com/viterin/vek/vek32"
)

// A CurveFit is the outcome of FitCurve.
type CurveFit struct {
	Result
	Params []float32
	// StandardErrors and Rank are as from Solver.StandardErrors. The errors are
	// +Inf, and the rank 0, where they cannot be estimated.
	StandardErrors []float32
	Rank           int
	// Runaways lists the parameters that ran off, if the Status is RanOff.
	Runaways []int
}

// FitCurve finds the parameters p with which f(x[i], p) best matches y[i],
// beginning at start. It takes derivatives by finite differences, and allocates.
// Lower, Upper and Fixed, if given, need an entry for each parameter.
//
// The error is for unusable input, which includes an f that is not finite at
// the start. Otherwise the fit's Status says whether it converged.
func FitCurve(f func(x float32, p []float32) float32, x, y, start []float32, options Options) (CurveFit, error) {
	if len(x) != len(y) || len(x) == 0 {
		return CurveFit{}, fmt.Errorf("lm: x has %d points and y has %d: they need the same number, and at least one", len(x), len(y))
	}
	if len(start) == 0 {
		return CurveFit{}, errors.New("lm: the start is empty: it needs a first guess for each parameter")
	}
	if n := len(options.Sigma); n != 0 && n != len(x) {
		return CurveFit{}, fmt.Errorf("lm: Sigma has %d entries, and there are %d points", n, len(x))
	}
	if j := slices.IndexFunc(start, func(p float32) bool { return !isFinite(p) }); j >= 0 {
		return CurveFit{}, fmt.Errorf("lm: start[%d] is %g", j, start[j])
	}
	for _, n := range []int{len(options.Lower), len(options.Upper), len(options.Fixed)} {
		if n != 0 && n != len(start) {
			return CurveFit{}, fmt.Errorf("lm: Lower, Upper or Fixed has %d entries, and there are %d parameters", n, len(start))
		}
	}
	options.FiniteDifferences = true
	solver, err := New(structure.Dense(len(x), len(start)), options)
	if err != nil {
		return CurveFit{}, err
	}
	start = slices.Clone(start)
	options.project(start)
	for i := range x {
		if !isFinite(x[i]) || !isFinite(y[i]) {
			return CurveFit{}, fmt.Errorf("lm: point %d is (%g, %g)", i, x[i], y[i])
		}
		if value := f(x[i], start); !isFinite(value) {
			return CurveFit{}, fmt.Errorf("lm: with the start's parameters the curve is %g at point %d, where x is %g", value, i, x[i])
		}
	}
	model := BlockFunc(func(i int, p, residual, _ []float32) error {
		residual[0] = f(x[i], p) - y[i]
		return nil
	})
	fit := CurveFit{Params: start, StandardErrors: make([]float32, len(start))}
	if fit.Result = solver.Solve(model, fit.Params); fit.Status == NotFinite {
		return CurveFit{}, errors.New("lm: the curve's residuals or slopes are not finite at the start: move it, or set bounds")
	}
	fit.Runaways = solver.Runaways(nil)
	// If this fails, the errors are infinite.
	fit.Rank, _ = solver.StandardErrors(fit.StandardErrors, model, fit.Params)
	// Finite differences cannot show the solver that an x which hardly varies is the cause of a lost rank.
	const hardly = 1e-3
	low, high := vek32.Min(x), vek32.Max(x)
	lostRank := fit.Status == Converged && fit.Rank < min(len(start), len(x)) && fit.Cost > 0
	if lostRank && high > low && high-low < hardly*abs(high) {
		fit.Status = BeyondFloat32
	}
	return fit, nil
}
