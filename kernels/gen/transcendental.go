package main

import "math"

func transcendentalKernels() []kernel {
	unroll := [2]int{2, 4}
	return []kernel{
		elementwise("SinCos", "sin []float32, cos []float32, x []float32", 2, unroll, sinCos),
		elementwise("Exp", "dst []float32, x []float32", 1, unroll, exponential),
		elementwise("Log", "dst []float32, x []float32", 1, unroll, logarithm),
		elementwise("Atan2", "dst []float32, y []float32, x []float32", 1, [2]int{1, 2}, arctangent),
	}
}

// polynomial evaluates the coefficients, constant term first, at x.
func (p *program) polynomial(x reg, coefficients ...float32) reg {
	sum := p.number(coefficients[len(coefficients)-1])
	for i := len(coefficients) - 2; i >= 0; i-- {
		next := p.number(coefficients[i])
		p.into(opMulAdd, next, sum, x)
		sum = next
	}
	return sum
}

// reduceBy subtracts the nearest multiple of period from x, in place, and returns the multiple as an integer.
func (p *program) reduceBy(x reg, period float64) reg {
	turns := p.op(opRound, p.op(opMul, x, p.number(float32(1/period))), 0)
	multiple := p.op(opToFloat, turns, 0)
	high := float32(period)
	p.into(opMulSub, x, multiple, p.number(high))
	p.into(opMulSub, x, multiple, p.number(float32(period-float64(high))))
	return turns
}

func sinCos(p *program, in []reg) []reg {
	// All ones is a NaN.
	r := p.op(opOr, in[0], p.op(opLess, p.number(4e6), p.op(opAndNot, in[0], p.bits(signBit))))
	quadrant := p.reduceBy(r, math.Pi/2)
	square := p.op(opMul, r, r)
	cos := p.polynomial(square, 1, -1.0/2, 1.0/24, -1.0/720, 1.0/40320, -1.0/3628800)
	p.into(opMulAdd, r, p.polynomial(square, -1.0/6, 1.0/120, -1.0/5040, 1.0/362880), p.op(opMul, square, r))
	odd := p.opImm(opShiftLeft, quadrant, 31)
	swap := p.op(opAnd, p.op(opXor, r, cos), p.opImm(opShiftRightSigned, odd, 31))
	flip := p.op(opAnd, p.opImm(opShiftLeft, quadrant, 30), p.bits(signBit))
	return []reg{p.op(opXor, p.op(opXor, r, swap), flip), p.op(opXor, p.op(opXor, cos, swap), p.op(opXor, flip, odd))}
}

func exponential(p *program, in []reg) []reg {
	r := p.op(opMin, p.number(89), p.op(opMax, p.number(-104), in[0]))
	power := p.reduceBy(r, math.Ln2)
	y := p.polynomial(r, 1, 1, 1.0/2, 1.0/6, 1.0/24, 1.0/120, 1.0/720, 1.0/5040)
	// Two factors reach the subnormals and infinity, which one exponent field cannot.
	half := p.opImm(opShiftRightSigned, power, 1)
	for _, n := range []reg{half, p.op(opSubBits, power, half)} {
		y = p.op(opMul, y, p.op(opAddBits, p.opImm(opShiftLeft, n, 23), p.number(1)))
	}
	return []reg{y}
}

func logarithm(p *program, in []reg) []reg {
	x := in[0]
	subnormal := p.op(opLess, x, p.number(0x1p-126))
	normal := p.choose(subnormal, p.op(opMul, x, p.number(0x1p24)), x)
	// normal = 2^power m, with m between sqrt(1/2) and sqrt(2).
	power := p.opImm(opShiftRightSigned, p.op(opSubBits, normal, p.number(math.Sqrt2/2)), 23)
	m := p.op(opSubBits, normal, p.opImm(opShiftLeft, power, 23))
	exponent := p.op(opSub, p.op(opToFloat, power, 0), p.op(opAnd, subnormal, p.number(24)))
	s := p.op(opDiv, p.op(opSub, m, p.number(1)), p.op(opAdd, m, p.number(1)))
	y := p.op(opMul, s, p.polynomial(p.op(opMul, s, s), 2, 2.0/3, 2.0/5, 2.0/7, 2.0/9))
	p.into(opMulAdd, y, exponent, p.number(math.Ln2))

	infinity := float32(math.Inf(1))
	y = p.choose(p.op(opLess, p.zero(), x), y, p.number(-infinity))
	y = p.choose(p.op(opLess, x, p.number(infinity)), y, x)
	return []reg{p.op(opOr, y, p.op(opLess, x, p.zero()))}
}

func arctangent(p *program, in []reg) []reg {
	y, x := in[0], in[1]
	sizeY, sizeX := p.op(opAndNot, y, p.bits(signBit)), p.op(opAndNot, x, p.bits(signBit))
	// The least subnormal stands in for a zero divisor.
	q := p.op(opDiv, p.op(opMinBits, sizeX, sizeY), p.op(opMaxBits, p.op(opMaxBits, sizeX, sizeY), p.bits(1)))
	upper := p.op(opLess, p.number(math.Sqrt2-1), q)
	q = p.choose(upper, p.op(opDiv, p.op(opSub, q, p.number(1)), p.op(opAdd, q, p.number(1))), q)
	angle := p.op(opAnd, upper, p.number(math.Pi/4))
	p.into(opMulAdd, angle, q, p.polynomial(p.op(opMul, q, q), 1, -1.0/3, 1.0/5, -1.0/7, 1.0/9, -1.0/11, 1.0/13, -1.0/15))
	angle = p.choose(p.op(opLess, sizeX, sizeY), p.op(opSub, p.number(math.Pi/2), angle), angle)
	angle = p.choose(p.opImm(opShiftRightSigned, x, 31), p.op(opSub, p.number(math.Pi), angle), angle)
	return []reg{p.op(opOr, angle, p.op(opAnd, y, p.bits(signBit)))}
}
