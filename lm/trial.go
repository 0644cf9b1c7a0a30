package lm

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm/internal/descent"
)

// canFoldAhead reports whether a pass for the cost may take in the Jacobian too. The
// callbacks may change the model before it is used, and the others would waste too much on a refusal.
func (o *Options) canFoldAhead() bool {
	return o.OnIteration == nil && o.Method != More && !o.FiniteDifferences
}

func (p *problem) Try(nextLambda float32) descent.Trial {
	if p.result.Iterations++; !p.options.canFoldAhead() || p.options.Rematch != nil || p.result.Iterations >= p.limit {
		nextLambda = 0
	}
	t := p.tryFrom(p.x, nextLambda)
	t.OK = t.OK && (t.Cost <= p.ceiling || p.uphill > 0 || p.source.switchesOff())
	return t
}

// tryFrom sets the trial point to a step from a point, and measures its cost against that at x.
func (p *problem) tryFrom(from []float32, nextLambda float32) (t descent.Trial) {
	p.foldedAtTrial = 0
	var largest float32
	if p.options.Update != nil {
		p.options.Update(p.trial, from, p.step)
		largest = f32.MaxAbs(p.trial)
	} else {
		largest = p.vectors.do(addStep, from).largest
	}
	switch t.Clipped = p.options.project(p.trial); {
	case !isFinite(largest) || p.keepsSigns && p.crossesZero(p.x, p.trial):
	case nextLambda == 0:
		t.OK = p.sweep(p.trial, p.trialCosts)
	default:
		t.OK, p.foldedAtTrial, p.fresh = p.fold(p.trial, p.trialCosts, nextLambda, true), nextLambda, true
	}
	if t.OK {
		sums := p.vectors.do(compareCosts, p.x)
		t.Cost, t.Fall, t.OK = sums.total/2, sums.fall/2, isFinite(sums.total)
	}
	if !(t.OK && t.Fall > 0) && p.foldedAtTrial > 0 && p.source.largest() > 0 {
		p.foldedAtTrial = 0
		clear(p.source.scale) // the latent columns' scales have followed a point that may be wild
	}
	return t
}

func (p *problem) Correct(lambda float32) descent.Trial {
	// A loss that cuts off would not see the blocks that a wild step threw out, to bring them back.
	if p.options.Update != nil && (len(p.spare) < len(p.x) || p.options.Loss.cutsOff) {
		return descent.Trial{}
	}
	p.folded, p.fresh = p.foldedAtTrial, true
	_, fault := p.factor(p.trial, lambda)
	if p.fresh = true; fault != descent.None {
		return descent.Trial{}
	}
	p.backSubstitute()
	from := p.trial
	if p.options.Update != nil {
		from = p.spare[:copy(p.spare, p.trial)]
	}
	p.result.Iterations++
	t := p.tryFrom(from, 0)
	t.OK = t.OK && t.Cost <= p.ceiling
	return t
}

func (p *problem) Accept(t descent.Trial) descent.Reason {
	p.vectors.do(moveToTrial, p.x)
	p.costs, p.trialCosts = p.trialCosts, p.costs
	p.previous, p.cost, p.fresh, p.folded = p.cost, t.Cost, true, p.foldedAtTrial
	if p.source.widen != 1 {
		p.finalCost = f32.Sum(p.source.finalCosts[:len(p.costs)]) / 2
	}
	if p.options.Rematch == nil || p.result.Iterations >= p.limit {
		return descent.Running
	}
	return p.rematch()
}

// Undo finds the point before the last step in the step vector.
func (p *problem) Undo() bool {
	if p.previous == 0 {
		return false
	}
	copy(p.x, p.step)
	p.previous = 0
	return p.measureAfresh(0)
}
