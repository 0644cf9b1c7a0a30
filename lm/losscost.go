package lm

import "github.com/fit32/fit32/f32"

// cost returns the cost, under Loss and Losses, of blocks whose residuals have these squared norms.
// It overwrites squares, and scratch, which must be twice as long.
func (o *Options) cost(squares, scratch []float32) float32 {
	for first := 0; first < len(squares); {
		loss, count := o.lossAt(first, len(squares)-first)
		if s := squares[first:][:count]; loss.rho != nil {
			value, slope := scratch[:count], scratch[count:][:count]
			f32.Affine(s, 1/(loss.scale*loss.scale), s, 0)
			loss.rho(value, slope, s)
			f32.Affine(s, loss.scale*loss.scale, value, 0)
		}
		first += count
	}
	return f32.Sum(squares) / 2
}
