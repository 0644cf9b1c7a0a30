package main

// handCodesKernel compares a code of 32 bytes with many. Each lane holds four bytes of one code.
var handCodesKernel = kernel{name: "CodeDistances", params: "dst []uint32, codes []byte, query *[8][4]byte", body: func(p *program) {
	const words, blockCodes = 8, 16
	dst, codes, count, query := p.arg("dst"), p.arg("codes"), p.length("dst"), p.arg("query")
	var wanted [words]reg
	for i := range wanted {
		wanted[i] = p.opImm(opSplat, p.load(address{base: query, offset: i / 4 * 16}, quadBoth), i%4)
	}
	var ones reg
	if !p.neon {
		ones = p.bits(0x01010101)
	}
	p.handBlocks(count, blockCodes, []reg{dst}, func() {
		p.interleave(blockCodes/p.lanes, func(copy int) {
			sum := p.zero()
			for i, word := range wanted {
				code := p.load(address{base: codes, offset: 4 * (i*blockCodes + copy*p.lanes)}, whole)
				p.emit(instruction{op: opHandAddByteGaps, dst: sum, a: code, b: word, c: ones})
			}
			if p.neon {
				sum = p.op(opHandAddHalves, sum, 0)
			} else {
				sum = p.op(opHandAddHalves, sum, p.bits(0x00010001))
			}
			p.store(address{base: dst, offset: 4 * copy * p.lanes}, whole, sum)
		})
		p.increment(codes, 4*words*blockCodes)
	})
}}

// opHandAddByteGaps adds |a - b| of each pair of signed bytes to 16 bits of dst, and overwrites a. The gaps must
// be under 128. On AVX2, each byte of c is 1.
var opHandAddByteGaps = newOpcode(lowering{
	avx2: func(w avx2Writer, i instruction) {
		w.VPSUBB(w.y(i.b), w.y(i.a), w.y(i.a))
		w.VPABSB(w.y(i.a), w.y(i.a))
		w.VPMADDUBSW(w.y(i.c), w.y(i.a), w.y(i.a))
		w.VPADDW(w.y(i.a), w.y(i.dst), w.y(i.dst))
	},
	neon: func(w neonWriter, i instruction) {
		d, a, b := w.number[i.dst], w.number[i.a], w.number[i.b]
		w.word(0x4e207400|b<<16|a<<5|a, "sabd v%d.16b, v%[1]d.16b, v%d.16b", a, b)
		w.word(0x6e206800|a<<5|d, "uadalp v%d.8h, v%d.16b", d, a)
	},
})

// opHandAddHalves adds the two halves of each lane of a. On AVX2, each half of b is 1.
var opHandAddHalves = newOpcode(lowering{
	avx2: func(w avx2Writer, i instruction) { w.VPMADDWD(w.y(i.b), w.y(i.a), w.y(i.dst)) },
	neon: func(w neonWriter, i instruction) {
		d, a := w.number[i.dst], w.number[i.a]
		w.word(0x6e602800|a<<5|d, "uaddlp v%d.4s, v%d.8h", d, a)
	},
})
