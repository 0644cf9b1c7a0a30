package lm

import "github.com/fit32/fit32/lm/internal/restart"

// A restarter makes further attempts on a point of its own, so that the caller's only ever gets better.
type restarter struct {
	*problem
	// answer is the result that goes with the caller's point. The problem's own is the last attempt's.
	answer Result
}

// restart follows the first descent, whose end is in the result.
func (p *problem) restart() {
	r := &p.restarter
	*r = restarter{problem: p, answer: p.result}
	first := r.end()
	p.shown, p.x = p.x, p.kept
	copy(p.keptRunaways, p.runaways)
	restart.Run(r, p.result.InitialCost, first)
	copy(p.runaways, p.keptRunaways)
	if p.result.Status == Stopped {
		r.answer.Status = Stopped
	}
	r.answer.Iterations = p.result.Iterations
	p.result = r.answer
}

func (r *restarter) end() restart.End {
	s := r.result.Status
	mayImprove := s == Converged || s == RanOff || s == Stalled || s == BeyondFloat32 || s == IterationLimit && r.options.MaxIterations == 0
	return restart.End{Cost: r.usersCost(), IsMinimum: s == Converged, IsDoubtful: r.fit.IsDoubtful, IsRounding: s == BeyondFloat32, IsFinal: !mayImprove}
}

// Attempt implements restart.Solver, as do the other exported methods.
func (r *restarter) Attempt(a restart.Attempt) restart.End {
	copy(r.x, r.origin)
	for j := 0; a.Shrink > 0 && j < len(r.x); j++ {
		if r.options.Update == nil && !r.options.isPinned(j, len(r.x)) && !r.options.sharesUnit(j, len(r.x)) {
			r.x[j] *= a.Shrink
		}
	}
	r.options.project(r.x)
	clear(r.source.scale)
	if r.source.start, r.keepsSigns = nil, a.KeepsSigns; a.Relative {
		r.source.start = r.origin
	}
	if r.options.MaxIterations == 0 {
		r.limit = r.result.Iterations + defaultIterations
	}
	r.result.Damping = a.Lambda
	if !r.measureAfresh(0) {
		return restart.End{Cost: infinity, IsFinal: true}
	}
	r.result.Status = r.settle(r.options.Tolerance)
	return r.end()
}

func (r *restarter) Keep() {
	copy(r.shown, r.x)
	copy(r.keptRunaways, r.runaways)
	r.result.Cost = r.usersCost()
	r.answer = r.result
}

func (r *restarter) HasCrossedZero() bool { return r.crossesZero(r.origin, r.shown) }

// crossesZero reports whether a parameter changes sign. That means nothing for a part of a translation or a rotation.
func (p *problem) crossesZero(from, to []float32) bool {
	for j, x := range from {
		if (x < 0 && to[j] > 0 || x > 0 && to[j] < 0) && !p.options.sharesUnit(j, len(from)) {
			return true
		}
	}
	return false
}
