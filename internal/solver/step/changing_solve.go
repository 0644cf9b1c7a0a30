package step

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/envelope"
	"github.com/fit32/fit32/kernels"
)

func (c *changingPath) diagonal(dst []float32) {
	for i, j := range c.Order {
		dst[j] = *c.entry(i, i)
	}
	for k := range c.Packs {
		rows, width := c.packRows(&c.Packs[k])
		for i := range c.Latent {
			dst[int(c.Packs[k].Column)+i] = rows[i*width+i]
		}
	}
}

// lessDot returns sum - a·b, for as much of b as a has. The first entries come last, as back substitution has only just found them.
func lessDot(sum float32, a, b []float32) float32 {
	b = b[:len(a)]
	for j := len(a) - 1; j >= 0; j-- {
		sum -= a[j] * b[j]
	}
	return sum
}

// lessRows takes from each of sums the product of y with a row of a matrix.
func lessRows(sums, rows []float32, stride int, y []float32) {
	for k := 0; k < len(sums) && len(y) > 0; k += 4 {
		var four [4]float32
		n := min(len(sums)-k, 4)
		kernels.InnerProducts(four[:], 4, rows[k*stride:][:(n-1)*stride+len(y)], stride, n, y, len(y), len(y), 1, 1)
		for i, product := range four[:n] {
			sums[k+i] -= product
		}
	}
}

// backSubstitute replaces x by the solution y of R y = x, or of R y = -z. In that case it returns |z|².
func (c *changingPath) backSubstitute(x []float32, fromZ bool) (squares float32) {
	y := c.vector[:len(c.Order)]
	if !fromZ {
		gather(y, x, c.Order)
	}
	for i := len(y) - 1; i >= c.Band; i-- {
		row := c.r[c.border+(i-c.Band)*(c.Border+2):][:len(y)-i+1]
		if z := row[len(row)-1]; fromZ {
			y[i], squares = -z, squares+z*z
		}
		y[i] = lessDot(y[i], row[1:len(row)-1], y[i+1:]) * (1 / row[0])
	}
	// A copy of the border's part follows the band's as far as each row reaches, so that a row takes one product.
	border, beside, stride, end := y[c.Band:], c.scratch[:len(y)], c.RowStride(), 0
	for i := c.Band - 1; i >= 0; i-- {
		if int(c.ends[i]) != end {
			if end = int(c.ends[i]); len(border) > 0 {
				copy(beside[end:], border)
			}
		}
		row := c.r[margin+i*stride:][:end-i+len(border)+1]
		sum, later := y[i], row[1:len(row)-1]
		if z := row[len(row)-1]; fromZ {
			sum, squares = -z, squares+z*z
		}
		if len(later) > fewPivots {
			sum, later = sum-kernels.Dot(later[1:], beside[i+2:]), later[:1]
		}
		y[i] = lessDot(sum, later, beside[i+1:]) * (1 / row[0])
		beside[i] = y[i]
	}
	scatter(x, c.Order, y)
	for k := range c.Packs {
		if p := &c.Packs[k]; !p.Continues {
			squares += c.solvePack(x[p.Column:][:c.Latent], p, y, fromZ)
		}
	}
	return squares
}

func (c *changingPath) solvePack(own []float32, p *envelope.Pack, y []float32, fromZ bool) (squares float32) {
	rows, width := c.packRows(p)
	for i := 0; fromZ && i < len(own); i++ {
		z := rows[(i+1)*width-1]
		own[i], squares = -z, squares+z*z
	}
	lessRows(own, rows[len(own):], width, y[p.First:p.End])
	lessRows(own, rows[width-1-c.Border:], width, y[c.Band:])
	for i := len(own) - 1; i >= 0; i-- {
		row := rows[i*width:][i:len(own)]
		own[i] = lessDot(own[i], row[1:], own[i+1:]) / row[0]
	}
	return squares
}

// lessMultiple takes factor times a from the first entries of y.
func lessMultiple(y []float32, factor float32, a []float32) {
	if y = y[:len(a)]; len(a) >= fewPivots {
		f32.Combine(y, 1, y, -factor, a, 0)
		return
	}
	for j, entry := range a {
		y[j] -= factor * entry
	}
}

// solveRT skips the entries that are zero, as nearly all are for a column of the covariance.
func (c *changingPath) solveRT(x []float32) {
	y := gather(c.vector[:len(c.Order)], x, c.Order)
	for k := range c.Packs {
		p := &c.Packs[k]
		rows, width := c.packRows(p)
		own := x[p.Column:][:c.Latent]
		for i := range own {
			if row := rows[i*width:][:width-1]; own[i] != 0 && !p.Continues {
				own[i] /= row[i]
				lessMultiple(own[i+1:], own[i], row[i+1:len(own)])
				lessMultiple(y[p.First:], own[i], row[len(own):len(row)-c.Border])
				lessMultiple(y[c.Band:], own[i], row[len(row)-c.Border:])
			}
		}
	}
	for i := range y {
		if y[i] == 0 {
			continue
		}
		own, border, _ := c.row(i)
		if own == nil {
			own, border = border, nil
		}
		y[i] /= own[0]
		lessMultiple(y[i+1:], y[i], own[1:])
		lessMultiple(y[c.Band:], y[i], border)
	}
	scatter(x, c.Order, y)
}

// invert is Engine.Invert for the band and the border.
func (c *changingPath) invert(scale, terms []float32) {
	for i := len(c.Order) - 1; i >= 0; i-- {
		band, border, _ := c.row(i)
		// row is R's, l is that over its diagonal entry, and own the same row of C. Entry k of each is in column place(k).
		row := border
		if band != nil {
			row = band[:len(band)+len(border)]
		}
		place := func(k int) int {
			if k < len(band) {
				return i + k
			}
			return len(c.Order) - len(row) + k
		}
		l, own := c.vector[:len(row)], c.scratch[:len(row)]
		reciprocal, size := scale[c.Order[i]]/row[0], float32(0)
		for k := 1; k < len(row); k++ {
			j := c.Order[place(k)]
			if l[k], own[k] = 0, 0; scale[j] != 0 {
				l[k] = row[k] / scale[j] * reciprocal
			}
			size += l[k] * l[k] * terms[j]
		}
		// C is symmetric, and its row at place(k) reaches at least as far as this one.
		for k := 1; k < len(row); k++ {
			near, far, _ := c.row(place(k))
			if near == nil {
				near, far = far, nil
			}
			near = near[:len(row)-len(far)-k]
			own[k] -= f32.Dot(near, l[k:][:len(near)]) + f32.Dot(far, l[len(l)-len(far):])
			lessMultiple(own[k+1:], l[k], near[1:])
			lessMultiple(own[len(own)-len(far):], l[k], far)
		}
		own[0] = reciprocal*reciprocal - f32.Dot(own[1:], l[1:])
		copy(row, own)
		terms[c.Order[i]] = sizeOfTerms(own[0], size)
	}
}

// inverse is Engine.Inverse.
func (c *changingPath) inverse(i, j int) (value float32, found bool) {
	if row, col := min(c.Place[i], c.Place[j]), max(c.Place[i], c.Place[j]); row >= 0 {
		if entry := c.entry(int(row), int(col)); entry != nil {
			return *entry, true
		}
	}
	return 0, false
}
