package segment

import "github.com/fit32/fit32/tracking/hand/internal/simd"

// margin is the width of the border of a grid that holds no depth, so that no cell's neighbours need a check.
const margin = 3

// spread lowers each cell of a grid to the least, over the cells above and below it, of their value plus their distance.
// That is a distance transform to within a tenth, but for the cells straight to the left and right of a short edge.
func spread(distance []float32, width int) {
	through := func(y, next int) {
		row, from := distance[y*width+margin:][:width-2*margin], distance[next*width:]
		simd.Spread(row, row, from[margin:], from[margin-1:], from[margin+1:], from[margin-3:], from[margin+3:])
	}
	last := len(distance)/width - 2
	for y := 2; y <= last; y++ {
		through(y, y-1)
	}
	for y := last - 1; y >= 1; y-- {
		through(y, y+1)
	}
}
