// Package generic holds the plain Go form of every kernel. It serves CPUs
// without assembly, and its doc comments are the contract that the assembly
// is tested against.
//
// Matrices are column-major, with strides counted in floats. No kernel checks
// its arguments: packages f32 and lanewise do.
package generic

import "math"

const signBit = 1 << 31

func abs(x float32) float32  { return math.Float32frombits(magnitude(x)) }
func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

// magnitude orders floats by absolute value, with NaN above infinity.
func magnitude(x float32) uint32 { return math.Float32bits(x) &^ signBit }

// withSign gives size, which is not negative, the sign of x.
func withSign(size, x float32) float32 {
	return math.Float32frombits(math.Float32bits(size) | math.Float32bits(x)&signBit)
}
