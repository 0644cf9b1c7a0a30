package step_test

import (
	"math"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/internal/solver/plan"
	"github.com/fit32/fit32/internal/solver/step"
	"github.com/stretchr/testify/require"
)

// constant is a Jacobian whose entries are all 0.7, with residuals of -2.1, and no damping.
type constant struct{}

func (constant) Fill(b *step.Batch) bool {
	for i := range b.Rows {
		f32.Fill(b.Plane(i, 0), 0.7)
		f32.Fill(b.Plane(i, 1), -2.1)
	}
	return true
}

func (constant) Damp(_ int, dst []float32, _ int, _, _ []float32) { clear(dst) }

func TestErrorDoesNotGrowWithTheRows(t *testing.T) {
	rows := 3_000_000
	if testing.Short() {
		rows = 30_000
	}
	for _, c := range []struct {
		shape   pattern.Shape
		options step.Options
	}{
		{pattern.Dense(rows, 1), step.Options{Workers: 1}},
		{pattern.Dense(rows, 1), step.Options{Workers: 2, Method: plan.NoQR}},
		{pattern.VertCat(pattern.Dense(1, 1), pattern.Dense(rows/4, 1)), step.Options{Workers: 1}},
	} {
		c.options.Limit = arena.Ceiling
		layout, err := c.shape.Layout(arena.Ceiling)
		require.NoError(t, err)
		e, err := step.New(layout, c.options)
		require.NoError(t, err)
		require.NoError(t, arena.Bind(e.Carve, nil, arena.Ceiling))
		e.Start()
		require.True(t, e.Fold(constant{}, true) && e.Finish(constant{}))
		x := make([]float32, 1)
		e.Step(x)
		require.InEpsilon(t, 3, x[0], 1e-5, c.shape)
		e.Diagonal(x)
		height, _ := c.shape.Dims()
		require.InEpsilon(t, 0.7*math.Sqrt(float64(height)), math.Abs(float64(x[0])), 1e-5, c.shape)
	}
}
