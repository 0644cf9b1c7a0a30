package lm

import (
	"cmp"
	"math"
	"time"

	"github.com/fit32/fit32/lm/internal/descent"
	"github.com/fit32/fit32/lm/internal/restart"
)

// progress is what the caller is told, and what the solve may still spend.
type progress struct {
	result   Result
	limit    int     // of the count of iterations
	reported float32 // the cost that OnIteration last saw
	// finalCost is that of x under the final loss, while a wider one is in use.
	finalCost float32
	// shown, if not nil, is the caller's x, while a restart moves another.
	shown []float32
	// began is when the solve did, and lap how far into it the last iteration began.
	began time.Time
	lap   time.Duration
}

func (p *problem) Proceed() descent.Reason {
	if p.result.Iterations >= p.limit {
		return descent.IterationLimit
	} else if p.options.Budget == 0 {
		return descent.Running
	}
	now, last := time.Since(p.began), p.lap
	if p.lap = now; now+(now-last) > p.options.Budget {
		return descent.OutOfTime
	}
	return descent.Running
}

// usersCost returns the cost at x as the user knows it.
func (p *problem) usersCost() float32 {
	if p.source.widen != 1 {
		return p.finalCost
	}
	return min(p.cost/p.source.unit/p.source.unit, math.MaxFloat32)
}

func (p *problem) Report(lambda float32) descent.Reason {
	if p.options.OnIteration == nil {
		return descent.Running
	}
	switch cost := p.usersCost(); {
	case p.options.Graduate > 0 || p.options.Rematch != nil || p.source.switchesOff():
		p.reported = cost
	case p.shown == nil:
		p.reported = min(p.reported, cost) // a rise is only rounding
	case cost < p.reported*(1-restart.SameCost):
		p.reported = cost
		copy(p.shown, p.x)
	}
	if !p.options.OnIteration(Result{Cost: p.reported, InitialCost: p.result.InitialCost, Iterations: p.result.Iterations, Damping: lambda}) {
		return descent.Stopped
	}
	return descent.Running
}

// failure returns why the last pass gave nothing to go on.
func (p *problem) failure() Status {
	status, err := p.source.failure()
	if p.result.Err = cmp.Or(p.rematchErr, err); p.rematchErr != nil {
		return ModelFailed
	}
	return cmp.Or(status, NotFinite)
}
