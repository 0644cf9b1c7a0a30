package asm

import "slices"

// Interleave emits n independent copies of straight-line code, instruction by
// instruction in turn, so that an in-order core has work during each latency.
func (p *Program) Interleave(n int, body func(copy int)) {
	start := len(p.Code)
	for i := range n {
		body(i)
	}
	if n < 2 {
		return
	}
	copies := slices.Clone(p.Code[start:])
	length := len(copies) / n
	for i := range copies {
		p.Code[start+i] = copies[i%n*length+i/n]
	}
}

// Straight emits the straight-line code of body without its repeated and its unused results, and in an order
// that suits the target. No register that body defines may be used after it, nor may it load what it stores.
func (p *Program) Straight(body func()) {
	start := len(p.Code)
	body()
	code := p.prune(p.merge(p.Code[start:]))
	if p.NEON {
		code = pairStores(code)
		p.schedule(code)
	}
	p.Code = p.Code[:start+len(code)]
}

// A load is shared only with one this near, since holding its value takes a register.
const loadReach = 24

// merge uses an earlier result in place of each instruction that would repeat it. prune then removes those.
func (p *Program) merge(code []Instruction) []Instruction {
	isOverwritten, isDefined := make([]bool, len(p.isVector)), make([]bool, len(p.isVector))
	for k := range code {
		i := &code[k]
		isOverwritten[i.Dst], isDefined[i.Dst] = isDefined[i.Dst], true
		if i.Op == GatherWords {
			isOverwritten[i.B] = true
		} else if p.NEON && i.Op.isFused() {
			isOverwritten[i.C] = true // to load a constant twice is cheaper than to copy it
		}
	}
	type identity struct {
		operands    [5]Reg
		kind        int32
		offset, imm int32
	}
	latest, same := make(map[identity]int32, len(code)), make([]Reg, len(p.isVector))
	for k := range code {
		i := &code[k]
		for _, r := range [...]*Reg{&i.A, &i.B, &i.C, &i.At.Base, &i.At.Index} {
			if same[*r] != 0 {
				*r = same[*r]
			}
		}
		if i.Dst == 0 || isOverwritten[i.Dst] {
			continue
		}
		id := identity{[5]Reg{i.A, i.B, i.C, i.At.Base, i.At.Index}, int32(i.Op)<<8 | int32(i.Width), int32(i.At.Offset), int32(i.Imm)}
		if at, ok := latest[id]; ok && (i.Op.IsArithmetic() && i.Op != Zero || k-int(at) <= loadReach) {
			same[i.Dst] = code[at].Dst
		} else {
			latest[id] = int32(k)
		}
	}
	return code
}

// prune removes the instructions whose results lead to no store.
func (p *Program) prune(code []Instruction) []Instruction {
	isUsed := make([]bool, len(p.isVector))
	isUsed[0] = true
	for k := len(code) - 1; k >= 0; k-- {
		if i := &code[k]; isUsed[i.Dst] {
			for _, r := range i.Registers() {
				isUsed[r] = true
			}
		}
	}
	return slices.DeleteFunc(code, func(i Instruction) bool { return !isUsed[i.Dst] })
}

// pairStores joins the stores of neighbouring vectors that follow each other.
func pairStores(code []Instruction) []Instruction {
	kept := code[:0]
	for _, i := range code {
		if n := len(kept); n > 0 && i.Op == Store && i.Width == Whole {
			if last := &kept[n-1]; last.Op == Store && last.Width == Whole && last.At == (Address{Base: i.At.Base}) && i.At.Offset == 16 {
				last.Op, last.B = StorePair, i.A
				continue
			}
		}
		kept = append(kept, i)
	}
	return kept
}
