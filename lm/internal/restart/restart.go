// Package restart decides what to try after a solve has ended badly. It knows neither how to descend nor how to diagnose.
package restart

// An Attempt is a way to set out from the start.
type Attempt struct {
	Lambda float32
	// Relative keeps each parameter from changing by many times its own size in a step.
	Relative bool
	// KeepsSigns keeps it on its side of zero too.
	KeepsSigns bool
	// Shrink, if not zero, multiplies the start. A rate that is far too large makes its term all or nothing, and a small one does not.
	Shrink float32
}

// An End is where an attempt led.
type End struct {
	Cost              float32
	IsMinimum, RanOff bool
	// IsDoubtful asks for a second opinion of a minimum.
	IsDoubtful bool
	// IsFinal says that another attempt would be no use, or is not allowed.
	IsFinal bool
}

// A Solver makes attempts.
type Solver interface {
	// Attempt descends from the start, and diagnoses the end.
	Attempt(Attempt) End
	// Keep makes the last attempt's end the answer.
	Keep()
	// HasCrossedZero reports whether some parameter of the answer differs in sign from the start.
	HasCrossedZero() bool
}

// attempts are more cautious than the first descent, which is the fastest from a fair start.
var attempts = [...]Attempt{{Lambda: 1, Relative: true}, {Lambda: 1, Relative: true, KeepsSigns: true}, {Lambda: 1, Shrink: 1.0 / 32}}

// SameCost is the share by which two costs may differ, and count as equal.
const SameCost = 1e-3

// Run follows a first descent, from a start of the given cost, with others until one ends at a sound minimum.
func Run(s Solver, initialCost float32, first End) {
	// Rates and half-saturations have poles at zero. A minimum beyond one leaves over this share of the cost.
	const poorFit = 0.1
	best, last := first, first
	for _, a := range attempts {
		if last.IsFinal || best.IsMinimum && !best.IsDoubtful && !(best.Cost > poorFit*initialCost && s.HasCrossedZero()) {
			return
		}
		if a.Shrink > 0 && !best.RanOff {
			return
		}
		if last = s.Attempt(a); isBetter(last, best) {
			best = last
			s.Keep()
		}
	}
}

// isBetter prefers the lower cost, and between equal ones, a minimum and then the earlier.
func isBetter(e, other End) bool {
	if e.IsMinimum && !other.IsMinimum {
		return e.Cost <= other.Cost*(1+SameCost)
	}
	return e.Cost < other.Cost*(1-SameCost)
}
