package main

import (
	"fmt"
	"math"
	"slices"
)

// A target holds what kernels need to know about a CPU.
type target struct {
	neon          bool
	lanes         int // floats in a vector
	vectors, ints int // registers that may be allocated
}

var (
	avx2 = target{lanes: 8, vectors: 16, ints: 14}
	neon = target{neon: true, lanes: 4, vectors: 32, ints: 24}
)

// A reg is a virtual register, integer or vector. Zero means none.
type reg int

// A width says how much of a vector a load or store moves. Narrow loads clear
// the other lanes, so arithmetic is always on whole vectors.
type width int

const (
	whole    width = iota
	single         // one float
	quad           // four floats
	quadBoth       // four floats, repeated to fill the vector (loads only)
)

// An address is base + index + offset in bytes. NEON takes an index or an offset, not both.
type address struct {
	base, index reg
	offset      int
}

type opcode int

// Each opcode is one machine instruction. Shuffles act within each group of four lanes.
const (
	opLabel opcode = iota
	opJump
	opJumpZero    // if a == 0
	opJumpNonZero // if a != 0
	opJumpLess    // if a < imm
	opJumpClear   // if a & imm == 0
	opReturn

	opArg // dst = the argument called name, at offset imm
	opResult
	opInt       // dst = imm
	opIntAdd    // dst = a + b<<imm
	opIntAddImm // dst = a + imm
	opIntShift  // dst = a << imm
	opIntNegate // dst = -dst
	opLaneToInt // dst = the bits of a's first lane

	opLoad
	opStore
	opConstant // dst = entry imm of the constant pool
	opArgSplat // dst = the 32-bit argument called name, in every lane
	opResultLane
	opZero
	opMove
	opAdd
	opSub
	opMul
	opDiv
	opMin
	opMax
	opSqrt
	opMulAdd // dst += a*b
	opMulSub // dst -= a*b
	opLess   // dst = all ones where a < b
	opAnd
	opAndNot // dst = a &^ b
	opOr
	opXor
	opAddBits
	opSubBits
	opMinBits // unsigned
	opMaxBits
	opShiftLeft
	opShiftRightSigned
	opRound // to the nearest int32
	opToFloat
	opSplat // dst = lane imm of a
	opEvens // dst = a0 a2 b0 b2
	opOdds  // dst = a1 a3 b1 b3

	opSwapHalves // AVX2 only
	opPairAdd    // NEON only, like those below
	opStorePair  // a, then b
	opSpill      // slot imm of the frame = a
	opReload     // dst = slot imm of the frame
	opMulAddLane // dst += a * lane imm of b
	opMulSubLane

	firstAddedOpcode
)

// A lowering writes one opcode for each CPU. Either is nil if that CPU's programs never use it.
type lowering struct {
	avx2 func(w avx2Writer, i instruction)
	neon func(w neonWriter, i instruction)
}

var addedOpcodes []lowering

// newOpcode defines an opcode beside the kernels that need it. The destination may share a
// register with an operand, so a lowering of several instructions must read them all first.
func newOpcode(l lowering) opcode {
	addedOpcodes = append(addedOpcodes, l)
	return firstAddedOpcode + opcode(len(addedOpcodes)-1)
}

type instruction struct {
	op        opcode
	dst, a, b reg
	c         reg // a third operand, for an opcode from newOpcode
	at        address
	width     width
	imm       int
	name      string // a label or an argument
}

// A pool holds the four-lane constants of all kernels.
type pool [][4]uint32

func (c *pool) index(value [4]uint32) int {
	if i := slices.Index(*c, value); i >= 0 {
		return i
	}
	*c = append(*c, value)
	return len(*c) - 1
}

// A program is one kernel's instructions for one target.
type program struct {
	target
	kernel    kernel
	code      []instruction
	isVector  []bool // by reg
	labels    int
	slots     int // vectors in the stack frame
	constants *pool
}

func build(k kernel, t target, constants *pool) *program {
	p := &program{target: t, kernel: k, constants: constants, isVector: []bool{false}}
	k.body(p)
	p.emit(instruction{op: opReturn})
	p.shareConstants()
	return p
}

func (p *program) emit(i instruction) { p.code = append(p.code, i) }

func (p *program) define(vector bool, i instruction) reg {
	i.dst = reg(len(p.isVector))
	p.isVector = append(p.isVector, vector)
	p.emit(i)
	return i.dst
}

// perTarget picks a tuning value.
func (p *program) perTarget(onAVX2, onNEON int) int {
	if p.neon {
		return onNEON
	}
	return onAVX2
}

func (p *program) parameter(name string) parameter {
	for _, param := range p.kernel.parameters() {
		if param.name == name {
			return param
		}
	}
	panic(fmt.Sprintf("%s has no parameter %s", p.kernel.name, name))
}

// arg loads an integer, a pointer or a slice's base.
func (p *program) arg(name string) reg {
	param := p.parameter(name)
	if param.isSlice() {
		name += "_base"
	}
	return p.define(false, instruction{op: opArg, name: name, imm: param.offset})
}

func (p *program) length(name string) reg {
	return p.define(false, instruction{op: opArg, name: name + "_len", imm: p.parameter(name).offset + 8})
}

func (p *program) argSplat(name string) reg {
	return p.define(true, instruction{op: opArgSplat, name: name, imm: p.parameter(name).offset})
}

func (p *program) setResult(r reg) {
	offset, _ := p.kernel.frame()
	op := opResult
	if p.isVector[r] {
		op = opResultLane
	}
	p.emit(instruction{op: op, a: r, name: "ret", imm: offset})
}

func (p *program) integer(n int) reg { return p.define(false, instruction{op: opInt, imm: n}) }

func (p *program) plusImm(a reg, n int) reg {
	return p.define(false, instruction{op: opIntAddImm, a: a, imm: n})
}

// plusFloats returns the pointer that lies count floats after base.
func (p *program) plusFloats(base, count reg) reg {
	return p.define(false, instruction{op: opIntAdd, a: base, b: count, imm: 2})
}

func (p *program) advance(pointer, floats reg) {
	p.emit(instruction{op: opIntAdd, dst: pointer, a: pointer, b: floats, imm: 2})
}

func (p *program) increment(r reg, n int) {
	p.emit(instruction{op: opIntAddImm, dst: r, a: r, imm: n})
}

func (p *program) newLabel(hint string) string {
	p.labels++
	return fmt.Sprintf("%s%d", hint, p.labels)
}

func (p *program) label(name string) { p.emit(instruction{op: opLabel, name: name}) }

func (p *program) jump(op opcode, a reg, imm int, to string) {
	p.emit(instruction{op: op, a: a, imm: imm, name: to})
}

// repeat runs body count times, and uses count up.
func (p *program) repeat(count reg, body func()) {
	top, done := p.newLabel("repeat"), p.newLabel("done")
	p.jump(opJumpZero, count, 0, done)
	p.label(top)
	body()
	p.increment(count, -1)
	p.jump(opJumpNonZero, count, 0, top)
	p.label(done)
}

func (p *program) load(at address, w width) reg {
	return p.define(true, instruction{op: opLoad, at: at, width: w})
}

func (p *program) store(at address, w width, v reg) {
	p.emit(instruction{op: opStore, a: v, at: at, width: w})
}

func (p *program) lanesOf(value [4]uint32) reg {
	return p.define(true, instruction{op: opConstant, imm: p.constants.index(value)})
}

func (p *program) bits(b uint32) reg    { return p.lanesOf([4]uint32{b, b, b, b}) }
func (p *program) number(x float32) reg { return p.bits(math.Float32bits(x)) }
func (p *program) zero() reg            { return p.define(true, instruction{op: opZero}) }

// laneMask is all ones in lanes from to to-1 of each four.
func (p *program) laneMask(from, to int) reg {
	var mask [4]uint32
	for i := from; i < to; i++ {
		mask[i] = math.MaxUint32
	}
	return p.lanesOf(mask)
}

// op returns a op b in a new register; b is 0 for an operation on one value.
func (p *program) op(op opcode, a, b reg) reg { return p.define(true, instruction{op: op, a: a, b: b}) }

func (p *program) opImm(op opcode, a reg, imm int) reg {
	return p.define(true, instruction{op: op, a: a, imm: imm})
}

// into is op with a destination that exists: an accumulator, or a value carried round a loop.
func (p *program) into(op opcode, dst, a, b reg) { p.emit(instruction{op: op, dst: dst, a: a, b: b}) }

// byLane is into for opMulAdd or opMulSub, with one lane of b as the factor.
func (p *program) byLane(op opcode, dst, a, b reg, lane int) {
	switch {
	case !p.neon:
		p.into(op, dst, a, p.opImm(opSplat, b, lane))
	case op == opMulAdd:
		p.emit(instruction{op: opMulAddLane, dst: dst, a: a, b: b, imm: lane})
	default:
		p.emit(instruction{op: opMulSubLane, dst: dst, a: a, b: b, imm: lane})
	}
}

func (p *program) choose(mask, yes, no reg) reg {
	return p.op(opOr, p.op(opAnd, yes, mask), p.op(opAndNot, no, mask))
}

// reduce folds each of four vectors with op, into the lanes of one repeated quad.
func (p *program) reduce(op opcode, v [4]reg) reg {
	pairs := func(a, b reg) reg {
		if p.neon && op == opAdd {
			return p.op(opPairAdd, a, b)
		}
		return p.op(op, p.op(opEvens, a, b), p.op(opOdds, a, b))
	}
	r := pairs(pairs(v[0], v[1]), pairs(v[2], v[3]))
	if p.neon {
		return r
	}
	return p.op(op, r, p.op(opSwapHalves, r, 0))
}

func (p *program) transpose(v [4]reg) [4]reg {
	for range 2 {
		v = [4]reg{p.op(opEvens, v[0], v[1]), p.op(opEvens, v[2], v[3]), p.op(opOdds, v[0], v[1]), p.op(opOdds, v[2], v[3])}
	}
	return v
}

const (
	signBit      = 0x80000000
	exponentBits = 0x7f800000
)
