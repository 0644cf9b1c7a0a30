package plan

import (
	"cmp"
	"slices"

	"github.com/fit32/fit32/internal/solver/pattern"
)

// postorder lists each subtree in one run that ends with its root. The
// costliest child goes first, so that few outputs wait for their parent at once.
func (t *tree) postorder() (order []*node) {
	var stack []*node
	order = make([]*node, 0, len(t.nodes))
	for _, n := range t.nodes {
		if n.Pivots == n.Width {
			stack = append(stack, n)
		}
	}
	for len(stack) > 0 {
		n := stack[len(stack)-1]
		stack, order = stack[:len(stack)-1], append(order, n)
		siblings := len(stack)
		for _, p := range n.pieces {
			if p.node != nil {
				stack = append(stack, p.node)
			}
		}
		slices.SortStableFunc(stack[siblings:], func(a, b *node) int { return cmp.Compare(b.subtree, a.subtree) })
	}
	slices.Reverse(order)
	return order
}

// flatten writes the tree out as lists without pointers.
func (t *tree) flatten(layout *pattern.Layout) *Plan {
	nodes := t.postorder()
	columns, inputs := 0, 0
	for _, n := range nodes {
		columns, inputs = columns+int(n.Width), inputs+len(n.pieces)
	}
	p := &Plan{
		Layout: layout,
		Fronts: make([]Front, len(nodes)), columns: make([]int32, 0, columns), inputs: make([]Input, 0, inputs),
	}
	start := make([]int32, len(t.order))
	for k, n := range nodes {
		f := &p.Fronts[k]
		*f, n.position = n.Front, int32(k)
		f.Parent, f.firstColumn, f.firstInput, f.inputs = -1, int32(len(p.columns)), int32(len(p.inputs)), int32(len(n.pieces))
		p.MaxWidth = max(p.MaxWidth, int(f.Width))
		for _, v := range n.variables {
			start[v] = int32(len(p.columns)) - f.firstColumn
			p.columns = append(p.columns, t.g.columns.at(t.order[v])...)
		}
		for _, piece := range n.pieces {
			in := Input{Source: FromBlock, Index: piece.element, Start: start[t.variables(piece)[0]]}
			if piece.node != nil {
				in.Source, in.Index = FromFront, piece.node.position
				p.Fronts[in.Index].Parent = int32(k)
			} else if int(piece.element) == len(layout.Blocks) {
				in.Source = FromLead
			}
			p.inputs = append(p.inputs, in)
		}
	}
	return p
}
