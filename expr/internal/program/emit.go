package program

import (
	"math"
	"unsafe"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/internal/asm"
)

// An emitter turns nodes into instructions, for one vector of items or for a stage's scalars, which lie in lane 0.
type emitter struct {
	*generator
	nth      int // among the vectors of a step
	held     map[graph.Ref]signed
	results  map[graph.Ref][]asm.Reg // of an External, or the sine and cosine of an angle
	gathered map[gatherKey][4]asm.Reg
}

// A signed is a register or its negative, so that a change of sign seldom takes an instruction.
type signed struct {
	reg       asm.Reg
	isNegated bool
}

func (g *generator) newEmitter(nth int) *emitter {
	return &emitter{g, nth, make(map[graph.Ref]signed, len(g.uses)), map[graph.Ref][]asm.Reg{}, map[gatherKey][4]asm.Reg{}}
}

func (e *emitter) isForScalars() bool { return e.done == 0 }

// isScalar reports whether a node is to be read from the machine's scalars.
func (e *emitter) isScalar(r graph.Ref) bool {
	if e.isForScalars() {
		return e.isLeafOfScalars(r.Unsigned())
	}
	return e.Graph.Node(r).Set == graph.Shared
}

// plane returns where this vector is in the plane that a slot points at.
func (e *emitter) plane(slot int) asm.Address {
	if e.width == e.Lanes {
		return asm.Address{Base: e.pointer(slot), Index: e.done}
	}
	return asm.Address{Base: e.OffsetBy(e.pointer(slot), e.done, 0), Offset: 4 * e.Lanes * e.nth}
}

func (e *emitter) storedPlane(r graph.Ref) asm.Address {
	source := e.store(r).Source
	return e.plane(e.ownedSlot(pointerTo(e.machine.Sources[source]), 4))
}

// float loads one float: on AVX2 into every lane, and on NEON into lane 0.
func (e *emitter) float(at asm.Address, isRepeatable bool) asm.Reg {
	if e.NEON {
		return e.Define(true, asm.Instruction{Op: asm.Load, Width: asm.Single, At: at, IsRepeatable: isRepeatable})
	}
	return e.Define(true, asm.Instruction{Op: asm.LoadSplat, At: at, IsRepeatable: isRepeatable})
}

func (e *emitter) scalarAt(r graph.Ref) asm.Address {
	return asm.Address{Base: e.scalars, Offset: 4 * int(e.scalar(r))}
}

// vector returns a register that holds r.
func (e *emitter) vector(r graph.Ref) asm.Reg {
	if x, ok := e.Graph.AsLiteral(r); ok && r.IsNegated() {
		return e.literal(x, r)
	}
	v := e.value(r)
	if v.isNegated {
		return e.Negate(v.reg)
	}
	return v.reg
}

// literal takes the commonest numbers from the function's own constants, which are whole vectors.
func (e *emitter) literal(x float32, r graph.Ref) asm.Reg {
	switch {
	case r == graph.Zero:
		return e.Zero()
	case r.Unsigned() == graph.One || x == 0.5:
		return e.Number(x)
	}
	return e.splat(r)
}

func (e *emitter) splat(r graph.Ref) asm.Reg {
	if e.isForScalars() {
		return e.float(e.scalarAt(r), true)
	}
	return e.Define(true, asm.Instruction{Op: asm.LoadSplat, At: e.scalarAt(r), IsRepeatable: true})
}

// value returns r. A scalar is loaded for each use, and Straight joins the loads that are near each other.
func (e *emitter) value(r graph.Ref) signed {
	node := r.Unsigned()
	if x, ok := e.Graph.AsLiteral(node); ok {
		return signed{e.literal(x, node), r.IsNegated()}
	} else if e.isScalar(node) {
		return signed{e.splat(node), r.IsNegated()}
	}
	v, ok := e.held[node]
	if !ok {
		v = e.compute(r)
		v.isNegated = v.isNegated != r.IsNegated()
		e.held[node] = v
	}
	v.isNegated = v.isNegated != r.IsNegated()
	return v
}

// compute is value for a node that is not yet held.
func (e *emitter) compute(r graph.Ref) signed {
	n := e.Graph.Node(r)
	a, b := n.Args[0], n.Args[1]
	var v signed
	switch {
	case n.Op == graph.Input && (e.isForScalars() || n.Varies || e.stage == fixedStage || e.isReadInPlace(n)):
		v.reg = e.input(e.Inputs[n.ID])
	case !e.isForScalars() && e.isStored(n):
		v.reg = e.Load(e.storedPlane(r.Unsigned()), asm.Whole)
	case n.Op == graph.Add:
		return e.sum(a.SignedLike(r), b.SignedLike(r))
	case n.Op == graph.Neg:
		v = e.value(a.Negated())
	case n.Op == graph.Mul:
		var i asm.Instruction
		i, v.isNegated = e.product(asm.Mul, a, b)
		v.reg = e.Define(true, i)
	case n.Op == graph.Div || n.Op == graph.Chain:
		x, y := e.value(a), e.value(b)
		if v.isNegated = x.isNegated != y.isNegated; n.Op == graph.Div {
			v.reg = e.Op(asm.Div, x.reg, y.reg)
		} else {
			zero := e.Zero()
			isZero := e.Op(asm.Or, e.Op(asm.Equal, x.reg, zero), e.Op(asm.Equal, y.reg, zero))
			v.reg = e.Op(asm.AndNot, e.Op(asm.Mul, x.reg, y.reg), isZero)
		}
	case n.Op == graph.Where:
		v = e.value(n.Args[2])
		v.reg = e.Op(asm.And, v.reg, e.Op(asm.LessEqual, e.vector(a), e.vector(b)))
	default:
		v.reg = e.function(n)
	}
	v.isNegated = v.isNegated != r.IsNegated()
	return v
}

// isReadInPlace reports whether data is a plane already. A short one is stored all the same, or else
// each pass would copy it for want of padding.
func (e *emitter) isReadInPlace(n graph.Node) bool {
	return e.Inputs[n.ID].Stride == 1 && e.Capacities[n.Set] > mostLanes
}

func (e *emitter) input(in Input) asm.Reg {
	if e.isForScalars() {
		quad, slot := e.inputSlot(Input{Source: in.Source}, 0)
		quad.Offset = max(quad.Offset, in.Offset)
		return e.float(asm.Address{Base: e.pointer(slot), Offset: 4 * in.Offset}, false)
	}
	_, slot := e.inputSlot(in.quad())
	return e.Load(e.plane(slot), asm.Whole)
}

// product returns an instruction that multiplies a by b, and whether it gives the negative of that.
func (e *emitter) product(op asm.Opcode, a, b graph.Ref) (i asm.Instruction, isNegated bool) {
	if e.isScalar(a) {
		a, b = b, a
	}
	x := e.value(a)
	if e.NEON && e.isScalar(b) {
		return asm.Instruction{Op: op.ByLane(), A: x.reg, B: e.float(e.scalarAt(b), true)}, x.isNegated
	}
	y := e.value(b)
	return asm.Instruction{Op: op, A: x.reg, B: y.reg}, x.isNegated != y.isNegated
}

// times returns r times a register.
func (e *emitter) times(r graph.Ref, factor asm.Reg) asm.Reg {
	v := e.value(r)
	if v.isNegated {
		factor = e.Negate(factor)
	}
	if r.Unsigned() == graph.One {
		return factor
	}
	return e.Op(asm.Mul, v.reg, factor)
}

// canFuse reports whether r is a product that only one sum needs.
func (e *emitter) canFuse(r graph.Ref) bool {
	n := e.Graph.Node(r)
	return n.Op == graph.Mul && e.uses[r.Unsigned()] == 1 && !e.isScalar(r) && (e.isForScalars() || !e.isStored(n))
}

func (e *emitter) sum(a, b graph.Ref) signed {
	// Of two products, the one that is taken away is fused, which leaves the sum's sign as it is.
	if e.canFuse(a) && (!e.canFuse(b) || a.IsNegated() && !b.IsNegated()) {
		a, b = b, a
	}
	if !e.canFuse(b) {
		x, y := e.value(a), e.value(b)
		if x.isNegated == y.isNegated {
			return signed{e.Op(asm.Add, x.reg, y.reg), x.isNegated}
		} else if x.isNegated {
			x, y = y, x
		}
		return signed{reg: e.Op(asm.Sub, x.reg, y.reg)}
	}
	// A scalar is loaded last, so that it takes a register no longer than it must.
	var addend signed
	if !e.isScalar(a) {
		addend = e.value(a)
	}
	factors := e.Graph.Node(b).Args
	i, isNegated := e.product(asm.MulAdd, factors[0], factors[1])
	if addend.reg == 0 {
		addend = e.value(a)
	}
	if i.C = addend.reg; isNegated != b.IsNegated() != addend.isNegated {
		i.Op += asm.MulSub - asm.MulAdd
	}
	return signed{e.Define(true, i), addend.isNegated}
}

var oneInstruction = map[graph.Op]asm.Opcode{graph.Sqrt: asm.Sqrt, graph.Floor: asm.Floor, graph.Min: asm.Min, graph.Max: asm.Max}

// function computes a node that takes no notice of signs.
func (e *emitter) function(n graph.Node) asm.Reg {
	switch a, b := n.Args[0], n.Args[1]; n.Op {
	case graph.Gather:
		return e.gather(n)
	case graph.Result:
		return e.external(a)[n.ID]
	case graph.Abs:
		return e.Abs(e.value(a).reg)
	case graph.Sqrt, graph.Floor:
		return e.Op(oneInstruction[n.Op], e.vector(a), 0)
	case graph.Min, graph.Max:
		return e.Op(oneInstruction[n.Op], e.vector(a), e.vector(b))
	case graph.Exp:
		return e.Exp(e.vector(a))
	case graph.Log:
		return e.Log(e.vector(a))
	case graph.Atan2:
		return e.Atan2(e.vector(a), e.vector(b))
	case graph.Sin, graph.Cos:
		if e.results[a] == nil {
			sin, cos := e.SinCos(e.vector(a))
			e.results[a] = []asm.Reg{sin, cos}
		}
		return e.results[a][n.Op-graph.Sin]
	}
	less, otherwise := e.vector(n.Args[2]), e.vector(n.Args[3])
	x, y := e.vector(n.Args[0]), e.vector(n.Args[1])
	isLess := e.Op(asm.Less, x, y)
	// All ones is a NaN.
	isUnordered := e.Op(asm.Xor, e.Op(asm.Or, isLess, e.Op(asm.LessEqual, y, x)), e.Bits(math.MaxUint32))
	return e.Op(asm.Or, e.Choose(isLess, less, otherwise), isUnordered)
}

func (e *emitter) external(call graph.Ref) []asm.Reg {
	if e.results[call] == nil {
		f, refs := e.Graph.Applied(call)
		inlined, args := f.(Inlined), make([]asm.Reg, len(refs))
		for k, r := range refs {
			args[k] = e.vector(r)
		}
		e.results[call] = inlined.Emit(e.Program, e.pointer(e.ownedSlot(inlined.State(), 0)), args)
	}
	return e.results[call]
}

func (e *emitter) gather(n graph.Node) asm.Reg {
	at := e.place(n.Args[0])
	key := gatherKey{n.ID, at.group}
	if _, ok := e.gathered[key]; !ok {
		offsets := e.OffsetBy(e.pointer(e.ownedSlot(unsafe.Pointer(&e.machine.offsets[n.ID][0]), 4)), e.done, 0)
		quads := e.pointer(e.ownedSlot(pointerTo(at.quads), 0))
		item := func(lane int) asm.Address {
			offset := e.Define(false, asm.Instruction{Op: asm.LoadUint32, At: asm.Address{Base: offsets, Offset: 4 * lane}})
			return asm.Address{Base: quads, Index: offset}
		}
		var items [4]asm.Reg
		for k := range items {
			if items[k] = e.Load(item(4*e.nth+k), asm.Quad); !e.NEON {
				items[k] = e.Define(true, asm.Instruction{Op: asm.Load, Width: asm.UpperQuad, A: items[k], At: item(4 + k)})
			}
		}
		e.gathered[key] = e.Transpose(items)
	}
	return e.gathered[key][at.lane]
}
