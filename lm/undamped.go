package lm

import (
	"errors"
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm/internal/diagnosis"
)

// undamped is a solver that holds the R of the Jacobian itself, and its diagonal in the trial point.
type undamped struct {
	*Solver
	rank      int     // with the held parameters
	free      int     // the rank without them
	tolerance float32 // below which a scaled pivot is rounding error
}

var (
	errNotFinite = errors.New("lm: the parameters, the cost or the Jacobian have a NaN or an infinity")
	errCholesky  = errors.New("lm: the Jacobian is too ill-conditioned for a Cholesky method: use QR")
)

// factorAfresh factors the Jacobian at x, with the scale set to the norms of its columns.
func (s *Solver) factorAfresh(x []float32, rootLambda float32) error {
	source := &s.source
	source.rootLambda, source.decay, source.isPrecise = rootLambda, 0, true
	source.forgetNorms()
	factored := source.startPass(x, nil, jacobian) && s.engine.Fold(source, true) && s.engine.Finish(source)
	switch status, err := source.failure(); {
	case err != nil:
		return explain(err)
	case status != Running:
		return errNotFinite
	case !factored:
		return errCholesky
	}
	return nil
}

// resolution returns the scaled singular value below which the last factorization cannot tell a direction from an open one.
func (s *Solver) resolution() float32 {
	if s.options.Method >= QRCholesky {
		return s.roundingTolerance()
	}
	return max(openCut, min(s.source.differenceError(), good))
}

// roundingTolerance is the largest pivot, over its column's norm, that rounding may leave in place of zero.
func (s *Solver) roundingTolerance() float32 {
	tolerance := epsilon * (16 + 8*sqrt(float32(len(s.step))))
	if s.options.Method >= QRCholesky {
		return sqrt(tolerance)
	}
	return tolerance
}

// factorUndamped factors the Jacobian at x with a trace of damping, which keeps R invertible, and finds its rank.
// It overwrites the scale with the column norms, the step, and the trial point, which x must not be.
func (s *Solver) factorUndamped(x []float32) (undamped, error) {
	// The first trace is too slight to shrink any error that float32 can give.
	// If the rank is short, a heavier one keeps the noise in the open directions out of the others.
	const slight, heavy = 1.0 / 64, 1.0 / 8
	f := undamped{Solver: s, tolerance: s.roundingTolerance()}
	err := f.factor(x, slight)
	if err == nil && f.rank == len(x) && !(diagnosis.Weakest(s.engine, s.step, s.source.scale) < s.resolution()) || err != nil && err != errCholesky {
		return f, err
	}
	open, ok := s.countOpen(x)
	if err = f.factor(x, heavy); ok && len(x)-open < f.rank {
		f.rank, f.free = len(x)-open, f.free-(f.rank-(len(x)-open))
	}
	return f, err
}

// countOpen returns how many directions are below the resolution. Without pivoting, R's diagonal need not show them all.
// But its product is that of √(σ² + λ) over the singular values, so doubling √λ doubles it once for each.
func (s *Solver) countOpen(x []float32) (count int, ok bool) {
	trace := s.resolution()
	for k, diagonal := range [...][]float32{s.step, s.trial} {
		if s.factorAfresh(x, float32(k+1)*trace) != nil {
			return 0, false
		}
		s.engine.Diagonal(diagonal)
	}
	product := float32(math.Sqrt2) // which rounds to the nearest count
	for j, pivot := range s.trial {
		if s.source.scale[j] == 0 && !s.options.isFixed(j, len(x)) {
			count++
		} else if product *= abs(pivot / s.step[j]); product >= 2 {
			product, count = product/2, count+1
		}
	}
	return count, isFinite(product)
}

func (f *undamped) factor(x []float32, trace float32) error {
	if err := f.factorAfresh(x, trace*f.tolerance); err != nil {
		return err
	}
	f.tolerance = max(f.tolerance, min(f.source.differenceError(), good))
	f.engine.Diagonal(f.trial)
	f.rank, f.free = 0, 0
	for j, pivot := range f.trial {
		switch scale := f.source.scale[j]; {
		case !isFinite(pivot):
			return errCholesky
		case f.isHeld(j):
			f.rank++
		case scale > 0 && abs(pivot) > f.tolerance*scale:
			f.rank, f.free = f.rank+1, f.free+1
		}
	}
	return nil
}

// isHeld knows a held parameter by its damping, which is in the diagonal of R.
func (f *undamped) isHeld(j int) bool {
	scale := f.source.scale[j]
	return f.options.isFixed(j, len(f.trial)) || scale > 0 && abs(f.trial[j])/scale > holding/2
}

// inflation returns how many times less well parameter j is known than it would be with the others held.
// It leaves in the step vector the norm of column j times column j of the inverse of R'.
func (f *undamped) inflation(j int) float32 {
	clear(f.step)
	f.step[j] = f.source.scale[j]
	f.engine.SolveRT(f.step)
	if f.source.scale[j] == 0 {
		return infinity
	}
	return f32.Norm(f.step)
}

// isOpen reports whether an inflation is so large that the data do not determine the parameter.
func (f *undamped) isOpen(inflation float32) bool { return !(inflation*f.tolerance < 1) }
