package main

import (
	"math"

	"github.com/fit32/fit32/internal/asm"
)

// The hand tracker's kernels. Their contracts are on their twins, in its package simd.
func init() {
	private("tracking/hand/internal/simd", func() []kernel {
		return append(handPixelKernels(), handNearestKernel("NearestSurface", true), handNearestKernel("NearestOutline", false),
			handMisfitKernel, handPullKernel, handHingesKernel, handTransformKernel, handCodesKernel)
	})
}

// These repeat constants of package simd, whose tests compare each kernel with its twin.
const (
	handNoDepth    = 1e6
	handFarOutline = 64
)

func handPixelKernels() []kernel {
	formula := func(name, inputs string, unroll [2]int, f func(p *program, in []asm.Reg) asm.Reg) kernel {
		return elementwise(name, "dst []float32, "+inputs, 1, unroll, func(p *program, in []asm.Reg) []asm.Reg { return []asm.Reg{f(p, in)} })
	}
	return []kernel{
		formula("Clip", "steps []int32, rays []float32, unit float32, near float32, far float32, slope float32, offset float32", [2]int{1, 4}, handClip),
		formula("FillDropouts", "here []float32, left []float32, right []float32, up []float32, down []float32", [2]int{1, 4}, handFillDropouts),
		formula("Nearer", "depth []float32, limit float32", [2]int{2, 4}, func(p *program, in []asm.Reg) asm.Reg {
			return p.Op(asm.And, p.Op(asm.Less, in[0], in[1]), p.Number(1))
		}),
		formula("MarkOutline", "here []float32, left []float32, right []float32, up []float32, down []float32, farLeft []float32, farRight []float32", [2]int{1, 2}, handMarkOutline),
		formula("MarkBreaks", "here []float32, left []float32, right []float32, up []float32, down []float32, step float32, growth float32", [2]int{1, 4}, handMarkBreaks),
		formula("Spread", "here []float32, across []float32, left []float32, right []float32, farLeft []float32, farRight []float32", [2]int{1, 4}, handSpread),
		formula("NegateInside", "distance []float32, solid []float32", [2]int{2, 4}, func(p *program, in []asm.Reg) asm.Reg {
			return p.Op(asm.Xor, in[0], p.Op(asm.And, p.Op(asm.Less, p.Zero(), in[1]), p.Bits(asm.SignBit)))
		}),
	}
}

func handClip(p *program, in []asm.Reg) asm.Reg {
	ray, unit, near, far, slope, offset := in[1], in[2], in[3], in[4], in[5], in[6]
	z := p.Op(asm.Mul, p.Op(asm.ToFloat, in[0], 0), unit)
	plane := p.Op(asm.Move, offset, 0)
	p.Into(asm.MulAdd, plane, slope, ray)
	kept := p.Op(asm.Less, p.Op(asm.Mul, plane, z), p.Number(1))
	kept = p.Op(asm.And, kept, p.Op(asm.Less, near, z))
	kept = p.Op(asm.And, kept, p.Op(asm.Less, z, far))
	return p.Op(asm.Max, p.Op(asm.And, z, kept), p.Op(asm.AndNot, p.Number(handNoDepth), kept))
}

func handFillDropouts(p *program, in []asm.Reg) asm.Reg {
	lowAcross, highAcross := p.Op(asm.Min, in[1], in[2]), p.Op(asm.Max, in[1], in[2])
	lowDown := p.Op(asm.Max, lowAcross, p.Op(asm.Min, in[3], in[4]))
	third := p.Op(asm.Max, lowDown, p.Op(asm.Min, highAcross, p.Op(asm.Max, in[3], in[4])))
	return p.Choose(p.Op(asm.Less, in[0], p.Number(handNoDepth)), in[0], third)
}

func handMarkOutline(p *program, in []asm.Reg) asm.Reg {
	differs := func(a, b asm.Reg) asm.Reg { return p.Op(asm.Or, p.Op(asm.Xor, in[0], a), p.Op(asm.Xor, in[0], b)) }
	beside := p.Op(asm.Or, differs(in[1], in[2]), differs(in[3], in[4]))
	distance := p.Number(handFarOutline)
	p.Into(asm.MulSub, distance, p.Op(asm.Or, beside, differs(in[5], in[6])), p.Number(handFarOutline-1.5))
	return p.Op(asm.Sub, distance, beside)
}

func handMarkBreaks(p *program, in []asm.Reg) asm.Reg {
	highest := p.Op(asm.Max, p.Op(asm.Max, in[1], in[2]), p.Op(asm.Max, in[3], in[4]))
	lowest := p.Op(asm.Min, p.Op(asm.Min, in[1], in[2]), p.Op(asm.Min, in[3], in[4]))
	jump := p.Op(asm.Max, p.Op(asm.Sub, highest, in[0]), p.Op(asm.Sub, in[0], lowest))
	p.Into(asm.MulSub, jump, in[0], in[6])
	whole := p.Op(asm.And, p.Op(asm.Less, jump, in[5]), p.Op(asm.Less, in[0], p.Number(handNoDepth)))
	return p.Op(asm.And, whole, p.Number(handFarOutline))
}

func handSpread(p *program, in []asm.Reg) asm.Reg {
	least := p.Op(asm.Min, in[0], p.Op(asm.Add, in[1], p.Number(1)))
	least = p.Op(asm.Min, least, p.Op(asm.Add, p.Op(asm.Min, in[2], in[3]), p.Number(math.Sqrt2)))
	return p.Op(asm.Min, least, p.Op(asm.Add, p.Op(asm.Min, in[4], in[5]), p.Number(3.1622777)))
}
