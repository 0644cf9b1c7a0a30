package grid

import (
	"math/bits"
	"unsafe"

	"github.com/fit32/fit32/internal/asm"
)

// A layout is what machine code reads of a grid. All is in bytes.
type layout struct {
	base unsafe.Pointer
	// From one row to the next, and one slice to the next: for a pointer, and for vectors.
	pointerSteps [2]int64
	laneSteps    [2]uint32
	lastOffset   uint32
}

// Cells are fetched as 32-bit words. A row of two 8-bit cells leaves this many bytes of its word spare.
const wordSlack = 2

func (s *Sampler[T]) setLayout() {
	s.base, s.lastOffset = unsafe.Pointer(&s.cells[0]), uint32(s.lastStart*cellBytes[T]())
	for k, step := range s.steps[1:] {
		s.pointerSteps[k], s.laneSteps[k] = int64(step*cellBytes[T]()), uint32(step*cellBytes[T]())
	}
}

// State returns what the code from Emit reads.
func (s *Sampler[T]) State() unsafe.Pointer { return unsafe.Pointer(&s.layout) }

// Emit is Evaluate as machine code.
func (s *Sampler[T]) Emit(p *asm.Program, state asm.Reg, coordinates []asm.Reg) (cells []asm.Reg) {
	field := func(op asm.Opcode, offset uintptr) asm.Reg {
		return p.Define(op == asm.LoadSplat, asm.Instruction{Op: op, At: asm.Address{Base: state, Offset: int(offset)}})
	}
	size := cellBytes[T]()
	offsets := p.Op(asm.Truncate, coordinates[0], 0)
	if size > 1 {
		offsets = p.OpImm(asm.ShiftLeft, offsets, bits.TrailingZeros(uint(size)))
	}
	for k, x := range coordinates[1:] {
		step := field(asm.LoadSplat, unsafe.Offsetof(layout{}.laneSteps)+4*uintptr(k))
		offsets = p.Op(asm.AddBits, offsets, p.Op(asm.MulBits, p.Op(asm.Truncate, x, 0), step))
	}
	last := field(asm.LoadSplat, unsafe.Offsetof(layout{}.lastOffset))
	var shifts asm.Reg
	if size*s.taps < 4 {
		// The grid's last words start early, so as not to pass its end. A shift puts the cells in a word's upper half.
		early := p.Op(asm.MinBits, offsets, p.Op(asm.SubBits, last, p.Bits(wordSlack)))
		shifts = p.OpImm(asm.ShiftLeft, p.Op(asm.AddBits, p.Op(asm.SubBits, early, offsets), p.Bits(wordSlack)), 3)
		offsets = early
	} else {
		offsets = p.Op(asm.MinBits, offsets, last)
	}

	_, count := s.Arity()
	cells = make([]asm.Reg, count)
	rows, perWord := min(count/s.taps, s.taps), min(4/size, s.taps)
	base, rowStep := field(asm.LoadInt, unsafe.Offsetof(layout{}.base)), field(asm.LoadInt, unsafe.Offsetof(layout{}.pointerSteps))
	for first := 0; first < count; first += rows * s.taps {
		if first > 0 {
			base = p.OffsetBy(base, field(asm.LoadInt, unsafe.Offsetof(layout{}.pointerSteps)+8), 0)
		}
		for k, word := range p.GatherWords(base, rowStep, offsets, rows, s.taps/perWord) {
			if shifts != 0 {
				word = p.Op(asm.ShiftLeftBy, word, shifts)
			}
			for j := range perWord {
				cells[first+k*perWord+j] = unpack(p, word, size, 4-(perWord-j)*size)
			}
		}
	}
	return cells
}

// unpack returns as floats the cells of some bytes that start at a byte of each word.
func unpack(p *asm.Program, words asm.Reg, size, start int) asm.Reg {
	if size == 4 {
		return words
	}
	if start > 0 {
		words = p.OpImm(asm.ShiftRight, words, 8*start)
	}
	if start+size < 4 {
		words = p.Op(asm.And, words, p.Bits(1<<(8*size)-1))
	}
	return p.Op(asm.ToFloat, words, 0)
}
