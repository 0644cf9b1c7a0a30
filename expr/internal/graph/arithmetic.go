package graph

import (
	"math"

	"github.com/fit32/fit32/f32"
)

// operation returns the node for op on arguments that are already in their canonical order and sign.
func (g *Graph) operation(op Op, args ...Ref) Ref {
	id, allLiteral := identity{Op: op}, true
	var values [4]float32
	for k, r := range args {
		var isLiteral bool
		values[k], isLiteral = g.AsLiteral(r)
		id.Args[k], id.Set, allLiteral = r, max(id.Set, g.Node(r).Set), allLiteral && isLiteral
	}
	if allLiteral {
		return g.Literal(Compute(op, values[0], values[1], values[2], values[3]))
	}
	return g.intern(id, false)
}

// Plain returns a Ref of the same value that is not negated, by a Neg node if need be.
func (g *Graph) Plain(r Ref) Ref {
	if !r.IsNegated() {
		return r
	}
	return g.intern(identity{Op: Neg, Set: g.Node(r).Set, Args: [4]Ref{r.Unsigned()}}, false)
}

// Call returns a function of its arguments: Sqrt, Exp, Log, Sin, Cos, Atan2, Floor, Min or Max.
func (g *Graph) Call(op Op, args ...Ref) Ref { return g.onPlain(op, args) }

func (g *Graph) onPlain(op Op, args []Ref) Ref {
	allLiteral := true
	for _, r := range args {
		allLiteral = allLiteral && g.Node(r).Op == Literal
	}
	plain := append([]Ref(nil), args...)
	for k := 0; k < len(plain) && !allLiteral; k++ {
		plain[k] = g.Plain(plain[k])
	}
	return g.operation(op, plain...)
}

// Add returns a + b.
func (g *Graph) Add(a, b Ref) Ref {
	if a > b {
		a, b = b, a
	}
	switch {
	case a == Zero:
		return b
	case a == b:
		return g.Times(2, a)
	}
	return g.operation(Add, a.Unsigned(), b.SignedLike(a)).SignedLike(a)
}

// Sub returns a - b.
func (g *Graph) Sub(a, b Ref) Ref { return g.Add(a, b.Negated()) }

// Mul returns a b.
func (g *Graph) Mul(a, b Ref) Ref {
	for _, pair := range [2][2]Ref{{a, b}, {b, a}} {
		if outer, ok := g.AsLiteral(pair[0]); ok && pair[0].Unsigned() != One {
			if inner, rest, ok := g.asMultiple(pair[1]); ok && isNormal(abs(outer*inner)) {
				return g.product(Mul, g.Literal(outer*inner), rest)
			}
		}
	}
	return g.product(Mul, a, b)
}

// asMultiple splits the product of a literal and something else.
func (g *Graph) asMultiple(r Ref) (factor float32, rest Ref, ok bool) {
	n := &g.nodes[r.Number()]
	for k := 0; k < 2 && n.Op == Mul; k++ {
		if factor, ok = g.AsLiteral(n.Args[k]); ok {
			return factor, n.Args[1-k].SignedLike(r), true
		}
	}
	return 0, Zero, false
}

// isNormal reports whether x and its reciprocal are positive, finite, and have all their digits.
func isNormal(x float32) bool { return x >= 0x1p-126 && x <= 0x1p126 }

// Chain returns a b, but zero where either is zero.
func (g *Graph) Chain(a, b Ref) Ref {
	for _, r := range [2]Ref{a, b} {
		if x, ok := g.AsLiteral(r); ok && x-x == 0 {
			return g.Mul(a, b)
		}
	}
	return g.product(Chain, a, b)
}

func (g *Graph) product(op Op, a, b Ref) Ref {
	switch a, b = min(a, b), max(a, b); a.Unsigned() {
	case Zero:
		return Zero
	case One:
		return b.SignedLike(a)
	}
	return g.operation(op, a.Unsigned(), b.Unsigned()).SignedLike(a ^ b)
}

// Times returns c a.
func (g *Graph) Times(c float32, a Ref) Ref { return g.Mul(g.Literal(c), a) }

// Plus returns c + a.
func (g *Graph) Plus(c float32, a Ref) Ref { return g.Add(g.Literal(c), a) }

// Div returns a / b.
func (g *Graph) Div(a, b Ref) Ref {
	if b.Unsigned() == One {
		return a.SignedLike(b)
	}
	// A product is faster.
	if x, ok := g.AsLiteral(b.Unsigned()); ok && isNormal(x) && g.Node(a).Set != Shared {
		return g.Mul(a, g.Div(One, b))
	}
	return g.operation(Div, a.Unsigned(), b.Unsigned()).SignedLike(a ^ b)
}

// Select returns less where a < b, and otherwise elsewhere. It is NaN where a or b is.
func (g *Graph) Select(a, b, less, otherwise Ref) Ref {
	if less == Zero && otherwise == Zero {
		return Zero
	}
	return g.onPlain(Select, []Ref{a, b, less, otherwise})
}

// Where returns value where a <= b, and 0 elsewhere.
func (g *Graph) Where(a, b, value Ref) Ref {
	if value == Zero {
		return Zero
	}
	return g.onPlain(Where, []Ref{a, b, value.Unsigned()}).SignedLike(value)
}

// Abs returns |a|.
func (g *Graph) Abs(a Ref) Ref { return g.operation(Abs, a.Unsigned()) }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

func floor(x float32) float32 {
	if !(abs(x) < 1<<23) { // it has no fraction
		return x
	}
	whole := float32(int32(x))
	if whole > x {
		whole--
	}
	return whole
}

// Compute returns what an operation gives for single numbers.
func Compute(op Op, a, b, c, d float32) float32 {
	x := [3]float32{a, b}
	switch op {
	case Neg:
		return -a
	case Add:
		return a + b
	case Chain:
		if a == 0 || b == 0 {
			return 0
		}
		return a * b
	case Mul:
		return a * b
	case Div:
		return a / b
	case Sqrt:
		return float32(math.Sqrt(float64(a)))
	case Select:
		if a < b {
			return c
		} else if a >= b {
			return d
		}
		return a + b
	case Where:
		if a <= b {
			return c
		}
		return 0
	case Abs:
		return abs(a)
	case Floor:
		return floor(a)
	case Min:
		return min(a, b)
	case Max:
		return max(a, b)
	case Exp:
		f32.Exp(x[2:], x[:1])
	case Log:
		f32.Log(x[2:], x[:1])
	case Sin:
		f32.SinCos(x[2:], x[1:2], x[:1])
	case Cos:
		f32.SinCos(x[1:2], x[2:], x[:1])
	case Atan2:
		f32.Atan2(x[2:], x[:1], x[1:2])
	}
	return x[2]
}
