package graph_test

import (
	"fmt"

	"github.com/fit32/fit32/expr/internal/graph"
)

func Example() {
	g := graph.New()
	a, b := g.Input(0, graph.Shared, true), g.Input(1, graph.Shared, true)
	fmt.Println(g.Sub(a, b) == g.Sub(b, a).Negated(), g.Mul(a, graph.Zero) == graph.Zero)
	fmt.Println(g.AsLiteral(g.Call(graph.Sqrt, g.Plus(-7, g.Literal(16)))))
	// Output:
	// true true
	// 3 true
}
