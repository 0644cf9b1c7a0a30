package asm

import "encoding/binary"

// An Object is machine code for several functions, which Map makes ready to call.
// A function reads the arguments of [Code.Call] by [Program.Table] and [Program.Count].
type Object struct {
	Target
	// SpillBytes is the most that one of its functions spills.
	SpillBytes int

	text []byte
}

// Where Call's arguments are, from the stack pointer on.
const (
	tableArg = 24
	countArg = 32
)

// Table returns the pointer that Call is given.
func (p *Program) Table() Reg { return p.Define(false, Instruction{Op: Arg, Imm: tableArg}) }

// Count returns the number that Call is given.
func (p *Program) Count() Reg { return p.Define(false, Instruction{Op: Arg, Imm: countArg}) }

// NewFunction returns an empty program for Add.
func (o *Object) NewFunction() *Program {
	p := New(o.Target, new(Pool))
	if !o.NEON {
		p.Ints-- // the last points at the spills
	}
	return p
}

// Add ends a program, encodes it after its constants, and returns its entry.
func (o *Object) Add(p *Program) (entry int) {
	p.Emit(Instruction{Op: Return})
	e := encoder{Program: p, number: p.Allocate(), labels: map[string]int{}}
	o.SpillBytes = max(o.SpillBytes, 4*p.Lanes*p.Slots)
	e.text = o.text
	e.align()
	e.pool = len(e.text)
	for _, lanes := range *p.constants {
		for _, bits := range lanes {
			e.word(bits)
		}
	}
	e.align()
	if entry = len(e.text); o.NEON {
		e.encodeNEON()
	} else {
		e.encodeAVX2()
	}
	o.text = e.text
	return entry
}

type encoder struct {
	*Program
	number []int
	text   []byte
	pool   int // where the constants are in text
	labels map[string]int
	jumps  []jump
}

// A jump is a place in the text that waits for a label's.
type jump struct {
	at    int
	label string
}

func (e *encoder) align() {
	const cacheLine = 64
	e.text = append(e.text, make([]byte, -len(e.text)&(cacheLine-1))...)
}

func (e *encoder) word(w uint32) { e.text = binary.LittleEndian.AppendUint32(e.text, w) }

// jumpWord appends a word that is to hold the distance to a label.
func (e *encoder) jumpWord(w uint32, label string) {
	e.jumps = append(e.jumps, jump{len(e.text), label})
	e.word(w)
}

// resolve completes each jump's word, from the bytes between it and its label.
func (e *encoder) resolve(complete func(w uint32, distance int) uint32) {
	for _, j := range e.jumps {
		at := e.text[j.at:]
		binary.LittleEndian.PutUint32(at, complete(binary.LittleEndian.Uint32(at), e.labels[j.label]-j.at))
	}
}
