package main

// The kernels for a tile of few columns. Their contracts are in internal/solver/step/kernels.go.

// opLoadSplat loads the float at base into every lane.
var opLoadSplat = newOpcode(lowering{
	avx2: func(w avx2Writer, i instruction) { w.VBROADCASTSS(w.memory(i.at), w.y(i.dst)) },
	neon: func(w neonWriter, i instruction) { w.line("VLD1R (R%d), [V%d.S4]", w.g(i.at.base), w.number[i.dst]) },
})

// forColumnGroups runs body on up to four columns of the argument a at a time. body gets their ends
// and a register of zeros for each, whose sums then go to the next four floats of sums.
func forColumnGroups(p *program, sums reg, body func(ends, totals []reg)) {
	first, left := p.plusFloats(p.arg("a"), p.arg("rows")), p.arg("cols")
	for n := 4; n >= 1; n-- {
		p.whileAtLeast(left, n, func() {
			ends, totals := p.columnEnds(first, "rows", n), [4]reg{p.zero(), p.zero(), p.zero(), p.zero()}
			body(ends, totals[:n])
			p.store(address{base: sums}, quad, p.reduce(opAdd, totals))
			p.increment(sums, 16)
			p.emit(instruction{op: opIntAdd, dst: first, a: ends[n-1], b: p.arg("rows"), imm: 2})
		})
	}
}

func (p *program) forRowVectors(body func(step)) {
	p.wholeSteps(nil, p.startIndex(p.arg("rows")), 1, body)
}

var columnSquaresKernel = kernel{
	name: "columnSquares", params: "squares []float32, a []float32, rows int, cols int",
	body: func(p *program) {
		forColumnGroups(p, p.arg("squares"), func(ends, totals []reg) {
			p.forRowVectors(func(s step) {
				p.interleave(len(ends), func(j int) {
					entries := s.get(ends[j], 0)
					p.into(opMulAdd, totals[j], entries, entries)
				})
			})
		})
	},
}

var reflectAndDotKernel = kernel{
	name: "reflectAndDot", params: "dots []float32, v []float32, a []float32, rows int, cols int, scale float32",
	body: func(p *program) {
		dots, v, next := p.arg("dots"), p.plusFloats(p.arg("v"), p.arg("rows")), p.plusFloats(p.arg("a"), p.arg("rows"))
		forColumnGroups(p, dots, func(ends, totals []reg) {
			scale, factors := p.argSplat("scale"), make([]reg, len(ends))
			for j := range factors {
				dot := p.define(true, instruction{op: opLoadSplat, at: address{base: p.plusImm(dots, 4*j)}})
				factors[j] = p.op(opMul, dot, scale)
			}
			p.forRowVectors(func(s step) {
				reflector, columns := s.get(v, 0), make([]reg, len(ends))
				p.interleave(len(ends), func(j int) {
					columns[j] = s.get(ends[j], 0)
					p.into(opMulSub, columns[j], reflector, factors[j])
					s.put(ends[j], 0, columns[j])
				})
				pivot := s.get(next, 0)
				for j, column := range columns {
					p.into(opMulAdd, totals[j], pivot, column)
				}
			})
		})
	},
}
