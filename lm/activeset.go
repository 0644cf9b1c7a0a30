package lm

// The active set is the parameters that a step leaves alone: those that are fixed, those that the
// gradient presses against a bound, and those that the step itself would take out through one.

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

// A set has a bit for each parameter.
type set []uint32

func (s set) add(j int)      { s[j/32] |= 1 << (j % 32) }
func (s set) has(j int) bool { return s[j/32]&(1<<(j%32)) != 0 }

// mark adds parameter j to the active set, until holdsMarked is cleared.
func (s *source) mark(j int) {
	if !s.holdsMarked {
		clear(s.marked)
	}
	s.marked.add(j)
	s.holdsMarked = true
}

// firstHeld returns the first of cols parameters that may be in the active set.
func (s *source) firstHeld(cols int) int {
	if s.holdsMarked {
		return 0
	}
	return s.options.firstConstrained(cols)
}

// holding is the damping of a held parameter, over its scale.
const holding = 0x1p20

// hold takes the active set out of the step. It damps those parameters so hard
// that the others do not notice them, which leaves the structure as it is.
func (s *source) hold(damping []float32, first int, gradient []float32) {
	cols := len(s.x)
	for j := max(first, s.firstHeld(cols)); j < first+len(damping); j++ {
		k := j - first
		low, high := s.options.bounds(j, cols)
		pressed := s.x[j] <= low && gradient[k] >= 0 || s.x[j] >= high && gradient[k] <= 0
		if pressed || s.options.isPinned(j, cols) || s.holdsMarked && s.marked.has(j) {
			damping[k] += holding * s.scale[j]
		}
	}
}

// dropHeld clears what little of a step the held parameters got, which is about the residual over holding².
func (s *source) dropHeld(step []float32, residual float32) {
	cols := len(step)
	for j := s.firstHeld(cols); j < cols; j++ {
		isPressed := s.options.isAtBound(s.x, j) && abs(step[j])*s.scale[j] < residual*(1024/holding/holding)
		if isPressed || s.options.isPinned(j, cols) || s.holdsMarked && s.marked.has(j) {
			step[j] = 0
		}
	}
}

// markOutward holds the parameters that the step would take out through the bound that they are at,
// though their gradient leads in. It reports whether there are any, so that the step has to be solved again.
func (s *source) markOutward(step []float32) (found bool) {
	for j := s.options.firstConstrained(len(step)); j < len(step); j++ {
		if low, high := s.options.bounds(j, len(step)); s.x[j] <= low && step[j] < 0 || s.x[j] >= high && step[j] > 0 {
			s.mark(j)
			found = true
		}
	}
	return found
}

// room returns the share of a step that takes x just past the first bound in its way, or 1.
func (o *Options) room(x, step []float32) float32 {
	const past = 1 + 0x1p-10
	share := float32(1)
	for j := o.firstConstrained(len(x)); j < len(x); j++ {
		low, high := o.bounds(j, len(x))
		if to := x[j] + step[j]; to < low && x[j] > low || to > high && x[j] < high {
			share = min(share, (min(max(to, low), high)-x[j])/step[j]*past)
		}
	}
	return share
}
