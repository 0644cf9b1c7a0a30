package robust_test

import (
	"fmt"

	"github.com/fit32/fit32/internal/robust"
	"github.com/fit32/fit32/lm"
)

func Example() {
	// A model leaves plain least squares, and any custom loss, to the solver.
	fmt.Println(robust.KindOf(&lm.Loss{}) == robust.None)
	// Output: true
}
