package curve

import (
	"math"
	"slices"

	"github.com/fit32/fit32/lm"
)

// negligible is a relative change of the cost that moves no parameter by a tenth of its error, in up to 10,000 rows.
const negligible = 1e-6

// defaultIterations limits each descent, as lm's default does.
const defaultIterations = 500

// An answer is an outcome with its status.
type answer struct {
	*subspace
	status lm.Status
}

// finish descends from the rough fit. Rounding may have led that astray, so unless
// float64 confirms it, the start gets a descent too. The answer is nil if neither point is finite.
func (d *descent) finish(rough roughFit, start []float64) (best *answer) {
	if d.iterations = rough.Iterations; rough.x != nil {
		if p := d.measure(d.restoreSigns(rough.x), nil); p.isFinite() {
			best = d.conclude(p, rough.Status)
			cost, rounding := best.point.cost, d.costRounding(best.point)
			isConfirmed := cost <= rounding || math.Abs(float64(rough.Cost)-cost) < cost/100
			if best.status == lm.Converged && isConfirmed || slices.Equal(start, rough.x) && d.data.settings.Graduate == 0 {
				return best
			}
		}
	}
	p := d.measure(d.graduate(start), nil)
	if !p.isFinite() {
		return best
	}
	other := d.conclude(p, lm.Running)
	if best == nil {
		return other
	}
	tie := negligible*best.point.cost + d.costRounding(best.point)
	if fall := best.point.cost - other.point.cost; fall > tie || fall >= -tie && other.status == lm.Converged && best.status != lm.Converged {
		return other
	}
	return best
}

// graduate descends under ever narrower losses, up to the last but one.
func (d *descent) graduate(x []float64) []float64 {
	for stage := d.data.settings.Graduate; stage > 0 && d.loss.rho != nil; stage-- {
		d.loss.scale = math.Ldexp(d.data.settings.Loss.scale, stage)
		if p := d.measure(x, nil); p.isFinite() {
			d.renewLimit()
			x = d.descend(p).point.x
		}
	}
	d.loss = d.data.settings.Loss
	return x
}

// renewLimit lets a descent take its default number of steps, unless the user has limited the total.
func (d *descent) renewLimit() {
	if d.limit = d.data.settings.MaxIterations; d.limit == 0 {
		d.limit = d.iterations + defaultIterations
	}
}

// conclude descends from a point to which the float32 solver gave a status, or from the start, with lm.Running.
func (d *descent) conclude(p *point, rough lm.Status) *answer {
	d.renewLimit()
	d.highestRank = 0
	before := p.cost
	o, isKink := d.leaveKink(d.descend(p))
	p = o.point
	// Where Gauss-Newton cannot tell, float32's diagnosis stands, if it was of the same place.
	isDiagnosed := p.cost >= before*(1-1e-3) && slices.Contains([]lm.Status{lm.Converged, lm.Stalled, lm.RanOff, lm.NoInliers}, rough)
	isLevel := o.ending == atMinimum || isKink || o.bestGain() <= negligible*p.cost
	isFading := len(o.dependent) > len(p.x)-d.highestRank || slices.ContainsFunc(o.dependent, func(j int) bool { return p.norms[j] == 0 })
	a := &answer{subspace: o.subspace}
	switch {
	case d.hasTooFewInliers(p):
		a.status = lm.NoInliers
	case d.isHiddenByRounding(o):
		a.status = lm.BeyondFloat32
	case rough == lm.NoInliers && isDiagnosed:
		a.status = rough
	case isLevel && !isFading, p.cost <= d.costRounding(p) && rough != lm.RanOff:
		a.status = lm.Converged
	case rough == lm.RanOff:
		a.status = rough
	case o.ending == outOfIterations:
		a.status = lm.IterationLimit
	case isDiagnosed:
		a.status = rough
	case isFading:
		a.status = lm.RanOff
	default:
		a.status = lm.Stalled
	}
	return a
}

// hasTooFewInliers reports whether a loss leaves only rows that any values could pass through.
func (s *system) hasTooFewInliers(p *point) bool {
	return s.loss.rho != nil && p.moments.inliers < s.residuals && p.moments.inliers <= len(p.x)
}

// isHiddenByRounding reports whether float64's own rounding is a part of the cost, or ended the descent early.
// That is so in an exact fit too, but there the misfit is nothing beside the data, and the parameters have their digits.
func (d *descent) isHiddenByRounding(s outcome) bool {
	const partOfCost, fiveDigits = 0.01, 1e-5
	stoppedShort := s.ending == atMinimum && !d.isWithinATenthOfAnError(s.point, s.bestGain())
	if d.costRounding(s.point) <= partOfCost*s.point.cost && !stoppedShort {
		return false
	} else if spread := d.data.spread(); spread > 0 && s.point.misfit > fiveDigits*spread {
		return true
	}
	return slices.ContainsFunc(s.inverseRows(), func(row []float64) bool { return epsilon64*norm(row) > fiveDigits })
}

// spread returns the norm of the fitted columns' differences from their first rows, over sigma.
func (d *Data) spread() float64 {
	squares := 0.0
	for _, e := range d.equations {
		for row, y := range e.yValues {
			if y -= e.yValues[0]; e.sigma != nil {
				y /= e.sigma.at(row)
			}
			squares += y * y
		}
	}
	return math.Sqrt(squares)
}
