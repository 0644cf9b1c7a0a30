package lm

import (
	"math"

	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/step"
	"github.com/fit32/fit32/lm/internal/diagnosis"
)

// A worker evaluates one of the engine's shares of the batches. Which goroutine does that varies, so sums are kept here.
type worker struct {
	batch       Batch
	differences differences
	err         error
	// switchesOff says that the model has switched a block off in this solve.
	switchesOff bool

	// Of the last factorization:
	notFinite   bool
	squaredSize float32 // of the parameters, each times the norm of its column
	largest     float32 // of the column norms

	differenceError float32
	largestResidual float32 // if the unit is not 1
	survey          diagnosis.Survey
	moments         moments
	_               [64]byte
}

func (w *worker) carve(a *arena.Arena, e *step.Engine, finiteDifferences bool) {
	cols, _ := e.LargestBatch(func(_, cols int64) int64 { return cols })
	scratch, _ := e.LargestBatch(func(rows, cols int64) int64 { return cols + rows + rows*cols })
	duals, _ := e.LargestBatch(func(rows, cols int64) int64 { return cols + rows })
	_, lanes := e.LargestBatch(func(_, _ int64) int64 { return 1 })
	w.batch.active = arena.Take[float32](a, lanes)
	w.batch.gathered = arena.Take[bool](a, cols)
	w.batch.scratch, w.batch.duals = arena.Take[float32](a, scratch), arena.Take[Dual](a, duals)
	if finiteDifferences {
		_, residuals := e.LargestBatch(func(rows, _ int64) int64 { return rows })
		_, columns := e.LargestBatch(func(_, cols int64) int64 { return cols })
		w.differences.carve(a, residuals, columns, lanes)
	}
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
		if s.workers[w].largest > size {
			size = s.workers[w].largest
		}
	}
	return size
}

func (s *source) largestResidual() (size float32) {
	for w := range s.workers {
		size = max(size, s.workers[w].largestResidual)
	}
	return size
}

func (s *source) switchesOff() bool {
	for w := range s.workers {
		if s.workers[w].switchesOff {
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
	if squares > math.MaxFloat32 {
		squares = math.MaxFloat32
	}
	return sqrt(squares)
}
