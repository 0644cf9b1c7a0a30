package step

import "github.com/fit32/fit32/f32"

// The vectors here have one entry for each column in use. Row j of R is the one whose diagonal lies in column j.

// Below this many pivots, plain loops beat calls into assembly.
const fewPivots = 12

// Diagonal sets dst to R's diagonal.
func (e *Engine) Diagonal(dst []float32) {
	for index := 0; e.Lead.Latent > 0 && index < e.tiles(); index++ {
		var r tile
		e.findR(&r, index)
		for k := range r.rows {
			interleave(e.ownPart(dst, index), k, r.rows, r.plane(k, k))
		}
	}
	e.restDiagonal(dst[e.latent():])
}

// restDiagonal is Diagonal without the latent columns.
func (e *Engine) restDiagonal(dst []float32) {
	if e.changing != nil {
		e.changing.diagonal(dst)
		return
	}
	if e.band.isCurrent {
		e.band.Diagonal(dst)
		return
	}
	for k := range e.Fronts {
		f, r := &e.Fronts[k], e.rowsOfR(k)
		for i, j := range e.FrontColumns(f)[:f.Pivots] {
			dst[j] = r.Data[i*r.Stride+i]
		}
	}
}

// ownPart returns a tile's latent entries of x.
func (e *Engine) ownPart(x []float32, tile int) []float32 {
	count, _ := e.tileSize(tile)
	return x[tile*e.tile*e.Lead.Latent:][:count*e.Lead.Latent]
}

// Step sets d to the solution of R d = -z, and returns |z|².
func (e *Engine) Step(d []float32) (squares float32) {
	if e.changing != nil {
		return e.changing.backSubstitute(d, true)
	} else if e.band.isCurrent {
		return e.band.step(d)
	}
	for k := range e.shares {
		e.shares[k].explained = 0
	}
	e.backSubstitute(d, true)
	for k := range e.shares {
		squares += e.shares[k].explained
	}
	return squares
}

// SolveR replaces x by the solution y of R y = x.
func (e *Engine) SolveR(x []float32) {
	if e.changing != nil {
		e.changing.backSubstitute(x, false)
	} else if e.band.isCurrent {
		e.band.SolveR(x)
	} else {
		e.backSubstitute(x, false)
	}
}

func (e *Engine) backSubstitute(x []float32, fromZ bool) {
	e.job.x, e.job.fromZ = x, fromZ
	if w := e.first(); fromZ && e.Cols < mostNarrow && e.isOneFront() {
		w.explained += e.narrowStep(x[e.latent():])
	} else {
		w.solveFronts(e, topOwner, owner{0, int32(len(e.Fronts))})
	}
	if len(e.owners) > 0 {
		e.run(solveOwnFronts, nil, len(e.workers), len(e.owners))
	}
	if e.Lead.Latent > 0 {
		e.runBatches(solveLead, nil)
	}
	e.job.x = nil
}

func (w *worker) solveFronts(e *Engine, index int32, span owner) {
	rest := e.job.x[e.latent():]
	for k := int(span.end) - 1; k >= int(span.first); k-- {
		f := &e.Fronts[k]
		if e.places[k].owner != index || f.Pivots == 0 {
			continue
		}
		columns, r, y := e.FrontColumns(f), e.rowsOfR(k), w.vector[:f.Pivots]
		if e.job.fromZ {
			var squares float32
			for i, z := range r.Data[len(columns)*r.Stride:][:len(y)] {
				y[i], squares = -z, squares+z*z
			}
			w.explained += squares
		} else {
			gather(y, rest, columns)
		}
		subtractProduct(y, r.Data[len(y)*r.Stride:], r.Stride, rest, columns[len(y):])
		f32.SolveR(y, r)
		scatter(rest, columns, y)
	}
}

func gather(dst, x []float32, columns []int32) []float32 {
	for i := range dst {
		dst[i] = x[columns[i]]
	}
	return dst
}

func scatter(x []float32, columns []int32, values []float32) {
	for i, v := range values {
		x[columns[i]] = v
	}
}

// subtractProduct takes from y the product of a matrix, padded to four rows, and some entries of x.
// y must have room for those rows.
func subtractProduct(y, matrix []float32, stride int, x []float32, columns []int32) {
	if len(y) >= fewPivots || len(columns) == 0 {
		for k, j := range columns {
			f32.Combine(y, 1, y, -x[j], matrix[k*stride:][:len(y)], 0)
		}
		return
	}
	clear(y[len(y):roundUp(len(y), 4)])
	for first := 0; first < len(y); first += 4 {
		subtractColumns((*[4]float32)(y[first:first+4]), matrix[first:], stride, x, columns)
	}
}

// tileVector returns a tile's latent entries of x as planes, in the worker's scratch.
func (w *worker) tileVector(own []float32, r tile) tile {
	y := tile{w.lanes[0], r.rows, 1, r.lanes}
	clear(y.column(0))
	for k := range r.rows {
		separate(y.plane(k, 0), own, k, r.rows)
	}
	return y
}

func (w *worker) solveTile(e *Engine, index int) {
	var r, y tile
	e.findR(&r, index)
	y.planes, y.rows, y.cols, y.lanes = w.lanes[0], r.rows, 1, r.lanes
	own, rest := e.ownPart(e.job.x, index), e.job.x[e.latent():]
	sum, from, sign := y.column(0), r.column(r.cols-1), float32(-1)
	if e.job.fromZ {
		w.explained += f32.Dot(from, from)
	} else {
		w.tileVector(own, r)
		from, sign = sum, 1
	}
	subtractPlanes(sum, sign, from, r.at(0, r.rows), rest, e.Lead.Shared)
	for k := r.rows - 1; k >= 0; k-- {
		solved := y.plane(k, 0)
		f32.Div(solved, solved, r.plane(k, k))
		for i := range k {
			f32.SubProduct(y.plane(i, 0), y.plane(i, 0), r.plane(i, k), solved)
		}
		interleave(own, k, r.rows, solved)
	}
}

// SolveRT replaces x by the solution y of R' y = x.
func (e *Engine) SolveRT(x []float32) {
	if e.changing != nil {
		e.changing.solveRT(x)
		return
	} else if e.band.isCurrent {
		e.band.SolveRT(x)
		return
	}
	w, rest := &e.workers[0], x[e.latent():]
	for index := 0; e.Lead.Latent > 0 && index < e.tiles(); index++ {
		var r tile
		e.findR(&r, index)
		own := e.ownPart(x, index)
		y := w.tileVector(own, r)
		for k := range r.rows {
			solved := y.plane(k, 0)
			for i := range k {
				f32.SubProduct(solved, solved, r.plane(i, k), y.plane(i, 0))
			}
			f32.Div(solved, solved, r.plane(k, k))
			interleave(own, k, r.rows, solved)
		}
		for k, j := range e.Lead.Shared {
			rest[j] -= f32.Dot(r.column(r.rows+k), y.column(0))
		}
	}
	for k := range e.Fronts {
		if f := &e.Fronts[k]; f.Pivots > 0 {
			columns, r := e.FrontColumns(f), e.rowsOfR(k)
			y := gather(w.vector[:f.Pivots], rest, columns)
			f32.SolveRT(y, r)
			scatter(rest, columns, y)
			for col := len(y); col < len(columns); col++ {
				rest[columns[col]] -= f32.Dot(r.Data[col*r.Stride:][:len(y)], y)
			}
		}
	}
}
