package rotation_test

import (
	"fmt"

	"github.com/fit32/fit32/internal/rotation"
)

func Example() {
	a, b := rotation.FromVector([3]float32{0, 0, 0.5}), rotation.FromVector([3]float32{0, 0, 2})
	fmt.Printf("%.3f\n", a.Inverse().Times(b).Vector()[2])
	// Output: 1.500
}
