package lm

import (
	"cmp"
	"errors"
	"time"

	"github.com/fit32/fit32/lm/internal/descent"
)

const (
	defaultLambda     = 1e-4
	defaultIterations = 500
)

var errBusy = errors.New("lm: the solver is in the middle of a solve: call this after Solve has returned, not from OnIteration, Rematch or the model")

// Solve improves x in place, and says how that went. It panics if x does not
// have one entry for each column in use.
func (s *Solver) Solve(model Model, x []float32) Result { return s.solve(model, x, 0) }

// solve is Solve, with descent.Options.Uphill given.
func (s *Solver) solve(model Model, x []float32, uphill int) Result {
	if s.source.model != nil {
		return Result{Status: ModelFailed, Err: errBusy}
	}
	defer s.end()
	o, p := &s.options, &s.problem
	*p = problem{Solver: s, x: x, uphill: uphill}
	if p.limit = cmp.Or(o.MaxIterations, defaultIterations); o.Budget > 0 {
		p.began = time.Now()
	}
	lambda := cmp.Or(o.Damping, defaultLambda)
	if o.WarmStart && s.warmLambda > 0 {
		lambda = max(s.warmLambda, min(lambda, openCut)) // less would let an open direction drift
	}
	p.result.Status, p.result.Damping = NotFinite, lambda
	if s.begin(model, x) {
		p.result.Status = p.start()
	}
	switch {
	case p.result.Status != Running:
	case o.Graduate > 0 && o.hasLoss():
		p.graduate()
	default:
		p.finish(p.settle(o.Tolerance))
		if s.restarts(o) && o.Rematch == nil {
			p.restart()
		}
	}
	if p.result.Status != ModelFailed {
		p.result.Err = nil
	}
	o.explainDualStall(model, &p.result)
	return p.result
}

// start measures the cost at x, once that is within its bounds.
func (p *problem) start() Status {
	x, moved := p.x, false
	if p.options.Rematch == nil {
		p.x = p.trial // the caller's is left as it was if it cannot be evaluated
		moved = p.options.project(p.x)
	} else {
		p.options.project(x)
		if p.callRematch(); p.rematchErr != nil {
			return p.failure()
		}
	}
	lambda := p.result.Damping
	if p.options.Graduate > 0 {
		lambda = 0
	}
	if !p.measureAfresh(lambda) {
		return p.failure()
	} else if p.x = x; moved {
		copy(x, p.trial)
	}
	if !p.options.SkipDiagnosis {
		copy(p.origin, x[len(x)-len(p.origin):])
	}
	p.reported = p.usersCost()
	p.result.Cost, p.result.InitialCost = p.reported, p.reported
	if p.Report(p.result.Damping) == descent.Stopped {
		return Stopped
	}
	return Running
}

// finish puts the end of a descent into the result.
func (p *problem) finish(status Status) {
	p.result.Status = status
	if p.result.Cost = p.usersCost(); !isFinite(p.result.Cost) {
		p.result.Cost = 0 // Rematch has left data that cannot be evaluated
	} else if p.options.Rematch == nil && p.uphill == 0 && !p.source.switchesOff() {
		p.result.Cost = min(p.result.Cost, p.result.InitialCost)
	}
}
