package structure

import "github.com/fit32/fit32/f32"

// A pivot below this fraction of its column's norm magnifies rounding errors
// enough to hide a dependent column after it, so its block is pivoted.
const doubtfulPivot = 1e-2

func (o *Options) doubts(pivot, norm float32) bool {
	return o.Pivot || !(abs(pivot) > max(doubtfulPivot, o.RankTolerance)*norm)
}

// tolerance is for a column that may depend on so many others. The rounding
// errors of all of them end up in its pivot, and add like a random walk.
func (o *Options) tolerance(columns int) float32 {
	if o.RankTolerance > 0 {
		return o.RankTolerance
	}
	return roundingError * (16 + 8*sqrt(float32(columns)))
}

// scaleColumn sets dst to src over norm, padded with zeros.
func scaleColumn(dst, src []float32, norm float32) {
	clear(dst)
	for i := 0; norm > 0 && i < len(src); i++ {
		dst[i] = src[i] / norm
	}
}

// choosePivots sorts order, which names the columns of a, so that each column
// has the most left after those before it. It returns how many have more than
// tolerance left, and destroys a. Given a block's R, it is cheap beside the QR.
func choosePivots(a f32.Matrix, order []int32, tolerance float32) (rank int) {
	for ; rank < min(a.Rows, a.Cols); rank++ {
		best, most := -1, tolerance*tolerance
		for j := rank; j < a.Cols; j++ {
			// The margin keeps rounding from reordering equals.
			if squares := f32.Dot(a.Col(j), a.Col(j)); squares > most*1.001 {
				best, most = j, squares
			}
		}
		if best < 0 {
			break
		}
		pivot, other := a.Col(rank), a.Col(best)
		for i := range pivot {
			pivot[i], other[i] = other[i], pivot[i]
		}
		order[rank], order[best] = order[best], order[rank]
		for j := rank + 1; j < a.Cols; j++ {
			f32.Combine(a.Col(j), 1, a.Col(j), -f32.Dot(pivot, a.Col(j))/most, pivot, 0)
		}
	}
	return rank
}
