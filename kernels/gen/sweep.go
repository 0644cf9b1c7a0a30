package main

import "slices"

// A step is one pass through a loop body: n vectors of the given width.
type step struct {
	*program
	n       int
	width   width
	index   []reg // byte offsets from the operands' ends; NEON needs one for each vector
	cursors []reg // operands whose own register moves with the step
}

// at addresses vector i of the step in the operand that ends at end.
func (s step) at(end reg, i int) address {
	if slices.Contains(s.cursors, end) {
		return address{base: end, offset: 16 * i}
	}
	if s.neon {
		return address{base: end, index: s.index[i]}
	}
	return address{base: end, index: s.index[0], offset: 4 * s.lanes * i}
}

func (s step) get(end reg, i int) reg    { return s.load(s.at(end, i), s.width) }
func (s step) put(end reg, i int, v reg) { s.store(s.at(end, i), s.width, v) }

// putAll stores the step's vectors of one operand.
func (s step) putAll(end reg, v []reg) {
	for i := 0; i < s.n; i++ {
		if i+1 < s.n && slices.Contains(s.cursors, end) {
			s.emit(instruction{op: opStorePair, a: v[i], b: v[i+1], at: s.at(end, i)})
			i++
		} else {
			s.put(end, i, v[i])
		}
	}
}

// startIndex returns the byte offset of the first of count floats from their end.
func (p *program) startIndex(count reg) reg {
	index := p.define(false, instruction{op: opIntShift, a: count, imm: 2})
	p.emit(instruction{op: opIntNegate, dst: index})
	return index
}

// sweep runs body over count floats, unroll vectors at a time. Operands are
// addressed from their ends by one rising index. The odd floats come first:
// a column's end stays aligned while its start moves down the diagonal.
func (p *program) sweep(count reg, unroll int, body func(step)) {
	p.sweepInto(nil, count, unroll, body)
}

// sweepInto is sweep for a body that stores to the operands in outputs with putAll.
func (p *program) sweepInto(outputs []reg, count reg, unroll int, body func(step)) {
	index := p.startIndex(count)
	peel := func(w width, floats, upTo int) {
		if floats >= upTo {
			return
		}
		top, done := p.newLabel("peel"), p.newLabel("done")
		p.label(top)
		p.jump(opJumpClear, index, 4*(upTo-floats), done)
		body(step{program: p, n: 1, width: w, index: []reg{index}})
		p.increment(index, 4*floats)
		if 2*floats < upTo {
			p.jump(opJump, 0, 0, top)
		}
		p.label(done)
	}
	peel(single, 1, 4)
	peel(quad, 4, p.lanes)
	peel(whole, p.lanes, unroll*p.lanes)
	p.wholeSteps(outputs, index, unroll, body)
}

// wholeSteps is sweep's main loop, for an index that is a multiple of the step.
func (p *program) wholeSteps(outputs []reg, index reg, unroll int, body func(step)) {
	top, done := p.newLabel("loop"), p.newLabel("done")
	p.jump(opJumpZero, index, 0, done)
	s := step{program: p, n: unroll, width: whole, index: []reg{index}}
	if p.neon {
		for i := 1; i < unroll; i++ {
			s.index = append(s.index, p.plusImm(index, 16*i))
		}
		// NEON stores two vectors at once, but not through an index. Each output's
		// register goes back to the start, and the loop brings it to the end again.
		s.cursors = outputs
		for _, end := range outputs {
			p.emit(instruction{op: opIntAdd, dst: end, a: end, b: index})
		}
	}
	p.label(top)
	start := len(p.code)
	body(s)
	isStraight := !slices.ContainsFunc(p.code[start:], func(i instruction) bool { return i.op == opLabel })
	for _, r := range slices.Concat(s.index, s.cursors) {
		if p.neon && isStraight {
			p.incrementEarly(r, 4*p.lanes*unroll, start)
		} else {
			p.increment(r, 4*p.lanes*unroll)
		}
	}
	p.jump(opJumpNonZero, index, 0, top)
	p.label(done)
}

// columnEnds returns the end pointers of n columns, the first of which ends at first.
func (p *program) columnEnds(first reg, strideArg string, n int) []reg {
	ends := []reg{first}
	if n > 1 {
		stride := p.arg(strideArg)
		for k := 1; k < n; k++ {
			ends = append(ends, p.plusFloats(ends[k-1], stride))
		}
	}
	return ends
}
