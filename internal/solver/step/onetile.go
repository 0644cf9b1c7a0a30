package step

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/plan"
)

// isOneFront reports whether the lead is the whole problem. What it leaves then goes straight into R.
func (e *Engine) isOneFront() bool {
	return e.method == plan.QR && len(e.Blocks) == 0 && len(e.Fronts) == 1 && len(e.Lead.Shared) == e.Cols
}

// isOneTile reports whether that lead is a single tile. It can then wait for the damping, which halves a small fit's reflectors.
func (e *Engine) isOneTile() bool { return e.count > 0 && e.count <= e.tile && e.isOneFront() }

// finishOneTile factors the tile that Fold has filled.
func (e *Engine) finishOneTile(source Source) {
	w := e.first()
	b := &w.batch
	j := tile{b.Planes, b.Rows, b.Cols + 1, b.Stride}
	used, isInRange := 0, b.Latent == 0 && !e.wantGradient && w.findPlainNorms(e, &j)
	if !isInRange {
		w.clearSums()
		w.sumShared(e, &j)
		used = w.eliminateLatent(e, source, &j, 0)
		e.gatherNorms(1)
		isInRange = allSuitNarrow(e.norms)
	}
	source.Damp(0, e.damping, e.latent(), e.norms, e.gradient)
	var left f32.Matrix
	j.setLeft(&left, b.Latent, used)
	e.foldOneFront(&left, isInRange)
}

// findPlainNorms takes the norms of a tile's columns from their squares, and reports whether all suit a narrow fold.
func (w *worker) findPlainNorms(e *Engine, j *tile) bool {
	columnSquares(w.sums, j.planes, j.height(), e.Cols)
	for k, squares := range w.sums[:len(e.norms)] {
		if !(squares > leastNarrow*leastNarrow && squares < largestNarrow*largestNarrow) {
			return false
		}
		e.norms[k] = sqrt(squares)
	}
	return true
}

// foldOneFront sets R to that of [D; a], given whether a's columns suit a narrow fold.
func (e *Engine) foldOneFront(a *f32.Matrix, isInRange bool) {
	stride := roundUp(e.Cols, 4)
	r := packed(e.r, stride, e.Cols+1)
	clear(r.Data)
	for j, d := range e.damping {
		r.Data[j*stride+j], isInRange = d, isInRange && d < largestNarrow
	}
	e.workers[0].fold(&r, a, isInRange)
}

// narrowStep is Step in the shared columns, for one narrow front.
func (e *Engine) narrowStep(d []float32) (squares float32) {
	n, stride := len(d), roundUp(len(d), 4)
	z := e.r[n*stride:][:n]
	// The newest entry comes last and from a register, so that the others need not wait for it.
	var newest float32
	for k := n - 1; k >= 0; k-- {
		row, sum := e.r[k:], -z[k]
		for j := n - 1; j > k+1; j-- {
			sum -= row[j*stride] * d[j]
		}
		reciprocal := 1 / row[k*stride]
		newest = sum*reciprocal - row[(k+1)*stride]*reciprocal*newest
		d[k], squares = newest, squares+z[k]*z[k]
	}
	return squares
}
