package generic

import "math"

// The lane kernels work on many small matrices at once. A plane holds the same
// entry of each, and the planes of a column lie stride floats apart. The number
// of lanes is the length of the first argument, and a multiple of 8.

// LaneNorm sets dst to the norm of each lane of rows planes, at any scale.
func LaneNorm(dst, a []float32, stride, rows int) {
	for lane := range dst {
		norm, _, up := scaledNorm(0, a, lane, stride, rows)
		dst[lane] = norm * up
	}
}

// LaneReflect makes the Householder reflector I - tau v v' that zeroes the rows
// planes of tail against the plane head. The diagonal entry replaces head, and
// v, whose first entry is an implied 1, replaces tail. A zero column gets tau 0.
func LaneReflect(tau, head, tail []float32, stride, rows int) {
	for lane := range tau {
		norm, down, up := scaledNorm(head[lane], tail, lane, stride, rows)
		signed := withSign(norm, head[lane])
		pivot := head[lane]*down + signed
		head[lane], tau[lane] = -signed*up, 0
		var scale float32
		if norm > 0 {
			tau[lane], scale = pivot/signed, 1/pivot
		}
		for r := range rows {
			tail[r*stride+lane] = tail[r*stride+lane] * down * scale
		}
	}
}

// LaneApply applies a reflector from LaneReflect to cols columns. Their head
// planes lie headStep apart, and their first tail planes tailStep apart.
func LaneApply(tau, v, head []float32, headStep int, tail []float32, tailStep, stride, rows, cols int) {
	for col := range cols {
		for first := 0; first < len(tau); first += 8 {
			top := (*[8]float32)(head[col*headStep+first:])
			w := *top
			for r := range rows {
				vs, c := (*[8]float32)(v[r*stride+first:]), (*[8]float32)(tail[col*tailStep+r*stride+first:])
				for i := range 8 {
					w[i] += vs[i] * c[i]
				}
			}
			for i, t := range (*[8]float32)(tau[first:]) {
				w[i] *= t
				top[i] -= w[i]
			}
			for r := range rows {
				vs, c := (*[8]float32)(v[r*stride+first:]), (*[8]float32)(tail[col*tailStep+r*stride+first:])
				for i := range 8 {
					c[i] -= vs[i] * w[i]
				}
			}
		}
	}
}

// scaledNorm returns the norm of first and one lane of a, after a multiplication
// by down, a power of two that keeps the squares in range; up undoes it.
func scaledNorm(first float32, a []float32, lane, stride, rows int) (norm, down, up float32) {
	const exponentBits, least, most = 0x7f800000, 1 << 23, 253 << 23
	exponent := max(math.Float32bits(first)&exponentBits, least)
	for r := range rows {
		exponent = max(exponent, math.Float32bits(a[r*stride+lane])&exponentBits)
	}
	exponent = min(exponent, most)
	down, up = math.Float32frombits(least+most-exponent), math.Float32frombits(exponent)
	squares := (first * down) * (first * down)
	for r := range rows {
		x := a[r*stride+lane] * down
		squares += x * x
	}
	return sqrt(squares), down, up
}
