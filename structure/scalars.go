package structure

import (
	"math"

	"github.com/fit32/fit32/f32"
)

var infinity = math.Float32frombits(0x7f800000)

func isFinite(x ...float32) bool { return f32.MaxAbs(x) <= math.MaxFloat32 }
func abs(x float32) float32      { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
func sqrt(x float32) float32     { return float32(math.Sqrt(float64(x))) }
func hypot(a, b float32) float32 { return f32.Norm([]float32{a, b}) }

// reciprocalPower returns a power of two that takes size to about 1, or as near as float32 allows.
func reciprocalPower(size float32) float32 {
	return 1 / min(max(math.Float32frombits(math.Float32bits(size)&0x7f800000), 0x1p-126), 0x1p126)
}
