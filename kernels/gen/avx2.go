package main

import (
	"bytes"
	"fmt"
	"reflect"

	"github.com/mmcloughlin/avo/attr"
	avo "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	x86 "github.com/mmcloughlin/avo/reg"

	"github.com/fit32/fit32/internal/asm"
)

var (
	avx2Ints = []x86.GPPhysical{x86.RAX, x86.RBX, x86.RCX, x86.RDX, x86.RSI, x86.RDI, x86.R8, x86.R9,
		x86.R10, x86.R11, x86.R12, x86.R13, x86.R14, x86.R15}
	avx2Vectors = []x86.VecPhysical{x86.Y0, x86.Y1, x86.Y2, x86.Y3, x86.Y4, x86.Y5, x86.Y6, x86.Y7,
		x86.Y8, x86.Y9, x86.Y10, x86.Y11, x86.Y12, x86.Y13, x86.Y14, x86.Y15}
)

func lowerAVX2(kernels []kernel) ([]byte, error) {
	c := avo.NewContext()
	c.ConstraintExpr("!purego")
	table := c.StaticGlobal("constants")
	c.DataAttributes(attr.RODATA | attr.NOPTR)
	var constants asm.Pool
	for _, k := range kernels {
		p, number := build(k, asm.AVX2, &constants)
		c.Function(k.name)
		c.Attributes(attr.NOSPLIT)
		c.SignatureExpr(fmt.Sprintf("func(%s) %s", k.params, k.result))
		w := avx2Writer{Context: c, number: number, constants: table, program: p}
		if p.Slots > 0 {
			w.slots = c.AllocLocal(32 * p.Slots)
		}
		for _, i := range p.Code {
			w.write(i)
		}
	}
	for _, lanes := range constants {
		for _, bits := range lanes {
			c.AppendDatum(operand.U32(bits))
		}
	}
	file, err := c.Result()
	if err != nil {
		return nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	text, err := printer.NewGoAsm(printer.Config{}).Print(file)
	_, text, _ = bytes.Cut(text, []byte("\n\n")) // avo's header names a command line
	return append([]byte(generatedHeader), text...), err
}

type avx2Writer struct {
	*avo.Context
	number           []int
	constants, slots operand.Mem
	program          *program
}

func (w avx2Writer) g(r asm.Reg) x86.GPPhysical { return avx2Ints[w.number[r]] }
func (w avx2Writer) y(r asm.Reg) x86.Register   { return avx2Vectors[w.number[r]] }
func (w avx2Writer) x(r asm.Reg) x86.Register   { return avx2Vectors[w.number[r]].AsX() }

func (w avx2Writer) memory(at asm.Address) operand.Mem {
	m := operand.Mem{Base: w.g(at.Base), Disp: at.Offset}
	if at.Index != 0 {
		m = m.Idx(w.g(at.Index), 1)
	}
	return m
}

func (w avx2Writer) write(i asm.Instruction) {
	switch {
	case i.Op >= asm.FirstCustom:
		addedOpcodes[i.Op-asm.FirstCustom].avx2(w, i)
	case i.Op <= asm.Return:
		w.control(i)
	case i.Op <= asm.LaneToInt:
		w.integer(i)
	case i.Op <= asm.ResultLane:
		w.transfer(i)
	default:
		w.arithmetic(i)
	}
}

func (w avx2Writer) control(i asm.Instruction) {
	to := operand.LabelRef(i.Name)
	switch i.Op {
	case asm.Label:
		w.Label(i.Name)
	case asm.Jump:
		w.JMP(to)
	case asm.JumpZero:
		w.TESTQ(w.g(i.A), w.g(i.A))
		w.JEQ(to)
	case asm.JumpNonZero:
		w.TESTQ(w.g(i.A), w.g(i.A))
		w.JNE(to)
	case asm.JumpLess:
		w.CMPQ(w.g(i.A), operand.I32(i.Imm))
		w.JLT(to)
	case asm.JumpClear:
		w.TESTQ(operand.I32(i.Imm), w.g(i.A))
		w.JEQ(to)
	case asm.Return:
		w.VZEROUPPER()
		w.RET()
	}
}

func (w avx2Writer) integer(i asm.Instruction) {
	switch i.Op {
	case asm.Arg:
		w.MOVQ(operand.NewParamAddr(i.Name, i.Imm), w.g(i.Dst))
	case asm.Result:
		w.MOVL(w.g(i.A).As32(), operand.NewParamAddr(i.Name, i.Imm))
	case asm.Int:
		w.MOVQ(operand.I32(i.Imm), w.g(i.Dst))
	case asm.IntAdd:
		w.LEAQ(operand.Mem{Base: w.g(i.A)}.Idx(w.g(i.B), 1<<i.Imm), w.g(i.Dst))
	case asm.IntAddImm:
		w.LEAQ(operand.Mem{Base: w.g(i.A), Disp: i.Imm}, w.g(i.Dst))
	case asm.IntShift:
		w.IMUL3Q(operand.U8(1<<i.Imm), w.g(i.A), w.g(i.Dst))
	case asm.IntNegate:
		w.NEGQ(w.g(i.Dst))
	case asm.LoadInt:
		w.MOVQ(w.memory(i.At), w.g(i.Dst))
	case asm.LoadUint32:
		w.MOVL(w.memory(i.At), w.g(i.Dst).As32())
	case asm.LaneToInt:
		w.VMOVD(w.x(i.A), w.g(i.Dst).As32())
	}
}

func (w avx2Writer) transfer(i asm.Instruction) {
	switch {
	case i.Op == asm.Constant:
		w.VBROADCASTF128(w.constants.Offset(16*i.Imm), w.y(i.Dst))
	case i.Op == asm.Spill && w.program.IsVector(i.A):
		w.VMOVUPS(w.y(i.A), w.slots.Offset(32*i.Imm))
	case i.Op == asm.Spill:
		w.MOVQ(w.g(i.A), w.slots.Offset(32*i.Imm))
	case i.Op == asm.Reload && w.program.IsVector(i.Dst):
		w.VMOVUPS(w.slots.Offset(32*i.Imm), w.y(i.Dst))
	case i.Op == asm.Reload:
		w.MOVQ(w.slots.Offset(32*i.Imm), w.g(i.Dst))
	case i.Op == asm.LoadSplat:
		w.VBROADCASTSS(w.memory(i.At), w.y(i.Dst))
	case i.Op == asm.GatherWords:
		w.VPGATHERDD(w.y(i.B), w.memory(i.At).Idx(w.y(i.A), 1), w.y(i.Dst))
	case i.Op == asm.Load && i.Width == asm.UpperQuad:
		w.VINSERTF128(operand.U8(1), w.memory(i.At), w.y(i.A), w.y(i.Dst))
	case i.Width == asm.UpperQuad:
		w.VEXTRACTF128(operand.U8(1), w.y(i.A), w.memory(i.At))
	case i.Op == asm.ArgSplat:
		w.VBROADCASTSS(operand.NewParamAddr(i.Name, i.Imm), w.y(i.Dst))
	case i.Op == asm.ResultLane:
		w.VMOVSS(w.x(i.A), operand.NewParamAddr(i.Name, i.Imm))
	case i.Op == asm.Load && i.Width == asm.Single:
		w.VMOVSS(w.memory(i.At), w.x(i.Dst))
	case i.Op == asm.Load && i.Width == asm.Quad:
		w.VMOVUPS(w.memory(i.At), w.x(i.Dst))
	case i.Op == asm.Load && i.Width == asm.QuadBoth:
		w.VBROADCASTF128(w.memory(i.At), w.y(i.Dst))
	case i.Op == asm.Load:
		w.VMOVUPS(w.memory(i.At), w.y(i.Dst))
	case i.Width == asm.Single:
		w.VMOVSS(w.x(i.A), w.memory(i.At))
	case i.Width == asm.Quad:
		w.VMOVUPS(w.x(i.A), w.memory(i.At))
	default:
		w.VMOVUPS(w.y(i.A), w.memory(i.At))
	}
}

// arithmetic hands avo the instructions that package asm selects, by their names.
func (w avx2Writer) arithmetic(i asm.Instruction) {
	for _, v := range asm.AppendAVX2Arithmetic(nil, &i, w.number) {
		name, imm, registers := v.Spelling()
		var operands []reflect.Value
		if imm >= 0 {
			operands = append(operands, reflect.ValueOf(operand.U8(imm)))
		}
		for _, r := range registers {
			operands = append(operands, reflect.ValueOf(avx2Vectors[r]))
		}
		reflect.ValueOf(w.Context).MethodByName(name).Call(operands)
	}
}
