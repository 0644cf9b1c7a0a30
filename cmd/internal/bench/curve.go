package bench

import (
	"math"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// curve fits data with a ripple that the model cannot follow, until a step gains less than 1e-4 of the cost.
func curve(size []int, _ int) (*Case, error) {
	const ripple = 0.02
	n := size[0]
	ts, ys := make([]float32, n), make([]float32, n)
	for i := range n {
		t := 10 * float64(i) / float64(n)
		ts[i], ys[i] = float32(t), float32(3*math.Exp(-0.5*t)+2*math.Exp(-(t-6)*(t-6)/2.25)+0.5+ripple*math.Sin(float64(i)*float64(i)))
	}
	problem, p := expr.NewProblem(), []float32{2, 0.8, 1.5, 5.5, 1, 0}
	problem.ParamVec("p", len(p), p)
	points := problem.NewSet("points", n)
	points.Data("t", ts)
	points.Data("y", ys)
	points.Residual(points.Formula("p[0]*exp(-p[1]*t) + p[2]*exp(-((t-p[3])/p[4])^2) + p[5] - y")...)
	options := lm.Options{Tolerance: 1e-4, MaxBytes: maxBytes()}
	model, err := problem.Compile(options)
	if err != nil {
		return nil, err
	}
	c := solveAll([]trial{{model, p}}, n, ripple)
	c.WorkspaceBytes, err = lm.WorkspaceSize(structure.Dense(n, len(p)), options)
	return c, err
}
