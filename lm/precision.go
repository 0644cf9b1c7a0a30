package lm

// isBeyondFloat32 tells a direction that rounding has lost from one that the model leaves open.
func (d *descent) isBeyondFloat32(f undamped) bool {
	const cancellation, swelling = 32, 1e3
	_, rows, _ := d.engine.Size()
	if _, inflation := d.weakest(f); !f.isOpen(inflation) || d.options.Method >= QRCholesky || rows <= len(d.x) {
		return false
	}
	cancels := d.noise.isMeasured && cancellation*d.noise.output < d.source.size()
	// Terms that have swollen until their rounding is what is left of the residual.
	drowns := d.isMostlyNoise() && d.source.size() > swelling*d.startSize*d.source.unit && d.reported > negligible*negligible*d.result.InitialCost
	return d.hasOffsetColumns(f) || cancels && (drowns || f.rank == len(d.x) || d.fadesByDegrees(f))
}

// weakest returns the free watched parameter with the greatest inflation.
func (d *descent) weakest(f undamped) (k int, inflation float32) {
	for other, norm := range d.watch.norms {
		if j := d.watch.first + other; norm > 0 && !f.isHeld(j) {
			if v := f.inflation(j); !(v <= inflation) {
				k, inflation = other, v
			}
		}
	}
	return k, inflation
}

// fadesByDegrees holds open parameters until none is left, and reports whether the rest are still barely determined.
// That is how the columns of a polynomial far from zero look. Fixing a gauge leaves the rest clear.
func (d *descent) fadesByDegrees(f undamped) bool {
	defer func(frozen uint64) { d.source.frozen = frozen }(d.source.frozen)
	for range d.watch.norms {
		k, inflation := d.weakest(f)
		if f.tolerance > 0x1p-16 {
			break // finite differences this coarse blur the gap
		} else if !f.isOpen(inflation) {
			return inflation*weakSine > 1
		}
		d.source.frozen |= 1 << k
		var err error
		if f, err = d.factorUndamped(d.x); err != nil {
			break
		}
	}
	return false
}

// hasOffsetColumns reports whether the open parameters multiply data that differ only in their last digits.
func (d *descent) hasOffsetColumns(f undamped) bool {
	w := &d.watch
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
			varies = varies || spread > rounding+4*d.source.differenceError()
			sum, largest = sum+high*d.x[j], max(largest, abs(high*d.x[j]))
		}
	}
	return varies || abs(sum) < constant*largest && d.isMostlyNoise()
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

// widenRange takes in the batch's entries of a column.
func (w *worker) widenRange(column int) {
	b := &w.batch
	for lane := range b.Count {
		for j := range b.Cols {
			for i := 0; i < b.Rows && b.Column(lane, j) == column; i++ {
				w.low, w.high = min(w.low, b.Jacobian(i, j)[lane]), max(w.high, b.Jacobian(i, j)[lane])
			}
		}
	}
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
