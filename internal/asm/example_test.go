package asm_test

import (
	"fmt"

	"github.com/fit32/fit32/internal/asm"
)

func Example() {
	p := asm.New(asm.NEON, new(asm.Pool))
	x := p.Zero()
	p.Op(asm.Add, x, x)
	number := p.Allocate()
	fmt.Printf("%08x\n", asm.AppendNEONArithmetic(nil, &p.Code[1], number))
	// Output: [4e20d400]
}
