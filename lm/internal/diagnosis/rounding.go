package diagnosis

import "github.com/fit32/fit32/f32"

// hasOffsetColumns is for the open direction in Step. It reports whether its parameters multiply data that
// differ only in their last digits, as Unix times do. Their columns are then all about constant, and
// either one is not quite so, or their terms cancel and drown the residual.
func (f *Fit) hasOffsetColumns() bool {
	const leastPart, constant = 0.1, 1e-3
	var sum, largest float32
	var varies, isMostlyNoise bool
	for j, p := range f.Step {
		if abs(p)*f.Norms[j] < leastPart {
			continue
		}
		s, ok := f.Survey(f.X, Request{HasColumn: true, Column: j})
		spread := (s.High - s.Low) / max(abs(s.Low), abs(s.High))
		if !ok || !(spread < constant) || f.SharesUnit(j) {
			return false
		}
		varies, isMostlyNoise = varies || spread > 4*(epsilon+f.DerivativeError()), s.isMostlyNoise()
		sum, largest = sum+s.High*f.X[j], max(largest, abs(s.High*f.X[j]))
	}
	return varies || abs(sum) < constant*largest && isMostlyNoise
}

// stiffError is the rounding error, over the whole residual, above which a row is stiff.
const stiffError = 1.0 / 64

// areFew tells the stiff rows of a problem from the rows of an exact fit, many of which have errors as large as its residual.
func (f *Fit) areFew(stiffRows int) bool { return stiffRows <= max(1, f.Rows/6) }

// tiesParameters reports whether the Jacobian has a weak direction, as it does where a stiff row joins two parameters.
func (f *Fit) tiesParameters() (promise float32, ties bool) {
	promise, ok := f.Factor(f.X, max(trace, f.Resolution()/16), nil, 0)
	return promise, ok && f.findWeakest() < weak
}

// isDrownedByStiffRows reports whether the rounding of a few rows outweighs others that are far above their own.
// One very stiff edge does that to a pose graph of any size.
func (f *Fit) isDrownedByStiffRows(s *Survey) bool {
	if !s.isMostlyNoise() || s.Signal <= negligible*s.Squares {
		return false
	}
	eased, ok := f.Survey(f.X, Request{GreatestError: stiffError * f.residual()})
	if !ok || !f.areFew(eased.Eased) {
		return false
	}
	_, ties := f.tiesParameters()
	return ties
}

// roundingBarsMinimum is for an end where the rounding of the terms is about as large as the residual. That is how
// an exact fit ends. It reports whether, instead, the data have a misfit of their own whose minimum float32 cannot reach.
func (f *Fit) roundingBarsMinimum() bool {
	const exact = 1e-5 // is the share of the cost that a step would leave, if the data are exact
	s, ok := f.Survey(f.X, Request{})
	switch {
	case !ok || f.Rows <= len(f.X):
		return false
	case f.hasCoarseParameter(&s) || f.isDrownedByStiffRows(&s):
		return true
	case f.DerivativeError() > 0:
		return false // the error of the derivatives would pass for a way down
	case s.Signal > s.Squares/2:
		// A stiff row that happens to be met makes the other directions look open. Scaled down, it no longer does.
		plain, ties := f.tiesParameters()
		if !ties {
			return false
		}
		eased, _ := f.Survey(f.X, Request{GreatestError: stiffError * f.residual()})
		promise, ok := f.Factor(f.X, trace, nil, stiffError*f.residual())
		share := 2 * promise / eased.Squares
		return ok && f.areFew(eased.Eased) && share-2*plain/s.Squares > max(1.0/8, 16*f.Tolerance) && 1-share > exact
	case s.Offset > s.Squares/2:
		// The parameters are far from their origin, and a much lower cost lies between the floats.
		// Rounding in the model would be spread over all the rows, and a step would leave most of it.
		const muchLower = 1.0 / 4
		promise, ok := f.Factor(f.X, trace, nil, 0)
		left := 1 - 2*promise/s.Squares
		return ok && left > exact && left*float32(f.Rows) < muchLower*float32(f.Rows-len(f.X)) && !f.isScaleFree(s.Offset)
	}
	return false
}

// isScaleFree reports whether doubling the free parameters, which rounds nothing, leaves the rows
// that cancel as they are. The terms of such a model, a homography for one, cancel without any offset.
func (f *Fit) isScaleFree(offset float32) bool {
	for j, x := range f.X {
		if f.Point[j] = x; f.IsFree(j) {
			f.Point[j] += x
		}
	}
	f.Project(f.Point)
	doubled, ok := f.Survey(f.Point, Request{})
	return ok && abs(doubled.Offset-offset) < negligible*offset
}

// hasCoarseParameter reports whether one parameter is so far from zero, as the time of
// a peak in Unix seconds is, that the model changes shape within a thousand of its roundings.
func (f *Fit) hasCoarseParameter(s *Survey) bool {
	const dominance, nudge = 1e4, 0x1p-13
	if !s.isMostlyNoise() || len(f.X) < 2 {
		return false
	}
	var top int
	var largest, second float32
	for j, norm := range f.Norms {
		if term := norm * abs(f.X[j]); !f.IsFree(j) {
			continue
		} else if term > largest {
			top, largest, second = j, term, largest
		} else {
			second = max(second, term)
		}
	}
	linear := nudge * largest * nudge * largest / 2
	if !(largest > dominance*second && linear > 16*f.Cost) || f.SharesUnit(top) || abs(s.Squares/2-f.Cost) > negligible*f.Cost { // a loss bends the cost too
		return false
	}
	clear(f.Step)
	f.Step[top] = nudge * f.X[top]
	rise, ok := f.Rise()
	return ok && f.Point[top] != f.X[top] && (rise < linear/2 || rise > 2*linear)
}

// isAtRoundingOfConstants is for a slope that no step can follow. When a correction near zero is fitted to exact data, the
// residual is the rounding of constants in the model. The cost then ignores a small part of a step, and follows the Jacobian over many steps.
func (f *Fit) isAtRoundingOfConstants() bool {
	const many, rootLambda = 1024, 1e-2
	promise, ok := f.Factor(f.X, rootLambda, nil, 0)
	if !ok {
		return false
	}
	last := float32(1)
	// By the Jacobian, the cost rises by t(t-2) promises after t steps.
	overForetold := func(t float32) float32 {
		f32.Affine(f.Step, t/last, f.Step, 0)
		rise, isNumber := f.Rise()
		last, ok = t, ok && isNumber
		return rise / (t * (t - 2) * promise)
	}
	part := 1 / (64 * sqrt(float32(f.Rows)))
	if !(abs(overForetold(-part)) < 0.5 || abs(overForetold(-part/16)) < 0.5) {
		return false
	}
	for t := float32(many); ok && t < 0x1p48; t *= many {
		if ratio := overForetold(t); ratio > 0.5 {
			return ok && ratio < 2
		}
	}
	return false
}
