package lm

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm/internal/descent"
	"github.com/fit32/fit32/lm/internal/diagnosis"
)

// A problem is one solve's point x, as the descent moves it. Its costs are in the source's unit, and under the loss of the current stage.
type problem struct {
	*Solver
	x    []float32
	cost float32
	// ceiling is the cost that the descent began with, which no step may exceed.
	ceiling float32
	// fresh says that the engine does not hold the Jacobian at x.
	fresh bool
	// holdsR says that the engine holds a whole factorization, at x or at the point before.
	holdsR bool
	// folded is the λ with which the engine has begun to factor at x, or zero; and foldedAtTrial likewise.
	folded, foldedAtTrial float32
	// previous is the cost before the last step, while that can be taken back.
	previous float32
	// hasEffect says that the last Jacobian factored was more than zeros.
	hasEffect bool
	// keepsSigns refuses a step that takes a parameter through zero.
	keepsSigns bool
	// uphill is how many steps may raise the cost. There is then no ceiling.
	uphill int
	matching
	progress
}

// Cost implements descent.Problem, as do the other exported methods.
func (p *problem) Cost() float32 { return p.cost }

// fold begins a factorization at x, and fills costs unless that is nil.
func (p *problem) fold(x, costs []float32, lambda float32, fresh bool) bool {
	s, kind := &p.source, jacobian
	if !fresh && !p.engine.Streams() {
		kind = nothing
	}
	p.holdsR = false
	s.setDamping(lambda, fresh)
	s.forgetNorms()
	return s.startPass(x, costs, kind) && p.engine.Fold(s, fresh)
}

// factor factors the damped Jacobian at x, and returns the λ that it has.
func (p *problem) factor(x []float32, lambda float32) (float32, descent.Fault) {
	// Latent columns were damped while folding. This much less damping than was asked for is not worth another pass.
	const slack = 10
	s, ok, begun := &p.source, true, p.folded
	switch s.residual = sqrt(2 * p.cost); {
	case begun > 0 && s.largest() == 0:
		s.x = x
		s.setDamping(lambda, true)
	case begun > 0 && lambda <= slack*begun:
		s.x, lambda = x, begun
	default:
		ok = p.fold(x, nil, lambda, p.fresh)
	}
	ok, p.folded, p.fresh = ok && p.engine.Finish(s), 0, false
	p.hasEffect = s.largest() > 0
	if status, _ := s.failure(); status != Running {
		return lambda, descent.BadPoint
	} else if p.options.Scaling == Levenberg && s.scale[0] == 0 && p.hasEffect {
		f32.Fill(s.scale, s.largest()) // the one scale for all is known only after a whole pass
		return p.factor(x, lambda)
	} else if !ok {
		return lambda, descent.Singular
	}
	p.holdsR = true
	return lambda, descent.None
}

// backSubstitute sets the step from the last factorization, and returns |z|.
func (p *problem) backSubstitute() float32 {
	squares := p.engine.Step(p.step)
	p.source.dropHeld(p.step, sqrt(2*p.cost))
	return sqrt(squares)
}

// mostRounds limits how often one step is solved again for a larger active set. Clipping sees to the rest.
const mostRounds = 4

func (p *problem) Propose(lambda float32) (step descent.Step, fault descent.Fault) {
	for round := 1; ; round++ {
		if step.Lambda, fault = p.factor(p.x, lambda); fault != descent.None {
			return step, fault
		}
		if step.Explained = p.backSubstitute(); round == mostRounds || !p.source.markOutward(p.step) {
			break
		}
	}
	p.previous, p.source.holdsMarked = 0, false
	step.Length, step.Size = sqrt(p.vectors.do(squareStep, p.x).total), p.source.size()
	step.Undamped = p.undampedPart(step.Length)
	if !isFinite(step.Predicted()) {
		return step, descent.Singular
	}
	step.Rounding = p.rounding(step.Size, step.Predicted())
	return step, descent.None
}

// undampedPart returns the part of |Dp|² that lies in the columns which the engine left undamped.
func (p *problem) undampedPart(length float32) float32 {
	part := length * length
	for first, end := range p.engine.DampedColumns() {
		if end-first == len(p.x) {
			return 0
		}
		part -= squaredProduct(p.trial[first:end], p.source.scale[first:end], p.step[first:end])
	}
	return part
}

// rounding estimates the error in a difference of costs. The residuals err by e = ε|Dx| in all, so
// the cost errs by e(|r|/√rows + e). That is far too much if one row has all the large terms. So before
// a step that promises much is put down to rounding, each row is measured by its own terms.
func (p *problem) rounding(size, predicted float32) float32 {
	const much = 1e-3 // of the cost
	_, rows, _ := p.engine.Size()
	ofCost := func(e float32) float32 { return roundingMargin * e * (sqrt(2*p.cost)/sqrt(float32(rows)) + e) }
	if rough := ofCost(epsilon * size); predicted > rough || predicted < much*p.cost {
		return rough
	}
	survey, _ := p.survey(diagnosis.NoColumn)
	return ofCost(sqrt(survey.Errors))
}

func (p *problem) LengthSlope(length float32) float32 {
	// It is |q|², with R'q = D²p/|Dp|.
	q := p.trial
	f32.Mul(q, p.source.scale, p.step)
	f32.Affine(q, 1/length, q, 0)
	f32.Mul(q, q, p.source.scale)
	p.engine.SolveRT(q)
	norm := f32.Norm(q)
	return norm * norm
}

func (p *problem) Room() float32 { return p.options.room(p.x, p.step) }

func (p *problem) Shorten(share float32) { f32.Affine(p.step, share, p.step, 0) }

// ChangesUnder leaves out latent parameters, which follow the shared ones, and the parts of
// translations and rotations, whose sizes say nothing of how well they must be known.
func (p *problem) ChangesUnder(share float32) bool {
	rounding := epsilon * p.source.size()
	for j := p.firstShared(); j < len(p.x); j++ {
		if step := abs(p.step[j]); step > share*abs(p.x[j]) && step*p.source.scale[j] > rounding && !p.options.sharesUnit(j, len(p.x)) {
			return false
		}
	}
	return true
}

// firstShared returns the first parameter after any latent ones.
func (p *problem) firstShared() int {
	if p.hasLatent() {
		return len(p.x) - p.engine.Outer().Cols
	}
	return 0
}
