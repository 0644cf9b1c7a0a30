package main

import "github.com/fit32/fit32/internal/asm"

// These repeat constants of the hand tracker's package simd. The signatures hold the two to each other.
const (
	handPoints, handRows = 192, 320
	handOutlineSlack     = 12
	handOutlineDepth     = 0.3
)

// handBlocks runs body until count floats are covered, size at a time, and moves each of the pointers on by as many.
func (p *program) handBlocks(count asm.Reg, size int, pointers []asm.Reg, body func()) {
	top, done := p.NewLabel("block"), p.NewLabel("done")
	left := p.PlusImm(count, 0)
	p.Label(top)
	p.Jump(asm.JumpLess, left, 1, done)
	body()
	for _, pointer := range pointers {
		p.Increment(pointer, 4*size)
	}
	p.Increment(left, -size)
	p.Jump(asm.Jump, 0, 0, top)
	p.Label(done)
}

// A handQuad is four numbers that are the same for every lane. NEON multiplies by them where they lie in one
// register; AVX2, short of registers, fetches each from memory as it is used.
type handQuad struct {
	p      *program
	at     asm.Address
	loaded asm.Reg
}

func (p *program) handQuad(base asm.Reg, index int) handQuad {
	q := handQuad{p: p, at: asm.Address{Base: base, Offset: 16 * index}}
	if p.NEON {
		q.loaded = p.Load(q.at, asm.Quad)
	}
	return q
}

func (q handQuad) splat(lane int) asm.Reg {
	if q.p.NEON {
		return q.p.OpImm(asm.Splat, q.loaded, lane)
	}
	return q.p.Define(true, asm.Instruction{Op: asm.LoadSplat, At: asm.Address{Base: q.at.Base, Offset: q.at.Offset + 4*lane}})
}

// fused does opMulAdd or opMulSub with one of the numbers as a factor.
func (q handQuad) fused(op asm.Opcode, dst, a asm.Reg, lane int) {
	if q.p.NEON {
		q.p.ByLane(op, dst, a, q.loaded, lane)
	} else {
		q.p.Into(op, dst, a, q.splat(lane))
	}
}

func handNearestKernel(name string, surface bool) kernel {
	params := "dst *[192]float32, before *[192]float32, points *[4][192]float32, count int, capsules [][5][4]float32"
	return kernel{name: name, params: params, body: func(p *program) {
		capsule, count := p.arg("capsules"), p.arg("count")
		dstBase, beforeBase, pointsBase := p.arg("dst"), p.arg("before"), p.arg("points")
		zero, sign, indexBits := p.Zero(), p.Bits(asm.SignBit), p.Bits(31)
		var slack, roughness asm.Reg
		if !surface {
			slack, roughness = p.Number(handOutlineSlack), p.Number(handOutlineDepth)
		}
		p.Repeat(p.length("capsules"), func() {
			axis, sight, centre, size := p.handQuad(capsule, 0), p.handQuad(capsule, 1), p.handQuad(capsule, 2), p.handQuad(capsule, 3)
			extra := p.handQuad(capsule, 4)
			length, radius, index := size.splat(0), size.splat(1), extra.splat(0)
			if !surface {
				radius = p.Op(asm.Add, radius, extra.splat(1))
			}
			dst, before, points := p.PlusImm(dstBase, 0), p.PlusImm(beforeBase, 0), p.PlusImm(pointsBase, 0)
			copies := p.PerTarget(1, 4)
			p.handBlocks(count, copies*p.Lanes, []asm.Reg{dst, before, points}, func() {
				p.Interleave(copies, func(copy int) {
					offset := 4 * copy * p.Lanes
					plane := func(i int) asm.Reg {
						return p.Load(asm.Address{Base: points, Offset: 4*handPoints*i + offset}, asm.Whole)
					}
					squared := p.Op(asm.Add, plane(3), centre.splat(3))
					along, behind := axis.splat(3), sight.splat(3)
					for i := range 3 {
						x := plane(i)
						axis.fused(asm.MulAdd, along, x, i)
						sight.fused(asm.MulAdd, behind, x, i)
						centre.fused(asm.MulAdd, squared, x, i)
					}
					t := p.Op(asm.Min, p.Op(asm.Max, along, zero), length)
					along = p.Op(asm.Add, along, along)
					size.fused(asm.MulSub, behind, t, 3)
					p.Into(asm.MulSub, squared, t, p.Op(asm.Sub, along, t))
					deep := behind
					if surface {
						deep = p.Op(asm.Max, behind, zero)
					}
					p.Into(asm.MulSub, squared, deep, deep)
					if !surface {
						deep = p.Op(asm.Max, p.Op(asm.Sub, p.Op(asm.AndNot, behind, sign), slack), zero)
						deep = p.Op(asm.Mul, deep, roughness)
					}
					gap := p.Op(asm.Sub, p.Op(asm.Sqrt, p.Op(asm.AndNot, squared, sign), 0), radius)
					size.fused(asm.MulSub, gap, t, 2)
					key := p.Op(asm.Mul, deep, deep)
					p.Into(asm.MulAdd, key, gap, gap)
					if surface {
						key = p.Op(asm.Or, key, p.Op(asm.And, p.Op(asm.And, gap, behind), sign))
					}
					key = p.Op(asm.Or, p.Op(asm.AndNot, key, indexBits), index)
					p.Store(asm.Address{Base: dst, Offset: offset}, asm.Whole, p.Op(asm.Min, key, p.Load(asm.Address{Base: before, Offset: offset}, asm.Whole)))
				})
			})
			p.Emit(asm.Instruction{Op: asm.IntAddImm, Dst: beforeBase, A: dstBase})
			p.Increment(capsule, 5*16)
		})
	}}
}

var handMisfitKernel = kernel{name: "Misfit", params: "keys *[192]float32, count int, scale float32, limit float32", result: "float32",
	body: func(p *program) {
		keys, scale, limit, sign := p.arg("keys"), p.argSplat("scale"), p.argSplat("limit"), p.Bits(asm.SignBit)
		sums := []asm.Reg{p.Zero(), p.Zero(), p.Zero(), p.Zero()}
		p.handBlocks(p.arg("count"), 16, []asm.Reg{keys}, func() {
			p.Interleave(16/p.Lanes, func(copy int) {
				key := p.Load(asm.Address{Base: keys, Offset: 4 * copy * p.Lanes}, asm.Whole)
				d := p.Op(asm.Min, p.Op(asm.Sqrt, p.Op(asm.AndNot, key, sign), 0), limit)
				p.Into(asm.MulAdd, sums[copy], d, p.Op(asm.Div, d, p.Op(asm.Add, d, scale)))
			})
		})
		total := p.Op(asm.Mul, scale, p.Op(asm.Add, p.Op(asm.Add, sums[0], sums[1]), p.Op(asm.Add, sums[2], sums[3])))
		p.setResult(p.Reduce(asm.Add, [4]asm.Reg{total, total, total, total}))
	}}

var handPullKernel = kernel{name: "Pull", params: "rows *[10][320]float32, pairs *[17][320]float32, count int, scale float32, limit float32",
	body: func(p *program) {
		const offset, from, axis, sight, length, radius, slope, solid, weight = 0, 3, 6, 9, 12, 13, 14, 15, 16
		const force, torque, size, residual, place, growth = 0, 3, 6, 7, 8, 9
		rows, pairs, scale, limit := p.arg("rows"), p.arg("pairs"), p.argSplat("scale"), p.argSplat("limit")
		copies := p.PerTarget(1, 2)
		p.handBlocks(p.arg("count"), copies*p.Lanes, []asm.Reg{rows, pairs}, func() {
			p.Interleave(copies, func(copy int) {
				get := func(plane int) asm.Reg {
					return p.Load(asm.Address{Base: pairs, Offset: 4 * (handRows*plane + copy*p.Lanes)}, asm.Whole)
				}
				put := func(plane int, v asm.Reg) {
					p.Store(asm.Address{Base: rows, Offset: 4 * (handRows*plane + copy*p.Lanes)}, asm.Whole, v)
				}
				q := [3]asm.Reg{get(offset), get(offset + 1), get(offset + 2)}
				dot := func(plane int) asm.Reg {
					sum := p.Op(asm.Mul, q[0], get(plane))
					p.Into(asm.MulAdd, sum, q[1], get(plane+1))
					p.Into(asm.MulAdd, sum, q[2], get(plane+2))
					return sum
				}
				subtract := func(by asm.Reg, plane int) {
					for i, x := range q {
						p.Into(asm.MulSub, x, by, get(plane+i))
					}
				}
				t := p.Op(asm.Min, p.Op(asm.Max, dot(axis), p.Zero()), get(length))
				put(place, t)
				subtract(t, axis)
				behind := dot(sight)
				deep := p.Op(asm.Mul, p.Op(asm.Max, behind, p.Zero()), get(solid))
				p.Into(asm.MulSub, behind, p.Op(asm.Min, behind, p.Zero()), get(solid))
				subtract(behind, sight)
				across := p.Number(1e-6)
				for _, x := range q {
					p.Into(asm.MulAdd, across, x, x)
				}
				across = p.Op(asm.Sqrt, across, 0)
				r := get(radius)
				p.Into(asm.MulAdd, r, t, get(slope))
				gap := p.Op(asm.Sub, across, r)
				d := p.Number(1e-12)
				p.Into(asm.MulAdd, d, gap, gap)
				p.Into(asm.MulAdd, d, deep, deep)
				d = p.Op(asm.Sqrt, d, 0)
				w := p.Op(asm.Move, scale, 0)
				p.Into(asm.MulAdd, w, d, p.Number(0.5))
				w = p.Op(asm.Div, p.Op(asm.Sqrt, p.Op(asm.Mul, w, scale), 0), p.Op(asm.Add, scale, d))
				w = p.Op(asm.And, p.Op(asm.Mul, w, get(weight)), p.Op(asm.Less, d, limit))
				put(residual, p.Op(asm.Mul, w, d))
				w = p.Op(asm.Xor, p.Op(asm.Div, w, d), p.Bits(asm.SignBit))
				gap, deep = p.Op(asm.Mul, gap, w), p.Op(asm.Mul, deep, w)
				put(growth, gap)
				bySize := p.Op(asm.Mul, gap, r)
				gap = p.Op(asm.Div, gap, across)
				var f, c [3]asm.Reg
				for i := range f {
					f[i] = p.Op(asm.Mul, q[i], gap)
					p.Into(asm.MulAdd, f[i], deep, get(sight+i))
					put(force+i, f[i])
				}
				for i := range c {
					c[i] = get(from + i)
					p.Into(asm.MulAdd, c[i], t, get(axis+i))
					p.Into(asm.MulAdd, bySize, c[i], f[i])
				}
				put(size, bySize)
				for i := range 3 {
					moment := p.Op(asm.Mul, c[(i+1)%3], f[(i+2)%3])
					p.Into(asm.MulSub, moment, c[(i+2)%3], f[(i+1)%3])
					put(torque+i, moment)
				}
			})
		})
	}}

var handHingesKernel = kernel{name: "Hinges", params: "dst []float32, wrenches []float32, moved []float32, screws [][2][4]float32",
	body: func(p *program) {
		screw, count := p.arg("screws"), p.length("moved")
		dstBase, wrenchBase, movedBase := p.arg("dst"), p.arg("wrenches"), p.arg("moved")
		p.Repeat(p.length("screws"), func() {
			shift, turn := p.handQuad(screw, 0), p.handQuad(screw, 1)
			rank := turn.splat(3)
			dst, wrench, moved := p.PlusImm(dstBase, 0), p.PlusImm(wrenchBase, 0), p.PlusImm(movedBase, 0)
			p.handBlocks(count, 16, []asm.Reg{dst, wrench, moved}, func() {
				p.Interleave(16/p.Lanes, func(copy int) {
					offset := 4 * copy * p.Lanes
					sum := p.Zero()
					for i := range 3 {
						shift.fused(asm.MulAdd, sum, p.Load(asm.Address{Base: wrench, Offset: 4*handRows*i + offset}, asm.Whole), i)
						turn.fused(asm.MulAdd, sum, p.Load(asm.Address{Base: wrench, Offset: 4*handRows*(3+i) + offset}, asm.Whole), i)
					}
					applies := p.Op(asm.Less, rank, p.Load(asm.Address{Base: moved, Offset: offset}, asm.Whole))
					p.Store(asm.Address{Base: dst, Offset: offset}, asm.Whole, p.Op(asm.And, sum, applies))
				})
			})
			p.Increment(dstBase, 4*handRows)
			p.Increment(screw, 2*16)
		})
	}}

var handTransformKernel = kernel{name: "Transform", params: "dst *[24]float32, columns *[24][24]float32, x *[24]float32",
	body: func(p *program) {
		const size = 24
		dst, columns, x := p.arg("dst"), p.arg("columns"), p.arg("x")
		sums := make([]asm.Reg, size/p.Lanes)
		for i := range sums {
			sums[i] = p.Zero()
		}
		p.Repeat(p.Integer(size/4), func() {
			factors := p.handQuad(x, 0)
			for j := range 4 {
				p.Interleave(len(sums), func(i int) {
					factors.fused(asm.MulAdd, sums[i], p.Load(asm.Address{Base: columns, Offset: 4 * (j*size + i*p.Lanes)}, asm.Whole), j)
				})
			}
			p.Increment(columns, 4*4*size)
			p.Increment(x, 16)
		})
		for i, sum := range sums {
			p.Store(asm.Address{Base: dst, Offset: 4 * i * p.Lanes}, asm.Whole, sum)
		}
	}}
