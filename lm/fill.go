package lm

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/robust"
	"github.com/fit32/fit32/internal/solver/step"
)

func init() {
	robust.KindOf = func(loss any) robust.Kind { return loss.(*Loss).kind }
	robust.Weights = func(loss any, dst, squares, scratch []float32) { loss.(*Loss).weights(dst, squares, scratch) }
	robust.Cost = func(options any, squares, scratch []float32) float32 {
		return options.(*Options).cost(squares, scratch)
	}
	robust.Of = func(batch, model any) *robust.Request {
		if b := batch.(*Batch); b.request.Kind != robust.None && any(b.model) == model {
			return &b.request
		}
		return nil
	}
}

// requestLoss lets the model apply a batch's loss itself, if this pass needs nothing that comes before the loss.
func (s *source) requestLoss(b *Batch, raw *step.Batch) {
	o := s.options
	loss, n := o.lossAt(raw.First, raw.Count)
	if loss.kind == robust.None || n < raw.Count || !s.wantJacobian || o.Robust != Reweight || raw.First < len(o.Sigma) ||
		s.unit != 1 || s.widen != 1 || s.survey.rows || s.survey.moments || o.FiniteDifferences {
		return
	}
	b.model, b.request = s.model, robust.Request{Kind: loss.kind, SquaredScale: loss.scale * loss.scale}
	if s.costs != nil {
		b.request.Costs = s.costs[raw.First:][:raw.Count]
	}
}

// evaluate has the model fill a batch.
func (s *source) evaluate(w *worker, raw *step.Batch, wantJacobian bool) bool {
	b := &w.batch
	b.bind(raw, s.x, wantJacobian)
	if s.options.FiniteDifferences {
		b.X, b.WantJacobian = nil, false
	}
	if w.err = s.model.Evaluate(b); w.err == nil && wantJacobian && s.options.FiniteDifferences {
		w.differenceError = max(w.differenceError, w.differences.fill(s.model, b, s.options, s.isPrecise))
	}
	if w.err == nil && b.usesActive {
		b.clearOff(wantJacobian)
		w.switchesOff = w.switchesOff || b.hasOff
	}
	return w.err == nil
}

// Fill evaluates a batch, measures its costs, and makes it robust, as far as the pass asks.
func (s *source) Fill(raw *step.Batch) bool {
	w := &s.workers[raw.Share]
	s.requestLoss(&w.batch, raw)
	ok := s.evaluate(w, raw, s.wantJacobian)
	isWeighted := w.batch.request.Done
	if w.batch.request.Kind, w.batch.request.Done = robust.None, false; !ok {
		return false
	}
	if raw.First < len(s.options.Sigma) {
		s.divideBySigma(raw)
	}
	if s.unit != 1 {
		s.changeUnit(w, raw)
	}
	for lane := 0; lane < raw.Count && !isWeighted; {
		loss, n := s.options.lossAt(raw.First+lane, raw.Count-lane)
		s.applyLoss(w, span{&w.batch, lane, lane + n}, loss)
		lane += n
	}
	if w.batch.hasOff && s.costs != nil {
		markOff(s.costs[raw.First:], w.batch.active[:raw.Count])
	}
	if s.survey.rows {
		s.surveyRows(&w.survey, &w.batch)
	}
	return true
}

func (s *source) applyLoss(w *worker, lanes span, loss *Loss) {
	var costs []float32
	if s.costs != nil {
		if costs = s.costs[lanes.First:][lanes.first:lanes.end]; s.widen != 1 {
			lanes.measure(s.finalCosts[lanes.First:][lanes.first:lanes.end], loss)
		}
	}
	way := s.options.Robust
	if s.survey.moments || s.survey.rows {
		way = Reweight
	}
	if s.survey.moments {
		w.moments.add(lanes.moments(loss))
	}
	if loss.rho == nil {
		if costs != nil {
			lanes.dot(costs, lanes.Cols)
		}
		return
	}
	value, slope, squaredScale := lanes.evaluateLoss(loss, s.widen)
	if costs != nil {
		f32.Affine(costs, squaredScale, value, 0)
	}
	if s.survey.rows {
		w.survey.Outliers += lanes.countFlat(slope) * lanes.Rows
	}
	if s.wantJacobian {
		lanes.robustify(value, slope, squaredScale, way)
	}
}

// firstColumn returns the first of a batch's columns that this pass fills. The residual is the last.
func (s *source) firstColumn(raw *step.Batch) int {
	if s.wantJacobian {
		return 0
	}
	return raw.Cols
}

func (s *source) divideBySigma(raw *step.Batch) {
	sigma := s.options.Sigma[raw.First:min(raw.First+raw.Count, len(s.options.Sigma))]
	for j := s.firstColumn(raw); j <= raw.Cols; j++ {
		for i := range raw.Rows {
			plane := raw.Plane(i, j)[:len(sigma)]
			f32.Div(plane, plane, sigma)
		}
	}
}

func (s *source) changeUnit(w *worker, raw *step.Batch) {
	for j := s.firstColumn(raw); j <= raw.Cols; j++ {
		for i := range raw.Rows {
			plane := raw.Plane(i, j)
			if !s.wantJacobian {
				w.largestResidual = max(w.largestResidual, f32.MaxAbs(plane))
			}
			f32.Affine(plane, s.unit, plane, 0)
		}
	}
}
