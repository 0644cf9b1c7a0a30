package main

// These repeat constants of the hand tracker's package simd. The signatures hold the two to each other.
const (
	handPoints, handRows = 192, 320
	handOutlineSlack     = 12
	handOutlineDepth     = 0.3
)

// handBlocks runs body until count floats are covered, size at a time, and moves each of the pointers on by as many.
func (p *program) handBlocks(count reg, size int, pointers []reg, body func()) {
	top, done := p.newLabel("block"), p.newLabel("done")
	left := p.plusImm(count, 0)
	p.label(top)
	p.jump(opJumpLess, left, 1, done)
	body()
	for _, pointer := range pointers {
		p.increment(pointer, 4*size)
	}
	p.increment(left, -size)
	p.jump(opJump, 0, 0, top)
	p.label(done)
}

// A handQuad is four numbers that are the same for every lane. NEON multiplies by them where they lie in one
// register; AVX2, short of registers, fetches each from memory as it is used.
type handQuad struct {
	p      *program
	at     address
	loaded reg
}

func (p *program) handQuad(base reg, index int) handQuad {
	q := handQuad{p: p, at: address{base: base, offset: 16 * index}}
	if p.neon {
		q.loaded = p.load(q.at, quad)
	}
	return q
}

func (q handQuad) splat(lane int) reg {
	if q.p.neon {
		return q.p.opImm(opSplat, q.loaded, lane)
	}
	return q.p.define(true, instruction{op: opLoadSplat, at: address{base: q.at.base, offset: q.at.offset + 4*lane}})
}

// fused does opMulAdd or opMulSub with one of the numbers as a factor.
func (q handQuad) fused(op opcode, dst, a reg, lane int) {
	if q.p.neon {
		q.p.byLane(op, dst, a, q.loaded, lane)
	} else {
		q.p.into(op, dst, a, q.splat(lane))
	}
}

func handNearestKernel(name string, surface bool) kernel {
	params := "dst *[192]float32, before *[192]float32, points *[4][192]float32, count int, capsules [][5][4]float32"
	return kernel{name: name, params: params, body: func(p *program) {
		capsule, count := p.arg("capsules"), p.arg("count")
		dstBase, beforeBase, pointsBase := p.arg("dst"), p.arg("before"), p.arg("points")
		zero, sign, indexBits := p.zero(), p.bits(signBit), p.bits(31)
		var slack, roughness reg
		if !surface {
			slack, roughness = p.number(handOutlineSlack), p.number(handOutlineDepth)
		}
		p.repeat(p.length("capsules"), func() {
			axis, sight, centre, size := p.handQuad(capsule, 0), p.handQuad(capsule, 1), p.handQuad(capsule, 2), p.handQuad(capsule, 3)
			extra := p.handQuad(capsule, 4)
			length, radius, index := size.splat(0), size.splat(1), extra.splat(0)
			if !surface {
				radius = p.op(opAdd, radius, extra.splat(1))
			}
			dst, before, points := p.plusImm(dstBase, 0), p.plusImm(beforeBase, 0), p.plusImm(pointsBase, 0)
			copies := p.perTarget(1, 4)
			p.handBlocks(count, copies*p.lanes, []reg{dst, before, points}, func() {
				p.interleave(copies, func(copy int) {
					offset := 4 * copy * p.lanes
					plane := func(i int) reg { return p.load(address{base: points, offset: 4*handPoints*i + offset}, whole) }
					squared := p.op(opAdd, plane(3), centre.splat(3))
					along, behind := axis.splat(3), sight.splat(3)
					for i := range 3 {
						x := plane(i)
						axis.fused(opMulAdd, along, x, i)
						sight.fused(opMulAdd, behind, x, i)
						centre.fused(opMulAdd, squared, x, i)
					}
					t := p.op(opMin, p.op(opMax, along, zero), length)
					along = p.op(opAdd, along, along)
					size.fused(opMulSub, behind, t, 3)
					p.into(opMulSub, squared, t, p.op(opSub, along, t))
					deep := behind
					if surface {
						deep = p.op(opMax, behind, zero)
					}
					p.into(opMulSub, squared, deep, deep)
					if !surface {
						deep = p.op(opMax, p.op(opSub, p.op(opAndNot, behind, sign), slack), zero)
						deep = p.op(opMul, deep, roughness)
					}
					gap := p.op(opSub, p.op(opSqrt, p.op(opAndNot, squared, sign), 0), radius)
					size.fused(opMulSub, gap, t, 2)
					key := p.op(opMul, deep, deep)
					p.into(opMulAdd, key, gap, gap)
					if surface {
						key = p.op(opOr, key, p.op(opAnd, p.op(opAnd, gap, behind), sign))
					}
					key = p.op(opOr, p.op(opAndNot, key, indexBits), index)
					p.store(address{base: dst, offset: offset}, whole, p.op(opMin, key, p.load(address{base: before, offset: offset}, whole)))
				})
			})
			p.emit(instruction{op: opIntAddImm, dst: beforeBase, a: dstBase})
			p.increment(capsule, 5*16)
		})
	}}
}

var handMisfitKernel = kernel{name: "Misfit", params: "keys *[192]float32, count int, scale float32, limit float32", result: "float32",
	body: func(p *program) {
		keys, scale, limit, sign := p.arg("keys"), p.argSplat("scale"), p.argSplat("limit"), p.bits(signBit)
		sums := []reg{p.zero(), p.zero(), p.zero(), p.zero()}
		p.handBlocks(p.arg("count"), 16, []reg{keys}, func() {
			p.interleave(16/p.lanes, func(copy int) {
				key := p.load(address{base: keys, offset: 4 * copy * p.lanes}, whole)
				d := p.op(opMin, p.op(opSqrt, p.op(opAndNot, key, sign), 0), limit)
				p.into(opMulAdd, sums[copy], d, p.op(opDiv, d, p.op(opAdd, d, scale)))
			})
		})
		total := p.op(opMul, scale, p.op(opAdd, p.op(opAdd, sums[0], sums[1]), p.op(opAdd, sums[2], sums[3])))
		p.setResult(p.reduce(opAdd, [4]reg{total, total, total, total}))
	}}

var handPullKernel = kernel{name: "Pull", params: "rows *[10][320]float32, pairs *[17][320]float32, count int, scale float32, limit float32",
	body: func(p *program) {
		const offset, from, axis, sight, length, radius, slope, solid, weight = 0, 3, 6, 9, 12, 13, 14, 15, 16
		const force, torque, size, residual, place, growth = 0, 3, 6, 7, 8, 9
		rows, pairs, scale, limit := p.arg("rows"), p.arg("pairs"), p.argSplat("scale"), p.argSplat("limit")
		copies := p.perTarget(1, 2)
		p.handBlocks(p.arg("count"), copies*p.lanes, []reg{rows, pairs}, func() {
			p.interleave(copies, func(copy int) {
				get := func(plane int) reg {
					return p.load(address{base: pairs, offset: 4 * (handRows*plane + copy*p.lanes)}, whole)
				}
				put := func(plane int, v reg) {
					p.store(address{base: rows, offset: 4 * (handRows*plane + copy*p.lanes)}, whole, v)
				}
				q := [3]reg{get(offset), get(offset + 1), get(offset + 2)}
				dot := func(plane int) reg {
					sum := p.op(opMul, q[0], get(plane))
					p.into(opMulAdd, sum, q[1], get(plane+1))
					p.into(opMulAdd, sum, q[2], get(plane+2))
					return sum
				}
				subtract := func(by reg, plane int) {
					for i, x := range q {
						p.into(opMulSub, x, by, get(plane+i))
					}
				}
				t := p.op(opMin, p.op(opMax, dot(axis), p.zero()), get(length))
				put(place, t)
				subtract(t, axis)
				behind := dot(sight)
				deep := p.op(opMul, p.op(opMax, behind, p.zero()), get(solid))
				p.into(opMulSub, behind, p.op(opMin, behind, p.zero()), get(solid))
				subtract(behind, sight)
				across := p.number(1e-6)
				for _, x := range q {
					p.into(opMulAdd, across, x, x)
				}
				across = p.op(opSqrt, across, 0)
				r := get(radius)
				p.into(opMulAdd, r, t, get(slope))
				gap := p.op(opSub, across, r)
				d := p.number(1e-12)
				p.into(opMulAdd, d, gap, gap)
				p.into(opMulAdd, d, deep, deep)
				d = p.op(opSqrt, d, 0)
				w := p.op(opMove, scale, 0)
				p.into(opMulAdd, w, d, p.number(0.5))
				w = p.op(opDiv, p.op(opSqrt, p.op(opMul, w, scale), 0), p.op(opAdd, scale, d))
				w = p.op(opAnd, p.op(opMul, w, get(weight)), p.op(opLess, d, limit))
				put(residual, p.op(opMul, w, d))
				w = p.op(opXor, p.op(opDiv, w, d), p.bits(signBit))
				gap, deep = p.op(opMul, gap, w), p.op(opMul, deep, w)
				put(growth, gap)
				bySize := p.op(opMul, gap, r)
				gap = p.op(opDiv, gap, across)
				var f, c [3]reg
				for i := range f {
					f[i] = p.op(opMul, q[i], gap)
					p.into(opMulAdd, f[i], deep, get(sight+i))
					put(force+i, f[i])
				}
				for i := range c {
					c[i] = get(from + i)
					p.into(opMulAdd, c[i], t, get(axis+i))
					p.into(opMulAdd, bySize, c[i], f[i])
				}
				put(size, bySize)
				for i := range 3 {
					moment := p.op(opMul, c[(i+1)%3], f[(i+2)%3])
					p.into(opMulSub, moment, c[(i+2)%3], f[(i+1)%3])
					put(torque+i, moment)
				}
			})
		})
	}}

var handHingesKernel = kernel{name: "Hinges", params: "dst []float32, wrenches []float32, moved []float32, screws [][2][4]float32",
	body: func(p *program) {
		screw, count := p.arg("screws"), p.length("moved")
		dstBase, wrenchBase, movedBase := p.arg("dst"), p.arg("wrenches"), p.arg("moved")
		p.repeat(p.length("screws"), func() {
			shift, turn := p.handQuad(screw, 0), p.handQuad(screw, 1)
			rank := turn.splat(3)
			dst, wrench, moved := p.plusImm(dstBase, 0), p.plusImm(wrenchBase, 0), p.plusImm(movedBase, 0)
			p.handBlocks(count, 16, []reg{dst, wrench, moved}, func() {
				p.interleave(16/p.lanes, func(copy int) {
					offset := 4 * copy * p.lanes
					sum := p.zero()
					for i := range 3 {
						shift.fused(opMulAdd, sum, p.load(address{base: wrench, offset: 4*handRows*i + offset}, whole), i)
						turn.fused(opMulAdd, sum, p.load(address{base: wrench, offset: 4*handRows*(3+i) + offset}, whole), i)
					}
					applies := p.op(opLess, rank, p.load(address{base: moved, offset: offset}, whole))
					p.store(address{base: dst, offset: offset}, whole, p.op(opAnd, sum, applies))
				})
			})
			p.increment(dstBase, 4*handRows)
			p.increment(screw, 2*16)
		})
	}}

var handTransformKernel = kernel{name: "Transform", params: "dst *[24]float32, columns *[24][24]float32, x *[24]float32",
	body: func(p *program) {
		const size = 24
		dst, columns, x := p.arg("dst"), p.arg("columns"), p.arg("x")
		sums := make([]reg, size/p.lanes)
		for i := range sums {
			sums[i] = p.zero()
		}
		p.repeat(p.integer(size/4), func() {
			factors := p.handQuad(x, 0)
			for j := range 4 {
				p.interleave(len(sums), func(i int) {
					factors.fused(opMulAdd, sums[i], p.load(address{base: columns, offset: 4 * (j*size + i*p.lanes)}, whole), j)
				})
			}
			p.increment(columns, 4*4*size)
			p.increment(x, 16)
		})
		for i, sum := range sums {
			p.store(address{base: dst, offset: 4 * i * p.lanes}, whole, sum)
		}
	}}
