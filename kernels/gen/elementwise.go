package main

import (
	"strings"

	"github.com/fit32/fit32/internal/asm"
)

// elementwise makes a kernel from a formula. The first outputs parameters are
// the results. The formula gets the other parameters in order, and may
// overwrite those that came from slices.
func elementwise(name, params string, outputs int, unroll [2]int, formula func(p *program, in []asm.Reg) []asm.Reg) kernel {
	k := kernel{name: name, params: params}
	k.body = func(p *program) {
		all := k.parameters()
		count := p.length(all[0].name)
		operands := make([]asm.Reg, len(all))
		for j, param := range all {
			if param.isSlice() {
				operands[j] = p.PlusFloats(p.arg(param.name), count)
			} else {
				operands[j] = p.argSplat(param.name)
			}
		}
		p.sweepInto(operands[:outputs], count, p.PerTarget(unroll[0], unroll[1]), func(s step) {
			results := make([][]asm.Reg, outputs)
			p.Interleave(s.n, func(i int) {
				var in []asm.Reg
				for j := outputs; j < len(all); j++ {
					if all[j].isSlice() {
						in = append(in, s.get(operands[j], i))
					} else {
						in = append(in, operands[j])
					}
				}
				for j, result := range formula(p, in) {
					results[j] = append(results[j], result)
				}
			})
			for j, vectors := range results {
				s.putAll(operands[j], vectors)
			}
		})
	}
	return k
}

// simple is elementwise for a short formula with the one result dst. In inputs, a name with a final ! is a scalar.
func simple(name, inputs string, formula func(p *program, in []asm.Reg) asm.Reg) kernel {
	params := "dst []float32"
	for input := range strings.FieldsSeq(inputs) {
		if scalar, ok := strings.CutSuffix(input, "!"); ok {
			params += ", " + scalar + " float32"
		} else {
			params += ", " + input + " []float32"
		}
	}
	unroll := [2]int{4, 4}
	if strings.Count(params, "[]") > 4 {
		unroll[0] = 2
	}
	return elementwise(name, params, 1, unroll, func(p *program, in []asm.Reg) []asm.Reg { return []asm.Reg{formula(p, in)} })
}

func elementwiseKernels() []kernel {
	binary := func(name string, op asm.Opcode) kernel {
		return simple(name, "x y", func(p *program, in []asm.Reg) asm.Reg { return p.Op(op, in[0], in[1]) })
	}
	fused := func(name string, op asm.Opcode) kernel {
		return simple(name, "z x y", func(p *program, in []asm.Reg) asm.Reg {
			p.Into(op, in[0], in[1], in[2])
			return in[0]
		})
	}
	return []kernel{
		binary("Add", asm.Add), binary("Sub", asm.Sub), binary("Mul", asm.Mul), binary("Div", asm.Div),
		binary("Min", asm.Min), binary("Max", asm.Max), fused("AddProduct", asm.MulAdd), fused("SubProduct", asm.MulSub),
		simple("Fill", "value!", func(_ *program, in []asm.Reg) asm.Reg { return in[0] }),
		simple("Sqrt", "x", func(p *program, in []asm.Reg) asm.Reg { return p.Op(asm.Sqrt, in[0], 0) }),
		simple("Affine", "a! x offset!", func(p *program, in []asm.Reg) asm.Reg {
			sum := p.Op(asm.Move, in[2], 0)
			p.Into(asm.MulAdd, sum, in[0], in[1])
			return sum
		}),
		simple("Combine", "a! x b! y offset!", func(p *program, in []asm.Reg) asm.Reg {
			sum := p.Op(asm.Move, in[4], 0)
			p.Into(asm.MulAdd, sum, in[0], in[1])
			p.Into(asm.MulAdd, sum, in[2], in[3])
			return sum
		}),
		simple("Clamp", "x low! high!", func(p *program, in []asm.Reg) asm.Reg {
			// With x second, x86 passes a NaN on as NEON does.
			return p.Op(asm.Min, in[2], p.Op(asm.Max, in[1], in[0]))
		}),
		simple("SelectLess", "x y less otherwise", func(p *program, in []asm.Reg) asm.Reg {
			return p.Choose(p.Op(asm.Less, in[0], in[1]), in[2], in[3])
		}),
	}
}
