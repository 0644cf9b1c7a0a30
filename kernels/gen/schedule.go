package main

import "slices"

// The small ARM cores issue in order, so the generator has to schedule for them.
// "go run ./bench/neon" shows the effect.

// interleave emits n independent copies of straight-line code, instruction by
// instruction in turn, so that an in-order core has work during each latency.
func (p *program) interleave(n int, body func(copy int)) {
	start := len(p.code)
	for i := range n {
		body(i)
	}
	copies := slices.Clone(p.code[start:])
	length := len(copies) / n
	for i := range copies {
		p.code[start+i] = copies[i%n*length+i/n]
	}
}

func (i instruction) isTransfer() bool {
	return i.op == opLoad || i.op == opStore || i.op == opStorePair
}

// incrementEarly adds n to r in the first gap between two loads or stores that follows
// its last use since instruction start. There it costs no cycle, and is ready for the branch.
func (p *program) incrementEarly(r reg, n, start int) {
	at := len(p.code)
	for at > start && !slices.Contains(p.code[at-1].registers(), r) {
		at--
	}
	for at < len(p.code) && !(p.code[at].isTransfer() && (at == start || p.code[at-1].isTransfer())) {
		at++
	}
	p.code = slices.Insert(p.code, at, instruction{op: opIntAddImm, dst: r, a: r, imm: n})
}

// shareConstants merges the runs of equal loads that interleave makes, where nothing overwrites the constant.
func (p *program) shareConstants() {
	writes := make([]int, len(p.isVector))
	for _, i := range p.code {
		writes[i.dst]++
	}
	isFixed := func(i instruction) bool { return i.op == opConstant && writes[i.dst] == 1 }
	shared := map[reg]reg{}
	var kept []instruction
	for _, i := range p.code {
		if n := len(kept); n > 0 && isFixed(i) && isFixed(kept[n-1]) && kept[n-1].imm == i.imm {
			shared[i.dst] = kept[n-1].dst
			continue
		}
		for _, operand := range []*reg{&i.a, &i.b, &i.c} {
			if r, ok := shared[*operand]; ok {
				*operand = r
			}
		}
		kept = append(kept, i)
	}
	p.code = kept
}

// spill frees the registers of values, until the returned function fetches them from the stack.
func (p *program) spill(values []reg) (reload func() []reg) {
	first := p.slots
	for _, v := range values {
		p.emit(instruction{op: opSpill, a: v, imm: p.slots})
		p.slots++
	}
	return func() (fetched []reg) {
		for i := range values {
			fetched = append(fetched, p.define(true, instruction{op: opReload, imm: first + i}))
		}
		return fetched
	}
}
