package lm

import "github.com/fit32/fit32/f32"

// The noise is estimated from the parameters' terms. Constants inside the model have a rounding too, its
// grain, and that is all the residual when a correction near zero is fitted to exact data.

// hasAllButVanished reports whether the residual is down to a few roundings of what it was at the start.
func (d *descent) hasAllButVanished() bool { return d.reported <= 1e-11*d.result.InitialCost }

// creepsInGrain looks, now and then, for a descent that only the few rows without grain keep going.
func (d *descent) creepsInGrain() bool {
	const period = 64
	if d.rounds++; d.rounds%period != 0 || !d.hasAllButVanished() {
		return false
	}
	d.fresh, d.before.possible = true, false
	// In a slow valley, a step that promises next to nothing is ragged from the known noise alone.
	return d.isLostInGrain(max(64*d.noise.cost, 1e-4*d.cost))
}

// isLostInGrain reports whether the cost defies the Jacobian over a few steps, and yet follows it over many.
// The step must promise more than leastFall.
func (d *descent) isLostInGrain(leastFall float32) bool {
	defer func(lambda float32) { d.lambda = lambda }(d.lambda)
	d.lambda = defaultLambda
	if !d.factor(d.x, nil, true) {
		return false
	}
	p, ok := d.solveStep()
	if !ok || p.predicted <= leastFall {
		return false
	}
	last := float32(1)
	riseAfter := func(steps float32) float32 {
		f32.Affine(d.step, steps/last, d.step, 0)
		t := d.try(d.x)
		last, ok = steps, ok && t.ok
		return -t.fall / p.predicted
	}
	// By the Jacobian, the rise is n(n-2) after n steps. A smooth cost has next to no fourth difference, even if that is wrong.
	one, two, three, four := riseAfter(1), riseAfter(2), riseAfter(3), riseAfter(4)
	isRagged, isFlat := abs(four-4*three+6*two-4*one) > 1.0/8, abs(two-2*one) < 1.0/2
	for steps, matches := float32(32), 0; ok && (isRagged || isFlat) && steps < 0x1p48; steps *= 8 {
		if ratio := riseAfter(steps) / steps / (steps - 2); ratio < 0.5 || ratio > 2 {
			matches = 0
		} else if matches++; matches == 2 {
			return ok
		}
	}
	return false
}
