//go:build !purego

package amd64_test

import (
	"fmt"

	"github.com/fit32/fit32/kernels"
	"github.com/fit32/fit32/kernels/amd64"
	"github.com/fit32/fit32/kernels/generic"
)

func Example() {
	sum := generic.Sum
	if kernels.Path() == "avx2" {
		sum = amd64.Sum
	}
	fmt.Println(sum([]float32{1, 2, 3}))
	// Output: 6
}
