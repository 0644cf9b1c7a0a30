package lm

import (
	"math"

	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/step"
)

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
	rounding        roundingSums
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
