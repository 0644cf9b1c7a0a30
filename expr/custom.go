package expr

import (
	"github.com/fit32/fit32/expr/internal/derive"
	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/f32"
)

// maxCustomSlopes bounds the planes of one function, which a worker must hold at once.
const maxCustomSlopes = 4096

// Custom returns the results of a function of your own, for anything that this package lacks. evaluate
// computes them, with their slopes, for some items at a time. Results times arguments may be at most 4,096.
//
// During a solve, evaluate must give the same results for the same arguments. It may be called for any items, any
// number of times, and by several workers at once. If an item's results depend on data, pass that as arguments.
func Custom(results int, evaluate func(p *Planes), args ...Value) Vec {
	switch {
	case evaluate == nil || len(args) == 0:
		return filled(min(max(results, 1), maxCustomSlopes), invalidAfter([]Vec{args}, "Custom needs a function and at least one argument"))
	case results < 1 || results > maxCustomSlopes/len(args):
		return filled(min(max(results, 1), maxCustomSlopes), invalidAfter([]Vec{args},
			"Custom is given %d results of %d arguments, and their product must be from 1 to %d", results, len(args), maxCustomSlopes))
	}
	f := &customFunction{evaluate, len(args), results}
	args = append(Vec(nil), args...)
	return makeVec(results, func(k int) Value { return combine(term{kind: outside, args: args, source: f, entry: k}) })
}

// Planes are what a [Custom] function reads and writes: slices with a lane for each of Count items.
// They are valid during the call alone. Results and slopes arrive with old contents, so write every entry.
type Planes struct {
	Count int
	// WantSlopes is false when only the results will be read.
	WantSlopes bool
	// Worker tells concurrent calls apart, from 0 to Workers-1, for the function's scratch.
	Worker int

	args, results, slopes [][]float32
	active                []float32
}

// Arg returns argument j, to be read only.
func (p *Planes) Arg(j int) []float32 { return p.args[j] }

// Result returns the plane for result i.
func (p *Planes) Result(i int) []float32 { return p.results[i] }

// Slope returns the plane for the derivative of result i by argument j. That by
// an argument which depends on no parameter is never read, and need not be written.
func (p *Planes) Slope(i, j int) []float32 { return p.slopes[i*len(p.args):][:len(p.args)][j] }

// Active returns a plane that arrives filled with 1. Write 0 to switch an item off, whatever its results then hold.
func (p *Planes) Active() []float32 { return p.active }

type customFunction struct {
	evaluate      func(*Planes)
	args, results int
}

func (f *customFunction) bind(string) binding { return &boundFunction{customFunction: f} }

// A boundFunction is a graph.Function, whose results are the user's, then Active, and then the slopes by rows.
type boundFunction struct {
	*customFunction
	planes [maxWorkers]Planes
}

func (*boundFunction) load() error { return nil }

func (f *boundFunction) Arity() (args, results int) { return f.args, f.results + 1 + f.results*f.args }

func (f *boundFunction) Evaluate(all *graph.Planes) {
	p, n := &f.planes[all.Worker], f.results
	*p = Planes{
		Count: len(all.Args[0]), WantSlopes: all.Wanted > n+1, Worker: all.Worker,
		args: all.Args, results: all.Results[:n], active: all.Results[n], slopes: all.Results[n+1:],
	}
	f32.Fill(p.active, 1)
	f.evaluate(p)
}

func (f *boundFunction) trace(tape *derive.Tape, args []*derive.Var, values []graph.Ref, i int) *derive.Var {
	g := tape.Graph
	call, slopes := g.Apply(f, values...), make([]graph.Ref, f.args)
	for j := range slopes {
		slopes[j] = g.Result(call, f.results+1+i*f.args+j)
	}
	return tape.External(g.Result(call, i), g.Result(call, f.results), args, slopes)
}
