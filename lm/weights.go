package lm

import "github.com/fit32/fit32/f32"

// weights sets dst to the factors by which the loss scales blocks whose squared norms are squares: the roots of its slope.
// It overwrites squares and scratch. All three have the same length.
func (l *Loss) weights(dst, squares, scratch []float32) {
	if l.rho == nil {
		f32.Fill(dst, 1)
		return
	}
	f32.Affine(squares, 1/(l.scale*l.scale), squares, 0)
	l.rho(scratch, dst, squares)
	f32.Sqrt(dst, dst)
}
