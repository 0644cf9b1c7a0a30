package step

import "github.com/fit32/fit32/f32"

// A narrowColumn says where one column of a narrow fold is. Its last entry is the kernel's own.
type narrowColumn = [4]int32

const (
	columnHead = iota // its entry in the first pivot's row of r
	columnTail        // its first entry in a
	columnRows        // a multiple of 8, from which on it is zero, as all the columns before it are
)

// mostNarrow is the most columns for foldNarrow. Wider folds are bound by loads and stores, of which panels need fewer.
const mostNarrow = 16

// suitsNarrow reports whether a column's norm leaves the squares in foldNarrow well within float32's range.
func suitsNarrow(norm float32) bool { return norm == 0 || norm > leastNarrow && norm < largestNarrow }

const leastNarrow, largestNarrow = 0x1p-25, 0x1p50

func allSuitNarrow(norms []float32) bool {
	for _, norm := range norms {
		if !suitsNarrow(norm) {
			return false
		}
	}
	return true
}

// sharedSuitNarrow reports whether the shared columns suit foldNarrow, as far as the share has seen them.
func (s *share) sharedSuitNarrow() bool {
	for _, n := range s.sharedNorms {
		if n.others != 0 || n.squares != 0 && !(n.squares > leastNarrow*leastNarrow && n.squares < largestNarrow*largestNarrow) {
			return false
		}
	}
	return true
}

// fold folds a into r, and eliminates all the columns but the last. a has a multiple of 8 rows, if it is narrow.
func (w *worker) fold(r, a *f32.Matrix, isInRange bool) {
	pivots := a.Cols - 1
	if !isInRange || a.Cols > mostNarrow {
		f32.StackedQR(*r, *a, pivots, nil)
		return
	}
	columns := w.columns[:a.Cols]
	for j := range columns {
		columns[j] = narrowColumn{int32(j * r.Stride), int32(j * a.Stride), int32(a.Rows)}
	}
	if columns[pivots][columnRows] = 0; pivots > 0 {
		foldNarrow(r.Data[:pivots*r.Stride+pivots], a.Data[:pivots*a.Stride+a.Rows], columns, pivots)
	}
}

// foldNarrowGeneric is the plain Go twin of foldNarrow, which is f32.StackedQR for a few columns. A narrow QR mostly
// waits for sums, roots and divisions, so each pass applies one reflector and takes the inner products for the next.
// A pivot's pass has the rows of the column after it. If nothing needs the last pass, that can have none.
func foldNarrowGeneric(r, a []float32, columns []narrowColumn, pivots int) {
	for k := range pivots {
		pivot, rows := &columns[k], columns[k+1][columnRows]
		v := a[pivot[columnTail]:][:pivot[columnRows]]
		top, scale := reflection(&r[int(pivot[columnHead])+k], f32.Dot(v, v))
		for _, c := range columns[k+1:] {
			head, tail := &r[int(c[columnHead])+k], a[c[columnTail]:]
			factor := (f32.Dot(v, tail[:len(v)]) + top**head) * scale
			*head -= top * factor
			f32.Combine(tail[:rows], 1, tail[:rows], -factor, a[pivot[columnTail]:][:rows], 0)
		}
	}
}

// reflection replaces a diagonal entry of R, given the sum of the squares below it. The reflector is I - scale u u', where u is top above that column.
func reflection(diagonal *float32, below float32) (top, scale float32) {
	const negligible = 0x1p-104 // rounding noise, beside any column that suits
	alpha := *diagonal
	squares := below + alpha*alpha
	if !(squares > negligible) {
		return 0, 0
	}
	signed := sqrt(squares)
	if alpha < 0 {
		signed = -signed
	}
	*diagonal = -signed
	return alpha + signed, 1 / (squares + alpha*signed)
}
