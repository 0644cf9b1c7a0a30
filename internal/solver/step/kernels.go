package step

import "github.com/fit32/fit32/f32"

// These are the plain Go twins of the package's kernels. The assembly checks no bounds.

// transposeStripGeneric turns four planes of count floats, 8 or more, into count runs of four.
func transposeStripGeneric(dst []float32, dstStride int, src []float32, srcStride, count int) {
	a, b, c, d := src[:count], src[srcStride:][:count], src[2*srcStride:][:count], src[3*srcStride:][:count]
	for i := range a {
		*(*[4]float32)(dst[i*dstStride:]) = [4]float32{a[i], b[i], c[i], d[i]}
	}
}

// subtractColumnsGeneric takes from y the product of four rows of a matrix and some entries of x.
func subtractColumnsGeneric(y *[4]float32, matrix []float32, stride int, x []float32, columns []int32) {
	var s0, s1, s2, s3 float32
	for k, j := range columns {
		c, v := (*[4]float32)(matrix[k*stride:]), x[j]
		s0, s1, s2, s3 = s0+c[0]*v, s1+c[1]*v, s2+c[2]*v, s3+c[3]*v
	}
	*y = [4]float32{y[0] - s0, y[1] - s1, y[2] - s2, y[3] - s3}
}

// expandBlockGeneric multiplies mix, of 4+rows by depth, with block, of depth by cols. The product's first four
// rows go to head and the others to tail. All four matrices are packed. rows is 4 or a multiple of 8, and depth
// is 2 or 3. The assembly reads up to two floats past the block, and brings a later block into the cache.
func expandBlockGeneric(head, tail []float32, rows int, mix, block []float32, depth, cols int, _ *float32) {
	first, second, last := mix[:4+rows], mix[4+rows:][:4+rows], mix[(depth-1)*(4+rows):][:4+rows]
	for j := range cols {
		a, b, c := block[j*depth], block[j*depth+1], float32(0)
		if depth == 3 {
			c = block[j*depth+2]
		}
		for i := range 4 {
			head[4*j+i] = a*first[i] + b*second[i] + c*last[i]
		}
		for i := range tail[j*rows:][:rows] {
			tail[j*rows+i] = a*first[4+i] + b*second[4+i] + c*last[4+i]
		}
	}
}

// addColumnsGeneric adds the first rows of column k of src to dst, from offsets[k] on.
func addColumnsGeneric(dst []float32, offsets []int32, src []float32, stride, rows int) {
	for k, offset := range offsets {
		target := dst[offset:][:rows]
		for i, v := range src[k*stride:][:rows] {
			target[i] += v
		}
	}
}

// columnSquaresGeneric sets squares to the sum of the squares of each column of a packed matrix.
// The assembly may change the three floats that follow them.
func columnSquaresGeneric(squares, a []float32, rows, cols int) {
	for j := range cols {
		squares[j] = f32.Dot(a[j*rows:][:rows], a[j*rows:][:rows])
	}
}
