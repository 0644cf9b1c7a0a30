package main

import "github.com/fit32/fit32/internal/asm"

// The contract of columnSquares is in internal/solver/step/kernels.go.
var columnSquaresKernel = kernel{
	name: "columnSquares", params: "squares []float32, a []float32, rows int, cols int",
	body: func(p *program) {
		end, left, squares := p.PlusFloats(p.arg("a"), p.arg("rows")), p.arg("cols"), p.arg("squares")
		for n := 4; n >= 1; n-- {
			p.whileAtLeast(left, n, func() {
				ends, totals := p.columnEnds(end, "rows", n), [4]asm.Reg{p.Zero(), p.Zero(), p.Zero(), p.Zero()}
				// A second set of sums covers their latency.
				sets := [...][4]asm.Reg{totals, {p.Zero(), p.Zero(), p.Zero(), p.Zero()}}
				p.sweep(p.arg("rows"), 2, func(s step) {
					p.Interleave(n*s.n, func(k int) {
						entries := s.get(ends[k%n], k/n)
						p.Into(asm.MulAdd, sets[k/n][k%n], entries, entries)
					})
				})
				for j := range totals {
					p.Into(asm.Add, totals[j], totals[j], sets[1][j])
				}
				p.Store(asm.Address{Base: squares}, asm.Quad, p.Reduce(asm.Add, totals))
				p.Increment(squares, 4*n)
				p.Emit(asm.Instruction{Op: asm.IntAdd, Dst: end, A: ends[n-1], B: p.arg("rows"), Imm: 2})
			})
		}
	},
}
