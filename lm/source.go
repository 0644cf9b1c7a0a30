package lm

// A source feeds the engine: it evaluates the model, applies the losses, and says how much to damp.
type source struct {
	options  *Options
	model    Model
	preparer preparer // the model, if it has a Prepare method
	workers  []worker
	x        []float32

	wantJacobian bool
	// costs, if not nil, receives twice each block's cost. Under Graduate, finalCosts receives that of the final loss.
	costs, finalCosts []float32
	// widen multiplies the losses' scales, under Graduate.
	widen float32
	// unit multiplies the residuals, to keep their squares in range.
	unit float32
	// isPrecise has finite differences try for every digit.
	isPrecise bool
	survey    surveyRequest

	damping
}

func (s *source) begin(model Model) {
	s.model, s.widen, s.unit, s.survey = model, 1, 1, surveyRequest{}
	s.preparer, _ = model.(preparer)
	s.start, s.holdsMarked = nil, false
	for w := range s.workers {
		s.workers[w].switchesOff = false
	}
}

// end lets go of the caller's model and parameters.
func (s *source) end() {
	s.model, s.preparer, s.x = nil, nil, nil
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
	s.x, s.costs, s.wantJacobian = x, costs, kind != residuals
	for w := range s.workers {
		w := &s.workers[w]
		if w.err, w.notFinite, w.largestResidual = nil, false, 0; kind == jacobian {
			w.differenceError, w.moments = 0, moments{}
		}
	}
	if s.preparer != nil && kind != nothing {
		s.workers[0].err = s.preparer.Prepare(x)
	}
	return s.workers[0].err == nil
}
