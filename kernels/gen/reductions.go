package main

import "github.com/fit32/fit32/internal/asm"

// reduction folds the slice arguments into four accumulators with term, and those into one float with op.
func reduction(name, params string, op asm.Opcode, term func(p *program, sum asm.Reg, in []asm.Reg)) kernel {
	k := kernel{name: name, params: params, result: "float32"}
	k.body = func(p *program) {
		count := p.length("x")
		var ends []asm.Reg
		for _, param := range k.parameters() {
			ends = append(ends, p.PlusFloats(p.arg(param.name), count))
		}
		sums := [4]asm.Reg{p.Zero(), p.Zero(), p.Zero(), p.Zero()}
		p.sweep(count, len(sums), func(s step) {
			p.Interleave(s.n, func(i int) {
				var in []asm.Reg
				for _, end := range ends {
					in = append(in, s.get(end, i))
				}
				term(p, sums[i], in)
			})
		})
		total := p.Op(op, p.Op(op, sums[0], sums[1]), p.Op(op, sums[2], sums[3]))
		p.setResult(p.Reduce(op, [4]asm.Reg{total, total, total, total}))
	}
	return k
}

func reductionKernels() []kernel {
	return []kernel{
		reduction("Sum", "x []float32", asm.Add, func(p *program, sum asm.Reg, in []asm.Reg) { p.Into(asm.Add, sum, sum, in[0]) }),
		reduction("Dot", "x []float32, y []float32", asm.Add, func(p *program, sum asm.Reg, in []asm.Reg) { p.Into(asm.MulAdd, sum, in[0], in[1]) }),
		// Magnitudes order as their bits do, with NaN above infinity.
		reduction("MaxAbs", "x []float32", asm.MaxBits, func(p *program, largest asm.Reg, in []asm.Reg) {
			p.Into(asm.MaxBits, largest, largest, p.Op(asm.AndNot, in[0], p.Bits(asm.SignBit)))
		}),
	}
}
