package marginal_test

import (
	"fmt"

	"github.com/fit32/fit32/expr/internal/marginal"
	"github.com/fit32/fit32/f32"
)

// a is known to ±3, and b - a to ±4. Once a has left, b is known to ±5. Without the first block, nothing is known of it.
func Example() {
	folder, room := marginal.New(0, 2), make([]float32, 2)
	for _, weight := range []float32{1.0 / 3, 0} {
		folder.Begin(1, 1)
		folder.Add(f32.Matrix{Rows: 1, Cols: 2, Stride: 1, Data: []float32{0, weight}}, []int32{0}, false)
		folder.Add(f32.Matrix{Rows: 1, Cols: 3, Stride: 1, Data: []float32{0, -0.25, 0.25}}, []int32{0, 1}, false)
		prior, _ := folder.Finish(room, []int{1}, 0)
		fmt.Printf("%d rows, of norm %.2f\n", prior.Rows, f32.Norm(prior.Data))
	}
	// Output:
	// 1 rows, of norm 0.20
	// 0 rows, of norm 0.00
}
