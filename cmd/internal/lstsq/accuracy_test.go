package lstsq_test

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fit32/fit32/cmd/internal/lstsq"
	"github.com/fit32/fit32/formats/mtx"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

func entriesOf(dense *mat.Dense) *mtx.Matrix {
	a := new(mtx.Matrix)
	a.Rows, a.Cols = dense.Dims()
	for i := range a.Rows {
		for j, v := range dense.RawRowView(i) {
			if v != 0 {
				a.Row, a.Col, a.Value = append(a.Row, i), append(a.Col, j), append(a.Value, v)
			}
		}
	}
	return a
}

func solve(t require.TestingT, a *mat.Dense, b []float64, options lstsq.Options) (*lstsq.Problem, lstsq.Solution) {
	p, err := lstsq.Factor(context.Background(), entriesOf(a), options)
	require.NoError(t, err)
	solution, err := p.Solve(b)
	require.NoError(t, err)
	return p, solution
}

// byQR is gonum's solution: of least squares if a is tall, and of least norm if it is wide.
func byQR(a *mat.Dense, b []float64) []float64 {
	var x mat.VecDense
	_ = x.SolveVec(a, mat.NewVecDense(len(b), b)) // it only warns of the condition number
	return x.RawVector().Data
}

func relativeDistance(want, got []float64) float64 {
	return floats.Distance(want, got, 2) / floats.Norm(want, 2)
}

func gaussian(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// withSingularValues returns a random matrix that has these.
func withSingularValues(rng *rand.Rand, rows, cols int, values []float64) *mat.Dense {
	var svd mat.SVD
	var u, v, a mat.Dense
	svd.Factorize(mat.NewDense(rows, cols, gaussian(rng, rows*cols)), mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	a.Product(&u, mat.NewDiagDense(len(values), values), v.T())
	return &a
}

func TestTheErrorEstimateCoversTheTruth(t *testing.T) {
	testkit.Check(t, 400, func(t *rapid.T, rng *rand.Rand) {
		short, condition := 2+rng.IntN(20), math.Pow(10, 10*rng.Float64())
		rows, cols := short+rng.IntN(30), short
		if rng.IntN(4) == 0 {
			rows, cols = cols, rows
		}
		values := floats.LogSpan(make([]float64, short), 1, 1/condition)
		if cluster := rng.IntN(3); cluster > 0 { // one small value, or one large
			values = slices.Concat([]float64{1}, slices.Repeat([]float64{math.Pow(condition, float64(1-cluster))}, short-2), []float64{1 / condition})
		}
		a := withSingularValues(rng, rows, cols, values)
		var b mat.VecDense
		b.MulVec(a, mat.NewVecDense(cols, gaussian(rng, cols)))
		floats.AddScaled(b.RawVector().Data, math.Pow(10, -float64(rng.IntN(16))), gaussian(rng, rows))

		p, solution := solve(t, a, b.RawVector().Data, lstsq.Options{MinNorm: rows < cols})
		require.Equal(t, short, p.Rank)
		require.LessOrEqual(t, relativeDistance(byQR(a, b.RawVector().Data), solution.X), 3*solution.Error, "condition %g", condition)
		require.Less(t, solution.Error, 1e-12*condition*condition, "the estimate is of some use")
		require.InDelta(t, math.Log10(condition), math.Log10(p.Condition), 3)
	})
}

func TestLeastNormOfAnyRank(t *testing.T) {
	testkit.Check(t, 100, func(t *rapid.T, rng *rand.Rand) {
		rows, cols := 1+rng.IntN(20), 1+rng.IntN(20)
		values, rank := make([]float64, min(rows, cols)), 1+rng.IntN(min(rows, cols))
		for k := range rank {
			values[k] = math.Pow(10, -3*rng.Float64())
		}
		a, b := withSingularValues(rng, rows, cols, values), gaussian(rng, rows)
		var svd mat.SVD
		var want mat.VecDense
		svd.Factorize(a, mat.SVDThin)
		residual := math.Sqrt(svd.SolveVecTo(&want, mat.NewVecDense(rows, b), rank))
		p, solution := solve(t, a, b, lstsq.Options{MinNorm: true})
		require.Equal(t, rank, p.Rank)
		require.Less(t, relativeDistance(want.RawVector().Data, solution.X), 1e-8)
		require.GreaterOrEqual(t, solution.Residual, residual-1e-9)
		require.Less(t, solution.Residual, floats.Norm(b, 2))
	})
}

// Second differences along a line: no pivot is small, and the condition number is 1e7.
func TestAWeakDirectionSpreadOverAllColumns(t *testing.T) {
	const n = 5000
	a, b := &mtx.Matrix{Rows: n, Cols: n}, slices.Repeat([]float64{2}, n)
	want := make([]float64, n)
	for i := range n {
		for j := max(i-1, 0); j <= min(i+1, n-1); j++ {
			a.Row, a.Col, a.Value = append(a.Row, i), append(a.Col, j), append(a.Value, 2-3*math.Abs(float64(i-j)))
		}
		want[i] = float64(i+1) * float64(n-i)
	}
	p, err := lstsq.Factor(t.Context(), a, lstsq.Options{})
	require.NoError(t, err)
	solution, err := p.Solve(b)
	require.NoError(t, err)
	require.Equal(t, "full rank", solution.Status)
	require.Less(t, relativeDistance(want, solution.X), solution.Error)
	require.Less(t, solution.Error, 1e-8)
}

func TestRankToleranceDropsANearDependence(t *testing.T) {
	a, b := mat.NewDense(3, 2, []float64{1, 1, 2, 2 + 1e-10, 3, 3}), []float64{1, 0, 1}
	p, solution := solve(t, a, b, lstsq.Options{})
	require.Equal(t, 2, p.Rank)
	require.Equal(t, "nearly singular", solution.Status)
	p, solution = solve(t, a, b, lstsq.Options{RankTolerance: 1e-8})
	require.Equal(t, 1, p.Rank)
	require.InDelta(t, 4.0/14, floats.Norm(solution.X, 1), 1e-9)
}

func readDense(t *testing.T, name string) *mat.Dense {
	paths, _ := filepath.Glob(filepath.Join(testkit.LongData(t, "lstsq"), name+".mtx*"))
	if len(paths) == 0 {
		return nil
	}
	file, err := os.Open(paths[0])
	require.NoError(t, err)
	defer file.Close()
	m, err := mtx.Read(file, nil)
	require.NoError(t, err)
	dense := mat.NewDense(m.Rows, m.Cols, nil)
	for k, v := range m.Value {
		dense.Set(m.Row[k], m.Col[k], dense.At(m.Row[k], m.Col[k])+v)
	}
	return dense
}

func TestPublicMatrices(t *testing.T) {
	for name, status := range map[string]string{
		"wampler1": "full rank", "wampler5": "full rank", "longley": "full rank", "illc1033": "full rank", "timestamps": "full rank",
		"west0497": "full rank", "filip": "nearly singular", "lp_afiro": "rank deficient", "lp_e226": "rank deficient",
	} {
		a := readDense(t, name)
		rows, cols := a.Dims()
		b := gaussian(rand.New(rand.NewPCG(1, 1)), rows)
		if given := readDense(t, name+"_b"); given != nil {
			b = mat.Col(nil, 0, given)
		}
		p, solution := solve(t, a, b, lstsq.Options{MinNorm: rows < cols})
		want := byQR(a, b)
		if strings.HasPrefix(name, "wampler") {
			want = slices.Repeat([]float64{1}, cols) // as certified
		}
		distance := relativeDistance(want, solution.X)
		t.Logf("%s: %s, condition %.2g, estimated error %.1g, true %.1g", name, solution.Status, p.Condition, solution.Error, distance)
		require.Equal(t, min(rows, cols), p.Rank, name)
		assert.Equal(t, status, solution.Status, name)
		require.Less(t, distance, 1e-6, name)
	}
}
