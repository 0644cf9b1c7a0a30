package lm

// roundingSums part the sum of the squared residuals by what rounding does to their rows.
type roundingSums struct {
	all    float32
	signal float32 // in rows that are far above their own error
	offset float32 // in the other rows, if their terms cancel so far that J x has under three digits

	easedRows int
}

// roundingBarsMinimum is for an end where the rounding of the terms is about as large as the residual. That is how
// an exact fit ends. It reports whether, instead, the data have a misfit of their own whose minimum float32 cannot reach.
func (d *descent) roundingBarsMinimum() bool {
	s := &d.source
	_, rows, cols := d.engine.Size()
	if rows <= cols || s.options.FiniteDifferences {
		return false // there is no misfit to see, or the error of the differences would pass for a way down
	}
	sums, ok := d.surveyRounding(d.x, 0)
	if !ok {
		return false
	}
	const nothing = 1e-5 // is what a step would leave of the misfit, if the data are exact
	switch {
	case sums.signal > sums.all/2:
		// A stiff row that happens to be met hides the way down, as the damping goes by its size. Eased, it still binds.
		// Rows that merely have large terms, as in an exact fit, do not tie their parameters so.
		plain, ok := d.promisedShare(0)
		if !ok || d.weakness()*weakSine < 1 {
			return false
		}
		share, ok := d.promisedShare(easedError * sqrt(sums.all))
		return ok && d.areFew(s.rounding().easedRows) && share-plain > max(1.0/8, 16*d.tolerance) && 1-share > nothing
	case sums.offset > sums.all/2:
		// Parameters far from their origin: between the floats lies a much lower cost. Rounding in
		// the model would be spread over all the rows.
		const muchLower = 1.0 / 4
		share, ok := d.promisedShare(0)
		return ok && 1-share > nothing && (1-share)*float32(rows) < muchLower*float32(rows-cols) && !d.isScaleFree(sums.offset)
	}
	return false
}

// isScaleFree reports whether doubling the free parameters, which rounds nothing, leaves the rows
// that cancel as they are. The terms of such a model, a homography for one, cancel without any offset.
func (d *descent) isScaleFree(offset float32) bool {
	for j, x := range d.x {
		if d.trial[j] = x; !d.options.isFixed(j, len(d.x)) {
			d.trial[j] += x
		}
	}
	d.options.project(d.trial)
	doubled, ok := d.surveyRounding(d.trial, 0)
	return ok && abs(doubled.offset-offset) < negligible*offset
}

// easedError is the rounding error, over the residual, above which a row may be stiff.
const easedError = 1.0 / 64

// areFew tells the stiff rows of a problem from the rows of an exact fit, many of which have errors as large as its residual.
func (d *descent) areFew(easedRows int) bool {
	_, rows, _ := d.engine.Size()
	return easedRows <= max(1, rows/6)
}

// drownsSignal reports whether the rounding of a few residuals outweighs others that are far from
// their own, and ties their parameters together. One very stiff edge does that to a pose graph of any size.
func (d *descent) drownsSignal() bool {
	if !(d.isMostlyNoise() && d.noise.signal > negligible*d.cost && d.weakness()*weakSine > 1) {
		return false
	}
	sums, ok := d.surveyRounding(d.x, easedError*sqrt(2*d.cost))
	return ok && d.areFew(sums.easedRows)
}

// surveyRounding keeps the other findings of the last pass over the Jacobian.
func (d *descent) surveyRounding(x []float32, greatestError float32) (sums roundingSums, ok bool) {
	s := &d.source
	s.wantRounding, s.greatestError = true, greatestError
	ok = s.startPass(x, nil, residuals)
	s.wantJacobian = true
	for w := range s.workers {
		s.workers[w].rounding = roundingSums{}
	}
	ok = ok && d.engine.Sweep(s)
	s.wantRounding = false
	return s.rounding(), ok
}

// promisedShare returns the share of the squared residuals that an undamped step would remove.
func (d *descent) promisedShare(greatestError float32) (share float32, ok bool) {
	d.source.wantRounding, d.source.greatestError = true, greatestError
	defer func() { d.source.wantRounding = false }()
	if _, err := d.factorUndamped(d.x); err != nil {
		return 0, false
	}
	return d.engine.Step(d.step) / d.source.rounding().all, true
}

func (s *source) rounding() (total roundingSums) {
	for w := range s.workers {
		part := s.workers[w].rounding
		total = roundingSums{total.all + part.all, total.signal + part.signal, total.offset + part.offset, total.easedRows + part.easedRows}
	}
	return total
}

// addRounding sorts the rows of a batch, after easing those that exceed the greatest error.
func (s *source) addRounding(sums *roundingSums, b *Batch) {
	var planes [3][MaxBatch]float32
	errors, scratch, output := planes[0][:b.Count], planes[1][:b.Count], planes[2][:b.Count]
	s.gatherFree(b)
	for i := range b.Rows {
		sumTerms(errors, output, scratch, b, i)
		r := b.Residual(i)
		for lane, squaredError := range errors {
			if s.greatestError > 0 && squaredError > s.greatestError*s.greatestError {
				weight := s.greatestError / sqrt(squaredError)
				r[lane] *= weight
				sums.easedRows++
				for j := range b.Cols {
					b.Jacobian(i, j)[lane] *= weight
				}
			}
			square, visible := r[lane]*r[lane], negligible*output[lane]
			if sums.all += square; square > farAboveError*squaredError {
				sums.signal += square
			} else if squaredError > visible*visible {
				sums.offset += square
			}
		}
	}
}
