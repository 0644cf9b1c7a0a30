// Package descent is the Levenberg-Marquardt iteration, after Moré, "The Levenberg-Marquardt algorithm:
// implementation and theory" (1978). It chooses the damping λ, takes or refuses steps, and says why it stopped.
//
// It knows no vector, no size and no caller. With J the Jacobian, r the residuals and D the parameters' scales,
// the step p minimises |Jp + r|² + λ|Dp|². R is the triangle of that problem, and Rp = -z.
package descent

// A Problem is a point x, with the arithmetic on it.
type Problem interface {
	// Cost returns |r|²/2 at x.
	Cost() float32
	// Propose solves for the step from x. It may use the λ that was foretold to Try instead.
	Propose(lambda float32) (Step, Fault)
	// LengthSlope returns -d log|Dp| / dλ for the step proposed.
	LengthSlope(length float32) float32
	// Try measures the cost after the step, clipped to the bounds. If nextLambda is not zero, the
	// trial point will probably be the next x, so the same pass may begin to propose a step from it.
	Try(nextLambda float32) Trial
	// Room returns the share of the step that reaches the first bound in its way, or 1.
	Room() float32
	// Shorten multiplies the step by a share.
	Shorten(share float32)
	// ChangesUnder reports whether the step changes each parameter by less than a share of its size, or by its rounding.
	ChangesUnder(share float32) bool
	// Correct moves the trial point on by a step from there.
	Correct(lambda float32) Trial
	// Accept moves x to the trial point. It may give a reason to stop.
	Accept(Trial) Reason
	// Undo takes back the step just accepted, and reports whether there was one.
	Undo() bool
	// Proceed counts a trial, or gives the reason why there must be no more.
	Proceed() Reason
	// Report follows each step that was taken or refused. It may give a reason to stop.
	Report(lambda float32) Reason
}

// A Step is what the linear model says of a step p.
type Step struct {
	Lambda    float32
	Explained float32 // |z|
	Length    float32 // |Dp|
	Size      float32 // |Dx|
	// Undamped is the part of |Dp|² in columns whose damping was too slight to be applied.
	Undamped float32
	// Rounding is the error to expect in a difference of two costs near x.
	Rounding float32
}

// Predicted returns the fall in cost: (|z|² + λ|Dp|²)/2.
func (s *Step) Predicted() float32 { return (s.Explained*s.Explained + s.damped()) / 2 }

// damped returns λ|Dp|², which is |z|² - |Jp|².
func (s *Step) damped() float32 { return s.Lambda * max(s.Length*s.Length-s.Undamped, 0) }

// feelsDamping reports whether the damping holds back enough of |z|² to matter. Along an open direction it holds back all.
func (s *Step) feelsDamping() bool {
	const asGoodAsNone = 1e-3
	return s.damped() > asGoodAsNone*s.Explained*s.Explained
}

// curvature returns (|Jp|² + λ|Dp|²)/|Dp|². Adding it to λ halves a step that keeps its direction.
func (s *Step) curvature() float32 { return s.Explained / s.Length * s.Explained / s.Length }

// A Fault says why there is no step.
type Fault int

const (
	None Fault = iota
	// Singular means that the factorization broke down, which more damping may cure.
	Singular
	// BadPoint means that the model has no finite Jacobian at x.
	BadPoint
)

// A Trial is what a step led to.
type Trial struct {
	OK         bool // the cost is a number
	Clipped    bool // by a bound
	Cost, Fall float32
}

// A Reason says why a descent stopped.
type Reason int

const (
	Running Reason = iota
	// SmallFall means that a step promised less than the tolerance.
	SmallFall
	// SmallSlope means that the slope along the step is within the rounding error of the gradient.
	SmallSlope
	// Rounding means that the steps have stopped shrinking, and the cost is too coarse to judge them.
	Rounding
	// NoDescent means that no step, however short, lowers the cost.
	NoDescent
	// Vanished means that the cost is zero, or so small that the residuals need another unit.
	Vanished
	// Failed means a BadPoint with no step to take back.
	Failed
	// Only the Problem gives the rest.
	Cycled // matching again has led back to an earlier point
	IterationLimit
	OutOfTime
	Stopped
)
