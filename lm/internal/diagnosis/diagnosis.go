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
	// and Step to the step, and returns the fall in cost that this promises.
	Factor(at []float32, rootLambda float32, held []int) (promise float32, ok bool)
	Triangle // of the last Factor
	// Resolution returns the strength below which the last Factor cannot tell a direction from an open one.
	Resolution() float32
	// DerivativeError returns the relative error of the last Jacobian's columns, if they are finite differences.
	DerivativeError() float32
	// Rise sets Point to X moved by Step, and returns how much higher the cost is there.
	Rise() (rise float32, ok bool)
	// Survey sums over the rows at X, and over those of one column.
	Survey(column int) (Survey, bool)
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

	Rows            int
	Cost, Tolerance float32
	// Of the descent's last step: its damping, |Dx|, the rounding error of the cost, and a bound on every |Jⱼ·r|/|Jⱼ|.
	Lambda, Size, Rounding, Slope float32
	// CanResume says that a further descent may be asked for.
	CanResume bool
	// MayCutOff says that some loss may be flat. IsManifold says that only steps lead to valid points.
	MayCutOff, IsManifold bool
	// LeastNorm is the shortest column that can be factored.
	LeastNorm float32

	// faint are the first few parameters that have next to no effect, and held is room for a list of parameters.
	faint []int
	held  [mostFaint]int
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
	// A direction this strong is clearly determined.
	distinct = 1e-2
	// negligible is a share whose square is lost among a few roundings: half of float32's digits.
	negligible = 1e-3
	// A parameter takes part in a direction if it has this much of |Dp|.
	leastPart = 0.1
	// A change in the cost of under this share is none to speak of.
	flat = 1e-4
	// A strength or a damping this many times another is well clear of it.
	far = 8
)

// IsLevel reports whether a bound on every |Jⱼ·r|/|Jⱼ| is that of a minimum: at most max(1/64, 2√Tolerance)|r| + 8ε|Dx|.
func IsLevel(slope, cost, size, tolerance float32) bool {
	return slope <= max(levelCosine, 2*sqrt(tolerance))*sqrt(2*cost)+termsRounding(size)
}

// termsRounding bounds the residual that the rounding of terms of size |Dx| may leave.
func termsRounding(size float32) float32 { return 8 * epsilon * size }

// Diagnose names the end. A well determined minimum costs no pass over the model.
func Diagnose(f *Fit) Verdict {
	if f.MayCutOff && f.hasTooFewInliers() {
		return NoInliers
	}
	if !IsLevel(f.Slope, f.Cost, f.Size, f.Tolerance) || !f.isFirm() {
		if verdict := f.examine(); verdict != Minimum {
			return verdict
		}
	}
	if f.residual() < termsRounding(f.Size) && f.roundingBarsMinimum() {
		return BeyondFloat32
	}
	return Minimum
}

// isFirm reports whether the descent's last R has no weak direction, and none that the damping could have held back.
// Its last step was then nearly that of Gauss and Newton.
func (f *Fit) isFirm() bool {
	const margin = 32 // a pivot can be this much stronger than the weakest direction
	return f.LeastPivot() > max(distinct, margin*sqrt(f.Lambda))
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
	s, ok := f.Survey(NoColumn)
	return ok && s.Outliers > 0 && s.Rows <= len(f.X) && s.Squares/2 <= 16*max(f.Tolerance, negligible*negligible)*f.Cost
}

// factorUndamped factors the Jacobian at X, with only the trace of damping that keeps R invertible.
func (f *Fit) factorUndamped() (promise float32, ok bool) {
	if promise, ok = f.Factor(f.X, epsilon, nil); ok {
		return promise, true
	}
	return f.Factor(f.X, f.Resolution(), nil) // the normal equations need more
}

// examine is for an end that has a weak direction, a faded column, heavy damping or a slope.
func (f *Fit) examine() Verdict {
	if f.Resolution() > negligible && f.CanResume && f.Tolerance == 0 {
		return Unfinished // the normal equations cannot tell what is left, so only trying will
	}
	promise, ok := f.factorUndamped()
	if !ok {
		return f.judgeSlope()
	}
	for j, norm := range f.Norms {
		if norm < f.LeastNorm && norm*abs(f.X[j]) > f.residual() && f.IsFree(j) {
			return BeyondFloat32 // it matters, but its column is too small to be factored
		}
	}
	farthest, reach := f.farthestChange()
	isUnsettled := reach > 1.0/4
	const lastDigits = 64 * epsilon // of a parameter, which are hardly more than its rounding
	if reach <= lastDigits {
		promise = 0 // x is as near as the start's digits can say
	}
	strength, resolution := f.findWeakest(), f.Resolution()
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
	// matters is the share of the cost for which it is worth letting an open direction drift.
	const matters = 0.02
	if isOpen && promise > matters*f.Cost {
		f.IsDoubtful = promise > f.Rounding && f.mayRunOff(farthest)
		// With this much damping an open direction promises nothing, so what is left lies in others.
		if promise, ok = f.Factor(f.X, far*resolution, nil); ok && f.CanResume && promise > max(matters*f.Cost, f.Rounding) {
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
	// A parameter near zero is measured by a share of its start, or if that was zero, of the others' terms.
	const ofStart, ofOthers = 1.0 / 16, 1.0 / 64
	terms := f.Size
	for j, norm := range f.Norms {
		terms = max(terms, norm*abs(f.start(j)))
	}
	for j, step := range f.Step {
		size := max(abs(f.X[j]), ofStart*abs(f.start(j)))
		if f.start(j) == 0 && f.Norms[j] > 0 {
			size = max(size, ofOthers*terms/f.Norms[j])
		}
		if abs(step) > reach*size {
			farthest, reach = j, abs(step)/size
		}
	}
	return farthest, reach
}

// leastPromise returns the fall in cost that is worth a further descent.
func (f *Fit) leastPromise() float32 {
	e := epsilon * f.Size
	return max(max(16*f.Tolerance, 2*epsilon)*f.Cost, min(e*e/float32(f.Rows), f.Rounding))
}

// judgeSlope is for an end at which the linear model still promises a fall. At a singular minimum it always does.
func (f *Fit) judgeSlope() Verdict {
	// Under a damping of 1, the promise is at least a quarter of the scaled gradient's square. The scale of a faint parameter is no guide.
	promise, ok := f.Factor(f.X, 1, f.faint)
	if ok && (IsLevel(2*sqrt(promise), f.Cost, f.Size, f.Tolerance) || f.isAtRoundingOfConstants()) {
		return Minimum
	}
	return Stalled
}

func abs(x float32) float32  { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
