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
	Cost      float32
	IsMinimum bool
	// IsDoubtful asks for a second opinion of a minimum.
	IsDoubtful bool
	// IsRounding says that rounding hides the minimum, which a smaller start would only disguise.
	IsRounding bool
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
		isSound := best.IsMinimum && !best.IsDoubtful && !(best.Cost > poorFit*initialCost && s.HasCrossedZero())
		if isSound || last.IsFinal || a.Shrink > 0 && best.IsRounding {
			return
		}
		// Between equal costs, a minimum is better, and then the earlier.
		last = s.Attempt(a)
		if last.Cost < best.Cost*(1-SameCost) || last.IsMinimum && !best.IsMinimum && last.Cost <= best.Cost*(1+SameCost) {
			best = last
			s.Keep()
		}
	}
}
