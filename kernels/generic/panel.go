package generic

// Within this range of column magnitudes, Panel's sums of squares neither
// overflow nor lose anything that matters to underflow.
const (
	panelSmallest = 0x1p-25
	panelLargest  = 0x1p45
	// A squared norm this small is rounding noise beside panelSmallest.
	panelNegligible = 0x1p-104
)

// Panel computes the Householder QR of cols columns, 1 to 4. Each column is
// four rows of head followed by rows rows of tail. R replaces the head's upper
// triangle, and the reflectors replace what is below it.
//
// If keepLower is all ones, the head is a triangle: what lies below its
// diagonal counts as zero and is left as it is. Otherwise keepLower is 0.
//
// The reflectors' product is I - Y T Y'. The first 16 floats of block receive
// the four head rows of Y, by columns, and the last 16 receive T, by rows.
//
// Panel returns 1, or 0 with head and tail unchanged if the largest magnitude
// of a column is neither zero nor between 2^-25 and 2^45.
func Panel(block *[32]float32, head []float32, headStride int, tail []float32, tailStride, rows, cols int, keepLower uint32) uint32 {
	var top [4][4]float32 // by columns
	var below [4][]float32
	for k := range cols {
		copy(top[k][:headRows(k, keepLower)], head[k*headStride:])
		below[k] = column(tail, tailStride, rows, k)
		size := max(MaxAbs(top[k][:]), MaxAbs(below[k]))
		if size != 0 && !(size >= panelSmallest && size <= panelLargest) {
			return 0
		}
	}
	clear(block[:])
	t := block[16:]
	for j := range cols {
		v, vTail := top[j][j+1:], below[j]
		alpha := top[j][j]
		squares := Dot(vTail, vTail) + Dot(v, v) + alpha*alpha
		var tau, scale float32
		if squares > panelNegligible {
			norm := withSign(sqrt(squares), alpha)
			tau, scale, top[j][j] = (alpha+norm)/norm, 1/(alpha+norm), -norm
		}
		Affine(v, scale, v, 0)
		Affine(vTail, scale, vTail, 0)
		t[4*j+j] = tau
		for k := range cols {
			if k == j {
				continue
			}
			w := tau * (top[k][j] + Dot(v, top[k][j+1:]) + Dot(vTail, below[k]))
			if k < j {
				for i := 0; i <= k; i++ {
					t[4*i+j] -= t[4*i+k] * w
				}
				continue
			}
			top[k][j] -= w
			subtractMultiple(top[k][j+1:], w, v)
			subtractMultiple(below[k], w, vTail)
		}
	}
	for k := range 4 {
		block[4*k+k] = 1
		copy(block[4*k+k+1:4*k+4], top[k][k+1:])
		if k < cols {
			copy(head[k*headStride:], top[k][:headRows(k, keepLower)])
		}
	}
	return 1
}

func headRows(col int, keepLower uint32) int {
	if keepLower != 0 {
		return col + 1
	}
	return 4
}

// column allows a to be empty when there are no rows.
func column(a []float32, stride, rows, k int) []float32 {
	if rows == 0 {
		return nil
	}
	return a[k*stride:][:rows]
}

func subtractMultiple(dst []float32, factor float32, x []float32) {
	for i, v := range x[:len(dst)] {
		dst[i] -= factor * v
	}
}
