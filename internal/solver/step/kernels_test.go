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
		squares := func(kernel func(squares, a []float32, rows, cols int)) func([]float32) {
			return func(dst []float32) { kernel(dst, src, count, n); clear(dst[n:]) }
		}
		compare("columnSquares", n+3, squares(columnSquares), squares(columnSquaresGeneric))
		for depth := 2; depth <= 3; depth++ {
			rows := max(count, 4)
			compare("expandBlock", (4+rows)*n,
				func(dst []float32) { expandBlock(dst, dst[4*n:], rows, src, src[200:], depth, n, &x[0]) },
				func(dst []float32) { expandBlockGeneric(dst, dst[4*n:], rows, src, src[200:], depth, n, &x[0]) })
		}
	}
}

func TestReflectAllMatchesItsTwin(t *testing.T) {
	const rows = 24
	rng := rand.New(rand.NewPCG(18, 7))
	for cols := 2; cols <= narrowCols+1; cols++ {
		a, stride := make([]float32, rows*cols), cols+3
		for k := range a {
			a[k] = 2*rng.Float32() - 1
		}
		damping, got, want := slices.Repeat([]float32{0.5}, cols-1), make([]float32, (cols-1)*stride), make([]float32, (cols-1)*stride)
		reflectAll(got, stride, slices.Clone(a), rows, cols, damping)
		reflectAllGeneric(want, stride, a, rows, cols, damping)
		for k := range cols - 1 {
			require.InDeltaSlice(t, want[k*stride:][:cols-k], got[k*stride:][:cols-k], 2e-5)
		}
	}
}
