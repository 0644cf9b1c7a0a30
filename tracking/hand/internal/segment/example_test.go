package segment_test

import (
	"fmt"

	"github.com/fit32/fit32/tracking/hand/internal/segment"
	"github.com/fit32/fit32/tracking/synthetic"
)

func Example() {
	pix, _ := new(synthetic.Hand).Frame(0)
	in := synthetic.HandIntrinsics()
	image := segment.Image{Pix: pix, Width: synthetic.HandWidth, Height: synthetic.HandHeight, Stride: synthetic.HandWidth,
		FX: in.Fx, FY: in.Fy, CX: in.Cx, CY: in.Cy, Unit: 1}
	palm := new(segment.Detector).Find(&image)[0]
	fmt.Printf("a palm at %.1f m; fingers up: %v\n", palm.Centre.Z/1000, palm.Fingers.Y < -0.9)
	// Output: a palm at 0.4 m; fingers up: true
}
