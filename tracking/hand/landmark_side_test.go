package hand_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

func TestLandmarksTellTheirSideAndFollowAChange(t *testing.T) {
	frames := pick(40, 8)
	_, left := recording(&synthetic.Hand{Side: hand.Left, Roll: 1}, frames, 1*mm)
	_, right := recording(&synthetic.Hand{Back: true}, frames, 1*mm)
	found := fitAll(t, newFitter(t, hand.LandmarkOptions{Side: hand.Auto}), slices.Concat(left, right))
	told := fitAll(t, newFitter(t, hand.LandmarkOptions{Side: hand.Left}), left)
	assert.Equal(t, told, found[:frames])
	assert.Equal(t, hand.Right, found[len(found)-1].Side())
}

func TestSeenCountsEachDigitsLandmarks(t *testing.T) {
	landmarks := hand.Landmarks(new(synthetic.Hand).Pose(0).Joints)
	landmarks[7][0], landmarks[8][0] = nan, nan
	assert.Equal(t, [5]float32{1, 0.5, 1, 1, 1}, newFitter(t, hand.LandmarkOptions{}).Fit(&landmarks).Seen)
}

func TestAFrameSmoothedAwayFromItsLandmarksIsUncertain(t *testing.T) {
	frames := slices.Repeat([]hand.Landmarks{new(synthetic.Hand).Pose(0).Joints}, 5)
	for j := range frames[2] {
		frames[2][j][0] += 150 * mm
	}
	results := fitAll(t, newFitter(t, hand.LandmarkOptions{}), frames)
	assert.Equal(t, hand.OK, results[2].Status)
	smoother, err := hand.NewSmoother(len(results))
	assert.NoError(t, err)
	smoother.Smooth(results)
	assert.Greater(t, results[2].RMS, float32(12*mm))
	assert.Equal(t, hand.Uncertain, results[2].Status)
}
