package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
)

// The JPEG decoder's kernel. Its contract is in tracking/camera/internal/mjpeg/transform.go.

func init() {
	private("tracking/camera/internal/mjpeg", func() []kernel { return []kernel{inverseDCTKernel} })
}

var (
	// opJoinHalves is VPERM2F128, for AVX2 only.
	opJoinHalves = newOpcode(lowering{avx2: func(w avx2Writer, i instruction) {
		w.VPERM2F128(operand.U8(i.imm), w.y(i.b), w.y(i.a), w.y(i.dst))
	}})
	// opNarrowWords saturates the first four int32 of a, and then of b, to int16. dst must be a.
	opNarrowWords = newOpcode(lowering{
		avx2: func(w avx2Writer, i instruction) { w.VPACKSSDW(w.y(i.b), w.y(i.a), w.y(i.dst)) },
		neon: func(w neonWriter, i instruction) {
			neonUnary(0x0e614800, "sqxtn v%d.4h, v%d.4s")(w, i)
			i.a = i.b
			neonUnary(0x4e614800, "sqxtn2 v%d.8h, v%d.4s")(w, i)
		},
	})
	// opNarrowToBytes saturates the first eight int16 of a to uint8.
	opNarrowToBytes = newOpcode(lowering{
		avx2: func(w avx2Writer, i instruction) { w.VPACKUSWB(w.y(i.a), w.y(i.a), w.y(i.dst)) },
		neon: neonUnary(0x2e212800, "sqxtun v%d.8b, v%d.8h"),
	})
	opStoreEightBytes = newOpcode(lowering{
		avx2: func(w avx2Writer, i instruction) { w.VMOVQ(w.x(i.a), w.memory(i.at)) },
		neon: func(w neonWriter, i instruction) { w.line("FMOVD F%d, (R%d)", w.number[i.a], w.g(i.at.base)) },
	})
)

var inverseDCTKernel = kernel{
	name: "inverseDCT", params: "dst []uint8, stride int, block *[64]int32, scales *[64]float32",
	body: func(p *program) {
		block, scales := p.arg("block"), p.arg("scales")
		// parts[h][k] is part h of row k: AVX2 holds a row in one vector, and NEON in two.
		parts := make([][8]reg, 8/p.lanes)
		for h := range parts {
			p.interleave(8, func(k int) {
				offset := 4 * (8*k + h*p.lanes)
				coefficients := p.op(opToFloat, p.load(address{base: block, offset: offset}, whole), 0)
				parts[h][k] = coefficients
				if p.neon {
					parts[h][k] = p.op(opMul, coefficients, p.load(address{base: scales, offset: offset}, whole))
				}
			})
		}
		for k := 0; !p.neon && k < 8; k++ { // one at a time, for want of registers
			parts[0][k] = p.op(opMul, parts[0][k], p.load(address{base: scales, offset: 32 * k}, whole))
		}
		zero := p.zero()
		for i := 0; i < 64; i += p.lanes {
			p.store(address{base: block, offset: 4 * i}, whole, zero)
		}

		pass := func() { p.interleave(len(parts), func(h int) { parts[h] = p.butterflies(parts[h]) }) }
		pass()
		parts = p.transposeEight(parts)
		pass()

		rows := make([]reg, 8)
		for h := range parts {
			for k, v := range parts[h] {
				parts[h][k] = p.op(opRound, v, 0)
			}
		}
		for k := range rows {
			rows[k] = parts[0][k]
			second := parts[len(parts)-1][k]
			if !p.neon {
				second = p.op(opSwapHalves, second, 0)
			}
			p.into(opNarrowWords, rows[k], rows[k], second)
		}
		for k := range rows {
			rows[k] = p.op(opNarrowToBytes, rows[k], 0)
		}
		dst, stride := p.arg("dst"), p.arg("stride")
		for _, row := range rows {
			p.emit(instruction{op: opStoreEightBytes, a: row, at: address{base: dst}})
			dst = p.offsetBy(dst, stride, 0)
		}
	},
}

// butterflies is the eight-point inverse transform of Arai, Agui and Nakajima, as in its twin.
func (p *program) butterflies(x [8]reg) (y [8]reg) {
	both := func(a, b reg) (sum, difference reg) { return p.op(opAdd, a, b), p.op(opSub, a, b) }
	times := func(a reg, factor float64) reg { return p.op(opMul, a, p.number(float32(factor))) }
	cos, sin := math.Cos(math.Pi/8), math.Sin(math.Pi/8)

	sum17, difference17 := both(x[1], x[7])
	sum53, difference53 := both(x[5], x[3])
	sum26, difference26 := both(x[2], x[6])
	sum04, difference04 := both(x[0], x[4])
	var even, odd [4]reg
	var middle reg
	odd[0], middle = both(sum17, sum53)
	shared := times(p.op(opAdd, difference53, difference17), 2*cos)
	turned := p.op(opSub, times(difference26, math.Sqrt2), sum26)
	odd[1] = p.op(opSub, p.op(opSub, shared, times(difference53, 2*(cos+sin))), odd[0])
	even[0], even[3] = both(sum04, sum26)
	odd[2] = p.op(opSub, times(middle, math.Sqrt2), odd[1])
	even[1], even[2] = both(difference04, turned)
	odd[3] = p.op(opSub, p.op(opSub, shared, times(difference17, 2*(cos-sin))), odd[2])
	for k := range even {
		y[k], y[7-k] = both(even[k], odd[k])
	}
	return y
}

// transposeEight transposes an 8x8 matrix that is held as in inverseDCTKernel.
func (p *program) transposeEight(parts [][8]reg) [][8]reg {
	result := make([][8]reg, len(parts))
	if p.neon {
		for h := range parts {
			for g := range parts {
				quarter := p.transpose([4]reg(parts[h][4*g:]))
				copy(result[g][4*h:], quarter[:])
			}
		}
		return result
	}
	upper, lower := p.transpose([4]reg(parts[0][:4])), p.transpose([4]reg(parts[0][4:]))
	for k := range upper {
		result[0][k] = p.define(true, instruction{op: opJoinHalves, a: upper[k], b: lower[k], imm: 0x20})
		result[0][4+k] = p.define(true, instruction{op: opJoinHalves, a: upper[k], b: lower[k], imm: 0x31})
	}
	return result
}
