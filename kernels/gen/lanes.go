package main

import (
	"fmt"

	"github.com/fit32/fit32/internal/asm"
)

// laneGroup is the number of blocks that the lane kernels take at a time.
const laneGroup = 8

// forLanes runs body on each group of lanes, of which there are as many as the slice argument counted has floats.
// It takes two groups a step if body has the registers for it, which an in-order core needs most.
func forLanes(p *program, counted string, twoFit bool, body func(step)) {
	index, unroll := p.startIndex(p.length(counted)), laneGroup/p.Lanes
	if twoFit {
		even := p.NewLabel("even")
		p.Jump(asm.JumpClear, index, 4*laneGroup, even)
		body(step{program: p, n: unroll, width: asm.Whole, index: []asm.Reg{index, p.PlusImm(index, 16)}})
		p.Increment(index, 4*laneGroup)
		p.Label(even)
		unroll *= 2
	}
	p.wholeSteps(nil, index, unroll, body)
}

// plane returns the end of the plane that the slice argument starts with.
func (p *program) plane(name, counted string) asm.Reg {
	return p.PlusFloats(p.arg(name), p.length(counted))
}

// forRows runs body on the end of each of the planes that start with first.
func (p *program) forRows(first asm.Reg, body func(row asm.Reg)) {
	row, stride := p.PlusImm(first, 0), p.arg("stride")
	p.Repeat(p.arg("rows"), func() {
		body(row)
		p.Advance(row, stride)
	})
}

// each makes one register for each vector of the step.
func (s step) each(f func(i int) asm.Reg) []asm.Reg {
	r := make([]asm.Reg, s.n)
	s.Interleave(s.n, func(i int) { r[i] = f(i) })
	return r
}

// scaledNorm returns the norm of each lane of first and the rows, after a
// multiplication by down, a power of two that keeps the squares in range; up undoes it.
func scaledNorm(s step, first []asm.Reg, rows asm.Reg) (norm, down, up []asm.Reg) {
	exponent := s.Bits(asm.ExponentBits)
	up = s.each(func(i int) asm.Reg { return s.Op(asm.MaxBits, s.Op(asm.And, first[i], exponent), s.Number(0x1p-126)) })
	s.forRows(rows, func(row asm.Reg) {
		s.Interleave(s.n, func(i int) { s.Into(asm.MaxBits, up[i], up[i], s.Op(asm.And, s.get(row, i), exponent)) })
	})
	down = s.each(func(i int) asm.Reg {
		s.Into(asm.MinBits, up[i], up[i], s.Number(0x1p126))
		return s.Op(asm.SubBits, s.Number(0x1p127), up[i])
	})
	squares := s.each(func(i int) asm.Reg {
		x := s.Op(asm.Mul, first[i], down[i])
		return s.Op(asm.Mul, x, x)
	})
	s.forRows(rows, func(row asm.Reg) {
		s.Interleave(s.n, func(i int) {
			x := s.Op(asm.Mul, s.get(row, i), down[i])
			s.Into(asm.MulAdd, squares[i], x, x)
		})
	})
	return s.each(func(i int) asm.Reg { return s.Op(asm.Sqrt, squares[i], 0) }), down, up
}

var laneNormKernel = kernel{
	name:   "LaneNorm",
	params: "dst []float32, a []float32, stride int, rows int",
	body: func(p *program) {
		dst, a := p.plane("dst", "dst"), p.plane("a", "dst")
		forLanes(p, "dst", p.NEON, func(s step) {
			norm, _, up := scaledNorm(s, s.each(func(int) asm.Reg { return p.Zero() }), a)
			p.Interleave(s.n, func(i int) { s.put(dst, i, p.Op(asm.Mul, norm[i], up[i])) })
		})
	},
}

var laneReflectKernel = kernel{
	name:   "LaneReflect",
	params: "tau []float32, head []float32, tail []float32, stride int, rows int",
	body: func(p *program) {
		tau, head, tail := p.plane("tau", "tau"), p.plane("head", "tau"), p.plane("tail", "tau")
		forLanes(p, "tau", p.NEON, func(s step) {
			first := s.each(func(i int) asm.Reg { return s.get(head, i) })
			norm, down, up := scaledNorm(s, first, tail)
			sign := p.Bits(asm.SignBit)
			scale := s.each(func(i int) asm.Reg {
				live := p.Op(asm.Less, p.Zero(), norm[i])
				signed := p.Op(asm.Or, norm[i], p.Op(asm.And, first[i], sign))
				pivot := p.Op(asm.Add, p.Op(asm.Mul, first[i], down[i]), signed)
				s.put(head, i, p.Op(asm.Mul, p.Op(asm.Xor, signed, sign), up[i]))
				s.put(tau, i, p.Op(asm.And, p.Op(asm.Div, pivot, signed), live))
				return p.Op(asm.And, p.Op(asm.Div, p.Number(1), pivot), live)
			})
			p.forRows(tail, func(row asm.Reg) {
				p.Interleave(s.n, func(i int) { s.put(row, i, p.Op(asm.Mul, p.Op(asm.Mul, s.get(row, i), down[i]), scale[i])) })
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
			taller := p.NewLabel(fmt.Sprintf("not%drows", rows))
			p.Jump(asm.JumpNonZero, p.PlusImm(p.arg("rows"), -rows), 0, taller)
			laneApplyShort(p, rows)
			p.Emit(asm.Instruction{Op: asm.Return})
			p.Label(taller)
		}
		laneApplyTall(p)
	},
}

func forLaneColumns(p *program, body func(head, tail asm.Reg)) {
	head, tail := p.plane("head", "tau"), p.plane("tail", "tau")
	headStep, tailStep := p.arg("headStep"), p.arg("tailStep")
	p.Repeat(p.arg("cols"), func() {
		body(head, tail)
		p.Advance(head, headStep)
		p.Advance(tail, tailStep)
	})
}

func laneApplyShort(p *program, rows int) {
	forLanes(p, "tau", p.NEON && rows <= 2, func(s step) {
		load := func(end asm.Reg) []asm.Reg { return s.each(func(i int) asm.Reg { return s.get(end, i) }) }
		tau := load(p.plane("tau", "tau"))
		var v [][]asm.Reg
		for _, end := range p.columnEnds(p.plane("v", "tau"), "stride", rows) {
			v = append(v, load(end))
		}
		forLaneColumns(p, func(head, tail asm.Reg) {
			ends := p.columnEnds(tail, "stride", rows)
			p.Interleave(s.n, func(i int) {
				top, c := s.get(head, i), make([]asm.Reg, rows)
				for r := range c {
					c[r] = s.get(ends[r], i)
				}
				w := p.Op(asm.Move, top, 0)
				for r := range c {
					p.Into(asm.MulAdd, w, v[r][i], c[r])
				}
				w = p.Op(asm.Mul, w, tau[i])
				top = p.Op(asm.Sub, top, w)
				for r := range c {
					p.Into(asm.MulSub, c[r], v[r][i], w)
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
	forLanes(p, "tau", p.NEON, func(s step) {
		forLaneColumns(p, func(head, tail asm.Reg) {
			withRows := func(body func(i int, v, row asm.Reg)) {
				v := p.PlusImm(firstV, 0)
				p.forRows(tail, func(row asm.Reg) {
					p.Interleave(s.n, func(i int) { body(i, s.get(v, i), row) })
					p.Advance(v, p.arg("stride"))
				})
			}
			w := s.each(func(i int) asm.Reg { return s.get(head, i) })
			withRows(func(i int, v, row asm.Reg) { p.Into(asm.MulAdd, w[i], v, s.get(row, i)) })
			p.Interleave(s.n, func(i int) {
				p.Into(asm.Mul, w[i], w[i], s.get(tau, i))
				s.put(head, i, p.Op(asm.Sub, s.get(head, i), w[i]))
			})
			withRows(func(i int, v, row asm.Reg) {
				c := s.get(row, i)
				p.Into(asm.MulSub, c, v, w[i])
				s.put(row, i, c)
			})
		})
	})
}
