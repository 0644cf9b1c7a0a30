package track_test

import (
	"fmt"
	"time"

	"github.com/fit32/fit32/tracking/hand/internal/segment"
	"github.com/fit32/fit32/tracking/hand/internal/track"
	"github.com/fit32/fit32/tracking/synthetic"
)

func Example() {
	tracker := track.New(track.Settings{AnySide: true})
	pix, _ := new(synthetic.Hand).Frame(0)
	in := synthetic.HandIntrinsics()
	fit := tracker.Step(&segment.Image{Pix: pix, Width: synthetic.HandWidth, Height: synthetic.HandHeight, Stride: synthetic.HandWidth,
		FX: in.Fx, FY: in.Fy, CX: in.Cx, CY: in.Cy, Unit: 1}, time.Time{})[0]
	fmt.Println(fit.Trusted, fit.State.IsLeft())
	// Output: true false
}
