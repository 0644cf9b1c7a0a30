package structure

import (
	"math"

	"github.com/fit32/fit32/f32"
)

const (
	// roundingError is the relative error of rounding to float32.
	roundingError = 0x1p-24
	// Refinement that gains a bit in each step is done within so many.
	mostCorrections = 32
)

// Solve sets x to the least-squares solution of A x = b, and estimates its relative error
// |x - exact| / |exact|, where the exact solution is that of the float32 numbers given.
//
// It refines x as [Solver.Correct] describes, with sums in pairs of floats, until only
// the rounding to float32 is left. That takes three to five steps at a condition number
// of 1e4. An estimate near 1 or above means that no digit holds. The columns' norms
// should lie between 1e-20 and 1e20.
//
// x is zero in dependent columns, unless SolverOptions.MinNorm was set.
// If the status is NotFinite, x is zeros.
func (s *Solver) Solve(x, b []float32) (status Status, relativeError float32) {
	if rows, cols := s.qr.current().Dims(); len(x) != cols || len(b) != rows {
		panic(wrongSize)
	}
	scale := reciprocalPower(f32.MaxAbs(b))
	solution, t := s.x.high, s.transposed
	relativeError = s.refine(solution, s.g.high, func() {
		s.f.setScaled(b, scale)
		s.g.clear()
	})
	if t != nil && s.status == RankDeficient && isFinite(relativeError) {
		// The shortest x with A x = b - r is the residual of the transposed system that has A x on its right.
		solution = t.r.high
		relativeError += t.refine(solution, t.f.high, func() {
			t.f.clear()
			t.g.setScaled(b, scale)
			for i := range b {
				t.g.add(i, -s.r.high[i], -s.r.low[i])
			}
		})
		if t.rank != s.rank {
			relativeError = max(relativeError, 1)
		}
	}
	f32.Affine(x, 1/scale, solution, 0)
	if !isFinite(relativeError) || !isFinite(x...) {
		clear(x)
		return NotFinite, math.MaxFloat32
	}
	return s.status, relativeError
}

// refine solves r + A x = f and A'r = g, for the sides that setSides puts in s.f and s.g.
// wanted is the high part of x or of r, and correction is where Correct leaves its change.
// It returns the relative error of wanted, or an infinity.
func (s *Solver) refine(wanted, correction []float32, setSides func()) (relativeError float32) {
	s.x.clear()
	s.r.clear()
	var last, beforeLast float32
	for step := range mostCorrections {
		if setSides(); step > 0 {
			s.subtractProducts()
		}
		if s.Correct(s.f.high, s.g.high) == NotFinite {
			return infinity
		}
		for i, change := range s.f.high {
			s.r.add(i, change, 0)
		}
		for j, change := range s.g.high {
			s.x.add(j, change, 0)
		}
		// An error in r shows in x a step later, so one small correction proves nothing.
		change, size := f32.Norm(correction), max(f32.Norm(wanted), math.SmallestNonzeroFloat32)
		relativeError = roundingError + 2*min(max(change, last)/size, 1/roundingError)
		if relativeError <= 4*roundingError || step > 2 && change > beforeLast/2 {
			break
		}
		last, beforeLast = change, last
	}
	return relativeError
}

// subtractProducts takes r + A x from f, and A'r from g.
func (s *Solver) subtractProducts() {
	for i := range s.r.high {
		s.f.add(i, -s.r.high[i], -s.r.low[i])
	}
	s.eachValue(func(i, j int, entry *float32) {
		s.f.subtractProduct(i, *entry, s.x, j)
		s.g.subtractProduct(j, *entry, s.r, i)
	})
}
