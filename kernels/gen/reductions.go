package main

// reduction folds the slice arguments into four accumulators with term, and those into one float with op.
func reduction(name, params string, op opcode, term func(p *program, sum reg, in []reg)) kernel {
	k := kernel{name: name, params: params, result: "float32"}
	k.body = func(p *program) {
		count := p.length("x")
		var ends []reg
		for _, param := range k.parameters() {
			ends = append(ends, p.plusFloats(p.arg(param.name), count))
		}
		sums := [4]reg{p.zero(), p.zero(), p.zero(), p.zero()}
		p.sweep(count, len(sums), func(s step) {
			p.interleave(s.n, func(i int) {
				var in []reg
				for _, end := range ends {
					in = append(in, s.get(end, i))
				}
				term(p, sums[i], in)
			})
		})
		total := p.op(op, p.op(op, sums[0], sums[1]), p.op(op, sums[2], sums[3]))
		p.setResult(p.reduce(op, [4]reg{total, total, total, total}))
	}
	return k
}

func reductionKernels() []kernel {
	return []kernel{
		reduction("Sum", "x []float32", opAdd, func(p *program, sum reg, in []reg) { p.into(opAdd, sum, sum, in[0]) }),
		reduction("Dot", "x []float32, y []float32", opAdd, func(p *program, sum reg, in []reg) { p.into(opMulAdd, sum, in[0], in[1]) }),
		// Magnitudes order as their bits do, with NaN above infinity.
		reduction("MaxAbs", "x []float32", opMaxBits, func(p *program, largest reg, in []reg) {
			p.into(opMaxBits, largest, largest, p.op(opAndNot, in[0], p.bits(signBit)))
		}),
	}
}
