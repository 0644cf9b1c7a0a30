// Package lanewise factors many small matrices at once, which are too small to fill
// a vector alone. They are stored across lanes: a plane holds the same entry of
// every matrix, and the planes of a column follow one another. The number of
// lanes is a multiple of 8.
package lanewise

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/kernels"
)

const wrongSize = "lanewise: the sizes of the operands do not fit each other"

// A Reflector is one Householder reflector for each lane.
type Reflector struct {
	Tau []float32
	// V is the planes of the column that lie below its diagonal entry.
	V []float32
}

func planes(lanes int, column []float32) int {
	if lanes == 0 {
		return 0
	}
	if lanes%8 != 0 || len(column)%lanes != 0 {
		panic(wrongSize)
	}
	return len(column) / lanes
}

// Make turns V into the reflector that zeroes it against the plane head, which becomes R's diagonal.
func (h Reflector) Make(head []float32) {
	if len(head) != len(h.Tau) {
		panic(wrongSize)
	}
	kernels.LaneReflect(h.Tau, head, h.V, len(h.Tau), planes(len(h.Tau), h.V))
}

// Apply reflects other columns. Column j of head is the plane that stands
// beside the diagonal entry, and column j of tail is the planes beside V.
func (h Reflector) Apply(head, tail f32.Matrix) {
	if head.Rows != len(h.Tau) || tail.Rows != len(h.V) || head.Cols != tail.Cols ||
		!kernels.MatrixFits(head.Rows, head.Cols, head.Stride, len(head.Data)) || !kernels.MatrixFits(tail.Rows, tail.Cols, tail.Stride, len(tail.Data)) {
		panic(wrongSize)
	}
	kernels.LaneApply(h.Tau, h.V, head.Data, head.Stride, tail.Data, tail.Stride, len(h.Tau), planes(len(h.Tau), h.V), head.Cols)
}

// Norm sets dst to the norm of each lane of a column.
func Norm(dst, column []float32) {
	kernels.LaneNorm(dst, column, len(dst), planes(len(dst), column))
}
