package curve

import "math"

// These take the place of package math's functions, which would be most of a pass over the rows.

// Adding shift rounds to a whole number, which is then in the low bits.
const shift = 0x1.8p52

// expSteps is how many equal steps divide a doubling.
const expBits, expSteps = 8, 1 << 8

// stepPowers has the bits of 2^(j/expSteps).
var stepPowers = func() (table [expSteps]uint64) {
	for j := range table {
		table[j] = math.Float64bits(math.Exp2(float64(j) / expSteps))
	}
	return table
}()

// exp is math.Exp for a slice.
// With x = k ln 2 / expSteps + r, the result is a power of 2, times an entry of the table, times a short series in r.
func exp(dst, x []float64) {
	const (
		// The step's first part has few enough bits that its product with k is exact.
		stepHigh = 0x1.62e42feep-1 / expSteps
		stepLow  = math.Ln2/expSteps - stepHigh
		// Results are normal numbers up to here, and 0 below there.
		normal, vanishes = 708, -746
	)
	dst = dst[:len(x)]
	for i, a := range x {
		shifted := a*(expSteps/math.Ln2) + shift
		bits, k := math.Float64bits(shifted), shifted-shift
		r := a - k*stepHigh - k*stepLow
		scale := math.Float64frombits(stepPowers[bits%expSteps] + bits>>expBits<<52)
		square := r * r
		dst[i] = scale + scale*(r+square*(0.5+r*(1.0/6)+square*(1.0/24)))
	}
	if dot(x, x) < normal*normal {
		return
	}
	for i, a := range x {
		if a < vanishes {
			dst[i] = 0
		} else if !(a*a < normal*normal) {
			dst[i] = math.Exp(a)
		}
	}
}

// The logarithm's table has every number c of logBits fraction bits from 0.75, whose bits are logFirst, up to 1.5.
const (
	logBits, logFirst = 8, 0x3fe8 << 48
	logShift          = 52 - logBits
)

var stepLogs = func() (table [1 << logBits]struct{ reciprocal, log float64 }) {
	for j := range table {
		c := math.Float64frombits(logFirst + uint64(j)<<logShift)
		table[j].reciprocal, table[j].log = 1/c, math.Log(c)
	}
	return table
}()

// log is math.Log for a slice. With x = 2^k c (1 + r), the result is k ln 2, plus an entry of the table, plus a short series in r.
func log(dst, x []float64) {
	const leastNormal, infinite = 1 << 52, 0x7ff << 52 // their bits
	dst = dst[:len(x)]
	for i, a := range x {
		bits := math.Float64bits(a)
		nearest := (bits + 1<<(logShift-1)) >> logShift << logShift
		k := int64(nearest-logFirst) >> 52
		c := &stepLogs[(nearest-logFirst)>>logShift%(1<<logBits)]
		r := (math.Float64frombits(bits-uint64(k)<<52) - math.Float64frombits(nearest-uint64(k)<<52)) * c.reciprocal
		square := r * r
		dst[i] = float64(k)*math.Ln2 + c.log + (r + square*(-0.5+r*(1.0/3)+square*(-0.25+r*(1.0/5)-square*(1.0/6))))
		if bits-leastNormal >= infinite-leastNormal {
			dst[i] = math.Log(a)
		}
	}
}

// power is math.Pow for slices. The error of a general power is about that of rounding its exponent.
func power(dst, base, exponent []float64) {
	isGeneral := func(i int) bool { return base[i] > 0 && exponent[i] != math.Floor(exponent[i]) }
	var logarithms [256]float64
	for first := 0; first < len(dst); first += len(logarithms) {
		part := logarithms[:min(len(logarithms), len(dst)-first)]
		for k := range part {
			if part[k] = 0; isGeneral(first + k) {
				part[k] = exponent[first+k] * math.Log(base[first+k])
			}
		}
		exp(dst[first:], part)
	}
	for i, a := range base {
		switch b := exponent[i]; {
		case b == 2:
			dst[i] = a * a
		case b == 3:
			dst[i] = a * a * a
		case !isGeneral(i):
			dst[i] = math.Pow(a, b)
		}
	}
}

const sineSteps = 1 << 8

// stepSines has sin(2π j/sineSteps). It is built from one quadrant, so that its zeros are exact.
var stepSines = func() (table [sineSteps]float64) {
	for j := range sineSteps / 2 {
		table[j] = math.Sin(2 * math.Pi / sineSteps * float64(min(j, sineSteps/2-j)))
		table[j+sineSteps/2] = -table[j]
	}
	return table
}()

// sine sets dst to sin(x), or to cos(x) if quarterTurns is 1. With x = 2π k/sineSteps + r, it
// adds the angles of an entry of the table and of a short series in r.
func sine(dst, x []float64, quarterTurns uint64) {
	const (
		// The step's first two parts have few enough bits that their products with k are exact, up to the largest x.
		stepHigh, stepMiddle = 0x1.921fb5p2 / sineSteps, 0x1.110b46p-24 / sineSteps
		stepLow              = 2*math.Pi/sineSteps - stepHigh - stepMiddle
		largest              = 1e6
	)
	dst, hasExtremes := dst[:len(x)], false
	for i, a := range x {
		if !(a*a < largest*largest) {
			hasExtremes = true
		}
		shifted := a*(sineSteps/(2*math.Pi)) + shift
		j, k := math.Float64bits(shifted)+quarterTurns*sineSteps/4, shifted-shift
		r := a - k*stepHigh - k*stepMiddle - k*stepLow
		sin, cos, square := stepSines[j%sineSteps], stepSines[(j+sineSteps/4)%sineSteps], r*r
		dst[i] = sin + (cos*(r+r*square*(-1.0/6+square*(1.0/120))) + sin*square*(-0.5+square*(1.0/24-square*(1.0/720))))
	}
	for i := 0; hasExtremes && i < len(x); i++ {
		if a := x[i]; !(a*a < largest*largest) && quarterTurns == 0 {
			dst[i] = math.Sin(a)
		} else if !(a*a < largest*largest) {
			dst[i] = math.Cos(a)
		}
	}
}
