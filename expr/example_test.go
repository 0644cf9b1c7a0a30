package expr_test

import (
	"fmt"
	"log"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
)

// This fits a decay, written as text, and finds the errors of its parameters.
func Example() {
	t, y := []float32{0, 1, 2, 3, 4, 5}, []float32{5.02, 3.41, 2.48, 1.88, 1.56, 1.32}
	p := []float32{1, 1, 1} // the start, and then the answer

	problem := expr.NewProblem()
	problem.ParamVec("p", 3, p)
	samples := problem.NewSet("samples", len(t))
	samples.Data("t", t)
	samples.Data("y", y)
	samples.Residual(samples.Formula("p[0]*exp(-p[1]*t) + p[2] - y")...)
	model, err := problem.Compile(lm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result := model.Solve()
	fmt.Printf("%v: %.2f\n", result.Status, p)
	// Output: converged: [4.00 0.51 1.02]
}

// This adjusts a loop of four poses in the plane, each a step and a quarter turn from the last.
func ExampleValue_At() {
	path := []float32{0, 0, 0, 1.1, 0.1, 1.4, 1.2, 1.1, 3, 0.2, 1.2, 4.6}
	from, to := []int{0, 1, 2, 3}, []int{1, 2, 3, 0}
	motions := []float32{1, 0, 1.5708, 1, 0, 1.5708, 1, 0, 1.5708, 1, 0, 1.5708}

	problem := expr.NewProblem()
	pose := problem.NewSet("poses", 4).ParamPose("pose", 2, path)
	edges := problem.NewSet("edges", len(from))
	measured := edges.DataVec("motion", 3, motions)
	seen := pose.At(edges.Index("from", from)).Between(pose.At(edges.Index("to", to)))
	turn := expr.RotationFromVector(measured[2:]).Inverse().Mul(seen.Rotation).Vector()
	edges.ResidualWithLoss(lm.Huber(0.1), append(seen.Translation.Sub(measured[:2]), turn...)...)
	model, err := problem.Compile(lm.Options{})
	if err == nil {
		err = model.Fix("pose", 0, true)
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.2f\n", model.Solve().Status, path[6:9])
	// Output: converged: [1.00 1.00 3.14]
}
