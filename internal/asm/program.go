// Package asm is fit32's code generator. A Program is vector code over virtual registers,
// written once for NEON and AVX2. This package schedules it, allocates its registers and encodes it.
//
// It has two users. kernels/gen prints its programs as Go assembly, which is committed, and
// package expr runs a model's programs from memory.
package asm

import (
	"math"
	"slices"
	"strconv"
)

// A Target holds what programs need to know about a CPU.
type Target struct {
	NEON          bool
	Lanes         int // floats in a vector
	Vectors, Ints int // registers that may be allocated
}

// The targets.
var (
	AVX2 = Target{Lanes: 8, Vectors: 16, Ints: 14}
	NEON = Target{NEON: true, Lanes: 4, Vectors: 32, Ints: 24}
)

// PerTarget picks a tuning value.
func (t Target) PerTarget(onAVX2, onNEON int) int {
	if t.NEON {
		return onNEON
	}
	return onAVX2
}

// A Reg is a virtual register, integer or vector. Zero means none.
type Reg int32

// A Width says how much of a vector a load or store moves. Narrow loads clear
// the other lanes, so arithmetic is always on whole vectors.
type Width uint8

// The widths.
const (
	Whole     Width = iota
	Single          // one float
	Quad            // four floats
	QuadBoth        // four floats, repeated to fill the vector (loads only)
	UpperQuad       // the last four of AVX2's eight. A load takes the first four from A
)

// An Address is Base + Index + Offset in bytes. NEON takes an index or an offset, not both.
type Address struct {
	Base, Index Reg
	Offset      int
}

// An Instruction is an opcode with its operands.
type Instruction struct {
	Op    Opcode
	Width Width
	// IsRepeatable marks a load that gives the same value for as long as that value is in use.
	// The allocator loads it again, in place of spilling it.
	IsRepeatable bool
	Dst, A, B, C Reg
	At           Address
	Imm          int
	Name         string // a label or an argument
}

// Registers returns the operands, and then the destination.
func (i *Instruction) Registers() [6]Reg {
	return [6]Reg{i.A, i.B, i.C, i.At.Base, i.At.Index, i.Dst}
}

// A Pool holds the four-lane constants of some programs.
type Pool [][4]uint32

func (c *Pool) index(value [4]uint32) int {
	if i := slices.Index(*c, value); i >= 0 {
		return i
	}
	*c = append(*c, value)
	return len(*c) - 1
}

// A Program is one function's instructions for one target.
type Program struct {
	Target
	Code []Instruction
	// Slots is how many vectors it spills at once.
	Slots int

	isVector  []bool // by Reg
	labels    int
	constants *Pool
}

// New returns an empty program, which will add its constants to the pool.
func New(t Target, constants *Pool) *Program {
	return &Program{Target: t, constants: constants, isVector: []bool{false}}
}

// IsVector reports whether r is a vector register.
func (p *Program) IsVector(r Reg) bool { return p.isVector[r] }

// Emit appends an instruction.
func (p *Program) Emit(i Instruction) { p.Code = append(p.Code, i) }

func (p *Program) newReg(isVector bool) Reg {
	p.isVector = append(p.isVector, isVector)
	return Reg(len(p.isVector) - 1)
}

// Define appends an instruction, and returns the new register that it sets.
func (p *Program) Define(isVector bool, i Instruction) Reg {
	i.Dst = p.newReg(isVector)
	p.Emit(i)
	return i.Dst
}

// Integer returns n.
func (p *Program) Integer(n int) Reg { return p.Define(false, Instruction{Op: Int, Imm: n}) }

// PlusImm returns a + n.
func (p *Program) PlusImm(a Reg, n int) Reg {
	return p.Define(false, Instruction{Op: IntAddImm, A: a, Imm: n})
}

// OffsetBy returns base + count<<shift.
func (p *Program) OffsetBy(base, count Reg, shift int) Reg {
	return p.Define(false, Instruction{Op: IntAdd, A: base, B: count, Imm: shift})
}

// PlusFloats returns the pointer that lies count floats after base.
func (p *Program) PlusFloats(base, count Reg) Reg { return p.OffsetBy(base, count, 2) }

// Advance moves a pointer on by some floats.
func (p *Program) Advance(pointer, floats Reg) {
	p.Emit(Instruction{Op: IntAdd, Dst: pointer, A: pointer, B: floats, Imm: 2})
}

// Increment adds n to r.
func (p *Program) Increment(r Reg, n int) { p.Emit(Instruction{Op: IntAddImm, Dst: r, A: r, Imm: n}) }

// NewLabel returns a name that no other label has.
func (p *Program) NewLabel(hint string) string {
	p.labels++
	return hint + strconv.Itoa(p.labels)
}

// Label names the next instruction.
func (p *Program) Label(name string) { p.Emit(Instruction{Op: Label, Name: name}) }

// Jump appends one of the jumps.
func (p *Program) Jump(op Opcode, a Reg, imm int, to string) {
	p.Emit(Instruction{Op: op, A: a, Imm: imm, Name: to})
}

// Repeat runs body count times, and uses count up.
func (p *Program) Repeat(count Reg, body func()) {
	top, done := p.NewLabel("repeat"), p.NewLabel("done")
	p.Jump(JumpZero, count, 0, done)
	p.Label(top)
	body()
	p.Increment(count, -1)
	p.Jump(JumpNonZero, count, 0, top)
	p.Label(done)
}

// Load returns the vector at an address.
func (p *Program) Load(at Address, w Width) Reg {
	return p.Define(true, Instruction{Op: Load, At: at, Width: w})
}

// Store writes v to an address.
func (p *Program) Store(at Address, w Width, v Reg) {
	p.Emit(Instruction{Op: Store, A: v, At: at, Width: w})
}

// LanesOf returns a constant, which AVX2 has twice.
func (p *Program) LanesOf(value [4]uint32) Reg {
	return p.Define(true, Instruction{Op: Constant, Imm: p.constants.index(value), IsRepeatable: true})
}

// Bits returns b in every lane.
func (p *Program) Bits(b uint32) Reg { return p.LanesOf([4]uint32{b, b, b, b}) }

// Number returns x in every lane.
func (p *Program) Number(x float32) Reg { return p.Bits(math.Float32bits(x)) }

// Zero returns zeros.
func (p *Program) Zero() Reg { return p.Define(true, Instruction{Op: Zero, IsRepeatable: true}) }

// LaneMask is all ones in lanes from to to-1 of each four.
func (p *Program) LaneMask(from, to int) Reg {
	var mask [4]uint32
	for i := from; i < to; i++ {
		mask[i] = math.MaxUint32
	}
	return p.LanesOf(mask)
}

// Op returns a op b in a new register; b is 0 for an operation on one value.
func (p *Program) Op(op Opcode, a, b Reg) Reg { return p.Define(true, Instruction{Op: op, A: a, B: b}) }

// OpImm is Op for a shift or a Splat.
func (p *Program) OpImm(op Opcode, a Reg, imm int) Reg {
	return p.Define(true, Instruction{Op: op, A: a, Imm: imm})
}

// Fused returns c + a b for MulAdd, and c - a b for MulSub, in a new register.
func (p *Program) Fused(op Opcode, c, a, b Reg) Reg {
	return p.Define(true, Instruction{Op: op, A: a, B: b, C: c})
}

// Into is Op with a destination that exists: an accumulator, or a value carried round a loop.
func (p *Program) Into(op Opcode, dst, a, b Reg) { p.Emit(Instruction{Op: op, Dst: dst, A: a, B: b}) }

// ByLane is Into for MulAdd or MulSub, with one lane of b as the factor.
func (p *Program) ByLane(op Opcode, dst, a, b Reg, lane int) {
	if p.NEON {
		p.Emit(Instruction{Op: op.ByLane(), Dst: dst, A: a, B: b, Imm: lane})
	} else {
		p.Into(op, dst, a, p.OpImm(Splat, b, lane))
	}
}

// Choose returns yes in the lanes where mask is all ones, and no where it is zero.
func (p *Program) Choose(mask, yes, no Reg) Reg {
	return p.Define(true, Instruction{Op: Blend, A: yes, B: no, C: mask})
}

// Abs returns |a|.
func (p *Program) Abs(a Reg) Reg {
	if p.NEON {
		return p.Op(Abs, a, 0)
	}
	return p.Op(AndNot, a, p.Bits(SignBit))
}

// Negate returns -a.
func (p *Program) Negate(a Reg) Reg {
	if p.NEON {
		return p.Op(Negate, a, 0)
	}
	return p.Op(Xor, a, p.Bits(SignBit))
}

// Reduce folds each of four vectors with op, into the lanes of one repeated quad.
func (p *Program) Reduce(op Opcode, v [4]Reg) Reg {
	pairs := func(a, b Reg) Reg {
		if p.NEON && op == Add {
			return p.Op(PairAdd, a, b)
		}
		return p.Op(op, p.Op(Evens, a, b), p.Op(Odds, a, b))
	}
	r := pairs(pairs(v[0], v[1]), pairs(v[2], v[3]))
	if p.NEON {
		return r
	}
	return p.Op(op, r, p.Op(SwapHalves, r, 0))
}

// Transpose swaps the lanes of four vectors with the vectors, within each group of four lanes.
func (p *Program) Transpose(v [4]Reg) [4]Reg {
	for range 2 {
		v = [4]Reg{p.Op(Evens, v[0], v[1]), p.Op(Evens, v[2], v[3]), p.Op(Odds, v[0], v[1]), p.Op(Odds, v[2], v[3])}
	}
	return v
}

// GatherWords loads for each lane a block of 32-bit words that starts at base + offset. It returns
// them row by row. Each row has width words, and starts apart bytes after the one before.
func (p *Program) GatherWords(base, apart, offsets Reg, rows, width int) (words []Reg) {
	if !p.NEON {
		for row := range rows {
			if row > 0 {
				base = p.OffsetBy(base, apart, 0)
			}
			for k := range width {
				word := p.Zero() // defined first, since it may not share a register with an operand
				p.Emit(Instruction{Op: GatherWords, Dst: word, A: offsets, B: p.Bits(math.MaxUint32), At: Address{Base: base, Offset: 4 * k}})
				words = append(words, word)
			}
		}
		return words
	}
	var at, lanes [4]Reg
	for lane := range at {
		at[lane] = p.OffsetBy(base, p.Define(false, Instruction{Op: LaneToInt, A: offsets, Imm: lane}), 0)
	}
	for row := range rows {
		for lane := 0; row > 0 && lane < len(at); lane++ {
			at[lane] = p.OffsetBy(at[lane], apart, 0)
		}
		if width == len(lanes) {
			for lane := range lanes {
				lanes[lane] = p.Load(Address{Base: at[lane]}, Quad)
			}
			lanes = p.Transpose(lanes)
			words = append(words, lanes[:]...)
			continue
		}
		for k := range width {
			word := p.Load(Address{Base: at[0], Offset: 4 * k}, Single)
			for lane := 1; lane < len(at); lane++ {
				p.Emit(Instruction{Op: LoadLane, Dst: word, At: Address{Base: at[lane], Offset: 4 * k}, Imm: lane})
			}
			words = append(words, word)
		}
	}
	return words
}

// The fields of a float32.
const (
	SignBit      = 0x80000000
	ExponentBits = 0x7f800000
)
