// Package diagnosis names the point at which a descent has stopped: a minimum, a runaway, too few inliers,
// or rounding that hides the answer. It reads the model, there and nearby, and never moves the point.
//
// With D the norms of the Jacobian's columns, a direction's strength σ is |Jp|/|Dp|. It is at most about 1.
package diagnosis

import "math"

// A Reader evaluates the model. It works in the vectors of a Fit.
type Reader interface {
	// LeastPivot returns the least diagonal entry of the descent's last R, over its scale. It overwrites Point.
	LeastPivot() float32
	// Factor factors [J; √λ D] at a point, without the held parameters. It sets Norms to D
	// and Step to the step, and returns the fall in cost that this promises. greatestError is as in a Request.
	Factor(at []float32, rootLambda float32, held []int, greatestError float32) (promise float32, ok bool)
	Triangle // of the last Factor, or before any, of the descent's last step
	// Resolution returns the strength below which the last Factor cannot tell a direction from an open one.
	Resolution() float32
	// DerivativeError returns the relative error of the last Jacobian's columns, if they are finite differences.
	DerivativeError() float32
	// Rise sets Point to X moved by Step, and returns how much higher the cost is there.
	Rise() (rise float32, ok bool)
	Survey(at []float32, request Request) (Survey, bool)
	// IsFree reports whether parameter j is neither fixed nor at a bound.
	IsFree(j int) bool
	// SharesUnit reports whether parameter j is part of a translation or the like.
	SharesUnit(j int) bool
	// Project moves a point within the bounds.
	Project(point []float32)
}

// A Triangle solves with R, and with its transpose, in place.
type Triangle interface {
	SolveR(v []float32)
	SolveRT(v []float32)
}

// A Fit is the end of a descent.
type Fit struct {
	Reader
	// X is the end. Start is where its last parameters began, and only those can run off. Neither is written.
	X, Start []float32
	// Norms, Step and Point are scratch.
	Norms, Step, Point []float32
	// Runaways gets a bit for each of Start that ran off.
	Runaways []uint32
	// IsDoubtful is set if the residual lies partly along a direction that is too weak to follow.
	IsDoubtful bool

	Rows                         int
	Cost, InitialCost, Tolerance float32
	// Of the descent's last step: its damping, |Dx|, the rounding error of the cost, and a bound on every |Jⱼ·r|/|Jⱼ|.
	Lambda, Size, Rounding, Slope float32
	// CanResume says that a further descent may be asked for, and WasRefused that this one ended on a step that failed.
	CanResume, WasRefused bool
	// MayCutOff says that some loss may be flat. IsManifold says that only steps lead to valid points.
	MayCutOff, IsManifold bool
	// LeastNorm is the shortest column that can be factored.
	LeastNorm float32

	// suspects has room for the parameters that are being looked at, and the first settled of them are at minima along their own axes.
	suspects [mostSuspects]int
	settled  int
}

// A Verdict names an end.
type Verdict int

const (
	Minimum Verdict = iota
	// Unfinished means that the damping has held back a direction that the data do determine.
	Unfinished
	Stalled
	RanOff
	NoInliers
	BeyondFloat32
)

const (
	epsilon = 0x1p-24
	// levelCosine is the largest cosine between the residual and a free column at a minimum.
	// It leaves room for a Jacobian of few digits. One parameter alone could then gain 0.02% of the cost.
	levelCosine = 1.0 / 64
	// A direction this strong is clearly determined, and one this weak costs a step half of float32's digits.
	distinct, weak = 1e-2, 1e-3
	// negligible is a change in the residual, over the residual, that changes the cost by a millionth.
	negligible = 1e-3
	// lastDigits is a change in a parameter, over its size, that is hardly more than its rounding.
	lastDigits = 64 * epsilon
	// matters is the share of the cost by which a point must not miss the minimum.
	matters = 0.02
)

// IsLevel reports whether a bound on every |Jⱼ·r|/|Jⱼ| is that of a minimum: at most max(1/64, 2√Tolerance)|r| + 8ε|Dx|.
func IsLevel(slope, cost, size, tolerance float32) bool {
	return slope <= max(levelCosine, 2*sqrt(tolerance))*sqrt(2*cost)+8*epsilon*size
}

// Diagnose names the end. A well determined minimum costs no pass over the model.
func Diagnose(f *Fit) Verdict {
	if f.MayCutOff && f.hasTooFewInliers() {
		return NoInliers
	}
	// The rows of an exact fit whose terms are all small could shrink for ever, far below the rounding of the others.
	isExact := 16*f.residual() < epsilon*f.Size && f.Cost < epsilon*epsilon*f.InitialCost
	if !isExact && !(IsLevel(f.Slope, f.Cost, f.Size, f.Tolerance) && f.isFirm()) {
		if verdict := f.examine(); verdict != Minimum {
			return verdict
		}
	}
	if f.residual() < 8*epsilon*f.Size && f.roundingBarsMinimum() {
		return BeyondFloat32
	}
	return Minimum
}

// isFirm reports whether the descent's last R has no weak direction, and none that the damping makes up half of.
// Its last step was then nearly that of Gauss and Newton.
func (f *Fit) isFirm() bool {
	const margin = 32 // a pivot can be this much stronger than the weakest direction
	pivot, damping := f.LeastPivot(), sqrt(f.Lambda)
	return pivot > distinct && (pivot > margin*damping || f.findWeakest() > 2*damping)
}

// inStart returns the place of parameter j in Start, which is negative if it has none.
func (f *Fit) inStart(j int) int { return j - len(f.X) + len(f.Start) }

func (f *Fit) start(j int) float32 {
	if k := f.inStart(j); k >= 0 {
		return f.Start[k]
	}
	return f.X[j]
}

func (f *Fit) residual() float32 { return sqrt(2 * f.Cost) }

// hasTooFewInliers reports whether a loss has cut off all but so few rows that the parameters match them exactly.
func (f *Fit) hasTooFewInliers() bool {
	s, ok := f.Survey(f.X, Request{CountsRows: true})
	return ok && s.Outliers > 0 && s.Rows <= len(f.X) && s.Squares/2 <= 16*max(f.Tolerance, negligible*negligible)*f.Cost
}

// trace is a damping, as √λ, that keeps R invertible and hides nothing that float32 can see.
const trace = epsilon

// examine is for an end that has a weak direction, a faded column, heavy damping or a slope.
func (f *Fit) examine() Verdict {
	resolution := f.Resolution()
	if resolution > weak && f.CanResume && f.Tolerance == 0 {
		return Unfinished // the normal equations cannot tell what is left, so only trying will
	}
	promise, ok := f.Factor(f.X, trace, nil, 0)
	if resolution = f.Resolution(); !ok {
		if promise, ok = f.Factor(f.X, resolution, nil, 0); !ok {
			return f.judgeSlope()
		}
	}
	for j, norm := range f.Norms {
		if norm < f.LeastNorm && norm*abs(f.X[j]) > f.residual() && f.IsFree(j) {
			return BeyondFloat32 // it matters, but its column is too small to be factored
		}
	}
	farthest, reach := f.farthestChange()
	isUnsettled := reach > 1.0/4
	if reach <= lastDigits {
		promise = 0 // x is as near as the start's digits can say
	}
	strength := f.findWeakest()
	isOpen := strength < resolution
	// The error of finite differences is an upper estimate, so a direction somewhat below it is still tried.
	mayBeReal := !isOpen || f.DerivativeError() > 0 && strength > resolution/16
	if f.CanResume && mayBeReal && (promise > f.leastPromise() || f.Tolerance > 0 && isUnsettled && f.mayRunOff(farthest) && f.bearsOnFit(farthest)) {
		return Unfinished
	}
	switch {
	case isOpen && f.hasOffsetColumns():
		return BeyondFloat32
	case strength < distinct && (isOpen && reach > lastDigits || isUnsettled) && f.isInEndlessValley(strength):
		return RanOff
	case f.isOnPlateau():
		return RanOff
	}
	if isOpen && promise > matters*f.Cost {
		f.IsDoubtful = promise > f.Rounding && f.mayRunOff(farthest)
		// With this much damping an open direction promises nothing, so what is left lies in others.
		promise, ok = f.Factor(f.X, 8*resolution, nil, 0)
		if _, reach = f.farthestChange(); ok && reach <= lastDigits {
			return Minimum
		} else if ok && f.CanResume && promise > max(matters*f.Cost, f.Rounding) {
			return Unfinished
		}
	}
	if promise <= levelCosine*levelCosine*f.Cost {
		return Minimum
	}
	return f.judgeSlope()
}

// farthestChange returns the parameter that Step changes most for its size, and that change over the size.
func (f *Fit) farthestChange() (farthest int, reach float32) {
	// A parameter near zero is measured by a share of its start, or if that was zero, of the other parameters' terms.
	const ofStart, ofOthers = 1.0 / 16, 1.0 / 64
	others := f.Size
	for j, norm := range f.Norms {
		others = max(others, norm*abs(f.start(j)))
	}
	for j, step := range f.Step {
		size := max(abs(f.X[j]), ofStart*abs(f.start(j)))
		if f.start(j) == 0 && f.Norms[j] > 0 {
			size = max(size, ofOthers*others/f.Norms[j])
		}
		if abs(step) > reach*size {
			farthest, reach = j, abs(step)/size
		}
	}
	return farthest, reach
}

// leastPromise returns the fall in cost that is worth a further descent.
func (f *Fit) leastPromise() float32 {
	const finest, afterRefusal = 2 * epsilon, 1e-4 // shares of the cost
	e := epsilon * f.Size
	if f.WasRefused {
		return max(max(16*f.Tolerance, afterRefusal)*f.Cost, f.Rounding)
	}
	return max(max(16*f.Tolerance, finest)*f.Cost, min(e*e/float32(f.Rows), f.Rounding))
}

// judgeSlope is for an end at which the linear model still promises a fall. At a singular minimum it always does.
func (f *Fit) judgeSlope() Verdict {
	// Under a damping of 1, the promise is at least a quarter of the scaled gradient's square.
	promise, ok := f.Factor(f.X, 1, f.suspects[:f.settled], 0)
	survey, _ := f.Survey(f.X, Request{})
	switch {
	case !ok || f.Slope > math.MaxFloat32: // the model overflows just beyond X
		return Stalled
	case f.isDrownedByStiffRows(&survey) || f.hasCoarseParameter(&survey):
		return BeyondFloat32
	case IsLevel(2*sqrt(promise), f.Cost, sqrt(survey.Errors)/epsilon, f.Tolerance) || f.isAtRoundingOfConstants():
		return Minimum
	}
	return Stalled
}

func abs(x float32) float32  { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
