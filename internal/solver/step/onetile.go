package step

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/plan"
)

// isOneTile reports whether a single tile is the whole problem. It can then wait
// for the damping and go straight into R, which halves a small fit's reflectors.
func (e *Engine) isOneTile() bool {
	return e.method == plan.QR && len(e.Blocks) == 0 && e.count > 0 && e.count <= e.tile && len(e.Fronts) == 1 && len(e.Lead.Shared) == e.Cols
}

// CanSweepAhead reports whether the engine can keep the whole Jacobian of a sweep, to factor it later.
func (e *Engine) CanSweepAhead() bool { return e.undamped == nil && e.isOneTile() }

// SweepAhead is Sweep for a source that gives the Jacobian too.
func (e *Engine) SweepAhead(source Source) bool { return e.workers[0].fillTile(e, source, 0) }

// FactorAhead is Factor for the Jacobian of SweepAhead, if no other pass has come between.
func (e *Engine) FactorAhead(source Source) {
	w := &e.workers[0]
	b := &w.batch
	j := tile{b.Planes, b.Rows, b.Cols + 1, b.Stride}
	w.clearSums()
	if w.sumShared(e, &j); b.Latent > 0 {
		w.eliminateLatent(e, source, &j, 0)
	}
	e.gatherNorms(1)
	source.Damp(0, e.damping, e.latent(), e.norms, e.gradient)
	w.foldOneTile(e)
}

// foldOneTile finishes a problem of one tile.
func (w *worker) foldOneTile(e *Engine) {
	b := &w.batch
	rows := b.Rows * b.Stride
	a := b.Planes[b.Latent*rows:]
	if e.isNarrow = w.suitsNarrowQR(e, rows); e.isNarrow {
		w.narrowQR(e, a, rows)
	} else {
		f32.StackedQR(e.startR(0), packed(a, rows, e.Cols+1), e.Cols, nil)
	}
}

// Larger tiles than this are bound by loads and stores, of which panels of four reflectors need fewer.
const narrowCols, narrowWork = 16, 1 << 14

// suitsNarrowQR reports whether the tile is small, and its squares and those of the damping are well within float32's range.
func (w *worker) suitsNarrowQR(e *Engine, rows int) bool {
	if e.Cols > narrowCols || e.Cols*e.Cols*rows > narrowWork {
		return false
	}
	for j, d := range e.damping {
		if !(d > 0x1p-40 && d < 0x1p50) || w.sharedNorms[j].others != 0 {
			return false
		}
	}
	return true
}

// narrowQR factors [D; a] a reflector at a time. A small QR mostly waits for sums, roots and divisions, so
// each pass applies one reflector and takes the inner products for the next. The head of reflector k is
// row k of D, which is zero in the later columns: those products then give row k of R at once.
func (w *worker) narrowQR(e *Engine, a []float32, rows int) {
	cols, stride := e.Cols+1, roundUp(e.Cols, 4)
	r := e.r[:stride*cols]
	reflectAll(w.dots, cols+3, a, rows, cols, e.damping)
	for k, d := range e.damping {
		dots := w.dots[k*(cols+3):][:cols-k]
		pivot := sqrt(d*d + dots[0])
		reciprocal := 1 / pivot
		r[k*stride+k], w.reciprocals[k] = pivot, reciprocal
		for j := 1; j < len(dots); j++ {
			r[(k+j)*stride+k] = dots[j] * reciprocal
		}
	}
}

// narrowStep is Step in the shared columns, after narrowQR.
func (w *worker) narrowStep(e *Engine, d []float32) (squares float32) {
	n, stride := len(d), roundUp(len(d), 4)
	z, reciprocals := e.r[n*stride:][:n], w.reciprocals[:n]
	// The newest entry comes last and from a register, so that the others need not wait for it.
	var newest float32
	for k := n - 1; k >= 0; k-- {
		row, sum := e.r[k:], -z[k]
		for j := n - 1; j > k+1; j-- {
			sum -= row[j*stride] * d[j]
		}
		newest = sum*reciprocals[k] - row[(k+1)*stride]*reciprocals[k]*newest
		d[k], squares = newest, squares+z[k]*z[k]
	}
	return squares
}
