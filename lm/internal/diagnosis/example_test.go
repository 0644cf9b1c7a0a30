package diagnosis_test

import (
	"fmt"

	"github.com/fit32/fit32/lm/internal/diagnosis"
)

// A residual of length 10 is level if no column takes up more than a 64th of it.
func ExampleIsLevel() {
	const cost, size, tolerance = 50, 100, 0
	fmt.Println(diagnosis.IsLevel(0.1, cost, size, tolerance), diagnosis.IsLevel(1, cost, size, tolerance))
	// Output: true false
}
