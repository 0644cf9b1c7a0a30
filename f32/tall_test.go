package f32_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/require"
)

// Columns with a large mean make the roundings of a chain of tiles add up in one direction.
func TestErrorDoesNotGrowWithTheRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 18))
	sizes := [][2]int{{8192, 1}, {12500, 7}, {21000, 4}, {29000, 9}, {1 << 20, 3}}
	if testing.Short() {
		sizes = sizes[:2]
	}
	for _, size := range sizes {
		a, qr := f32.NewMatrix(size[0], size[1]), f32.NewQR(size[0], size[1])
		for k := range a.Data {
			a.Data[k] = 1 + rng.Float32()
		}
		copy(qr.A.Data, a.Data)
		qr.Factor()
		// Q'A is R above zeros, and Q takes it back to A.
		c := testkit.Clone(a)
		qr.ApplyQT(c)
		for j := range a.Cols {
			var squares float64
			for _, v := range a.Col(j) {
				squares += float64(v) * float64(v)
			}
			norm, r := math.Sqrt(squares), qr.A.Col(j)[:j+1]
			require.InEpsilon(t, norm, f32.Norm(r), 40*testkit.Epsilon, size)
			require.InDeltaSlice(t, r, c.Col(j)[:j+1], 40*testkit.Epsilon*norm, size)
			require.Less(t, float64(f32.Norm(c.Col(j)[j+1:])), 40*testkit.Epsilon*norm, size)
		}
		qr.ApplyQ(c)
		f32.Sub(c.Data, c.Data, a.Data)
		require.Less(t, float64(f32.Norm(c.Data)/f32.Norm(a.Data)), 40*testkit.Epsilon, size)
	}
}
