package asm

// An Opcode is one machine instruction, or nearly. Shuffles act within each group of four lanes.
type Opcode uint8

// The opcodes.
const (
	Label Opcode = iota
	Jump
	JumpZero    // if A == 0
	JumpNonZero // if A != 0
	JumpLess    // if A < Imm
	JumpClear   // if A & Imm == 0
	Return

	Arg // Dst = the argument called Name, at offset Imm
	Result
	Int        // Dst = Imm
	IntAdd     // Dst = A + B<<Imm
	IntAddImm  // Dst = A + Imm
	IntShift   // Dst = A << Imm
	IntNegate  // Dst = -Dst
	LoadInt    // 64 bits
	LoadUint32 // into an integer register
	LaneToInt  // Dst = the bits of lane Imm of A, which on AVX2 must be lane 0

	Load
	Store
	LoadSplat   // one float, into every lane
	LoadLane    // NEON only: one float, into lane Imm of Dst
	GatherWords // AVX2 only: 32 bits at the address + A, into each lane of Dst. It clears B, which must be all ones
	StorePair   // NEON only: A, then B
	Spill       // slot Imm = A
	Reload      // Dst = slot Imm
	Constant    // Dst = entry Imm of the constant pool
	ArgSplat    // Dst = the 32-bit argument called Name, in every lane
	ResultLane

	Zero
	Move
	Add
	Sub
	Mul
	Div
	Min
	Max
	Sqrt
	MulAdd    // Dst = C + A B. Without a C, Dst takes its place
	MulSub    // Dst = C - A B, likewise
	Less      // Dst = all ones where A < B
	LessEqual // likewise, where A <= B
	Equal
	Blend // Dst = A where C is all ones, and B where it is zero
	And
	AndNot // Dst = A &^ B
	Or
	Xor
	AddBits
	SubBits
	MulBits
	MinBits // unsigned
	MaxBits
	ShiftLeft
	ShiftRight
	ShiftRightSigned
	ShiftLeftBy // each lane of A by that of B, which must be under 32
	Floor       // to a whole float
	Round       // to the nearest int32
	Truncate    // to an int32, toward zero
	ToFloat
	Splat // Dst = lane Imm of A
	Evens // Dst = A0 A2 B0 B2
	Odds  // Dst = A1 A3 B1 B3

	SwapHalves // AVX2 only
	PairAdd    // NEON only, like those below
	Abs
	Negate
	MulLane // Mul, with lane Imm of B as the factor
	MulAddLane
	MulSubLane

	// FirstCustom and later opcodes are the caller's, who must write them out itself.
	FirstCustom
)

// ByLane returns the form of Mul, MulAdd or MulSub that takes one lane of B.
func (op Opcode) ByLane() Opcode {
	switch op {
	case Mul:
		return MulLane
	case MulAdd:
		return MulAddLane
	}
	return MulSubLane
}

// IsControl reports whether op begins or ends a run of straight-line code.
func (op Opcode) IsControl() bool { return op <= Return }

// IsArithmetic reports whether op works on vector registers alone.
func (op Opcode) IsArithmetic() bool { return op >= Zero && op < FirstCustom }

func (op Opcode) isFused() bool {
	return op == MulAdd || op == MulSub || op == MulAddLane || op == MulSubLane
}
