package expr_test

import (
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
)

// This follows a robot by its odometry, and by its ranges to beacons, which have an unknown scale.
func ExampleSmoother() {
	beacons, scale := []float32{0, 5, 10, -5, 20, 5}, []float32{1}
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}

	problem := expr.NewProblem()
	pose := problem.NewSet("poses", 11).ParamPose("pose", 2, nil)
	beacon := problem.NewSet("beacons", 3).DataVec("beacon", 2, beacons)

	motions := problem.NewSet("motions", 11)
	moved := pose.At(motions.Index("from", nil)).Between(pose.At(motions.Index("to", nil)))
	motions.Residual(motions.DataPose("motion", 2, nil).Between(moved).Vector().Times(1 / 0.02)...)

	ranges := problem.NewSet("ranges", 40)
	distance := pose.Translation.At(ranges.Index("by", nil)).Sub(beacon.At(ranges.Index("of", nil))).Norm()
	miss := distance.Mul(problem.Param("scale", scale)).Sub(ranges.Data("range", nil))
	ranges.ResidualWithLoss(lm.Huber(2), miss.Times(1/0.1))

	smoother, err := problem.CompileSmoother(expr.Window{Set: "poses", Lag: 10}, lm.Options{})
	check(err)

	newest, motion, covariance := make([]float32, 3), []float32{0.5, 0, 0}, f32.NewMatrix(3, 3)
	check(smoother.Add("poses", []int{0}, newest...))
	check(smoother.Fix("pose", 0, true))
	for k := 1; k <= 40; k++ {
		of := k % 3
		measured := 1.05 * float32(math.Hypot(float64(beacons[2*of])-0.5*float64(k), 5))

		rigid.Compose(newest, newest, motion) // a start for the new pose
		check(smoother.Add("poses", []int{k}, newest...))
		check(smoother.Add("motions", []int{k - 1, k}, motion...))
		check(smoother.Add("ranges", []int{k, of}, measured))
		check(smoother.Update().Err)
		check(smoother.Estimate(newest, "pose", k))
		check(smoother.Covariance(covariance, "pose", k))
	}
	fmt.Printf("x %.2f ± %.2f, scale %.3f\n", newest[0], math.Sqrt(float64(covariance.At(0, 0))), scale[0])
	fmt.Println(errors.Is(smoother.Add("ranges", []int{30, 0}, 16), expr.ErrNotInWindow))
	// Output:
	// x 20.00 ± 0.05, scale 1.050
	// true
}
