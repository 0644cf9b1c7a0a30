package track_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/fit32/fit32/tracking/hand/internal/segment"
	"github.com/fit32/fit32/tracking/hand/internal/track"
	"github.com/fit32/fit32/tracking/synthetic"
)

func TestWorkIsBoundedHoweverTheHandJumps(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	tracker, in := track.New(track.Settings{AnySide: true}), synthetic.HandIntrinsics()
	var scene synthetic.Hand
	var work []int
	for i := range 120 {
		scene.Roll, scene.Back = float32(i/3), i/7%2 == 1
		pix, _ := scene.Frame(37 * i)
		if i%10 == 9 {
			pix = scene.Render(nil, i)
		}
		tracker.Step(&segment.Image{Pix: pix, Width: synthetic.HandWidth, Height: synthetic.HandHeight, Stride: synthetic.HandWidth,
			FX: in.Fx, FY: in.Fy, CX: in.Cx, CY: in.Cy, Unit: 1}, time.Time{})
		work = append(work, tracker.Work())
	}
	work = work[1:]
	slices.Sort(work)
	const lastStep = 500 // one that has begun is finished
	assert.Less(t, work[len(work)/2], track.CalmWork+lastStep)
	assert.Less(t, work[len(work)-1], track.FullWork+lastStep)
}
