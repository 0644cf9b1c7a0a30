package bench

import (
	"slices"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
)

// ellipseModel is the manual's model, word for word.
func ellipseModel(xs, ys, angles, axes, place []float32, options lm.Options) (*expr.Model, error) {
	problem := expr.NewProblem()
	semiAxes := problem.ParamVec("axes", 2, axes)
	pose := problem.ParamPose("place", 2, place) // the centre, and the rotation
	points := problem.NewSet("points", len(xs))
	t := points.Param("t", angles) // where on the ellipse each point lies
	onCurve := pose.Apply(semiAxes.Mul(expr.Vec{t.Cos(), t.Sin()}))
	points.Residual(onCurve.Sub(expr.Vec{points.Data("x", xs), points.Data("y", ys)})...)
	return problem.Compile(options)
}

// ellipseExpr is the ellipse benchmark, with its model written as a formula.
func ellipseExpr(size []int, workers int) (*Case, error) {
	n := size[0]
	xs, ys, start := arcProblem(n)
	x := slices.Clone(start)
	model, err := ellipseModel(xs, ys, x[:n], x[n:n+2], x[n+2:], arcOptions(n, workers))
	if err != nil {
		return nil, err
	}
	var result lm.Result
	return &Case{
		Reset: func() { copy(x, start) },
		Run:   func() { result = model.Solve() },
		Check: func(r *Result) error { return checkFit(r, result, n, arcTarget) },
	}, nil
}
