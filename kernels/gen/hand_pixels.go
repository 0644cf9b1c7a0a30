package main

import "math"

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
	formula := func(name, inputs string, unroll [2]int, f func(p *program, in []reg) reg) kernel {
		return elementwise(name, "dst []float32, "+inputs, 1, unroll, func(p *program, in []reg) []reg { return []reg{f(p, in)} })
	}
	return []kernel{
		formula("Clip", "steps []int32, rays []float32, unit float32, near float32, far float32, slope float32, offset float32", [2]int{1, 4}, handClip),
		formula("FillDropouts", "here []float32, left []float32, right []float32, up []float32, down []float32", [2]int{1, 4}, handFillDropouts),
		formula("Nearer", "depth []float32, limit float32", [2]int{2, 4}, func(p *program, in []reg) reg {
			return p.op(opAnd, p.op(opLess, in[0], in[1]), p.number(1))
		}),
		formula("MarkOutline", "here []float32, left []float32, right []float32, up []float32, down []float32, farLeft []float32, farRight []float32", [2]int{1, 2}, handMarkOutline),
		formula("MarkBreaks", "here []float32, left []float32, right []float32, up []float32, down []float32, step float32, growth float32", [2]int{1, 4}, handMarkBreaks),
		formula("Spread", "here []float32, across []float32, left []float32, right []float32, farLeft []float32, farRight []float32", [2]int{1, 4}, handSpread),
		formula("NegateInside", "distance []float32, solid []float32", [2]int{2, 4}, func(p *program, in []reg) reg {
			return p.op(opXor, in[0], p.op(opAnd, p.op(opLess, p.zero(), in[1]), p.bits(signBit)))
		}),
	}
}

func handClip(p *program, in []reg) reg {
	ray, unit, near, far, slope, offset := in[1], in[2], in[3], in[4], in[5], in[6]
	z := p.op(opMul, p.op(opToFloat, in[0], 0), unit)
	plane := p.op(opMove, offset, 0)
	p.into(opMulAdd, plane, slope, ray)
	kept := p.op(opLess, p.op(opMul, plane, z), p.number(1))
	kept = p.op(opAnd, kept, p.op(opLess, near, z))
	kept = p.op(opAnd, kept, p.op(opLess, z, far))
	return p.op(opMax, p.op(opAnd, z, kept), p.op(opAndNot, p.number(handNoDepth), kept))
}

func handFillDropouts(p *program, in []reg) reg {
	lowAcross, highAcross := p.op(opMin, in[1], in[2]), p.op(opMax, in[1], in[2])
	lowDown := p.op(opMax, lowAcross, p.op(opMin, in[3], in[4]))
	third := p.op(opMax, lowDown, p.op(opMin, highAcross, p.op(opMax, in[3], in[4])))
	return p.choose(p.op(opLess, in[0], p.number(handNoDepth)), in[0], third)
}

func handMarkOutline(p *program, in []reg) reg {
	differs := func(a, b reg) reg { return p.op(opOr, p.op(opXor, in[0], a), p.op(opXor, in[0], b)) }
	beside := p.op(opOr, differs(in[1], in[2]), differs(in[3], in[4]))
	distance := p.number(handFarOutline)
	p.into(opMulSub, distance, p.op(opOr, beside, differs(in[5], in[6])), p.number(handFarOutline-1.5))
	return p.op(opSub, distance, beside)
}

func handMarkBreaks(p *program, in []reg) reg {
	highest := p.op(opMax, p.op(opMax, in[1], in[2]), p.op(opMax, in[3], in[4]))
	lowest := p.op(opMin, p.op(opMin, in[1], in[2]), p.op(opMin, in[3], in[4]))
	jump := p.op(opMax, p.op(opSub, highest, in[0]), p.op(opSub, in[0], lowest))
	p.into(opMulSub, jump, in[0], in[6])
	whole := p.op(opAnd, p.op(opLess, jump, in[5]), p.op(opLess, in[0], p.number(handNoDepth)))
	return p.op(opAnd, whole, p.number(handFarOutline))
}

func handSpread(p *program, in []reg) reg {
	least := p.op(opMin, in[0], p.op(opAdd, in[1], p.number(1)))
	least = p.op(opMin, least, p.op(opAdd, p.op(opMin, in[2], in[3]), p.number(math.Sqrt2)))
	return p.op(opMin, least, p.op(opAdd, p.op(opMin, in[4], in[5]), p.number(3.1622777)))
}
