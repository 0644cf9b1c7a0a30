package lm

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// Options tune a Solver. The zero value solves by QR as far as float32 allows.
// The Solver keeps the slices, so their entries may be changed between solves.
type Options struct {
	// Method is how steps are computed.
	Method Method
	// Scaling is how the damping is shared among the parameters.
	Scaling Scaling
	// FiniteDifferences has the solver find the Jacobian, so that the model need
	// only give residuals. The model must then read its parameters through
	// Batch.Param alone, as a BlockFunc does, and cannot have a Prepare method.
	FiniteDifferences bool

	// Sigma weights the data: the residuals of block k, and their derivatives, are
	// divided by Sigma[k], its standard deviation, before any loss. Entries must be
	// positive, and +Inf leaves a block out. Blocks past the end of the slice have a Sigma of 1.
	Sigma []float32
	// AbsoluteSigma says that the residuals, over their Sigma, are known to have a
	// variance of 1. Otherwise standard errors take the variance from the fit.
	AbsoluteSigma bool

	// Loss applies to every block that Losses leaves out.
	Loss Loss
	// Losses gives ranges of blocks a loss of their own. They must be in order, and not overlap.
	Losses []LossRange
	// Robust is how a loss enters the Jacobian.
	Robust Robust
	// Graduate, up to 20, first solves with every loss's scale doubled this many
	// times, and then halves it stage by stage. That escapes poor minima of a
	// narrow loss. Reported costs are those of the final loss throughout.
	Graduate int

	// Lower, Upper and Fixed bound parameters or hold them where they are. Use an
	// infinity for no bound. A start outside the bounds is first moved onto them.
	//
	// A slice shorter than x applies to the last parameters, not the first: Fixed:
	// []bool{true, false} holds x[len(x)-2]. Shared parameters come after latent
	// ones, so such a slice stays right when Resize changes the length of x.
	Lower, Upper []float32
	Fixed        []bool
	// Update, if not nil, replaces dst = x + step, for rotations and other
	// manifolds. The Jacobian is then that with respect to step, at zero.
	Update func(dst, x, step []float32)

	// SameUnit, where it is true, says that a parameter has the unit of the one before it, as the
	// last two of a translation's or a rotation's three do. They then share one scale, so a direction
	// that the data leave open stays where it is, and has an error of +Inf, even if it lies along one
	// of them. A short slice applies to the last parameters. A run must stay within a parameter block.
	SameUnit []bool
	// Rematch, if not nil, is called at the start and after each step taken, but the last that MaxIterations allows.
	// It may change the parameters, the model's data or the pattern, though not the length of x, and reports
	// whether it did. The cost is then measured afresh. An error ends the solve with ModelFailed.
	Rematch func(x []float32) (changed bool, err error)

	// A solve is a descent, a diagnosis of where it ended, and restarts if that was no minimum.
	//
	// SkipRestarts leaves out the restarts: up to three more descents from the start, with more caution.
	// There are none under Graduate or Rematch, or where leading blocks have parameters of their own beside shared ones.
	//
	// SkipDiagnosis leaves out both, as suits a tracker. No pass over the model then follows the
	// descent, the Status is never RanOff or BeyondFloat32, and Converged only says that the steps
	// became small. Each saves a copy of x in the workspace.
	SkipRestarts, SkipDiagnosis bool

	// MaxIterations limits the steps tried in one solve. The default is 500 from each start.
	MaxIterations int
	// Budget, if not zero, ends a solve before an iteration that would overrun it, judging by the last one.
	Budget time.Duration
	// Tolerance ends a solve once a step promises to lower the cost by less than this
	// fraction. With zero, a solve goes on until rounding error stops it.
	Tolerance float32
	// OnIteration, if not nil, is called at the start, and whenever a step (or a
	// few that belong together) has been taken or refused. x then holds the best
	// point so far. It returns false to end the solve.
	OnIteration func(Result) bool

	// Damping is the first lambda, relative to the squared column norms. The default is 1e-4.
	// Lambda never falls below 1e-13, or below Damping if that is less.
	Damping float32
	// WarmStart has each solve start with the damping that suited the end of the last.
	WarmStart bool

	// Workers is how many goroutines share a large problem, up to 64. The default
	// is 1. With more, the model and a custom loss are called concurrently.
	// Results repeat exactly for a given count. The goroutines sleep between
	// solves, and end when the Solver is collected as garbage.
	Workers int
	// Memory, if not nil, becomes the workspace. It needs WorkspaceSize bytes.
	Memory []byte
	// MaxBytes, if not zero, has a larger workspace refused before it is allocated. If only the copies
	// of x do not fit it, or Memory, the solver does without: it never restarts, or ends with RanOff.
	MaxBytes int
}

// A Method is a way to compute steps.
type Method int

const (
	// QR factors the Jacobian together with its damping, and backtracks on lambda.
	QR Method = iota
	// More factors the Jacobian once, then R with the damping for each lambda
	// that Moré's trust-region search tries. It never evaluates a Jacobian twice.
	More
	// QRCholesky backtracks like QR, with QR for the block-diagonal part and
	// Cholesky for the rest. It is faster where the rest is wide, and squares its condition number.
	QRCholesky
	// Cholesky backtracks on the normal equations throughout.
	Cholesky
)

// String returns "qr", "more", "qr-cholesky" or "cholesky".
func (m Method) String() string { return name(int(m), "qr", "more", "qr-cholesky", "cholesky") }

func name(value int, names ...string) string {
	if value < 0 || value >= len(names) {
		return fmt.Sprintf("unknown (%d)", value)
	}
	return names[value]
}

// A Scaling is a way to share the damping among the parameters.
type Scaling int

const (
	// Marquardt damps each parameter by the norm of its column of the Jacobian, whatever its units.
	Marquardt Scaling = iota
	// Levenberg damps all alike, by the largest column norm at the start.
	Levenberg
)

const (
	maxWorkers  = 64
	maxGraduate = 20
)

// check returns what is wrong with the options for a shape of cols columns.
func (o *Options) check(cols int) error {
	for _, field := range [...]struct {
		name        string
		value, most int64
	}{
		{"Method", int64(o.Method), int64(Cholesky)}, {"Scaling", int64(o.Scaling), int64(Levenberg)}, {"Robust", int64(o.Robust), int64(Root)},
		{"Graduate", int64(o.Graduate), maxGraduate}, {"Workers", int64(o.Workers), maxWorkers},
		{"MaxIterations", int64(o.MaxIterations), math.MaxInt64}, {"Budget", int64(o.Budget), math.MaxInt64}, {"MaxBytes", int64(o.MaxBytes), math.MaxInt64},
		{"the length of Lower", int64(len(o.Lower)), int64(cols)}, {"the length of Upper", int64(len(o.Upper)), int64(cols)},
		{"the length of Fixed", int64(len(o.Fixed)), int64(cols)}, {"the length of SameUnit", int64(len(o.SameUnit)), int64(cols)},
	} {
		if field.value < 0 {
			return fmt.Errorf("%s is negative", field.name)
		} else if field.value > field.most {
			return fmt.Errorf("%s is %d, and can be at most %d", field.name, field.value, field.most)
		}
	}
	if !(o.Tolerance >= 0 && o.Damping >= 0 && isFinite(o.Tolerance) && isFinite(o.Damping)) {
		return fmt.Errorf("the Tolerance %g and the Damping %g must be finite and not negative", o.Tolerance, o.Damping)
	}
	if o.FiniteDifferences && o.Update != nil {
		return errors.New("FiniteDifferences cannot follow an Update rule: give the Jacobian")
	}
	for j := cols - max(len(o.Lower), len(o.Upper)); j < cols; j++ {
		if low, high := o.bounds(j, cols); !(low <= high && low <= math.MaxFloat32 && high >= -math.MaxFloat32) {
			return fmt.Errorf("no value of parameter %d lies between its bounds, %g and %g", j, low, high)
		}
	}
	for k, sigma := range o.Sigma {
		if !(sigma > 0) {
			return fmt.Errorf("the weight Sigma[%d] is %g, and must be positive", k, sigma)
		}
	}
	return o.checkLosses()
}

func (o *Options) checkLosses() error {
	end, err := 0, o.Loss.check()
	for k := 0; err == nil && k < len(o.Losses); k++ {
		r := &o.Losses[k]
		if r.First < end || r.Count < 0 || r.Count > math.MaxInt-r.First {
			return fmt.Errorf("the range Losses[%d], with First %d and Count %d, is out of order or overlaps", k, r.First, r.Count)
		}
		end, err = r.First+r.Count, r.Loss.check()
	}
	return err
}
