package lm

import (
	"math/bits"

	"github.com/fit32/fit32/f32"
)

// The active set is the parameters that a step leaves alone: those that are fixed, and those
// that the gradient presses against a bound. A step that crosses a bound is clipped, which
// spoils it for the other parameters. The next is then solved with the clipped ones held,
// and if clipping has done badly, steps stop at the first bound that they reach.

// bounds returns those of parameter j of cols.
func (o *Options) bounds(j, cols int) (low, high float32) {
	low, high = -infinity, infinity
	if k := j - cols + len(o.Lower); k >= 0 {
		low = o.Lower[k]
	}
	if k := j - cols + len(o.Upper); k >= 0 {
		high = o.Upper[k]
	}
	return low, high
}

// isPinned reports whether Fixed names parameter j.
func (o *Options) isPinned(j, cols int) bool {
	k := j - cols + len(o.Fixed)
	return k >= 0 && o.Fixed[k]
}

// isFixed reports whether Fixed, or equal bounds, keep parameter j from moving.
func (o *Options) isFixed(j, cols int) bool {
	low, high := o.bounds(j, cols)
	return low == high || o.isPinned(j, cols)
}

func (o *Options) isAtBound(x []float32, j int) bool {
	low, high := o.bounds(j, len(x))
	return x[j] <= low || x[j] >= high
}

func (o *Options) fixesAll(cols int) bool {
	for j := range cols {
		if !o.isFixed(j, cols) {
			return false
		}
	}
	return true
}

// zeroFixed clears the lanes of a batch's parameter j in which that is fixed.
func (o *Options) zeroFixed(b *Batch, j int) {
	cols := len(b.x)
	if o.firstConstrained(cols) == cols {
		return
	}
	if b.raw.Shares && j >= b.raw.Latent {
		if o.isFixed(b.Column(0, j), cols) {
			clear(b.Param(j))
		}
		return
	} else if b.raw.Shares && b.Column(b.Count-1, j) < o.firstConstrained(cols) {
		return
	}
	plane := b.Param(j)
	for lane := range plane {
		if o.isFixed(b.Column(lane, j), cols) {
			plane[lane] = 0
		}
	}
}

// firstConstrained returns the first of cols parameters that may be bounded or fixed.
func (o *Options) firstConstrained(cols int) int {
	return max(0, cols-max(len(o.Lower), len(o.Upper), len(o.Fixed)))
}

// project moves x into its bounds, and reports whether that changed it.
func (o *Options) project(x []float32) (moved bool) {
	for j := o.firstConstrained(len(x)); j < len(x); j++ {
		if low, high := o.bounds(j, len(x)); (x[j] < low || x[j] > high) && !o.isPinned(j, len(x)) {
			x[j], moved = min(max(x[j], low), high), true
		}
	}
	return moved
}

// markClipped notes which parameters a step has left at a bound.
func (d *descent) markClipped() {
	clear(d.source.clipped)
	for j := d.options.firstConstrained(len(d.x)); j < len(d.x); j++ {
		if d.options.isAtBound(d.x, j) {
			d.source.clipped.add(j)
		}
	}
}

// holdOutward holds the parameters that the step would take out through the bound that they are at,
// though their gradient leads in. It reports whether there are any, so that the step has to be solved again.
func (d *descent) holdOutward() (found bool) {
	if !d.source.holdsClipped {
		clear(d.source.clipped)
	}
	for j := d.options.firstConstrained(len(d.x)); j < len(d.x); j++ {
		if low, high := d.options.bounds(j, len(d.x)); d.x[j] <= low && d.step[j] < 0 || d.x[j] >= high && d.step[j] > 0 {
			found = found || !d.source.clipped.has(j)
			d.source.clipped.add(j)
		}
	}
	d.source.holdsClipped = d.source.holdsClipped || found
	return found
}

// truncate shortens a step to just past the first bound that it reaches. Unlike a clipped one, it then
// still leads downhill. But it takes a step for each bound, so it is not for one that reaches very many.
func (d *descent) truncate(p proposal) proposal {
	const past, most = 1 + 0x1p-10, 16
	share, reached := float32(1), 0
	for j := d.options.firstConstrained(len(d.x)); j < len(d.x); j++ {
		low, high := d.options.bounds(j, len(d.x))
		x, step := d.x[j], d.step[j]
		if room := min(max(x+step, low), high) - x; (x+step < low || x+step > high) && room != 0 && step != 0 {
			share, reached = min(share, room/step*past), reached+1
		}
	}
	if share < 1 && reached <= most {
		f32.Affine(d.step, share, d.step, 0)
		p.length, p.predicted, p.truncated = share*p.length, share*(2-share)*p.predicted, true
	}
	return p
}

// A set has a bit for each parameter.
type set []uint32

func (s set) add(j int)      { s[j/32] |= 1 << (j % 32) }
func (s set) has(j int) bool { return s[j/32]&(1<<(j%32)) != 0 }

// hold takes the active set out of the step. It damps those parameters so hard
// that the others do not notice them, which leaves the structure as it is.
func (s *source) hold(damping []float32, first int, gradient []float32) {
	cols := len(s.x)
	for left := s.frozen; left != 0; left &= left - 1 {
		if j := s.watch.first + bits.TrailingZeros64(left); j >= first && j < first+len(damping) {
			damping[j-first] += holding * s.scale[j]
		}
	}
	for j := max(first, s.options.firstConstrained(cols)); j < first+len(damping); j++ {
		k := j - first
		low, high := s.options.bounds(j, cols)
		clipped := s.holdsClipped && s.clipped.has(j)
		pressed := s.x[j] <= low && (clipped || gradient[k] >= 0) || s.x[j] >= high && (clipped || gradient[k] <= 0)
		if pressed || s.options.isPinned(j, cols) {
			damping[k] += holding * s.scale[j]
		}
	}
}

// holding is the damping of a held parameter, over its scale.
const holding = 0x1p20

// dropHeld clears what little of a step the held parameters got, which is about the residual over holding².
func (s *source) dropHeld(step []float32, residual float32) {
	cols := len(step)
	for left := s.frozen; left != 0; left &= left - 1 {
		step[s.watch.first+bits.TrailingZeros64(left)] = 0
	}
	for j := s.options.firstConstrained(cols); j < cols; j++ {
		if s.options.isPinned(j, cols) || s.options.isAtBound(s.x, j) && abs(step[j])*s.scale[j] < residual*(1024/holding/holding) {
			step[j] = 0
		}
	}
}
