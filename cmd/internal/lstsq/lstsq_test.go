package lstsq_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fit32/fit32/cmd/internal/lstsq"
	"github.com/fit32/fit32/formats/mtx"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// The second column is far outside float32's range, and its first entry comes in two halves.
func Example() {
	a := &mtx.Matrix{Rows: 2, Cols: 2, Row: []int{0, 1, 0, 0}, Col: []int{0, 1, 1, 1}, Value: []float64{1, 1e100, 1e100, 1e100}}
	p, _ := lstsq.Factor(context.Background(), a, lstsq.Options{})
	solution, _ := p.Solve([]float64{7, 3})
	fmt.Printf("%v %.3g\n", p.Shape, solution.X)
	// Output: Dense(2, 2) [1 3e-100]
}

func TestConsistentSystemsOfAnyPattern(t *testing.T) {
	testkit.Check(t, 300, func(t *rapid.T, rng *rand.Rand) {
		dense := testkit.Sample(rng, testkit.RandomShape(rng, 40))
		a, b := &mtx.Matrix{Rows: dense.Rows, Cols: dense.Cols}, make([]float64, dense.Rows)
		for k, v := range dense.Data {
			if v != 0 {
				a.Row, a.Col, a.Value = append(a.Row, k%a.Rows), append(a.Col, k/a.Rows), append(a.Value, float64(v))
				b[k%a.Rows] += float64(v)
			}
		}
		p, err := lstsq.Factor(context.Background(), a, lstsq.Options{})
		require.NoError(t, err)
		solution, err := p.Solve(b)
		require.NoError(t, err)
		require.Less(t, solution.Residual, 1e-10, p.Shape)
	})
}

// Every pivot of this band is sound, but its inverse grows by half with each row.
func TestAHiddenDependenceIsDamped(t *testing.T) {
	const n = 400
	a, b := &mtx.Matrix{Rows: n, Cols: n}, make([]float64, n)
	for i := range n {
		a.Row, a.Col, a.Value, b[i] = append(a.Row, i), append(a.Col, i), append(a.Value, 1), math.Sin(float64(i))
		if i+1 < n {
			a.Row, a.Col, a.Value = append(a.Row, i), append(a.Col, i+1), append(a.Value, -1.5)
		}
	}
	p, err := lstsq.Factor(context.Background(), a, lstsq.Options{})
	require.NoError(t, err)
	solution, err := p.Solve(b)
	require.NoError(t, err)
	require.Equal(t, "nearly singular, so slightly damped", solution.Status)
	require.GreaterOrEqual(t, solution.Error, 1.0)
	require.Less(t, solution.Residual, 1.5)
}

// The gradient of a grid leaves one constant free, and spreads that dependence over every column.
func TestASpreadDependenceLowersTheRank(t *testing.T) {
	const side, n = 24, 24 * 24
	a := &mtx.Matrix{Cols: n}
	var b []float64
	for j := range n {
		for _, next := range []int{j + 1, j + side} {
			if next < n && (next == j+side || next%side != 0) {
				a.Row, a.Col, a.Value = append(a.Row, a.Rows, a.Rows), append(a.Col, j, next), append(a.Value, -1, 1)
				a.Rows, b = a.Rows+1, append(b, math.Sin(float64(a.Rows*a.Rows)))
			}
		}
	}
	p, err := lstsq.Factor(context.Background(), a, lstsq.Options{})
	require.NoError(t, err)
	require.Equal(t, n-1, p.Rank)
	solution, err := p.Solve(b)
	require.NoError(t, err)
	require.Less(t, slices.Max(solution.X)-slices.Min(solution.X), 10.0)
}
