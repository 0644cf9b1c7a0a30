package step

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/band"
)

// A bandPath factors a long and narrow band across SIMD lanes, in place of its fronts.
type bandPath struct {
	*band.QR
	isCurrent bool // it holds the factorization, and the fronts do not
	z         []float32
}

func (b *bandPath) carve(a *arena.Arena, cols int) {
	if b.QR != nil {
		b.Carve(a, arena.Take[float32](a, b.Floats()))
		b.z = arena.Take[float32](a, cols)
	}
}

// factorBand reports whether there is a band path, which then holds the factorization.
func (e *Engine) factorBand() bool {
	b := &e.band
	if b.isCurrent = b.QR != nil; b.isCurrent {
		b.FactorDamped(b.z, e.values, e.damping)
	}
	return b.isCurrent
}

// UseFronts makes sure that the fronts hold the last factorization, for a caller that reads their rows of R.
func (e *Engine) UseFronts() {
	if e.band.isCurrent {
		e.band.isCurrent = false
		e.factorAllFronts()
	}
}

// step is Engine.Step.
func (b *bandPath) step(d []float32) (squares float32) {
	f32.Affine(d, -1, b.z, 0)
	b.SolveR(d)
	return f32.Dot(b.z, b.z)
}
