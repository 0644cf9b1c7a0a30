package fit

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// ShapeUnknowns counts the shape's parameters that a depth camera can tell, from anatomy.Size on.
const ShapeUnknowns = anatomy.SurfaceParams - anatomy.Size

// ShapeEvidence is a least-squares problem in the shape's parameters x: the rows of [R | b] for |Rx - b|², by columns.
type ShapeEvidence [(ShapeUnknowns + 1) * ShapeUnknowns]float32

// Matrix returns [R | b].
func (e *ShapeEvidence) Matrix() f32.Matrix {
	return f32.Matrix{Rows: ShapeUnknowns, Cols: ShapeUnknowns + 1, Stride: ShapeUnknowns, Data: e[:]}
}

// shapeSystem is the dense linear problem of a frame in pose and shape together.
type shapeSystem struct {
	derivatives anatomy.Derivatives
	jacobian    [(anatomy.SurfaceParams + 1) * simd.MaxRows]float32
	triangle    [(anatomy.SurfaceParams + 1) * anatomy.SurfaceParams]float32
}

// MeasureShape writes the frame's linearised problem in the shape near s, with the pose eliminated: the pose's columns come first in
// a QR, and the rows that are left are about the shape alone.
func (d *Depth) MeasureShape(s *anatomy.State, evidence *ShapeEvidence) {
	const n = anatomy.SurfaceParams
	d.Cost(s, Fine)
	probeRows := d.pull()
	sys, rows, count := &d.shape, d.system.rows(), d.system.starts[chains]
	sys.derivatives.Compute(&d.body, n)
	clear(sys.jacobian[:])
	jacobian := f32.Matrix{Rows: count, Cols: n + 1, Stride: simd.MaxRows, Data: sys.jacobian[:]}
	var columns [n][]float32
	for j := range columns {
		columns[j] = jacobian.Col(j)
	}
	byHalo := haloUnit * d.patch.Pixel()
	for row, part := range d.system.parts[:count] {
		by := anatomy.Sphere{Centre: d.system.force(row), Radius: rows[simd.RowGrowth][row]}
		sys.derivatives.AddAlong(columns[:], row, &anatomy.Capsules[part], rows[simd.RowPlace][row]/d.bones[part].span, by)
		columns[anatomy.Halo][row] = (1 - d.system.pairs[simd.PairSolid][row]) * by.Radius * byHalo
	}
	for i, row := range &probeRows {
		if t := &d.trespasses[i]; t.depth > 0 {
			if columns[anatomy.Halo][row] = 0; t.beside {
				columns[anatomy.Halo][row] = rows[simd.RowGrowth][row] / t.by.Radius * byHalo
			}
		}
	}
	copy(jacobian.Col(n), rows[simd.RowResidual][:])

	clear(sys.triangle[:])
	triangle := f32.Matrix{Rows: n, Cols: n + 1, Stride: n, Data: sys.triangle[:]}
	for i := range anatomy.PriorRoot {
		for j := i; j < angles; j++ {
			sys.triangle[(anatomy.FirstAngle+j)*n+anatomy.FirstAngle+i] = priorWeight * anatomy.PriorRoot[i][j]
		}
		sys.triangle[n*n+anatomy.FirstAngle+i] = priorWeight * d.priorRows[i]
	}
	f32.StackedQR(triangle, jacobian, n, nil)

	// The rows are in the change from s, with its residual beside them.
	clear(evidence[:])
	target := evidence[ShapeUnknowns*ShapeUnknowns:]
	for i := range ShapeUnknowns {
		target[i] = -sys.triangle[n*n+anatomy.Size+i]
		for j := i; j < ShapeUnknowns; j++ {
			entry := sys.triangle[(anatomy.Size+j)*n+anatomy.Size+i]
			evidence[j*ShapeUnknowns+i] = entry
			target[i] += entry * s.Params[anatomy.Size+j]
		}
	}
	d.Work += 600
}
