package expr_test

import (
	"fmt"
	"log"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/f32"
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
	errors := make([]float32, len(p))
	if _, err := model.StandardErrors(errors); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.2f ± %.2f\n", result.Status, p, errors)
	// Output: converged: [4.00 0.51 1.02] ± [0.03 0.01 0.03]
}

// This adjusts a loop of four poses in the plane, each a step and a quarter turn from the last.
func ExampleValue_At() {
	path := []float32{0, 0, 0, 1.1, 0.1, 1.4, 1.2, 1.1, 3, 0.2, 1.2, 4.6}
	from, to := []int{0, 1, 2, 3}, []int{1, 2, 3, 0}
	motions := []float32{1, 0, 1.5708, 1, 0, 1.5708, 1, 0, 1.5708, 1, 0, 1.5708}

	problem := expr.NewProblem()
	pose := problem.NewSet("poses", 4).ParamPose("pose", 2, path)
	edges := problem.NewSet("edges", len(from))
	seen := pose.At(edges.Index("from", from)).Between(pose.At(edges.Index("to", to)))
	edges.ResidualWithLoss(lm.Huber(0.1), edges.DataPose("motion", 2, motions).Between(seen).Vector()...)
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

// This follows a rigid object through frames that each show some of its marks.
func ExampleModel_Resize() {
	marks := []float32{0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 3}
	frames := []struct {
		markOf []int
		points []float32
	}{
		{[]int{0, 1, 2, 3}, []float32{5, 0, 0, 6, 0, 0, 5, 2, 0, 5, 0, 3}},
		{[]int{3, 1, 2}, []float32{5, 0, 3, 5, 1, 0, 3, 0, 0}},
	}

	const most = 100
	place, markOf, points := make([]float32, 6), make([]int, most), make([]float32, 3*most)
	problem := expr.NewProblem()
	pose := problem.ParamPose("place", 3, place)
	mark := problem.NewSet("marks", len(marks)/3).DataVec("mark", 3, marks)
	seen := problem.NewSet("seen", most)
	seen.Residual(pose.Apply(mark.At(seen.Index("markOf", markOf))).Sub(seen.DataVec("point", 3, points))...)
	model, err := problem.Compile(lm.Options{Loss: lm.Huber(1)})
	if err != nil {
		log.Fatal(err)
	}
	for _, frame := range frames { // nothing here allocates
		copy(markOf, frame.markOf)
		copy(points, frame.points)
		if err := model.Resize("seen", len(frame.markOf)); err != nil {
			log.Fatal(err)
		}
		result := model.Solve() // from the last frame's place
		fmt.Printf("%v: x %.2f, turned by %.2f\n", result.Status, place[0], f32.Norm(place[3:]))
	}
	// Output:
	// converged: x 5.00, turned by 0.00
	// converged: x 5.00, turned by 1.57
}
