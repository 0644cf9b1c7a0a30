package main

import (
	"fmt"

	"github.com/fit32/fit32/internal/asm"
)

// A program is one kernel's instructions for one target.
type program struct {
	*asm.Program
	kernel kernel
}

// build returns a kernel's program, and the machine register of each of its virtual ones.
func build(k kernel, t asm.Target, constants *asm.Pool) (p *program, number []int) {
	p = &program{asm.New(t, constants), k}
	k.body(p)
	p.Emit(asm.Instruction{Op: asm.Return})
	p.shareConstants()
	return p, p.Allocate()
}

// A lowering writes one opcode for each CPU. Either is nil if that CPU's programs never use it.
type lowering struct {
	avx2 func(w avx2Writer, i asm.Instruction)
	neon func(w neonWriter, i asm.Instruction)
}

var addedOpcodes []lowering

// newOpcode defines an opcode beside the kernels that need it. The destination may share a
// register with an operand, so a lowering of several instructions must read them all first.
func newOpcode(l lowering) asm.Opcode {
	addedOpcodes = append(addedOpcodes, l)
	return asm.FirstCustom + asm.Opcode(len(addedOpcodes)-1)
}

func (p *program) parameter(name string) parameter {
	for _, param := range p.kernel.parameters() {
		if param.name == name {
			return param
		}
	}
	panic(fmt.Sprintf("%s has no parameter %s", p.kernel.name, name))
}

// arg loads an integer, a pointer or a slice's base.
func (p *program) arg(name string) asm.Reg {
	param := p.parameter(name)
	if param.isSlice() {
		name += "_base"
	}
	return p.Define(false, asm.Instruction{Op: asm.Arg, Name: name, Imm: param.offset})
}

func (p *program) length(name string) asm.Reg {
	return p.Define(false, asm.Instruction{Op: asm.Arg, Name: name + "_len", Imm: p.parameter(name).offset + 8})
}

func (p *program) argSplat(name string) asm.Reg {
	return p.Define(true, asm.Instruction{Op: asm.ArgSplat, Name: name, Imm: p.parameter(name).offset})
}

func (p *program) setResult(r asm.Reg) {
	offset, _ := p.kernel.frame()
	op := asm.Result
	if p.IsVector(r) {
		op = asm.ResultLane
	}
	p.Emit(asm.Instruction{Op: op, A: r, Name: "ret", Imm: offset})
}
