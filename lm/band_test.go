package lm_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/require"
)

// smoother asks each parameter to be near its sample, and their second differences to be small.
type smoother struct{ samples []float32 }

const stiffness = 5

func newSmoother(n int) (smoother, structure.Shape) {
	m := smoother{make([]float32, n)}
	for i := range m.samples {
		m.samples[i] = float32(math.Sin(float64(i)/20) + math.Sin(float64(i)*float64(i))/4)
	}
	return m, structure.VertCat(structure.BlockDiagonal(n, 1, 1), structure.BlockBanded(n-2, 1, 3, 2))
}

func (m smoother) Evaluate(b *lm.Batch) error {
	residual, weights := b.Residual(0), []float32{1}
	if b.Cols == 1 {
		f32.Sub(residual, b.Param(0), m.samples[b.First:][:b.Count])
	} else {
		weights = []float32{stiffness, -2 * stiffness, stiffness}
		f32.Add(residual, b.Param(0), b.Param(2))
		f32.Combine(residual, stiffness, residual, -2*stiffness, b.Param(1), 0)
	}
	for j := 0; b.WantJacobian && j < b.Cols; j++ {
		f32.Fill(b.Jacobian(0, j), weights[j])
	}
	return nil
}

// QR takes a long band across lanes, and More takes it front by front.
func TestABandAcrossLanesAgreesWithItsFronts(t *testing.T) {
	const n = 301
	model, shape := newSmoother(n)
	var x, errors [2][n]float32
	for k, method := range []lm.Method{lm.QR, lm.More} {
		solver, err := lm.New(shape, lm.Options{Method: method})
		require.NoError(t, err)
		require.Equal(t, lm.Converged, solver.Solve(model, x[k][:]).Status)
		_, err = solver.StandardErrors(errors[k][:], model, x[k][:])
		require.NoError(t, err)
	}
	require.InDeltaSlice(t, x[1][:], x[0][:], 1e-4)
	require.InEpsilonSlice(t, errors[1][:], errors[0][:], 1e-3)
}

func BenchmarkSmoothing(b *testing.B) {
	for _, n := range []int{200, 1000, 10000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			model, shape := newSmoother(n)
			solver, err := lm.New(shape, lm.Options{Tolerance: 1e-4})
			require.NoError(b, err)
			x := make([]float32, n)
			for b.Loop() {
				clear(x)
				solver.Solve(model, x)
			}
		})
	}
}
