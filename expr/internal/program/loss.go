package program

import (
	"unsafe"

	"github.com/fit32/fit32/internal/asm"
	"github.com/fit32/fit32/internal/robust"
)

// loss returns a block's weight and its cost, as a robust.Request defines them.
func (e *emitter) loss(kind robust.Kind, residuals []asm.Reg) (weight, cost asm.Reg) {
	scale := func(offset uintptr) asm.Reg {
		return e.Define(true, asm.Instruction{Op: asm.LoadSplat, At: asm.Address{Base: e.pointer(scalesSlot), Offset: int(offset)}})
	}
	s := e.Op(asm.Mul, residuals[0], residuals[0])
	for _, r := range residuals[1:] {
		s = e.Fused(asm.MulAdd, s, r, r)
	}
	s = e.Op(asm.Mul, s, scale(unsafe.Offsetof(scales{}.overSquare)))
	// With the 1 first, x86's Min and Max pass a NaN on as NEON's do.
	one := e.Number(1)
	var rho asm.Reg
	switch kind {
	case robust.Huber:
		root := e.Op(asm.Sqrt, s, 0)
		if len(residuals) == 1 {
			root = e.Op(asm.Mul, e.Abs(residuals[0]), scale(unsafe.Offsetof(scales{}.over)))
		}
		weight = e.Op(asm.Sqrt, e.Op(asm.Div, one, e.Op(asm.Max, one, root)), 0)
		least := e.Op(asm.Min, one, root)
		rho = e.Op(asm.Mul, least, e.Op(asm.Sub, e.Op(asm.Add, root, root), least))
	case robust.Cauchy:
		sum := e.Op(asm.Add, s, one)
		slope := e.Op(asm.Div, one, sum)
		weight = e.Op(asm.Sqrt, slope, 0)
		// Adding what rounding took from 1 + s keeps a small s exact, and makes a NaN of an infinite one.
		rho = e.Fused(asm.MulAdd, e.LogOfNormal(sum), e.Op(asm.Sub, s, e.Op(asm.Sub, sum, one)), slope)
	default:
		cut := e.Op(asm.Min, one, s)
		weight = e.Op(asm.Sub, one, cut)
		var ratio asm.Reg
		if kind == robust.Tukey {
			ratio = e.Fused(asm.MulAdd, weight, e.Op(asm.Mul, cut, cut), e.Number(1.0/3))
		} else {
			ratio, weight = e.Fused(asm.MulSub, one, cut, e.Number(0.5)), e.Op(asm.Sqrt, weight, 0)
		}
		rho = e.Fused(asm.MulAdd, e.Op(asm.Sub, s, s), ratio, cut) // a bounded loss must not hide an infinity
	}
	return weight, e.Op(asm.Mul, rho, scale(unsafe.Offsetof(scales{}.square)))
}
