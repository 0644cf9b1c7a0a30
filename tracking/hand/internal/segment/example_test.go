package segment_test

import (
	"fmt"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
	"github.com/fit32/fit32/tracking/synthetic"
)

func Example() {
	pix, _ := new(synthetic.Hand).Frame(0)
	in := synthetic.HandIntrinsics()
	image := segment.Image{Pix: pix, Width: synthetic.HandWidth, Height: synthetic.HandHeight, Stride: synthetic.HandWidth,
		FX: in.Fx, FY: in.Fy, CX: in.Cx, CY: in.Cy, Unit: 1}
	palm := new(segment.Detector).Find(&image)[0]
	fmt.Printf("a palm at %.1f m\n", palm.Centre.Z/1000)
	patch := new(segment.Patch)
	patch.Cut(&image, palm.Centre, 1, []anatomy.Sphere{{Centre: palm.Centre, Radius: 5}}, false)
	patch.FindLimb(0)
	fmt.Println("on an arm that points up:", patch.HasArm && patch.Distal.Y < -0.9)
	// Output:
	// a palm at 0.4 m
	// on an arm that points up: true
}
