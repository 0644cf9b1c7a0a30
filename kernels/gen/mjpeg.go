package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"

	"github.com/fit32/fit32/internal/asm"
)

// The JPEG decoder's kernel. Its contract is in tracking/camera/internal/mjpeg/transform.go.

func init() {
	private("tracking/camera/internal/mjpeg", func() []kernel { return []kernel{inverseDCTKernel} })
}

var (
	// opJoinHalves is VPERM2F128, for AVX2 only.
	opJoinHalves = newOpcode(lowering{avx2: func(w avx2Writer, i asm.Instruction) {
		w.VPERM2F128(operand.U8(i.Imm), w.y(i.B), w.y(i.A), w.y(i.Dst))
	}})
	// opNarrowWords saturates the first four int32 of a, and then of b, to int16. dst must be a.
	opNarrowWords = newOpcode(lowering{
		avx2: func(w avx2Writer, i asm.Instruction) { w.VPACKSSDW(w.y(i.B), w.y(i.A), w.y(i.Dst)) },
		neon: func(w neonWriter, i asm.Instruction) {
			neonUnary(0x0e614800, "sqxtn v%d.4h, v%d.4s")(w, i)
			i.A = i.B
			neonUnary(0x4e614800, "sqxtn2 v%d.8h, v%d.4s")(w, i)
		},
	})
	// opNarrowToBytes saturates the first eight int16 of a to uint8.
	opNarrowToBytes = newOpcode(lowering{
		avx2: func(w avx2Writer, i asm.Instruction) { w.VPACKUSWB(w.y(i.A), w.y(i.A), w.y(i.Dst)) },
		neon: neonUnary(0x2e212800, "sqxtun v%d.8b, v%d.8h"),
	})
	opStoreEightBytes = newOpcode(lowering{
		avx2: func(w avx2Writer, i asm.Instruction) { w.VMOVQ(w.x(i.A), w.memory(i.At)) },
		neon: func(w neonWriter, i asm.Instruction) { w.line("FMOVD F%d, (R%d)", w.number[i.A], w.g(i.At.Base)) },
	})
)

var inverseDCTKernel = kernel{
	name: "inverseDCT", params: "dst []uint8, stride int, block *[64]int32, scales *[64]float32",
	body: func(p *program) {
		block, scales := p.arg("block"), p.arg("scales")
		// parts[h][k] is part h of row k: AVX2 holds a row in one vector, and NEON in two.
		parts := make([][8]asm.Reg, 8/p.Lanes)
		for h := range parts {
			p.Interleave(8, func(k int) {
				offset := 4 * (8*k + h*p.Lanes)
				coefficients := p.Op(asm.ToFloat, p.Load(asm.Address{Base: block, Offset: offset}, asm.Whole), 0)
				parts[h][k] = coefficients
				if p.NEON {
					parts[h][k] = p.Op(asm.Mul, coefficients, p.Load(asm.Address{Base: scales, Offset: offset}, asm.Whole))
				}
			})
		}
		for k := 0; !p.NEON && k < 8; k++ { // one at a time, for want of registers
			parts[0][k] = p.Op(asm.Mul, parts[0][k], p.Load(asm.Address{Base: scales, Offset: 32 * k}, asm.Whole))
		}
		zero := p.Zero()
		for i := 0; i < 64; i += p.Lanes {
			p.Store(asm.Address{Base: block, Offset: 4 * i}, asm.Whole, zero)
		}

		pass := func() { p.Interleave(len(parts), func(h int) { parts[h] = p.butterflies(parts[h]) }) }
		pass()
		parts = p.transposeEight(parts)
		pass()

		rows := make([]asm.Reg, 8)
		for h := range parts {
			for k, v := range parts[h] {
				parts[h][k] = p.Op(asm.Round, v, 0)
			}
		}
		for k := range rows {
			rows[k] = parts[0][k]
			second := parts[len(parts)-1][k]
			if !p.NEON {
				second = p.Op(asm.SwapHalves, second, 0)
			}
			p.Into(opNarrowWords, rows[k], rows[k], second)
		}
		for k := range rows {
			rows[k] = p.Op(opNarrowToBytes, rows[k], 0)
		}
		dst, stride := p.arg("dst"), p.arg("stride")
		for _, row := range rows {
			p.Emit(asm.Instruction{Op: opStoreEightBytes, A: row, At: asm.Address{Base: dst}})
			dst = p.OffsetBy(dst, stride, 0)
		}
	},
}

// butterflies is the eight-point inverse transform of Arai, Agui and Nakajima, as in its twin.
func (p *program) butterflies(x [8]asm.Reg) (y [8]asm.Reg) {
	both := func(a, b asm.Reg) (sum, difference asm.Reg) { return p.Op(asm.Add, a, b), p.Op(asm.Sub, a, b) }
	times := func(a asm.Reg, factor float64) asm.Reg { return p.Op(asm.Mul, a, p.Number(float32(factor))) }
	cos, sin := math.Cos(math.Pi/8), math.Sin(math.Pi/8)

	sum17, difference17 := both(x[1], x[7])
	sum53, difference53 := both(x[5], x[3])
	sum26, difference26 := both(x[2], x[6])
	sum04, difference04 := both(x[0], x[4])
	var even, odd [4]asm.Reg
	var middle asm.Reg
	odd[0], middle = both(sum17, sum53)
	shared := times(p.Op(asm.Add, difference53, difference17), 2*cos)
	turned := p.Op(asm.Sub, times(difference26, math.Sqrt2), sum26)
	odd[1] = p.Op(asm.Sub, p.Op(asm.Sub, shared, times(difference53, 2*(cos+sin))), odd[0])
	even[0], even[3] = both(sum04, sum26)
	odd[2] = p.Op(asm.Sub, times(middle, math.Sqrt2), odd[1])
	even[1], even[2] = both(difference04, turned)
	odd[3] = p.Op(asm.Sub, p.Op(asm.Sub, shared, times(difference17, 2*(cos-sin))), odd[2])
	for k := range even {
		y[k], y[7-k] = both(even[k], odd[k])
	}
	return y
}

// transposeEight transposes an 8x8 matrix that is held as in inverseDCTKernel.
func (p *program) transposeEight(parts [][8]asm.Reg) [][8]asm.Reg {
	result := make([][8]asm.Reg, len(parts))
	if p.NEON {
		for h := range parts {
			for g := range parts {
				quarter := p.Transpose([4]asm.Reg(parts[h][4*g:]))
				copy(result[g][4*h:], quarter[:])
			}
		}
		return result
	}
	upper, lower := p.Transpose([4]asm.Reg(parts[0][:4])), p.Transpose([4]asm.Reg(parts[0][4:]))
	for k := range upper {
		result[0][k] = p.Define(true, asm.Instruction{Op: opJoinHalves, A: upper[k], B: lower[k], Imm: 0x20})
		result[0][4+k] = p.Define(true, asm.Instruction{Op: opJoinHalves, A: upper[k], B: lower[k], Imm: 0x31})
	}
	return result
}
