package lm

import (
	"cmp"

	"github.com/fit32/fit32/lm/internal/descent"
	"github.com/fit32/fit32/lm/internal/diagnosis"
	"github.com/fit32/fit32/lm/internal/restart"
)

const (
	// Below this, the damping is lost in the rounding error of R.
	leastLambda = 1e-13
	// A direction whose scaled singular value is below this may be nothing but the Jacobian's rounding.
	openCut = 16 * epsilon
	// A sum of rounding errors is taken to be within this many standard deviations.
	roundingMargin = 4
)

var statuses = [...]Status{
	diagnosis.Minimum: Converged, diagnosis.Stalled: Stalled, diagnosis.RanOff: RanOff,
	diagnosis.NoInliers: NoInliers, diagnosis.BeyondFloat32: BeyondFloat32,
}

// descend runs one descent from x, with the result's damping. It carries on in another unit if the cost falls out of range.
func (p *problem) descend(tolerance, cut float32) (end descent.End) {
	const mostUnits = 3 // a minimum at zero could be chased for ever
	o := &p.options
	options := descent.Options{
		Least: min(leastLambda, cmp.Or(o.Damping, 1)), Tolerance: tolerance, Cut: cut, TrustRegion: o.Method == More, Uphill: p.uphill,
		StopsShort: o.Rematch != nil, // the test then holds for the final matches
	}
	if !o.hasLoss() { // whose scale fixes the unit
		options.LeastCost = leastCost
	}
	for units := 0; len(p.x) > 0; units++ {
		unit := p.source.unit
		options.Lambda = p.result.Damping
		end = descent.Run(p, options)
		p.result.Damping, p.warmLambda = end.Lambda, cmp.Or(end.GoodLambda, p.warmLambda)
		if end.Reason == descent.Failed && p.source.unit > 1 && p.source.workers[0].err == nil {
			break // the residuals are so far below the Jacobian that no unit holds both
		} else if end.Reason != descent.Vanished || units == mostUnits || o.hasLoss() || !p.measureAfresh(0) || p.cost == 0 {
			return end
		}
		options.Longest = end.Longest * (p.source.unit / unit)
	}
	return descent.End{Reason: descent.Vanished}
}

// settle descends from x and diagnoses the end, and descends further for as long as the diagnosis asks for that and it helps.
// The diagnosis has then found a real direction, so a further descent has no cut and no tolerance.
func (p *problem) settle(tolerance float32) Status {
	canResume := true
	for cut, isFirst := p.gradientError(), true; ; cut, tolerance, isFirst = 0, 0, false {
		before := p.usersCost()
		end := p.descend(tolerance, cut)
		p.fit.IsDoubtful = false
		if status := p.statusOf(end); status != Running {
			return status
		} else if p.options.SkipDiagnosis || p.source.widen != 1 {
			if end.Reason == descent.Rounding || diagnosis.IsLevel(slopeOf(&end.Step), p.cost, end.Step.Size, tolerance) {
				return Converged
			}
			return Stalled
		}
		canResume = canResume && (isFirst || p.usersCost() < before*(1-restart.SameCost))
		if verdict := p.diagnose(end, canResume); verdict != diagnosis.Unfinished {
			return statuses[verdict]
		}
		clear(p.source.scale)
		p.fresh, p.folded, p.result.Damping = true, 0, leastLambda
	}
}

// gradientError returns the error of the scaled gradient, over |r|. Rounding errors in the rows cancel
// as random numbers do. But a column that is scaled by another's norm may be one error, repeated in every row.
// So may the marginalised prior in a Changing shape, whose every row has the errors of all the rows that it came from.
func (p *problem) gradientError() float32 {
	if _, rows, _ := p.engine.Size(); len(p.options.SameUnit) == 0 && p.engine.Draft() == nil {
		return roundingMargin * epsilon / sqrt(float32(rows))
	}
	return openCut
}

// slopeOf bounds |Jⱼ·r|/Dⱼ for every free column, since J'r = R'z.
func slopeOf(s *descent.Step) float32 {
	if s.Lambda == 0 {
		return infinity // no step could be found
	}
	return s.Explained * sqrt(1+s.Lambda)
}

// statusOf names the ends that need no diagnosis. The others are Running.
func (p *problem) statusOf(end descent.End) Status {
	switch end.Reason {
	case descent.IterationLimit:
		return IterationLimit
	case descent.OutOfTime:
		return OutOfTime
	case descent.Stopped:
		return Stopped
	case descent.Failed:
		return p.failure()
	case descent.Vanished, descent.Cycled:
		if p.cost == 0 && (p.result.InitialCost == 0 || p.options.Rematch != nil || p.source.switchesOff()) && !p.hasData() {
			return NoInliers
		}
		return Converged
	}
	if p.hasEffect || p.options.fixesAll(len(p.x)) {
		return Running
	} else if !p.hasData() {
		return NoInliers
	}
	return Stalled // no parameter has any effect
}
