package band_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/band"
	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func newQR(layout *pattern.Layout, keepQ bool) *band.QR {
	q := band.New(layout, keepQ)
	if q != nil {
		_ = arena.Bind(func(a *arena.Arena) { q.Carve(a, arena.Take[float32](a, q.Floats())) }, nil, arena.Ceiling)
	}
	return q
}

// Each block asks that one entry be 1 more than the last. Damping holds the first at zero.
func Example() {
	layout, _ := pattern.BlockBanded(100, 1, 2, 1).Layout(arena.Ceiling)
	x, damping := make([]float32, 101), make([]float32, 101)
	damping[0] = 1
	q := newQR(layout, false)
	q.FactorDamped(x, slices.Repeat([]float32{-1, 1, 1}, 100), damping)
	q.SolveR(x)
	fmt.Printf("%.2f %.2f\n", x[1], x[100])
	// Output: 1.00 100.00
}

// randomBand has blocks of uneven size in any order, with gaps, and with some that touch only dense columns or none.
func randomBand(rng *rand.Rand) *pattern.Layout {
	cols, reach, dense := 70+rng.IntN(1<<rng.IntN(12)), 1+rng.IntN(5), rng.IntN(3)
	layout := &pattern.Layout{Cols: cols + dense}
	for _, first := range rng.Perm(cols + 3) {
		var columns []int32
		for j := first; j < min(first+reach, cols); j++ {
			if j == first || rng.IntN(4) > 0 {
				columns = append(columns, int32(j))
			}
		}
		for j := range dense {
			columns = append(columns, int32(cols+j))
		}
		layout.Add(3+rng.IntN(2), columns)
	}
	return layout
}

func TestSolutionsSatisfyTheNormalEquations(t *testing.T) {
	planned := 0
	testkit.Check(t, 100, func(t *rapid.T, rng *rand.Rand) {
		layout, keepQ := randomBand(rng), rng.IntN(2) == 0
		q := newQR(layout, keepQ)
		if q == nil {
			return
		}
		planned++
		values, b := testkit.Random(rng, int(layout.Values), 1, 0).Data, make([]float32, layout.Rows)
		n := layout.Cols
		x, damping, atb, squares := make([]float32, n), make([]float32, n), make([]float32, n), make([]float32, n)
		eachEntry := func(visit func(i, j int32, value float32)) {
			for _, block := range layout.Blocks {
				for i := range block.Rows {
					b[block.FirstRow+i] = values[block.FirstValue+block.Width*block.Rows+i]
					for k, j := range layout.ColumnsOf(&block) {
						visit(block.FirstRow+i, j, values[block.FirstValue+int32(k)*block.Rows+i])
					}
				}
			}
		}
		eachEntry(func(i, j int32, value float32) { atb[j], squares[j] = atb[j]+value*b[i], squares[j]+value*value })
		for range 2 { // the second starts from used memory
			if keepQ {
				q.Factor(values, x)
				require.InEpsilonSlice(t, squares, x, 1e-4)
				q.Rotate(x, b)
			} else {
				damping = testkit.Random(rng, n, 1, 0).Data
				q.FactorDamped(x, values, damping)
			}
		}
		z := slices.Clone(x)
		q.SolveR(x)

		fitted, gradient := make([]float32, len(b)), make([]float32, n)
		eachEntry(func(i, j int32, value float32) { fitted[i] += value * x[j] })
		eachEntry(func(i, j int32, value float32) { gradient[j] += value * (fitted[i] - b[i]) })
		for j, d := range damping {
			require.InDelta(t, 0, gradient[j]+d*d*x[j], float64(1e-4*(1+squares[j])), "column %d", j)
		}
		q.SolveRT(atb)
		require.InDeltaSlice(t, z, atb, 1e-3, "R'z = A'b")

		// R is triangular in some order, so column j of its inverse has the reciprocal on the diagonal.
		q.Diagonal(z)
		for _, j := range []int{0, rng.IntN(n), n - 1} {
			f32.Fill(x, 0)
			x[j] = z[j]
			q.SolveR(x)
			require.InDelta(t, 1, x[j], 1e-6)
		}
	})
	require.Positive(t, planned)
}

func TestOnlyLongNarrowBandsArePlanned(t *testing.T) {
	isPlanned := func(shape pattern.Shape) bool {
		layout, err := shape.Layout(arena.Ceiling)
		require.NoError(t, err)
		return band.New(layout, true) != nil
	}
	require.True(t, isPlanned(pattern.BlockBanded(100, 6, 6, 3)))
	require.False(t, isPlanned(pattern.BlockBanded(10, 6, 6, 3)))
	require.False(t, isPlanned(pattern.BlockBanded(100, 6, 60, 30)))
	require.False(t, isPlanned(pattern.BlockDiagonal(100, 6, 3)))
}
