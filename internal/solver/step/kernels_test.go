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
		compare("transposeStrip", (8+n)*stride,
			func(dst []float32) { transposeStrip(dst, stride, src, 8+n+count, 8+n) },
			func(dst []float32) { transposeStripGeneric(dst, stride, src, 8+n+count, 8+n) })
		compare("subtractColumns", 4,
			func(dst []float32) { subtractColumns((*[4]float32)(dst), src, stride, x, indices) },
			func(dst []float32) { subtractColumnsGeneric((*[4]float32)(dst), src, stride, x, indices) })
		rows := rng.IntN(stride)
		compare("addColumns", 100+rows,
			func(dst []float32) { addColumns(dst, offsets, src, stride, rows) },
			func(dst []float32) { addColumnsGeneric(dst, offsets, src, stride, rows) })
		squares := func(kernel func(squares, a []float32, rows, cols int)) func([]float32) {
			return func(dst []float32) { kernel(dst, src, count+n%8, n); clear(dst[n:]) }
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

func TestFoldNarrowMatchesItsTwin(t *testing.T) {
	const stride = 48
	rng := rand.New(rand.NewPCG(18, 7))
	for trial := range 10 * mostNarrow {
		cols := 2 + trial%(mostNarrow-1)
		pivots, rows := 1+rng.IntN(cols-1), int32(0)
		r, a, columns := make([]float32, cols*cols), make([]float32, cols*stride), make([]narrowColumn, cols)
		for j := range columns {
			rows = min(rows+8*rng.Int32N(3), stride)
			columns[j] = narrowColumn{int32(j * cols), int32((cols - 1 - j) * stride), rows}
			if j > pivots {
				columns[j][columnRows], rows = columns[pivots][columnRows], columns[pivots][columnRows]
			}
			for i := 0; (trial%3 > 0 || j > 0) && i < int(rows); i++ { // some first columns are all zeros
				a[(cols-1-j)*stride+i], r[j*cols+min(i, j)] = 2*rng.Float32()-1, float32(1-2*rng.IntN(2))
			}
		}
		wantR, wantA := slices.Clone(r), slices.Clone(a)
		foldNarrowGeneric(wantR, wantA, slices.Clone(columns), pivots)
		foldNarrow(r, a, columns, pivots)
		require.InDeltaSlice(t, wantR, r, 2e-5)
		require.InDeltaSlice(t, wantA, a, 2e-5)
	}
}

func TestFoldRowsMatchesItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(18, 9))
	for trial := range 300 {
		stride := 8 + trial%9*8
		first := rng.IntN(stride - 1)
		heights := make([]int32, 2+rng.IntN(min(stride-first-1, 12)))
		r, a := make([]float32, len(heights)*stride), make([]float32, 6*len(heights)*stride+8)
		for k := range r {
			r[k] = float32(1-2*rng.IntN(2)) * (1 + rng.Float32())
		}
		for k := range heights {
			top := heights[max(k-1, 0)]
			heights[k] = top + 2*rng.Int32N(4)
			for at := int(top) * stride; at < int(heights[k])*stride; at++ {
				if j := at % stride; j < first || j >= first+k {
					a[at] = 2*rng.Float32() - 1
				}
			}
		}
		wantR, wantA := slices.Clone(r), slices.Clone(a)
		foldRowsGeneric(wantR, 0, stride, wantA, stride, first, heights, make([]float32, stride), &laneMasks)
		foldRows(r, 0, stride, a, stride, first, heights, make([]float32, stride), &laneMasks)
		isNear := func(got, want float32) bool { return max(got-want, want-got) < 2e-5 }
		require.True(t, slices.EqualFunc(r, wantR, isNear) && slices.EqualFunc(a, wantA, isNear), "trial %d", trial)
	}
}
