package step

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/plan"
)

// A tile is the planes of some rows of the lead's blocks, of J or of R, padded with zeros.
type tile struct {
	planes            []float32
	rows, cols, lanes int // cols counts the right-hand side
}

// height is the distance from one column to the next.
func (t *tile) height() int { return t.rows * t.lanes }

// at returns all that lies from entry (i, j) on.
func (t *tile) at(i, j int) []float32    { return t.planes[(j*t.rows+i)*t.lanes:] }
func (t *tile) plane(i, j int) []float32 { return t.at(i, j)[:t.lanes] }
func (t *tile) column(j int) []float32   { return t.at(0, j)[:t.height()] }

// from returns the columns from j on, with the rows of all blocks one above another.
func (t *tile) from(j int) (m f32.Matrix) {
	t.setLeft(&m, j, 0)
	return m
}

// setLeft is from, in place and without the first rows. Copying a matrix that was just written stalls the core.
func (t *tile) setLeft(m *f32.Matrix, j, skipped int) {
	m.Rows, m.Cols, m.Stride, m.Data = t.height()-skipped, t.cols-j, t.height(), t.at(0, j)[skipped:]
}

// findR sets r to the rows of R, and of z, that belong to a tile's latent columns.
func (e *Engine) findR(r *tile, index int) {
	_, r.lanes = e.tileSize(index)
	r.rows, r.cols = e.Lead.Latent, e.Lead.Width()+1
	r.planes = e.leadR[index*e.tile*r.rows*r.cols:][:r.lanes*r.rows*r.cols]
}

// fillTile evaluates a tile into the worker's batch, with zeros in the lanes past the last block.
func (w *worker) fillTile(e *Engine, source Source, index int) bool {
	b := w.leadBatch(e, index)
	// Fill writes over the other lanes among the last eight.
	for end := b.Stride; b.Count < b.Stride && end <= len(b.Planes); end += b.Stride {
		*(*[8]float32)(b.Planes[end-8:]) = [8]float32{}
	}
	return source.Fill(b)
}

// foldLead evaluates tiles, eliminates their latent columns, and folds what is left into the share's triangle.
func (w *worker) foldLead(e *Engine, source Source, first, end int) bool {
	clear(w.triangle.Data)
	w.groups.tiles, w.groups.count = 0, 0
	w.clearSums()
	latent, shared := e.Lead.Latent, len(e.Lead.Shared)
	var j tile
	var left f32.Matrix
	for index := first; index < end; index++ {
		if !w.fillTile(e, source, index) {
			return false
		}
		b := &w.batch
		j.planes, j.rows, j.cols, j.lanes = b.Planes, b.Rows, b.Cols+1, b.Stride
		w.sumShared(e, &j)
		j.setLeft(&left, latent, w.eliminateLatent(e, source, &j, index))
		if e.method == plan.QR {
			w.fold(&w.triangle, &left, w.sharedSuitNarrow())
		} else {
			f32.AddGram(w.triangle.View(0, 0, shared, shared+1), 1, left)
		}
		if index+1 < end {
			w.finishTile(e)
		}
	}
	w.mergeGroups(e)
	return true
}

func (w *worker) clearSums() {
	for k := range w.sharedNorms {
		w.sharedNorms[k], w.sharedGradient[k] = norm{}, 0
	}
}

// sumShared adds a tile to the norms of the shared columns, and to their J'r if that is wanted.
func (w *worker) sumShared(e *Engine, j *tile) {
	latent, shared := e.Lead.Latent, len(e.Lead.Shared)
	columnSquares(w.sums, j.at(0, latent), j.height(), shared)
	for k, squares := range w.sums[:shared] {
		if !w.sharedNorms[k].addSquares(squares) {
			w.sharedNorms[k].addScaled(j.column(latent + k))
		}
		if e.wantGradient {
			w.sharedGradient[k] += f32.Dot(j.column(latent+k), j.column(j.cols-1))
		}
	}
}

// eliminateLatent finds a tile's rows of R, and returns how many of the tile's own rows they have used up.
func (w *worker) eliminateLatent(e *Engine, source Source, j *tile, index int) (used int) {
	if e.Lead.Latent == 0 {
		return 0
	}
	var r tile
	e.findR(&r, index)
	w.startWithDamping(e, source, j, &r)
	e.isUndamped[index] = e.method != plan.NoQR && w.reflectUndamped(j, &r)
	switch shared := len(e.Lead.Shared); {
	case e.isUndamped[index]:
		return r.rows * r.lanes
	case e.method != plan.NoQR:
		w.reflectLanes(j, &r)
	default:
		choleskyLanes(j, &r)
		f32.AddGram(w.triangle.View(0, 0, shared, shared+1), -1, r.from(r.rows))
	}
	return 0
}

// startWithDamping sets r to the tile's rows of D. For QR it sets only their diagonal, with the columns' norms after it.
func (w *worker) startWithDamping(e *Engine, source Source, j, r *tile) {
	b, latent := &w.batch, r.rows
	n := b.Count * latent
	norms, gradient, damping, plane := w.lanes[0], w.lanes[1][:n], w.lanes[2][:n], w.lanes[2][:j.lanes]
	for k := range latent {
		j.norms(r.plane(k, k+1), k)
		interleave(norms[:n], k, latent, r.plane(k, k+1))
		if e.wantGradient {
			laneDot(plane, j, k, j.cols-1)
			interleave(gradient, k, latent, plane)
		}
	}
	source.Damp(b.Share, damping, b.First*latent, norms[:n], gradient)
	if e.method == plan.NoQR {
		clear(r.planes)
	}
	for k := range latent {
		diagonal := r.plane(k, k)
		separate(diagonal, damping, k, latent)
		for lane := b.Count; lane < r.lanes; lane++ {
			diagonal[lane] = 1
		}
	}
}

// interleave writes a plane as entry k of each of the blocks in x.
func interleave(x []float32, k, size int, plane []float32) {
	if size == 1 {
		copy(x, plane)
		return
	}
	for lane := range plane[:len(x)/size] {
		x[lane*size+k] = plane[lane]
	}
}

// separate is the inverse of interleave.
func separate(plane, x []float32, k, size int) {
	if size == 1 {
		copy(plane, x)
		return
	}
	for lane := range plane[:len(x)/size] {
		plane[lane] = x[lane*size+k]
	}
}

// laneDot sets dst to the inner product of two columns of each block.
func laneDot(dst []float32, t *tile, a, b int) {
	f32.Mul(dst, t.plane(0, a), t.plane(0, b))
	for i := 1; i < t.rows; i++ {
		f32.AddProduct(dst, dst, t.plane(i, a), t.plane(i, b))
	}
}

// choleskyLanes gives r the same rows as reflectLanes, from the normal equations.
// A failure leaves NaN in r.
func choleskyLanes(j, r *tile) {
	for k := range r.rows {
		diagonal := r.plane(k, k)
		f32.Mul(diagonal, diagonal, diagonal)
		for col := k; col < r.cols; col++ {
			entry := r.plane(k, col)
			for i := range j.rows {
				f32.AddProduct(entry, entry, j.plane(i, k), j.plane(i, col))
			}
			for i := range k {
				f32.SubProduct(entry, entry, r.plane(i, k), r.plane(i, col))
			}
			if col == k {
				f32.Sqrt(entry, entry)
			} else {
				f32.Div(entry, entry, diagonal)
			}
		}
	}
}

// gatherLead merges the shares' triangles into the first one's.
func (e *Engine) gatherLead(shares int) {
	for k := 1; k < shares; k++ {
		e.mergeTriangle(e.shares[0].triangle, e.shares[k].triangle.Data)
	}
}
