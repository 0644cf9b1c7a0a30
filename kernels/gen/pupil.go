package main

// The pupil tracker's kernels. Their contracts are in tracking/ellipse/pixels.go.

func init() {
	private("tracking/ellipse", func() []kernel {
		return []kernel{halveKernel, widenKernel, scoreBlobsKernel, sampleAcrossKernel(), keepStrongerKernel, cappedSquaresKernel()}
	})
}

var halveKernel = kernel{name: "halve", params: "dst []uint8, upper []uint8, lower []uint8", body: func(p *program) {
	const chunk = 32
	dst, upper, lower := p.arg("dst"), p.arg("upper"), p.arg("lower")
	ones, twos, lowBytes := p.bits(0x01010101), p.bits(0x00020002), p.bits(0x00ff00ff)
	vector := 4 * p.lanes
	p.inChunks(p.length("dst"), chunk, func(start reg) {
		to, rows := p.offsetBy(dst, start, 0), [2]reg{p.offsetBy(upper, start, 1), p.offsetBy(lower, start, 1)}
		means := make([]reg, 2*chunk/vector)
		p.interleave(len(means), func(i int) {
			a, b := p.load(address{base: rows[0], offset: i * vector}, whole), p.load(address{base: rows[1], offset: i * vector}, whole)
			sums := p.op(opAddBits, p.op(opAddBytePairs, a, ones), p.op(opAddBytePairs, b, ones))
			means[i] = p.op(opAnd, p.opImm(opShiftRightSigned, p.op(opAddBits, sums, twos), 2), lowBytes)
		})
		p.interleave(len(means)/2, func(i int) {
			p.store(address{base: to, offset: i * vector}, whole, p.op(opLowBytes, means[2*i], means[2*i+1]))
		})
	})
}}

var widenKernel = kernel{name: "widen", params: "dst []float32, pixels []uint8, invert uint32", body: func(p *program) {
	const chunk = 16
	dst, pixels, invert := p.arg("dst"), p.arg("pixels"), p.op(opAnd, p.argSplat("invert"), p.bits(0xff))
	var pickers []reg
	for i := 0; p.neon && i < chunk; i += p.lanes {
		pickers = append(pickers, p.bytePicker(i, 1))
	}
	p.inChunks(p.length("dst"), chunk, func(start reg) {
		to, from := p.plusFloats(dst, start), p.offsetBy(pixels, start, 0)
		vector := func(i int) reg {
			return p.define(true, instruction{op: opLoadBytes, at: address{base: from, offset: i * p.lanes}})
		}
		if p.neon {
			bytes := p.load(address{base: from}, whole)
			vector = func(i int) reg { return p.op(opShuffleBytes, bytes, pickers[i]) }
		}
		p.interleave(chunk/p.lanes, func(i int) {
			p.store(address{base: to, offset: 4 * i * p.lanes}, whole, p.op(opToFloat, p.op(opXor, vector(i), invert), 0))
		})
	})
}}

var scoreBlobsKernel = kernel{
	name: "scoreBlobs", params: "dst []float32, cells []float32, centre int, stride int, reach int, rising int, falling int, tall int, offset float32", result: "float32",
	body: func(p *program) {
		chunk := p.perTarget(8, 16)
		dst, centre := p.arg("dst"), p.plusFloats(p.arg("cells"), p.arg("centre"))
		bytes := func(name string) reg { return p.define(false, instruction{op: opIntShift, a: p.arg(name), imm: 2}) }
		stride, lines := bytes("stride"), [4]reg{bytes("reach"), bytes("tall"), bytes("falling"), bytes("rising")}
		offset, highest := p.argSplat("offset"), p.zero()
		const meanShare, lowestShare = 0.5, 0.4
		least := func(a, b reg) reg { return p.op(opMin, a, b) }
		most := func(a, b reg) reg { return p.op(opMax, a, b) }
		// blend overwrites from.
		blend := func(from, to, share reg) reg {
			p.into(opMulAdd, from, share, p.op(opSub, to, from))
			return from
		}
		p.inChunks(p.length("dst"), chunk, func(start reg) {
			here, vectors := p.plusFloats(centre, start), chunk/p.lanes
			row := func(base reg, shift int) (v []reg) {
				for i := range vectors {
					v = append(v, p.load(address{base: base, offset: 4 * (i*p.lanes + shift)}, whole))
				}
				return v
			}
			bothSides := func(step reg) [2][]reg {
				back := p.plusImm(step, 0)
				p.emit(instruction{op: opIntNegate, dst: back})
				return [2][]reg{row(p.offsetBy(here, back, 0), 0), row(p.offsetBy(here, step, 0), 0)}
			}
			darkerEnds := func(step reg) []reg {
				ends := bothSides(step)
				p.interleave(vectors, func(i int) { ends[0][i] = least(ends[0][i], ends[1][i]) })
				return ends[0]
			}
			ends := [4][]reg{darkerEnds(lines[0]), darkerEnds(lines[1]), darkerEnds(lines[2]), darkerEnds(lines[3])}
			surround := make([]reg, vectors)
			p.interleave(vectors, func(i int) {
				a, b, c, d := ends[0][i], ends[1][i], ends[2][i], ends[3][i]
				ab, cd, others := least(a, b), least(c, d), least(most(a, b), most(c, d))
				lowest := least(ab, cd)
				surround[i] = blend(least(most(ab, cd), others), lowest, p.number(lowestShare))
			})
			left, right, column := row(here, -1), row(here, 1), bothSides(stride)
			to := p.plusFloats(dst, start)
			p.interleave(vectors, func(i int) {
				a, b, c, d := left[i], right[i], column[0][i], column[1][i]
				sumAB, lowAB, highAB := p.op(opAdd, a, b), least(a, b), most(a, b)
				sum := p.op(opAdd, sumAB, p.op(opAdd, c, d))
				low, high := most(lowAB, least(c, d)), least(highAB, most(c, d))
				mean := p.op(opMul, sum, p.number(0.25))
				middle := p.load(address{base: here, offset: 4 * i * p.lanes}, whole)
				dark := blend(most(least(low, high), least(most(low, high), middle)), mean, p.number(meanShare))
				score := p.op(opDiv, p.op(opSub, surround[i], dark), p.op(opAdd, dark, offset))
				p.into(opMax, highest, highest, score)
				p.store(address{base: to, offset: 4 * i * p.lanes}, whole, score)
			})
		})
		p.setResult(p.reduce(opMax, [4]reg{highest, highest, highest, highest}))
	},
}

func sampleAcrossKernel() kernel {
	const params = "dst []float32, x []float32, y []float32, nx []float32, ny []float32, along float32, aside float32, " +
		"pixels []uint8, lower int, stride uint32, invert uint32, right float32, bottom float32"
	return kernel{name: "sampleAcross", params: params, body: func(p *program) {
		const chunk = 8
		pixels, lower := p.arg("pixels"), p.arg("lower")
		dst, rays := p.arg("dst"), [4]reg{p.arg("x"), p.arg("y"), p.arg("nx"), p.arg("ny")}
		// NEON has the registers to hold the constants; AVX2 fetches each when it needs it.
		held := func(fetch func() reg) func() reg {
			if !p.neon {
				return fetch
			}
			value := fetch()
			return func() reg { return value }
		}
		arg := func(name string) func() reg { return held(func() reg { return p.argSplat(name) }) }
		picker := func(first int) func() reg { return held(func() reg { return p.bytePicker(first, 4) }) }
		along, aside, stride, invert, right, bottom := arg("along"), arg("aside"), arg("stride"), arg("invert"), arg("right"), arg("bottom")
		zero, pickers := held(p.zero), [4]func() reg{picker(0), picker(1), picker(2), picker(3)}

		// As an unsigned integer a NaN is above any limit.
		split := func(v reg, limit func() reg) (whole, fraction reg) {
			v = p.op(opMinBits, p.op(opMax, v, zero()), limit())
			whole = p.op(opTruncate, v, 0)
			return whole, p.op(opSub, v, p.op(opToFloat, whole, 0))
		}
		between := func(a, b, fraction reg) reg {
			p.into(opMulAdd, a, fraction, p.op(opSub, b, a))
			return a
		}
		bilinear := func(x, y reg) reg {
			column, fx := split(x, right)
			row, fy := split(y, bottom)
			above, below := p.gatherWordPairs(pixels, lower, p.op(opAddBits, p.op(opMulBits, row, stride()), column))
			pair := func(words reg, first int) reg {
				words = p.op(opXor, words, invert())
				grey := func(k int) reg { return p.op(opToFloat, p.op(opShuffleBytes, words, pickers[k]()), 0) }
				return between(grey(first), grey(first+1), fx)
			}
			return between(pair(above, 0), pair(below, 2), fy)
		}
		p.inChunks(p.length("dst"), chunk, func(start reg) {
			vectors := chunk / p.lanes
			var from [4]reg
			for k, base := range rays {
				from[k] = p.plusFloats(base, start)
			}
			points := make([][2]reg, 2*vectors)
			p.interleave(vectors, func(i int) {
				get := func(k int) reg { return p.load(address{base: from[k], offset: 4 * i * p.lanes}, whole) }
				x, y, nx, ny := get(0), get(1), get(2), get(3)
				dx, dy := p.op(opMul, aside(), ny), p.op(opMul, aside(), nx)
				p.into(opMulAdd, x, along(), nx)
				p.into(opMulAdd, y, along(), ny)
				points[2*i], points[2*i+1] = [2]reg{p.op(opSub, x, dx), p.op(opAdd, y, dy)}, [2]reg{p.op(opAdd, x, dx), p.op(opSub, y, dy)}
			})
			greys := make([]reg, len(points))
			together := p.perTarget(1, len(points))
			for first := 0; first < len(points); first += together {
				p.interleave(together, func(i int) { greys[first+i] = bilinear(points[first+i][0], points[first+i][1]) })
			}
			to := p.plusFloats(dst, start)
			p.interleave(vectors, func(i int) {
				p.store(address{base: to, offset: 4 * i * p.lanes}, whole, p.op(opMul, p.number(0.5), p.op(opAdd, greys[2*i], greys[2*i+1])))
			})
		})
	}}
}

var keepStrongerKernel = kernel{
	name: "keepStronger", params: "strongest []float32, strip []float32, floor float32, least float32, row uint32",
	body: func(p *program) {
		const rays, rowBits = 64, 5
		strongest, strip := p.arg("strongest"), p.arg("strip")
		twice := func(v reg) reg { return p.op(opAdd, v, v) }
		floor, least := twice(p.argSplat("floor")), twice(p.argSplat("least"))
		row, rowMask := p.argSplat("row"), p.bits(1<<rowBits-1)
		vectors := p.perTarget(1, 2)
		p.inChunks(p.integer(rays), vectors*p.lanes, func(start reg) {
			to, from := p.plusFloats(strongest, start), p.plusFloats(strip, start)
			p.interleave(vectors, func(i int) {
				var s [7]reg
				for k := range s {
					s[k] = p.load(address{base: from, offset: 4 * (k*rays + i*p.lanes)}, whole)
				}
				pair := func(k int) reg { return p.op(opAdd, s[k], s[k+1]) }
				inner, outer := pair(1), pair(4)
				neighbours := p.op(opMax, p.op(opSub, pair(3), pair(0)), p.op(opSub, pair(5), pair(2)))
				rise := p.op(opSub, outer, inner)
				height := func(v reg) reg { return p.op(opMax, p.op(opSub, v, floor), least) }
				strength := p.op(opDiv, rise, p.op(opMul, height(inner), height(outer)))
				strength = p.op(opAndNot, strength, p.op(opOr, p.op(opLess, rise, neighbours), rowMask))
				at := address{base: to, offset: 4 * i * p.lanes}
				p.store(at, whole, p.op(opMax, p.load(at, whole), p.op(opOr, strength, row)))
			})
		})
	},
}

func cappedSquaresKernel() kernel {
	const params = "dst []float32, x []float32, y []float32, cx float32, cy float32, xx float32, xy float32, yy float32, inside float32, outside float32"
	return elementwise("cappedSquares", params, 1, [2]int{1, 4}, func(p *program, in []reg) []reg {
		xx, xy, yy, inside, outside := in[4], in[5], in[6], in[7], in[8]
		dot := func(a, b, c, d reg) reg {
			sum := p.op(opMul, a, b)
			p.into(opMulAdd, sum, c, d)
			return sum
		}
		dx, dy := p.op(opSub, in[0], in[2]), p.op(opSub, in[1], in[3])
		gx, gy := dot(xx, dx, xy, dy), dot(xy, dx, yy, dy)
		excess := p.op(opMul, p.op(opSub, dot(gx, dx, gy, dy), p.number(1)), p.number(0.5))
		square := p.op(opDiv, p.op(opMul, excess, excess), dot(gx, gx, gy, gy))
		return []reg{p.op(opMin, p.choose(p.opImm(opShiftRightSigned, excess, 31), inside, outside), square)}
	})
}
