package propose_test

import (
	"fmt"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/propose"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
	"github.com/fit32/fit32/tracking/synthetic"
)

func Example() {
	pix, _ := new(synthetic.Hand).Frame(0)
	in := synthetic.HandIntrinsics()
	image := segment.Image{Pix: pix, Width: synthetic.HandWidth, Height: synthetic.HandHeight, Stride: synthetic.HandWidth,
		FX: in.Fx, FY: in.Fy, CX: in.Cx, CY: in.Cy, Unit: 1}
	palm, patch := geom.V(0, 0, 430), new(segment.Patch)
	patch.Cut(&image, palm, 1, []anatomy.Sphere{{Centre: palm, Radius: 15}}, false)
	patch.FindLimb(0)

	view := propose.NewView(patch.End, patch.Distal, 1.08, false)
	var features propose.Features
	features.Describe(patch, &view)
	var best [1]propose.Match
	proposer := propose.New()
	proposer.Search(&features, &view, best[:])
	var hand anatomy.State
	best[0].Pose(&hand)
	fmt.Println("near:", hand.Centre().Sub(palm).Len() < 25, "facing the camera:", hand.Base.Z.Z < -0.7)
	// Output: near: true facing the camera: true
}
