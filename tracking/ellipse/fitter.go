package ellipse

import (
	"fmt"
	"slices"
	"time"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
)

const (
	minPoints = 5
	// maxCapacity is the limit on a Fitter's points.
	maxCapacity = 1 << 24
	// bound keeps the centre and the entries of S within this many times the points' spread.
	// Without it, points that prefer a parabola or a hyperbola draw the fit off to infinity.
	bound = 100
	// costTolerance leaves the parameters far closer to the minimum than the noise puts that.
	costTolerance = 1e-6
)

// FitterOptions configures a [Fitter]. The zero value is plain least squares.
type FitterOptions struct {
	// Loss discounts outliers. Its scale is a distance, in the unit of the points.
	Loss lm.Loss
	// Budget ends a fit's iterations once it has passed. Zero means no limit.
	Budget time.Duration
	// Workers is the number of goroutines that the solver may use. Zero means one.
	Workers int
}

// Fitter fits an ellipse to points by their orthogonal distances.
type Fitter struct {
	options lm.Options
	budget  time.Duration
	loss    lm.Loss
	robust  bool
	// maxRounds limits how often the solver is started again from a new projection.
	maxRounds int

	frame     frame
	model     model // holds the points, in the frame
	ruler     ruler
	consensus consensus
	sample    [3][tile]float32 // x, y and distance, for a robust start
}

// NewFitter returns a fitter for up to capacity points, from 5 to 2^24.
func NewFitter(capacity int, options FitterOptions) (*Fitter, error) {
	if capacity < minPoints || capacity > maxCapacity {
		return nil, fmt.Errorf("ellipse: a capacity of %d points: want from %d to %d", capacity, minPoints, maxCapacity)
	}
	f := &Fitter{maxRounds: 5, budget: options.Budget, loss: options.Loss, robust: options.Loss.Scale() != 0, options: lm.Options{
		Loss: options.Loss, Budget: options.Budget, Workers: options.Workers,
		MaxIterations: 60, Tolerance: costTolerance, Damping: 1e-6, SkipDiagnosis: true,
	}}
	if err := f.model.compile(capacity, f.options); err != nil {
		return nil, fmt.Errorf("ellipse: %w", err)
	}
	return f, nil
}

// Fit returns the ellipse nearest to the points (x[i], y[i]), and needs no guess.
//
// The result is Degenerate for fewer than five distinct points, points on one line, a coordinate
// that is not finite, or more points than the capacity. Fit panics if x and y differ in length.
func (f *Fitter) Fit(x, y []float32) Result {
	return f.refine(x, y, axes{}, startClock(f.budget))
}

// Refine is Fit from a start, such as the last frame's result. A start that is not an ellipse of
// about the points' place and size is ignored.
func (f *Fitter) Refine(x, y []float32, start Ellipse) Result {
	return f.refine(x, y, start.axes(), startClock(f.budget))
}

func (f *Fitter) refine(x, y []float32, start axes, clock clock) Result {
	if len(x) != len(y) {
		panic(fmt.Sprintf("ellipse: %d x and %d y coordinates", len(x), len(y)))
	}
	distinct := countDistinct(x, y)
	if distinct < minPoints || len(x) > cap(f.model.x) || !f.load(x, y) {
		return Result{Status: Degenerate}
	}
	if start = f.frame.toLocal(start); !start.isUsable() {
		start = f.guess()
	}
	fit := f.solve(start, clock)

	result := Result{
		Ellipse: f.frame.toWorld(fit.axes).ellipse(), Status: Uncertain,
		RMS: f.frame.scale * fit.rms, Iterations: fit.iterations,
	}
	if !finite(result.CX) || !finite(result.CY) || !finite(result.A) || !finite(result.RMS) || !(result.B > 0) {
		return Result{Status: Degenerate}
	}
	if fit.settled && f.isPinnedDown(fit, distinct) {
		result.Status = OK
	}
	return result
}

// countDistinct counts different points, as far as the count matters to a fit's status.
func countDistinct(x, y []float32) int {
	var seen [32][2]float32
	count := 0
	for i := 0; i < len(x) && count < len(seen); i++ {
		if point := [2]float32{x[i], y[i]}; !slices.Contains(seen[:count], point) {
			seen[count] = point
			count++
		}
	}
	if count == len(seen) {
		return len(x)
	}
	return count
}

// load moves the points into their own frame. It fails unless they span a plane.
func (f *Fitter) load(x, y []float32) bool {
	m := &f.model
	m.resize(len(x))
	if !f.frame.enter(m.x, m.y, x, y, m.angles) || f.frame.thickness < 2*f.frame.resolution {
		return false
	}
	if f.options.Loss = f.loss.Scaled(1 / f.frame.scale); f.robust && m.Configure(f.options) != nil {
		f.options.Loss = lm.Loss{} // a scale so far from the points' own tells none of them apart
	}
	return true
}

// isUsable reports whether an ellipse in the points' frame can start a fit.
func (e axes) isUsable() bool {
	return abs(e.cx) < bound && abs(e.cy) < bound && e.a < bound && e.a > 1.0/bound && e.b > epsilon && e.b <= e.a && finite(e.cos)
}

// solution is a fit in the points' frame.
type solution struct {
	axes
	rms        float32
	iterations int
	settled    bool // it came to rest inside the bounds
}

// solve alternates the solver with projection, which frees any point whose angle is held on the
// wrong side of a thin ellipse.
func (f *Fitter) solve(start axes, clock clock) solution {
	n := float32(len(f.model.x))
	fit := solution{axes: start}
	f.project(start)
	for round := range f.maxRounds {
		f.options.Budget = clock.remaining()
		_ = f.model.Configure(f.options) // Compile accepted them, and the budget is not negative
		result := f.model.Solve()
		fit.iterations += result.Iterations
		inside := f32.MaxAbs(f.model.shape[:]) < bound

		fit.axes = f.model.form().axes()
		fit.a = max(fit.a, epsilon)
		fit.b = max(fit.b, epsilon*fit.a)
		if fit.a-fit.b < f.frame.resolution { // its direction would be that of the input's rounding
			fit.b = fit.a
		}
		fit.rms = sqrt(f.project(fit.axes) / n)
		rested := result.Status == lm.Converged || result.Status == lm.Stalled
		fit.settled = inside && (rested || result.Status == lm.OutOfTime)

		freed := fit.rms+4*epsilon*fit.a < 0.999*sqrt(2*result.Cost/n)
		if f.robust { // the cost is not the sum of squares, so just go round once more
			freed = round == 0
		}
		if !(rested && freed || result.Status == lm.IterationLimit) {
			break
		}
	}
	return fit
}

// project sets the parameters to an ellipse and each point's nearest angle on it.
// It returns the sum of the squared distances.
func (f *Fitter) project(e axes) (squares float32) {
	x, y := f.model.x, f.model.y
	var lost float32 // by rounding, so far
	for first := 0; first < len(x); first += tile {
		end := min(first+tile, len(x))
		term := f.ruler.project(f.model.angles[first:end], e, x[first:end], y[first:end]) + lost
		sum := squares + term
		squares, lost = sum, term-(sum-squares)
	}
	f.model.setForm(e.form())
	return squares
}
