package step

import (
	"math/rand/v2"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/internal/solver/plan"
	"github.com/stretchr/testify/require"
)

// randomSource gives the same entries in every pass, and a damping of 1.
type randomSource struct{}

func (randomSource) Fill(b *Batch) bool {
	rng := rand.New(rand.NewPCG(uint64(b.First), 1))
	for k := range b.Planes {
		b.Planes[k] = 2*rng.Float32() - 1
	}
	return true
}

func (randomSource) Damp(_ int, dst []float32, _ int, _, _ []float32) { f32.Fill(dst, 1) }

func TestStarsGiveTheSameStepAsOtherFronts(t *testing.T) {
	const points, cameras = 120, 6
	rng := rand.New(rand.NewPCG(18, 6))
	for k := range 8 {
		var pointOf, cameraOf []int
		for point := range points {
			for _, camera := range rng.Perm(cameras)[:1+rng.IntN(cameras-1)] {
				pointOf, cameraOf = append(pointOf, point), append(cameraOf, camera)
			}
		}
		rows := 2 + k%2
		parts := []pattern.Shape{pattern.BlockIndexed(points, rows, 1+k/2, pointOf), pattern.BlockIndexed(cameras, rows, 7, cameraOf)}
		if k%3 == 0 {
			parts[0], parts[1] = parts[1], parts[0]
		}
		layout, err := pattern.HorzCat(parts...).Layout(arena.Ceiling)
		require.NoError(t, err)
		e, err := New(layout, Options{Method: []plan.Method{plan.QR, plan.LeafQR}[k/4], Workers: 1, Limit: arena.Ceiling})
		require.NoError(t, err)
		require.NoError(t, arena.Bind(e.Carve, nil, arena.Ceiling))
		e.Start()
		require.NotEmpty(t, e.stars.arms, k)
		var steps [2][]float32
		for i := range steps {
			steps[i] = make([]float32, e.Cols)
			require.True(t, e.Fold(randomSource{}, true) && e.Finish(randomSource{}))
			e.Step(steps[i])
			e.stars = stars{}
		}
		require.InDeltaSlice(t, steps[1], steps[0], 1e-5)
	}
}
