package lm

import "github.com/fit32/fit32/f32"

const (
	defaultLambda = 1e-4
	// Below this, the damping is lost in the rounding error of R.
	leastLambda    = 1e-13
	greatestLambda = 1e16
	// With less damping than this, only a weak direction can make a step too long.
	valleyLambda = 1e-5
	// A parameter's scale follows its column's norm up at once, and down by this
	// factor a step, so that one whose effect fades is not thrown far away.
	scaleDecay = 0.8
	// Above this lambda the scale does not fall. Damping that heavy stands in for
	// the curvature of large residuals, which does not fade with a column's norm.
	curvatureLambda = 1e-2
	// releaseFactor is how fast lambda falls once the cost can no longer guide it.
	releaseFactor = 100
	// A step's gain is its fall in cost over the predicted one.
	poorGain, goodGain = 0.25, 0.75
)

// A damper chooses lambda: by Nielsen's rule when backtracking, and as a first
// guess under More, which then fits it to the radius of the trust region.
type damper struct {
	// followsValleys says that a step that runs up the side of a valley will be mended.
	followsValleys bool
	lambda, growth float32
	least          float32 // leastLambda, unless Options.Damping is lower
	radius         float32 // zero until a step has been tried
	goodLambda     float32 // of the last step that the cost confirmed
}

func (d *damper) start(lambda float32) {
	d.lambda, d.growth, d.radius = min(max(lambda, d.least), greatestLambda), 2, 0
}

func (d *damper) inValley() bool { return d.followsValleys && d.lambda < valleyLambda }

// accept follows a step that gave gain times the predicted fall.
func (d *damper) accept(gain, length float32) {
	d.goodLambda, d.growth = d.lambda, 2
	miss := 2*min(gain, 1) - 1
	factor := max(0.1, 1-miss*miss*miss)
	if d.inValley() && gain > poorGain {
		factor = min(factor, 0.25) // mend repairs a step that this makes too long
	}
	d.lambda = max(d.lambda*factor, d.least)
	switch {
	case gain < poorGain:
		d.radius = length / 2
	case gain > goodGain:
		d.radius = max(d.radius, 2*length)
	default:
		d.radius = max(d.radius, length)
	}
}

// refuse follows a step that failed. Its length is not a positive number if there was no step at all.
func (d *damper) refuse(length float32) {
	if length > 0 && isFinite(length) {
		d.radius = length / d.growth
	} else {
		d.radius, d.growth = 0, max(d.growth, 8)
	}
	d.lambda, d.growth = d.lambda*d.growth, 2*d.growth
}

// fitRegion looks for the lambda whose step is about as long as the radius, by
// Moré's safeguarded Newton iteration on the reciprocal of the length.
func (r *search) fitRegion(p proposal) (proposal, bool) {
	const tries, slack = 8, 0.1
	low, high := float32(0), float32(greatestLambda)
	for range tries {
		excess := p.length/r.radius - 1
		if r.radius == 0 || p.length == 0 || abs(excess) <= slack || excess < 0 && (r.lambda <= r.least || r.isAlmostUndamped(p)) {
			break
		}
		if excess > 0 {
			low = r.lambda
		} else {
			high = r.lambda
		}
		// The length's derivative by lambda is -length |q|², with R'q = D²step/length.
		q := r.trial
		f32.Mul(q, r.source.scale, r.step)
		f32.Affine(q, 1/p.length, q, 0)
		f32.Mul(q, q, r.source.scale)
		r.engine.SolveRT(q)
		norm := f32.Norm(q)
		if r.lambda += excess / norm / norm; !(r.lambda > low && r.lambda < high) {
			r.lambda = max(high/1000, sqrt(low*high))
		}
		r.lambda = max(r.lambda, r.least)
		var ok bool
		if !r.factor(r.x, nil, false) {
			return p, false
		} else if p, ok = r.solveStep(); !ok {
			return p, false
		}
	}
	return p, true
}

// isAlmostUndamped reports whether the damping holds back next to nothing of what a step explains.
func (r *search) isAlmostUndamped(p proposal) bool { return sqrt(r.lambda)*p.length < p.explained/32 }
