package main

import "github.com/fit32/fit32/internal/asm"

// handCodesKernel compares a code of 32 bytes with many. Each lane holds four bytes of one code.
var handCodesKernel = kernel{name: "CodeDistances", params: "dst []uint32, codes []byte, query *[8][4]byte", body: func(p *program) {
	const words, blockCodes = 8, 16
	dst, codes, count, query := p.arg("dst"), p.arg("codes"), p.length("dst"), p.arg("query")
	var wanted [words]asm.Reg
	for i := range wanted {
		wanted[i] = p.OpImm(asm.Splat, p.Load(asm.Address{Base: query, Offset: i / 4 * 16}, asm.QuadBoth), i%4)
	}
	var ones asm.Reg
	if !p.NEON {
		ones = p.Bits(0x01010101)
	}
	p.handBlocks(count, blockCodes, []asm.Reg{dst}, func() {
		p.Interleave(blockCodes/p.Lanes, func(copy int) {
			sum := p.Zero()
			for i, word := range wanted {
				code := p.Load(asm.Address{Base: codes, Offset: 4 * (i*blockCodes + copy*p.Lanes)}, asm.Whole)
				p.Emit(asm.Instruction{Op: opHandAddByteGaps, Dst: sum, A: code, B: word, C: ones})
			}
			if p.NEON {
				sum = p.Op(opHandAddHalves, sum, 0)
			} else {
				sum = p.Op(opHandAddHalves, sum, p.Bits(0x00010001))
			}
			p.Store(asm.Address{Base: dst, Offset: 4 * copy * p.Lanes}, asm.Whole, sum)
		})
		p.Increment(codes, 4*words*blockCodes)
	})
}}

// opHandAddByteGaps adds |a - b| of each pair of signed bytes to 16 bits of dst, and overwrites a. The gaps must
// be under 128. On AVX2, each byte of c is 1.
var opHandAddByteGaps = newOpcode(lowering{
	avx2: func(w avx2Writer, i asm.Instruction) {
		w.VPSUBB(w.y(i.B), w.y(i.A), w.y(i.A))
		w.VPABSB(w.y(i.A), w.y(i.A))
		w.VPMADDUBSW(w.y(i.C), w.y(i.A), w.y(i.A))
		w.VPADDW(w.y(i.A), w.y(i.Dst), w.y(i.Dst))
	},
	neon: func(w neonWriter, i asm.Instruction) {
		d, a, b := w.number[i.Dst], w.number[i.A], w.number[i.B]
		w.word(0x4e207400|b<<16|a<<5|a, "sabd v%d.16b, v%[1]d.16b, v%d.16b", a, b)
		w.word(0x6e206800|a<<5|d, "uadalp v%d.8h, v%d.16b", d, a)
	},
})

// opHandAddHalves adds the two halves of each lane of a. On AVX2, each half of b is 1.
var opHandAddHalves = newOpcode(lowering{
	avx2: func(w avx2Writer, i asm.Instruction) { w.VPMADDWD(w.y(i.B), w.y(i.A), w.y(i.Dst)) },
	neon: func(w neonWriter, i asm.Instruction) {
		d, a := w.number[i.Dst], w.number[i.A]
		w.word(0x6e602800|a<<5|d, "uaddlp v%d.4s, v%d.8h", d, a)
	},
})
