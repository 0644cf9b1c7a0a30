package marginal

import (
	"math"

	"github.com/fit32/fit32/f32"
)

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

// A direction that was open stays so until its pivot passes this fraction of its column's norm. Over many steps, rounding
// alone comes near rankTolerance, and what a prior has once taken for knowledge it keeps.
const openingTolerance = 4 * rankTolerance

// dropOpenDirections returns how many of the first rows of r, a triangle beside a residual, hold all that it knows.
//
// Along a gauge, such as the heading of a robot with no compass, r has rounding error where it should have nothing.
// If that were kept it would add up, step after step, to a certainty that no sensor gave.
//
// It is Householder QR, group by group, with the column that has kept the most of its norm as each pivot. No column moves.
// So the rows of a later group, such as a calibration that stays for ever, gather no rounding error in the earlier columns.
func (f *Folder) dropOpenDirections(r f32.Matrix, squares []float32, groups []int, wereOpen int) (rank int) {
	if f.isFirm(r, squares) {
		return r.Rows
	}
	columns := f.order[:r.Cols] // with the residual
	for j := range columns {
		columns[j] = int32(j)
	}
	for _, waiting := range groups {
		for ; waiting > 0; waiting, columns, rank = waiting-1, columns[1:], rank+1 {
			tolerance := float32(rankTolerance)
			if waiting <= wereOpen {
				tolerance = openingTolerance
			}
			best := choosePivot(r, rank, columns[:waiting], squares, tolerance)
			if best < 0 {
				break
			}
			columns[0], columns[best] = columns[best], columns[0]
			reflect(r, rank, columns)
		}
		for _, j := range columns[:waiting] {
			clear(r.Col(int(j))[rank:])
		}
		columns, wereOpen = columns[waiting:], wereOpen-waiting
	}
	return rank
}

// choosePivot returns which of some columns has the largest share of its norm in the rows from top on, or -1 if none passes the tolerance.
func choosePivot(r f32.Matrix, top int, columns []int32, squares []float32, tolerance float32) (best int) {
	best, bestShare := -1, tolerance*tolerance
	for at, j := range columns {
		if rest := r.Col(int(j))[top:]; squares[j] > 0 {
			if share := f32.Dot(rest, rest) / squares[j]; share > bestShare {
				best, bestShare = at, share
			}
		}
	}
	return best
}

// reflect clears the first of some columns below row top, and applies that reflection to the others.
func reflect(r f32.Matrix, top int, columns []int32) {
	v := r.Col(int(columns[0]))[top:]
	pivot := sqrt(f32.Dot(v, v))
	if v[0] > 0 {
		pivot = -pivot
	}
	v[0] -= pivot
	for _, j := range columns[1:] {
		column := r.Col(int(j))[top:]
		f32.Combine(column, 1, column, f32.Dot(v, column)/pivot/v[0], v, 0)
	}
	clear(v)
	v[0] = pivot
}

// isFirm reports whether r, with its columns scaled, is far from singular, so that the slower pivoting can be spared.
// The diagonal alone can hide a small singular value, so this makes a step of inverse iteration.
func (f *Folder) isFirm(r f32.Matrix, squares []float32) bool {
	const leastSingularValue = 16 * openingTolerance // as the estimate may be too large
	y, state := f.spare[:r.Rows], uint32(1)
	for j := range y {
		state = state*1664525 + 1013904223 // any start without a pattern will do
		y[j] = sqrt(squares[j]) * (float32(state>>8)*0x1p-23 - 0.5)
	}
	f32.SolveRT(y, r)
	before := f32.Dot(y, y)
	f32.SolveR(y, r)
	var after float32
	for j, v := range y {
		after += v * v * squares[j]
	}
	return after*(leastSingularValue*leastSingularValue) < before // and not if either is NaN
}
