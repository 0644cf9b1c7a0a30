package step

import (
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/pattern"
)

// yielding changes which worker gets which share.
type yielding struct{ randomSource }

func (yielding) Fill(b *Batch) bool {
	runtime.Gosched()
	rng := rand.New(rand.NewPCG(uint64(b.First), 1))
	for k := range b.Rows * (b.Cols + 1) {
		for lane := range b.Count {
			b.Planes[k*b.Stride+lane] = 2*rng.Float32() - 1
		}
	}
	return true
}

func TestStepsRepeatWhoeverTakesEachShare(t *testing.T) {
	const points, cameras, leading = 1500, 12, 25000
	rng := rand.New(rand.NewPCG(18, 8))
	var pointOf, cameraOf []int
	for point := range points {
		for _, camera := range rng.Perm(cameras)[:2+rng.IntN(4)] {
			pointOf, cameraOf = append(pointOf, point), append(cameraOf, camera)
		}
	}
	for _, shape := range []pattern.Shape{
		pattern.HorzCat(pattern.BlockIndexed(points, 2, 3, pointOf), pattern.BlockIndexed(cameras, 2, 4, cameraOf)),
		pattern.HorzCat(pattern.BlockDiagonal(leading, 2, 1), pattern.Dense(2*leading, 3)),
	} {
		var steps [][]float32
		for _, workers := range []int{1, 3} {
			layout, err := shape.Layout(arena.Ceiling)
			require.NoError(t, err)
			e, err := New(layout, Options{Workers: workers, Limit: arena.Ceiling})
			require.NoError(t, err)
			require.NoError(t, arena.Bind(e.Carve, nil, arena.Ceiling))
			e.Start()
			require.True(t, workers == 1 || len(e.tops) > 1 || e.Shares() > workers, "the work is not divided finely")
			for range workers {
				_, _, cols := e.Size()
				steps = append(steps, make([]float32, cols))
				require.True(t, e.Fold(yielding{}, true) && e.Finish(yielding{}))
				e.Step(steps[len(steps)-1])
			}
		}
		require.InDeltaSlice(t, steps[0], steps[1], 1e-4)
		require.Equal(t, steps[1], steps[2])
		require.Equal(t, steps[1], steps[3])
	}
}
