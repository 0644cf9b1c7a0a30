package lm

import (
	"math/bits"

	"github.com/fit32/fit32/f32"
)

// travel is the factor by which a parameter, or the inflation of its error, changes before it is suspect.
const travel = 8

// travelled returns the parameters that have grown, or all but vanished, since the anchor.
func (w *watch) travelled(x []float32) (set uint64) {
	for k, then := range w.anchor {
		if now := abs(x[w.first+k]); now > travel*abs(then) || travel*now < abs(then) {
			set |= 1 << k
		}
	}
	return set
}

// suspectRunaways returns the parameters that have travelled and are not settled: the data leave them open, or an
// undamped step would change them by much of their size again. isFar says that this step also promises much.
func (d *descent) suspectRunaways(f undamped) (suspects uint64, isFar bool) {
	w := &d.watch
	promise := d.engine.Step(d.step) / 2
	isFar = promise > 64*d.noise.cost && promise > max(levelCosine*levelCosine, 16*d.tolerance)*d.cost && !d.options.FiniteDifferences
	var unsettled uint64
	for k := range w.anchor {
		if j := w.first + k; !(abs(d.step[j]) < abs(d.x[j])/4) {
			unsettled |= 1 << k
		}
	}
	for left := w.travelled(d.x); left != 0; left &= left - 1 {
		if k := bits.TrailingZeros64(left); !f.isHeld(w.first+k) && w.norms[k] > 0 {
			w.inflations[k] = f.inflation(w.first + k)
			if f.isOpen(w.inflations[k]) || w.inflations[k]*distinctSine > 1 && unsettled&(1<<k) != 0 {
				suspects |= 1 << k
			}
		}
	}
	return suspects, isFar
}

// dropGauges keeps the suspects that the data determine at some other point, and far better than here unless the
// minimum isFar. A redundant parameter, or one of an ill-conditioned linear model, is no better anywhere.
func (d *descent) dropGauges(suspects uint64, isFar bool) uint64 {
	w := &d.watch
	for k, then := range w.anchor {
		if suspects&(1<<k) != 0 && abs(d.x[w.first+k]) < epsilon*epsilon*abs(then) {
			return suspects // no drift along a gauge goes so far
		}
	}
	// The anchor may be a poor start, so plain points of a few magnitudes are tried after it.
	for _, magnitude := range [...]float32{0, 1, 1.0 / 32, 32} {
		if suspects == 0 || magnitude > 0 && d.options.Update != nil {
			break
		}
		point := d.step
		copy(point, d.x)
		for k, value := range w.anchor {
			if magnitude > 0 && !d.options.isFixed(w.first+k, len(point)) {
				value = magnitude * sqrt(float32(k+2)/2) // no two alike, or in a simple ratio
			}
			point[w.first+k] = value
		}
		d.options.project(point)
		if better, isDetermined := d.compareAt(point, suspects, magnitude == 0); isDetermined && isFar {
			return suspects
		} else if isDetermined && better != 0 {
			return better
		}
	}
	return 0
}

// compareAt reports whether the data determine every watched parameter at a point, and which of the suspects far better than at x.
func (d *descent) compareAt(point []float32, suspects uint64, isAnchor bool) (better uint64, isDetermined bool) {
	w := &d.watch
	f, err := d.factorUndamped(point)
	if err != nil {
		return 0, false
	}
	// A gauge leaves a trace of rounding, or of the error of finite differences, in place of a zero.
	// At the anchor, the solve itself has shown that those are of some use.
	blur := 2 * d.source.differenceError()
	if isAnchor {
		blur = min(blur, 16*good)
	}
	for k, norm := range w.norms {
		if norm == 0 || f.isHeld(w.first+k) {
			continue
		}
		if inflation := f.inflation(w.first + k); !(inflation*max(16*f.roundingTolerance(), blur) < 1) {
			return 0, false
		} else if travel*inflation < w.inflations[k] {
			better |= suspects & (1 << k)
		}
	}
	return better, true
}

// isFlatValley reports whether the suspects can be moved by an eighth at next to no cost, if the other
// parameters follow. At a minimum with a singular Jacobian they cannot: the residuals' curvature holds them.
func (d *descent) isFlatValley(suspects uint64) bool {
	const stride, flat, lambda = 1.0 / 8, 1e-4, 1e-8
	first := d.watch.first
	probe := *d
	probe.noise.cost = max(d.noise.cost, flat*d.cost)
	defer func(old damper, frozen uint64) { d.damper, d.source.frozen = old, frozen }(d.damper, d.source.frozen)
	frozen := d.source.frozen
	for _, sign := range [...]float32{1, -1} {
		d.source.frozen = frozen
		f, err := d.factorUndamped(d.x)
		if err != nil {
			return false
		}
		// The valley runs along a suspect's column of the covariance. The one that it moves most is held.
		f.inflation(first + bits.TrailingZeros64(suspects))
		d.engine.SolveR(d.step)
		var most float32
		for left := suspects; left != 0; left &= left - 1 {
			if k := bits.TrailingZeros64(left); abs(d.step[first+k]) > most*abs(d.x[first+k]) && d.x[first+k] != 0 {
				most, d.source.frozen = abs(d.step[first+k]/d.x[first+k]), frozen|1<<k
			}
		}
		f32.Affine(d.step, sign*stride/most, d.step, 0)
		d.lambda = lambda
		if t := probe.mend(probe.try(d.x), proposal{predicted: d.cost}); t.ok && t.fall > -probe.noise.cost {
			return true
		}
	}
	return false
}
