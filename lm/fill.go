package lm

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/step"
)

// evaluate has the model fill a batch.
func (s *source) evaluate(w *worker, raw *step.Batch, wantJacobian bool) bool {
	b := &w.batch
	b.bind(raw, s.x, wantJacobian)
	if s.options.FiniteDifferences {
		b.X, b.WantJacobian = nil, false
	}
	w.err = s.model.Evaluate(b)
	if w.err == nil && wantJacobian && s.options.FiniteDifferences {
		w.differenceError = max(w.differenceError, w.differences.fill(s.model, b, s.options, s.isPrecise))
	}
	return w.err == nil
}

// Fill evaluates a batch, measures its costs, and makes it robust, as far as the pass asks.
func (s *source) Fill(raw *step.Batch) bool {
	w := &s.workers[raw.Worker]
	if !s.evaluate(w, raw, s.wantJacobian) {
		return false
	}
	if raw.First < len(s.options.Sigma) {
		s.divideBySigma(raw)
	}
	if s.unit != 1 {
		s.changeUnit(w, raw)
	}
	for lane := 0; lane < raw.Count; {
		block := raw.First + lane
		loss, n := s.options.lossAt(block, raw.Count-lane)
		lanes := span{&w.batch, lane, lane + n}
		if s.costs != nil {
			lanes.measure(s.costs[block:][:n], loss, s.widen)
			if s.widen != 1 {
				lanes.measure(s.finalCosts[block:][:n], loss, 1)
			}
		}
		if s.wantJacobian {
			s.applyLoss(w, lanes, loss)
		}
		lane += n
	}
	if s.wantJacobian && s.wantNoise {
		s.addNoise(&w.noise, &w.batch)
	}
	if s.wantRounding {
		s.addRounding(&w.rounding, &w.batch)
	}
	if s.rangeOf != noColumn {
		w.widenRange(s.rangeOf)
	}
	return true
}

func (s *source) applyLoss(w *worker, lanes span, loss *Loss) {
	robust := s.options.Robust
	if s.wantMoments {
		robust = Reweight
		w.moments.add(lanes.moments(loss))
	}
	if loss.rho == nil {
		w.hasInliers = w.hasInliers || !s.options.hasLoss() || lanes.pulls(nil)
		return
	}
	value, slope, squaredScale := lanes.evaluateLoss(loss, s.widen)
	w.hasInliers = w.hasInliers || lanes.pulls(slope)
	lanes.robustify(value, slope, squaredScale, robust)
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
