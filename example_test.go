package fit32_test

import (
	"fmt"
	"log"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
)

func Example() {
	xy := []float32{4, 2, 1, 5, -2, 2, 1, -1}
	circle, angles := []float32{0, 0, 1}, []float32{0, 1.5, 3, 4.5} // the start, and then the answer

	problem := expr.NewProblem()
	centre, radius := problem.ParamVec("centre", 2, circle[:2]), problem.Param("radius", circle[2:])
	points := problem.NewSet("points", 4)
	t := points.Param("t", angles) // one for each point
	onCircle := centre.Add(expr.Vec{t.Cos(), t.Sin()}.Scale(radius))
	points.Residual(onCircle.Sub(points.DataVec("xy", 2, xy))...)
	model, err := problem.Compile(lm.Options{}) // finds the derivatives, and takes all the memory
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.2f\n", model.Solve().Status, circle)
	// Output: converged: [1.00 2.00 3.00]
}
