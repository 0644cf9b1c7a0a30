package asm

import "fmt"

// The registers that are never allocated.
const (
	neonScratch = 25
	neonPool    = 26
	neonSpills  = 27
	neonStack   = 31
)

func (e *encoder) x(r Reg) uint32 { return uint32(NEONInt(e.number[r])) }
func (e *encoder) v(r Reg) uint32 { return uint32(e.number[r]) }

func (e *encoder) encodeNEON() {
	const adr, ret, branch, cbz, cbnz = 0x10000000, 0xd65f03c0, 0x14000000, 0xb4000000, 0xb5000000
	e.word(adr | uint32(e.pool-len(e.text))>>2&0x7ffff<<5 | neonPool)
	var words []uint32
	for k := range e.Code {
		switch i := &e.Code[k]; i.Op {
		case Label:
			e.labels[i.Name] = len(e.text)
		case Jump:
			e.jumpWord(branch, i.Name)
		case JumpZero:
			e.jumpWord(cbz|e.x(i.A), i.Name)
		case JumpNonZero:
			e.jumpWord(cbnz|e.x(i.A), i.Name)
		case Return:
			e.word(ret)
		case IntAdd:
			e.word(0x8b000000 | e.x(i.B)<<16 | uint32(i.Imm)<<10 | e.x(i.A)<<5 | e.x(i.Dst))
		case IntAddImm:
			e.neonAdd(e.x(i.Dst), e.x(i.A), i.Imm)
		case Int:
			e.word(0xd2800000 | field(i.Imm, 16)<<5 | e.x(i.Dst))
		case LaneToInt:
			e.word(0x0e043c00 | uint32(i.Imm)<<19 | e.v(i.A)<<5 | e.x(i.Dst))
		default:
			if !i.Op.IsArithmetic() {
				e.neonTransfer(i)
				break
			}
			words = AppendNEONArithmetic(words[:0], i, e.number)
			for _, w := range words {
				e.word(w)
			}
		}
	}
	e.resolve(func(w uint32, distance int) uint32 {
		if w == branch {
			return w | uint32(distance>>2)&0x3ffffff
		}
		return w | field(distance>>2+1<<18, 19)<<5 ^ 1<<23
	})
}

// field returns n, which must fit in so many bits.
func field(n, bits int) uint32 {
	if n>>bits != 0 {
		panic(fmt.Sprintf("asm: %d does not fit in %d bits", n, bits))
	}
	return uint32(n)
}

func (e *encoder) neonAdd(dst, a uint32, n int) {
	const add, sub, shifted = 0x91000000, 0xd1000000, 1 << 22
	op := uint32(add)
	if n < 0 {
		op, n = sub, -n
	}
	if n>>12 != 0 {
		e.word(op | shifted | field(n>>12, 12)<<10 | a<<5 | dst)
		if a, n = dst, n&0xfff; n == 0 {
			return
		}
	}
	e.word(op | uint32(n)<<10 | a<<5 | dst)
}

// A neonAccess is a store of 1<<size bytes, in its form with a scaled offset.
type neonAccess struct {
	word uint32
	size int
}

var (
	neonQuad   = neonAccess{0x3d800000, 4}
	neonSingle = neonAccess{0xbd000000, 2}
	neonInt64  = neonAccess{0xf9000000, 3}
	neonInt32  = neonAccess{0xb9000000, 2}
)

func (a neonAccess) load() neonAccess { return neonAccess{a.word | 1<<22, a.size} }

func (e *encoder) neonAt(a neonAccess, r, base uint32, offset int) {
	if offset>>a.size > 0xfff || offset&(1<<a.size-1) != 0 {
		near := offset & 0xfff
		if near&(1<<a.size-1) != 0 {
			near = 0
		}
		e.neonAdd(neonScratch, base, offset-near)
		base, offset = neonScratch, near
	}
	e.word(a.word | field(offset>>a.size, 12)<<10 | base<<5 | r)
}

func (e *encoder) neonAccess(a neonAccess, r uint32, at Address) {
	if at.Index == 0 {
		e.neonAt(a, r, e.x(at.Base), at.Offset)
		return
	}
	const scaledOffset, registerOffset = 1 << 24, 0x206800
	e.word(a.word&^scaledOffset | registerOffset | e.x(at.Index)<<16 | field(at.Offset, 0) | e.x(at.Base)<<5 | r)
}

// neonBare returns a register that holds an address, for an instruction that takes no offset.
func (e *encoder) neonBare(at Address) uint32 {
	if at.Offset == 0 {
		return e.x(at.Base)
	}
	e.neonAdd(neonScratch, e.x(at.Base), at.Offset)
	return neonScratch
}

func (e *encoder) neonTransfer(i *Instruction) {
	access := neonQuad
	if i.Width == Single {
		access = neonSingle
	}
	switch i.Op {
	case Arg:
		e.neonAt(neonInt64.load(), e.x(i.Dst), neonStack, i.Imm)
	case LoadInt:
		e.neonAccess(neonInt64.load(), e.x(i.Dst), i.At)
	case LoadUint32:
		e.neonAccess(neonInt32.load(), e.x(i.Dst), i.At)
	case Load:
		e.neonAccess(access.load(), e.v(i.Dst), i.At)
	case Store:
		e.neonAccess(access, e.v(i.A), i.At)
	case StorePair:
		e.word(0xad000000 | e.v(i.B)<<10 | e.neonBare(i.At)<<5 | e.v(i.A))
	case LoadSplat:
		e.word(0x4d40c800 | e.neonBare(i.At)<<5 | e.v(i.Dst))
	case LoadLane:
		e.word(0x0d408000 | uint32(i.Imm>>1<<30|i.Imm&1<<12) | e.neonBare(i.At)<<5 | e.v(i.Dst))
	case Constant:
		e.neonAt(neonQuad.load(), e.v(i.Dst), neonPool, 16*i.Imm)
	case Spill, Reload:
		r := i.A | i.Dst
		register := e.v(r)
		if !e.isVector[r] {
			access, register = neonInt64, e.x(r)
		}
		if i.Op == Reload {
			access = access.load()
		}
		e.neonAt(access, register, neonSpills, 16*i.Imm)
	default:
		panic(fmt.Sprintf("asm: no NEON encoding for %+v", *i))
	}
}
