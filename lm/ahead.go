package lm

// A small fit looks ahead: it evaluates the Jacobian with the cost of a trial point, since
// that point will probably be the next. The one batch keeps it, which saves a pass over the model.
type lookAhead int

const (
	notAhead lookAhead = iota
	aheadAtTrial
	aheadAtX // the trial point has been taken, and no pass has come since
)

// tryAhead is try, and looks ahead if the step should succeed and not be the last.
func (d *descent) tryAhead(p proposal) trial {
	o := &d.options
	// A loss and finite differences learn things in a pass of their own, and OnIteration may change the model.
	isPlain := d.engine.CanSweepAhead() && !o.hasLoss() && !o.FiniteDifferences && o.OnIteration == nil && d.source.unit == 1
	d.looksAhead = isPlain && !d.ending.refused && !p.belowNoise && !d.noise.isNear &&
		p.predicted > d.tolerance*d.cost && d.result.Iterations < d.limit
	t := d.try(d.x)
	d.looksAhead = false
	return t
}

// sweepTrial fills the trial costs, and reports whether the model could be evaluated.
func (r *search) sweepTrial() bool {
	if !r.looksAhead {
		return r.sweep(r.trial, r.trialCosts)
	}
	s := &r.source
	ok := s.startPass(r.trial, r.trialCosts, residuals)
	s.wantJacobian, s.ahead = true, aheadAtTrial
	return ok && r.engine.SweepAhead(s)
}

// factorPass makes the pass that factor needs, unless the look ahead has made it.
func (r *search) factorPass(x, costs []float32, kind pass, fresh bool) bool {
	s := &r.source
	if s.ahead != aheadAtX || costs != nil || s.wantNoise || s.wantMoments {
		return s.startPass(x, costs, kind) && r.engine.Factor(s, fresh)
	}
	s.x, s.ahead, s.workers[0].findings = x, notAhead, findings{hasInliers: true}
	r.engine.FactorAhead(s)
	return true
}
