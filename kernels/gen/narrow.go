package main

// The kernels for a tile of few columns. Their contracts are in internal/solver/step/kernels.go.

// opLoadSplat loads the float at base into every lane.
var opLoadSplat = newOpcode(lowering{
	avx2: func(w avx2Writer, i instruction) { w.VBROADCASTSS(w.memory(i.at), w.y(i.dst)) },
	neon: func(w neonWriter, i instruction) { w.line("VLD1R (R%d), [V%d.S4]", w.g(i.at.base), w.number[i.dst]) },
})

// columnGroups walks over the columns of a packed matrix, up to four at a time.
type columnGroups struct {
	*program
	end, left reg // of the next column; and how many there are
	sums      reg // where the next group's sums go
}

// group runs body on the ends of the next n columns and a register of zeros for each, and stores their sums.
func (g columnGroups) group(n int, body func(ends, totals []reg)) {
	ends, totals := g.columnEnds(g.end, "rows", n), [4]reg{g.zero(), g.zero(), g.zero(), g.zero()}
	body(ends, totals[:n])
	g.store(address{base: g.sums}, quad, g.reduce(opAdd, totals))
	g.increment(g.sums, 16)
	g.emit(instruction{op: opIntAdd, dst: g.end, a: ends[n-1], b: g.arg("rows"), imm: 2})
}

func (g columnGroups) first(body func(ends, totals []reg)) {
	done := g.newLabel("done")
	for n := 4; n >= 1; n-- {
		fewer := g.newLabel("fewer")
		g.jump(opJumpLess, g.left, n, fewer)
		g.group(n, body)
		g.increment(g.left, -n)
		g.jump(opJump, 0, 0, done)
		g.label(fewer)
	}
	g.label(done)
}

func (g columnGroups) rest(body func(ends, totals []reg)) {
	for n := 4; n >= 1; n-- {
		g.whileAtLeast(g.left, n, func() { g.group(n, body) })
	}
}

func (p *program) forRowVectors(body func(step)) {
	p.wholeSteps(nil, p.startIndex(p.arg("rows")), 1, body)
}

var columnSquaresKernel = kernel{
	name: "columnSquares", params: "squares []float32, a []float32, rows int, cols int",
	body: func(p *program) {
		columnGroups{p, p.plusFloats(p.arg("a"), p.arg("rows")), p.arg("cols"), p.arg("squares")}.rest(func(ends, totals []reg) {
			p.forRowVectors(func(s step) {
				p.interleave(len(ends), func(j int) {
					entries := s.get(ends[j], 0)
					p.into(opMulAdd, totals[j], entries, entries)
				})
			})
		})
	},
}

var reflectAllKernel = kernel{
	name: "reflectAll", params: "dots []float32, stride int, a []float32, rows int, cols int, damping []float32",
	body: func(p *program) {
		splat := func(at reg) reg { return p.define(true, instruction{op: opLoadSplat, at: address{base: at}}) }
		dots, damping, cols := p.arg("dots"), p.arg("damping"), p.arg("cols")
		v := p.plusFloats(p.arg("a"), p.arg("rows"))
		columnGroups{p, p.plusImm(v, 0), p.plusImm(cols, 0), p.plusImm(dots, 0)}.rest(func(ends, totals []reg) {
			p.forRowVectors(func(s step) {
				pivot := s.get(v, 0)
				p.interleave(len(ends), func(j int) { p.into(opMulAdd, totals[j], pivot, s.get(ends[j], 0)) })
			})
		})
		top, done := p.newLabel("reflector"), p.newLabel("done")
		p.label(top)
		p.increment(cols, -1)
		p.jump(opJumpLess, cols, 2, done)
		d, square := splat(damping), splat(dots)
		p.into(opMulAdd, square, d, d)
		p.into(opMulAdd, square, d, p.op(opSqrt, square, 0))
		scale := p.op(opDiv, p.number(1), square)
		p.increment(damping, 4)
		old := p.plusImm(dots, 4)
		p.advance(dots, p.arg("stride"))
		// The first group has the next reflector's column in a register. The others read it back.
		pass := func(isFirst bool) func(ends, totals []reg) {
			return func(ends, totals []reg) {
				factors := make([]reg, len(ends))
				for j := range factors {
					factors[j] = p.op(opMul, splat(old), scale)
					p.increment(old, 4)
				}
				next := p.plusFloats(v, p.arg("rows"))
				p.forRowVectors(func(s step) {
					reflector, columns := s.get(v, 0), make([]reg, len(ends))
					p.interleave(len(ends), func(j int) {
						columns[j] = s.get(ends[j], 0)
						p.into(opMulSub, columns[j], reflector, factors[j])
						s.put(ends[j], 0, columns[j])
					})
					pivot := columns[0]
					if !isFirst {
						pivot = s.get(next, 0)
					}
					for j, column := range columns {
						p.into(opMulAdd, totals[j], pivot, column)
					}
				})
			}
		}
		groups := columnGroups{p, p.plusFloats(v, p.arg("rows")), p.plusImm(cols, 0), p.plusImm(dots, 0)}
		groups.first(pass(true))
		groups.rest(pass(false))
		p.advance(v, p.arg("rows"))
		p.jump(opJump, 0, 0, top)
		p.label(done)
	},
}
