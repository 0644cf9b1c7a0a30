package posterior_test

import (
	"fmt"
	"log"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/posterior"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// The mean of four measurements, each of variance 1, has a variance of a quarter.
func Example() {
	var mean lm.Model = lm.BlockFunc(func(block int, x, residuals, jacobian []float32) error {
		if residuals[0] = x[0] - float32(block); jacobian != nil {
			jacobian[0] = 1
		}
		return nil
	})
	solver, err := lm.New(structure.Changing(structure.Capacity{Params: 1, Blocks: 4, Rows: 1, Cols: 1, Entries: 8}), lm.Options{})
	if err == nil {
		err = solver.SetPattern(&structure.Pattern{Params: 1, Parts: []structure.Part{{Count: 4, Rows: 1, Links: []structure.Link{{Size: 1}}}}})
	}
	if err != nil {
		log.Fatal(err)
	}
	x, variance := []float32{0}, f32.NewMatrix(1, 1)
	solver.Solve(mean, x)

	hooks := posterior.LM.(posterior.Hooks[*lm.Solver, lm.Model, lm.Result])
	if err := hooks.Prepare(solver, mean, x); err != nil {
		log.Fatal(err)
	}
	hooks.Marginal(solver, variance, 0, x)
	fmt.Printf("%.2f %.2f\n", x[0], variance.At(0, 0))
	// Output: 1.50 0.25
}
