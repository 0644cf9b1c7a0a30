package lm_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// requireMarginals holds Marginals and Marginal against float64, on random blocks.
func requireMarginals(t *testing.T, rng *rand.Rand, shape structure.Shape, options lm.Options) {
	model := newLinear(t, rng, shape)
	cols := model.a.Cols
	for j := range cols {
		f32.Affine(model.a.Col(j), float32(math.Exp(3*rng.NormFloat64())), model.a.Col(j), 0)
	}
	a := testkit.Dense(model.a, 0)
	var normal, want mat.Dense
	normal.Mul(a.T(), a)
	_ = want.Inverse(&normal) // it only minds the scaling

	var sizes []int
	for left := cols; left > 0; left -= sizes[len(sizes)-1] {
		sizes = append(sizes, rng.IntN(min(left, 4)+1))
	}
	blocks, entries := structure.NewBlocks(sizes...), 0
	for _, size := range sizes {
		entries += size * size
	}
	options.AbsoluteSigma = true
	solver, err := lm.New(shape, options)
	require.NoError(t, err)
	x, all := make([]float32, cols), make([]float32, entries)
	_, err = solver.Marginals(all, blocks, model, x)
	require.NoError(t, err)
	chosen := rng.IntN(len(sizes))
	for k, size := range sizes {
		first, _ := blocks.Span(k)
		requireBlock := func(got []float32) {
			for entry, value := range got {
				i, j := first+entry%size, first+entry/size
				require.InDelta(t, want.At(i, j), value, 2e-3*math.Sqrt(want.At(i, i)*want.At(j, j)), "%v, %v: (%d, %d)", shape, options.Method, i, j)
			}
		}
		requireBlock(all[:size*size])
		if all = all[size*size:]; k == chosen {
			one := f32.NewMatrix(size, size)
			_, err := solver.Marginal(one, first, model, x)
			require.NoError(t, err)
			requireBlock(one.Data)
		}
	}
}

func TestMarginalsOfAnyShape(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range testkit.Trials(120) {
		shape := testkit.RandomShape(rng, 30)
		if _, cols := shape.Dims(); cols > 0 {
			// The rows of the diagonal give it full rank.
			requireMarginals(t, rng, structure.VertCat(shape, structure.BlockDiagonal(cols, 6, 1)), lm.Options{Method: methods[trial%4]})
		}
	}
	requireMarginals(t, rng, structure.HorzCat(structure.BlockDiagonal(9, 6, 2), structure.Dense(54, 3)), lm.Options{})
	requireMarginals(t, rng, structure.BlockBanded(60, 4, 2, 1), lm.Options{})
}

// Three points on a line are measured only from each other, a fourth also from outside, and a fifth not at all.
func TestMarginalsOfOpenAndHeldBlocks(t *testing.T) {
	blocks := structure.NewBlocks(1, 1, 1, 1, 1)
	shape := structure.Graph(blocks, 1, [][]int{{0, 1}, {1, 2}, {3}, {3}})
	model := lm.BlockFunc(func(k int, p, r, jacobian []float32) error {
		if r[0] = p[0] - float32(2*k-5); len(p) == 2 {
			r[0] = p[0] - p[1]
		}
		copy(jacobian, []float32{1, -1})
		return nil
	})
	open := float32(math.Inf(1))
	for _, c := range []struct {
		options lm.Options
		want    []float32
	}{
		{lm.Options{AbsoluteSigma: true}, []float32{open, open, open, 0.5, open}},
		{lm.Options{AbsoluteSigma: true, Fixed: blocks.Mask(0)}, []float32{0, 1, 2, 0.5, open}},
		{lm.Options{Fixed: blocks.Mask(1)}, []float32{2, 0, 2, 1, open}}, // the residuals give a variance of 2
	} {
		got, x := make([]float32, 5), make([]float32, 5)
		require.Zero(t, testkit.Allocations(func() func() {
			solver, err := lm.New(shape, c.options)
			require.NoError(t, err)
			return func() { solver.Marginals(got, blocks, model, x) }
		}))
		require.True(t, slices.EqualFunc(c.want, got, func(a, b float32) bool { return a == b || math.Abs(float64(a-b)) < 1e-5 }), "got %v, want %v", got, c.want)
	}
}
