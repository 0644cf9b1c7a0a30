package derive_test

import (
	"fmt"

	"github.com/fit32/fit32/expr/internal/derive"
	"github.com/fit32/fit32/expr/internal/graph"
)

func Example() {
	tape := derive.NewTape(1000)
	a, x := tape.Input(0, graph.Shared, true), tape.Input(1, 1, false)
	row := tape.Jacobian([]*derive.Var{tape.Call(derive.Mul, a, x)})[0]
	fmt.Println(len(row), row[0].Input, row[0].Slope == x.Value)
	// Output: 1 0 true
}
