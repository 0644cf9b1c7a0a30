package structure_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	. "github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/require"
)

// A long band is solved across lanes, and must still behave as any QR does.
func TestALongBand(t *testing.T) {
	rng := rand.New(rand.NewPCG(18, 4))
	shapes := []Shape{
		VertCat(BlockDiagonal(100, 1, 1), BlockBanded(98, 1, 3, 2)),
		HorzCat(BlockBanded(50, 4, 4, 2), Dense(200, 2)),
	}
	if testing.Short() {
		shapes = shapes[:1]
	}
	for _, shape := range shapes {
		a := testkit.Sample(rng, shape)
		b, x := testkit.Random(rng, a.Rows, 2, 1), f32.NewMatrix(a.Cols, 2)
		qr, status := factor(t, shape, a, Options{})
		require.Equal(t, FullRank, status)
		require.Zero(t, testkit.Allocations(func() func() { return func() { qr.Factor(); qr.Solve(x, b) } }))
		want, err := testkit.DampedSolution(a, b.Col(1), nil)
		require.NoError(t, err)
		requireSolution(t, want, x.Col(1), 1e-4, shape)

		// Q and R are those of the matrix as it was factored.
		qr.Fill(func(int, int) float32 { return float32(math.NaN()) })
		requireFactorization(t, rng, qr, a, shape)
		require.Equal(t, FullRank, qr.Solve(x, b))
		requireSolution(t, want, x.Col(1), 1e-4, shape)
		require.Equal(t, NotFinite, qr.Factor())

		clear(a.Col(rng.IntN(a.Cols)))
		qr.Fill(a.At)
		require.Equal(t, RankDeficient, qr.Factor())
		require.Equal(t, a.Cols-1, qr.Rank())
	}
}
