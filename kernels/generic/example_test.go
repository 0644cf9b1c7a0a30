package generic_test

import (
	"fmt"

	"github.com/fit32/fit32/kernels/generic"
)

func Example() {
	var block [32]float32
	head, tail := []float32{3, 0, 0, 0}, []float32{4}
	generic.Panel(&block, head, 4, tail, 1, 1, 1, 0)
	fmt.Println("R:", head[0], "reflector:", tail[0], "tau:", block[16])
	// Output: R: -5 reflector: 0.5 tau: 1.6
}
