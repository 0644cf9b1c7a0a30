package asm

// The encodings are from the Arm Architecture Reference Manual, and all are in ARMv8.0.

// NEONInt returns the register that has an allocated integer's number.
// R18 belongs to the platform and R28 upward to Go. The three before are set aside below.
func NEONInt(number int) int {
	if number >= 18 {
		return number + 1
	}
	return number
}

// neonWords holds the encodings of the 4s forms, with all registers 0.
var neonWords = [FirstCustom]uint32{
	Zero: 0x6f00e400, Move: 0x4ea01c00, Add: 0x4e20d400, Sub: 0x4ea0d400, Mul: 0x6e20dc00, Div: 0x6e20fc00,
	Min: 0x4ea0f400, Max: 0x4e20f400, Sqrt: 0x6ea1f800, MulAdd: 0x4e20cc00, MulSub: 0x4ea0cc00,
	Less: 0x6ea0e400, LessEqual: 0x6e20e400, Equal: 0x4e20e400,
	And: 0x4e201c00, AndNot: 0x4e601c00, Or: 0x4ea01c00, Xor: 0x6e201c00,
	AddBits: 0x4ea08400, SubBits: 0x6ea08400, MulBits: 0x4ea09c00, MinBits: 0x6ea06c00, MaxBits: 0x6ea06400,
	ShiftLeft: 0x4f005400, ShiftRight: 0x6f000400, ShiftRightSigned: 0x4f000400, ShiftLeftBy: 0x6ea04400,
	Floor: 0x4e219800, Round: 0x4e21a800, Truncate: 0x4ea1b800, ToFloat: 0x4e21d800,
	Splat: 0x4e040400, Evens: 0x4e801800, Odds: 0x4e805800, PairAdd: 0x6e20d400, Abs: 0x4ea0f800, Negate: 0x6ea0f800,
	MulLane: 0x4f809000, MulAddLane: 0x4f801000, MulSubLane: 0x4f805000,
}

// AppendNEONArithmetic appends the words of an instruction whose opcode IsArithmetic, given the numbers from Allocate.
func AppendNEONArithmetic(words []uint32, i *Instruction, number []int) []uint32 {
	const bsl, bit, bif = 0x6e601c00, 0x6ea01c00, 0x6ee01c00
	d, a, b, c := uint32(number[i.Dst]), uint32(number[i.A]), uint32(number[i.B]), uint32(number[i.C])
	word, imm := neonWords[i.Op], uint32(i.Imm)
	switch {
	case i.Op == Blend && d == b:
		return append(words, bit|c<<16|a<<5|d)
	case i.Op == Blend && d == a:
		return append(words, bif|c<<16|b<<5|d)
	case i.C != 0 && d != c:
		words = append(words, neonWords[Move]|c<<16|c<<5|d)
	}
	switch i.Op {
	case Blend:
		word = bsl
	case Move:
		b = a
	case Less, LessEqual:
		a, b = b, a // NEON compares for greater
	case ShiftLeft:
		b = 32 + imm
	case ShiftRight, ShiftRightSigned:
		b = 64 - imm
	case Splat:
		b = imm << 3
	case MulLane, MulAddLane, MulSubLane:
		word |= imm&1<<21 | imm>>1<<11
	}
	return append(words, word|b<<16|a<<5|d)
}
