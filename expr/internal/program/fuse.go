package program

import "github.com/fit32/fit32/expr/internal/graph"

// A call on planes is bound by its loads and stores, so sums take in the products beneath them.

// A term is a shared coefficient times x, or times x and y.
type term struct {
	coefficient, x, y graph.Ref
}

func (t term) isProduct() bool { return t.y != graph.Zero }
func (t term) isUnit() bool    { return t.coefficient.Unsigned() == graph.One }

func (l *lowering) isShared(r graph.Ref) bool { return l.Graph.Node(r).Set == graph.Shared }

// isPending reports whether r is an operation of the given kind that this routine has yet to compute.
func (l *lowering) isPending(r graph.Ref, op graph.Op) bool {
	n := l.Graph.Node(r)
	return n.Op == op && n.Set != graph.Shared && !l.isStored(n) && l.held[r.Unsigned()] == 0
}

// isOnlyUse is isPending for a node that nothing else needs.
func (l *lowering) isOnlyUse(r graph.Ref, op graph.Op) bool {
	return l.isPending(r, op) && l.uses[r.Unsigned()] == 1
}

// factors splits r into a term. A shared factor comes out however often r is used, since it costs nothing there.
// Only one does: the product of two might leave float32's range.
func (l *lowering) factors(r graph.Ref, isWanted bool) term {
	t := term{coefficient: graph.One.SignedLike(r), x: r.Unsigned()}
	for isOnly := true; l.isPending(t.x, graph.Mul); isWanted = false {
		a, b := l.Graph.Node(t.x).Args[0], l.Graph.Node(t.x).Args[1]
		if isOnly = isOnly && (isWanted || l.uses[t.x] == 1); l.isShared(b) {
			a, b = b, a
		}
		if !l.isShared(a) && isOnly {
			t.x, t.y = a, b
		}
		if !l.isShared(a) || !t.isUnit() {
			break
		}
		t.coefficient, t.x = a.SignedLike(r), b
	}
	return t
}

// termPlus returns a term plus a shared offset.
func (l *lowering) termPlus(t term, offset graph.Ref) register {
	switch {
	case !t.isProduct():
		return l.affine(t.coefficient, l.plane(t.x), offset)
	case t.coefficient == graph.One && offset == graph.Zero:
		return l.emit(opMul, l.planes(t.x, t.y))
	}
	return l.emit(opProductPlus, l.planes(t.x, t.y), t.coefficient, offset)
}

func (l *lowering) sum(a, b graph.Ref) register {
	if l.isShared(a) {
		a, b = b, a
	}
	if !l.isShared(b) {
		return l.twoTerms(l.factors(a, false), l.factors(b, false))
	}
	return l.termPlus(l.factors(a, false), b)
}

func (l *lowering) twoTerms(s, t term) register {
	if s.isProduct() && (!t.isProduct() || t.coefficient == graph.One) {
		s, t = t, s
	}
	var z register
	if s.isProduct() {
		z = l.emit(opMul, l.planes(s.x, s.y))
	} else {
		z = l.plane(s.x)
	}
	const one = graph.One
	if t.isProduct() {
		src := append(l.planes(t.x, t.y), z)
		switch {
		case s.coefficient == one && t.coefficient == one:
			return l.emit(opAddProduct, src)
		case s.coefficient == one && t.isUnit():
			return l.emit(opSubProduct, src)
		}
		return l.emit(opProductPlusScaled, src, t.coefficient, s.coefficient)
	}
	switch x := l.plane(t.x); {
	case s.coefficient == one && t.coefficient == one:
		return l.emit(opAdd, []register{z, x})
	case s.coefficient == one && t.isUnit():
		return l.emit(opSub, []register{z, x})
	case t.coefficient == one && s.isUnit():
		return l.emit(opSub, []register{x, z})
	default:
		return l.emit(opCombine, []register{z, x}, s.coefficient, t.coefficient, graph.Zero)
	}
}
