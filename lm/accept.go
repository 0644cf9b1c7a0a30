package lm

// An outcome is what a step did to the cost.
type outcome int

const (
	lowered outcome = iota
	// Near a minimum the cost changes by less than its rounding error while only
	// half the digits are right. The step is still accurate, so it can be taken unseen.
	withinNoise
	raised
)

// judge compares the fall in cost with the prediction and the noise.
func (d *descent) judge(t trial, p proposal) outcome {
	// The noise is an upper estimate. A new least cost, reached as predicted, shows that it was too high.
	asPredicted := !t.mended && t.fall > d.excess && t.fall > p.predicted/2 && t.fall < 2*p.predicted
	switch {
	case !t.ok || t.cost > d.ceiling || d.mayHaveCrossedPole(t, p):
		return raised
	case p.truncated && t.fall > -d.noise.cost: // however short, it adds to the active set
		return lowered
	case !p.belowNoise && t.fall > 0, asPredicted, t.fall > d.noise.cost+d.excess:
		return lowered
	case p.belowNoise && t.fall > d.excess-d.noise.cost:
		return withinNoise
	}
	return raised
}

// mayHaveCrossedPole reports whether a step took a parameter through zero, where rates and
// half-saturations have their poles, with an effect that the linear model did not foretell.
func (d *descent) mayHaveCrossedPole(t trial, p proposal) bool {
	if !d.explores || p.belowNoise {
		return false
	}
	gain := t.fall / p.predicted
	if gain > 0.5 && gain < 2 && !d.isRelative {
		return false
	}
	for j, x := range d.x {
		origin := d.watch.origin[j]
		if !hasCrossed(origin, d.trial[j]) || hasCrossed(origin, x) {
			continue
		}
		// The gain can be right by chance, so a cautious attempt goes up to zero before it crosses.
		if !d.isRelative || abs(x)*nearZero > abs(origin) || abs(gain-1) > 0.1 {
			return true
		}
	}
	return false
}

func hasCrossed(from, to float32) bool { return from < 0 && to > 0 || from > 0 && to < 0 }

// mend follows a step that ran up the side of a curved valley, which more damping would cure only
// slowly. It steps on from the trial point, for as long as that brings the cost back down.
func (d *descent) mend(t trial, p proposal) trial {
	// These steps are damped more, so that they go down the valley's side and not along it again.
	const sideways = 64
	d.followsValleys = d.isWorthMending(p)
	for d.followsValleys && (p.belowNoise || d.inValley()) && t.ok && !t.clipped && t.fall < -d.noise.cost {
		if d.result.Iterations >= d.limit || d.outOfTime() {
			return trial{}
		}
		d.fresh, d.lambda = true, d.lambda*sideways
		d.source.isAside = true
		factored := d.factor(d.trial, nil, true)
		d.source.isAside = false
		if d.lambda /= sideways; !factored {
			return trial{}
		}
		d.result.Iterations++
		d.backSubstitute()
		from := d.trial
		if d.options.Update != nil {
			from = d.spare[:copy(d.spare, d.trial)]
		}
		next := d.try(from)
		if !next.ok || next.fall < t.fall/2 {
			return trial{}
		}
		t, t.mended = next, true
	}
	return t
}

// isWorthMending is strict under an Update rule, which often comes with a gauge, and so with wild steps. Those that promise little
// could be mended for ever to no purpose. And a loss that cuts off would not see the blocks that they threw out, to bring them back.
func (d *descent) isWorthMending(p proposal) bool {
	const leastPromise = 1e-2 // of the cost
	return d.options.Update == nil || len(d.spare) >= len(d.x) && p.predicted > leastPromise*d.cost && !d.options.Loss.cutsOff
}

// accept takes a step that lowered the cost.
func (d *descent) accept(t trial, p proposal) Status {
	gain, isPlain := t.fall/p.predicted, !t.clipped && !t.mended
	if d.smallFalls++; t.fall >= d.tolerance*d.cost || t.clipped || d.lambda > valleyLambda {
		d.smallFalls = 0
	}
	metTolerance := isPlain && gain > poorGain && d.meetsTolerance(p, t.fall) || d.smallFalls >= mostSmallFalls
	d.take(t, p)
	if d.source.holdsClipped = t.clipped && (gain < goodGain || p.truncated); d.source.holdsClipped {
		d.truncates = true
		d.markClipped()
	}
	if !isPlain {
		gain = max(gain, 0.5) // the prediction was for another point
	}
	d.damper.accept(gain, p.length)
	if t.fall > d.noise.cost || p.belowNoise {
		d.ending.noteProgress()
	}
	if status := d.report(); status != Running || !metTolerance {
		return status
	}
	return d.conclude(p.slope)
}

// acceptUnseen follows a step whose effect is lost in the noise. While such steps
// shrink they close in on the minimum. One that grows as the damping is let go may be a drift along a gauge.
func (d *descent) acceptUnseen(t trial, p proposal) Status {
	if d.ending.wantsStep {
		d.take(t, p)
	}
	// A step can grow as fast as lambda falls, and the next should be only just long.
	factor := float32(releaseFactor)
	if room := 2 * longStep * d.source.size(); room < factor*p.length {
		factor = max(2, room/p.length)
	}
	d.damper.start(d.lambda / factor)
	return d.report()
}

// reject stays at x, and damps the next step more.
func (d *descent) reject(p proposal) Status {
	if d.ending.refused = true; !p.belowNoise {
		d.refusals++
	}
	d.damper.refuse(p.length)
	return d.report()
}

// An undo takes back the last step. The point that it left is in the step vector until the next is solved for.
type undo struct {
	possible                       bool
	cost, reported, length, excess float32
	damper                         damper
	ending                         ending
}

// take moves to the trial point.
func (d *descent) take(t trial, p proposal) {
	d.before = undo{true, d.cost, d.reported, p.length, d.excess, d.damper, d.ending}
	copy(d.watch.lastNorms, d.watch.norms)
	d.vectors.do(moveToTrial, d.x)
	d.costs, d.trialCosts = d.trialCosts, d.costs
	d.cost, d.reported, d.excess = t.cost, d.reportedCost(t.cost), max(0, d.excess-t.fall)
	d.fresh, d.ending.refused = true, false
	if d.source.ahead == aheadAtTrial {
		d.source.ahead = aheadAtX
	}
}

// hasKilledColumn reports whether the last step threw a parameter to where it has next to no effect.
// The cost may well be lower there, but no gradient leads back.
func (d *descent) hasKilledColumn() bool {
	const (
		collapse   = 64 // of a column's norm in one step, beyond that of the residual
		mostUndone = 16 // after which the plateau is taken to be where the data lead
	)
	if !d.explores || !d.before.possible || d.undone == mostUndone {
		return false
	}
	for j, norm := range d.watch.norms {
		if last := d.watch.lastNorms[j]; norm*collapse >= last || norm*collapse >= sqrt(d.cost/d.before.cost)*last {
			continue
		}
		if norm*max(abs(d.x[j]), abs(d.step[j]))*collapse < sqrt(2*d.cost) && !d.options.isAtBound(d.x, j) {
			d.undone++
			return true
		}
	}
	return false
}

// retreat takes back the last step, for what the Jacobian after it has shown.
func (d *descent) retreat() Status {
	copy(d.x, d.step)
	d.costs, d.trialCosts = d.trialCosts, d.costs
	d.cost, d.reported, d.excess, d.damper = d.before.cost, d.before.reported, d.before.excess, d.before.damper
	d.ending = d.before.ending
	d.before.possible, d.ending.refused, d.source.holdsClipped = false, true, false
	d.damper.refuse(d.before.length)
	return Running
}

// retreatFromFailure is for a point whose cost was a number, but whose Jacobian is not.
func (d *descent) retreatFromFailure() Status {
	switch {
	case d.before.possible:
		return d.retreat()
	case d.unitChanges > 0 || d.overflowsOnlyInUnit():
		return d.conclude(nothingLeft) // the residuals are so far below the Jacobian that no unit holds both
	}
	return d.fail()
}

// overflowsOnlyInUnit reports whether the Jacobian is finite as the model gives it.
func (d *descent) overflowsOnlyInUnit() bool {
	unit := d.source.unit
	if status, _ := d.source.failure(); unit <= 1 || status != NotFinite {
		return false
	}
	d.source.unit = 1
	d.factor(d.x, nil, true)
	d.source.unit = unit
	status, _ := d.source.failure()
	return status == Running
}
