package generic

import "math"

// Sum returns the sum of x.
func Sum(x []float32) float32 {
	var s0, s1, s2, s3 float32
	for ; len(x) >= 4; x = x[4:] {
		s0, s1, s2, s3 = s0+x[0], s1+x[1], s2+x[2], s3+x[3]
	}
	for _, v := range x {
		s0 += v
	}
	return (s0 + s1) + (s2 + s3)
}

// Dot returns the inner product of x and the first len(x) floats of y.
func Dot(x, y []float32) float32 {
	var s0, s1, s2, s3 float32
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// MaxAbs returns the largest magnitude in x: NaN if there is one, 0 if x is empty.
func MaxAbs(x []float32) float32 {
	var largest uint32
	for _, v := range x {
		largest = max(largest, magnitude(v))
	}
	return math.Float32frombits(largest)
}
