package plan_test

import (
	"fmt"

	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/internal/solver/plan"
)

// The dense columns come first in this shape, but are eliminated last.
func Example() {
	layout, _ := pattern.HorzCat(pattern.Dense(120, 13), pattern.BlockDiagonal(3, 40, 13)).Layout(1 << 20)
	p, _ := plan.New(layout, plan.Options{Limit: 1 << 20})
	for _, f := range p.Fronts {
		fmt.Println("eliminates", f.Pivots, "of", f.Width, "columns, from column", p.FrontColumns(&f)[0])
	}
	// Output:
	// eliminates 13 of 26 columns, from column 13
	// eliminates 13 of 26 columns, from column 26
	// eliminates 26 of 26 columns, from column 0
}
