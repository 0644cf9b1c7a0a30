package program

import "github.com/fit32/fit32/expr/internal/graph"

// The plain Go forms of this package's kernels. None checks its arguments.

// productPlusGeneric sets dst to a x y + offset.
func productPlusGeneric(dst []float32, a float32, x, y []float32, offset float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = a*(x[i]*y[i]) + offset
	}
}

// productPlusScaledGeneric sets dst to a x y + b z.
func productPlusScaledGeneric(dst []float32, a float32, x, y []float32, b float32, z []float32) {
	x, y, z = x[:len(dst)], y[:len(dst)], z[:len(dst)]
	for i := range dst {
		dst[i] = a*(x[i]*y[i]) + b*z[i]
	}
}

// chainProductGeneric sets dst to x y, or to zero where either is zero.
func chainProductGeneric(dst, x, y []float32) {
	for i := range dst {
		dst[i] = graph.Compute(graph.Chain, x[i], y[i], 0, 0)
	}
}

// selectOrNaNGeneric sets dst to less where x < y, to NaN where either is NaN, and to otherwise elsewhere.
func selectOrNaNGeneric(dst, x, y, less, otherwise []float32) {
	for i := range dst {
		dst[i] = graph.Compute(graph.Select, x[i], y[i], less[i], otherwise[i])
	}
}

// whereAtMostGeneric sets dst to value where x <= y, and to 0 elsewhere.
func whereAtMostGeneric(dst, x, y, value []float32) {
	for i := range dst {
		dst[i] = graph.Compute(graph.Where, x[i], y[i], value[i], 0)
	}
}

// magnitudeGeneric sets dst to |x|.
func magnitudeGeneric(dst, x []float32) {
	for i := range dst {
		dst[i] = graph.Compute(graph.Abs, x[i], 0, 0, 0)
	}
}

// floorGeneric sets dst to the greatest whole number that is at most x.
func floorGeneric(dst, x []float32) {
	for i := range dst {
		dst[i] = graph.Compute(graph.Floor, x[i], 0, 0, 0)
	}
}

// A quad is four values of one item, side by side in a table.
const quadBytes = 16

// gatherQuadsGeneric sets lane i of the planes a to d to the quad at byte offsets[i]. Their length is a multiple of four.
func gatherQuadsGeneric(a, b, c, d, quads []float32, offsets []uint32) {
	for i := range a {
		quad := quads[offsets[i]/4:][:4]
		a[i], b[i], c[i], d[i] = quad[0], quad[1], quad[2], quad[3]
	}
}

// storeQuadsGeneric sets quad i to lane i of the planes a to d. Their length is a multiple of four.
func storeQuadsGeneric(quads, a, b, c, d []float32) {
	for i := range a {
		*(*[4]float32)(quads[4*i:]) = [4]float32{a[i], b[i], c[i], d[i]}
	}
}

// splitQuadsGeneric sets lane i of the planes a to d to the four floats from items[i*stride] on. Their length is a multiple of eight.
func splitQuadsGeneric(a, b, c, d, items []float32, stride int) {
	for i := range a {
		quad := items[i*stride:][:4]
		a[i], b[i], c[i], d[i] = quad[0], quad[1], quad[2], quad[3]
	}
}
