package lm

import "github.com/fit32/fit32/f32"

// A proposal is a step, in r.step, and what the linear model says of it.
type proposal struct {
	// explained is |z|, the part of the residual that the step accounts for.
	explained float32
	length    float32 // |D step|
	predicted float32 // the fall in cost
	// slope bounds |J_j'r|/|J_j| for each free column, unless D remembers larger norms: J'r = R'z.
	slope      float32
	belowNoise bool
	truncated  bool // at the first bound in its way
}

// Below this lambda, directions count that are too weak for plain finite differences.
const preciseLambda = 1e-7

// forgetScale has the next factorization take the scale from the column norms.
func (r *search) forgetScale() { clear(r.source.scale) }

// factor factors the damped Jacobian at x, and reports whether the arithmetic held. It fills costs too, unless that is nil.
func (r *search) factor(x, costs []float32, fresh bool) bool {
	s := &r.source
	s.rootLambda, s.decay = sqrt(r.lambda), 1
	if s.forgetsScale {
		s.decay = 0
	} else if fresh && r.options.Scaling == Marquardt && r.lambda < curvatureLambda {
		s.decay = scaleDecay
	}
	if s.raisesScale = r.isRelative && !s.forgetsScale; s.raisesScale {
		r.setLeastScale(x)
	}
	s.squaredResidual, s.isPrecise = 2*r.cost, r.lambda < preciseLambda
	kind := nothing
	if fresh || r.engine.Streams() {
		kind = jacobian
	}
	ok := r.factorPass(x, costs, kind, fresh)
	if r.options.Scaling == Levenberg && !s.forgetsScale && s.scale[0] == 0 && s.largest() > 0 {
		if status, _ := s.failure(); status == Running {
			// The one scale for all is known only after a whole pass.
			f32.Fill(s.scale, s.largest())
			return r.factor(x, nil, false)
		}
	}
	return ok
}

// backSubstitute sets r.step from the last factorization, and returns |z|.
func (r *search) backSubstitute() (explained float32) {
	explained = sqrt(r.engine.Step(r.step))
	r.source.dropHeld(r.step, sqrt(2*r.cost))
	return explained
}

// solveStep finds the step, and reports whether it is finite. It overwrites the trial point.
func (r *search) solveStep() (p proposal, ok bool) {
	p.explained = r.backSubstitute()
	p.length = sqrt(r.vectors.do(squareStep, r.x).total)
	damped := sqrt(r.lambda) * p.length
	p.predicted = (p.explained*p.explained + damped*damped) / 2
	p.slope = p.explained * sqrt(1+r.lambda)
	return p, isFinite(p.predicted)
}

func (r *search) propose(factored bool) (p proposal, ok bool) {
	if !factored {
		return p, false
	}
	if p, ok = r.solveStep(); ok && r.options.Method == More {
		return r.fitRegion(p)
	}
	return p, ok
}

// A trial is what a step led to, in r.trial.
type trial struct {
	ok bool // the cost is a number
	// The point is not the one that the prediction was for, if a bound clipped the step, or more steps mended it.
	clipped, mended bool
	cost, fall      float32
}

// try measures the cost after the step, and its fall from x.
func (r *search) try(from []float32) (t trial) {
	var largest float32
	if r.options.Update != nil {
		r.options.Update(r.trial, from, r.step)
		largest = f32.MaxAbs(r.trial)
	} else {
		largest = r.vectors.do(addStep, from).largest
	}
	t.clipped = r.options.project(r.trial)
	if isFinite(largest) && r.sweepTrial() {
		sums := r.vectors.do(compareCosts, r.x)
		t.cost, t.fall, t.ok = sums.total/2, sums.fall/2, isFinite(sums.total)
	}
	return t
}

// reportedCost returns the cost of the last pass as the user knows it.
func (r *search) reportedCost(cost float32) float32 {
	if r.source.widen != 1 {
		return f32.Sum(r.source.finalCosts[:len(r.costs)]) / 2
	}
	return r.inUsersUnit(cost)
}
