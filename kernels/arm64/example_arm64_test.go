//go:build !purego

package arm64_test

import (
	"fmt"

	"github.com/fit32/fit32/kernels"
	"github.com/fit32/fit32/kernels/arm64"
	"github.com/fit32/fit32/kernels/generic"
)

func Example() {
	sum := generic.Sum
	if kernels.Path() == "neon" {
		sum = arm64.Sum
	}
	fmt.Println(sum([]float32{1, 2, 3}))
	// Output: 6
}
