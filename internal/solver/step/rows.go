package step

import (
	"math"

	"github.com/fit32/fit32/f32"
)

// laneMasks lets the assembly leave alone the lanes of a vector that lie left of a column.
var laneMasks = [16]uint32{8: math.MaxUint32, math.MaxUint32, math.MaxUint32, math.MaxUint32, math.MaxUint32, math.MaxUint32, math.MaxUint32, math.MaxUint32}

// foldRowsGeneric is the plain Go twin of foldRows, which is foldNarrow for a matrix that is stored by rows. No sum
// then runs across a vector, so it is as fast for ten rows as for hundreds. The columns' norms must suit foldNarrow.
//
// It eliminates len(heights)-1 columns of a from first on, and updates the others up to stride, a multiple of 8.
// Pivot k's row of R has column j at r[head + k*headStep + j]. heights are as columnRows are, but need only be even.
// The assembly rewrites up to seven floats before a diagonal entry as they were, and reads two after a's last row.
func foldRowsGeneric(r []float32, head, headStep int, a []float32, stride, first int, heights []int32, dots []float32, _ *[16]uint32) {
	for k, height := range heights[:len(heights)-1] {
		j := first + k
		own, sums := r[head+k*headStep+j:][:stride-j], dots[j:stride]
		clear(sums)
		for i := range int(height) {
			row := a[i*stride+j:][:len(sums)]
			f32.Combine(sums, 1, sums, row[0], row, 0)
		}
		top, scale := reflection(&own[0], sums[0])
		own, factors := own[1:], sums[1:]
		f32.Combine(factors, scale, factors, scale*top, own, 0)
		f32.Combine(own, 1, own, -top, factors, 0)
		for i := range int(heights[k+1]) {
			row := a[i*stride+j:][:len(sums)]
			f32.Combine(row[1:], 1, row[1:], -row[0], factors, 0)
		}
	}
}
