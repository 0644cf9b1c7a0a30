package diagnosis

import "github.com/fit32/fit32/f32"

// hasOffsetColumns is for the open direction in Step. It reports whether its parameters multiply data that
// differ only in their last digits, as Unix times do. Their columns are then all about constant, and
// either one is not quite so, or their terms cancel and drown the residual.
func (f *Fit) hasOffsetColumns() bool {
	var sum, largest float32
	var varies, isNoise bool
	for j, p := range f.Step {
		if abs(p)*f.Norms[j] < leastPart {
			continue
		}
		s, ok := f.Survey(j)
		spread := (s.High - s.Low) / max(abs(s.Low), abs(s.High))
		if !ok || !(spread < negligible) || f.SharesUnit(j) {
			return false
		}
		varies, isNoise = varies || spread > 4*(epsilon+f.DerivativeError()), s.isMostlyNoise()
		sum, largest = sum+s.High*f.X[j], max(largest, abs(s.High*f.X[j]))
	}
	return varies || abs(sum) < negligible*largest && isNoise
}

// roundingBarsMinimum is for an end where the rounding of the terms is about as large as the residual. That is how
// an exact fit ends. It reports whether, instead, the data have a misfit of their own whose minimum float32 cannot reach.
func (f *Fit) roundingBarsMinimum() bool {
	s, ok := f.Survey(NoColumn)
	hasLoss := abs(s.Squares/2-f.Cost) > negligible*f.Cost // which bends the cost as a coarse parameter does
	if !ok || f.Rows <= len(f.X) {
		return false
	} else if s.isMostlyNoise() && !hasLoss && f.hasCoarseParameter() {
		return true
	}
	// If most rows are far above their own rounding, a few heavy ones have it all.
	hasHeavyRows := s.Misfits > f.Rows/2
	if !hasHeavyRows && s.Offset <= s.Squares/2 {
		return false
	}
	promise, ok := f.factorUndamped()
	strength := f.findWeakest()
	isOpen := strength < f.Resolution()
	if hasHeavyRows {
		// Such a row hides what the others say of the parameters that it joins, or its rounding outweighs them.
		return ok && (isOpen || strength < negligible && s.isMostlyNoise())
	} else if isOpen {
		return false // the terms of a model with a free scale, such as a homography, cancel without any offset
	}
	// Far from their origin, the floats are so coarse that a much lower cost may lie between them. A step
	// would leave next to nothing of the cost if the data were exact, and most of it if it were the model's rounding.
	const muchLower = 1.0 / 8
	left := 1 - 2*promise/s.Squares
	return ok && left > negligible*negligible && left*float32(f.Rows) < muchLower*float32(f.Rows-len(f.X))
}

// hasCoarseParameter reports whether one parameter is so far from zero, as the time of
// a peak in Unix seconds is, that the model changes shape within two thousand of its roundings.
func (f *Fit) hasCoarseParameter() bool {
	const nudge = 2048 * epsilon
	var top int
	var largest, second float32
	for j, norm := range f.Norms {
		if term := norm * abs(f.X[j]); f.IsFree(j) {
			if second = max(second, min(term, largest)); term > largest {
				top, largest = j, term
			}
		}
	}
	linear := nudge * largest * nudge * largest / 2
	if !(nudge*largest > second && linear > 16*f.Cost) || f.SharesUnit(top) {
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
	const many = 1024
	promise, ok := f.Factor(f.X, distinct, nil)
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
	small, large := overForetold(-1/(many*sqrt(float32(f.Rows)))), overForetold(many)
	return ok && abs(small) < 0.5 && large > 0.5 && large < 2
}
