package lm

import (
	"errors"

	"github.com/fit32/fit32/f32"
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

// factorUndamped factors the Jacobian at x with a trace of damping, which keeps R invertible.
// It overwrites the scale with the column norms, and the trial point, which x must not be.
func (s *Solver) factorUndamped(x []float32) (undamped, error) {
	// The first trace is too slight to shrink any error that float32 can give.
	// If the rank is short, a heavier one keeps the noise in the open directions out of the others.
	const slight, heavy = 1.0 / 64, 1.0 / 8
	f := undamped{Solver: s, tolerance: s.roundingTolerance()}
	err := f.factor(x, slight)
	if err == errCholesky || err == nil && f.rank < len(x) {
		err = f.factor(x, heavy)
	}
	return f, err
}

// roundingTolerance is the largest pivot, over its column's norm, that rounding may leave in place of zero.
func (s *Solver) roundingTolerance() float32 {
	tolerance := epsilon * (16 + 8*sqrt(float32(len(s.step))))
	if s.options.Method >= QRCholesky {
		return sqrt(tolerance)
	}
	return tolerance
}

func (f *undamped) factor(x []float32, trace float32) error {
	s := &f.source
	s.rootLambda, s.decay, s.raisesScale, s.holdsClipped, s.isPrecise = trace*f.tolerance, 0, false, false, true
	s.isAside = true
	factored := s.startPass(x, nil, jacobian) && f.engine.Factor(s, true)
	s.isAside = false
	switch status, err := s.failure(); {
	case err != nil:
		return explain(err)
	case status != Running:
		return errNotFinite
	case !factored:
		return errCholesky
	}
	f.tolerance = max(f.tolerance, min(s.differenceError(), good))
	f.engine.Diagonal(f.trial)
	f.rank, f.free = 0, 0
	for j, pivot := range f.trial {
		switch scale := s.scale[j]; {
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
