package main

import (
	"github.com/mmcloughlin/avo/operand"

	"github.com/fit32/fit32/internal/asm"
)

// Opcodes and loops for pictures, whose pixels are bytes.

var (
	// opShuffleBytes picks the bytes of a that b numbers, within each 16; 0x80 gives zero.
	opShuffleBytes = newOpcode(lowering{
		avx2: func(w avx2Writer, i asm.Instruction) { w.VPSHUFB(w.y(i.B), w.y(i.A), w.y(i.Dst)) },
		neon: func(w neonWriter, i asm.Instruction) {
			w.line("VTBL V%d.B16, [V%d.B16], V%d.B16", w.number[i.B], w.number[i.A], w.number[i.Dst])
		},
	})
	// opAddBytePairs sums neighbouring bytes into 16 bits. On AVX2 each byte of b must be 1.
	opAddBytePairs = newOpcode(lowering{
		avx2: func(w avx2Writer, i asm.Instruction) { w.VPMADDUBSW(w.y(i.B), w.y(i.A), w.y(i.Dst)) },
		neon: neonUnary(0x6e202800, "uaddlp v%d.8h, v%d.16b"),
	})
	// opLowBytes packs the 16-bit values of a and then b, which must be under 256.
	opLowBytes = newOpcode(lowering{
		avx2: func(w avx2Writer, i asm.Instruction) {
			w.VPACKUSWB(w.y(i.B), w.y(i.A), w.y(i.Dst))
			w.VPERMQ(operand.U8(0xd8), w.y(i.Dst), w.y(i.Dst))
		},
		neon: func(w neonWriter, i asm.Instruction) {
			w.line("VUZP1 V%d.B16, V%d.B16, V%d.B16", w.number[i.B], w.number[i.A], w.number[i.Dst])
		},
	})
	// opLoadBytes puts a byte in each lane, on AVX2 only.
	opLoadBytes = newOpcode(lowering{avx2: func(w avx2Writer, i asm.Instruction) { w.VPMOVZXBD(w.memory(i.At), w.y(i.Dst)) }})
)

// neonUnary lowers an instruction of one source, whose GNU spelling takes the two registers.
func neonUnary(encoding int, spelling string) func(neonWriter, asm.Instruction) {
	return func(w neonWriter, i asm.Instruction) {
		d, a := w.number[i.Dst], w.number[i.A]
		w.word(encoding|a<<5|d, spelling, d, a)
	}
}

// bytePicker is the operand of opShuffleBytes that widens four bytes, from first on and step apart.
func (p *program) bytePicker(first, step int) asm.Reg {
	var lanes [4]uint32
	for i := range lanes {
		lanes[i] = 0x80808000 | uint32(first+i*step)
	}
	return p.LanesOf(lanes)
}

// inChunks runs body on chunks of size elements, from the last to the first, and uses count up.
// There must be at least one chunk's worth. The first chunk may overlap the second.
func (p *program) inChunks(count asm.Reg, size int, body func(start asm.Reg)) {
	top, done := p.NewLabel("chunk"), p.NewLabel("done")
	whole := p.NewLabel("whole")
	p.Label(top)
	p.Increment(count, -size)
	p.Label(whole)
	body(count)
	p.Jump(asm.JumpZero, count, 0, done)
	short := p.NewLabel("short")
	p.Jump(asm.JumpLess, count, size, short)
	p.Jump(asm.Jump, 0, 0, top)
	p.Label(short)
	p.Emit(asm.Instruction{Op: asm.Int, Dst: count})
	p.Jump(asm.Jump, 0, 0, whole)
	p.Label(done)
}
