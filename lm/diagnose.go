package lm

// diagnose looks among the watched parameters for a reason why the end of a descent is no minimum.
// It evaluates the model only if their history gives cause.
func (d *descent) diagnose(isLevel bool) (status Status, found bool) {
	w := &d.watch
	if !d.diagnoses || len(w.norms) == 0 {
		return Running, false
	}
	dead := d.source.frozen
	weakest := float32(1)
	if w.isDampedAway && (d.noise.isMeasured || d.lambda <= defaultLambda) {
		weakest = 0
	}
	for k, norm := range w.norms {
		j := w.first + k
		if d.options.isFixed(j, len(d.x)) || d.options.isAtBound(d.x, j) {
			continue
		}
		// A parameter that is simply near zero has a small effect too, but its column is sound.
		effect, residual, hasFaded := norm*w.size(d.x, k), sqrt(2*d.cost), norm <= negligible*w.greatestNorms[k]
		if !isLevel && effect <= levelCosine*residual && (hasFaded || w.origin[k] != 0) || effect <= negligible*residual && hasFaded {
			dead |= 1 << k
		}
		if norm < d.options.Method.leastDamping() && effect > residual {
			return BeyondFloat32, true // it matters, but its column is too small to be factored
		} else if norm > 0 {
			weakest = min(weakest, abs(w.pivots[k])/norm)
		}
	}
	w.ranOff = 0
	for k := range w.norms {
		if dead&(1<<k) != 0 {
			if status, found = d.searchAxis(k); found {
				return status, true
			}
		}
	}
	if w.ranOff != 0 {
		w.ranOff |= dead // a parameter on a plateau may have switched the others off
	}
	if !isLevel && dead != d.source.frozen {
		// A column so faint gets steps so long that they spoil the others'. Let those finish without it.
		d.startAfresh()
		d.source.frozen = dead
		d.damper.start(defaultLambda)
		return Running, true
	}
	var isBeyond bool
	if weakest < distinctSine && (w.travelled(d.x) != 0 || d.noise.isMeasured && (weakest < weakSine || d.ending.refused || d.ending.probing)) {
		if f, err := d.factorUndamped(d.x); err == nil {
			suspects, isFar := d.suspectRunaways(f)
			isBeyond = d.isBeyondFloat32(f)
			if suspects = d.dropGauges(suspects, isFar); suspects != 0 && d.isFlatValley(suspects) {
				w.ranOff |= suspects
			}
		}
	}
	if w.ranOff == 0 && (isBeyond || d.hasCoarseParameter()) {
		return BeyondFloat32, true
	}
	return RanOff, w.ranOff != 0
}

const (
	// negligible is an effect, over the residual, that changes the cost by a millionth.
	negligible = 1e-3
	// distinctSine is a pivot, over its column's norm, above which the column is clearly no mix of the others.
	distinctSine = 1e-2
	// weakSine is a pivot, over its column's norm, that costs the step half of float32's digits.
	weakSine = 1e-3
)

// axisSteps are shares of a parameter's size: toward zero and through it, and away from it.
var axisSteps = [2][8]float32{
	{-1.0 / 64, -0.5, -7.0 / 8, -63.0 / 64, -4095.0 / 4096, -1, -2, -8},
	{1.0 / 64, 1, 8, 64, 512, 0x1p12, 0x1p18, 0x1p30},
}

// searchAxis moves a parameter that has next to no derivative ever farther to each side, until the cost changes.
// If it soon rises on both sides, this is a minimum. If it never changes, the model may not use the parameter.
// If it falls, the descent goes on from there. Anything else is a plateau. It reports whether it has a status to return.
func (d *descent) searchAxis(k int) (status Status, found bool) {
	const mostEscapes, soon = 4, 2
	j, size := d.watch.first+k, d.watch.size(d.x, k)
	if size == 0 {
		size = 1
	}
	if d.x[j] < 0 {
		size = -size
	}
	visible, rises, changes := max(d.noise.cost, 1e-5*d.cost), 0, false
	for _, side := range axisSteps {
		for tries, share := range side {
			if d.result.Iterations >= d.limit {
				return IterationLimit, true
			} else if d.outOfTime() {
				return OutOfTime, true
			}
			d.result.Iterations++
			clear(d.step)
			d.step[j] = share * size
			t := d.try(d.x)
			if t.ok && t.fall > visible {
				if d.escapes++; d.escapes > mostEscapes && d.watch.norms[k] == 0 {
					return Stalled, true // the derivative is missing
				} else if d.escapes > mostEscapes {
					d.watch.ranOff |= 1 << k
					return RanOff, true
				}
				d.startAfresh()
				d.take(t, proposal{})
				d.forgetScale()
				d.damper.start(defaultLambda)
				return d.report(), true
			} else if !t.ok || t.fall < -visible {
				if changes = true; tries < soon {
					rises++
				}
				break
			}
		}
	}
	// A parameter held at a bound, such as an amplitude of zero, may have switched this one off.
	isUnused := !changes && (d.watch.greatestNorms[k] == 0 || d.holdsAnyWatched())
	if rises < 2 && !isUnused {
		d.watch.ranOff |= 1 << k
	}
	return Running, false
}

func (d *descent) holdsAnyWatched() bool {
	for j := d.watch.first; j < len(d.x); j++ {
		if d.options.isAtBound(d.x, j) {
			return true
		}
	}
	return false
}
