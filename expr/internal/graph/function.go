package graph

import "slices"

// A Function is computed outside the graph. Its results must depend on nothing that changes during a solve, but its arguments.
type Function interface {
	Arity() (args, results int)
	Evaluate(c *Planes)
}

// Planes are a Function's arguments and results for some items, with a lane for each. No result overlaps another plane.
type Planes struct {
	Args, Results [][]float32
	// Wanted says that only so many results, from the first on, will be read.
	Wanted int
	Worker int
}

// Apply returns an External, which has no value itself.
func (g *Graph) Apply(f Function, args ...Ref) Ref {
	if _, ok := g.numberOf[f]; !ok {
		g.numberOf[f], g.functions = len(g.functions), append(g.functions, f)
	}
	list := Zero
	for _, r := range slices.Backward(args) {
		list = g.join(Pair, 0, g.Plain(r), list)
	}
	return g.join(External, g.numberOf[f], list, Zero)
}

// Result returns one of an External's results.
func (g *Graph) Result(external Ref, k int) Ref { return g.join(Result, k, external, Zero) }

func (g *Graph) join(op Op, id int, a, b Ref) Ref {
	return g.intern(identity{Op: op, Set: max(g.Node(a).Set, g.Node(b).Set), ID: int32(id), Args: [4]Ref{a, b}}, false)
}

// Applied returns the function and the arguments of an External.
func (g *Graph) Applied(r Ref) (f Function, args []Ref) {
	n := g.Node(r)
	for list := n.Args[0]; list != Zero; list = g.Node(list).Args[1] {
		args = append(args, g.Node(list).Args[0])
	}
	return g.functions[n.ID], args
}
