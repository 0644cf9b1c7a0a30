package structure

import (
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
)

// pairs is a vector of about 48 bits: each entry is the sum of a float32 and a far smaller one.
type pairs struct{ high, low []float32 }

func takePairs(a *arena.Arena, n int) pairs {
	return pairs{arena.Take[float32](a, n), arena.Take[float32](a, n)}
}

func (p pairs) clear() {
	clear(p.high)
	clear(p.low)
}

// setScaled sets p to x times a power of two.
func (p pairs) setScaled(x []float32, scale float32) {
	f32.Affine(p.high, scale, x, 0)
	clear(p.low)
}

// add adds the pair (high, low) to entry i.
func (p pairs) add(i int, high, low float32) {
	sum := p.high[i] + high
	part := sum - p.high[i]
	low += (p.high[i] - (sum - part)) + (high - part) + p.low[i]
	p.high[i] = sum + low
	p.low[i] = low - (p.high[i] - sum)
}

// subtractProduct takes a times entry j of x from entry i.
func (p pairs) subtractProduct(i int, a float32, x pairs, j int) {
	// The conversion keeps the compiler from fusing this product into later sums.
	product := float32(a * x.high[j])
	a1, a2 := halves(a)
	x1, x2 := halves(x.high[j])
	lost := a1*x1 - product + a1*x2 + a2*x1 + a2*x2
	p.add(i, -product, -(lost + a*x.low[j]))
}

// halves splits x into two numbers of 12 bits, whose products are exact.
func halves(x float32) (high, low float32) {
	high = math.Float32frombits(math.Float32bits(x) &^ (1<<12 - 1))
	return high, x - high
}
