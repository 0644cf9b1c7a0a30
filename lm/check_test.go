package lm_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/require"
)

// spoiled is a model with one entry of its Jacobian multiplied.
type spoiled struct {
	lm.Model
	row, col int
	factor   float32
}

func (m spoiled) Evaluate(b *lm.Batch) error {
	err := m.Model.Evaluate(b)
	if b.WantJacobian {
		f32.Affine(b.Jacobian(m.row, m.col), m.factor, b.Jacobian(m.row, m.col), 0)
	}
	return err
}

// A short step in the angle moves an edge's small sideways term, and is rounded out of its large forward one.
func TestCheckJacobianIsNotMisledByATermThatRoundingHides(t *testing.T) {
	rng, solver := rand.New(rand.NewPCG(13, 5)), newSolver(t, structure.BlockDiagonal(1, 3, 6), lm.Options{})
	e := edge{seen: [3]float32{1, 0, 0}, root: [3][3]float32{{7, 0.5, 0}, {0, 20, 0}, {0, 0, 100}}}
	for range testkit.Trials(500) {
		angle, x, y := 0.02*rng.NormFloat64(), 50*rng.NormFloat64(), 50*rng.NormFloat64()
		sin, cos := math.Sincos(angle + 0.05*rng.NormFloat64())
		at := []float32{float32(x), float32(y), float32(angle), float32(x + cos), float32(y + sin), float32(angle)}
		require.NoError(t, solver.CheckJacobian(lm.DualFunc(func(_ int, p, r []lm.Dual) error {
			e.residuals(p, r)
			return nil
		}), at), "at %v", at)
	}
}

func TestCheckJacobianFarFromTheOrigin(t *testing.T) {
	rng := rand.New(rand.NewPCG(13, 4))
	add := func(dst, x, step []float32) { f32.Add(dst, x, step) }
	normal := func() float32 { return float32(rng.NormFloat64()) }
	trials, caught := testkit.Trials(600), 0
	for trial := range trials {
		distance, angle := float32(math.Pow(10, float64(trial%6))), normal()*[]float32{1, 30, 1e-3, 1e-6}[rng.IntN(4)]
		x := []float32{distance * normal(), distance * normal(), angle, 0, 0, angle + normal()/2}
		x[3], x[4] = x[0]+normal(), x[1]+normal()*[]float32{1, 0.01, 0}[rng.IntN(3)]
		e := edge{seen: [3]float32{normal(), normal(), normal() / 4}, root: [3][3]float32{{7, normal(), normal()}, {0, 20, normal()}, {0, 0, 100}}}
		var model lm.Model = lm.DualFunc(func(_ int, p, r []lm.Dual) error {
			e.residuals(p, r)
			if trial%5 == 0 { // an equal form whose terms cancel
				sin, cos := p[2].SinCos()
				r[0] = cos.Mul(p[3]).Add(sin.Mul(p[4])).Sub(cos.Mul(p[0]).Add(sin.Mul(p[1]))).Plus(-e.seen[0])
			}
			return nil
		})
		var options lm.Options
		if rng.IntN(2) == 0 {
			options.Update = add
		}
		solver := newSolver(t, structure.BlockDiagonal(1, 3, 6), options)
		require.NoError(t, solver.CheckJacobian(model, x), "at %v", x)
		if solver.CheckJacobian(spoiled{model, rng.IntN(2), rng.IntN(5), []float32{-1, 0, 1.2}[rng.IntN(3)]}, x) != nil {
			caught++
		}
	}
	require.Greater(t, caught, trials*3/4) // the other entries are too small to matter
}
