package asm

import (
	"fmt"
	"slices"
)

// Registers are allocated in one pass. A value that lives across a label or a jump keeps one
// register throughout. When none is free, the value that is needed latest among the others gives up its own.

// A lifetime is what the allocator knows of a virtual register.
type lifetime struct {
	first, last, next int32 // instructions; next is the coming use
	// name is the register that stands for it now, or 0 while it is in memory only.
	name Reg
	// slot is where it was spilled, plus one, and isSaved that the slot or its first instruction still gives its value.
	slot              int32
	isSaved, isPinned bool
}

type allocator struct {
	*Program
	old       []Instruction
	lives     []lifetime
	number    []int
	holders   [2][]Reg // integers, then vectors
	freeSlots []int32
	at        int32
}

// lifetimes also returns, for each register of each instruction, where it is next used.
func (p *Program) lifetimes() (lives []lifetime, next [][6]int32) {
	lives, next = make([]lifetime, len(p.isVector)), make([][6]int32, len(p.Code))
	lastControl := int32(len(p.Code))
	for at := int32(len(p.Code)) - 1; at >= 0; at-- {
		i := &p.Code[at]
		registers := i.Registers()
		for k, r := range registers {
			next[at][k] = lives[r].first
		}
		if i.Op.IsControl() {
			lastControl = at
		}
		for _, r := range registers {
			l := &lives[r]
			l.first, l.last = at, max(l.last, at)
			l.isPinned = l.isPinned || l.last >= lastControl
		}
		if base := &lives[i.At.Base]; i.IsRepeatable {
			base.last, base.isPinned = max(base.last, lives[i.Dst].last), true
		}
	}
	labels := map[string]int32{}
	for at := range p.Code {
		if i := &p.Code[at]; i.Op == Label {
			labels[i.Name] = int32(at)
		} else if i.Op.IsControl() {
			top, isBackward := labels[i.Name]
			// A value from before a loop must survive to the loop's last jump.
			for r := 0; isBackward && r < len(lives); r++ {
				if l := &lives[r]; l.first < top && l.last > top {
					l.last = max(l.last, int32(at))
				}
			}
		}
	}
	return lives, next
}

// Allocate adds spills and reloads to the code, and returns the number of the machine register for each virtual one.
// It panics if more values live across labels and jumps than there are registers.
func (p *Program) Allocate() []int {
	a := allocator{Program: p, old: p.Code, number: make([]int, len(p.isVector), 2*len(p.isVector))}
	var next [][6]int32
	a.lives, next = p.lifetimes()
	a.holders = [2][]Reg{make([]Reg, p.Ints), make([]Reg, p.Vectors)}
	p.Code = make([]Instruction, 0, len(a.old)+len(a.old)/2)
	for at := range a.old {
		a.at = int32(at)
		i := a.old[at]
		registers := i.Registers()
		isNew := i.Dst != 0 && a.lives[i.Dst].first == a.at
		for _, r := range registers {
			if r != 0 && a.lives[r].name == 0 && a.lives[r].first < a.at {
				a.reload(r)
			}
		}
		for _, r := range [...]*Reg{&i.A, &i.B, &i.C, &i.At.Base, &i.At.Index} {
			*r = a.lives[*r].name
		}
		if isNew {
			a.place(i.Dst, i.Dst, a.forResult(&a.old[at]))
		}
		if i.Dst != 0 {
			l := &a.lives[i.Dst]
			i.Dst, l.isSaved = l.name, isNew && i.IsRepeatable
		}
		p.Emit(i)
		for k, r := range registers {
			if l := &a.lives[r]; l.last > a.at {
				l.next = next[at][k]
			} else if l.slot != 0 {
				a.freeSlots, l.slot = append(a.freeSlots, l.slot), 0
			}
		}
	}
	return a.number
}

func (a *allocator) holdersLike(r Reg) []Reg {
	if a.isVector[r] {
		return a.holders[1]
	}
	return a.holders[0]
}

func (a *allocator) place(r, name Reg, number int) {
	a.holdersLike(r)[number], a.lives[r].name, a.number[name] = r, name, number
}

// forResult returns a machine register for the result of i.
func (a *allocator) forResult(i *Instruction) int {
	if i.Op.isFused() || i.Op == Blend {
		// These overwrite an operand, so any other register costs a move.
		for _, r := range [...]Reg{i.C, i.A, i.B} {
			if l := &a.lives[r]; l.last == a.at && (r == i.C || !a.NEON || i.Op == Blend) {
				return a.number[l.name]
			}
		}
		return a.take(i.Dst, a.at-1)
	}
	return a.take(i.Dst, a.at)
}

// take returns a machine register of r's kind that nothing needs after instruction done, by a spill if need be.
func (a *allocator) take(r Reg, done int32) int {
	holders := a.holdersLike(r)
	for number, holder := range holders {
		if holder == 0 || a.lives[holder].last <= done {
			return number
		}
	}
	best, latest := -1, a.at
	for number, holder := range holders {
		l := &a.lives[holder]
		when := l.next
		if l.isSaved { // it needs no store, so it may go although it is wanted sooner
			when += when - a.at
		}
		if !l.isPinned && when > latest {
			best, latest = number, when
		}
	}
	if best < 0 {
		panic(fmt.Sprintf("asm: out of registers at instruction %d (%+v, %+v)", a.at, a.old[a.at], a.Target))
	}
	a.evict(&a.lives[holders[best]])
	return best
}

func (a *allocator) evict(l *lifetime) {
	if !l.isSaved {
		if n := len(a.freeSlots); l.slot == 0 && n > 0 {
			l.slot, a.freeSlots = a.freeSlots[n-1], a.freeSlots[:n-1]
		} else if l.slot == 0 {
			a.Slots++
			l.slot = int32(a.Slots)
		}
		a.insertEarly(Instruction{Op: Spill, A: l.name, Imm: int(l.slot - 1)})
	}
	l.name, l.isSaved = 0, true
}

func (a *allocator) reload(r Reg) {
	number, l := a.take(r, a.at-1), &a.lives[r]
	i := a.old[l.first]
	if l.slot != 0 {
		i = Instruction{Op: Reload, Imm: int(l.slot - 1)}
	}
	i.Dst, a.number = a.newReg(a.isVector[r]), append(a.number, 0)
	a.place(r, i.Dst, number)
	a.insertEarly(i)
}

// An in-order core waits for a load, so a reload goes up to this many instructions before its use.
const reloadLead = 6

// insertEarly adds a spill or a reload, as far back as its register and its slot allow.
func (a *allocator) insertEarly(i Instruction) {
	own := i.Dst
	if i.Op == Spill {
		own = i.A
	}
	isOwn := func(r Reg) bool { return r != 0 && a.isVector[r] == a.isVector[own] && a.number[r] == a.number[own] }
	at := len(a.Code)
	for ; a.NEON && at > max(len(a.Code)-reloadLead, 0); at-- {
		before := &a.Code[at-1]
		registers := before.Registers()
		if before.Op.IsControl() || before.Dst != 0 && before.Dst == i.At.Base || slices.ContainsFunc(registers[:], isOwn) ||
			(before.Op == Spill || before.Op == Reload) && before.Imm == i.Imm {
			break
		}
	}
	a.Code = slices.Insert(a.Code, at, i)
}
