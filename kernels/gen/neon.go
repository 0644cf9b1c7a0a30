package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"golang.org/x/arch/arm64/arm64asm"

	"github.com/fit32/fit32/internal/asm"
)

// lowerNEON keeps the constant pool in R26, and R25 for scratch.
func lowerNEON(kernels []kernel) []byte {
	var out bytes.Buffer
	out.WriteString(generatedHeader + "//go:build !purego\n\n#include \"textflag.h\"\n")
	var constants asm.Pool
	for _, k := range kernels {
		p, number := build(k, asm.NEON, &constants)
		w := neonWriter{&out, number, p}
		_, size := k.frame()
		fmt.Fprintf(&out, "\n// func %s(%s)", k.name, k.params)
		fmt.Fprintf(&out, "\nTEXT ·%s(SB), NOSPLIT, $%d-%d\n", k.name, 16*p.Slots, size)
		if slices.ContainsFunc(p.Code, func(i asm.Instruction) bool { return i.Op == asm.Constant }) {
			w.line("MOVD $constants<>(SB), R26")
		}
		for _, i := range p.Code {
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
	out     *bytes.Buffer
	number  []int
	program *program
}

func (w neonWriter) line(format string, args ...any) { fmt.Fprintf(w.out, "\t"+format+"\n", args...) }

// word writes an instruction that Go's assembler lacks, with its GNU spelling for a test to check.
func (w neonWriter) word(encoding int, format string, args ...any) {
	w.line("WORD $0x%08x // %s", encoding, fmt.Sprintf(format, args...))
}

func (w neonWriter) g(r asm.Reg) int { return asm.NEONInt(w.number[r]) }

func (w neonWriter) write(i asm.Instruction) {
	if i.Op >= asm.FirstCustom {
		addedOpcodes[i.Op-asm.FirstCustom].neon(w, i)
		return
	}
	switch i.Op {
	case asm.Label:
		fmt.Fprintf(w.out, "\n%s:\n", i.Name)
	case asm.Jump:
		w.line("B %s", i.Name)
	case asm.JumpZero:
		w.line("CBZ R%d, %s", w.g(i.A), i.Name)
	case asm.JumpNonZero:
		w.line("CBNZ R%d, %s", w.g(i.A), i.Name)
	case asm.JumpLess:
		w.line("CMP $%d, R%d", i.Imm, w.g(i.A))
		w.line("BLT %s", i.Name)
	case asm.JumpClear:
		w.line("TST $%d, R%d", i.Imm, w.g(i.A))
		w.line("BEQ %s", i.Name)
	case asm.Return:
		w.line("RET")
	case asm.Arg:
		w.line("MOVD %s+%d(FP), R%d", i.Name, i.Imm, w.g(i.Dst))
	case asm.Result:
		w.line("MOVW R%d, %s+%d(FP)", w.g(i.A), i.Name, i.Imm)
	case asm.Int:
		w.line("MOVD $%d, R%d", i.Imm, w.g(i.Dst))
	case asm.IntAdd:
		w.line("ADD R%d<<%d, R%d, R%d", w.g(i.B), i.Imm, w.g(i.A), w.g(i.Dst))
	case asm.IntAddImm:
		w.line("ADD $%d, R%d, R%d", i.Imm, w.g(i.A), w.g(i.Dst))
	case asm.IntShift:
		w.line("LSL $%d, R%d, R%d", i.Imm, w.g(i.A), w.g(i.Dst))
	case asm.IntNegate:
		w.line("NEG R%d, R%[1]d", w.g(i.Dst))
	case asm.LaneToInt:
		w.line("VMOV V%d.S[%d], R%d", w.number[i.A], i.Imm, w.g(i.Dst))
	case asm.LoadInt:
		w.line("MOVD %d(R%d), R%d", i.At.Offset, w.g(i.At.Base), w.g(i.Dst))
	case asm.LoadUint32:
		w.line("MOVWU %d(R%d), R%d", i.At.Offset, w.g(i.At.Base), w.g(i.Dst))
	case asm.LoadSplat:
		w.line("VLD1R (R%d), [V%d.S4]", w.bare(i.At), w.number[i.Dst])
	case asm.LoadLane:
		w.line("VLD1 (R%d), V%d.S[%d]", w.bare(i.At), w.number[i.Dst], i.Imm)
	case asm.Constant:
		w.line("FMOVQ %d(R26), F%d", 16*i.Imm, w.number[i.Dst])
	case asm.ArgSplat:
		w.line("MOVWU %s+%d(FP), R25", i.Name, i.Imm)
		w.line("VDUP R25, V%d.S4", w.number[i.Dst])
	case asm.ResultLane:
		w.line("FMOVS F%d, %s+%d(FP)", w.number[i.A], i.Name, i.Imm)
	case asm.Load, asm.Store:
		w.transfer(i)
	case asm.StorePair:
		w.line("FSTPQ (F%d, F%d), %d(R%d)", w.number[i.A], w.number[i.B], i.At.Offset, w.g(i.At.Base))
	case asm.Spill:
		move, register := w.wholeMove(i.A)
		w.line("%s %s, slot%d-%d(SP)", move, register, i.Imm, 16*(i.Imm+1))
	case asm.Reload:
		move, register := w.wholeMove(i.Dst)
		w.line("%s slot%d-%d(SP), %s", move, i.Imm, 16*(i.Imm+1), register)
	default:
		w.arithmetic(i)
	}
}

// bare returns a register that holds an address, for an instruction that takes no offset.
func (w neonWriter) bare(at asm.Address) int {
	if at.Offset == 0 {
		return w.g(at.Base)
	}
	w.line("ADD $%d, R%d, R25", at.Offset, w.g(at.Base))
	return 25
}

func (w neonWriter) wholeMove(r asm.Reg) (move, register string) {
	if w.program.IsVector(r) {
		return "FMOVQ", fmt.Sprintf("F%d", w.number[r])
	}
	return "MOVD", fmt.Sprintf("R%d", w.g(r))
}

func (w neonWriter) transfer(i asm.Instruction) {
	move, letter, encoding := "FMOVQ", "q", 0x3ca06800
	if i.Width == asm.Single {
		move, letter, encoding = "FMOVS", "s", 0xbc206800
	}
	base, v, mnemonic := w.g(i.At.Base), w.number[i.A], "str"
	if i.Op == asm.Load {
		v, mnemonic, encoding = w.number[i.Dst], "ldr", encoding|1<<22
	}
	switch {
	case i.At.Index != 0 && i.At.Offset != 0:
		panic("NEON addresses take an index or an offset")
	case i.At.Index != 0:
		index := w.g(i.At.Index)
		w.word(encoding|index<<16|base<<5|v, "%s %s%d, [x%d,x%d]", mnemonic, letter, v, base, index)
	case i.Op == asm.Load:
		w.line("%s %d(R%d), F%d", move, i.At.Offset, base, v)
	default:
		w.line("%s F%d, %d(R%d)", move, v, i.At.Offset, base)
	}
}

// arithmetic writes the words that package asm encodes, as Go's assembler lacks most of them.
func (w neonWriter) arithmetic(i asm.Instruction) {
	for _, word := range asm.AppendNEONArithmetic(nil, &i, w.number) {
		decoded, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, word))
		if err != nil {
			panic(fmt.Sprintf("%+v is encoded as %08x: %v", i, word, err))
		}
		w.word(int(word), "%s", arm64asm.GNUSyntax(decoded))
	}
}
