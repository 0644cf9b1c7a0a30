package hand_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

// A gesture is how far each digit is closed, from 0 to 1.
type gesture [5]float32

var (
	spread, fist, point = gesture{}, gesture{0.9, 1, 1, 1, 1}, gesture{0.9, 0, 1, 1, 1}
	gestures            = []gesture{point, fist, spread, {0.9, 0, 0, 1, 1}, {0, 1, 1, 1, 0}, {0.8, 0.6, 0, 0, 0}, {0, 1, 1, 1, 1}}
)

// shown returns a gesture of the scene's hand, turned about its long axis and rolled in the picture.
func shown(t *testing.T, g gesture, side hand.Side, turn, roll float32) hand.Pose {
	angles := [hand.AngleCount]float32{0.3 + g[0], 0.9, 0.85, 0, 0.6 * g[0], 0.6 * g[0]}
	for digit := 1; digit < 5; digit++ {
		copy(angles[2+4*digit:], []float32{(0.3 - 0.15*float32(digit)) * (1 - g[digit]), 1.3 * g[digit], 1.6 * g[digit], g[digit]})
	}
	pose, err := hand.NewPose(synthetic.HandProfile(), side, [3]float32{0, 0, 0.45}, [3]float32{0.15, turn, roll}, angles)
	require.NoError(t, err)
	return pose
}

// show tracks some frames of one scene, and returns the last result. It fails if one in the second half is ok and
// far from the truth.
func show(t *testing.T, tracker *hand.Tracker, truth hand.Pose, frames int) (last hand.Result, meanError float32) {
	t.Helper()
	var scene synthetic.Hand
	for i := range frames {
		last = track(t, tracker, scene.Render(truth.Surface(nil), i))
		if meanError = synthetic.MeanError(&last.Pose, &truth); last.Status == hand.OK && i >= frames/2 {
			assert.Less(t, meanError, float32(35*mm), "frame %d is ok", i)
		}
	}
	return last, meanError
}

func TestStartsFromAnyGestureViewAndSide(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	starts, right := pick(21, 1), 0
	for k := range starts {
		side := hand.Side(k % 2)
		truth := shown(t, gestures[k%len(gestures)], side, 2*math.Pi*float32(k)/float32(starts), 2*math.Pi*random.Float32())
		if result, e := show(t, newTracker(t, hand.TrackerOptions{Side: hand.Auto}), truth, 6); result.Status == hand.OK && result.Side() == side && e < 15*mm {
			right++
		}
	}
	assert.GreaterOrEqual(t, right, (85*starts+99)/100)
}

func TestRecoversFromAJumpToAnyOtherPose(t *testing.T) {
	skipIfShort(t)
	tracker := newTracker(t, hand.TrackerOptions{Side: hand.Auto})
	show(t, tracker, shown(t, spread, hand.Right, 0, 0), 10)
	// The fourth has the arm where the hand was, and the hand where the arm was.
	for k, view := range [][2]float32{{0, 0}, {0.5, 0}, {math.Pi, 0}, {0, math.Pi}, {-0.8, 1}, {1.2, 1}} {
		result, e := show(t, tracker, shown(t, gestures[k], hand.Right, view[0], view[1]), 10)
		assert.Equal(t, hand.OK, result.Status, "jump %d", k)
		assert.Less(t, e, float32(12*mm), "jump %d", k)
	}
}

func TestFollowsAChangeOfHand(t *testing.T) {
	skipIfShort(t)
	tracker := newTracker(t, hand.TrackerOptions{Side: hand.Auto})
	for _, side := range []hand.Side{hand.Left, hand.Right} {
		result, _ := show(t, tracker, shown(t, gestures[5], side, 0.3, 0), 20)
		assert.Equal(t, hand.OK, result.Status)
		assert.Equal(t, side, result.Side())
	}
}

func TestTheOtherHandThanTheOneNamedIsNotOK(t *testing.T) {
	skipIfShort(t)
	tracker := newTracker(t, hand.TrackerOptions{Side: hand.Right})
	for _, g := range gestures[3:6] {
		result, _ := show(t, tracker, shown(t, g, hand.Left, 0.3, 0), 6)
		assert.Equal(t, hand.Uncertain, result.Status)
		assert.Equal(t, hand.Right, result.Side())
	}
}

func TestASixthDigitIsNotOK(t *testing.T) {
	skipIfShort(t)
	var scene synthetic.Hand
	truth := shown(t, spread, hand.Right, 0, 0)
	tracker := newTracker(t, hand.TrackerOptions{})
	result, _ := show(t, tracker, truth, 5)
	require.Equal(t, hand.OK, result.Status)
	// It is thin and within a finger's reach, so it is no object, and a fit that leaves it out may have missed a finger.
	sixthDigit := hand.Capsule{A: [3]float32{0, 0.02, 0.45}, B: [3]float32{-0.11, 0.04, 0.45}, RadiusA: 0.011, RadiusB: 0.01}
	if truth.Joints[4][0] < 0 {
		sixthDigit.B[0] *= -1
	}
	depth := scene.Render(append(truth.Surface(nil), sixthDigit), 0)
	for range 5 {
		assert.Equal(t, hand.Uncertain, track(t, tracker, depth).Status)
	}
}

func TestSeenTellsHiddenDigitsFromVisibleOnes(t *testing.T) {
	skipIfShort(t)
	result, _ := show(t, newTracker(t, hand.TrackerOptions{}), shown(t, point, hand.Right, math.Pi, 0), 5)
	assert.Greater(t, result.Seen[1], float32(0.8))
	assert.Less(t, slices.Max(result.Seen[2:]), float32(0.55))
}

func TestTheMeasuredShapeOutlastsTheHand(t *testing.T) {
	skipIfShort(t)
	var scene synthetic.Hand
	tracker := newTracker(t, hand.TrackerOptions{})
	follow(t, tracker, &scene, 0, 10, 1)
	measured, depth := tracker.Profile(), scene.Render(things()["body"], 0)
	for range 40 {
		track(t, tracker, depth)
	}
	assert.Equal(t, measured, tracker.Profile())
}

func TestAProfileOfTheFirstReleaseStillWorks(t *testing.T) {
	skipIfShort(t)
	text, err := os.ReadFile("testdata/profile-1.json")
	require.NoError(t, err)
	var profile hand.Profile
	require.NoError(t, json.Unmarshal(text, &profile))
	tracker := newTracker(t, hand.TrackerOptions{Profile: &profile})
	require.Equal(t, profile, tracker.Profile())
	requireFound(t, tracker, new(synthetic.Hand))
}

// things are scenes with no hand, by name.
func things() map[string][]hand.Capsule {
	rod := func(x0, y0, x1, y1, radius float32) hand.Capsule {
		return hand.Capsule{A: [3]float32{x0, y0, 0.43}, B: [3]float32{x1, y1, 0.43}, RadiusA: radius, RadiusB: radius}
	}
	var board, paddle []hand.Capsule
	for x := float32(-0.04); x < 0.04; x += 0.005 {
		board = append(board, rod(x, -0.1, x, 0.06, 0.012))
		paddle = append(paddle, rod(x, -0.11+20*x*x, x, 0.05-20*x*x, 0.012))
	}
	forearm := rod(0, 0.2, 0, -0.05, 0.038)
	forearm.RadiusB = 0.026
	return map[string][]hand.Capsule{
		"desk":            nil,
		"ball":            {rod(0, 0, 0, 0.001, 0.05)},
		"ball on a stick": {rod(0, 0.3, 0, 0, 0.025), rod(0.03, -0.05, 0.03, -0.051, 0.04)},
		"two balls":       {rod(-0.03, 0, -0.03, 0.001, 0.04), rod(0.035, 0, 0.035, 0.001, 0.035)},
		"bottle":          {rod(0, 0.1, 0, -0.02, 0.04), rod(0, 0, 0, -0.12, 0.013)},
		"long bottle":     {rod(0, 0.3, 0, 0, 0.035), rod(0, 0, 0, -0.11, 0.011)},
		"arm":             {rod(0, 0.3, 0, -0.05, 0.035)},
		"forearm":         {forearm},
		"body":            {rod(0, -0.08, 0, -0.05, 0.075), rod(0, -0.05, 0, 0.1, 0.05), rod(-0.15, 0.17, 0.15, 0.17, 0.08)},
		"board":           board,
		"paddle":          append(paddle, rod(0, 0, 0, 0.3, 0.02)),
	}
}

func TestASceneWithNoHandIsNeverOK(t *testing.T) {
	var scene synthetic.Hand
	for name, capsules := range things() {
		if testing.Short() && name != "forearm" {
			continue
		}
		fresh, misled := newTracker(t, hand.TrackerOptions{Side: hand.Auto}), newTracker(t, hand.TrackerOptions{})
		follow(t, misled, &scene, 0, 2, 1)
		for i := range pick(12, 1) {
			depth := scene.Render(capsules, i)
			assert.NotEqual(t, hand.OK, track(t, fresh, depth).Status, "%s, frame %d", name, i)
			assert.NotEqual(t, hand.OK, track(t, misled, depth).Status, "%s in place of a hand, frame %d", name, i)
		}
	}
}
