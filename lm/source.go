package lm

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
	wantRounding           bool
	greatestError          float32 // if not zero, rows with more rounding error are scaled down to it
	rangeOf                int     // a column whose least and greatest entries are wanted
}

const noColumn = -1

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
