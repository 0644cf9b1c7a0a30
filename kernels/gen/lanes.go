package main

import "fmt"

// laneGroup is the number of blocks that the lane kernels take at a time.
const laneGroup = 8

// forLanes runs body on each group of lanes, of which there are as many as the slice argument counted has floats.
// NEON takes two groups a step if body has the registers for it: an in-order core needs the independent work.
func forLanes(p *program, counted string, twoFit bool, body func(step)) {
	index, unroll := p.startIndex(p.length(counted)), laneGroup/p.lanes
	if p.neon && twoFit {
		even := p.newLabel("even")
		p.jump(opJumpClear, index, 4*laneGroup, even)
		body(step{program: p, n: unroll, width: whole, index: []reg{index, p.plusImm(index, 16)}})
		p.increment(index, 4*laneGroup)
		p.label(even)
		unroll *= 2
	}
	p.wholeSteps(nil, index, unroll, body)
}

// plane returns the end of the plane that the slice argument starts with.
func (p *program) plane(name, counted string) reg {
	return p.plusFloats(p.arg(name), p.length(counted))
}

// forRows runs body on the end of each of the planes that start with first.
func (p *program) forRows(first reg, body func(row reg)) {
	row, stride := p.plusImm(first, 0), p.arg("stride")
	p.repeat(p.arg("rows"), func() {
		body(row)
		p.advance(row, stride)
	})
}

// each makes one register for each vector of the step.
func (s step) each(f func(i int) reg) []reg {
	r := make([]reg, s.n)
	s.interleave(s.n, func(i int) { r[i] = f(i) })
	return r
}

// scaledNorm returns the norm of each lane of first and the rows, after a
// multiplication by down, a power of two that keeps the squares in range; up undoes it.
func scaledNorm(s step, first []reg, rows reg) (norm, down, up []reg) {
	exponent := s.bits(exponentBits)
	up = s.each(func(i int) reg { return s.op(opMaxBits, s.op(opAnd, first[i], exponent), s.number(0x1p-126)) })
	s.forRows(rows, func(row reg) {
		s.interleave(s.n, func(i int) { s.into(opMaxBits, up[i], up[i], s.op(opAnd, s.get(row, i), exponent)) })
	})
	down = s.each(func(i int) reg {
		s.into(opMinBits, up[i], up[i], s.number(0x1p126))
		return s.op(opSubBits, s.number(0x1p127), up[i])
	})
	squares := s.each(func(i int) reg {
		x := s.op(opMul, first[i], down[i])
		return s.op(opMul, x, x)
	})
	s.forRows(rows, func(row reg) {
		s.interleave(s.n, func(i int) {
			x := s.op(opMul, s.get(row, i), down[i])
			s.into(opMulAdd, squares[i], x, x)
		})
	})
	return s.each(func(i int) reg { return s.op(opSqrt, squares[i], 0) }), down, up
}

var laneNormKernel = kernel{
	name:   "LaneNorm",
	params: "dst []float32, a []float32, stride int, rows int",
	body: func(p *program) {
		dst, a := p.plane("dst", "dst"), p.plane("a", "dst")
		forLanes(p, "dst", true, func(s step) {
			norm, _, up := scaledNorm(s, s.each(func(int) reg { return p.zero() }), a)
			p.interleave(s.n, func(i int) { s.put(dst, i, p.op(opMul, norm[i], up[i])) })
		})
	},
}

var laneReflectKernel = kernel{
	name:   "LaneReflect",
	params: "tau []float32, head []float32, tail []float32, stride int, rows int",
	body: func(p *program) {
		tau, head, tail := p.plane("tau", "tau"), p.plane("head", "tau"), p.plane("tail", "tau")
		forLanes(p, "tau", true, func(s step) {
			first := s.each(func(i int) reg { return s.get(head, i) })
			norm, down, up := scaledNorm(s, first, tail)
			sign := p.bits(signBit)
			scale := s.each(func(i int) reg {
				live := p.op(opLess, p.zero(), norm[i])
				signed := p.op(opOr, norm[i], p.op(opAnd, first[i], sign))
				pivot := p.op(opAdd, p.op(opMul, first[i], down[i]), signed)
				s.put(head, i, p.op(opMul, p.op(opXor, signed, sign), up[i]))
				s.put(tau, i, p.op(opAnd, p.op(opDiv, pivot, signed), live))
				return p.op(opAnd, p.op(opDiv, p.number(1), pivot), live)
			})
			p.forRows(tail, func(row reg) {
				p.interleave(s.n, func(i int) { s.put(row, i, p.op(opMul, p.op(opMul, s.get(row, i), down[i]), scale[i])) })
			})
		})
	},
}

// Reflectors with up to this many rows stay in registers across the columns.
const laneRegisterRows = 6

var laneApplyKernel = kernel{
	name:   "LaneApply",
	params: "tau []float32, v []float32, head []float32, headStep int, tail []float32, tailStep int, stride int, rows int, cols int",
	body: func(p *program) {
		for rows := 1; rows <= laneRegisterRows; rows++ {
			taller := p.newLabel(fmt.Sprintf("not%drows", rows))
			p.jump(opJumpNonZero, p.plusImm(p.arg("rows"), -rows), 0, taller)
			laneApplyShort(p, rows)
			p.emit(instruction{op: opReturn})
			p.label(taller)
		}
		laneApplyTall(p)
	},
}

func forLaneColumns(p *program, body func(head, tail reg)) {
	head, tail := p.plane("head", "tau"), p.plane("tail", "tau")
	headStep, tailStep := p.arg("headStep"), p.arg("tailStep")
	p.repeat(p.arg("cols"), func() {
		body(head, tail)
		p.advance(head, headStep)
		p.advance(tail, tailStep)
	})
}

func laneApplyShort(p *program, rows int) {
	forLanes(p, "tau", rows <= 2, func(s step) {
		load := func(end reg) []reg { return s.each(func(i int) reg { return s.get(end, i) }) }
		tau := load(p.plane("tau", "tau"))
		var v [][]reg
		for _, end := range p.columnEnds(p.plane("v", "tau"), "stride", rows) {
			v = append(v, load(end))
		}
		forLaneColumns(p, func(head, tail reg) {
			ends := p.columnEnds(tail, "stride", rows)
			p.interleave(s.n, func(i int) {
				top, c := s.get(head, i), make([]reg, rows)
				for r := range c {
					c[r] = s.get(ends[r], i)
				}
				w := p.op(opMove, top, 0)
				for r := range c {
					p.into(opMulAdd, w, v[r][i], c[r])
				}
				w = p.op(opMul, w, tau[i])
				top = p.op(opSub, top, w)
				for r := range c {
					p.into(opMulSub, c[r], v[r][i], w)
				}
				s.put(head, i, top)
				for r := range c {
					s.put(ends[r], i, c[r])
				}
			})
		})
	})
}

func laneApplyTall(p *program) {
	tau, firstV := p.plane("tau", "tau"), p.plane("v", "tau")
	forLanes(p, "tau", true, func(s step) {
		forLaneColumns(p, func(head, tail reg) {
			withRows := func(body func(i int, v, row reg)) {
				v := p.plusImm(firstV, 0)
				p.forRows(tail, func(row reg) {
					p.interleave(s.n, func(i int) { body(i, s.get(v, i), row) })
					p.advance(v, p.arg("stride"))
				})
			}
			w := s.each(func(i int) reg { return s.get(head, i) })
			withRows(func(i int, v, row reg) { p.into(opMulAdd, w[i], v, s.get(row, i)) })
			p.interleave(s.n, func(i int) {
				p.into(opMul, w[i], w[i], s.get(tau, i))
				s.put(head, i, p.op(opSub, s.get(head, i), w[i]))
			})
			withRows(func(i int, v, row reg) {
				c := s.get(row, i)
				p.into(opMulSub, c, v, w[i])
				s.put(row, i, c)
			})
		})
	})
}
