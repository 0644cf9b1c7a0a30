package bench

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/structure"
)

// An Accuracy is the median relative error of float32 solutions to consistent systems of one condition number.
type Accuracy struct {
	Condition float64 `json:"condition"`
	QR        float64 `json:"qr"`
	// Cholesky is that of the normal equations. It counts as 1 where they could not be factored, which happened Failures times.
	Cholesky float64 `json:"cholesky"`
	Failures int     `json:"cholesky_failures"`
}

// The size and number of the systems behind each Accuracy.
const AccuracyRows, AccuracyCols, AccuracyTrials = 200, 20, 21

// MeasureAccuracy solves random systems whose singular values fall geometrically.
func MeasureAccuracy(condition float64) (Accuracy, error) {
	const rows, cols = AccuracyRows, AccuracyCols
	result, rng := Accuracy{Condition: condition}, rand.New(rand.NewPCG(1, 1))
	qr, err := structure.NewQR(structure.Dense(rows, cols), structure.Options{RankTolerance: 1e-9})
	if err != nil {
		return result, err
	}
	var byQR, byCholesky []float64
	for range AccuracyTrials {
		ab, want := conditionedSystem(rng, condition)
		x := make([]float32, cols)
		qr.Fill(ab.At)
		qr.Factor()
		qr.Solve(f32.Column(x), ab.View(0, cols, rows, 1))
		byQR = append(byQR, relativeError(x, want))

		normal := f32.NewMatrix(cols, cols+1)
		f32.AddGram(normal, 1, ab)
		if f32.Cholesky(normal) {
			f32.SolveR(normal.Col(cols), normal)
			byCholesky = append(byCholesky, relativeError(normal.Col(cols), want))
		} else {
			byCholesky, result.Failures = append(byCholesky, 1), result.Failures+1
		}
	}
	slices.Sort(byQR)
	slices.Sort(byCholesky)
	result.QR, result.Cholesky = byQR[AccuracyTrials/2], byCholesky[AccuracyTrials/2]
	return result, nil
}

func relativeError(got []float32, want []float64) float64 {
	var miss, size float64
	for j := range want {
		miss, size = math.Hypot(miss, float64(got[j])-want[j]), math.Hypot(size, want[j])
	}
	return miss / size
}

// conditionedSystem returns [A b] and x, with b = Ax before rounding. A is a diagonal matrix after many random rotations.
func conditionedSystem(rng *rand.Rand, condition float64) (f32.Matrix, []float64) {
	const rows, cols = AccuracyRows, AccuracyCols
	var a [rows][cols]float64
	x := make([]float64, cols)
	for j := range x {
		a[j][j], x[j] = math.Pow(condition, -float64(j)/(cols-1)), rng.NormFloat64()
	}
	rotate := func(p, q *float64, sin, cos float64) { *p, *q = cos**p-sin**q, sin**p+cos**q }
	for range 10 * cols {
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		j := rng.IntN(cols)
		k := (j + 1 + rng.IntN(cols-1)) % cols
		for i := range cols {
			rotate(&a[i][j], &a[i][k], sin, cos)
		}
	}
	for range 10 * rows {
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		i := rng.IntN(rows)
		k := (i + 1 + rng.IntN(rows-1)) % rows
		for j := range cols {
			rotate(&a[i][j], &a[k][j], sin, cos)
		}
	}
	ab := f32.NewMatrix(rows, cols+1)
	for i := range a {
		var b float64
		for j, v := range a[i] {
			ab.Set(i, j, float32(v))
			b += v * x[j]
		}
		ab.Set(i, cols, float32(b))
	}
	return ab, x
}
