package lm

import "github.com/fit32/fit32/f32"

// An ending follows the steps whose predicted fall is below the cost's noise, and says when they should stop.
type ending struct {
	// A small step may only show that the damping is heavy, or that it rests on a column's
	// former norm. So before a solve ends, a probe drops the remembered norms and lets the
	// damping go, until it hides nothing or a step fails.
	probing bool
	// refused says that a step from this point has failed.
	refused bool
	// progressed says that the last step lowered the cost.
	progressed bool
	// wantsStep says that the step proposed is worth taking unseen.
	wantsStep bool
	lastMove  float32 // the length of the last step, or zero
	scatter   float32 // the mean square length of the steps averaged
	averaged  int     // steps so far
}

func (e *ending) noteProgress() { *e = ending{progressed: true, lastMove: e.lastMove} }

type decision int

const (
	stepOn decision = iota
	shorten
	stopUnlessLowered
	stopHere
)

// longStep is the length of a step, over that of the parameters, beyond which the probe does not go.
const longStep = 0.25

// decide is for a step below the noise.
func (d *descent) decide(p proposal) decision {
	e := &d.ending
	if d.meetsTolerance(p, 0) {
		return stopHere
	}
	hidden := sqrt(d.lambda)*d.weakness() > 0.1 // the damping is a tenth of some pivot
	move, progressed := d.movement(), e.progressed
	shrinking := e.lastMove == 0 || move < 0.9*e.lastMove
	e.progressed, e.wantsStep, e.lastMove = false, shrinking, move
	switch {
	case !d.noise.isMeasured:
		return stepOn
	case hidden && !e.probing:
		e.probing, e.refused = true, false
		return stepOn
	case e.refused:
		return stopUnlessLowered
	case hidden && p.length > longStep*d.source.size():
		// A long step that promises nothing may follow a direction that the data leave open, and is not tried.
		if d.isStride() {
			return shorten
		}
		return stopHere
	case hidden && d.lambda > leastLambda:
		return stepOn
	case hidden || move == 0:
		return stopHere
	case e.averaged == 0 && (shrinking || progressed) && p.explained > d.noise.residual/8:
		e.wantsStep = true
		return stepOn
	}
	return d.average(p)
}

// isCreeping reports whether the least damping still holds back a step that promises little. What is left lies in a direction too weak for float32.
func (d *descent) isCreeping(p proposal) bool {
	return d.lambda <= leastLambda && d.watch.isDampedAway && p.predicted < levelCosine*levelCosine*d.cost
}

// isExact reports whether the residual is far below the rounding of the largest terms, and the step is in part lost to
// that of the parameters. A residual with small terms, such as that of a line's point at the origin, could shrink for ever.
func (d *descent) isExact(p proposal) bool {
	return 64*sqrt(2*d.cost) < epsilon*d.source.size() && d.movement() < 0.99*p.length
}

// hasVanished reports whether a singular minimum at zero has been approached as far as the start's
// digits go. Nothing else ends that descent, as the noise shrinks with the parameters.
func (d *descent) hasVanished(p proposal) bool {
	w := &d.watch
	if d.lambda > 4*leastLambda || !w.isDampedAway || p.predicted > d.cost/8 || w.first > 0 {
		return false
	}
	for k, norm := range w.norms {
		if w.origin[k] != 0 && abs(d.x[k]) > epsilon*abs(w.origin[k]) || d.source.scale[k] > 2*norm {
			return false
		}
	}
	return f32.MaxAbs(d.x) < epsilon*f32.MaxAbs(w.origin)
}

// average is for steps that are rounding noise. If a weak direction still makes
// them long, each points at another noisy estimate of the minimum, and taking a
// falling share of each leaves x at their mean.
func (d *descent) average(p proposal) decision {
	const (
		mostEstimates = 64
		visible       = 0x1p-17 // the error of the mean over the parameters, both scaled
		weak          = 4       // a step over the part of the residual that it explains
	)
	e := &d.ending
	if e.averaged == 0 && (d.tolerance > 0 || p.length < weak*p.explained) {
		return stopHere
	}
	e.scatter += (p.length*p.length - e.scatter) / float32(e.averaged+1)
	if e.averaged == mostEstimates || sqrt(e.scatter/float32(e.averaged+1)) < visible*d.source.size() {
		return stopHere
	}
	e.averaged, e.wantsStep = e.averaged+1, true
	f32.Affine(d.step, 1/float32(e.averaged), d.step, 0)
	return stepOn
}

// movement returns |D step|, without the part of each entry that is a few roundings of its
// parameter. A stiff parameter that cannot get closer would mask the others' progress.
func (d *descent) movement() float32 {
	const roundings = 2 * epsilon
	var squares float32
	var buffer [2][128]float32
	for first := 0; first < len(d.x); first += len(buffer[0]) {
		n := min(len(buffer[0]), len(d.x)-first)
		x, step, move, least := d.x[first:][:n], d.step[first:][:n], buffer[0][:n], buffer[1][:n]
		magnitude(move, step)
		magnitude(least, x)
		f32.Combine(move, 1, move, -roundings, least, 0)
		f32.Clamp(move, move, 0, infinity)
		f32.Mul(move, move, d.source.scale[first:][:n])
		squares += f32.Dot(move, move)
	}
	return sqrt(squares)
}

// weakness returns the most that a parameter's scale exceeds its pivot in R. It overwrites the trial point.
func (d *descent) weakness() float32 {
	d.engine.Diagonal(d.trial)
	f32.Div(d.trial, d.source.scale, d.trial)
	return f32.MaxAbs(d.trial)
}

// mostSmallFalls is how many falls within the tolerance, in a row, end a solve whatever the damping hides.
// It has been let go by then, and the steps only wander along a gauge.
const mostSmallFalls = 12

// A tracker sets its own Damping, with a tolerance this loose or as few iterations.
const looseTolerance, fewIterations = 1e-3, 100

// isHurried reports whether the caller would not want a pass over the model spent on checking an exact fit.
func (o *Options) isHurried() bool {
	return o.Damping > 0 && (o.Tolerance >= looseTolerance || o.MaxIterations > 0 && o.MaxIterations < fewIterations)
}

// meetsTolerance reports whether a step's fall is small enough to end on. A step that the damping kept short says nothing of the minimum.
func (d *descent) meetsTolerance(p proposal, fall float32) bool {
	small := d.tolerance * d.cost
	if small == 0 || p.predicted > small || fall > small || d.lambda > 1 || d.source.holdsClipped {
		return false
	}
	// Without the damping, a longer step in the same direction would gain |z|⁴/|J step|²/2.
	squares := p.explained * p.explained
	undampedShare := 1 - d.lambda*p.length*p.length/squares
	// That misses a direction which the step has not begun to follow. A caller who sets a heavy
	// damping and a loose tolerance, as a tracker does, has chosen to leave such directions alone.
	isHidden := d.watch.isDampedAway && (d.options.Damping == 0 || d.lambda < defaultLambda || d.tolerance < looseTolerance)
	return !isHidden && (squares == 0 || squares/2 <= 2*small*undampedShare)
}

const (
	// levelCosine is the largest cosine between the residual and a free column at a minimum.
	// It leaves room for a Jacobian of few digits. One parameter alone could then gain 0.02% of the cost.
	levelCosine = 1.0 / 64
	// nothingLeft is the slope where the cost is zero, or too small to matter.
	nothingLeft = -1
	// underflow is the least float32 that has all its digits.
	underflow = 0x1p-126
)

// conclude names the end of a descent, and is the only source of Converged. It returns
// Running if it has found a way on. slope bounds |J_j'r|/|J_j| over the free columns j.
func (d *descent) conclude(slope float32) Status {
	residual := sqrt(2 * d.cost)
	isRounded := residual > 0 && residual < 8*epsilon*d.source.size()
	if slope != nothingLeft && residual > underflow*d.source.unit {
		isLevel := slope <= max(levelCosine, 2*sqrt(d.tolerance))*residual+8*d.noise.residual
		// Constants inside the model have a rounding too, which shows only as steps that change nothing.
		isLevel = isLevel || d.cost < 4*d.grainCost && d.reported < 1e-8*d.result.InitialCost
		isLevel = isLevel || d.lambda >= 1 && (d.cost < 4*d.grainCost || d.hasAllButVanished()) && d.isLostInGrain(0)
		if d.source.largest() == 0 && !d.options.fixesAll(len(d.x)) {
			return Stalled
		} else if !isLevel && d.lambda < 1 {
			// The bound on the slope is close only under heavy damping, whose steps follow the gradient.
			d.damper.start(1)
			d.ending.probing, d.ending.refused = true, true
			return Running
		} else if d.diagnoses && d.drownsSignal() {
			return BeyondFloat32
		} else if status, found := d.diagnose(isLevel); found {
			return status
		} else if !isLevel {
			return Stalled
		}
	}
	if isRounded && d.diagnoses && !d.options.isHurried() && d.roundingBarsMinimum() {
		return BeyondFloat32
	}
	return Converged
}
