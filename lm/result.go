package lm

import "math"

// A Result reports on a solve. Whatever the Status, the parameters have a cost no higher than they came with,
// unless Options.Rematch or Batch.Active has changed what the cost is of.
type Result struct {
	Status Status
	// Cost and InitialCost are zero if the start could not be evaluated. One past
	// float32's range is reported as the nearest that it has; the solve itself is rescaled.
	Cost, InitialCost float32
	// Iterations counts the steps tried, whether taken or not.
	Iterations int
	// Damping is the lambda of the next step.
	Damping float32
	// Err is the model's own error when Status is ModelFailed. With another failure, it may name the cause.
	Err error
}

// A Status says why a solve ended.
type Status int

const (
	// Running is what OnIteration sees.
	Running Status = iota
	// Converged means a local minimum: the residual is at right angles to the column of every
	// free parameter, and Tolerance was met or no step, however lightly damped, lowers the cost.
	Converged
	// IterationLimit means that MaxIterations ran out.
	IterationLimit
	// OutOfTime means that Budget ran out.
	OutOfTime
	// Stopped means that OnIteration returned false.
	Stopped
	// Stalled means that no step lowered the cost, though the Jacobian says that
	// one should, or is all zeros. It may be wrong, or the model may have a kink or an edge here.
	Stalled
	// ModelFailed means that the model returned an error at the start.
	ModelFailed
	// NotFinite means that the parameters, the cost or the Jacobian had a NaN or an infinity at the start.
	NotFinite
	// RanOff means that the solve ended on a plateau, or with parameters on their
	// way to infinity, and not at a minimum. [Solver.Runaways] lists them.
	// Parameters that bear on under a sixteenth of the cost are not looked at: one distant point does not spoil a bundle.
	RanOff
	// NoInliers means that too few data pull on the fit: there are no residuals, all are switched off,
	// or so many lie where their loss is flat that the parameters can match the rest exactly.
	NoInliers
	// BeyondFloat32 means that rounding error hides the minimum, as when a curve's x is near 1e8.
	BeyondFloat32
)

// String returns the status in words.
func (s Status) String() string {
	return name(int(s), "running", "converged", "iteration limit", "out of time", "stopped", "stalled", "model failed", "not finite",
		"ran off", "no inliers", "beyond float32")
}

// Advice returns a sentence for the user on what went wrong and what to try.
// It is empty for Running, Converged and Stopped.
func (s Status) Advice() string {
	switch s {
	case IterationLimit, OutOfTime:
		return "The cost was still falling: start nearer the answer, or allow more work."
	case Stalled:
		return "No step lowers the cost, though it has a slope or no parameter has any effect: check the derivatives and the start, and look for a kink or a jump in the model."
	case ModelFailed, NotFinite:
		return "The model cannot be evaluated in float32 at the start: move the start, or rescale the data."
	case RanOff:
		return "Some parameters ran off to where the data no longer determine them: start nearer the answer, bound them, or use a simpler model."
	case NoInliers:
		return "Too few residuals are in use and within the loss's scale: widen the scale, narrow it in stages, or start nearer the answer."
	case BeyondFloat32:
		return "The model's terms cancel by more digits than float32 has: subtract an origin from the data, such as the mean of x, before rounding them to float32. Lighten any residual that far outweighs the rest. In place of a Cholesky method, use QR."
	}
	return ""
}

// epsilon is float32's unit roundoff.
const epsilon = 0x1p-24

var infinity = math.Float32frombits(0x7f800000)

func abs(x float32) float32   { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
func sqrt(x float32) float32  { return float32(math.Sqrt(float64(x))) }
func isFinite(x float32) bool { return abs(x) <= math.MaxFloat32 }
