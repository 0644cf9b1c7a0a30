package f32

import (
	"math"

	"github.com/fit32/fit32/kernels"
)

// AddGram adds factor A'A to the upper triangle of dst, which has a's columns
// and up to as many rows. Entries below the diagonal may change too.
func AddGram(dst Matrix, factor float32, a Matrix) {
	dst.check()
	a.check()
	if dst.Cols != a.Cols || dst.Rows > dst.Cols {
		panic(unequalShapes)
	}
	height := tileRows(0)
	for first := 0; first < a.Rows; first += height {
		tile := a.View(first, 0, min(height, a.Rows-first), a.Cols)
		for j := 0; j < dst.Rows; j += panelWidth {
			addGramRows(&dst, j, factor, &tile)
		}
	}
}

// addGramRows is AddGram for up to four rows of dst, from row j.
func addGramRows(dst *Matrix, j int, factor float32, a *Matrix) {
	width, y := min(panelWidth, dst.Rows-j), a.from(0, j)
	if width == panelWidth {
		kernels.InnerProducts(dst.from(j, j), dst.Stride, y, a.Stride, width, y, a.Stride, a.Rows, a.Cols-j, factor)
		return
	}
	for first := j; first < a.Cols; first += paddedCols {
		var padded paddedHead
		n := min(paddedCols, a.Cols-first)
		padded.load(dst.from(j, first), dst.Stride, width, n)
		kernels.InnerProducts(padded[:], panelWidth, y, a.Stride, width, a.from(0, first), a.Stride, a.Rows, n, factor)
		padded.store(dst.from(j, first), dst.Stride, width, n)
	}
}

// Cholesky replaces the upper triangle of h, which holds the first rows of a
// symmetric matrix H, by the same rows of R, where R'R = H. Entries below the
// diagonal may change too. It reports whether every pivot was positive and finite.
func Cholesky(h Matrix) bool {
	h.check()
	if h.Rows > h.Cols {
		panic(unequalShapes)
	}
	for j := 0; j < h.Rows; j += panelWidth {
		if j > 0 {
			above := h.View(0, 0, j, h.Cols)
			addGramRows(&h, j, -1, &above)
		}
		for i := j; i < min(j+panelWidth, h.Rows); i++ {
			if !finishCholeskyRow(&h, j, i) {
				return false
			}
		}
	}
	return true
}

// finishCholeskyRow takes rows first to i-1 out of row i, and scales it.
func finishCholeskyRow(h *Matrix, first, i int) bool {
	own := h.Data[i*h.Stride+first:][:i-first]
	var scale float32
	for j := i; j < h.Cols; j++ {
		column := h.Data[j*h.Stride+first:][:len(own)+1]
		sum := column[len(own)]
		for k, v := range own {
			sum -= v * column[k]
		}
		if j == i {
			if !(sum > 0 && sum <= math.MaxFloat32) {
				return false
			}
			scale = 1 / sqrt(sum)
		}
		column[len(own)] = sum * scale
	}
	return true
}
