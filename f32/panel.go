package f32

import (
	"math"

	"github.com/fit32/fit32/kernels"
)

const (
	panelWidth = 4
	blockSize  = 32 // floats that a panel's compact-WY form takes
	// What kernels.Panel does with the part of a head that is below its diagonal.
	factorLower, keepLower = 0, math.MaxUint32
)

// A panel is up to four Householder reflectors. They act on up to four head
// rows, where R forms, and on a run of tail rows, which may be in another matrix.
type panel struct {
	block          *[blockSize]float32
	y              []float32 // the tail of the panel's own columns
	stride, width  int
	headRows, rows int
}

// The kernels read four head rows, so a shorter head goes through one of these.
type paddedHead [panelWidth * paddedCols]float32

const paddedCols = 24

func (h *paddedHead) load(head []float32, stride, rows, cols int) {
	for j := range cols {
		for i := range rows {
			h[panelWidth*j+i] = head[j*stride+i]
		}
	}
}

func (h *paddedHead) store(head []float32, stride, rows, cols int) {
	for j := range cols {
		for i := range rows {
			head[j*stride+i] = h[panelWidth*j+i]
		}
	}
}

func (p *panel) factor(head []float32, headStride int, lower uint32) {
	if p.headRows < panelWidth {
		var padded paddedHead
		padded.load(head, headStride, p.headRows, p.width)
		whole := *p
		whole.headRows = panelWidth
		whole.factor(padded[:], panelWidth, lower)
		padded.store(head, headStride, p.headRows, p.width)
	} else if kernels.Panel(p.block, head, headStride, p.y, p.stride, p.rows, p.width, lower) == 0 {
		p.factorScaled(head, headStride, lower)
	}
}

// factorScaled is the slow path, for columns whose squares would leave the
// range. Scaling a column by a power of two changes only its part of R.
func (p *panel) factorScaled(head []float32, headStride int, lower uint32) {
	tail := Matrix{Rows: p.rows, Cols: p.width, Stride: p.stride, Data: p.y}
	var down [panelWidth]float32
	for k := range p.width {
		top, below := head[k*headStride:][:panelWidth], tail.Col(k)
		if lower == keepLower {
			top = top[:k+1]
		}
		if size := max(MaxAbs(top), MaxAbs(below)); size <= math.MaxFloat32 {
			down[k] = reciprocalPower(size)
			Affine(top, down[k], top, 0)
			Affine(below, down[k], below, 0)
		} else {
			// With down at zero, this column of R becomes 0/0: the fault stays in sight.
			clear(top)
			clear(below)
		}
	}
	kernels.Panel(p.block, head, headStride, p.y, p.stride, p.rows, p.width, lower)
	for k := range p.width {
		for i := range k + 1 {
			head[k*headStride+i] /= down[k]
		}
	}
}

// apply multiplies cols columns by the transpose of the reflectors' product.
func (p *panel) apply(head []float32, headStride int, tail []float32, tailStride, cols int) {
	if cols == 0 {
		return
	}
	if p.headRows == panelWidth {
		kernels.ApplyBlock(p.block, p.y, p.stride, p.width, head, headStride, tail, tailStride, p.rows, cols)
		return
	}
	for first := 0; first < cols; first += paddedCols {
		var padded paddedHead
		n := min(paddedCols, cols-first)
		padded.load(head[first*headStride:], headStride, p.headRows, n)
		kernels.ApplyBlock(p.block, p.y, p.stride, p.width, padded[:], panelWidth, tail[min(first*tailStride, len(tail)):], tailStride, p.rows, n)
		padded.store(head[first*headStride:], headStride, p.headRows, n)
	}
}

// transposed returns the block with which apply multiplies by the product itself.
func transposed(block *[blockSize]float32) [blockSize]float32 {
	result := *block
	for i := range panelWidth {
		for j := range panelWidth {
			result[16+4*i+j] = block[16+4*j+i]
		}
	}
	return result
}

// stairRows returns how many of a matrix's rows can be non-zero up to column col.
func stairRows(stair []int32, col, rows int) int {
	if stair == nil {
		return rows
	}
	return min(max(int(stair[col]), 0), rows)
}
