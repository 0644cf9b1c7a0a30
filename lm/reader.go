package lm

import (
	"github.com/fit32/fit32/lm/internal/descent"
	"github.com/fit32/fit32/lm/internal/diagnosis"
)

// A reader shows the diagnosis a problem, without the means to move it.
type reader struct{ p *problem }

// diagnose names the end of a descent.
func (p *problem) diagnose(end descent.End, canResume bool) diagnosis.Verdict {
	o, f := &p.options, &p.fit
	_, rows, _ := p.engine.Size()
	clear(p.runaways)
	*f = diagnosis.Fit{
		Reader: reader{p}, X: p.x, Start: p.origin, Norms: p.source.scale, Step: p.step, Point: p.trial, Runaways: p.runaways,
		Rows: rows, Cost: p.cost, Tolerance: o.Tolerance,
		Lambda: end.Step.Lambda, Size: end.Step.Size, Rounding: end.Step.Rounding, Slope: slopeOf(&end.Step),
		CanResume: canResume, MayCutOff: o.mayCutOff(), IsManifold: o.Update != nil, LeastNorm: o.Method.leastDamping(),
	}
	start := p.source.start
	p.source.start = nil
	verdict := diagnosis.Diagnose(f)
	p.source.start = start
	return verdict
}

// LeastPivot implements diagnosis.Reader, as do the other exported methods. It leaves out latent columns, which follow the shared ones.
func (r reader) LeastPivot() float32 {
	p := r.p
	p.engine.Diagonal(p.trial)
	smallest := float32(1)
	for j, least := p.firstShared(), p.options.Method.leastDamping(); j < len(p.x); j++ {
		if pivot, scale := abs(p.trial[j]), p.source.scale[j]; scale < least && r.IsFree(j) {
			return 0 // the column is empty, or too short to factor
		} else if pivot < smallest*scale {
			smallest = pivot / scale
		}
	}
	return smallest
}

func (r reader) Factor(at []float32, rootLambda float32, held []int) (promise float32, ok bool) {
	p, s := r.p, &r.p.source
	for _, j := range held {
		s.mark(j)
	}
	if ok = p.factorAfresh(at, rootLambda) == nil; ok {
		explained := p.backSubstitute()
		promise = explained * explained / 2
	}
	s.holdsMarked = false
	return promise, ok && isFinite(promise)
}

func (r reader) SolveR(v []float32)       { r.p.engine.SolveR(v) }
func (r reader) SolveRT(v []float32)      { r.p.engine.SolveRT(v) }
func (r reader) Resolution() float32      { return r.p.resolution() }
func (r reader) DerivativeError() float32 { return r.p.source.differenceError() }

func (r reader) Rise() (float32, bool) {
	t := r.p.tryFrom(r.p.x, 0)
	return -t.Fall, t.OK
}

func (r reader) Survey(column int) (diagnosis.Survey, bool) { return r.p.survey(column) }

func (r reader) IsFree(j int) bool {
	return !r.p.options.isFixed(j, len(r.p.x)) && !r.p.options.isAtBound(r.p.x, j)
}

func (r reader) SharesUnit(j int) bool   { return r.p.options.sharesUnit(j, len(r.p.x)) }
func (r reader) Project(point []float32) { r.p.options.project(point) }
