package lm_test

import (
	"fmt"
	"log"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// Positions along a line, from measured gaps between them. Each frame has other positions and other gaps.
func ExampleSolver_SetPattern() {
	capacity := structure.Capacity{Params: 100, Blocks: 500, Rows: 1, Cols: 2, Entries: 1500}
	solver, err := lm.New(structure.Changing(capacity), lm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, frame := range []struct {
		positions int
		from, to  []int // the first gap is from no position: from the origin
		gaps      []float32
	}{
		{2, []int{-1, 0}, []int{0, 1}, []float32{1, 2}},
		{3, []int{-1, 0, 1, 0}, []int{0, 1, 2, 2}, []float32{1, 2, 2, 4.3}},
	} {
		err := solver.SetPattern(&structure.Pattern{Params: frame.positions, Parts: []structure.Part{{
			Count: len(frame.gaps), Rows: 1,
			Links: []structure.Link{{Size: 1, Stride: 1, Index: frame.from}, {Size: 1, Stride: 1, Index: frame.to}},
		}}})
		if err != nil {
			log.Fatal(err)
		}
		x := make([]float32, frame.positions)
		solver.Solve(lm.BlockFunc(func(k int, ends, residuals, jacobian []float32) error {
			linked := float32(min(frame.from[k]+1, 1))
			residuals[0] = ends[1] - linked*ends[0] - frame.gaps[k]
			copy(jacobian, []float32{-linked, 1})
			return nil
		}), x)
		fmt.Printf("%.2f\n", x)
	}
	// Output:
	// [1.00 3.00]
	// [1.00 3.10 5.20]
}
