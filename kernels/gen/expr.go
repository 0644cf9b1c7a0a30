package main

// The kernels of package expr's programs: what a formula needs beyond f32.

func init() { private("expr/internal/program", exprKernels) }

// opLoadUint32 loads 32 bits into an integer register.
var opLoadUint32 = newOpcode(lowering{
	avx2: func(w avx2Writer, i instruction) { w.MOVL(w.memory(i.at), w.g(i.dst).As32()) },
	neon: func(w neonWriter, i instruction) {
		w.line("MOVWU %d(R%d), R%d", i.at.offset, w.g(i.at.base), w.g(i.dst))
	},
})

func exprKernels() []kernel {
	magnitude := func(p *program, x reg) reg { return p.op(opAndNot, x, p.bits(signBit)) }
	// isNegative turns the sign of a 32-bit integer into a mask.
	isNegative := func(p *program, x reg) reg { return p.opImm(opShiftRightSigned, x, 31) }
	return []kernel{
		simple("ProductPlus", "a! x y offset!", func(p *program, in []reg) reg {
			sum := p.op(opMove, in[3], 0)
			p.into(opMulAdd, sum, in[0], p.op(opMul, in[1], in[2]))
			return sum
		}),
		simple("ProductPlusScaled", "a! x y b! z", func(p *program, in []reg) reg {
			sum := p.op(opMul, in[3], in[4])
			p.into(opMulAdd, sum, in[0], p.op(opMul, in[1], in[2]))
			return sum
		}),
		simple("ChainProduct", "x y", func(p *program, in []reg) reg {
			product := p.op(opMul, in[0], in[1])
			least := p.op(opMinBits, magnitude(p, in[0]), magnitude(p, in[1]))
			return p.op(opAndNot, product, isNegative(p, p.op(opSubBits, least, p.bits(1))))
		}),
		simple("SelectOrNaN", "x y less otherwise", func(p *program, in []reg) reg {
			chosen := p.choose(p.op(opLess, in[0], in[1]), in[2], in[3])
			largest := p.op(opMaxBits, magnitude(p, in[0]), magnitude(p, in[1]))
			// All ones is a NaN.
			return p.op(opOr, chosen, isNegative(p, p.op(opSubBits, p.bits(exponentBits), largest)))
		}),
		{name: "GatherQuads", params: "a []float32, b []float32, c []float32, d []float32, quads []float32, offsets []uint32", body: gatherQuads},
		{name: "StoreQuads", params: "quads []float32, a []float32, b []float32, c []float32, d []float32", body: storeQuads},
	}
}

// overFours runs body for each four floats of the planes a to d, with the address of the four in each.
func (p *program) overFours(body func(fours [4]address)) {
	count, at := p.length("a"), p.integer(0)
	var fours [4]address
	for k, name := range []string{"a", "b", "c", "d"} {
		fours[k] = address{base: p.arg(name), index: at}
	}
	top, done := p.newLabel("fours"), p.newLabel("done")
	p.label(top)
	p.jump(opJumpLess, count, 4, done)
	body(fours)
	p.increment(at, 16)
	p.increment(count, -4)
	p.jump(opJump, 0, 0, top)
	p.label(done)
}

func gatherQuads(p *program) {
	quads, offsets := p.arg("quads"), p.arg("offsets")
	p.overFours(func(fours [4]address) {
		var at, items [4]reg
		for k := range at {
			at[k] = p.define(false, instruction{op: opLoadUint32, at: address{base: offsets, offset: 4 * k}})
		}
		for k := range items {
			items[k] = p.load(address{base: quads, index: at[k]}, quad)
		}
		p.increment(offsets, 16)
		for k, lanes := range p.transpose(items) {
			p.store(fours[k], quad, lanes)
		}
	})
}

func storeQuads(p *program) {
	quads := p.arg("quads")
	p.overFours(func(fours [4]address) {
		var planes [4]reg
		for k := range planes {
			planes[k] = p.load(fours[k], quad)
		}
		for k, item := range p.transpose(planes) {
			p.store(address{base: quads, offset: 16 * k}, quad, item)
		}
		p.increment(quads, 64)
	})
}
