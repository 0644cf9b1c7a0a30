package main

import (
	"slices"

	"github.com/fit32/fit32/internal/asm"
)

// The small ARM cores issue in order, so the generator has to schedule for them.
// "go run ./bench/neon" shows the effect.

func mentions(i asm.Instruction, r asm.Reg) bool {
	registers := i.Registers()
	return slices.Contains(registers[:], r)
}

func isTransfer(i asm.Instruction) bool {
	return i.Op == asm.Load || i.Op == asm.Store || i.Op == asm.StorePair
}

// incrementEarly adds n to r in the first gap between two loads or stores that follows
// its last use since instruction start. There it costs no cycle, and is ready for the branch.
func (p *program) incrementEarly(r asm.Reg, n, start int) {
	at := len(p.Code)
	for at > start && !mentions(p.Code[at-1], r) {
		at--
	}
	for at < len(p.Code) && !(isTransfer(p.Code[at]) && (at == start || isTransfer(p.Code[at-1]))) {
		at++
	}
	p.Code = slices.Insert(p.Code, at, asm.Instruction{Op: asm.IntAddImm, Dst: r, A: r, Imm: n})
}

// shareConstants merges the runs of equal loads that Interleave makes, where nothing overwrites the constant.
func (p *program) shareConstants() {
	writes := map[asm.Reg]int{}
	for _, i := range p.Code {
		writes[i.Dst]++
		if i.Op == asm.MulAdd {
			writes[i.C]++ // the sum takes its register
		}
	}
	isFixed := func(i asm.Instruction) bool { return i.Op == asm.Constant && writes[i.Dst] == 1 }
	shared := map[asm.Reg]asm.Reg{}
	var kept []asm.Instruction
	for _, i := range p.Code {
		if n := len(kept); n > 0 && isFixed(i) && isFixed(kept[n-1]) && kept[n-1].Imm == i.Imm {
			shared[i.Dst] = kept[n-1].Dst
			continue
		}
		for _, operand := range []*asm.Reg{&i.A, &i.B, &i.C} {
			if r, ok := shared[*operand]; ok {
				*operand = r
			}
		}
		kept = append(kept, i)
	}
	p.Code = kept
}

// spill frees the registers of values, until the returned function fetches them from the stack.
func (p *program) spill(values []asm.Reg) (reload func() []asm.Reg) {
	first := p.Slots
	for _, v := range values {
		p.Emit(asm.Instruction{Op: asm.Spill, A: v, Imm: p.Slots})
		p.Slots++
	}
	return func() (fetched []asm.Reg) {
		for i := range values {
			fetched = append(fetched, p.Define(true, asm.Instruction{Op: asm.Reload, Imm: first + i}))
		}
		return fetched
	}
}
