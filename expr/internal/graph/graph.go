// Package graph holds arithmetic as a directed acyclic graph in which equal
// subexpressions are one node, constants are folded and zeros are dropped.
//
// Sums are never reordered: a user who subtracts an origin first means it. Nor are products, which
// might then leave float32's range. Only two literal factors are joined, where their product is seen to be in it.
package graph

import (
	"encoding/binary"
	"math"
)

// An Op is what a node computes.
type Op uint8

// The operations. Chain is a product that is zero if either factor is, even
// beside an infinity or a NaN. Select is its third argument where the first is
// less than the second, and else its fourth. Where is its third where the first is
// at most the second, and else 0, also beside a NaN. What Min and Max give for one NaN is not specified.
const (
	Literal Op = iota
	Input      // number ID of the problem's inputs
	List       // shared values, as the items of a set of their own
	Gather     // its argument, at the items that index ID names
	Neg
	Add
	Mul
	Div
	Chain
	Sqrt
	Exp
	Log
	Sin
	Cos
	Atan2
	Select
	Where
	Abs
	Floor
	Min
	Max
	Pair     // an argument of an External, and the Pair of the next
	External // function number ID
	Result   // number ID of an External
)

// A Ref is a node or its negative, so that a change of sign costs nothing.
type Ref int32

// Every graph starts with these.
const (
	Zero Ref = 0
	One  Ref = 2
)

// Negated returns -r.
func (r Ref) Negated() Ref {
	if r == Zero {
		return r
	}
	return r ^ 1
}

// IsNegated reports whether r is the negative of its node.
func (r Ref) IsNegated() bool { return r&1 != 0 }

// Unsigned returns r's node.
func (r Ref) Unsigned() Ref { return r &^ 1 }

// Number returns the place of r's node in the graph. Arguments come before their users.
func (r Ref) Number() int { return int(r >> 1) }

// SignedLike returns r, negated if other is.
func (r Ref) SignedLike(other Ref) Ref {
	if other.IsNegated() {
		return r.Negated()
	}
	return r
}

// A Set names the items for each of which a node has a value. That of a List is minus its length.
type Set int32

// Shared is the set of one item, whose values mix with those of any other.
const Shared Set = 0

type identity struct {
	Op   Op
	Set  Set
	ID   int32  // of an Input, a List or a Gather's index; or a Literal's bits
	Args [4]Ref // Zero where unused. Only the second of an Add can be negated.
}

// A Node is one operation.
type Node struct {
	identity
	// Varies says that the value depends on a parameter, and so changes during a solve.
	Varies bool
	// Gathers is the most Gather nodes on a path from here to an input.
	Gathers int32
}

// Value returns a Literal's number.
func (n *Node) Value() float32 { return math.Float32frombits(uint32(n.ID)) }

// A Graph is a growing list of nodes.
type Graph struct {
	nodes  []Node
	known  map[identity]Ref
	lists  [][]Ref
	listed map[string]int32

	functions []Function
	numberOf  map[Function]int
}

// New returns a graph of Zero and One.
func New() *Graph {
	g := &Graph{known: map[identity]Ref{}, listed: map[string]int32{}, numberOf: map[Function]int{}}
	g.Literal(0)
	g.Literal(1)
	return g
}

// Len returns the number of nodes.
func (g *Graph) Len() int { return len(g.nodes) }

// Node returns the node of r, whatever r's sign.
func (g *Graph) Node(r Ref) Node { return g.nodes[r.Number()] }

// Items returns the values of a List.
func (g *Graph) Items(list Ref) []Ref { return g.lists[g.Node(list).ID] }

func (g *Graph) intern(id identity, varies bool) Ref {
	if r, ok := g.known[id]; ok {
		return r
	}
	n := Node{identity: id, Varies: varies}
	for _, r := range id.Args {
		arg := &g.nodes[r.Number()]
		n.Varies, n.Gathers = n.Varies || arg.Varies, max(n.Gathers, arg.Gathers)
	}
	if id.Op == Gather {
		n.Gathers++
	}
	r := Ref(2 * len(g.nodes))
	g.nodes, g.known[id] = append(g.nodes, n), r
	return r
}

// Literal returns a number.
func (g *Graph) Literal(x float32) Ref {
	const signBit = 1 << 31
	bits := math.Float32bits(x)
	id := identity{ID: int32(bits &^ signBit)}
	if len(g.nodes) == 0 {
		g.nodes, g.known[id] = []Node{{}}, Zero
	}
	return g.intern(id, false).SignedLike(Ref(bits >> 31))
}

// AsLiteral returns the number that r is, if it is one.
func (g *Graph) AsLiteral(r Ref) (x float32, ok bool) {
	n := &g.nodes[r.Number()]
	if r.IsNegated() {
		return -n.Value(), n.Op == Literal
	}
	return n.Value(), n.Op == Literal
}

// Input returns a parameter, which varies, or a datum, which does not.
func (g *Graph) Input(id int, set Set, varies bool) Ref {
	return g.intern(identity{Op: Input, Set: set, ID: int32(id)}, varies)
}

// Gather returns, for each item of a set, r at the item that an index names.
func (g *Graph) Gather(r Ref, index int, set Set) Ref {
	if g.Node(r).Set == Shared {
		return r
	}
	return g.intern(identity{Op: Gather, Set: set, ID: int32(index), Args: [4]Ref{r.Unsigned()}}, false).SignedLike(r)
}

// List returns shared values as one value that can be gathered.
func (g *Graph) List(items []Ref) Ref {
	var key []byte
	varies, allEqual, sign := false, true, Zero
	for _, r := range items {
		if sign == Zero {
			sign = r
		}
		key = binary.LittleEndian.AppendUint32(key, uint32(r.SignedLike(sign)))
		varies, allEqual = varies || g.Node(r).Varies, allEqual && r == items[0]
	}
	if allEqual {
		return items[0]
	}
	id, ok := g.listed[string(key)]
	if !ok {
		id = int32(len(g.lists))
		signed := make([]Ref, len(items))
		for k, r := range items {
			signed[k] = r.SignedLike(sign)
		}
		g.lists, g.listed[string(key)] = append(g.lists, signed), id
	}
	return g.intern(identity{Op: List, Set: Set(-len(items)), ID: id}, varies).SignedLike(sign)
}

// Uses returns how often each node is a root, or an argument on the way to one.
// It does not look into a node for which isLeaf holds.
func (g *Graph) Uses(roots []Ref, isLeaf func(Ref) bool) map[Ref]int {
	uses := map[Ref]int{}
	for pending := append([]Ref(nil), roots...); len(pending) > 0; {
		r := pending[len(pending)-1].Unsigned()
		pending = pending[:len(pending)-1]
		if uses[r]++; uses[r] == 1 && r != Zero && !isLeaf(r) {
			for _, arg := range g.nodes[r.Number()].Args {
				if arg != Zero {
					pending = append(pending, arg)
				}
			}
		}
	}
	return uses
}
