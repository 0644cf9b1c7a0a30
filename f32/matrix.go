package f32

import (
	"math/bits"

	"github.com/fit32/fit32/kernels"
)

const unequalShapes = "f32: the sizes of the operands do not fit each other"

// A Matrix is a view of column-major data: entry (i, j) is Data[j*Stride+i].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float32
}

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix {
	high, size := bits.Mul(uint(rows), uint(cols))
	if rows < 0 || cols < 0 || high != 0 {
		panic("f32: a matrix size is negative or too large")
	}
	return Matrix{Rows: rows, Cols: cols, Stride: rows, Data: make([]float32, size)}
}

// Column returns x as a matrix of one column, which shares its data.
func Column(x []float32) Matrix { return Matrix{Rows: len(x), Cols: 1, Stride: len(x), Data: x} }

// At returns entry (i, j).
func (m Matrix) At(i, j int) float32 { return m.Col(j)[i] }

// Set sets entry (i, j).
func (m Matrix) Set(i, j int, value float32) { m.Col(j)[i] = value }

// Col returns column j, which shares m's data.
func (m Matrix) Col(j int) []float32 {
	if uint(j) >= uint(m.Cols) {
		panic("f32: no such column")
	}
	if m.Rows == 0 {
		return nil
	}
	return m.Data[j*m.Stride:][:m.Rows:m.Rows]
}

// View returns the rows by cols part of m that starts at (i, j), sharing m's data.
func (m Matrix) View(i, j, rows, cols int) Matrix {
	if i|j|rows|cols < 0 || rows > m.Rows-i || cols > m.Cols-j {
		panic("f32: the view reaches outside the matrix")
	}
	return Matrix{Rows: rows, Cols: cols, Stride: m.Stride, Data: m.from(i, j)}
}

// from returns the data from entry (i, j) on, or none if that lies past the end.
func (m *Matrix) from(i, j int) []float32 {
	return m.Data[min(uint(j*m.Stride+i), uint(len(m.Data))):]
}

// check panics unless every entry of m lies within its data.
func (m *Matrix) check() {
	if !kernels.MatrixFits(m.Rows, m.Cols, m.Stride, len(m.Data)) {
		panic("f32: a matrix's Rows, Cols and Stride do not fit its Data")
	}
}
