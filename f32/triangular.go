package f32

import "github.com/fit32/fit32/kernels"

// Below this length a plain loop beats a call into assembly.
const shortVector = 12

func checkTriangle(r *Matrix, x []float32) {
	r.check()
	if len(x) > min(r.Rows, r.Cols) {
		panic(unequalShapes)
	}
}

// SolveR replaces x by the solution y of R y = x, where R is the upper triangle
// of the first len(x) columns of r. A zero on the diagonal gives Inf or NaN.
func SolveR(x []float32, r Matrix) {
	checkTriangle(&r, x)
	for j := len(x) - 1; j >= 0; j-- {
		column := r.Data[j*r.Stride:][:j+1]
		y := x[j] / column[j]
		x[j] = y
		if j >= shortVector {
			kernels.Combine(x[:j], 1, x, -y, column, 0)
			continue
		}
		for i, v := range column[:j] {
			x[i] -= v * y
		}
	}
}

// SolveRT is SolveR for R' y = x.
func SolveRT(x []float32, r Matrix) {
	checkTriangle(&r, x)
	for j := range x {
		column := r.Data[j*r.Stride:][:j+1]
		x[j] = (x[j] - Dot(column[:j], x[:j])) / column[j]
	}
}
