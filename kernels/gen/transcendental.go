package main

import "github.com/fit32/fit32/internal/asm"

func transcendentalKernels() []kernel {
	unroll := [2]int{2, 4}
	return []kernel{
		elementwise("SinCos", "sin []float32, cos []float32, x []float32", 2, unroll, func(p *program, in []asm.Reg) []asm.Reg {
			sin, cos := p.SinCos(in[0])
			return []asm.Reg{sin, cos}
		}),
		elementwise("Exp", "dst []float32, x []float32", 1, unroll, func(p *program, in []asm.Reg) []asm.Reg {
			return []asm.Reg{p.Exp(in[0])}
		}),
		elementwise("Log", "dst []float32, x []float32", 1, unroll, func(p *program, in []asm.Reg) []asm.Reg {
			return []asm.Reg{p.Log(in[0])}
		}),
		elementwise("Atan2", "dst []float32, y []float32, x []float32", 1, [2]int{1, 2}, func(p *program, in []asm.Reg) []asm.Reg {
			return []asm.Reg{p.Atan2(in[0], in[1])}
		}),
	}
}
