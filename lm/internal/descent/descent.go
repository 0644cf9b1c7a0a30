package descent

import (
	"cmp"
	"math"
)

// Options describe one descent.
type Options struct {
	// Lambda is the first damping, and Least the lowest that it may fall to.
	Lambda, Least float32
	// Tolerance is the share of the cost that a step must promise. Zero goes on as far as float32 allows.
	Tolerance float32
	// Cut is the error of the scaled Jacobian. A direction whose singular value is below it is left where it is.
	Cut float32
	// LeastCost is the cost at which the residuals count as having vanished.
	LeastCost float32
	// StopsShort leaves out the step that meets the tolerance.
	StopsShort bool
	// Longest is the greatest |Dp| taken so far, as by an earlier descent which this one continues.
	Longest float32
	// TrustRegion fits λ to a radius, as Moré does. Otherwise λ itself is raised and lowered.
	TrustRegion bool
	// Uphill is for a Jacobian that is not quite the cost's, so that the cost is no judge of a step.
	// Steps are taken as Gauss-Newton takes them, until this many have raised the cost.
	Uphill int
}

// An End says how a descent stopped.
type End struct {
	Reason Reason
	// Step is the last that was proposed.
	Step Step
	// Lambda is the damping for a further step, and GoodLambda that of the last one taken, or zero.
	Lambda, GoodLambda float32
	// Longest is the greatest |Dp| taken.
	Longest float32
}

type descent struct {
	Problem
	Options
	lambda float32
	growth float32 // the factor by which the next refusal shortens the step
	radius float32 // of the trust region, or zero until a step has been tried
	// step is the latest proposed, and taken the last accepted.
	step, taken Step
	// excess is how far the cost is above the least so far. Only rounding can make it positive.
	excess float32
	// lowered says that the last step taken gained on the least cost so far.
	lowered bool
	// trusted says that the linear model held for the last step.
	trusted bool
}

// Run descends until there is a reason to stop.
func Run(problem Problem, options Options) End {
	d := descent{Problem: problem, Options: options, lambda: min(max(options.Lambda, options.Least), greatestLambda), growth: 2, trusted: true}
	for {
		reason := d.iterate()
		if (reason == Rounding || reason == NoDescent) && d.step.Predicted() <= d.step.Rounding {
			reason = cmp.Or(d.average(), reason)
		}
		if reason != Running {
			return End{reason, d.step, d.lambda, d.taken.Lambda, d.Longest}
		}
	}
}

// iterate proposes a step, and takes or refuses it.
func (d *descent) iterate() Reason {
	cost := d.Cost()
	if cost <= d.LeastCost {
		return Vanished
	} else if d.lambda > greatestLambda {
		return NoDescent
	} else if reason := d.Proceed(); reason != Running {
		return reason
	}
	switch d.propose() {
	case BadPoint:
		if !d.Undo() {
			return Failed
		}
		d.step, d.lambda = d.taken, d.taken.Lambda
		return d.refuse()
	case Singular:
		d.step = Step{}
		return d.refuse()
	}
	reason := d.stopTest(cost)
	takesLast := reason == SmallFall && d.step.Predicted() > slightFall*cost && !d.StopsShort
	if reason != Running && !takesLast {
		return reason
	}
	trial, gain := d.try(cost, reason == Running)
	var interrupt Reason
	if gain > 0 {
		interrupt = d.accept(trial, gain)
	} else if interrupt = d.refuse(); reason == Running && d.step.isSlight(cost) {
		reason = NoDescent
	}
	if interrupt != Running {
		return interrupt
	}
	return reason
}

func (d *descent) propose() (fault Fault) {
	if d.step, fault = d.Propose(d.lambda); fault == None && d.TrustRegion {
		fault = d.fitRegion()
	}
	if fault == None {
		d.lambda = d.step.Lambda
	}
	return fault
}

// try returns a trial and its gain: the fall in cost over the predicted one. A step with a positive gain is taken.
func (d *descent) try(cost float32, hasNext bool) (t Trial, gain float32) {
	var next float32
	if hasNext && d.trusted {
		next = d.lowest(cost)
	}
	predicted, rounding := d.step.Predicted(), d.step.Rounding
	switch t = d.Try(next); {
	case d.Uphill > 0 && t.OK && !t.Clipped && predicted > rounding:
		if t.Fall < 0 {
			d.Uphill--
		}
		d.excess = min(t.Fall, 0) // so that accept counts from the new cost
		return t, 1
	case t.Clipped && !(t.Fall > 0):
		// Clipping has spoilt the step for the other parameters. Up to the first bound it leads downhill.
		if share := d.Room(); share < 1 && d.Proceed() == Running {
			d.Shorten(share)
			predicted *= share * (2 - share)
			t = d.Try(0)
		}
	case t.OK && t.Fall < -rounding && d.lambda < valleyLambda:
		if t = d.correct(t); t.OK && t.Fall > 0 {
			return t, neutralGain
		}
	}
	switch {
	case !t.OK:
		return t, 0
	case predicted <= rounding:
		// Near a minimum the cost changes by less than its rounding error while only half of x's digits
		// are right. The step is still accurate (Conn, Gould and Toint, "Trust-Region Methods", 17.4.2).
		return t, (t.Fall - d.excess + rounding) / (predicted + rounding)
	}
	return t, t.Fall / predicted
}

// correct takes corrector steps from a trial point that lies up the side of a curved valley, for as
// long as each halves the rise in cost. More damping would instead crawl along the valley.
func (d *descent) correct(t Trial) Trial {
	// A corrector step is damped this much more, so that it goes down the valley's side and not along it.
	const sideways = 64
	for t.OK && t.Fall < -d.step.Rounding {
		if d.Proceed() != Running {
			return Trial{}
		}
		next := d.Correct(sideways * d.lambda)
		if next.Fall < t.Fall/2 {
			return Trial{}
		}
		t = next
	}
	return t
}

func (d *descent) accept(t Trial, gain float32) Reason {
	d.lowered, d.excess = t.Fall > d.excess, max(0, d.excess-t.Fall)
	d.taken, d.trusted = d.step, gain > goodGain
	d.relax(t.Cost, gain)
	if reason := d.Accept(t); reason != Running {
		return reason
	}
	return d.Report(d.lambda)
}

func (d *descent) refuse() Reason {
	d.trusted = false
	d.tighten()
	return d.Report(d.lambda)
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
