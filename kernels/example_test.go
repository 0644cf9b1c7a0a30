package kernels_test

import (
	"fmt"

	"github.com/fit32/fit32/kernels"
)

func Example() {
	fmt.Println(kernels.Dot([]float32{1, 2, 3}, []float32{4, 5, 6}))
	// Output: 32
}
