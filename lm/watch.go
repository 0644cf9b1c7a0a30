package lm

import (
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/step"
)

// mostWatched keeps the work of watching small beside a factorization, and a set of parameters within a uint64.
const mostWatched = 64

// A watch keeps the history of the last few parameters, from which a runaway can be told from
// a minimum. They are the shared ones, or all where none are shared. A problem with more than
// mostWatched of those has none watched: one distant point does not spoil a bundle adjustment.
type watch struct {
	first    int  // the index in x of the first
	isLatent bool // they are the lead's own columns

	norms, lastNorms, greatestNorms []float32 // of the columns
	// A pivot of R over its column's norm is the sine of the angle between that column and those before it.
	pivots, inflations []float32
	// isDampedAway says that the damping makes up much of some pivot, or a part of one and rests on a former norm.
	isDampedAway bool

	origin []float32 // the start
	// anchor is the last point at which every column was distinct from the others.
	anchor []float32
	ranOff uint64

	// For exploring: the point that moves, the best end so far, and the least scale that each may have.
	point, bestEnd, leastScale []float32
}

func (w *watch) vectors() [10]*[]float32 {
	return [...]*[]float32{&w.norms, &w.lastNorms, &w.greatestNorms, &w.pivots, &w.inflations, &w.origin, &w.anchor, &w.point, &w.bestEnd, &w.leastScale}
}

func (w *watch) carve(a *arena.Arena, e *step.Engine) {
	_, _, cols := e.Size()
	count := e.Outer().Cols
	if w.isLatent = count == 0; w.isLatent {
		count = cols
	}
	if count > mostWatched {
		count = 0
	}
	all := arena.Take[float32](a, count*len(w.vectors()))
	for k, v := range w.vectors() {
		if all != nil {
			*v = all[k*count:][:count:count]
		}
	}
}

func (w *watch) resize(cols int) {
	count := min(cols, cap(w.norms))
	for _, v := range w.vectors() {
		*v = (*v)[:count]
	}
	w.first = cols - count
}

// start begins a history at x.
func (w *watch) start(x []float32) {
	copy(w.origin, x[w.first:])
	copy(w.anchor, w.origin)
	clear(w.greatestNorms)
	w.ranOff = 0
}

// size is the magnitude that watched parameter k is known to take.
func (w *watch) size(x []float32, k int) float32 { return max(abs(x[w.first+k]), abs(w.origin[k])) }

// isStride reports whether the step moves some watched parameter too far for the model to be taken as linear.
func (d *descent) isStride() bool {
	w := &d.watch
	for k := range w.origin {
		if size := w.size(d.x, k); size > 0 && abs(d.step[w.first+k]) > size/64 {
			return true
		}
	}
	return false
}

// note follows a factorization at x. The pivots matter only near the end, or in a
// solve that is not over in a few steps, so most solves of a tracker skip them.
func (w *watch) note(r *search, isNearEnd bool) {
	const fewSteps = 4
	for k, norm := range w.norms {
		if norm > w.greatestNorms[k] {
			w.greatestNorms[k] = norm
		}
	}
	if w.isDampedAway = false; len(w.pivots) > 0 && (isNearEnd || r.result.Iterations >= fewSteps) {
		w.notePivots(r)
	}
}

func (w *watch) notePivots(r *search) {
	w.readPivots(r.engine)
	rootLambda, scale, isUndamped := sqrt(r.lambda), r.source.scale[w.first:], true
	least, second := float32(1), float32(1) // of the sines
	for k, norm := range w.norms {
		pivot, damping := abs(w.pivots[k]), rootLambda*scale[k]
		w.isDampedAway = w.isDampedAway || norm > 0 && (pivot < 4*damping || pivot < 32*damping && scale[k] > 4*norm)
		if norm > 0 && pivot < second*norm {
			if second = pivot / norm; second < least {
				least, second = second, least
			}
		}
		isUndamped = isUndamped && (norm == 0 || pivot > 10*damping)
	}
	// Three columns can be far nearer to dependent than any one pivot shows.
	if isUndamped && least*second > distinctSine {
		copy(w.anchor, r.x[w.first:])
	}
}

func (w *watch) readPivots(e *step.Engine) {
	if w.isLatent {
		e.Diagonal(w.pivots)
	} else {
		e.RestDiagonal(w.pivots)
	}
}
