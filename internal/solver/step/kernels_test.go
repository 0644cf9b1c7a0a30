package step

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Small whole numbers keep every sum exact, so the two forms must agree to the bit.
func TestKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(18, 5))
	random := func(n int) []float32 {
		x := make([]float32, n)
		for i := range x {
			x[i] = float32(rng.IntN(19) - 9)
		}
		return x
	}
	compare := func(name string, size int, kernel, twin func(dst []float32)) {
		got := random(size + 8)
		want := slices.Clone(got)
		kernel(got[4:][:size])
		twin(want[4:][:size])
		require.Equal(t, want, got, name)
	}
	for n := range 20 {
		src, x, stride := random(1024), random(50), 4+rng.IntN(20)
		indices, offsets := make([]int32, n), make([]int32, n)
		for k := range indices {
			indices[k], offsets[k] = rng.Int32N(50), rng.Int32N(100)
		}
		count := n % 4 * 8
		compare("transposeStrip", count*stride,
			func(dst []float32) { transposeStrip(dst, stride, src, count+n, count) },
			func(dst []float32) { transposeStripGeneric(dst, stride, src, count+n, count) })
		compare("subtractColumns", 4,
			func(dst []float32) { subtractColumns((*[4]float32)(dst), src, stride, x, indices) },
			func(dst []float32) { subtractColumnsGeneric((*[4]float32)(dst), src, stride, x, indices) })
		rows := rng.IntN(stride)
		compare("addColumns", 100+rows,
			func(dst []float32) { addColumns(dst, offsets, src, stride, rows) },
			func(dst []float32) { addColumnsGeneric(dst, offsets, src, stride, rows) })
		for name, pair := range map[string][2]func(dst []float32){
			"columnSquares": {
				func(dst []float32) { columnSquares(dst, dst[n+3:], count, n) },
				func(dst []float32) { columnSquaresGeneric(dst, dst[n+3:], count, n) },
			},
			"reflectAndDot": {
				func(dst []float32) { reflectAndDot(dst, src, dst[n+3:], count, n, 2) },
				func(dst []float32) { reflectAndDotGeneric(dst, src, dst[n+3:], count, n, 2) },
			},
		} {
			withoutSpare := func(run func([]float32)) func([]float32) {
				return func(dst []float32) { run(dst); clear(dst[n:][:3]) }
			}
			compare(name, n+3+n*count, withoutSpare(pair[0]), withoutSpare(pair[1]))
		}
		for depth := 2; depth <= 3; depth++ {
			rows := max(count, 4)
			compare("expandBlock", (4+rows)*n,
				func(dst []float32) { expandBlock(dst, dst[4*n:], rows, src, src[200:], depth, n, &x[0]) },
				func(dst []float32) { expandBlockGeneric(dst, dst[4*n:], rows, src, src[200:], depth, n, &x[0]) })
		}
	}
}
