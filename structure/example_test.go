package structure_test

import (
	"fmt"
	"log"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/structure"
)

// Three sensors each have an offset of their own, and share a gain.
func Example() {
	shape := structure.HorzCat(structure.BlockDiagonal(3, 2, 1), structure.Dense(6, 1))
	fmt.Print(shape.Text())

	qr, err := structure.NewQR(shape, structure.Options{})
	if err != nil {
		log.Fatal(err)
	}
	inputs, readings := []float32{0, 1, 0, 2, 1, 3}, []float32{1, 3, 5, 9, 0, 4}
	for i, input := range inputs {
		qr.Set(i, i/2, 1)
		qr.Set(i, 3, input)
	}
	qr.Factor()
	x := make([]float32, 4)
	status := qr.Solve(f32.Column(x), f32.Column(readings))
	fmt.Printf("%v: offsets %.1f, gain %.1f\n", status, x[:3], x[3])
	// Output:
	// #..#
	// #..#
	// .#.#
	// .#.#
	// ..##
	// ..##
	// full rank: offsets [1.0 5.0 -2.0], gain 2.0
}

func ExampleDiscover() {
	row := []int{0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5}
	col := []int{0, 2, 0, 1, 0, 3, 0, 1, 0, 3, 0, 2}
	shape, rowOrder, colOrder, err := structure.Discover(6, 4, row, col)
	fmt.Println(shape, rowOrder, colOrder, err)
	// Output: HorzCat(BlockDiagonal(3, 2, 1), Dense(6, 1)) [1 3 0 5 2 4] [1 2 3 0] <nil>
}

// A line through four points.
func ExampleSolver() {
	shape, a, b := structure.Dense(4, 2), [][]float32{{1, 1000}, {1, 1001}, {1, 1002}, {1, 1003}}, []float32{1, 4, 4, 7}
	x := make([]float32, 2)

	solver, err := structure.NewSolver(shape, structure.SolverOptions{})
	if err != nil {
		log.Fatal(err)
	}
	solver.Fill(func(i, j int) float32 { return a[i][j] })
	solver.Factor()
	status, relativeError := solver.Solve(x, b)

	fmt.Println(status, x, relativeError < 1e-6)
	// Output: full rank [-1798.7 1.8] true
}

// Timestamps have more digits than float32 holds, so the residuals are taken in float64.
func ExampleSolver_Correct() {
	a, b := [][]float64{{1, 1e6 + 0.1}, {1, 1e6 + 500.2}, {1, 1e6 + 1000.3}}, []float64{0.1, 500.2, 1000.3}
	solver, err := structure.NewSolver(structure.Dense(3, 2), structure.SolverOptions{})
	if err != nil {
		log.Fatal(err)
	}
	solver.Fill(func(i, j int) float32 { return float32(a[i][j]) })
	solver.Factor()

	var x [2]float64
	var r [3]float64
	for range 4 {
		var f [3]float32
		var g [2]float32
		for i, row := range a {
			f[i] = float32(b[i] - r[i] - row[0]*x[0] - row[1]*x[1])
		}
		for j := range g {
			g[j] = float32(-a[0][j]*r[0] - a[1][j]*r[1] - a[2][j]*r[2])
		}
		solver.Correct(f[:], g[:])
		for i := range r {
			r[i] += float64(f[i])
		}
		for j := range x {
			x[j] += float64(g[j])
		}
	}
	fmt.Printf("%.3f %.9f\n", x[0], x[1])
	// Output: -1000000.000 1.000000000
}
