package main

import "github.com/mmcloughlin/avo/operand"

// Opcodes and loops for pictures, whose pixels are bytes.

var (
	// opTruncate converts to int32, toward zero.
	opTruncate = newOpcode(lowering{
		avx2: func(w avx2Writer, i instruction) { w.VCVTTPS2DQ(w.y(i.a), w.y(i.dst)) },
		neon: neonUnary(0x4ea1b800, "fcvtzs v%d.4s, v%d.4s"),
	})
	// opMulBits multiplies 32-bit integers.
	opMulBits = newOpcode(lowering{
		avx2: func(w avx2Writer, i instruction) { w.VPMULLD(w.y(i.b), w.y(i.a), w.y(i.dst)) },
		neon: func(w neonWriter, i instruction) {
			d, a, b := w.number[i.dst], w.number[i.a], w.number[i.b]
			w.word(0x4ea09c00|b<<16|a<<5|d, "mul v%d.4s, v%d.4s, v%d.4s", d, a, b)
		},
	})
	// opShuffleBytes picks the bytes of a that b numbers, within each 16; 0x80 gives zero.
	opShuffleBytes = newOpcode(lowering{
		avx2: func(w avx2Writer, i instruction) { w.VPSHUFB(w.y(i.b), w.y(i.a), w.y(i.dst)) },
		neon: func(w neonWriter, i instruction) {
			w.line("VTBL V%d.B16, [V%d.B16], V%d.B16", w.number[i.b], w.number[i.a], w.number[i.dst])
		},
	})
	// opAddBytePairs sums neighbouring bytes into 16 bits. On AVX2 each byte of b must be 1.
	opAddBytePairs = newOpcode(lowering{
		avx2: func(w avx2Writer, i instruction) { w.VPMADDUBSW(w.y(i.b), w.y(i.a), w.y(i.dst)) },
		neon: neonUnary(0x6e202800, "uaddlp v%d.8h, v%d.16b"),
	})
	// opLowBytes packs the 16-bit values of a and then b, which must be under 256.
	opLowBytes = newOpcode(lowering{
		avx2: func(w avx2Writer, i instruction) {
			w.VPACKUSWB(w.y(i.b), w.y(i.a), w.y(i.dst))
			w.VPERMQ(operand.U8(0xd8), w.y(i.dst), w.y(i.dst))
		},
		neon: func(w neonWriter, i instruction) {
			w.line("VUZP1 V%d.B16, V%d.B16, V%d.B16", w.number[i.b], w.number[i.a], w.number[i.dst])
		},
	})

	// AVX2 only: opLoadBytes puts a byte in each lane. opGatherWords loads 32 bits at base + a + offset
	// into each lane of dst, and clears b, which must be all ones.
	opLoadBytes   = newOpcode(lowering{avx2: func(w avx2Writer, i instruction) { w.VPMOVZXBD(w.memory(i.at), w.y(i.dst)) }})
	opGatherWords = newOpcode(lowering{avx2: func(w avx2Writer, i instruction) {
		w.VPGATHERDD(w.y(i.b), w.memory(i.at).Idx(w.y(i.a), 1), w.y(i.dst))
	}})

	// NEON only: opLaneOffset is lane imm of a. opLoadWordLane fills lane imm of dst, and then adds
	// the index, if any, to the base.
	opLaneOffset = newOpcode(lowering{neon: func(w neonWriter, i instruction) {
		w.line("VMOV V%d.S[%d], R%d", w.number[i.a], i.imm, w.g(i.dst))
	}})
	opLoadWordLane = newOpcode(lowering{neon: func(w neonWriter, i instruction) {
		if i.at.index != 0 {
			w.line("VLD1.P (R%d)(R%d), V%d.S[%d]", w.g(i.at.base), w.g(i.at.index), w.number[i.dst], i.imm)
		} else {
			w.line("VLD1 (R%d), V%d.S[%d]", w.g(i.at.base), w.number[i.dst], i.imm)
		}
	}})
)

// neonUnary lowers an instruction of one source, whose GNU spelling takes the two registers.
func neonUnary(encoding int, spelling string) func(neonWriter, instruction) {
	return func(w neonWriter, i instruction) {
		d, a := w.number[i.dst], w.number[i.a]
		w.word(encoding|a<<5|d, spelling, d, a)
	}
}

// bytePicker is the operand of opShuffleBytes that widens four bytes, from first on and step apart.
func (p *program) bytePicker(first, step int) reg {
	var lanes [4]uint32
	for i := range lanes {
		lanes[i] = 0x80808000 | uint32(first+i*step)
	}
	return p.lanesOf(lanes)
}

// offsetBy returns base + count<<shift.
func (p *program) offsetBy(base, count reg, shift int) reg {
	return p.define(false, instruction{op: opIntAdd, a: base, b: count, imm: shift})
}

// gatherWordPairs loads for each lane the 32 bits at base + offset, and those apart bytes later.
func (p *program) gatherWordPairs(base, apart, offsets reg) (first, second reg) {
	if !p.neon {
		gather := func(base reg) reg {
			words := p.zero() // defined first, since it may not share a register with an operand
			p.emit(instruction{op: opGatherWords, dst: words, a: offsets, b: p.bits(1<<32 - 1), at: address{base: base}})
			return words
		}
		return gather(base), gather(p.offsetBy(base, apart, 0))
	}
	first, second = p.zero(), p.zero()
	for lane := range p.lanes {
		at := p.offsetBy(base, p.define(false, instruction{op: opLaneOffset, a: offsets, imm: lane}), 0)
		p.emit(instruction{op: opLoadWordLane, dst: first, at: address{base: at, index: apart}, imm: lane})
		p.emit(instruction{op: opLoadWordLane, dst: second, at: address{base: at}, imm: lane})
	}
	return first, second
}

// inChunks runs body on chunks of size elements, from the last to the first, and uses count up.
// There must be at least one chunk's worth. The first chunk may overlap the second.
func (p *program) inChunks(count reg, size int, body func(start reg)) {
	top, done := p.newLabel("chunk"), p.newLabel("done")
	whole := p.newLabel("whole")
	p.label(top)
	p.increment(count, -size)
	p.label(whole)
	body(count)
	p.jump(opJumpZero, count, 0, done)
	short := p.newLabel("short")
	p.jump(opJumpLess, count, size, short)
	p.jump(opJump, 0, 0, top)
	p.label(short)
	p.emit(instruction{op: opInt, dst: count})
	p.jump(opJump, 0, 0, whole)
	p.label(done)
}
