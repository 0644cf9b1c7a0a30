package synthetic_test

import (
	"fmt"

	"github.com/fit32/fit32/tracking/synthetic"
)

func Example() {
	var scene synthetic.Hand
	depth, truth := scene.Frame(0)
	centre := depth[synthetic.HandHeight/2*synthetic.HandWidth+synthetic.HandWidth/2]
	fmt.Printf("the palm's skin is at %.1f m, and the middle knuckle at %.1f m\n", float32(centre)/1000, truth.Joints[9][2])
	// Output: the palm's skin is at 0.4 m, and the middle knuckle at 0.4 m
}
