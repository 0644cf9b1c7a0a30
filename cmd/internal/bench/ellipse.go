package bench

import (
	"fmt"
	"math"
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/viterin/vek/vek32"
)

// arc is the model of the QRkit paper's benchmark. Its parameters are each
// point's angle t, then the semi-axes a and b, the centre and the rotation.
type arc struct {
	x, y     []float32
	sin, cos [1]float32 // of the rotation
	scratch  []arcScratch
}

type arcScratch struct{ sin, cos [lm.MaxBatch]float32 }

// Prepare takes the sine and cosine of the rotation.
func (m *arc) Prepare(p []float32) error {
	f32.SinCos(m.sin[:], m.cos[:], p[len(p)-1:])
	return nil
}

// Evaluate fills a batch of points.
func (m *arc) Evaluate(batch *lm.Batch) error {
	n, shared := batch.Count, batch.X[len(m.x):]
	a, b, s, c := shared[0], shared[1], m.sin[0], m.cos[0]
	sin, cos := m.scratch[batch.Worker].sin[:n], m.scratch[batch.Worker].cos[:n]
	f32.SinCos(sin, cos, batch.X[batch.First:][:n])
	// Row 1 is row 0 with (c, -s) turned into (s, c).
	for i, row := range [2]struct {
		u, v float32
		data []float32
	}{{c, -s, m.x}, {s, c, m.y}} {
		residual := batch.Residual(i)
		f32.Combine(residual, row.u*a, cos, row.v*b, sin, shared[2+i])
		f32.Sub(residual, residual, row.data[batch.First:][:n])
		if batch.WantJacobian {
			f32.Combine(batch.Jacobian(i, 0), row.v*b, cos, -row.u*a, sin, 0)
			f32.Affine(batch.Jacobian(i, 1), row.u, cos, 0)
			f32.Affine(batch.Jacobian(i, 2), row.v, sin, 0)
			f32.Fill(batch.Jacobian(i, 3), float32(1-i))
			f32.Fill(batch.Jacobian(i, 4), float32(i))
			f32.Combine(batch.Jacobian(i, 5), row.v*a, cos, -row.u*b, sin, 0)
		}
	}
	return nil
}

// arcTarget is the RMS distance at which a fit of the arc ends.
const arcTarget = 1e-5

// arcProblem returns exact points on an arc, and a start from their true angles and their bounding box.
func arcProblem(n int) (xs, ys, start []float32) {
	const a, b, cx, cy, rotation = 7.5, 2, 17, 23, 0.23
	xs, ys, start = make([]float32, n), make([]float32, n), make([]float32, n, n+5)
	for i := range n {
		t := 1.3 * math.Pi * float64(i) / float64(n)
		u, v := a*math.Cos(t), b*math.Sin(t)
		xs[i], ys[i] = float32(cx+u*math.Cos(rotation)-v*math.Sin(rotation)), float32(cy+u*math.Sin(rotation)+v*math.Cos(rotation))
		start[i] = float32(t)
	}
	left, right, top, bottom := vek32.Min(xs), vek32.Max(xs), vek32.Min(ys), vek32.Max(ys)
	return xs, ys, append(start, (right-left)/2, (bottom-top)/2, (left+right)/2, (top+bottom)/2, 0)
}

func arcOptions(n, workers int) lm.Options {
	enough := float32(n) * arcTarget * arcTarget / 2
	return lm.Options{Workers: workers, MaxBytes: maxBytes(), OnIteration: func(r lm.Result) bool { return r.Cost > enough }}
}

// ellipse fits the arc with a model that is vectorised by hand.
func ellipse(size []int, workers int) (*Case, error) {
	n := size[0]
	xs, ys, start := arcProblem(n)
	shape := structure.HorzCat(structure.BlockDiagonal(n, 2, 1), structure.Dense(2*n, 5))
	return fit(shape, arcOptions(n, workers), &arc{x: xs, y: ys, scratch: make([]arcScratch, workers)}, start, n, arcTarget)
}

// fit times a solve from start, which must bring the RMS of the blocks down to target.
func fit(shape structure.Shape, options lm.Options, model lm.Model, start []float32, blocks int, target float64) (*Case, error) {
	options.MaxBytes = maxBytes()
	bytes, err := lm.WorkspaceSize(shape, options)
	if err != nil {
		return nil, err
	}
	solver, err := lm.New(shape, options)
	if err != nil {
		return nil, err
	}
	x := slices.Clone(start)
	var result lm.Result
	return &Case{
		Reset: func() { copy(x, start) },
		Run:   func() { result = solver.Solve(model, x) },
		Check: func(r *Result) error { return checkFit(r, result, blocks, target) },

		WorkspaceBytes: bytes,
	}, nil
}

// checkFit reports a solve, which must have brought the RMS of the blocks down to target.
func checkFit(r *Result, result lm.Result, blocks int, target float64) error {
	r.Iterations, r.RMS = result.Iterations, math.Sqrt(2*float64(result.Cost)/float64(blocks))
	if r.RMS > target || result.Status != lm.Converged && result.Status != lm.Stopped {
		return fmt.Errorf("the fit ended with an RMS of %g: %v", r.RMS, result.Status)
	}
	return nil
}
