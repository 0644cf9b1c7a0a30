package f32

import (
	"math"

	"github.com/fit32/fit32/kernels"
)

// Longer sums are halved, so that rounding error grows only with the logarithm of the length.
const pairwiseLength = 1024

func half(n int) int { return n / 2 &^ 31 }

// Sum returns the sum of x, taken pairwise.
func Sum(x []float32) float32 {
	if len(x) <= pairwiseLength {
		return kernels.Sum(x)
	}
	h := half(len(x))
	return Sum(x[:h]) + Sum(x[h:])
}

// Dot returns the inner product of x and y, summed pairwise.
func Dot(x, y []float32) float32 {
	if len(x) != len(y) {
		panic(unequalLengths)
	}
	if len(x) <= pairwiseLength {
		return kernels.Dot(x, y)
	}
	h := half(len(x))
	return Dot(x[:h], y[:h]) + Dot(x[h:], y[h:])
}

// MaxAbs returns the largest magnitude in x: NaN if x holds one, 0 if x is empty.
func MaxAbs(x []float32) float32 { return kernels.MaxAbs(x) }

// Norm returns the Euclidean norm of x, even if its square is out of range.
func Norm(x []float32) float32 {
	if squares := Dot(x, x); squares > 0x1p-80 && squares <= math.MaxFloat32 {
		return sqrt(squares)
	}
	size := MaxAbs(x)
	if size == 0 || !(size <= math.MaxFloat32) {
		return size
	}
	down := reciprocalPower(size)
	var scaled [128]float32
	var squares float32
	for len(x) > 0 {
		part := scaled[:min(len(x), len(scaled))]
		kernels.Affine(part, down, x, 0)
		squares += kernels.Dot(part, part)
		x = x[len(part):]
	}
	return sqrt(squares) / down
}

// reciprocalPower returns a power of two that takes size to between 2^-23 and 4.
func reciprocalPower(size float32) float32 {
	exponent := min(max(math.Float32bits(size)>>23, 1), 253)
	return math.Float32frombits((254 - exponent) << 23)
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
