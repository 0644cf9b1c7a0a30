package asm

import "fmt"

// x86Ints are the registers that are allocated: all but the stack's two, and R15 for the spills.
var x86Ints = [...]int{0, 3, 1, 2, 6, 7, 8, 9, 10, 11, 12, 13, 14}

const (
	x86Stack  = 4
	x86Spills = 15
	noIndex   = x86Stack // which cannot be one
)

// An x86Memory is base + index<<scale + offset.
type x86Memory struct{ base, index, scale, offset int }

func (e *encoder) g(r Reg) int { return x86Ints[e.number[r]] }

func (e *encoder) x86At(at Address) x86Memory {
	m := x86Memory{base: e.g(at.Base), index: noIndex, offset: at.Offset}
	if at.Index != 0 {
		m.index = e.g(at.Index)
	}
	return m
}

func (e *encoder) bytes(values ...int) {
	for _, v := range values {
		e.text = append(e.text, byte(v))
	}
}

// operand appends the bytes that name a register and a place in memory. A gather always names its index.
func (e *encoder) operand(r int, m x86Memory, isGather bool) {
	isNear, mode := m.offset == int(int8(m.offset)), 0x80
	if isNear {
		mode = 0x40
	}
	if m.index != noIndex || m.base&7 == x86Stack || isGather {
		e.bytes(mode|r&7<<3|4, m.scale<<6|m.index&7<<3|m.base&7)
	} else {
		e.bytes(mode | r&7<<3 | m.base&7)
	}
	if isNear {
		e.bytes(m.offset)
	} else {
		e.word(uint32(m.offset))
	}
}

// integer appends an instruction on an integer register and memory, of 64 bits if wide is 1.
func (e *encoder) integer(opcode, wide, r int, m x86Memory) {
	e.bytes(0x40|wide<<3|r>>3<<2|m.index>>3<<1|m.base>>3, opcode)
	e.operand(r, m, false)
}

// vex appends a prefix and an opcode, on 256 bits if long is 1.
func (e *encoder) vex(f vexForm, long, first, second, index, last int) {
	rest := ^max(second, 0)&15<<3 | long<<2 | int(f.prefix)
	if f.table == t0F && index < 8 && last < 8 {
		e.bytes(0xc5, ^first>>3&1<<7|rest, int(f.opcode))
	} else {
		e.bytes(0xc4, ^(first>>3<<2|index>>3<<1|last>>3)&7<<5|int(f.table), rest, int(f.opcode))
	}
}

func (e *encoder) vexAt(f vexForm, long, first, second int, m x86Memory) {
	e.vex(f, long, first, second, m.index, m.base)
	e.operand(first, m, f == vpgatherdd)
	if f.hasImm {
		e.bytes(int(f.imm))
	}
}

var (
	vmovups        = [2]vexForm{{table: t0F, opcode: 0x10}, {table: t0F, opcode: 0x11}} // a load, and a store
	vmovss         = [2]vexForm{{prefix: pF3, table: t0F, opcode: 0x10}, {prefix: pF3, table: t0F, opcode: 0x11}}
	vmovUpper      = [2]vexForm{{"", p66, t0F3A, 0x18, true, 1}, {"", p66, t0F3A, 0x19, true, 1}} // vinsertf128 and vextractf128
	vbroadcastss   = vexForm{prefix: p66, table: t0F38, opcode: 0x18}
	vbroadcastf128 = vexForm{prefix: p66, table: t0F38, opcode: 0x1a}
	vpgatherdd     = vexForm{prefix: p66, table: t0F38, opcode: 0x90}
)

const x86Load, x86Store, x86Lea = 0x8b, 0x89, 0x8d

func (e *encoder) encodeAVX2() {
	var code []VEX
	for k := range e.Code {
		switch i := &e.Code[k]; i.Op {
		case Label:
			e.labels[i.Name] = len(e.text)
		case Jump:
			e.bytes(0xe9)
			e.jumpWord(0, i.Name)
		case JumpZero, JumpNonZero:
			const test, jz = 0x85, 0x84
			r := e.g(i.A)
			e.bytes(0x48|r>>3*5, test, 0xc0|r&7*9, 0x0f, jz+int(i.Op-JumpZero))
			e.jumpWord(0, i.Name)
		case Return:
			e.bytes(0xc5, 0xf8, 0x77, 0xc3) // vzeroupper, ret
		case IntAdd:
			e.integer(x86Lea, 1, e.g(i.Dst), x86Memory{base: e.g(i.A), index: e.g(i.B), scale: i.Imm})
		case IntAddImm:
			e.integer(x86Lea, 1, e.g(i.Dst), e.x86At(Address{Base: i.A, Offset: i.Imm}))
		case Int:
			e.bytes(0x40|e.g(i.Dst)>>3, 0xb8|e.g(i.Dst)&7)
			e.word(field(i.Imm, 31))
		default:
			if !i.Op.IsArithmetic() {
				e.avx2Transfer(i)
				break
			}
			code = AppendAVX2Arithmetic(code[:0], i, e.number)
			for _, v := range code {
				e.vex(v.form, 1, v.first, v.second, 0, v.last)
				if e.bytes(0xc0 | v.first&7<<3 | v.last&7); v.form.hasImm {
					e.bytes(int(v.form.imm))
				}
			}
		}
	}
	e.resolve(func(_ uint32, distance int) uint32 { return uint32(distance - 4) })
}

func (e *encoder) avx2Transfer(i *Instruction) {
	switch dst := e.number[i.Dst]; i.Op {
	case Arg:
		e.integer(x86Load, 1, e.g(i.Dst), x86Memory{base: x86Stack, index: noIndex, offset: i.Imm})
	case LoadInt:
		e.integer(x86Load, 1, e.g(i.Dst), e.x86At(i.At))
	case LoadUint32:
		e.integer(x86Load, 0, e.g(i.Dst), e.x86At(i.At))
	case Load:
		e.avx2Move(i, 0, dst, e.number[i.A])
	case Store:
		e.avx2Move(i, 1, e.number[i.A], 0)
	case LoadSplat:
		e.vexAt(vbroadcastss, 1, dst, 0, e.x86At(i.At))
	case GatherWords:
		e.vexAt(vpgatherdd, 1, dst, e.number[i.B], x86Memory{base: e.g(i.At.Base), index: e.number[i.A], offset: i.At.Offset})
	case Constant:
		const fromNextInstruction = 5
		e.vex(vbroadcastf128, 1, dst, 0, 0, 0)
		e.bytes(dst&7<<3 | fromNextInstruction)
		e.word(uint32(e.pool + 16*i.Imm - len(e.text) - 4))
	case Spill, Reload:
		r, direction, opcode := i.Dst, 0, x86Load
		if i.Op == Spill {
			r, direction, opcode = i.A, 1, x86Store
		}
		if slot := (x86Memory{base: x86Spills, index: noIndex, offset: 32 * i.Imm}); e.isVector[r] {
			e.vexAt(vmovups[direction], 1, e.number[r], 0, slot)
		} else {
			e.integer(opcode, 1, e.g(r), slot)
		}
	default:
		panic(fmt.Sprintf("asm: no AVX2 encoding for %+v", *i))
	}
}

// avx2Move appends a load, or a store if direction is 1.
func (e *encoder) avx2Move(i *Instruction, direction, r, lower int) {
	switch at := e.x86At(i.At); i.Width {
	case Whole:
		e.vexAt(vmovups[direction], 1, r, 0, at)
	case Quad:
		e.vexAt(vmovups[direction], 0, r, 0, at)
	case Single:
		e.vexAt(vmovss[direction], 0, r, 0, at)
	case QuadBoth:
		e.vexAt(vbroadcastf128, 1, r, 0, at)
	case UpperQuad:
		e.vexAt(vmovUpper[direction], 1, r, lower, at)
	}
}
