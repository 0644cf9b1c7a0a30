package asm

import "math"

// The plain Go forms of these functions are in kernels/generic. None overwrites its arguments.

// polynomial evaluates the coefficients, constant term first, at x.
func (p *Program) polynomial(x Reg, coefficients ...float32) Reg {
	sum := p.Number(coefficients[len(coefficients)-1])
	for i := len(coefficients) - 2; i >= 0; i-- {
		sum = p.Fused(MulAdd, p.Number(coefficients[i]), sum, x)
	}
	return sum
}

// reduceBy returns x less the nearest multiple of a period, and that multiple as an integer. The period is the sum of its parts.
func (p *Program) reduceBy(x Reg, reciprocal float32, parts ...float32) (rest, turns Reg) {
	turns = p.Op(Round, p.Op(Mul, x, p.Number(reciprocal)), 0)
	multiple := p.Op(ToFloat, turns, 0)
	for _, part := range parts {
		x = p.Fused(MulSub, x, multiple, p.Number(part))
	}
	return x, turns
}

// SinCos returns the sine and cosine of x.
func (p *Program) SinCos(x Reg) (sin, cos Reg) {
	// π/2 in three parts keeps a result near zero accurate relative to its size.
	const high, middle = 0x1.921fb6p0, -0x1.777a5cp-25
	// All ones is a NaN.
	r, quadrant := p.reduceBy(p.Op(Or, x, p.Op(Less, p.Number(4e6), p.Abs(x))), 2/math.Pi, high, middle, math.Pi/2-high-middle)
	square := p.Op(Mul, r, r)
	cos = p.polynomial(square, 1, -1.0/2, 1.0/24, -1.0/720, 1.0/40320, -1.0/3628800)
	sin = p.Fused(MulAdd, r, p.polynomial(square, -1.0/6, 1.0/120, -1.0/5040, 1.0/362880), p.Op(Mul, square, r))
	odd := p.OpImm(ShiftLeft, quadrant, 31)
	swap := p.Op(And, p.Op(Xor, sin, cos), p.OpImm(ShiftRightSigned, odd, 31))
	flip := p.Op(And, p.OpImm(ShiftLeft, quadrant, 30), p.Bits(SignBit))
	return p.Op(Xor, p.Op(Xor, sin, flip), swap), p.Op(Xor, p.Op(Xor, cos, p.Op(Xor, flip, odd)), swap)
}

// Exp returns e to the power x.
func (p *Program) Exp(x Reg) Reg {
	const high = 0x1.62e43p-1
	r, power := p.reduceBy(p.Op(Min, p.Number(89), p.Op(Max, p.Number(-104), x)), 1/math.Ln2, high, math.Ln2-high)
	y := p.polynomial(r, 1, 1, 1.0/2, 1.0/6, 1.0/24, 1.0/120, 1.0/720, 1.0/5040)
	// Two factors reach the subnormals and infinity, which one exponent field cannot.
	half := p.OpImm(ShiftRightSigned, power, 1)
	for _, n := range []Reg{half, p.Op(SubBits, power, half)} {
		y = p.Op(Mul, y, p.Op(AddBits, p.OpImm(ShiftLeft, n, 23), p.Number(1)))
	}
	return y
}

// LogOfNormal is Log for an x that is positive, finite and not subnormal.
func (p *Program) LogOfNormal(x Reg) Reg {
	y, exponent := p.logParts(x)
	return p.Fused(MulAdd, y, exponent, p.Number(math.Ln2))
}

// logParts writes x as m 2^exponent, with m between sqrt(1/2) and sqrt(2), and returns log m.
func (p *Program) logParts(x Reg) (logM, exponent Reg) {
	power := p.OpImm(ShiftRightSigned, p.Op(SubBits, x, p.Number(math.Sqrt2/2)), 23)
	m := p.Op(SubBits, x, p.OpImm(ShiftLeft, power, 23))
	s := p.Op(Div, p.Op(Sub, m, p.Number(1)), p.Op(Add, m, p.Number(1)))
	return p.Op(Mul, s, p.polynomial(p.Op(Mul, s, s), 2, 2.0/3, 2.0/5, 2.0/7, 2.0/9)), p.Op(ToFloat, power, 0)
}

// Log returns the natural logarithm of x.
func (p *Program) Log(x Reg) Reg {
	subnormal := p.Op(Less, x, p.Number(0x1p-126))
	y, exponent := p.logParts(p.Choose(subnormal, p.Op(Mul, x, p.Number(0x1p24)), x))
	y = p.Fused(MulAdd, y, p.Op(Sub, exponent, p.Op(And, subnormal, p.Number(24))), p.Number(math.Ln2))
	y = p.Choose(p.Op(Less, p.Zero(), x), y, p.Bits(SignBit|ExponentBits))
	y = p.Choose(p.Op(Less, x, p.Bits(ExponentBits)), y, x)
	return p.Op(Or, y, p.Op(Less, x, p.Zero()))
}

// Atan2 returns the angle of the point (x, y).
func (p *Program) Atan2(y, x Reg) Reg {
	sizeY, sizeX := p.Abs(y), p.Abs(x)
	// The least subnormal stands in for a zero divisor.
	q := p.Op(Div, p.Op(MinBits, sizeX, sizeY), p.Op(MaxBits, p.Op(MaxBits, sizeX, sizeY), p.Bits(1)))
	upper := p.Op(Less, p.Number(math.Sqrt2-1), q)
	angle := p.Op(And, upper, p.Number(math.Pi/4))
	q = p.Choose(upper, p.Op(Div, p.Op(Sub, q, p.Number(1)), p.Op(Add, q, p.Number(1))), q)
	angle = p.Fused(MulAdd, angle, q, p.polynomial(p.Op(Mul, q, q), 1, -1.0/3, 1.0/5, -1.0/7, 1.0/9, -1.0/11, 1.0/13, -1.0/15))
	angle = p.Choose(p.Op(Less, sizeX, sizeY), p.Op(Sub, p.Number(math.Pi/2), angle), angle)
	angle = p.Choose(p.OpImm(ShiftRightSigned, x, 31), p.Op(Sub, p.Number(math.Pi), angle), angle)
	return p.Op(Or, angle, p.Op(And, y, p.Bits(SignBit)))
}
