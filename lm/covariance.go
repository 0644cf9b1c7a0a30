package lm

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/fit32/fit32/f32"
)

// StandardErrors sets dst to the standard errors of the last len(dst) parameters
// at the minimum x. The residuals' variance is estimated from the fit, unless
// Options.AbsoluteSigma is set. Under a loss, the errors are those of an M-estimator,
// by Huber's formula. Blocks whose residuals and derivatives are all zero do not count
// as data if they are over a quarter of the rows, or there is a loss, or an infinite Sigma.
//
// It returns the numerical rank of the Jacobian. If that is less than len(x), the
// data leave some parameters open, and their errors are +Inf. One that is fixed,
// or pressed against a bound, counts toward the rank and has an error of 0.
// After a failure, all are +Inf. If it was only for too few residuals, the rank is still right.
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
// The diagonal is the squares of the standard errors.
func (s *Solver) Covariance(dst f32.Matrix, model Model, x []float32) (rank int, err error) {
	return s.covariance(dst, len(x)-dst.Rows, infinity, model, x)
}

// An uncertainty is the undamped R at a minimum, and what turns it into a covariance.
type uncertainty struct {
	undamped
	deviation float32 // the covariance is its square times the inverse of R'R
}

var (
	errNoFreedom   = errors.New("lm: errors cannot be estimated without more residuals than parameters")
	errNoCurvature = errors.New("lm: errors cannot be estimated with so few residuals within the loss's scale")
)

func (s *Solver) uncertainty(count int, model Model, x []float32) (u uncertainty, err error) {
	if count > len(x) {
		panic(fmt.Sprintf("lm: the errors of %d parameters are wanted, and there are %d", count, len(x)))
	}
	if s.source.model != nil {
		return u, errBusy
	}
	s.begin(model, x)
	defer s.end()
	cost, finite := s.measureInRange(x)
	if _, err := s.source.failure(); err != nil {
		return u, explain(err)
	} else if !finite {
		return u, errNotFinite
	}
	s.source.survey.moments = s.options.hasLoss() || slices.Contains(s.costs, 0) // some block may be absent
	if u.undamped, err = s.factorUndamped(x); err != nil {
		return uncertainty{}, err
	}
	_, rows, _ := s.engine.Size()
	freedom := float32(rows - s.absentRows(rows) - u.free)
	switch {
	case freedom <= 0 && !s.options.AbsoluteSigma:
		return u, errNoFreedom
	case s.options.hasLoss():
		if u.deviation = sqrt(s.source.moments().variance(freedom, s.options.AbsoluteSigma)); !isFinite(u.deviation) {
			return u, errNoCurvature
		}
	case s.options.AbsoluteSigma:
		u.deviation = s.source.unit
	case len(s.origin) == len(x) && 16*epsilon*s.source.size() > sqrt(2*cost) && cost > 0:
		squares, err := u.smoothedSquares(x)
		if err != nil {
			return uncertainty{}, err
		}
		u.deviation = sqrt(squares / freedom)
	default:
		u.deviation = sqrt(2 * cost / freedom)
	}
	return u, nil
}

// absentRows returns how many rows of zeros are taken to have been left out. A few are more likely
// data, such as the point (0, 0) of a curve through the origin, which is counted by convention.
func (s *Solver) absentRows(rows int) int {
	absent := s.source.moments().absentRows
	if 4*absent <= rows && !s.options.hasLoss() && !s.source.switchesOff() && !slices.Contains(s.options.Sigma, infinity) {
		return 0
	}
	return absent
}

// smoothedSquares returns the least sum of squares of a problem whose terms are so large that the
// cost at any one point is much rounding. It is the mean of what the linear model finds from several points nearby.
func (u *uncertainty) smoothedSquares(x []float32) (squares float32, err error) {
	// The rounding averages out over this many residuals in all.
	const enough, mostPoints, spacing = 512, 32, 4 * epsilon
	_, rows, _ := u.engine.Size()
	points := min(enough/rows+1, mostPoints)
	near := u.origin
	for k := points - 1; k >= 0; k-- { // the last is x, whose R is wanted
		for j := range x {
			if near[j] = x[j]; !u.options.isFixed(j, len(x)) && !u.options.isAtBound(x, j) {
				near[j] += x[j] * spacing * float32(k)
			}
		}
		u.options.project(near)
		cost, finite := u.measure(near, u.costs)
		if u.undamped, err = u.factorUndamped(near); err != nil || !finite {
			return 0, cmp.Or(err, errNotFinite)
		}
		squares += max(0, 2*cost-u.engine.Step(u.step)) / float32(points)
	}
	return squares, nil
}

// standardError leaves in u.step the deviation times column j of the inverse of R'.
func (u *uncertainty) standardError(j int) float32 {
	inflation := u.inflation(j)
	switch {
	case u.isHeld(j):
		return 0
	case u.isOpen(inflation) || !isFinite(u.deviation/u.source.scale[j]):
		return infinity
	}
	factor := u.deviation / u.source.scale[j]
	f32.Affine(u.step, factor, u.step, 0)
	return factor * inflation
}
