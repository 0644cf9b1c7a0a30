package lm

import (
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/step"
)

// A source feeds the engine: it evaluates the model, applies the losses, and says how much to damp.
type source struct {
	options *Options
	watch   *watch
	model   Model
	workers []worker
	x       []float32

	wantJacobian bool
	ahead        lookAhead
	survey
	// costs, if not nil, receives twice each block's cost.
	costs, finalCosts []float32
	// widen multiplies the losses' scales, under Graduate.
	widen float32
	// unit multiplies the residuals, to keep their squares in range.
	unit float32

	clipped    set       // see holdsClipped
	scale      []float32 // D, before lambda
	rootLambda float32
	// decay is what is left of the old scale where a column's norm has fallen.
	decay float32
}

// A survey is what a pass over the Jacobian does besides giving it. Most do none of it.
type survey struct {
	// forgetsScale and raisesScale take the scale from the column norms alone, or from the watch as well.
	forgetsScale, raisesScale bool
	// holdsClipped holds the clipped parameters that are at a bound, whatever their gradient.
	holdsClipped bool
	frozen       uint64 // watched parameters that are held for want of a derivative
	isAside      bool   // the pass is no part of the descent, so the watch keeps its norms
	isPrecise    bool   // finite differences try for every digit

	wantNoise, wantMoments bool
	squaredResidual        float32 // for the noise
	rangeOf                int     // a column whose least and greatest entries are wanted
}

const noColumn = -1

// A worker is what one goroutine needs to evaluate batches.
type worker struct {
	batch       Batch
	differences differences
	err         error
	findings
	largestResidual float32 // if the unit is not 1
	low, high       float32 // of the column surveyed
	_               [64]byte
}

// findings are what a worker learns in a pass.
type findings struct {
	notFinite       bool
	hasInliers      bool    // some block is not where its loss is flat
	squaredSize     float32 // of the parameters, each times the norm of its column
	largest         float32 // of the column norms
	noise           noiseSums
	moments         moments
	differenceError float32
}

func (w *worker) carve(a *arena.Arena, e *step.Engine, finiteDifferences bool) {
	cols, _ := e.LargestBatch(func(_, cols int64) int64 { return cols })
	scratch, _ := e.LargestBatch(func(rows, cols int64) int64 { return cols + rows + rows*cols })
	duals, _ := e.LargestBatch(func(rows, cols int64) int64 { return cols + rows })
	w.batch.gathered = arena.Take[bool](a, cols)
	w.batch.scratch, w.batch.duals = arena.Take[float32](a, scratch), arena.Take[Dual](a, duals)
	if finiteDifferences {
		_, residuals := e.LargestBatch(func(rows, _ int64) int64 { return rows })
		_, lanes := e.LargestBatch(func(_, _ int64) int64 { return 1 })
		_, columns := e.LargestBatch(func(_, cols int64) int64 { return cols })
		w.differences.carve(a, residuals, columns, lanes)
	}
}

func (s *source) begin(model Model) {
	s.model, s.widen, s.unit, s.survey = model, 1, 1, survey{rangeOf: noColumn}
}

// end lets go of the caller's model and parameters.
func (s *source) end() {
	s.model, s.x = nil, nil
	for w := range s.workers {
		s.workers[w].batch.X, s.workers[w].batch.x = nil, nil
	}
}

// A pass is what the model is asked for.
type pass int

const (
	residuals pass = iota
	jacobian
	nothing // the engine has it all stored
)

// startPass reports whether the model is ready to be evaluated at x.
func (s *source) startPass(x, costs []float32, kind pass) bool {
	s.x, s.costs, s.wantJacobian, s.ahead = x, costs, kind != residuals, notAhead
	for w := range s.workers {
		switch w := &s.workers[w]; kind {
		case jacobian:
			w.err, w.findings = nil, findings{}
		case nothing:
			w.err, w.notFinite, w.squaredSize = nil, false, 0
		default:
			w.err, w.notFinite, w.largestResidual = nil, false, 0
		}
	}
	if p, ok := s.model.(preparer); ok && kind != nothing {
		s.workers[0].err = p.Prepare(x)
	}
	return s.workers[0].err == nil
}

// failure says what went wrong in the model during the last pass, or Running.
func (s *source) failure() (Status, error) {
	for w := range s.workers {
		if s.workers[w].err != nil {
			return ModelFailed, s.workers[w].err
		} else if s.workers[w].notFinite {
			return NotFinite, nil
		}
	}
	return Running, nil
}

func (s *source) largest() (size float32) {
	for w := range s.workers {
		size = max(size, s.workers[w].largest)
	}
	return size
}

func (s *source) largestResidual() (size float32) {
	for w := range s.workers {
		size = max(size, s.workers[w].largestResidual)
	}
	return size
}

func (s *source) hasInliers() bool {
	for w := range s.workers {
		if s.workers[w].hasInliers {
			return true
		}
	}
	return false
}

// differenceError returns the relative error of the Jacobian's columns, if they are finite differences.
func (s *source) differenceError() (worst float32) {
	for w := range s.workers {
		worst = max(worst, s.workers[w].differenceError)
	}
	return worst
}

// size returns the norm of the parameters, each times the norm of its column.
func (s *source) size() float32 {
	var squares float32
	for w := range s.workers {
		squares += s.workers[w].squaredSize
	}
	return sqrt(min(squares, math.MaxFloat32))
}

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

// widenRange takes in the batch's entries of a column.
func (w *worker) widenRange(column int) {
	b := &w.batch
	for lane := range b.Count {
		for j := range b.Cols {
			for i := 0; i < b.Rows && b.Column(lane, j) == column; i++ {
				w.low, w.high = min(w.low, b.Jacobian(i, j)[lane]), max(w.high, b.Jacobian(i, j)[lane])
			}
		}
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

// Damp keeps the scale up to date with the column norms, and gives the rows of damping.
func (s *source) Damp(worker int, dst []float32, first int, norms, gradient []float32) {
	w, scale := &s.workers[worker], s.scale[first:][:len(dst)]
	// A column of zeros gets a step of zero from any damping, if its square does not vanish.
	least := float32(1e-37)
	if s.options.Method >= QRCholesky {
		least = 1e-18
	}
	if watched := first - s.watch.first; watched >= 0 && len(s.watch.norms) > 0 && !s.isAside {
		copy(s.watch.norms[watched:], norms)
	}
	largest := s.follow(dst, scale, norms, least)
	if !isFinite(largest) {
		w.notFinite = true
		f32.Fill(dst, 1)
		return
	}
	if s.raisesScale { // every parameter is watched
		f32.Max(scale, scale, s.watch.leastScale[first:][:len(scale)])
		f32.Affine(dst, s.rootLambda, scale, least)
	}
	s.hold(dst, first, gradient)
	w.largest, w.squaredSize = max(w.largest, largest), w.squaredSize+squaredProduct(norms, norms, s.x[first:][:len(dst)])
}

// follow brings the scale up to date with the norms, if they are finite, and sets the damping. It returns the largest norm.
func (s *source) follow(damping, scale, norms []float32, least float32) (largest float32) {
	follows := s.decay < 1 || s.options.Scaling == Marquardt
	if len(norms) <= fewColumns {
		for j, norm := range norms {
			if !(norm <= largest) {
				if largest = norm; !isFinite(norm) {
					break
				}
			}
			if scale[j] *= s.decay; follows && norm > scale[j] {
				scale[j] = norm
			}
			damping[j] = s.rootLambda*scale[j] + least
		}
		return largest
	}
	if largest = f32.MaxAbs(norms); !isFinite(largest) {
		return largest
	}
	if s.decay < 1 {
		f32.Affine(scale, s.decay, scale, 0)
	}
	if follows {
		f32.Max(scale, scale, norms)
	}
	f32.Affine(damping, s.rootLambda, scale, least)
	return largest
}
