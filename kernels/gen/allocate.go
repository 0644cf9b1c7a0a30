package main

import (
	"fmt"
	"slices"
)

func (i instruction) registers() []reg { return []reg{i.a, i.b, i.c, i.at.base, i.at.index, i.dst} }

// lifetimes returns the first and last instruction at which each register is live.
func (p *program) lifetimes() (first, last []int) {
	first, last = slices.Repeat([]int{-1}, len(p.isVector)), make([]int, len(p.isVector))
	labels := map[string]int{}
	for at, i := range p.code {
		for _, r := range i.registers() {
			if first[r] < 0 {
				first[r] = at
			}
			last[r] = at
		}
		if i.op == opLabel {
			labels[i.name] = at
		} else if top, backward := labels[i.name]; backward {
			// A value from before a loop must survive to the loop's last jump.
			for r := range first {
				if first[r] >= 0 && first[r] < top && last[r] > top {
					last[r] = at
				}
			}
		}
	}
	return first, last
}

// allocate numbers the machine register of each virtual one. It never spills:
// a kernel that needs too many registers is a mistake in its tiling.
func (p *program) allocate() []int {
	first, last := p.lifetimes()
	number := make([]int, len(first))
	holders := map[bool][]reg{true: make([]reg, p.vectors), false: make([]reg, p.ints)}
	for at, i := range p.code {
		if i.dst == 0 || first[i.dst] != at {
			continue
		}
		holder := holders[p.isVector[i.dst]]
		free := slices.IndexFunc(holder, func(r reg) bool { return r == 0 || last[r] <= at })
		if free < 0 {
			panic(fmt.Sprintf("%s: out of registers at instruction %d (%+v, %+v)", p.kernel.name, at, i, p.target))
		}
		holder[free], number[i.dst] = i.dst, free
	}
	return number
}
