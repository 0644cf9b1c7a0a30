package main

import (
	"bytes"
	"fmt"
	"slices"
)

// R18 belongs to the platform and R27 upward to Go. R25 is scratch and R26 holds the constant pool.
func neonInt(n int) int {
	if n >= 18 {
		return n + 1
	}
	return n
}

func lowerNEON(kernels []kernel) []byte {
	var out bytes.Buffer
	out.WriteString(generatedHeader + "//go:build !purego\n\n#include \"textflag.h\"\n")
	var constants pool
	for _, k := range kernels {
		p := build(k, neon, &constants)
		w := neonWriter{&out, p.allocate()}
		_, size := k.frame()
		fmt.Fprintf(&out, "\n// func %s(%s)", k.name, k.params)
		fmt.Fprintf(&out, "\nTEXT ·%s(SB), NOSPLIT, $%d-%d\n", k.name, 16*p.slots, size)
		if slices.ContainsFunc(p.code, func(i instruction) bool { return i.op == opConstant }) {
			w.line("MOVD $constants<>(SB), R26")
		}
		for _, i := range p.code {
			w.write(i)
		}
	}
	out.WriteString("\n")
	for i, lanes := range constants {
		for lane, bits := range lanes {
			fmt.Fprintf(&out, "DATA constants<>+%d(SB)/4, $0x%08x\n", 16*i+4*lane, bits)
		}
	}
	if len(constants) > 0 {
		fmt.Fprintf(&out, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", 16*len(constants))
	}
	return out.Bytes()
}

type neonWriter struct {
	out    *bytes.Buffer
	number []int
}

func (w neonWriter) line(format string, args ...any) { fmt.Fprintf(w.out, "\t"+format+"\n", args...) }

// word writes an instruction that Go's assembler lacks, with its GNU spelling for a test to check.
func (w neonWriter) word(encoding int, format string, args ...any) {
	w.line("WORD $0x%08x // %s", encoding, fmt.Sprintf(format, args...))
}

func (w neonWriter) g(r reg) int { return neonInt(w.number[r]) }

func (w neonWriter) write(i instruction) {
	if i.op >= firstAddedOpcode {
		addedOpcodes[i.op-firstAddedOpcode].neon(w, i)
		return
	}
	switch i.op {
	case opLabel:
		fmt.Fprintf(w.out, "\n%s:\n", i.name)
	case opJump:
		w.line("B %s", i.name)
	case opJumpZero:
		w.line("CBZ R%d, %s", w.g(i.a), i.name)
	case opJumpNonZero:
		w.line("CBNZ R%d, %s", w.g(i.a), i.name)
	case opJumpLess:
		w.line("CMP $%d, R%d", i.imm, w.g(i.a))
		w.line("BLT %s", i.name)
	case opJumpClear:
		w.line("TST $%d, R%d", i.imm, w.g(i.a))
		w.line("BEQ %s", i.name)
	case opReturn:
		w.line("RET")
	case opArg:
		w.line("MOVD %s+%d(FP), R%d", i.name, i.imm, w.g(i.dst))
	case opResult:
		w.line("MOVW R%d, %s+%d(FP)", w.g(i.a), i.name, i.imm)
	case opInt:
		w.line("MOVD $%d, R%d", i.imm, w.g(i.dst))
	case opIntAdd:
		w.line("ADD R%d<<%d, R%d, R%d", w.g(i.b), i.imm, w.g(i.a), w.g(i.dst))
	case opIntAddImm:
		w.line("ADD $%d, R%d, R%d", i.imm, w.g(i.a), w.g(i.dst))
	case opIntShift:
		w.line("LSL $%d, R%d, R%d", i.imm, w.g(i.a), w.g(i.dst))
	case opIntNegate:
		w.line("NEG R%d, R%[1]d", w.g(i.dst))
	case opLaneToInt:
		w.line("FMOVS F%d, R%d", w.number[i.a], w.g(i.dst))
	case opConstant:
		w.line("FMOVQ %d(R26), F%d", 16*i.imm, w.number[i.dst])
	case opArgSplat:
		w.line("MOVWU %s+%d(FP), R25", i.name, i.imm)
		w.line("VDUP R25, V%d.S4", w.number[i.dst])
	case opResultLane:
		w.line("FMOVS F%d, %s+%d(FP)", w.number[i.a], i.name, i.imm)
	case opLoad, opStore:
		w.transfer(i)
	case opStorePair:
		w.line("FSTPQ (F%d, F%d), %d(R%d)", w.number[i.a], w.number[i.b], i.at.offset, w.g(i.at.base))
	case opSpill:
		w.line("FMOVQ F%d, slot%d-%d(SP)", w.number[i.a], i.imm, 16*(i.imm+1))
	case opReload:
		w.line("FMOVQ slot%d-%d(SP), F%d", i.imm, 16*(i.imm+1), w.number[i.dst])
	default:
		w.arithmetic(i)
	}
}

func (w neonWriter) transfer(i instruction) {
	move, letter, encoding := "FMOVQ", "q", 0x3ca06800
	if i.width == single {
		move, letter, encoding = "FMOVS", "s", 0xbc206800
	}
	base, v, mnemonic := w.g(i.at.base), w.number[i.a], "str"
	if i.op == opLoad {
		v, mnemonic, encoding = w.number[i.dst], "ldr", encoding|1<<22
	}
	switch {
	case i.at.index != 0 && i.at.offset != 0:
		panic("NEON addresses take an index or an offset")
	case i.at.index != 0:
		index := w.g(i.at.index)
		w.word(encoding|index<<16|base<<5|v, "%s %s%d, [x%d,x%d]", mnemonic, letter, v, base, index)
	case i.op == opLoad:
		w.line("%s %d(R%d), F%d", move, i.at.offset, base, v)
	default:
		w.line("%s F%d, %d(R%d)", move, v, i.at.offset, base)
	}
}

// neonWords holds the base encodings of the 4s forms, from the Arm Architecture Reference Manual.
var neonWords = map[opcode]struct {
	mnemonic string
	encoding int
}{
	opAdd: {"fadd", 0x4e20d400}, opSub: {"fsub", 0x4ea0d400}, opMul: {"fmul", 0x6e20dc00}, opDiv: {"fdiv", 0x6e20fc00},
	opMin: {"fmin", 0x4ea0f400}, opMax: {"fmax", 0x4e20f400}, opPairAdd: {"faddp", 0x6e20d400}, opLess: {"fcmgt", 0x6ea0e400},
	opSqrt: {"fsqrt", 0x6ea1f800}, opRound: {"fcvtns", 0x4e21a800}, opToFloat: {"scvtf", 0x4e21d800},
	opMulAddLane: {"fmla", 0x4f801000}, opMulSubLane: {"fmls", 0x4f805000},
	opShiftRightSigned: {"sshr", 0x4f000400}, opAndNot: {"bic", 0x4e601c00},
}

// neonNative holds the three-operand instructions that Go's assembler knows.
var neonNative = map[opcode]struct{ mnemonic, lanes string }{
	opMulAdd: {"VFMLA", "S4"}, opMulSub: {"VFMLS", "S4"}, opAnd: {"VAND", "B16"}, opOr: {"VORR", "B16"}, opXor: {"VEOR", "B16"},
	opAddBits: {"VADD", "S4"}, opSubBits: {"VSUB", "S4"}, opMinBits: {"VUMIN", "S4"}, opMaxBits: {"VUMAX", "S4"},
	opEvens: {"VUZP1", "S4"}, opOdds: {"VUZP2", "S4"},
}

func (w neonWriter) arithmetic(i instruction) {
	d, a, b := w.number[i.dst], w.number[i.a], w.number[i.b]
	if native, ok := neonNative[i.op]; ok {
		w.line("%s V%d.%s, V%d.%[3]s, V%[5]d.%[3]s", native.mnemonic, b, native.lanes, a, d)
		return
	}
	if i.op == opLess {
		a, b = b, a // NEON compares for greater
	}
	mnemonic, encoding := neonWords[i.op].mnemonic, neonWords[i.op].encoding|a<<5|d
	switch i.op {
	case opZero:
		w.line("VMOVI $0, V%d.B16", d)
	case opMove:
		w.line("VMOV V%d.B16, V%d.B16", a, d)
	case opSplat:
		w.line("VDUP V%d.S[%d], V%d.S4", a, i.imm, d)
	case opShiftLeft:
		w.line("VSHL $%d, V%d.S4, V%d.S4", i.imm, a, d)
	case opShiftRightSigned:
		w.word(encoding|(64-i.imm)<<16, "%s v%d.4s, v%d.4s, #%d", mnemonic, d, a, i.imm)
	case opAndNot:
		w.word(encoding|b<<16, "%s v%d.16b, v%d.16b, v%d.16b", mnemonic, d, a, b)
	case opMulAddLane, opMulSubLane:
		w.word(encoding|b<<16|i.imm&1<<21|i.imm>>1<<11, "%s v%d.4s, v%d.4s, v%d.s[%d]", mnemonic, d, a, b, i.imm)
	case opSqrt, opRound, opToFloat:
		w.word(encoding, "%s v%d.4s, v%d.4s", mnemonic, d, a)
	default:
		w.word(encoding|b<<16, "%s v%d.4s, v%d.4s, v%d.4s", mnemonic, d, a, b)
	}
}
