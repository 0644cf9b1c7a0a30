package graph

import (
	"time"

	"github.com/fit32/fit32/lm"
)

// Solve improves the problem's poses in place. Fixed poses are not written. If the others are all the
// same, as when they were never set, the first iteration puts them where the odometry does.
//
// The status is BeyondFloat32 if some weights are so large that rounding makes up over about 1% of the cost.
//
// All are left untouched if the status is NotFinite, or ModelFailed, which means that the
// pattern of edges is not the one given to NewOptimizer.
func (o *Optimizer) Solve(problem Problem) lm.Result {
	// A round leaves the displacements a ten-millionth of what they were.
	const mostRounds = 3
	var start time.Time
	if o.options.Budget > 0 {
		start = time.Now()
	}
	options := o.options
	o.earlier = lm.Result{}
	if !o.placePoses(&problem) {
		return o.earlier
	}
	for round := 1; ; round++ {
		if options.MaxIterations = o.options.MaxIterations - o.earlier.Iterations; options.MaxIterations == 0 {
			o.earlier.Status = lm.IterationLimit
			return o.earlier
		}
		err := o.load(&problem)
		if err == nil {
			err = o.solver.Configure(options)
		}
		if err != nil {
			return lm.Result{Status: lm.ModelFailed, Err: err}
		}
		own := o.solver.Solve(o.model, o.params)
		result := o.total(own)
		if own.Cost < own.InitialCost {
			o.store(&problem)
		}
		// Poses that have moved far are coarse in float32. Another round measures them from where they are now.
		atEnd := result.Status == lm.Converged || result.Status == lm.Stalled || result.Status == lm.BeyondFloat32
		if !atEnd || round == mostRounds || result.Cost == 0 || !(o.displacementRounding(&problem) > options.Tolerance*result.Cost) {
			if atEnd && result.Cost > 0 && o.isTooStiff(&problem, result.Cost) {
				result.Status = lm.BeyondFloat32
			}
			return result
		}
		if o.options.Budget > 0 {
			options.Budget = max(o.options.Budget-time.Since(start), 1)
		}
		options.Graduate, o.earlier = 0, result
	}
}

// total adds the earlier rounds to the result of one.
func (o *Optimizer) total(r lm.Result) lm.Result {
	if o.earlier.Status != lm.Running {
		r.Iterations, r.InitialCost = r.Iterations+o.earlier.Iterations, o.earlier.InitialCost
	}
	return r
}

func (o *Optimizer) report(r lm.Result) bool {
	isRepeat := r.Iterations == 0 && o.earlier.Status != lm.Running
	return isRepeat || o.onIteration(o.total(r))
}

func (o *Optimizer) store(p *Problem) {
	for k := range p.Poses {
		if first := k * o.poseSize; !o.isFixed[first] {
			o.model.store(&p.Poses[k], o.params[first:])
		}
	}
}
