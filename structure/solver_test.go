package structure_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	. "github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

func newSolver(t require.TestingT, shape Shape, a f32.Matrix, options SolverOptions) *Solver {
	s, err := NewSolver(shape, options)
	require.NoError(t, err)
	s.Fill(a.At)
	require.NotEqual(t, NotFinite, s.Factor())
	return s
}

// shortest returns float64's solution of least norm for a given rank, and the singular values.
func shortest(a f32.Matrix, b []float32, rank int) (x, values []float64) {
	var svd mat.SVD
	var solution mat.Dense
	svd.Factorize(testkit.Dense(a, 0), mat.SVDThin)
	svd.SolveTo(&solution, testkit.Dense(f32.Column(b), 0), rank)
	return mat.Col(nil, 0, &solution), svd.Values(nil)
}

func relativeDistance(want []float64, got []float32) float64 {
	return floats.Distance(want, mat.Col(nil, 0, testkit.Dense(f32.Column(got), 0)), 2) / floats.Norm(want, 2)
}

func TestRefinementReachesTheLastDigitOrSaysSo(t *testing.T) {
	testkit.Check(t, 200, func(t *rapid.T, rng *rand.Rand) {
		condition := math.Pow(10, 7*rng.Float64())
		cols := 2 + rng.IntN(10)
		a := testkit.Random(rng, cols+rng.IntN(30), cols, 0)
		for j := 1; j < cols; j++ {
			f32.Combine(a.Col(j), 1, a.Col(0), float32(math.Pow(condition, -float64(j)/float64(cols-1))), a.Col(j), 0)
		}
		b, x := testkit.Random(rng, a.Rows, 1, 0).Data, make([]float32, cols)
		s := newSolver(t, Dense(a.Rows, cols), a, SolverOptions{RankTolerance: 1e-12})
		status, estimate := s.Solve(x, b)
		if status != FullRank {
			require.Greater(t, condition, 1e6)
			return
		}
		want, _ := shortest(a, b, cols)
		require.LessOrEqual(t, min(relativeDistance(want, x), 1), 3*float64(estimate))
		for j := range cols {
			f32.Affine(a.Col(j), 1/f32.Norm(a.Col(j)), a.Col(j), 0)
		}
		if condition = mat.Cond(testkit.Dense(a, 0), 2); condition < 1e6 {
			require.Less(t, estimate, float32(3e-7))
			require.InDelta(t, 0, math.Log(float64(s.Condition())/condition), math.Log(3))
		}
	})
}

func TestLeastNormOfRandomShapes(t *testing.T) {
	testkit.Check(t, 300, func(t *rapid.T, rng *rand.Rand) {
		shape := testkit.RandomShape(rng, 16)
		a := testkit.Sample(rng, shape)
		b, x := testkit.Random(rng, a.Rows, 1, 0).Data, make([]float32, a.Cols)
		s := newSolver(t, shape, a, SolverOptions{MinNorm: true})
		_, estimate := s.Solve(x, b)
		if s.Rank() == 0 {
			require.Zero(t, f32.MaxAbs(x))
		} else if want, values := shortest(a, b, s.Rank()); values[0] < 1e3*values[s.Rank()-1] && estimate < 1e-5 {
			require.Less(t, relativeDistance(want, x), 1e-5, shape)
		} else if s.Rank() == min(a.Rows, a.Cols) {
			require.Greater(t, values[0], 100*values[s.Rank()-1], shape)
		}
	})
}

func TestDenseRowsAreBroughtBack(t *testing.T) {
	const n = 120
	rng := rand.New(rand.NewPCG(18, 2))
	for _, c := range []struct {
		shape Shape
		rank  int
	}{
		{VertCat(BlockBanded(n-1, 2, 2, 1), Dense(3, n)), n},
		{VertCat(Dense(2, n), BlockDiagonal(n/2, 3, 2)), n},
		// Only the dense rows hold the last columns, and they can hold but two of three.
		{VertCat(HorzCat(BlockDiagonal(n-1, 2, 1), Zero(2*n-2, 1)), Dense(2, n)), n},
		{VertCat(HorzCat(BlockDiagonal(n-3, 2, 1), Zero(2*n-6, 3)), Dense(2, n)), n - 1},
		{VertCat(HorzCat(BlockDiagonal(5, 3, 2), Dense(15, 1), Zero(15, n-1)), HorzCat(Zero(n+1, 10), VertCat(Dense(1, n), BlockDiagonal(n, 1, 1)))), n + 10},
	} {
		a := testkit.Sample(rng, c.shape)
		b, x := testkit.Random(rng, a.Rows, 1, 0).Data, make([]float32, a.Cols)
		s := newSolver(t, c.shape, a, SolverOptions{MinNorm: true})
		require.Equal(t, c.rank, s.Rank(), c.shape)
		_, estimate := s.Solve(x, b)
		want, _ := shortest(a, b, c.rank)
		require.Less(t, relativeDistance(want, x), 3e-7, c.shape)
		require.Less(t, estimate, float32(1e-6), c.shape)
	}
}

// The differences along a line leave a constant open, and a last row fixes the sum.
func TestADenseRowCostsLittleAndRestoresTheRank(t *testing.T) {
	const n = 2000
	line := BlockBanded(n-1, 1, 2, 1)
	shape := VertCat(line, Dense(1, n))
	alone, err := SolverWorkspaceSize(line, SolverOptions{})
	require.NoError(t, err)
	s, err := NewSolver(shape, SolverOptions{MaxBytes: 2 * alone})
	require.NoError(t, err)
	for j := range n {
		if s.Set(n-1, j, 1); j < n-1 {
			s.Set(j, j, -1)
			s.Set(j, j+1, 1)
		}
	}
	require.Equal(t, FullRank, s.Factor())
	b, x, want := slices.Repeat([]float32{1}, n), make([]float32, n), make([]float64, n)
	for j := range want {
		want[j] = float64(j) - (n-1)/2.0 + 1.0/n
	}
	s.Solve(x, b)
	require.Less(t, relativeDistance(want, x), 1e-7)
	require.Panics(t, func() { s.Set(0, 2, 1) })

	row, col := entries(Permute(shape, rand.New(rand.NewPCG(1, 2)).Perm(n), nil))
	require.Equal(t, shape.String(), requireDiscovery(t, n, n, row, col).String())
}

func TestASolverAllocatesNothingAndReportsBadNumbers(t *testing.T) {
	rng := rand.New(rand.NewPCG(18, 3))
	shape := VertCat(BlockBanded(97, 1, 2, 1), Zero(1, 98), Dense(1, 98))
	a := testkit.Sample(rng, shape)
	b, x := testkit.Random(rng, a.Rows, 1, 0).Data, make([]float32, a.Cols)
	s := newSolver(t, shape, a, SolverOptions{MinNorm: true})
	require.Zero(t, testkit.Allocations(func() func() {
		return func() {
			s.Fill(a.At)
			s.Factor()
			s.Solve(x, b)
			s.Condition()
		}
	}))
	b[3] = float32(math.NaN())
	status, _ := s.Solve(x, b)
	require.Equal(t, NotFinite, status)
	require.Zero(t, f32.MaxAbs(x))
	s.Set(a.Rows-1, 0, float32(math.Inf(1)))
	require.Equal(t, NotFinite, s.Factor())
}
