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
		effect, residual := norm*w.size(d.x, k), sqrt(2*d.cost)
		if !isLevel && effect <= levelCosine*residual || effect <= negligible*residual && norm <= negligible*w.greatestNorms[k] {
			dead |= 1 << k
		}
		if norm > 0 {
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
	if !isLevel && dead != d.source.frozen {
		// A column so faint gets steps so long that they spoil the others'. Let those finish without it.
		d.startAfresh()
		d.source.frozen = dead
		d.damper.start(defaultLambda)
		return Running, true
	}
	var isBeyond bool
	if weakest < distinctSine && (w.hasGrown(d.x) || d.noise.isMeasured && (weakest < weakSine || d.ending.refused || d.ending.probing)) {
		if f, err := d.factorUndamped(d.x); err == nil {
			suspects := d.suspectRunaways(f)
			isBeyond = d.isBeyondFloat32(f)
			w.ranOff |= d.confirmRunaways(suspects)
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
	for _, side := range [...][]float32{{-1.0 / 64, -0.5, -7.0 / 8, -63.0 / 64, -4095.0 / 4096, -1, -2, -8}, {1.0 / 64, 1, 8, 64}} {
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

// runawayGrowth is how much a parameter grows, while a pivot collapses, before it is suspect.
// At a minimum with a singular Jacobian a pivot collapses too, but the parameters settle.
const runawayGrowth = 8

// hasTravelled reports whether watched parameter k has grown, or all but vanished, since the anchor.
func (w *watch) hasTravelled(x []float32, k int) (grown, vanished bool) {
	now, then := abs(x[w.first+k]), abs(w.anchor[k])
	return now > runawayGrowth*then, now*runawayGrowth < then
}

func (w *watch) hasGrown(x []float32) bool {
	for k := range w.anchor {
		if grown, _ := w.hasTravelled(x, k); grown {
			return true
		}
	}
	return false
}

// suspectRunaways returns the parameters that have travelled along a valley which has no end in sight:
// the data leave them open, or an undamped step would change them by much of their size again.
func (d *descent) suspectRunaways(f undamped) (suspects uint64) {
	w := &d.watch
	d.engine.Step(d.step)
	var unsettled uint64
	for k := range w.anchor {
		if j := w.first + k; !(abs(d.step[j]) < abs(d.x[j])/4) {
			unsettled |= 1 << k
		}
	}
	for k := range w.anchor {
		if grown, vanished := w.hasTravelled(d.x, k); (grown || vanished) && !f.isHeld(w.first+k) && w.norms[k] > 0 {
			w.inflations[k] = f.inflation(w.first + k)
			if f.isOpen(w.inflations[k]) || w.inflations[k]*weakSine > 0.1 && unsettled&(1<<k) != 0 {
				suspects |= 1 << k
			}
		}
	}
	return suspects
}

// confirmRunaways keeps the suspects that the data determined far better at the anchor, if one of them has grown.
// A redundant parameter, or one of an ill-conditioned linear model, was no better there.
func (d *descent) confirmRunaways(suspects uint64) (confirmed uint64) {
	w := &d.watch
	if suspects == 0 {
		return 0
	}
	copy(d.trial, d.x)
	copy(d.trial[w.first:], w.anchor)
	f, err := d.factorUndamped(d.trial)
	if err != nil {
		return 0
	}
	// A gauge leaves a trace of rounding, or of the error of finite differences, in place of a zero.
	determined := 1 / max(16*f.roundingTolerance(), min(2*d.source.differenceError(), 16*good))
	anyGrown := false
	for k := range w.anchor {
		if w.norms[k] == 0 || f.isHeld(w.first+k) {
			continue
		}
		then := f.inflation(w.first + k)
		if !(then < determined) {
			return 0
		} else if suspects&(1<<k) != 0 && then*runawayGrowth < w.inflations[k] {
			grown, _ := w.hasTravelled(d.x, k)
			confirmed, anyGrown = confirmed|1<<k, anyGrown || grown
		}
	}
	if !anyGrown {
		return 0
	}
	return confirmed
}

// isBeyondFloat32 tells a direction that rounding has lost from one that the model leaves open.
// A redundant parameter makes a pivot vanish while the others stay clear. Ill conditioning
// makes them fade by degrees, or comes from data that differ only in their last digits.
func (d *descent) isBeyondFloat32(f undamped) bool {
	w := &d.watch
	w.readPivots(d.engine)
	var lost, fading, vanished bool
	for k, norm := range w.norms {
		if pivot := abs(w.pivots[k]); norm > 0 {
			vanished = vanished || pivot <= f.tolerance*norm
			fading = fading || pivot > f.tolerance*norm && pivot < weakSine*norm
		}
	}
	for k := 0; k < len(w.norms) && !lost; k++ {
		lost = w.norms[k] > 0 && !f.isHeld(w.first+k) && f.isOpen(f.inflation(w.first+k))
	}
	if !lost || d.options.Method >= QRCholesky {
		return false
	} else if (fading || !vanished) && f.tolerance < 0x1p-16 {
		return true
	}
	// The open columns must all be about constant. Then either one is not quite so, or their terms cancel and drown the residual.
	const constant, rounding = 1e-3, 4 * epsilon
	var sum, largest float32
	varies := false
	for k, norm := range w.norms {
		if j := w.first + k; norm > 0 && !f.isHeld(j) && f.isOpen(f.inflation(j)) {
			low, high := d.columnRange(j)
			spread := (high - low) / max(abs(low), abs(high))
			if !(spread < constant) {
				return false
			}
			varies = varies || spread > rounding && !d.options.FiniteDifferences
			sum, largest = sum+high*d.x[j], max(largest, abs(high*d.x[j]))
		}
	}
	_, rows, _ := d.engine.Size()
	return rows > len(d.x) && (varies || abs(sum) < constant*largest && d.isMostlyNoise())
}

// isMostlyNoise reports whether rounding makes up a share of the cost that matters.
func (d *descent) isMostlyNoise() bool {
	return d.noise.isMeasured && 8*d.noise.residual > sqrt(2*d.cost)
}

// columnRange returns the least and the greatest entry of column j.
func (d *descent) columnRange(j int) (low, high float32) {
	s := &d.source
	s.rangeOf = j
	defer func() { s.rangeOf = noColumn }()
	for w := range s.workers {
		s.workers[w].low, s.workers[w].high = infinity, -infinity
	}
	if !s.startPass(d.x, nil, jacobian) || !d.engine.Sweep(s) {
		return -infinity, infinity
	}
	low, high = infinity, -infinity
	for w := range s.workers {
		low, high = min(low, s.workers[w].low), max(high, s.workers[w].high)
	}
	return low, high
}

// hasCoarseParameter reports whether one parameter is so far from zero, as the time of
// a peak in Unix seconds is, that the model changes shape within a few of its roundings.
func (d *descent) hasCoarseParameter() bool {
	const dominance, nudge = 1e4, 0x1p-13
	w := &d.watch
	if len(w.norms) < 2 || !d.isMostlyNoise() || d.options.hasLoss() {
		return false
	}
	var top int
	var largest, second float32
	for k, norm := range w.norms {
		if term := norm * abs(d.x[w.first+k]); d.options.isFixed(w.first+k, len(d.x)) {
			continue
		} else if term > largest {
			top, largest, second = w.first+k, term, largest
		} else {
			second = max(second, term)
		}
	}
	if !(largest > dominance*second) {
		return false
	}
	clear(d.step)
	d.step[top] = nudge * d.x[top]
	t, linear := d.try(d.x), nudge*largest*nudge*largest/2
	return t.ok && !t.clipped && linear > 16*d.cost && (-t.fall < linear/2 || -t.fall > 2*linear)
}
