package track

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

func TestAnUnlikelyPoseIsBelievedOnlyIfEnoughShows(t *testing.T) {
	var f Fit
	f.State.MoveTo(geom.V(0, 0, 400))
	f.State.Base = geom.FrameFromYZ(geom.V(0, -1, 0), geom.V(1, 0, 0)) // edge on
	f.Seen, f.Unlikeliness = [...]float32{1, 1, 0, 0, 0}, 4
	assert.True(t, f.pinned(), "a likely pose")
	f.Unlikeliness = 40
	assert.False(t, f.pinned(), "an unlikely one")
	f.Seen[2] = 1
	assert.True(t, f.pinned(), "with a second finger")
	f.Seen, f.State.Base = [5]float32{}, geom.Identity()
	assert.True(t, f.pinned(), "with the palm facing the camera")
}
