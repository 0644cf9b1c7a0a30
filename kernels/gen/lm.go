package main

import "github.com/fit32/fit32/internal/asm"

// The kernels of an iteration's own work on vectors. Their contracts are in lm/kernels.go.

func init() {
	private("lm", func() []kernel { return []kernel{sumAndFallKernel, followNormsKernel, addAndBoundKernel} })
}

// endsOf returns where the slice arguments end, if all are as long as the first.
func (p *program) endsOf(names ...string) (count asm.Reg, ends []asm.Reg) {
	count = p.length(names[0])
	for _, name := range names {
		ends = append(ends, p.PlusFloats(p.arg(name), count))
	}
	return count, ends
}

var sumAndFallKernel = kernel{
	name: "sumAndFall", params: "sums *[4]float32, before []float32, after []float32",
	body: func(p *program) {
		count, ends := p.endsOf("before", "after")
		totals, falls := [2]asm.Reg{p.Zero(), p.Zero()}, [2]asm.Reg{p.Zero(), p.Zero()}
		p.sweep(count, 2, func(s step) {
			p.Interleave(s.n, func(i int) {
				before, after := s.get(ends[0], i), s.get(ends[1], i)
				isOff := p.OpImm(asm.ShiftRightSigned, p.Op(asm.Or, before, after), 31)
				p.Into(asm.Add, totals[i], totals[i], after)
				p.Into(asm.Add, falls[i], falls[i], p.Op(asm.AndNot, p.Op(asm.Sub, before, after), isOff))
			})
		})
		total, fall := p.Op(asm.Add, totals[0], totals[1]), p.Op(asm.Add, falls[0], falls[1])
		p.Store(asm.Address{Base: p.arg("sums")}, asm.Quad, p.Reduce(asm.Add, [4]asm.Reg{total, fall, total, fall}))
	},
}

var followNormsKernel = kernel{
	name:   "followNorms",
	params: "sums *[8]float32, damping []float32, scale []float32, norms []float32, x []float32, decay float32, share float32, rootLambda float32, least float32",
	body: func(p *program) {
		count, ends := p.endsOf("damping", "scale", "norms", "x")
		decay, share, rootLambda, least := p.argSplat("decay"), p.argSplat("share"), p.argSplat("rootLambda"), p.argSplat("least")
		squares, largest := p.Zero(), p.Zero()
		p.sweep(count, 1, func(s step) {
			norm := s.get(ends[2], 0)
			term := p.Op(asm.Mul, norm, s.get(ends[3], 0))
			scale := p.Op(asm.Max, p.Op(asm.Mul, s.get(ends[1], 0), decay), p.Op(asm.Mul, norm, share))
			s.put(ends[1], 0, scale)
			s.put(ends[0], 0, p.Fused(asm.MulAdd, least, scale, rootLambda))
			p.Into(asm.MulAdd, squares, term, term)
			p.Into(asm.MaxBits, largest, largest, norm)
		})
		sums := p.arg("sums")
		p.Store(asm.Address{Base: sums}, asm.Quad, p.Reduce(asm.Add, [4]asm.Reg{squares, squares, squares, squares}))
		p.Store(asm.Address{Base: sums, Offset: 16}, asm.Quad, p.Reduce(asm.MaxBits, [4]asm.Reg{largest, largest, largest, largest}))
	},
}

var addAndBoundKernel = kernel{
	name: "addAndBound", params: "dst []float32, a []float32, b []float32", result: "float32",
	body: func(p *program) {
		count, ends := p.endsOf("dst", "a", "b")
		largest := [2]asm.Reg{p.Zero(), p.Zero()}
		p.sweep(count, 2, func(s step) {
			p.Interleave(s.n, func(i int) {
				sum := p.Op(asm.Add, s.get(ends[1], i), s.get(ends[2], i))
				s.put(ends[0], i, sum)
				p.Into(asm.MaxBits, largest[i], largest[i], p.Abs(sum))
			})
		})
		all := p.Op(asm.MaxBits, largest[0], largest[1])
		p.setResult(p.Reduce(asm.MaxBits, [4]asm.Reg{all, all, all, all}))
	},
}
