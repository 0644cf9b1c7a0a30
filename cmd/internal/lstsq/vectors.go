package lstsq

import (
	"math"
	"math/rand/v2"
)

func maxAbs(x []float64) (largest float64) {
	for _, v := range x {
		largest = max(largest, math.Abs(v))
	}
	return largest
}

// normalise divides x by the power of two that brings its largest entry just under 1, and returns the exponent.
func normalise(x []float64) (exponent int) {
	_, exponent = math.Frexp(maxAbs(x))
	for i, v := range x {
		x[i] = math.Ldexp(v, -exponent)
	}
	return exponent
}

// norm is right even where the squares are out of range.
func norm(x []float64) float64 {
	if squares := dot(x, x); squares > 1e-280 && squares < 1e280 {
		return math.Sqrt(squares)
	}
	return normOf(len(x), func(i int) float64 { return x[i] })
}

func normOf(n int, entry func(i int) float64) (length float64) {
	for i := range n {
		length = math.Hypot(length, entry(i))
	}
	return length
}

func dot(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// addMultiple adds factor times x to y.
func addMultiple(y []float64, factor float64, x []float64) {
	for i, v := range x {
		y[i] += factor * v
	}
}

func multiply(x []float64, factor float64) {
	for i := range x {
		x[i] *= factor
	}
}

func gaussian(random *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

// newRandom always gives the same numbers, so that results repeat.
func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }
