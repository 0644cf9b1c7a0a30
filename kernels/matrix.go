package kernels

import "math/bits"

// MatrixFits reports whether every entry of a column-major matrix lies within so many floats.
// No kernel checks that, so its caller must.
func MatrixFits(rows, cols, stride, floats int) bool {
	high, lastColumn := bits.Mul(uint(cols-1), uint(stride))
	inside := high == 0 && rows <= floats && lastColumn <= uint(floats-rows)
	return rows|cols >= 0 && stride >= rows && (rows == 0 || cols == 0 || inside)
}
