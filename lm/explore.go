package lm

import "cmp"

// An attempt is a way to set out from the start.
type attempt struct {
	lambda float32
	// isRelative damps each parameter at least by the residual over its own size, so that none changes by many times that in a step.
	isRelative bool
}

// The first is the boldest, and the fastest from a fair start.
var attempts = [...]attempt{{lambda: defaultLambda}, {lambda: 1, isRelative: true}, {lambda: 1e2}, {lambda: 1}}

const defaultIterations = 500

// explore solves a small problem, and starts again with more caution for as long as it ends badly.
// It moves a point of its own, so that the caller's only ever gets better.
func (r *search) explore() Status {
	w := &r.watch
	r.shown, r.x = r.x, w.point
	copy(r.x, r.shown)
	var best struct {
		status       Status
		cost, lambda float32
		ranOff       uint64
	}
	for k, a := range attempts {
		if r.isRelative = a.isRelative; k > 0 && !r.restart(a.lambda) {
			break
		}
		status := r.stages(cmp.Or(r.options.MaxIterations, r.result.Iterations+defaultIterations))
		if status == Stopped {
			return status
		}
		if k == 0 || isBetterEnd(status, r.reported, best.status, best.cost) {
			best.status, best.cost, best.lambda, best.ranOff = status, r.reported, r.lambda, w.ranOff
			copy(w.bestEnd, r.x)
		}
		isOver := status == OutOfTime || r.options.MaxIterations > 0 && r.result.Iterations >= r.options.MaxIterations
		isHopeless := best.status == NoInliers || best.status == ModelFailed || best.status == NotFinite
		if isOver || isHopeless || best.status == Converged && !r.mayLieBeyondPole(best.cost) {
			break
		}
	}
	r.reported, r.lambda, w.ranOff = best.cost, best.lambda, best.ranOff
	r.result.Cost = best.cost
	copy(r.shown, w.bestEnd)
	return best.status
}

// mayLieBeyondPole reports whether a minimum deserves a second opinion: the way
// to it was rough and took a parameter through zero, and it explains little.
func (r *search) mayLieBeyondPole(cost float32) bool {
	for j, x := range r.watch.bestEnd {
		if hasCrossed(r.watch.origin[j], x) {
			return r.refusals > 2 && cost > r.result.InitialCost/10
		}
	}
	return false
}

// isBetterEnd prefers the lower cost, and between about equal ones, a minimum and then the earlier.
func isBetterEnd(status Status, cost float32, other Status, otherCost float32) bool {
	const about = 1e-3
	if status == Converged && other != Converged {
		return cost <= otherCost*(1+about)
	}
	return cost < otherCost*(1-about)
}

// restart goes back to the start, and reports whether the model can still be evaluated there.
func (r *search) restart(lambda float32) (ok bool) {
	copy(r.x, r.watch.origin)
	r.watch.start(r.x)
	r.forgetScale()
	r.damper.start(lambda)
	r.source.widen = 1
	r.cost, ok = r.measureInRange(r.x)
	r.reported = r.result.InitialCost
	return ok
}

// setLeastScale prepares a factorization at x for an attempt that isRelative.
func (r *search) setLeastScale(x []float32) {
	w, residual := &r.watch, sqrt(2*r.cost)
	for k := range w.leastScale {
		w.leastScale[k] = 0
		// A parameter has to be able to cross zero.
		if size := max(abs(x[k]), abs(w.origin[k])/nearZero); size > 0 {
			w.leastScale[k] = min(residual/size, 1e30)
		}
	}
}

// nearZero is how many times smaller than at the start a parameter is when it counts as near zero.
const nearZero = 16
