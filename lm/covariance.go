package lm

import (
	"errors"
	"fmt"

	"github.com/fit32/fit32/f32"
)

// StandardErrors sets dst to the standard errors of the last len(dst) parameters
// at the minimum x, with the residuals' variance estimated from the cost.
//
// It returns the numerical rank of the Jacobian. If that is less than len(x), the
// data leave some parameters open, and their errors are +Inf. One that is fixed,
// or pressed against a bound, counts toward the rank and has an error of 0.
// After a failure, all are +Inf.
func (s *Solver) StandardErrors(dst []float32, model Model, x []float32) (rank int, err error) {
	f32.Fill(dst, infinity)
	u, err := s.uncertainty(len(dst), model, x)
	if err != nil {
		return u.rank, err
	}
	for k := range dst {
		dst[k] = u.standardError(len(x) - len(dst) + k)
	}
	return u.rank, nil
}

// Covariance is StandardErrors for the whole covariance of the last dst.Rows
// parameters. dst must be square. An open parameter has +Inf on the diagonal, and 0 beside it.
func (s *Solver) Covariance(dst f32.Matrix, model Model, x []float32) (rank int, err error) {
	if dst.Rows != dst.Cols {
		panic("lm: a covariance matrix must be square")
	}
	for k := range dst.Cols {
		clear(dst.Col(k))
		dst.Set(k, k, infinity)
	}
	u, err := s.uncertainty(dst.Rows, model, x)
	if err != nil {
		return u.rank, err
	}
	first := len(x) - dst.Rows
	for k := range dst.Cols {
		standardError := u.standardError(first + k)
		s.engine.SolveR(s.step)
		for i := range k {
			covariance := u.deviation * s.step[first+i]
			if other := dst.At(i, i); standardError == 0 || other == 0 || !isFinite(standardError+other) {
				covariance = 0
			}
			dst.Set(i, k, covariance)
			dst.Set(k, i, covariance)
		}
		dst.Set(k, k, standardError*standardError)
	}
	return u.rank, nil
}

// An uncertainty is a solver that holds the undamped R at a minimum.
type uncertainty struct {
	*Solver
	rank      int
	deviation float32 // of a residual
	tolerance float32 // below which a scaled pivot is rounding error
}

var (
	errNotFinite = errors.New("lm: the parameters, the cost or the Jacobian have a NaN or an infinity")
	errCholesky  = errors.New("lm: the Jacobian is too ill-conditioned for a Cholesky method: use QR")
	errNoFreedom = errors.New("lm: errors cannot be estimated without more residuals than parameters")
)

func (s *Solver) uncertainty(count int, model Model, x []float32) (uncertainty, error) {
	if count > len(x) {
		panic(fmt.Sprintf("lm: the errors of %d parameters are wanted, and there are %d", count, len(x)))
	}
	s.begin(model, x)
	defer s.end()
	u := uncertainty{Solver: s, tolerance: epsilon * (16 + 8*sqrt(float32(len(x))))}
	if s.options.Method >= QRCholesky {
		u.tolerance = sqrt(u.tolerance)
	} else if s.options.FiniteDifferences {
		u.tolerance = max(u.tolerance, 0x1p-12) // about what they are good to
	}
	cost, finite := s.measureInRange(x)
	// A trace of damping keeps R invertible.
	s.source.rootLambda, s.source.decay = u.tolerance/8, 0
	factored := finite && s.source.startPass(x, nil, jacobian) && s.engine.Factor(&s.source, true)
	switch status, err := s.source.failure(); {
	case err != nil:
		return u, explain(err)
	case status != Running || !finite:
		return u, errNotFinite
	case !factored:
		return u, errCholesky
	}
	_, freedom, _ := s.engine.Size()
	s.engine.Diagonal(s.trial)
	for j, pivot := range s.trial {
		switch scale := s.source.scale[j]; {
		case !isFinite(pivot):
			return u, errCholesky
		case u.isHeld(j):
			u.rank++
		case scale > 0 && abs(pivot) > u.tolerance*scale:
			u.rank, freedom = u.rank+1, freedom-1
		}
	}
	switch {
	case s.options.AbsoluteSigma:
		u.deviation = s.source.unit
	case freedom <= 0:
		return u, errNoFreedom
	default:
		u.deviation = sqrt(2 * cost / float32(freedom))
	}
	return u, nil
}

// isHeld knows a held parameter by its damping, which is in the diagonal of R in u.trial.
func (u *uncertainty) isHeld(j int) bool {
	scale := u.source.scale[j]
	return u.options.isFixed(j, len(u.trial)) || scale > 0 && abs(u.trial[j])/scale > holding/2
}

// standardError leaves in u.step the deviation times column j of the inverse of R'.
func (u *uncertainty) standardError(j int) float32 {
	clear(u.step)
	u.step[j] = u.source.scale[j]
	u.engine.SolveRT(u.step)
	inflation := f32.Norm(u.step)
	switch {
	case u.isHeld(j):
		return 0
	case u.source.scale[j] == 0 || !(inflation*u.tolerance < 1):
		return infinity
	}
	factor := u.deviation / u.source.scale[j]
	f32.Affine(u.step, factor, u.step, 0)
	return factor * inflation
}
