package main

import "github.com/fit32/fit32/internal/asm"

// The pupil tracker's kernels. Their contracts are in tracking/ellipse/pixels.go.

func init() {
	private("tracking/ellipse", func() []kernel {
		return []kernel{halveKernel, widenKernel, scoreBlobsKernel, sampleAcrossKernel(), keepStrongerKernel, cappedSquaresKernel()}
	})
}

var halveKernel = kernel{name: "halve", params: "dst []uint8, upper []uint8, lower []uint8", body: func(p *program) {
	const chunk = 32
	dst, upper, lower := p.arg("dst"), p.arg("upper"), p.arg("lower")
	ones, twos, lowBytes := p.Bits(0x01010101), p.Bits(0x00020002), p.Bits(0x00ff00ff)
	vector := 4 * p.Lanes
	p.inChunks(p.length("dst"), chunk, func(start asm.Reg) {
		to, rows := p.OffsetBy(dst, start, 0), [2]asm.Reg{p.OffsetBy(upper, start, 1), p.OffsetBy(lower, start, 1)}
		means := make([]asm.Reg, 2*chunk/vector)
		p.Interleave(len(means), func(i int) {
			a, b := p.Load(asm.Address{Base: rows[0], Offset: i * vector}, asm.Whole), p.Load(asm.Address{Base: rows[1], Offset: i * vector}, asm.Whole)
			sums := p.Op(asm.AddBits, p.Op(opAddBytePairs, a, ones), p.Op(opAddBytePairs, b, ones))
			means[i] = p.Op(asm.And, p.OpImm(asm.ShiftRightSigned, p.Op(asm.AddBits, sums, twos), 2), lowBytes)
		})
		p.Interleave(len(means)/2, func(i int) {
			p.Store(asm.Address{Base: to, Offset: i * vector}, asm.Whole, p.Op(opLowBytes, means[2*i], means[2*i+1]))
		})
	})
}}

var widenKernel = kernel{name: "widen", params: "dst []float32, pixels []uint8, invert uint32", body: func(p *program) {
	const chunk = 16
	dst, pixels, invert := p.arg("dst"), p.arg("pixels"), p.Op(asm.And, p.argSplat("invert"), p.Bits(0xff))
	var pickers []asm.Reg
	for i := 0; p.NEON && i < chunk; i += p.Lanes {
		pickers = append(pickers, p.bytePicker(i, 1))
	}
	p.inChunks(p.length("dst"), chunk, func(start asm.Reg) {
		to, from := p.PlusFloats(dst, start), p.OffsetBy(pixels, start, 0)
		vector := func(i int) asm.Reg {
			return p.Define(true, asm.Instruction{Op: opLoadBytes, At: asm.Address{Base: from, Offset: i * p.Lanes}})
		}
		if p.NEON {
			bytes := p.Load(asm.Address{Base: from}, asm.Whole)
			vector = func(i int) asm.Reg { return p.Op(opShuffleBytes, bytes, pickers[i]) }
		}
		p.Interleave(chunk/p.Lanes, func(i int) {
			p.Store(asm.Address{Base: to, Offset: 4 * i * p.Lanes}, asm.Whole, p.Op(asm.ToFloat, p.Op(asm.Xor, vector(i), invert), 0))
		})
	})
}}

var scoreBlobsKernel = kernel{
	name: "scoreBlobs", params: "dst []float32, cells []float32, centre int, stride int, reach int, rising int, falling int, tall int, offset float32", result: "float32",
	body: func(p *program) {
		chunk := p.PerTarget(8, 16)
		dst, centre := p.arg("dst"), p.PlusFloats(p.arg("cells"), p.arg("centre"))
		bytes := func(name string) asm.Reg {
			return p.Define(false, asm.Instruction{Op: asm.IntShift, A: p.arg(name), Imm: 2})
		}
		stride, lines := bytes("stride"), [4]asm.Reg{bytes("reach"), bytes("tall"), bytes("falling"), bytes("rising")}
		offset, highest := p.argSplat("offset"), p.Zero()
		const meanShare, lowestShare = 0.5, 0.4
		least := func(a, b asm.Reg) asm.Reg { return p.Op(asm.Min, a, b) }
		most := func(a, b asm.Reg) asm.Reg { return p.Op(asm.Max, a, b) }
		// blend overwrites from.
		blend := func(from, to, share asm.Reg) asm.Reg {
			p.Into(asm.MulAdd, from, share, p.Op(asm.Sub, to, from))
			return from
		}
		p.inChunks(p.length("dst"), chunk, func(start asm.Reg) {
			here, vectors := p.PlusFloats(centre, start), chunk/p.Lanes
			row := func(base asm.Reg, shift int) (v []asm.Reg) {
				for i := range vectors {
					v = append(v, p.Load(asm.Address{Base: base, Offset: 4 * (i*p.Lanes + shift)}, asm.Whole))
				}
				return v
			}
			bothSides := func(step asm.Reg) [2][]asm.Reg {
				back := p.PlusImm(step, 0)
				p.Emit(asm.Instruction{Op: asm.IntNegate, Dst: back})
				return [2][]asm.Reg{row(p.OffsetBy(here, back, 0), 0), row(p.OffsetBy(here, step, 0), 0)}
			}
			darkerEnds := func(step asm.Reg) []asm.Reg {
				ends := bothSides(step)
				p.Interleave(vectors, func(i int) { ends[0][i] = least(ends[0][i], ends[1][i]) })
				return ends[0]
			}
			ends := [4][]asm.Reg{darkerEnds(lines[0]), darkerEnds(lines[1]), darkerEnds(lines[2]), darkerEnds(lines[3])}
			surround := make([]asm.Reg, vectors)
			p.Interleave(vectors, func(i int) {
				a, b, c, d := ends[0][i], ends[1][i], ends[2][i], ends[3][i]
				ab, cd, others := least(a, b), least(c, d), least(most(a, b), most(c, d))
				lowest := least(ab, cd)
				surround[i] = blend(least(most(ab, cd), others), lowest, p.Number(lowestShare))
			})
			left, right, column := row(here, -1), row(here, 1), bothSides(stride)
			to := p.PlusFloats(dst, start)
			p.Interleave(vectors, func(i int) {
				a, b, c, d := left[i], right[i], column[0][i], column[1][i]
				sumAB, lowAB, highAB := p.Op(asm.Add, a, b), least(a, b), most(a, b)
				sum := p.Op(asm.Add, sumAB, p.Op(asm.Add, c, d))
				low, high := most(lowAB, least(c, d)), least(highAB, most(c, d))
				mean := p.Op(asm.Mul, sum, p.Number(0.25))
				middle := p.Load(asm.Address{Base: here, Offset: 4 * i * p.Lanes}, asm.Whole)
				dark := blend(most(least(low, high), least(most(low, high), middle)), mean, p.Number(meanShare))
				score := p.Op(asm.Div, p.Op(asm.Sub, surround[i], dark), p.Op(asm.Add, dark, offset))
				p.Into(asm.Max, highest, highest, score)
				p.Store(asm.Address{Base: to, Offset: 4 * i * p.Lanes}, asm.Whole, score)
			})
		})
		p.setResult(p.Reduce(asm.Max, [4]asm.Reg{highest, highest, highest, highest}))
	},
}

func sampleAcrossKernel() kernel {
	const params = "dst []float32, x []float32, y []float32, nx []float32, ny []float32, along float32, aside float32, " +
		"pixels []uint8, lower int, stride uint32, invert uint32, right float32, bottom float32"
	return kernel{name: "sampleAcross", params: params, body: func(p *program) {
		const chunk = 8
		pixels, lower := p.arg("pixels"), p.arg("lower")
		dst, rays := p.arg("dst"), [4]asm.Reg{p.arg("x"), p.arg("y"), p.arg("nx"), p.arg("ny")}
		// NEON has the registers to hold the constants; AVX2 fetches each when it needs it.
		held := func(fetch func() asm.Reg) func() asm.Reg {
			if !p.NEON {
				return fetch
			}
			value := fetch()
			return func() asm.Reg { return value }
		}
		arg := func(name string) func() asm.Reg { return held(func() asm.Reg { return p.argSplat(name) }) }
		picker := func(first int) func() asm.Reg { return held(func() asm.Reg { return p.bytePicker(first, 4) }) }
		along, aside, stride, invert, right, bottom := arg("along"), arg("aside"), arg("stride"), arg("invert"), arg("right"), arg("bottom")
		zero, pickers := held(p.Zero), [4]func() asm.Reg{picker(0), picker(1), picker(2), picker(3)}

		// As an unsigned integer a NaN is above any limit.
		split := func(v asm.Reg, limit func() asm.Reg) (whole, fraction asm.Reg) {
			v = p.Op(asm.MinBits, p.Op(asm.Max, v, zero()), limit())
			whole = p.Op(asm.Truncate, v, 0)
			return whole, p.Op(asm.Sub, v, p.Op(asm.ToFloat, whole, 0))
		}
		between := func(a, b, fraction asm.Reg) asm.Reg {
			p.Into(asm.MulAdd, a, fraction, p.Op(asm.Sub, b, a))
			return a
		}
		bilinear := func(x, y asm.Reg) asm.Reg {
			column, fx := split(x, right)
			row, fy := split(y, bottom)
			rows := p.GatherWords(pixels, lower, p.Op(asm.AddBits, p.Op(asm.MulBits, row, stride()), column), 2, 1)
			above, below := rows[0], rows[1]
			pair := func(words asm.Reg, first int) asm.Reg {
				words = p.Op(asm.Xor, words, invert())
				grey := func(k int) asm.Reg { return p.Op(asm.ToFloat, p.Op(opShuffleBytes, words, pickers[k]()), 0) }
				return between(grey(first), grey(first+1), fx)
			}
			return between(pair(above, 0), pair(below, 2), fy)
		}
		p.inChunks(p.length("dst"), chunk, func(start asm.Reg) {
			vectors := chunk / p.Lanes
			var from [4]asm.Reg
			for k, base := range rays {
				from[k] = p.PlusFloats(base, start)
			}
			points := make([][2]asm.Reg, 2*vectors)
			p.Interleave(vectors, func(i int) {
				get := func(k int) asm.Reg { return p.Load(asm.Address{Base: from[k], Offset: 4 * i * p.Lanes}, asm.Whole) }
				x, y, nx, ny := get(0), get(1), get(2), get(3)
				dx, dy := p.Op(asm.Mul, aside(), ny), p.Op(asm.Mul, aside(), nx)
				p.Into(asm.MulAdd, x, along(), nx)
				p.Into(asm.MulAdd, y, along(), ny)
				points[2*i], points[2*i+1] = [2]asm.Reg{p.Op(asm.Sub, x, dx), p.Op(asm.Add, y, dy)}, [2]asm.Reg{p.Op(asm.Add, x, dx), p.Op(asm.Sub, y, dy)}
			})
			greys := make([]asm.Reg, len(points))
			together := p.PerTarget(1, len(points))
			for first := 0; first < len(points); first += together {
				p.Interleave(together, func(i int) { greys[first+i] = bilinear(points[first+i][0], points[first+i][1]) })
			}
			to := p.PlusFloats(dst, start)
			p.Interleave(vectors, func(i int) {
				p.Store(asm.Address{Base: to, Offset: 4 * i * p.Lanes}, asm.Whole, p.Op(asm.Mul, p.Number(0.5), p.Op(asm.Add, greys[2*i], greys[2*i+1])))
			})
		})
	}}
}

var keepStrongerKernel = kernel{
	name: "keepStronger", params: "strongest []float32, strip []float32, floor float32, least float32, row uint32",
	body: func(p *program) {
		const rays, rowBits = 64, 5
		strongest, strip := p.arg("strongest"), p.arg("strip")
		twice := func(v asm.Reg) asm.Reg { return p.Op(asm.Add, v, v) }
		floor, least := twice(p.argSplat("floor")), twice(p.argSplat("least"))
		row, rowMask := p.argSplat("row"), p.Bits(1<<rowBits-1)
		vectors := p.PerTarget(1, 2)
		p.inChunks(p.Integer(rays), vectors*p.Lanes, func(start asm.Reg) {
			to, from := p.PlusFloats(strongest, start), p.PlusFloats(strip, start)
			p.Interleave(vectors, func(i int) {
				var s [7]asm.Reg
				for k := range s {
					s[k] = p.Load(asm.Address{Base: from, Offset: 4 * (k*rays + i*p.Lanes)}, asm.Whole)
				}
				pair := func(k int) asm.Reg { return p.Op(asm.Add, s[k], s[k+1]) }
				inner, outer := pair(1), pair(4)
				neighbours := p.Op(asm.Max, p.Op(asm.Sub, pair(3), pair(0)), p.Op(asm.Sub, pair(5), pair(2)))
				rise := p.Op(asm.Sub, outer, inner)
				height := func(v asm.Reg) asm.Reg { return p.Op(asm.Max, p.Op(asm.Sub, v, floor), least) }
				strength := p.Op(asm.Div, rise, p.Op(asm.Mul, height(inner), height(outer)))
				strength = p.Op(asm.AndNot, strength, p.Op(asm.Or, p.Op(asm.Less, rise, neighbours), rowMask))
				at := asm.Address{Base: to, Offset: 4 * i * p.Lanes}
				p.Store(at, asm.Whole, p.Op(asm.Max, p.Load(at, asm.Whole), p.Op(asm.Or, strength, row)))
			})
		})
	},
}

func cappedSquaresKernel() kernel {
	const params = "dst []float32, x []float32, y []float32, cx float32, cy float32, xx float32, xy float32, yy float32, inside float32, outside float32"
	return elementwise("cappedSquares", params, 1, [2]int{1, 4}, func(p *program, in []asm.Reg) []asm.Reg {
		xx, xy, yy, inside, outside := in[4], in[5], in[6], in[7], in[8]
		dot := func(a, b, c, d asm.Reg) asm.Reg {
			sum := p.Op(asm.Mul, a, b)
			p.Into(asm.MulAdd, sum, c, d)
			return sum
		}
		dx, dy := p.Op(asm.Sub, in[0], in[2]), p.Op(asm.Sub, in[1], in[3])
		gx, gy := dot(xx, dx, xy, dy), dot(xy, dx, yy, dy)
		excess := p.Op(asm.Mul, p.Op(asm.Sub, dot(gx, dx, gy, dy), p.Number(1)), p.Number(0.5))
		square := p.Op(asm.Div, p.Op(asm.Mul, excess, excess), dot(gx, gx, gy, gy))
		return []asm.Reg{p.Op(asm.Min, p.Choose(p.OpImm(asm.ShiftRightSigned, excess, 31), inside, outside), square)}
	})
}
