package grid_test

import (
	"fmt"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/expr/internal/grid"
)

func Example() {
	s := grid.NewSampler[uint8](1, grid.Linear)
	err := s.Bind([]uint8{10, 20, 40}, [3]int{3}, 0)
	block := graph.Planes{Args: [][]float32{{1}}, Results: [][]float32{{0}, {0}}}
	s.Evaluate(&block)
	fmt.Println(block.Results, err)
	// Output: [[20] [40]] <nil>
}
