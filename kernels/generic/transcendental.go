package generic

import (
	"math"
	"math/bits"
)

var (
	nan      = math.Float32frombits(0x7fc00000)
	infinity = math.Float32frombits(0x7f800000)
)

// SinCos sets sin and cos to the sine and cosine of x, or to NaN where |x| > 4e6.
func SinCos(sin, cos, x []float32) {
	// Pi/2 in pieces of 8 bits, whose multiples are exact without a fused multiply-add.
	const p1, p2, p3 = 201.0 / 0x1p7, 253.0 / 0x1p19, 170.0 / 0x1p27
	const p4 = math.Pi/2 - p1 - p2 - p3
	for i := range sin {
		if !(abs(x[i]) <= 4e6) {
			sin[i], cos[i] = nan, nan
			continue
		}
		quadrant := nearest(x[i] * (2 / math.Pi))
		n := float32(quadrant)
		r := x[i] - n*p1 - n*p2 - n*p3 - n*p4
		if abs(r) < abs(n)*0x1p-16 { // it is so near a zero, or so far out, that those pieces leave too few digits
			quadrant, r = reduceExactly(x[i])
		}
		q := r * r
		s := r + r*q*(-1.0/6+q*(1.0/120+q*(-1.0/5040+q*(1.0/362880))))
		c := 1 + q*(-1.0/2+q*(1.0/24+q*(-1.0/720+q*(1.0/40320+q*(-1.0/3628800)))))
		if quadrant&1 != 0 {
			s, c = c, -s
		}
		if quadrant&2 != 0 {
			s, c = -s, -c
		}
		sin[i], cos[i] = s, c
	}
}

// reduceExactly returns the multiple of π/2 that is nearest to x, and the rest. |x| must be from 1 to 2^23.
func reduceExactly(x float32) (quadrant int32, rest float32) {
	const twoOverPiHigh, twoOverPiLow = 0xa2f9836e4e441529, 0xfc2757d1f534ddc0 // 128 bits of fraction
	// |x| is whole/2^23, so their product has 23 bits of fraction in its high word, and the rest in its low one.
	whole := uint64(magnitude(x)&(1<<23-1)|1<<23) << (magnitude(x)>>23 - 127)
	high, low := bits.Mul64(whole, twoOverPiHigh)
	below, _ := bits.Mul64(whole, twoOverPiLow)
	low, carry := bits.Add64(low, below, 0)
	high += carry
	quadrant, rest = int32((high+1<<22)>>23), float32(int64(high<<41|low>>23))*(math.Pi/2/0x1p64)
	if x < 0 {
		return -quadrant, -rest
	}
	return quadrant, rest
}

// Exp sets dst to e to the power x.
func Exp(dst, x []float32) {
	const high = 355.0 / 512 // few enough bits for exact multiples
	for i, v := range x[:len(dst)] {
		if magnitude(v) > magnitude(infinity) {
			dst[i] = v
			continue
		}
		v = min(max(v, -104), 89)
		power := nearest(v * (1 / math.Ln2))
		r := v - float32(power)*high - float32(power)*(math.Ln2-high)
		y := 1 + r*(1+r*(1.0/2+r*(1.0/6+r*(1.0/24+r*(1.0/120+r*(1.0/720+r*(1.0/5040)))))))
		// Two factors reach the subnormals and infinity, which one exponent field cannot.
		dst[i] = y * twoToThe(power>>1) * twoToThe(power-power>>1)
	}
}

// Log sets dst to the natural logarithm of x.
func Log(dst, x []float32) {
	for i, v := range x[:len(dst)] {
		switch {
		case v == 0:
			dst[i] = -infinity
		case v < 0:
			dst[i] = nan
		case v < infinity:
			dst[i] = logarithm(v)
		default:
			dst[i] = v
		}
	}
}

func logarithm(x float32) float32 {
	var shift int32
	if x < 0x1p-126 {
		x, shift = x*0x1p24, 24
	}
	// x = 2^power m, with m between sqrt(1/2) and sqrt(2).
	power := int32(math.Float32bits(x)-math.Float32bits(math.Sqrt2/2)) >> 23
	m := math.Float32frombits(math.Float32bits(x) - uint32(power)<<23)
	s := (m - 1) / (m + 1)
	q := s * s
	return s*(2+q*(2.0/3+q*(2.0/5+q*(2.0/7+q*(2.0/9))))) + float32(power-shift)*math.Ln2
}

// Atan2 sets dst to the angle of the point (x, y). Two infinities give NaN.
func Atan2(dst, y, x []float32) {
	for i := range dst {
		sizeX, sizeY := magnitude(x[i]), magnitude(y[i])
		r := math.Float32frombits(min(sizeX, sizeY)) / math.Float32frombits(max(sizeX, sizeY, 1))
		var angle float32
		if r > math.Sqrt2-1 {
			r, angle = (r-1)/(r+1), math.Pi/4
		}
		q := r * r
		angle += r * (1 + q*(-1.0/3+q*(1.0/5+q*(-1.0/7+q*(1.0/9+q*(-1.0/11+q*(1.0/13+q*(-1.0/15))))))))
		if sizeX < sizeY {
			angle = math.Pi/2 - angle
		}
		if math.Float32bits(x[i])&signBit != 0 {
			angle = math.Pi - angle
		}
		dst[i] = withSign(angle, y[i])
	}
}

func nearest(x float32) int32      { return int32(x + withSign(0.5, x)) }
func twoToThe(power int32) float32 { return math.Float32frombits(uint32(power+127) << 23) }
