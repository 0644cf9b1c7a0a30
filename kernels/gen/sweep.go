package main

import (
	"slices"

	"github.com/fit32/fit32/internal/asm"
)

// A step is one pass through a loop body: n vectors of the given width.
type step struct {
	*program
	n       int
	width   asm.Width
	index   []asm.Reg // byte offsets from the operands' ends; NEON needs one for each vector
	cursors []asm.Reg // operands whose own register moves with the step
}

// at addresses vector i of the step in the operand that ends at end.
func (s step) at(end asm.Reg, i int) asm.Address {
	if slices.Contains(s.cursors, end) {
		return asm.Address{Base: end, Offset: 16 * i}
	}
	if s.NEON {
		return asm.Address{Base: end, Index: s.index[i]}
	}
	return asm.Address{Base: end, Index: s.index[0], Offset: 4 * s.Lanes * i}
}

func (s step) get(end asm.Reg, i int) asm.Reg    { return s.Load(s.at(end, i), s.width) }
func (s step) put(end asm.Reg, i int, v asm.Reg) { s.Store(s.at(end, i), s.width, v) }

// putAll stores the step's vectors of one operand.
func (s step) putAll(end asm.Reg, v []asm.Reg) {
	for i := 0; i < s.n; i++ {
		if i+1 < s.n && slices.Contains(s.cursors, end) {
			s.Emit(asm.Instruction{Op: asm.StorePair, A: v[i], B: v[i+1], At: s.at(end, i)})
			i++
		} else {
			s.put(end, i, v[i])
		}
	}
}

// startIndex returns the byte offset of the first of count floats from their end.
func (p *program) startIndex(count asm.Reg) asm.Reg {
	index := p.Define(false, asm.Instruction{Op: asm.IntShift, A: count, Imm: 2})
	p.Emit(asm.Instruction{Op: asm.IntNegate, Dst: index})
	return index
}

// sweep runs body over count floats, unroll vectors at a time. Operands are
// addressed from their ends by one rising index. The odd floats come first:
// a column's end stays aligned while its start moves down the diagonal.
func (p *program) sweep(count asm.Reg, unroll int, body func(step)) {
	p.sweepInto(nil, count, unroll, body)
}

// sweepInto is sweep for a body that stores to the operands in outputs with putAll.
func (p *program) sweepInto(outputs []asm.Reg, count asm.Reg, unroll int, body func(step)) {
	index := p.startIndex(count)
	peel := func(w asm.Width, floats, upTo int) {
		if floats >= upTo {
			return
		}
		top, done := p.NewLabel("peel"), p.NewLabel("done")
		p.Label(top)
		p.Jump(asm.JumpClear, index, 4*(upTo-floats), done)
		body(step{program: p, n: 1, width: w, index: []asm.Reg{index}})
		p.Increment(index, 4*floats)
		if 2*floats < upTo {
			p.Jump(asm.Jump, 0, 0, top)
		}
		p.Label(done)
	}
	peel(asm.Single, 1, 4)
	peel(asm.Quad, 4, p.Lanes)
	peel(asm.Whole, p.Lanes, unroll*p.Lanes)
	p.wholeSteps(outputs, index, unroll, body)
}

// wholeSteps is sweep's main loop, for an index that is a multiple of the step.
func (p *program) wholeSteps(outputs []asm.Reg, index asm.Reg, unroll int, body func(step)) {
	top, done := p.NewLabel("loop"), p.NewLabel("done")
	p.Jump(asm.JumpZero, index, 0, done)
	s := step{program: p, n: unroll, width: asm.Whole, index: []asm.Reg{index}}
	if p.NEON {
		for i := 1; i < unroll; i++ {
			s.index = append(s.index, p.PlusImm(index, 16*i))
		}
		// NEON stores two vectors at once, but not through an index. Each output's
		// register goes back to the start, and the loop brings it to the end again.
		s.cursors = outputs
		for _, end := range outputs {
			p.Emit(asm.Instruction{Op: asm.IntAdd, Dst: end, A: end, B: index})
		}
	}
	p.Label(top)
	start := len(p.Code)
	body(s)
	isStraight := !slices.ContainsFunc(p.Code[start:], func(i asm.Instruction) bool { return i.Op == asm.Label })
	for _, r := range slices.Concat(s.index, s.cursors) {
		if p.NEON && isStraight {
			p.incrementEarly(r, 4*p.Lanes*unroll, start)
		} else {
			p.Increment(r, 4*p.Lanes*unroll)
		}
	}
	p.Jump(asm.JumpNonZero, index, 0, top)
	p.Label(done)
}

// columnEnds returns the end pointers of n columns, the first of which ends at first.
func (p *program) columnEnds(first asm.Reg, strideArg string, n int) []asm.Reg {
	ends := []asm.Reg{first}
	if n > 1 {
		stride := p.arg(strideArg)
		for k := 1; k < n; k++ {
			ends = append(ends, p.PlusFloats(ends[k-1], stride))
		}
	}
	return ends
}
