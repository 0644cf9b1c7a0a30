package generic

// ApplyBlock multiplies cols columns by I - Y T' Y', the transpose of the
// product that Panel left in block. With T transposed in block, it multiplies
// by the product itself. Each column is four rows of head and rows rows of
// tail, and y holds the tail rows of Y's width columns, 1 to 4.
func ApplyBlock(block *[32]float32, y []float32, yStride, width int, head []float32, headStride int, tail []float32, tailStride, rows, cols int) {
	ys := fourColumns(y, yStride, width, rows)
	for col := range cols {
		top, c := head[col*headStride:][:4], column(tail, tailStride, rows, col)
		var w [4]float32
		for k, product := range fourDots(&ys, c) {
			v, t := block[4*k:][:4], block[16+4*k:][:4]
			product += v[0]*top[0] + v[1]*top[1] + v[2]*top[2] + v[3]*top[3]
			for i := range w {
				w[i] += t[i] * product
			}
		}
		w0, w1, w2, w3 := w[0], w[1], w[2], w[3]
		for i := range 4 {
			top[i] -= block[i]*w0 + block[4+i]*w1 + block[8+i]*w2 + block[12+i]*w3
		}
		y0, y1, y2, y3 := ys[0][:len(c)], ys[1][:len(c)], ys[2][:len(c)], ys[3][:len(c)]
		for i := range c {
			c[i] -= y0[i]*w0 + y1[i]*w1 + y2[i]*w2 + y3[i]*w3
		}
	}
}

// InnerProducts adds factor Y'C to the 4 by cols matrix dst. Y has width
// columns, 1 to 4, and its last column stands in for those that are missing.
func InnerProducts(dst []float32, dstStride int, y []float32, yStride, width int, c []float32, cStride, rows, cols int, factor float32) {
	ys := fourColumns(y, yStride, width, rows)
	for col := range cols {
		for k, product := range fourDots(&ys, column(c, cStride, rows, col)) {
			dst[col*dstStride+k] += factor * product
		}
	}
}

func fourColumns(y []float32, stride, width, rows int) (columns [4][]float32) {
	for k := range columns {
		columns[k] = column(y, stride, rows, min(k, width-1))
	}
	return columns
}

// fourDots sums in runs, to stay as accurate as the assembly with its many partial sums.
func fourDots(ys *[4][]float32, c []float32) (dots [4]float32) {
	const run = 64
	for first := 0; first < len(c); first += run {
		part := c[first:min(first+run, len(c))]
		n := len(part)
		y0, y1, y2, y3 := ys[0][first:][:n], ys[1][first:][:n], ys[2][first:][:n], ys[3][first:][:n]
		var s0, s1, s2, s3 float32
		for i, v := range part {
			s0 += y0[i] * v
			s1 += y1[i] * v
			s2 += y2[i] * v
			s3 += y3[i] * v
		}
		dots = [4]float32{dots[0] + s0, dots[1] + s1, dots[2] + s2, dots[3] + s3}
	}
	return dots
}
