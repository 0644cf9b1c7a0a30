package derive

import (
	"cmp"
	"maps"
	"slices"

	"github.com/fit32/fit32/expr/internal/graph"
)

// A Path leads from an item to the item whose parameter it reads: through Index, and then along path number Rest.
type Path struct {
	Index int
	Rest  int32
}

// Indices returns the indices along a path, in the order in which they apply.
func (t *Tape) Indices(path int32) (indices []int) {
	for ; path != 0; path = t.paths[path].Rest {
		indices = append(indices, t.paths[path].Index)
	}
	return indices
}

func (t *Tape) extend(index int, rest int32) int32 {
	p := Path{index, rest}
	if t.pathOf[p] == 0 {
		t.paths, t.pathOf[p] = append(t.paths, p), int32(len(t.paths))
	}
	return t.pathOf[p]
}

// A Column is a parameter as one item sees it. Path 0 leads to the item's own parameters, and to shared ones.
type Column struct {
	Path, Input int32
	isShared    bool
}

// An Entry is a derivative that is not zero by its structure.
type Entry struct {
	Column
	Slope graph.Ref
}

// A gradient is entries in the order of their columns.
type gradient []Entry

func compareColumns(a, b Column) int {
	return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Input, b.Input))
}

// merge returns join(a's slope, b's slope) for each column that either has.
func (t *Tape) merge(a, b gradient, join func(a, b graph.Ref) graph.Ref) gradient {
	// An entry that is only carried along takes about an eighth of a node's time.
	if t.work += (len(a) + len(b)) / 8; t.IsFull() {
		return nil
	}
	merged := make(gradient, 0, max(len(a), len(b)))
	for len(a)+len(b) > 0 {
		var e Entry
		switch {
		case len(b) == 0 || len(a) > 0 && compareColumns(a[0].Column, b[0].Column) < 0:
			e, a = Entry{a[0].Column, join(a[0].Slope, graph.Zero)}, a[1:]
		case len(a) == 0 || a[0].Column != b[0].Column:
			e, b = Entry{b[0].Column, join(graph.Zero, b[0].Slope)}, b[1:]
		default:
			e, a, b = Entry{a[0].Column, join(a[0].Slope, b[0].Slope)}, a[1:], b[1:]
		}
		if e.Slope != graph.Zero {
			merged = append(merged, e)
		}
	}
	return merged
}

// forward returns v's derivatives, from those of its arguments.
func (t *Tape) forward(v *Var) gradient {
	if !v.varies || v.gradient != nil || t.IsFull() {
		return v.gradient
	}
	g, sum := t.Graph, gradient{}
	switch v.kind {
	case input:
		sum = gradient{{Column{Input: int32(v.index), isShared: v.set == graph.Shared}, graph.One}}
	case selected:
		sum = t.merge(t.forward(v.args[2]), t.forward(v.args[3]), func(less, otherwise graph.Ref) graph.Ref {
			if less == otherwise {
				return less
			}
			return g.Select(v.args[0].Value, v.args[1].Value, less, otherwise)
		})
	case gathered:
		for _, e := range t.forward(v.args[0]) {
			if !e.isShared {
				e.Path = t.extend(v.index, e.Path)
			}
			sum = append(sum, Entry{e.Column, g.Gather(e.Slope, v.index, v.set)})
		}
		slices.SortFunc(sum, func(a, b Entry) int { return compareColumns(a.Column, b.Column) })
	case chosen:
		sum = t.forwardChosen(v)
	default:
		times := g.Mul
		if v.kind == singular {
			times = g.Chain
		}
		for k, arg := range v.args {
			sum = t.merge(sum, t.forward(arg), func(a, b graph.Ref) graph.Ref { return g.Add(a, times(v.slopes[k], b)) })
		}
	}
	v.gradient = sum
	return sum
}

func (t *Tape) forwardChosen(v *Var) gradient {
	lists, sum := map[Column][]graph.Ref{}, gradient{}
	for k, choice := range v.args {
		for _, e := range t.forward(choice) {
			if lists[e.Column] == nil {
				if t.work += len(v.args) / 8; t.IsFull() {
					return nil
				}
				lists[e.Column] = make([]graph.Ref, len(v.args))
			}
			lists[e.Column][k] = e.Slope
		}
	}
	for _, column := range slices.SortedFunc(maps.Keys(lists), compareColumns) {
		sum = append(sum, Entry{column, t.Graph.Gather(t.Graph.List(lists[column]), v.index, v.set)})
	}
	return sum
}

// reverse returns the same as forward, by carrying slopes down from v through the smooth operations of
// its own set. Where those end, shared work or a singular point begins, and forward takes over.
func (t *Tape) reverse(v *Var) gradient {
	isInner := func(u *Var) bool { return u.kind == smooth && u.set == v.set }
	g, reached, adjoints := t.Graph, []*Var{v}, map[*Var]graph.Ref{v: graph.One}
	for k := 0; k < len(reached); k++ {
		for _, arg := range reached[k].args {
			if _, seen := adjoints[arg]; !seen && arg.varies && isInner(reached[k]) {
				reached, adjoints[arg] = append(reached, arg), graph.Zero
			}
		}
	}
	t.work += len(reached) / 2
	slices.SortFunc(reached, func(a, b *Var) int { return cmp.Compare(b.number, a.number) })
	slopes := map[Column]graph.Ref{}
	for _, u := range reached {
		switch {
		case t.IsFull():
			return nil
		case isInner(u):
			for k, arg := range u.args {
				if arg.varies {
					adjoints[arg] = g.Add(adjoints[arg], g.Mul(adjoints[u], u.slopes[k]))
				}
			}
		default:
			for _, e := range t.forward(u) {
				slopes[e.Column] = g.Add(slopes[e.Column], g.Mul(adjoints[u], e.Slope))
			}
		}
	}
	var sum gradient
	for _, column := range slices.SortedFunc(maps.Keys(slopes), compareColumns) {
		if slopes[column] != graph.Zero {
			sum = append(sum, Entry{column, slopes[column]})
		}
	}
	return sum
}

// Forward mode carries every column through every operation, so it is not tried beyond this many columns to a row.
const mostColumnsToARow = 32

// Jacobian returns the derivatives of each row, by forward or reverse mode, whichever takes fewer operations for each item.
func (t *Tape) Jacobian(rows []*Var) [][]Entry {
	by := func(mode func(*Var) gradient) (jacobian [][]Entry, columns, cost int) {
		roots := values(rows)
		for _, row := range rows {
			entries := mode(row)
			jacobian, columns = append(jacobian, entries), max(columns, len(entries))
			for _, e := range entries {
				roots = append(roots, e.Slope)
			}
		}
		isCheap := func(r graph.Ref) bool { return !t.Graph.Node(r).Varies || t.Graph.Node(r).Set == graph.Shared }
		for r := range t.Graph.Uses(roots, func(r graph.Ref) bool { return isCheap(r) || t.Graph.Node(r).Op == graph.Gather }) {
			if !isCheap(r) {
				cost++
			}
		}
		return jacobian, columns, cost
	}
	best, columns, cost := by(t.reverse)
	if columns <= mostColumnsToARow*len(rows) && cost > 0 {
		if other, _, otherCost := by(t.forward); otherCost < cost {
			return other
		}
	}
	return best
}
