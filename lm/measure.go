package lm

import (
	"math"

	"github.com/fit32/fit32/f32"
)

// Costs in this range leave room for the squares of far smaller and larger residuals.
const leastCost, greatestCost = 0x1p-60, 0x1p100

func isInRange(cost float32) bool { return cost > leastCost && cost < greatestCost }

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

// measureAfresh finds the cost at x, and reports whether it is a number. If it can, the same pass begins a factorization with lambda.
func (p *problem) measureAfresh(lambda float32) (ok bool) {
	s := &p.source
	p.fresh, p.folded, p.previous = true, 0, 0
	if lambda > 0 && s.unit == 1 && len(p.x) > 0 && p.options.canFoldAhead() {
		s.residual = 0
		ok, p.folded = p.fold(p.x, p.costs, lambda, true), lambda
		p.cost = p.vectors.do(sumCosts, p.x).total / 2
	}
	if !ok || !isInRange(p.cost) {
		if p.folded > 0 {
			clear(s.scale)
		}
		unit := s.unit
		if p.cost, ok = p.measureInRange(p.x); s.unit != unit {
			clear(s.scale)
		}
		p.folded = 0
	}
	if p.ceiling = p.cost; s.widen != 1 {
		p.finalCost = f32.Sum(s.finalCosts[:len(p.costs)]) / 2
	}
	return ok
}
