package step

import (
	"iter"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/lanewise"
)

// mostShortRows is the height up to which a block's reflector stays in registers.
const mostShortRows = 4

// reflectLanes eliminates the latent columns of each block of [r; j], where r has only its diagonal yet.
func (w *worker) reflectLanes(j, r *tile) {
	for k := range r.rows {
		for i := k + 1; i < r.rows; i++ {
			clear(r.plane(i, k))
		}
		if j.rows <= mostShortRows {
			eliminateShort(r.plane(k, k), r.at(k, k+1), r.height(), j.at(0, k), j.height(), j.rows, r.cols-k-1)
			continue
		}
		row := f32.Matrix{Rows: r.lanes, Cols: r.cols - k - 1, Stride: r.height(), Data: r.at(k, k+1)}
		for col := range row.Cols {
			clear(row.Col(col))
		}
		h := lanewise.Reflector{Tau: w.lanes[0][:j.lanes], V: j.column(k)}
		h.Make(r.plane(k, k))
		h.Apply(row, j.from(k+1))
	}
}

// Damping that is less than this share of its column's pivot shortens that column's step by under 0.1%.
const slightDamping = 1.0 / 32

// reflectUndamped is reflectLanes without the damping, if that is slight in every block, and reports whether it was.
// Each latent column then uses up one of a block's rows, so that of a point on a surface, only one in three is left to fold.
// The plane after each of r's diagonal must hold its column's norm.
func (w *worker) reflectUndamped(j, r *tile) bool {
	latent, count := r.rows, w.batch.Count
	isSlight := func(damping, pivots []float32) bool {
		// With no damping at all, as in the first of two steps, a pivot of zero would pass.
		return damping[0] > 0 && dampingExcess(damping[:count], pivots[:count]) == 0
	}
	if j.rows <= latent || j.rows > mostShortRows {
		return false
	}
	for k := range latent {
		if !isSlight(r.plane(k, k), r.plane(k, k+1)) {
			return false
		}
	}
	damping, ok := tile{w.lanes[1], latent, 1, r.lanes}, true
	for k := range latent {
		if latent > 1 {
			copy(damping.plane(k, 0), r.plane(k, k))
		}
		for i := k + 1; i < latent; i++ {
			clear(r.plane(i, k))
		}
		if k > 0 { // the earlier reflectors have taken part of the column
			normShort(r.plane(k, k+1), j.at(k, k), j.rows-k)
		}
		triangulateShort(r.plane(k, k), r.at(k, k+1), r.height(), j.at(k, k), j.height(), j.rows-k, r.cols-k-1)
		ok = ok && (k == 0 || isSlight(damping.plane(k, 0), r.plane(k, k))) // the first pivot is its column's norm
	}
	if ok {
		for k := 0; count < r.lanes && k < latent; k++ {
			f32.Fill(r.plane(k, k)[count:], 1)
		}
		return true
	}
	// Some block's columns are nearly dependent. The reflected rows serve as well as the ones that they came from.
	for col := range j.cols {
		if copy(j.column(col), r.column(col)); col < latent {
			clear(j.column(col)[latent*j.lanes:])
			copy(r.plane(col, col), damping.plane(col, 0))
		}
	}
	return false
}

// DampedColumns yields the first and the end of each run of columns that the last factorization
// damped. It leaves out latent columns whose damping was too slight to be worth its rows.
func (e *Engine) DampedColumns() iter.Seq2[int, int] {
	return func(yield func(first, end int) bool) {
		first, each := 0, e.tile*e.Lead.Latent
		for index := 0; each > 0 && index < e.tiles(); index++ {
			if !e.isUndamped[index] {
				continue
			} else if first < index*each && !yield(first, index*each) {
				return
			}
			first = min((index+1)*each, e.latent())
		}
		yield(first, e.latent()+e.Cols)
	}
}

// dampingExcessGeneric returns the most by which an entry of x exceeds slightDamping times the size of its pivot, or else 0.
// What a NaN gives is not specified.
func dampingExcessGeneric(x, pivots []float32) (largest float32) {
	for i, pivot := range pivots[:len(x)] {
		largest = max(largest, x[i]-slightDamping*max(pivot, -pivot))
	}
	return largest
}

// norms sets dst to the norm of column k in each lane.
func (t *tile) norms(dst []float32, k int) {
	if t.rows > 0 && t.rows <= mostShortRows {
		normShort(dst[:t.lanes], t.column(k), t.rows)
	} else {
		lanewise.Norm(dst, t.column(k))
	}
}

// normShortGeneric is lanewise.Norm for 1 to mostShortRows planes.
func normShortGeneric(dst, a []float32, rows int) { lanewise.Norm(dst, a[:rows*len(dst)]) }

// eliminateShortGeneric reflects, in each lane, the first column of a into the diagonal. The columns of a are aStep
// floats apart, and each is 1 to mostShortRows planes. The cols columns after the first are reflected too, beside a row
// of zeros that is then stored in r, rStep floats apart. The lanes are as many as the diagonal's, a multiple of 8.
func eliminateShortGeneric(diagonal, r []float32, rStep int, a []float32, aStep, rows, cols int) {
	for col := range cols {
		clear(r[col*rStep:][:len(diagonal)])
	}
	reflectShort(diagonal, r, rStep, a, aStep, rows, cols)
}

// triangulateShortGeneric is eliminateShortGeneric with a's first row in place of the diagonal
// and the zeros. That row stays as it is in a, which needs another. r's first plane must
// arrive with the norms of a's first column, so that the kernel need not wait for a root.
func triangulateShortGeneric(diagonal, r []float32, rStep int, a []float32, aStep, rows, cols int) {
	copy(diagonal, a)
	for col := range cols {
		copy(r[col*rStep:][:len(diagonal)], a[(col+1)*aStep:])
	}
	reflectShort(diagonal, r, rStep, a[len(diagonal):], aStep, rows-1, cols)
}

func reflectShort(diagonal, r []float32, rStep int, a []float32, aStep, rows, cols int) {
	lanes := len(diagonal)
	for lane, top := range diagonal {
		var v [mostShortRows]float32
		largest := max(top, -top)
		for k := range rows {
			v[k] = a[k*lanes+lane]
			largest = max(largest, v[k], -v[k])
		}
		// Scaling keeps the squares in range.
		down := float32(1)
		if largest == 0 {
			continue
		} else if largest < 0x1p-50 {
			down = 0x1p100
		} else if largest > 0x1p50 {
			down = 0x1p-100
		}
		top *= down
		squares := top * top
		for k := range rows {
			v[k] *= down
			squares += v[k] * v[k]
		}
		signed := sqrt(squares)
		if top < 0 {
			signed = -signed
		}
		// With its first entry made 1, the reflector is I - tau v v'.
		tau, scale := (top+signed)/signed, 1/(top+signed)
		for k := range rows {
			v[k] *= scale
		}
		diagonal[lane] = -signed / down
		for col := range cols {
			c, along := a[(col+1)*aStep+lane:], r[col*rStep+lane]
			for k, entry := range v[:rows] {
				along += entry * c[k*lanes]
			}
			along *= tau
			r[col*rStep+lane] -= along
			for k, entry := range v[:rows] {
				c[k*lanes] -= entry * along
			}
		}
	}
}

// subtractPlanesGeneric sets dst to sign times from, less each of some packed planes times the entry of x that its column names.
func subtractPlanesGeneric(dst []float32, sign float32, from, planes, x []float32, columns []int32) {
	f32.Affine(dst, sign, from, 0)
	for k, j := range columns {
		f32.Combine(dst, 1, dst, -x[j], planes[k*len(dst):][:len(dst)], 0)
	}
}
