package descent

const (
	epsilon = 0x1p-24
	// With no Tolerance, a step must promise a fall that a float32 cost can hold, or change some parameter by this share of its size.
	finestFall, finestStep = 2 * epsilon, 1e-5
	// A step that promises under this share of the cost is not worth a pass once the tolerance is met, or a second try if it is refused.
	slightFall = 1e-6
	// A step of this share of |Dx| is too short for curvature to spoil it. If it is refused, the cause is rounding
	// that the Problem's estimate has missed, as that of constants in the model.
	slightStep = 1e-3
	// A step has shrunk if it is shorter than this share of the last.
	contraction = 0.9
)

// isSlight reports whether a step that was refused should be the last.
func (s *Step) isSlight(cost float32) bool {
	return s.Predicted() <= max(s.Rounding, slightFall*cost) && s.Length <= slightStep*s.Size
}

// stopTest says whether the step proposed shows that the descent is over.
func (d *descent) stopTest(cost float32) Reason {
	s := &d.step
	squares := s.Explained * s.Explained
	// Without the damping, a longer step in the same direction would gain |z|⁴/|Jp|²/2.
	undampedShare := 1 - s.damped()/squares
	promisesUnder := func(share float32) bool { return squares/2 <= share*cost*undampedShare }
	switch {
	case squares == 0, promisesUnder(d.Tolerance), promisesUnder(finestFall) && d.ChangesUnder(finestStep):
		return SmallFall
	case undampedShare < 0.5 && squares <= d.Cut*sqrt(2*cost)*s.Length: // |z|²/|Dp| ≤ cut |r|
		return SmallSlope
	case d.taken.Length == 0 || s.Explained <= contraction*d.taken.Explained:
		return Running
	case s.Predicted() <= s.Rounding && !d.lowered:
		return Rounding
	case s.Explained <= epsilon*d.Longest: // the few rows of an exact fit whose terms are all small could shrink for ever
		return Rounding
	}
	return Running
}
