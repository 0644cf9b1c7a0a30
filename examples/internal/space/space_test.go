package space

import (
	"fmt"
	"math"
)

func Example() {
	aboutZ, aboutX := Exp(Vec{0, 0, math.Pi / 2}), Exp(Vec{math.Pi / 2, 0, 0})
	both := aboutZ.Mul(aboutX)
	fmt.Printf("%.2f\n", both.Apply(Vec{1, 2, 3}))
	fmt.Printf("%.2f\n", both.Inverse().Log())
	fmt.Printf("%.2f\n", Exp(Vec{1, 2, 4}).Log().Norm()) // the shorter way round
	// Output:
	// [3.00 1.00 2.00]
	// [-1.21 -1.21 -1.21]
	// 1.70
}
