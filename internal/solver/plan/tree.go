package plan

import (
	"math"
	"slices"

	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/pattern"
)

// A node is a front while it is being planned.
type node struct {
	variables      []int32 // by rank, ascending: the pivots come first
	pivotVariables int32
	Front
	zeros    int64 // stored in R only because fronts were joined
	pieces   []piece
	subtree  float32 // flops of this front and all below it
	position int32   // in the finished plan

	// While the tree grows:
	isLeaf  bool
	inputs  int32 // how many pieces it will have
	sibling *node // the next that waits for the same variable
}

// A piece is an input while it is being planned: a front's output, or else an element.
type piece struct {
	node    *node
	element int32
}

// A tree is the elimination of a graph in one order. A variable is known by its rank in that order.
type tree struct {
	g        *graph
	order    []int32
	weights  []int32
	elements lists
	nodes    []*node // children first
	cost     float32
	seen     *marks
	found    []int32 // for union

	nodeSlab     slab[node]
	variableSlab slab[int32]
}

func (t *tree) weight(rank int32) int32 { return t.weights[rank] }

func (t *tree) width(variables []int32) (columns int32) {
	for _, v := range variables {
		columns += t.weight(v)
	}
	return columns
}

func (t *tree) variables(p piece) []int32 {
	if p.node == nil {
		return t.elements.at(p.element)
	}
	return p.node.variables[p.node.pivotVariables:]
}

// union returns the variables that the pieces touch, in no order. They are valid until the next call.
func (t *tree) union(pieces []piece) []int32 {
	t.seen.reset()
	variables := t.found[:0]
	for _, p := range pieces {
		variables = t.seen.appendNew(variables, t.variables(p))
	}
	return variables
}

// bestTree keeps the columns in their given order unless minimum degree is clearly cheaper.
func bestTree(g *graph, limit int64) (*tree, error) {
	budget := pattern.PlanningLimit(limit) / 4
	natural := make([]int32, len(g.weights))
	for v := range natural {
		natural[v] = int32(v)
	}
	var best *tree
	bound := float32(math.MaxFloat32)
	if order := minimumDegree(g, budget); order != nil {
		if best = eliminate(g, order, budget, bound); best != nil && slices.Equal(order, natural) {
			return best, nil
		} else if best != nil {
			bound = 1.25 * best.cost
		}
	}
	if t := eliminate(g, natural, budget, bound); t != nil {
		best = t
	}
	if best == nil {
		return nil, arena.TooLarge(4*budget+1, limit)
	}
	return best, nil
}

// eliminate builds the tree of an order, or returns nil once R has more than
// budget entries in its variables or the cost passes bound.
func eliminate(g *graph, order []int32, budget int64, bound float32) *tree {
	t := &tree{g: g, order: order, seen: newMarks(len(order)), found: make([]int32, len(order)+1)}
	startingAt := t.rankElements()
	// Before a variable's turn, this is the first of the fronts that wait for it. After, it is the one that eliminates it.
	frontOf := make([]*node, len(order))
	var pieces []piece
	for v := range int32(len(order)) {
		pieces = pieces[:0]
		for n := frontOf[v]; n != nil; n = n.sibling {
			pieces = append(pieces, piece{node: n})
		}
		for _, e := range startingAt.at(v) {
			pieces = append(pieces, piece{element: e})
		}
		variables := t.union(pieces)
		if len(variables) == 0 {
			variables = append(variables, v)
		}
		width := t.width(variables)
		t.cost += float32(t.weight(v)) * float32(width) * float32(width)
		if budget -= int64(len(variables)); budget < 0 || t.cost > bound {
			return nil
		}
		n := t.frontFor(v, variables, width, frontOf[v])
		n.pivotVariables, n.Pivots, n.inputs = n.pivotVariables+1, n.Pivots+t.weight(v), n.inputs+int32(len(pieces))
		if frontOf[v] = n; n.Pivots < n.Width {
			next := n.variables[n.pivotVariables]
			n.sibling, frontOf[next] = frontOf[next], n
		}
	}
	t.connect(frontOf, &startingAt)
	return t
}

// connect lists the fronts in the order of their last pivots, and gives each its pieces.
func (t *tree) connect(frontOf []*node, startingAt *lists) {
	var pieces slab[piece]
	add := func(n *node, p piece) {
		if n.pieces == nil {
			n.pieces = pieces.take(int(n.inputs))[:0]
		}
		n.pieces = append(n.pieces, p)
	}
	for v, n := range frontOf {
		for _, e := range startingAt.at(int32(v)) {
			add(n, piece{element: e})
		}
		if n.variables[n.pivotVariables-1] != int32(v) {
			continue
		}
		if t.nodes = append(t.nodes, n); n.Pivots < n.Width {
			add(frontOf[n.variables[n.pivotVariables]], piece{node: n})
		}
	}
}

// rankElements renames the elements' variables, and lists each element under its first.
func (t *tree) rankElements() (startingAt lists) {
	rank := make([]int32, len(t.order))
	t.weights = make([]int32, len(t.order))
	for k, v := range t.order {
		rank[v], t.weights[k] = int32(k), t.g.weights[v]
	}
	t.elements = lists{t.g.elements.starts, make([]int32, len(t.g.elements.items))}
	for k, v := range t.g.elements.items {
		t.elements.items[k] = rank[v]
	}
	first := make([]int32, t.elements.count())
	for e := range first {
		switch variables := t.elements.at(int32(e)); len(variables) {
		case 0:
			first[e] = int32(len(t.order))
		case 2:
			variables[0], variables[1] = min(variables[0], variables[1]), max(variables[0], variables[1])
			first[e] = variables[0]
		default:
			slices.Sort(variables)
			first[e] = variables[0]
		}
	}
	return groupBy(len(t.order)+1, first)
}

// Each front has a fixed cost. So fronts are joined up to smallFront pivots whatever
// zeros that stores, and past that while R has entriesPerZero entries for each zero.
const smallFront, entriesPerZero = 12, 8

// frontFor returns the front that eliminates v: its widest child, grown, if that wastes little, or else a new one.
func (t *tree) frontFor(v int32, variables []int32, width int32, firstChild *node) *node {
	child, children := firstChild, 0
	for n := firstChild; n != nil; n = n.sibling {
		if children++; n.Width-n.Pivots > child.Width-child.Pivots {
			child = n
		}
	}
	// One of many leaves is a block of a diagonal, and stays one.
	if children == 1 || children > 1 && !child.isLeaf {
		extra := width - (child.Width - child.Pivots)
		pivots, zeros := child.Pivots+t.weight(v), child.zeros+int64(extra)*int64(child.Pivots)
		if extra == 0 || pivots <= smallFront || zeros <= int64(pivots)*int64(child.Width+extra)/entriesPerZero {
			if extra > 0 {
				child.variables = t.keep(child.variables[:child.pivotVariables], variables)
			}
			child.Width, child.zeros, child.isLeaf = child.Width+extra, zeros, child.isLeaf && children == 1
			child.inputs-- // it is no input to itself
			return child
		}
	}
	n := &t.nodeSlab.take(1)[0]
	n.variables, n.Width, n.isLeaf = t.keep(nil, variables), width, children == 0
	return n
}

// keep returns a lasting list of the pivots, and then the others in order.
func (t *tree) keep(pivots, others []int32) []int32 {
	slices.Sort(others)
	return append(append(t.variableSlab.take(len(pivots) + len(others))[:0], pivots...), others...)
}
