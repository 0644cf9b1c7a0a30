package oracle

import (
	"fmt"
	"log"
)

// Each pose is measured once, and tied to the last, all with a standard deviation of 1.
// A Kalman filter's gain then tends to 0.618, and so does its variance.
func Example() {
	var o Smoother
	var last *State
	for k := range 20 {
		pose, seen := NewState(PlanarPose, 0.0, 0, 0), float64(k/19)
		o.Measure(0, func(r []float64, x [][]float64) []float64 { return append(r, x[0][0]-seen, x[0][1], x[0][2]) }, pose)
		if last != nil {
			o.Measure(0, func(r []float64, x [][]float64) []float64 {
				return append(r, x[1][0]-x[0][0], x[1][1]-x[0][1], x[1][2]-x[0][2])
			}, last, pose)
		}
		if err := o.Solve(); err != nil {
			log.Fatal(err)
		} else if last != nil {
			o.Marginalize(last)
		}
		last = pose
	}
	fmt.Printf("%.4f %.4f\n", last.Value[0], last.Sigma[0]*last.Sigma[0])
	// Output: 0.6180 0.6180
}
