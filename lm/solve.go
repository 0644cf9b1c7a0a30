package lm

import (
	"cmp"
	"math"
	"time"

	"github.com/fit32/fit32/f32"
)

// A search is the state of one solve. Its costs are in the source's unit, and under the loss of the current stage.
type search struct {
	*Solver
	damper
	x      []float32
	result Result
	// If the search explores, x is a point of its own, and shown is the caller's.
	explores, isRelative bool
	refusals             int // of steps that should have made a difference
	shown                []float32

	cost       float32
	reported   float32 // the cost as the user knows it
	ceiling    float32 // the cost that the stage began with, which no step may exceed
	hasFactor  bool    // the first iteration's factorization is done
	looksAhead bool    // in the trial under way
	startSize  float32 // of the terms, at the first pass
	// began is when the solve did, and lap how far into it the last iteration began.
	began time.Time
	lap   time.Duration
}

// Solve improves x in place, and says how that went. It panics if x does not
// have one entry for each column in use.
func (s *Solver) Solve(model Model, x []float32) Result {
	isFiniteStart := s.begin(model, x)
	defer s.end()
	r := search{Solver: s, x: x}
	if s.options.Budget > 0 {
		r.began = time.Now()
	}
	first := cmp.Or(s.options.Damping, defaultLambda)
	r.least = min(first, leastLambda)
	if s.options.WarmStart && s.warmLambda > 0 {
		first = s.warmLambda
	}
	r.damper.start(first)
	if !isFiniteStart {
		r.result.Status = NotFinite
	} else if r.result.Status = r.start(); r.result.Status == Running {
		r.watch.start(x)
		if r.explores = len(x) > 0 && len(r.watch.point) == len(x) && s.options.Damping == 0; r.explores {
			r.result.Status = r.explore()
		} else {
			r.result.Status = r.stages(cmp.Or(s.options.MaxIterations, defaultIterations))
			r.result.Cost = r.reported
		}
	}
	if r.result.Status != ModelFailed {
		r.result.Err = nil
	}
	if r.result.Status != RanOff {
		r.watch.ranOff = 0
	}
	s.options.explainDualStall(model, &r.result)
	r.result.Damping = r.lambda
	if r.goodLambda > 0 {
		s.warmLambda = r.goodLambda
	}
	return r.result
}

// start measures the cost at x, once that is within its bounds.
func (r *search) start() Status {
	moved := r.options.project(r.trial)
	cost, ok := r.measureWithFirstFactor()
	if !ok {
		if cost, ok = r.measureInRange(r.trial); !ok {
			return r.fail()
		}
	}
	if moved {
		copy(r.x, r.trial)
	}
	r.cost, r.result.InitialCost = cost, r.inUsersUnit(cost)
	r.result.Cost, r.reported = r.result.InitialCost, r.result.InitialCost
	if !r.notify() {
		return Stopped
	}
	return Running
}

// measureWithFirstFactor saves a pass over the model in the usual case, where nothing is amiss at the start.
func (r *search) measureWithFirstFactor() (cost float32, ok bool) {
	if r.options.Graduate > 0 || len(r.x) == 0 {
		return 0, false
	}
	ok = r.factor(r.trial, r.costs, true)
	status, _ := r.source.failure()
	cost = r.vectors.do(sumCosts, r.x).total / 2
	if r.hasFactor = ok && status == Running && isInRange(cost); !r.hasFactor {
		r.forgetScale()
	}
	return cost, r.hasFactor
}

// isInRange reports whether a cost leaves room for the squares of far smaller and larger residuals.
func isInRange(cost float32) bool { return cost > 0x1p-60 && cost < 0x1p100 }

// sweep fills costs, and reports whether the model could be evaluated.
func (s *Solver) sweep(x, costs []float32) bool {
	return s.source.startPass(x, costs, residuals) && s.engine.Sweep(&s.source)
}

// measure returns the cost at x, and whether it is a number.
func (s *Solver) measure(x, costs []float32) (float32, bool) {
	if !s.sweep(x, costs) {
		return 0, false
	}
	cost := f32.Sum(costs) / 2
	return cost, isFinite(cost)
}

// measureInRange is measure into s.costs, after choosing a unit in which the residuals can be squared.
func (s *Solver) measureInRange(x []float32) (float32, bool) {
	s.source.unit = 1
	cost, ok := s.measure(x, s.costs)
	if status, _ := s.source.failure(); ok && isInRange(cost) || status != Running || s.options.hasLoss() {
		return cost, ok
	}
	s.source.unit = 2 // any but 1 has the pass note the largest residual
	s.measure(x, s.costs)
	s.source.unit = 1
	if size := s.source.largestResidual(); size > 0 && isFinite(size) {
		// This power of two takes size to about 1/1000, which leaves the Jacobian room above.
		s.source.unit = math.Float32frombits((244 - min(max(math.Float32bits(size)>>23, 1), 243)) << 23)
	}
	return s.measure(x, s.costs)
}

func (s *Solver) inUsersUnit(cost float32) float32 {
	return min(cost/s.source.unit/s.source.unit, math.MaxFloat32)
}

// fail returns why the last pass gave nothing to go on.
func (r *search) fail() (status Status) {
	status, r.result.Err = r.source.failure()
	return cmp.Or(status, NotFinite)
}

func (r *search) notify() bool {
	if !r.explores || r.reported <= r.result.Cost {
		r.result.Cost = r.reported
		copy(r.shown, r.x)
	}
	r.result.Damping = r.lambda
	return r.options.OnIteration == nil || r.options.OnIteration(r.result)
}

// A stage with a widened loss only has to get near its minimum.
const stageTolerance = 1e-3

// stages descends under each width of the loss in turn, until the count of iterations reaches limit.
func (r *search) stages(limit int) Status {
	if r.options.Graduate == 0 || !r.options.hasLoss() {
		return r.descend(limit, r.options.Tolerance)
	}
	copy(r.best, r.x)
	bestCost := r.reported
	for stage := r.options.Graduate; ; stage-- {
		tolerance := r.options.Tolerance
		if stage > 0 {
			tolerance = max(tolerance, stageTolerance)
		}
		status := r.stage(stage, r.result.Iterations+(limit-r.result.Iterations)/(stage+1), tolerance)
		goesOn := status != OutOfTime && status != Stopped && status != ModelFailed && status != NotFinite
		if r.reported <= bestCost {
			bestCost = r.reported
			copy(r.best, r.x)
		} else if stage == 0 || !goesOn {
			// The wide losses led to a worse place than they passed through, which is no minimum yet.
			r.reported = bestCost
			if copy(r.x, r.best); goesOn {
				status = r.stage(0, limit, tolerance)
			}
		}
		if stage == 0 || !goesOn {
			return status
		}
	}
}

// stage descends with the losses' scales doubled some times.
func (r *search) stage(doublings, limit int, tolerance float32) Status {
	r.source.widen = float32(int(1) << doublings)
	var ok bool
	if r.cost, ok = r.measure(r.x, r.costs); !ok {
		return r.fail()
	}
	r.damper.start(min(r.lambda, max(r.goodLambda, defaultLambda)))
	return r.descend(limit, tolerance)
}

// outOfTime reports whether an iteration as long as the last would overrun the budget.
func (r *search) outOfTime() bool {
	if r.options.Budget == 0 {
		return false
	}
	now, last := time.Since(r.began), r.lap
	r.lap = now
	return now+(now-last) > r.options.Budget
}
