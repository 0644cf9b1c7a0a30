package main

import (
	"bytes"
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	avo "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	x86 "github.com/mmcloughlin/avo/reg"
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
	var constants pool
	for _, k := range kernels {
		p := build(k, avx2, &constants)
		c.Function(k.name)
		c.Attributes(attr.NOSPLIT)
		c.SignatureExpr(fmt.Sprintf("func(%s) %s", k.params, k.result))
		w := avx2Writer{c, p.allocate(), table}
		for _, i := range p.code {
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
	number    []int
	constants operand.Mem
}

func (w avx2Writer) g(r reg) x86.GPPhysical { return avx2Ints[w.number[r]] }
func (w avx2Writer) y(r reg) x86.Register   { return avx2Vectors[w.number[r]] }
func (w avx2Writer) x(r reg) x86.Register   { return avx2Vectors[w.number[r]].AsX() }

func (w avx2Writer) memory(at address) operand.Mem {
	m := operand.Mem{Base: w.g(at.base), Disp: at.offset}
	if at.index != 0 {
		m = m.Idx(w.g(at.index), 1)
	}
	return m
}

func (w avx2Writer) write(i instruction) {
	switch {
	case i.op >= firstAddedOpcode:
		addedOpcodes[i.op-firstAddedOpcode].avx2(w, i)
	case i.op <= opReturn:
		w.control(i)
	case i.op <= opLaneToInt:
		w.integer(i)
	case i.op <= opResultLane:
		w.transfer(i)
	default:
		w.arithmetic(i)
	}
}

func (w avx2Writer) control(i instruction) {
	to := operand.LabelRef(i.name)
	switch i.op {
	case opLabel:
		w.Label(i.name)
	case opJump:
		w.JMP(to)
	case opJumpZero:
		w.TESTQ(w.g(i.a), w.g(i.a))
		w.JEQ(to)
	case opJumpNonZero:
		w.TESTQ(w.g(i.a), w.g(i.a))
		w.JNE(to)
	case opJumpLess:
		w.CMPQ(w.g(i.a), operand.I32(i.imm))
		w.JLT(to)
	case opJumpClear:
		w.TESTQ(operand.I32(i.imm), w.g(i.a))
		w.JEQ(to)
	case opReturn:
		w.VZEROUPPER()
		w.RET()
	}
}

func (w avx2Writer) integer(i instruction) {
	switch i.op {
	case opArg:
		w.MOVQ(operand.NewParamAddr(i.name, i.imm), w.g(i.dst))
	case opResult:
		w.MOVL(w.g(i.a).As32(), operand.NewParamAddr(i.name, i.imm))
	case opInt:
		w.MOVQ(operand.I32(i.imm), w.g(i.dst))
	case opIntAdd:
		w.LEAQ(operand.Mem{Base: w.g(i.a)}.Idx(w.g(i.b), 1<<i.imm), w.g(i.dst))
	case opIntAddImm:
		w.LEAQ(operand.Mem{Base: w.g(i.a), Disp: i.imm}, w.g(i.dst))
	case opIntShift:
		w.IMUL3Q(operand.U8(1<<i.imm), w.g(i.a), w.g(i.dst))
	case opIntNegate:
		w.NEGQ(w.g(i.dst))
	case opLaneToInt:
		w.VMOVD(w.x(i.a), w.g(i.dst).As32())
	}
}

func (w avx2Writer) transfer(i instruction) {
	switch {
	case i.op == opConstant:
		w.VBROADCASTF128(w.constants.Offset(16*i.imm), w.y(i.dst))
	case i.op == opArgSplat:
		w.VBROADCASTSS(operand.NewParamAddr(i.name, i.imm), w.y(i.dst))
	case i.op == opResultLane:
		w.VMOVSS(w.x(i.a), operand.NewParamAddr(i.name, i.imm))
	case i.op == opLoad && i.width == single:
		w.VMOVSS(w.memory(i.at), w.x(i.dst))
	case i.op == opLoad && i.width == quad:
		w.VMOVUPS(w.memory(i.at), w.x(i.dst))
	case i.op == opLoad && i.width == quadBoth:
		w.VBROADCASTF128(w.memory(i.at), w.y(i.dst))
	case i.op == opLoad:
		w.VMOVUPS(w.memory(i.at), w.y(i.dst))
	case i.width == single:
		w.VMOVSS(w.x(i.a), w.memory(i.at))
	case i.width == quad:
		w.VMOVUPS(w.x(i.a), w.memory(i.at))
	default:
		w.VMOVUPS(w.y(i.a), w.memory(i.at))
	}
}

func (w avx2Writer) arithmetic(i instruction) {
	dst, a, b := w.y(i.dst), w.y(i.a), w.y(i.b)
	binary := map[opcode]func(...operand.Op){
		opAdd: w.VADDPS, opSub: w.VSUBPS, opMul: w.VMULPS, opDiv: w.VDIVPS, opMin: w.VMINPS, opMax: w.VMAXPS,
		opMulAdd: w.VFMADD231PS, opMulSub: w.VFNMADD231PS, opAnd: w.VANDPS, opOr: w.VORPS, opXor: w.VXORPS,
		opAddBits: w.VPADDD, opSubBits: w.VPSUBD, opMinBits: w.VPMINUD, opMaxBits: w.VPMAXUD,
	}
	unary := map[opcode]func(...operand.Op){opMove: w.VMOVAPS, opSqrt: w.VSQRTPS, opRound: w.VCVTPS2DQ, opToFloat: w.VCVTDQ2PS}
	switch i.op {
	case opZero:
		w.VXORPS(dst, dst, dst)
	case opAndNot:
		w.VANDNPS(a, b, dst)
	case opLess:
		w.VCMPPS(operand.U8(0x11), b, a, dst)
	case opShiftLeft:
		w.VPSLLD(operand.U8(i.imm), a, dst)
	case opShiftRightSigned:
		w.VPSRAD(operand.U8(i.imm), a, dst)
	case opSplat:
		w.VPERMILPS(operand.U8(0x55*i.imm), a, dst)
	case opEvens:
		w.VSHUFPS(operand.U8(0x88), b, a, dst)
	case opOdds:
		w.VSHUFPS(operand.U8(0xdd), b, a, dst)
	case opSwapHalves:
		w.VPERM2F128(operand.U8(1), a, a, dst)
	default:
		if i.b == 0 {
			unary[i.op](a, dst)
		} else {
			binary[i.op](b, a, dst)
		}
	}
}
