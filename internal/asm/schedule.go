package asm

import "slices"

// The Cortex-A53 and A55 issue two instructions a cycle, in order, and stall at one whose operands are not ready.
// schedule keeps the written order, which needs few registers, but fills each stall with later work while registers last.

// A unit is a part of the core that takes one instruction at a time.
type unit uint8

const (
	integerUnit unit = iota
	memoryUnit
	addUnit
	multiplyUnit
	unitCount
)

// A timing is an instruction's cycles, as LLVM models the Cortex-A53.
type timing struct {
	unit          unit
	latency, busy int32
}

func timingOf(op Opcode) timing {
	switch {
	case op == Div:
		return timing{multiplyUnit, 18, 14}
	case op == Sqrt:
		return timing{multiplyUnit, 17, 13}
	case op.isFused():
		return timing{multiplyUnit, 10, 1}
	case op.IsArithmetic() || op == LaneToInt:
		return timing{addUnit, 6, 1}
	case op == IntAdd || op == IntAddImm || op == Int:
		return timing{integerUnit, 3, 0}
	}
	return timing{memoryUnit, 4, 1}
}

// A task is an instruction that waits for others.
type task struct {
	timing
	waits   int32 // for so many tasks
	readyAt int32
	edges   int32 // the first of those that wait for it, plus one
}

type edge struct {
	to, next int32
	hasValue bool
}

type scheduler struct {
	*Program
	code  []Instruction
	tasks []task
	edges []edge
	// uses counts, for each register, the instructions that have yet to name it, and isLive says that one has set it.
	uses   []int32
	isLive []bool
	live   [2]int // integers, and vectors

	now, issued, lastResult int32
	freeAt                  [unitCount]int32
}

func (s *scheduler) after(to, from int32, hasValue bool) {
	s.edges = append(s.edges, edge{to, s.tasks[from].edges, hasValue})
	s.tasks[from].edges = int32(len(s.edges))
	s.tasks[to].waits++
}

// link finds what each instruction waits for. A register that is set more than once is read only after the last time.
func (s *scheduler) link() {
	setAt := make([]int32, len(s.isVector)) // plus one
	isLoad := func(at int32) bool { return s.tasks[at].unit == memoryUnit || s.code[at].Op == Zero }
	for k := range s.code {
		at, registers := int32(k), s.code[k].Registers()
		s.tasks[at].timing = timingOf(s.code[k].Op)
		for _, r := range registers {
			if r == 0 || setAt[r] == 0 {
				continue
			}
			from := setAt[r] - 1
			// A load is no use before the other operands of its first reader are on their way.
			for _, other := range registers {
				if s.tasks[from].edges == 0 && isLoad(from) && other != 0 && setAt[other] != 0 && !isLoad(setAt[other]-1) {
					s.after(from, setAt[other]-1, false)
				}
			}
			s.after(at, from, true)
		}
		for _, r := range registers {
			s.uses[r]++
		}
		setAt[s.code[k].Dst] = at + 1
	}
}

func (s *scheduler) class(r Reg) int {
	if s.isVector[r] {
		return 1
	}
	return 0
}

// Running ahead stops with so many registers free, which the written order may need.
// More of the integers are set aside, since the loop round the code has some.
const spareInts, spareVectors = 10, 3

// hasRoom reports whether an instruction may run ahead: it frees a register, or there are some to spare.
func (s *scheduler) hasRoom(i *Instruction) bool {
	class := s.class(i.Dst)
	if i.Dst == 0 || s.live[class] < [2]int{s.Ints - spareInts, s.Vectors - spareVectors}[class] {
		return true
	}
	for _, r := range i.Registers() {
		if s.isLive[r] && s.class(r) == class && (s.uses[r] == 1 || r == i.Dst) {
			return true
		}
	}
	return false
}

// startOf returns the cycle in which a task could start. Results arrive in order too.
func (s *scheduler) startOf(t *task) int32 {
	return max(s.now, t.readyAt, s.freeAt[t.unit], s.lastResult-t.latency)
}

func (s *scheduler) issue(at int32) {
	t, i := &s.tasks[at], &s.code[at]
	start := s.startOf(t)
	if start > s.now {
		s.now, s.issued = start, 0
	}
	if s.issued++; s.issued == 2 {
		s.now, s.issued = start+1, 0
	}
	if s.freeAt[t.unit] = start + t.busy; i.Dst != 0 {
		s.lastResult = start + t.latency
	}
	t.readyAt = start + t.latency
	if i.Dst != 0 && !s.isLive[i.Dst] {
		s.isLive[i.Dst] = true
		s.live[s.class(i.Dst)]++
	}
	for _, r := range i.Registers() {
		if s.uses[r]--; s.uses[r] == 0 && s.isLive[r] {
			s.live[s.class(r)]--
		}
	}
}

// Only so many of the instructions that could come next are looked at, which keeps the time linear.
const lookAhead = 24

func (p *Program) schedule(code []Instruction) {
	s := scheduler{
		Program: p, code: slices.Clone(code), tasks: make([]task, len(code)), edges: make([]edge, 0, 3*len(code)),
		uses: make([]int32, len(p.isVector)), isLive: make([]bool, len(p.isVector)),
	}
	s.link()
	var ready []int32 // from the last to the first
	for at := int32(len(code)) - 1; at >= 0; at-- {
		if s.tasks[at].waits == 0 {
			ready = append(ready, at)
		}
	}
	for k := range code {
		best := len(ready) - 1
		soonest := s.startOf(&s.tasks[ready[best]])
		for j := best - 1; j >= max(len(ready)-lookAhead, 0) && soonest > s.now; j-- {
			if start := s.startOf(&s.tasks[ready[j]]); start < soonest && s.hasRoom(&s.code[ready[j]]) {
				best, soonest = j, start
			}
		}
		at := ready[best]
		ready, code[k] = slices.Delete(ready, best, best+1), s.code[at]
		s.issue(at)
		for next := s.tasks[at].edges; next != 0; next = s.edges[next-1].next {
			e := s.edges[next-1]
			t := &s.tasks[e.to]
			if e.hasValue {
				t.readyAt = max(t.readyAt, s.tasks[at].readyAt)
			}
			if t.waits--; t.waits == 0 {
				place, _ := slices.BinarySearchFunc(ready, e.to, func(a, b int32) int { return int(b - a) })
				ready = slices.Insert(ready, place, e.to)
			}
		}
	}
}
