package bench

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/structure"
)

func denseQR(size []int, _ int) (*Case, error) {
	rows, cols := size[0], size[1]
	if 8*int64(rows)*int64(cols) > int64(maxBytes()) {
		return nil, fmt.Errorf("%dx%d needs more than the limit of %d bytes", rows, cols, maxBytes())
	}
	rng := rand.New(rand.NewPCG(1, 1))
	a, qr := f32.NewMatrix(rows, cols), f32.NewQR(rows, cols)
	for k := range a.Data {
		a.Data[k] = 2*rng.Float32() - 1
	}
	short, long := float64(min(rows, cols)), float64(max(rows, cols))
	return &Case{
		Reset: func() { copy(qr.A.Data, a.Data) },
		Run:   qr.Factor,
		Flops: 2 * short * short * (long - short/3),
		Check: func(*Result) error {
			want, got := f32.Norm(a.Col(cols-1)), f32.Norm(qr.A.Col(cols - 1)[:min(rows, cols)])
			if !(math.Abs(float64(got/want)-1) < 1e-3) {
				return fmt.Errorf("the last column of R has the norm %g, and that of A %g", got, want)
			}
			return nil
		},
	}, nil
}

func angular(size []int, _ int) (*Case, error) {
	return leastSquares(structure.HorzCat(structure.BlockDiagonal(size[0], 4, 2), structure.Dense(4*size[0], 8)))
}

func banded(size []int, _ int) (*Case, error) {
	return leastSquares(structure.BlockBanded(size[0], 6, 6, 3))
}

// leastSquares times a factorization and a solve of a random matrix, whose solution is all ones.
func leastSquares(shape structure.Shape) (*Case, error) {
	options := structure.Options{MaxBytes: maxBytes()}
	bytes, err := structure.WorkspaceSize(shape, options)
	if err != nil {
		return nil, err
	}
	qr, err := structure.NewQR(shape, options)
	if err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(1, 1))
	rows, cols := shape.Dims()
	x, b := f32.NewMatrix(cols, 1), f32.NewMatrix(rows, 1)
	qr.Fill(func(i, _ int) float32 {
		value := 2*rng.Float32() - 1
		b.Data[i] += value
		return value
	})
	return &Case{
		Reset: func() {},
		Run: func() {
			qr.Factor()
			qr.Solve(x, b)
		},
		Check: func(r *Result) error {
			f32.Affine(x.Data, 1, x.Data, -1)
			r.WorkspaceBytes, r.RMS = bytes, float64(f32.Norm(x.Data))/math.Sqrt(float64(cols))
			if rows > cols && !(r.RMS < 1e-3) {
				return fmt.Errorf("the solution's RMS error is %g", r.RMS)
			}
			return nil
		},
	}, nil
}
