package lm_test

import (
	"fmt"
	"log"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// Four heights are levelled round a loop from a known one, each difference to 1 cm.
func ExampleSolver_Marginal() {
	links, rises := [][]int{{0, 1}, {1, 2}, {2, 3}, {3, 0}}, []float32{1.51, 0.51, -0.99, -0.99}
	model := lm.BlockFunc(func(edge int, heights, residual, jacobian []float32) error {
		residual[0] = (heights[1] - heights[0] - rises[edge]) / 0.01
		copy(jacobian, []float32{-100, 100})
		return nil
	})
	blocks := structure.NewBlocks(1, 1, 1, 1)
	solver, err := lm.New(structure.Graph(blocks, 1, links), lm.Options{Fixed: blocks.Mask(0), AbsoluteSigma: true})
	if err != nil {
		log.Fatal(err)
	}
	x := []float32{20, 0, 0, 0}
	solver.Solve(model, x)

	first, end := blocks.Span(2)
	covariance := f32.NewMatrix(end-first, end-first)
	if _, err := solver.Marginal(covariance, first, model, x); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f m, with a variance of %.1f cm²\n", x[first], 1e4*covariance.At(0, 0))
	// Output: 22.00 m, with a variance of 1.0 cm²
}
