package lm

// A descent is the iteration under one loss. It has three parts: accept.go judges
// a step, activeset.go says which parameters may move, and ending.go says when to stop, and why.
type descent struct {
	*search
	ending    ending
	limit     int // of the count of iterations
	tolerance float32
	// diagnoses is false in a stage that only prepares the next.
	diagnoses bool
	fresh     bool // the factorization is not of the Jacobian at x
	// truncates says that clipping has failed, so steps stop at the first bound.
	truncates bool
	noise     noise
	before    undo
	// excess is how far the cost is above the least so far. Only steps below the noise can raise it.
	excess float32
	// grainCost is the last cost at which a step that should have made a difference changed no residual.
	grainCost                                        float32
	unitChanges, escapes, undone, smallFalls, rounds int
}

// descend iterates until the count of iterations reaches limit, or there is a reason to stop.
func (r *search) descend(limit int, tolerance float32) Status {
	d := descent{search: r, limit: limit, tolerance: tolerance, diagnoses: r.source.widen == 1}
	d.startAfresh()
	for {
		inRange := isInRange(r.cost) || len(r.x) == 0 || r.options.hasLoss() || d.changeUnit()
		var status Status
		switch {
		case !inRange || r.cost == 0 || len(r.x) == 0:
			status = d.conclude(nothingLeft)
		case r.result.Iterations >= limit:
			status = IterationLimit
		case r.lambda > greatestLambda:
			status = d.conclude(infinity)
		case r.outOfTime():
			status = OutOfTime
		case d.creepsInGrain():
			status = d.conclude(nothingLeft)
		default:
			status = d.iterate()
		}
		if status != Running {
			return status
		}
	}
}

// startAfresh forgets how the descent came to x.
func (d *descent) startAfresh() {
	d.ceiling, d.fresh, d.before.possible, d.excess = d.cost, true, false, 0
	d.ending, d.noise, d.source.holdsClipped, d.source.frozen = ending{}, noise{}, false, 0
}

// changeUnit brings a cost that has fallen almost out of range back into it, and reports whether there is any point in going on.
func (d *descent) changeUnit() (ok bool) {
	const most = 3 // a minimum at zero could be chased for ever
	if d.unitChanges++; d.unitChanges > most {
		return false
	}
	if d.cost, ok = d.measureInRange(d.x); ok {
		d.startAfresh()
		d.grainCost = 0
		d.forgetScale()
		d.damper.start(d.lambda)
	}
	return ok
}

// iterate tries one step.
func (d *descent) iterate() Status {
	factored := d.linearise()
	if status, _ := d.source.failure(); status != Running {
		return d.retreatFromFailure()
	} else if !d.source.hasInliers() {
		return NoInliers
	} else if d.hasKilledColumn() {
		return d.retreat()
	}
	d.fresh, d.before.possible = false, false
	p, ok := d.propose(factored)
	if !ok {
		d.result.Iterations++
		return d.reject(p)
	}
	d.watch.note(d.search, p.predicted <= d.noise.cost || p.predicted <= d.tolerance*d.cost)
	if d.isExact(p) || d.hasVanished(p) {
		return d.conclude(nothingLeft)
	}
	if d.source.holdsClipped && p.predicted <= d.noise.cost {
		d.source.holdsClipped = false // only the true active set can end a solve
		d.ending.wantsStep, p.belowNoise = true, true
		return d.attempt(p, stepOn)
	}
	next := stepOn
	if p.belowNoise = d.isBelowNoise(p); p.belowNoise {
		next = d.decide(p)
	}
	switch {
	case next == stopHere:
		return d.conclude(p.slope)
	case next == shorten:
		d.result.Iterations++
		d.growth = releaseFactor
		return d.reject(p)
	case d.truncates && !p.belowNoise && d.holdOutward():
		d.result.Iterations++
		return d.report()
	case d.truncates:
		p = d.truncate(p)
	}
	return d.attempt(p, next)
}

// attempt tries a step, and acts on the outcome.
func (d *descent) attempt(p proposal, next decision) Status {
	d.result.Iterations++
	t := d.mend(d.tryAhead(p), p)
	if t.ok && t.fall == 0 && p.predicted > negligible*negligible*d.cost {
		d.grainCost = d.cost
	}
	switch outcome := d.judge(t, p); {
	case outcome == lowered:
		return d.accept(t, p)
	case outcome == raised && t.clipped && !t.mended && !d.truncates:
		d.truncates = true
		return d.report()
	case next == stopUnlessLowered && !d.isStride():
		if outcome == withinNoise && t.fall > 0 && d.excess > 0 {
			d.take(t, p) // it wins back what unseen steps have lost
		}
		return d.conclude(p.slope)
	case outcome == withinNoise && next == stepOn:
		return d.acceptUnseen(t, p)
	}
	return d.reject(p)
}

// linearise factors the damped Jacobian at x, and finds the noise there. It reports whether the arithmetic held.
func (d *descent) linearise() bool {
	s := &d.source
	s.wantNoise = d.noise.isNear
	s.forgetsScale = d.ending.probing
	d.fresh = d.fresh || d.noise.isNear && !d.noise.isMeasured
	factored := d.hasFactor || d.factor(d.x, nil, d.fresh)
	if d.fresh {
		d.estimateNoise()
	}
	d.hasFactor, s.wantNoise = false, false
	return factored
}

// report tells the caller of a step taken or refused.
func (d *descent) report() Status {
	if !d.notify() {
		return Stopped
	}
	return Running
}
