package asm

// A vexForm is an AVX2 instruction as Intel's manual lists it.
type vexForm struct {
	name                  string // in Go's assembler
	prefix, table, opcode byte
	hasImm                bool
	imm                   byte
}

// The prefixes and tables.
const (
	pNone, p66, pF3   = 0, 1, 2
	t0F, t0F38, t0F3A = 1, 2, 3
)

// vexForms holds the opcodes that are one instruction on Dst, A, perhaps B, and perhaps a fixed immediate.
var vexForms = [FirstCustom]vexForm{
	Move: {"VMOVAPS", pNone, t0F, 0x28, false, 0}, Sqrt: {"VSQRTPS", pNone, t0F, 0x51, false, 0},
	Add: {"VADDPS", pNone, t0F, 0x58, false, 0}, Sub: {"VSUBPS", pNone, t0F, 0x5c, false, 0},
	Mul: {"VMULPS", pNone, t0F, 0x59, false, 0}, Div: {"VDIVPS", pNone, t0F, 0x5e, false, 0},
	Min: {"VMINPS", pNone, t0F, 0x5d, false, 0}, Max: {"VMAXPS", pNone, t0F, 0x5f, false, 0},
	Less: {"VCMPPS", pNone, t0F, 0xc2, true, 0x11}, LessEqual: {"VCMPPS", pNone, t0F, 0xc2, true, 0x12},
	Equal: {"VCMPPS", pNone, t0F, 0xc2, true, 0},
	And:   {"VANDPS", pNone, t0F, 0x54, false, 0}, AndNot: {"VANDNPS", pNone, t0F, 0x55, false, 0},
	Or: {"VORPS", pNone, t0F, 0x56, false, 0}, Xor: {"VXORPS", pNone, t0F, 0x57, false, 0},
	AddBits: {"VPADDD", p66, t0F, 0xfe, false, 0}, SubBits: {"VPSUBD", p66, t0F, 0xfa, false, 0},
	MinBits: {"VPMINUD", p66, t0F38, 0x3b, false, 0}, MaxBits: {"VPMAXUD", p66, t0F38, 0x3f, false, 0},
	MulBits: {"VPMULLD", p66, t0F38, 0x40, false, 0}, ShiftLeftBy: {"VPSLLVD", p66, t0F38, 0x47, false, 0},
	Floor: {"VROUNDPS", p66, t0F3A, 0x08, true, 9}, Round: {"VCVTPS2DQ", p66, t0F, 0x5b, false, 0},
	Truncate: {"VCVTTPS2DQ", pF3, t0F, 0x5b, false, 0}, ToFloat: {"VCVTDQ2PS", pNone, t0F, 0x5b, false, 0},
	Evens: {"VSHUFPS", pNone, t0F, 0xc6, true, 0x88}, Odds: {"VSHUFPS", pNone, t0F, 0xc6, true, 0xdd},
}

// The shifts share an opcode, and differ in the field that otherwise names the result.
var vexShifts = map[Opcode]struct {
	name  string
	field int
}{ShiftLeft: {"VPSLLD", 6}, ShiftRight: {"VPSRLD", 2}, ShiftRightSigned: {"VPSRAD", 4}}

// A VEX is an AVX2 instruction on vector registers.
type VEX struct {
	form vexForm
	// The fields of the encoding. second is -1 if there is none, and mask too.
	first, second, last, mask int
	isShift                   bool
}

// Spelling returns the instruction as Go's assembler has it. imm is -1 if there is none.
func (v VEX) Spelling() (name string, imm int, registers []int) {
	if imm = -1; v.form.hasImm && v.mask < 0 {
		imm = int(v.form.imm)
	}
	if v.isShift {
		return v.form.name, imm, []int{v.last, v.second}
	}
	for _, r := range [...]int{v.mask, v.last, v.second, v.first} {
		if r >= 0 {
			registers = append(registers, r)
		}
	}
	return v.form.name, imm, registers
}

// AppendAVX2Arithmetic appends the instructions for one whose opcode IsArithmetic, given the numbers from Allocate.
func AppendAVX2Arithmetic(code []VEX, i *Instruction, number []int) []VEX {
	d, a, b, c := number[i.Dst], number[i.A], number[i.B], number[i.C]
	v := VEX{form: vexForms[i.Op], first: d, second: a, last: b, mask: -1}
	if i.B == 0 {
		v.second, v.last = -1, a
	}
	switch i.Op {
	case Zero:
		v.form, v.second, v.last = vexForms[Xor], d, d
	case AndNot:
		v.second, v.last = b, a
	case Blend:
		v.form, v.second, v.last, v.mask = vexForm{"VBLENDVPS", p66, t0F3A, 0x4a, true, byte(c << 4)}, b, a, c
	case ShiftLeft, ShiftRight, ShiftRightSigned:
		shift := vexShifts[i.Op]
		v.form, v.first, v.second, v.isShift = vexForm{shift.name, p66, t0F, 0x72, true, byte(i.Imm)}, shift.field, d, true
	case Splat:
		v.form = vexForm{"VPERMILPS", p66, t0F3A, 0x04, true, byte(0x55 * i.Imm)}
	case SwapHalves:
		v.form, v.second = vexForm{"VPERM2F128", p66, t0F3A, 0x06, true, 1}, a
	case MulAdd, MulSub:
		forms := fusedForms[i.Op-MulAdd]
		switch v.form = forms[0]; {
		case i.C == 0 || d == c:
		case d == a:
			v.form, v.second, v.last = forms[1], b, c
		case d == b:
			v.form, v.last = forms[1], c
		default:
			code = append(code, VEX{form: vexForms[Move], first: d, second: -1, last: c, mask: -1})
		}
	}
	return append(code, v)
}

// fusedForms holds, for MulAdd and MulSub, the form that overwrites the addend and the one that overwrites a factor.
var fusedForms = [2][2]vexForm{
	{{"VFMADD231PS", p66, t0F38, 0xb8, false, 0}, {"VFMADD213PS", p66, t0F38, 0xa8, false, 0}},
	{{"VFNMADD231PS", p66, t0F38, 0xbc, false, 0}, {"VFNMADD213PS", p66, t0F38, 0xac, false, 0}},
}
