package lm

import (
	"fmt"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/posterior"
)

func init() {
	posterior.LM = posterior.Hooks[*Solver, Model, Result]{
		Solve:    (*Solver).solve,
		Prepare:  (*Solver).preparePosterior,
		Marginal: func(s *Solver, dst f32.Matrix, first int, x []float32) { heldFactor{s, x}.marginal(dst, first) },
	}
}

// A heldFactor reads covariances from the R that a solver holds for the parameters x.
type heldFactor struct {
	solver *Solver
	x      []float32
}

// preparePosterior leaves the solver holding an R for x. That of the last step serves, if the solver still has it.
func (s *Solver) preparePosterior(model Model, x []float32) error {
	if s.source.model != nil {
		return errBusy
	}
	if !(s.problem.holdsR && s.problem.result.Status == Converged && s.options.SkipDiagnosis && !s.engine.Streams()) {
		s.begin(model, x)
		defer s.end()
		if err := s.factorAfresh(x, lightTrace); err != nil {
			return err
		}
	}
	return nil
}

const (
	// lightTrace is a damping, as √λ, that keeps R invertible and hides nothing that float32 can give.
	lightTrace = 4 * epsilon
	// A direction whose scaled singular value is below weakCut may be open, as a marginalised prior has some
	// times the rounding error of a Jacobian. heavyTrace is far enough above that error to tell such directions from the rest.
	weakCut, heavyTrace = 2 * openCut, 8 * openCut
	// A step's damping may take this share from a variance.
	greatestDampedShare = 5e-4
	// A parameter is open if the open directions have this much of it. Less may be rounding error that a prior has gathered.
	leastOpenShare = 1e-3
)

// marginal sets dst, which is square, to the covariance of the parameters from x[first] on. It is a block of the inverse
// of J'J, with residuals of variance 1 and with the losses' weights. A parameter that is
// held has a variance of 0. One that the data leave open has +Inf, and 0 beside it.
func (p heldFactor) marginal(dst f32.Matrix, first int) {
	s := p.solver
	if dst.Rows != dst.Cols || first < 0 || first > len(s.step)-dst.Rows {
		panic(fmt.Sprintf("lm: a covariance of %d by %d from parameter %d on is wanted, and there are %d", dst.Rows, dst.Cols, first, len(s.step)))
	}
	if p.read(dst, first, false) {
		return
	} else if s.source.rootLambda > lightTrace {
		if p.damp(lightTrace); p.read(dst, first, false) {
			return
		}
	}
	p.damp(heavyTrace)
	p.read(dst, first, true)
}

// damp factors the stored Jacobian again.
func (p heldFactor) damp(trace float32) {
	s := p.solver
	s.source.rootLambda, s.source.decay = trace, 1
	s.source.startPass(p.x, nil, nothing)
	_ = s.engine.Fold(&s.source, false) && s.engine.Finish(&s.source) // as it did before, with other damping
	s.source.end()
}

// read fills dst from R. Unless it separates the open directions, it gives up where those, or the damping, would matter.
func (p heldFactor) read(dst f32.Matrix, first int, separates bool) bool {
	s := p.solver
	y, scale, unit, trace := s.step, s.source.scale, s.source.unit, s.source.rootLambda
	setOpen(dst)
	for k := range dst.Cols {
		j := first + k
		if s.options.isFixed(j, len(y)) {
			dst.Set(k, k, 0)
			continue
		} else if scale[j] == 0 {
			continue
		}
		clear(y)
		y[j] = scale[j]
		s.engine.SolveRT(y)
		inflation := f32.Norm(y)
		if inflation < 2/holding { // pressed against a bound
			dst.Set(k, k, 0)
			continue
		}
		s.engine.SolveR(y)
		// The growth is about the inverse of the singular value that most of the variance comes from.
		f32.Mul(s.trial, y, scale)
		growth := f32.Norm(s.trial) / inflation
		if !separates && !(weakCut*growth < 1 && (trace <= lightTrace || trace*growth*trace*growth < greatestDampedShare)) {
			return false
		} else if separates && !p.leaveOutOpen(j) {
			continue
		}
		factor := unit / scale[j] * unit
		dst.Set(k, k, factor*y[j])
		for i := range k {
			if isDetermined(dst.At(k, k)) && isDetermined(dst.At(i, i)) {
				setBoth(dst, i, k, factor*y[first+i])
			}
		}
	}
	return true
}

// leaveOutOpen takes from column j of the inverse, which is in the step vector and scaled in the trial point,
// what comes from the open directions. It reports whether parameter j is determined.
//
// With H = J'J scaled, P = λ(H + λ)⁻¹ is about 1 along an open direction and 0 along any other. The column is multiplied by 1 - P.
func (p heldFactor) leaveOutOpen(j int) bool {
	s := p.solver
	y, open, scale, lambda := s.step, s.trial, s.source.scale, s.source.rootLambda*s.source.rootLambda
	f32.Mul(open, open, scale)
	f32.Affine(open, lambda, open, 0)
	s.engine.SolveRT(open)
	s.engine.SolveR(open)
	f32.Sub(y, y, open)
	f32.Mul(open, open, scale)
	return lambda*f32.Norm(open) < leastOpenShare && y[j] > 0
}
