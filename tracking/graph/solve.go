package graph

import (
	"time"

	"github.com/fit32/fit32/lm"
)

// Solve improves the problem's poses in place. Fixed poses are not written.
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
	for round := 1; ; round++ {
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
		if !atEnd || round == mostRounds || result.Cost == 0 || !(o.roundingCost(&problem) > options.Tolerance*result.Cost) {
			return result
		}
		if options.MaxIterations = o.options.MaxIterations - result.Iterations; options.MaxIterations <= 0 {
			result.Status = lm.IterationLimit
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

// roundingCost estimates what the rounding of the displacements adds to the cost.
func (o *Optimizer) roundingCost(p *Problem) (cost float32) {
	const epsilon = 0x1p-24
	dimensions := 3
	if p.Planar {
		dimensions = 2
	}
	for k := range p.Edges {
		e := &p.Edges[k]
		from, to := o.params[e.From*o.poseSize:], o.params[e.To*o.poseSize:]
		for j := range dimensions {
			// An error spread evenly up to ±εx has a third of the square of that.
			variance := ((epsilon*from[j])*(epsilon*from[j]) + (epsilon*to[j])*(epsilon*to[j])) / 3
			for i := range j + 1 {
				cost += e.Weight[i][j] * variance * e.Weight[i][j] / 2
			}
		}
	}
	return cost
}
