package step

import (
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/kernels"
)

// Invert replaces the fronts' rows of R by the same entries of C, the inverse of R'R, with each
// column of R first divided by its scale. That is Takahashi's recurrence: with l the rest of
// row i over its diagonal entry r, C[i, after] = -l C[after, after] and C[i, i] = 1/r² - C[i, after] l'.
// Every entry that it needs is one that R has, so it costs less than the factorization.
//
// It sets terms to the diagonal of C, or where that is the small difference of much larger terms, to
// their size. A column with a scale of zero gets zeros. Until the next Factor, only Inverse may be called.
func (e *Engine) Invert(scale, terms []float32) {
	if e.changing != nil {
		e.changing.invert(scale, terms)
		return
	}
	e.UseFronts()
	w := &e.workers[0]
	scale, terms = scale[e.latent():], terms[e.latent():]
	for k := len(e.Fronts) - 1; k >= 0; k-- {
		f := &e.Fronts[k]
		if f.Pivots == 0 {
			continue
		}
		columns := e.FrontColumns(f)
		for _, j := range columns[:f.Pivots] {
			w.stacker.position[j] = int32(k)
		}
		c := packed(w.tail, len(columns), len(columns))
		e.gatherInverse(&c, columns, int(f.Pivots))
		r := e.rowsOfR(k)
		for i := int(f.Pivots) - 1; i >= 0; i-- {
			w.invertRow(&c, &r, i, columns, scale, terms)
		}
	}
}

// frontOfPivot is valid for the fronts that Invert has done.
func (e *Engine) frontOfPivot(column int32) int { return int(e.workers[0].stacker.position[column]) }

// gatherInverse fills c from row and column first on, from the fronts above.
func (e *Engine) gatherInverse(c *f32.Matrix, columns []int32, first int) {
	places := e.workers[0].stacker.places
	for first < len(columns) {
		k := e.frontOfPivot(columns[first])
		above, r := e.FrontColumns(&e.Fronts[k]), e.rowsOfR(k)
		// All columns from first on are in that front, in the same order, and those before end are its pivots.
		end := first
		for col, place := first, int32(0); col < len(columns); col++ {
			for above[place] != columns[col] {
				place++
			}
			if places[col] = place; place < e.Fronts[k].Pivots {
				end++
			}
			from := r.Data[int(place)*r.Stride:]
			for row := first; row < end; row++ {
				value := from[places[row]]
				c.Data[col*c.Stride+row], c.Data[row*c.Stride+col] = value, value
			}
		}
		first = end
	}
}

// A diagonal entry this many times smaller than its terms is good to about half a per cent.
const mostCancellation = 1 << 16

// sizeOfTerms returns a diagonal entry of C, or the size of its terms if too much of them has cancelled.
func sizeOfTerms(diagonal, size float32) float32 {
	if size <= mostCancellation*diagonal {
		return diagonal
	}
	return size
}

// invertRow fills row and column i of c from those after them, and copies the row over that of r.
func (w *worker) invertRow(c, r *f32.Matrix, i int, columns []int32, scale, terms []float32) {
	after, row := columns[i+1:], r.Data[i*r.Stride+i:]
	l, own := w.vector[:len(after)], c.Data[i*c.Stride+i:][:len(after)+1]
	reciprocal, size := scale[columns[i]]/row[0], float32(0)
	for k, j := range after {
		if l[k] = 0; scale[j] != 0 {
			l[k] = row[(k+1)*r.Stride] / scale[j] * reciprocal
		}
		size += l[k] * l[k] * terms[j]
	}
	for first := 0; first < len(l); first += 4 {
		var entries [4]float32
		four, count := c.Data[(i+1+first)*c.Stride+i:], min(4, len(l)-first)
		kernels.InnerProducts(entries[:], 4, four[1:], c.Stride, count, l, len(l), len(l), 1, -1)
		for k, entry := range entries[:count] {
			own[first+k+1], four[k*c.Stride], row[(first+k+1)*r.Stride] = entry, entry, entry
		}
	}
	diagonal := reciprocal*reciprocal - f32.Dot(own[1:], l)
	own[0], row[0] = diagonal, diagonal
	terms[columns[i]] = sizeOfTerms(diagonal, size)
}

// Inverse returns entry (i, j) of what Invert found, if R has that entry outside the lead.
func (e *Engine) Inverse(i, j int) (value float32, found bool) {
	if e.changing != nil {
		return e.changing.inverse(i, j)
	} else if min(i, j) < e.latent() {
		return 0, false
	}
	a, b := int32(i-e.latent()), int32(j-e.latent())
	k := min(e.frontOfPivot(a), e.frontOfPivot(b))
	columns := e.FrontColumns(&e.Fronts[k])
	row, col := slices.Index(columns, a), slices.Index(columns, b)
	if row < 0 || col < 0 {
		return 0, false
	}
	stride := roundUp(int(e.Fronts[k].Pivots), 4)
	return e.r[int(e.places[k].r)+max(row, col)*stride+min(row, col)], true
}
