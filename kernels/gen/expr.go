package main

import "github.com/fit32/fit32/internal/asm"

// The kernels of package expr's programs: what a formula needs beyond f32.

func init() { private("expr/internal/program", exprKernels) }

func exprKernels() []kernel {
	magnitude := func(p *program, x asm.Reg) asm.Reg { return p.Op(asm.AndNot, x, p.Bits(asm.SignBit)) }
	// isNegative turns the sign of a 32-bit integer into a mask.
	isNegative := func(p *program, x asm.Reg) asm.Reg { return p.OpImm(asm.ShiftRightSigned, x, 31) }
	return []kernel{
		simple("ProductPlus", "a! x y offset!", func(p *program, in []asm.Reg) asm.Reg {
			sum := p.Op(asm.Move, in[3], 0)
			p.Into(asm.MulAdd, sum, in[0], p.Op(asm.Mul, in[1], in[2]))
			return sum
		}),
		simple("ProductPlusScaled", "a! x y b! z", func(p *program, in []asm.Reg) asm.Reg {
			sum := p.Op(asm.Mul, in[3], in[4])
			p.Into(asm.MulAdd, sum, in[0], p.Op(asm.Mul, in[1], in[2]))
			return sum
		}),
		simple("ChainProduct", "x y", func(p *program, in []asm.Reg) asm.Reg {
			product := p.Op(asm.Mul, in[0], in[1])
			least := p.Op(asm.MinBits, magnitude(p, in[0]), magnitude(p, in[1]))
			return p.Op(asm.AndNot, product, isNegative(p, p.Op(asm.SubBits, least, p.Bits(1))))
		}),
		simple("SelectOrNaN", "x y less otherwise", func(p *program, in []asm.Reg) asm.Reg {
			chosen := p.Choose(p.Op(asm.Less, in[0], in[1]), in[2], in[3])
			largest := p.Op(asm.MaxBits, magnitude(p, in[0]), magnitude(p, in[1]))
			// All ones is a NaN.
			return p.Op(asm.Or, chosen, isNegative(p, p.Op(asm.SubBits, p.Bits(asm.ExponentBits), largest)))
		}),
		simple("WhereAtMost", "x y value", func(p *program, in []asm.Reg) asm.Reg {
			return p.Op(asm.And, in[2], p.Op(asm.LessEqual, in[0], in[1]))
		}),
		simple("Magnitude", "x", func(p *program, in []asm.Reg) asm.Reg { return p.Abs(in[0]) }),
		simple("Floor", "x", func(p *program, in []asm.Reg) asm.Reg { return p.Op(asm.Floor, in[0], 0) }),
		{name: "SplitQuads", params: "a []float32, b []float32, c []float32, d []float32, items []float32, stride int", body: splitQuads},
		{name: "GatherQuads", params: "a []float32, b []float32, c []float32, d []float32, quads []float32, offsets []uint32", body: gatherQuads},
		{name: "StoreQuads", params: "quads []float32, a []float32, b []float32, c []float32, d []float32", body: storeQuads},
	}
}

// overPlanes runs body for so many lanes at a time of the planes a to d, with their address in each.
func (p *program) overPlanes(lanes int, body func(fours [4]asm.Address)) {
	count, at := p.length("a"), p.Integer(0)
	var fours [4]asm.Address
	for k, name := range []string{"a", "b", "c", "d"} {
		fours[k] = asm.Address{Base: p.arg(name), Index: at}
	}
	top, done := p.NewLabel("fours"), p.NewLabel("done")
	p.Label(top)
	p.Jump(asm.JumpLess, count, lanes, done)
	body(fours)
	p.Increment(at, 4*lanes)
	p.Increment(count, -lanes)
	p.Jump(asm.Jump, 0, 0, top)
	p.Label(done)
}

func gatherQuads(p *program) {
	quads, offsets := p.arg("quads"), p.arg("offsets")
	p.overPlanes(4, func(fours [4]asm.Address) {
		var at, items [4]asm.Reg
		for k := range at {
			at[k] = p.Define(false, asm.Instruction{Op: asm.LoadUint32, At: asm.Address{Base: offsets, Offset: 4 * k}})
		}
		for k := range items {
			items[k] = p.Load(asm.Address{Base: quads, Index: at[k]}, asm.Quad)
		}
		p.Increment(offsets, 16)
		for k, lanes := range p.Transpose(items) {
			p.Store(fours[k], asm.Quad, lanes)
		}
	})
}

func storeQuads(p *program) {
	quads := p.arg("quads")
	p.overPlanes(4, func(fours [4]asm.Address) {
		var planes [4]asm.Reg
		for k := range planes {
			planes[k] = p.Load(fours[k], asm.Quad)
		}
		for k, item := range p.Transpose(planes) {
			p.Store(asm.Address{Base: quads, Offset: 16 * k}, asm.Quad, item)
		}
		p.Increment(quads, 64)
	})
}

func splitQuads(p *program) {
	item, stride := p.arg("items"), p.arg("stride")
	p.overPlanes(p.Lanes, func(planes [4]asm.Address) {
		var quads [4]asm.Reg
		for k := range p.Lanes {
			if at := (asm.Address{Base: item}); k < 4 {
				quads[k] = p.Load(at, asm.Quad)
			} else {
				quads[k-4] = p.Define(true, asm.Instruction{Op: asm.Load, Width: asm.UpperQuad, A: quads[k-4], At: at})
			}
			p.Advance(item, stride)
		}
		for k, lanes := range p.Transpose(quads) {
			p.Store(planes[k], asm.Whole, lanes)
		}
	})
}
