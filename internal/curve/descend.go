package curve

import (
	"math"
	"slices"

	"github.com/viterin/vek"
)

// An ending says why a descent stopped.
type ending uint8

const (
	// atMinimum means that the Gauss-Newton step promises no more than rounding error.
	atMinimum ending = iota
	// stuck means that it promises more, and yet no step lowers the cost.
	stuck
	outOfIterations
)

// A descent is Levenberg-Marquardt in float64, with a trust region and an active set.
type descent struct {
	*system
	data *Data
	// iterations counts the steps tried, up to limit.
	iterations, limit int
	// pinned, if not -1, is a parameter that stays where it is.
	pinned int
	// highestRank is the most that the Jacobian has had.
	highestRank int
}

// An outcome is where a descent ended.
type outcome struct {
	*subspace
	ending ending
}

// freeSubspace holds the parameters that the gradient presses against a bound.
func (d *descent) freeSubspace(p *point) (*subspace, []bool) {
	isHeld := make([]bool, len(p.x))
	for j, x := range p.x {
		isHeld[j] = j == d.pinned || d.pushesOut(j, x, -p.gradient[j]) || d.params[j].Low == d.params[j].High
	}
	s := newSubspace(p, isHeld)
	if !slices.Contains(isHeld, true) {
		d.highestRank = max(d.highestRank, len(s.moving))
	}
	return s, isHeld
}

func (d *descent) pushesOut(j int, x, change float64) bool {
	return x == d.params[j].Low && change < 0 || x == d.params[j].High && change > 0
}

// boundedStep returns a step that ends at the first bound that it meets, where it leads, and its gain.
func (d *descent) boundedStep(s *subspace, isHeld []bool, radius float64, scales []float64) (step, x []float64, gain float64) {
	p, isHeld := s.point, slices.Clone(isHeld)
	step = s.step(radius, scales)
	for j := 0; j < len(step); j++ {
		if d.pushesOut(j, p.x[j], step[j]) {
			isHeld[j], j = true, -1
			s = newSubspace(p, isHeld)
			step = s.step(radius, scales)
		}
	}
	x = vek.Add(p.x, step)
	fraction, first := 1.0, -1
	for j, param := range d.params {
		if end := param.clamp(x[j]); end != x[j] && (end-p.x[j])/step[j] <= fraction {
			fraction, first = (end-p.x[j])/step[j], j
		}
	}
	for j, param := range d.params {
		if step[j] *= fraction; j != first {
			x[j] = p.x[j] + step[j]
		}
		x[j] = param.clamp(x[j])
	}
	return step, x, s.gain(step)
}

// rounding estimates the norm of the residuals' rounding errors, from the size of the terms that cancel in them.
func (p *point) rounding() (size float64) {
	for j, x := range p.x {
		size += math.Abs(x) * p.norms[j]
	}
	return epsilon64 * (size + p.misfit)
}

// costRounding is the change in the cost that cannot be told from rounding.
func (s *system) costRounding(p *point) float64 {
	const margin = 4
	rounding := p.rounding()
	return margin * (rounding*(rounding+p.misfit/math.Sqrt(float64(s.residuals))) + epsilon64*p.cost)
}

// descend goes downhill from a finite point.
func (d *descent) descend(p *point) outcome {
	p = d.sharpen(p)
	s, isHeld := d.freeSubspace(p)
	scales := slices.Clone(p.norms)
	radius := 100 * (norm(vek.Mul(p.x, scales)) + p.misfit)
	for {
		best, rounding := s.bestGain(), d.costRounding(p)
		isFlat, failure := best <= rounding, stuck
		if isFlat {
			failure = atMinimum
		}
		step, x, gain := d.boundedStep(s, isHeld, radius, scales)
		switch {
		case slices.Equal(x, p.x) || !(gain > 0):
			return outcome{s, failure}
		case (d.iterations >= d.limit || d.data.settings.shouldStop()) && isFlat:
			return outcome{s, atMinimum}
		case d.iterations >= d.limit || d.data.settings.shouldStop():
			return outcome{s, outOfIterations}
		}
		if d.iterations++; d.needsNoCheck(p, step, best) {
			p.x, p.cost = x, p.cost-gain
			return outcome{s, atMinimum}
		}
		trial, length := d.measure(x, p.basis), norm(vek.Mul(step, scales))
		fall := p.cost - trial.cost
		// A step that only reaches a bound, or only mends the last digits, may be too short for the cost to judge it.
		isBlind := gain <= rounding && (isFlat || d.boundCount(x) > d.boundCount(p.x))
		if !trial.isFinite() || !(fall > 1e-4*gain || isBlind && fall >= -rounding) {
			if radius = length / 4; gain <= rounding {
				return outcome{s, failure}
			}
			continue
		}
		trial = d.sharpen(trial)
		next, nextHeld := d.freeSubspace(trial)
		if isFlat && !(next.bestGain() < best/2) {
			return outcome{s, atMinimum}
		}
		p, s, isHeld = trial, next, nextHeld
		for j := range scales {
			scales[j] = max(scales[j], p.norms[j])
		}
		if fall > 0.75*gain {
			radius = max(radius, 3*length)
		} else if fall < 0.25*gain && !isBlind {
			radius = length / 2
		}
	}
}

func (d *descent) boundCount(x []float64) (count int) {
	for j, p := range d.params {
		if x[j] == p.Low || x[j] == p.High {
			count++
		}
	}
	return count
}

// isWithinATenthOfAnError reports whether a step with this gain moves no parameter by more than a tenth of its standard error.
func (s *system) isWithinATenthOfAnError(p *point, gain float64) bool {
	return gain*float64(s.residuals) <= 0.1*0.1*p.cost
}

// needsNoCheck reports whether a step may be the last, with no pass to confirm it. Gauss-Newton's rate of convergence
// is about the noise's curvature, which averages out as one over the root of the rows. So with
// many rows, a step that is a small part of each parameter and of its standard error leaves far less.
func (d *descent) needsNoCheck(p *point, step []float64, gain float64) bool {
	const manyRows, ofValue = 10_000, 1e-3
	if d.residuals < manyRows || d.loss.rho != nil || !d.isWithinATenthOfAnError(p, gain) {
		return false
	}
	for j, change := range step {
		if math.Abs(change) > ofValue*math.Abs(p.x[j]) {
			return false
		}
	}
	return true
}

// leaveKink goes on from where a descent is stuck. The usual cause is one parameter at a kink, such as a breakpoint
// that lies on a row, which blocks the steps of all the others. So it pins each in turn. It reports
// whether the end is a minimum: one for the others, from which the cost rises if the pinned one moves either way.
func (d *descent) leaveKink(o outcome) (_ outcome, isMinimum bool) {
	const mostParams, mostIterations = 32, 30
	limit := d.limit
	for j := 0; j < len(d.params) && len(d.params) <= mostParams && o.ending == stuck; j++ {
		d.pinned, d.limit = j, min(limit, d.iterations+mostIterations)
		rest := d.descend(o.point)
		if d.pinned, d.limit = -1, limit; rest.ending != atMinimum {
			continue
		} else if d.risesBothWays(rest.point, j) {
			s, _ := d.freeSubspace(rest.point)
			return outcome{s, stuck}, true
		}
		if rest.point.cost < o.point.cost*(1-negligible) {
			o, j = d.descend(rest.point), -1
		}
	}
	return o, false
}

func (d *descent) risesBothWays(p *point, j int) bool {
	// The probe moves the residuals by this part of their norm: far more than rounding, and far less than the noise.
	const probe = 1e-5
	for _, sign := range []float64{-1, 1} {
		x := slices.Clone(p.x)
		change := max(probe*p.misfit/p.norms[j], 4*epsilon64*math.Abs(x[j]))
		if !(change < math.Abs(x[j])/100) { // it has next to no effect
			return false
		} else if x[j] = d.params[j].clamp(x[j] + sign*change); x[j] != p.x[j] && !(d.measure(x, nil).cost > p.cost+d.costRounding(p)) {
			return false
		}
	}
	return true
}
