package hand_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

// A score sums up a run against its truth.
type score struct{ frames, ok, errorSum float32 }

// add counts a frame, and fails if it is ok but wrong.
func (s *score) add(t *testing.T, result *hand.Result, truth *hand.Pose) {
	t.Helper()
	e := float32(100 * mm)
	if result.Status.HasFit() {
		e = synthetic.MeanError(&result.Pose, truth)
	}
	if s.frames, s.errorSum = s.frames+1, s.errorSum+e; result.Status == hand.OK {
		s.ok++
		assert.Less(t, e, float32(35*mm), "frame %g is ok", s.frames-1)
	}
}

func (s *score) require(t *testing.T, mostError, leastOK float32) {
	t.Helper()
	t.Logf("%.1f mm, %.0f%% ok", s.errorSum/s.frames/mm, 100*s.ok/s.frames)
	require.Less(t, s.errorSum/s.frames, mostError)
	require.GreaterOrEqual(t, s.ok/s.frames, leastOK)
}

const meetingFrames = 70

// meeting returns a frame in which a left hand passes before the right one and goes back, while both change pose.
func meeting(scene *synthetic.Hand, i int) (depth []uint16, truth [2]hand.Pose) {
	apart := 0.155 + 0.095*float32(math.Cos(2*math.Pi*float64(i)/meetingFrames))
	scene.Side, scene.Shift, scene.Roll = hand.Left, [3]float32{apart - 0.03, 0.01, -0.01}, -0.25
	truth[hand.Left] = scene.Pose(synthetic.HandPeriod - i)
	scene.Side, scene.Shift, scene.Roll = hand.Right, [3]float32{-0.14, 0, 0.03}, 0.1
	truth[hand.Right] = scene.Pose(i)
	return scene.Render(truth[hand.Left].Surface(truth[hand.Right].Surface(nil)), i), truth
}

func TestFollowsTwoHandsThatMeetAndPart(t *testing.T) {
	var scene synthetic.Hand
	both, right := newTracker(t, hand.TrackerOptions{Side: hand.Both}), newTracker(t, hand.TrackerOptions{Side: hand.Right})
	var scores [3]score
	for i := range pick(meetingFrames, 5) {
		depth, truth := meeting(&scene, i)
		first, named := track(t, both, depth), track(t, right, depth)
		hands := both.Hands()
		require.Equal(t, hands[hand.Right], first)
		if i >= 3 { // the nearer hand is tried first
			scores[0].add(t, &hands[hand.Right], &truth[hand.Right])
			scores[1].add(t, &hands[hand.Left], &truth[hand.Left])
			scores[2].add(t, &named, &truth[hand.Right])
		} else if named.Status == hand.OK {
			require.Less(t, synthetic.MeanError(&named.Pose, &truth[hand.Right]), float32(35*mm), "the other hand is ok")
		}
		require.Equal(t, hand.Lost, right.Hands()[hand.Left].Status)
	}
	scores[0].require(t, 10*mm, 0.8)
	scores[1].require(t, 10*mm, 0.8)
	scores[2].require(t, 15*mm, 0.7)
}

func TestAHiddenHandIsUncertainAndIsFollowedWhenItShowsAgain(t *testing.T) {
	skipIfShort(t)
	var scene synthetic.Hand
	truth, tracker := shown(t, spread, hand.Right, 0, 0), newTracker(t, hand.TrackerOptions{})
	show(t, tracker, truth, 8)
	for i, x := range []float32{-0.18, -0.15, -0.12, -0.09, -0.06, -0.03, 0, 0, 0, -0.06, -0.12, -0.18, -0.24} {
		screen := hand.Capsule{A: [3]float32{x, -0.1, 0.33}, B: [3]float32{x, 0.2, 0.33}, RadiusA: 0.085, RadiusB: 0.085}
		result := track(t, tracker, scene.Render(append(truth.Surface(nil), screen), i))
		require.True(t, result.Status.HasFit(), "frame %d", i)
		if x == 0 {
			require.Equal(t, hand.Uncertain, result.Status)
			require.Less(t, slices.Max(result.Seen[:]), float32(0.2))
		}
	}
	result, e := show(t, tracker, truth, 2)
	assert.Equal(t, hand.OK, result.Status)
	assert.Less(t, e, float32(8*mm))
}

func TestOfBothHandsTheAbsentOneIsLost(t *testing.T) {
	skipIfShort(t)
	for _, side := range []hand.Side{hand.Right, hand.Left} {
		scene, tracker := &synthetic.Hand{Side: side}, newTracker(t, hand.TrackerOptions{Side: hand.Both})
		for i := range 10 {
			pose := scene.Pose(i)
			ball := hand.Capsule{A: [3]float32{0.2, 0, 0.43}, B: [3]float32{0.2, 0.001, 0.43}, RadiusA: 0.045, RadiusB: 0.045}
			track(t, tracker, scene.Render(append(pose.Surface(nil), ball), i))
			if hands := tracker.Hands(); i >= 3 {
				require.Equal(t, hand.OK, hands[side].Status)
				require.Equal(t, hand.Lost, hands[1-side].Status)
				require.Equal(t, 1-side, hands[1-side].Side())
			}
		}
	}
}

// held returns a rod between two offsets from a joint, in millimetres.
func held(joint [3]float32, from, to [3]float32, radius float32) hand.Capsule {
	c := hand.Capsule{RadiusA: radius * mm, RadiusB: radius * mm}
	for k := range joint {
		c.A[k], c.B[k] = joint[k]+from[k]*mm, joint[k]+to[k]*mm
	}
	return c
}

func TestAHeldThingDoesNotLoseTheHand(t *testing.T) {
	skipIfShort(t)
	for name, thing := range map[string]func(*hand.Pose) []hand.Capsule{
		"ball at a finger's tip": func(p *hand.Pose) []hand.Capsule {
			return []hand.Capsule{held(p.Joints[8], [3]float32{15, -25, -15}, [3]float32{15, -26, -15}, 32)}
		},
		"bottle beside the palm": func(p *hand.Pose) []hand.Capsule {
			return []hand.Capsule{held(p.Joints[17], [3]float32{-30, -40, -15}, [3]float32{-40, 70, -15}, 28)}
		},
		"pen": func(p *hand.Pose) []hand.Capsule {
			return []hand.Capsule{held(p.Joints[4], [3]float32{}, [3]float32{110, -60, 0}, 6)}
		},
		"card": func(p *hand.Pose) (card []hand.Capsule) {
			for y := float32(-28); y <= 28; y += 4 {
				card = append(card, held(p.Joints[4], [3]float32{0, y, -10}, [3]float32{85, y, -10}, 4))
			}
			return card
		},
	} {
		t.Run(name, func(t *testing.T) {
			var scene synthetic.Hand
			var s score
			tracker := newTracker(t, hand.TrackerOptions{})
			follow(t, tracker, &scene, 0, 10, 1)
			for i := 10; i < 100; i += 3 {
				truth := scene.Pose(i)
				result := track(t, tracker, scene.Render(append(truth.Surface(nil), thing(&truth)...), i))
				s.add(t, &result, &truth)
			}
			s.require(t, 9*mm, 0.75)
		})
	}
}

func TestSeenShowsWhatAHeldThingHides(t *testing.T) {
	skipIfShort(t)
	var scene synthetic.Hand
	truth, tracker := shown(t, spread, hand.Right, 0, 0), newTracker(t, hand.TrackerOptions{})
	ball := held(truth.Joints[19], [3]float32{-5, 0, -38}, [3]float32{-5, 1, -38}, 33)
	var result hand.Result
	for i := range 10 {
		result = track(t, tracker, scene.Render(append(truth.Surface(nil), ball), i))
	}
	require.Equal(t, hand.OK, result.Status, "a hand is found with the ball already in it")
	assert.Less(t, result.Seen[4], float32(0.35))
	assert.Greater(t, slices.Min(result.Seen[:3]), float32(0.6))
}

func TestGapsDoNotBreakTheHandUp(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for name, missing := range map[string]func(x, y int) bool{
		"30% at random":               func(int, int) bool { return random.IntN(10) < 3 },
		"every eighth row and column": func(x, y int) bool { return x%8 == 0 || y%8 == 0 },
	} {
		t.Run(name, func(t *testing.T) {
			random = rand.New(rand.NewPCG(9, 10))
			var s score
			tracker, scene := newTracker(t, hand.TrackerOptions{}), new(synthetic.Hand)
			for i := range pick(40, 4) {
				depth, truth := scene.Frame(3 * i)
				for k := range depth {
					if missing(k%width, k/width) {
						depth[k] = 0
					}
				}
				if result := track(t, tracker, depth); i >= 2 {
					s.add(t, &result, &truth)
				}
			}
			s.require(t, 6*mm, 0.9)
		})
	}
}

func TestAStillHandIsSteadyAndAMovingOneDoesNotLag(t *testing.T) {
	skipIfShort(t)
	var scene synthetic.Hand
	tracker := newTracker(t, hand.TrackerOptions{})
	follow(t, tracker, &scene, 0, 30, 1)
	const frames = 30
	truth := scene.Pose(30)
	last := track(t, tracker, scene.Render(truth.Surface(nil), 0))
	var jitter, jump float32
	for i := range frames {
		result := track(t, tracker, scene.Render(truth.Surface(nil), 1+i))
		jitter += synthetic.MeanError(&result.Pose, &last.Pose) / frames
		for j := range result.Joints {
			jump = max(jump, float32(distance(result.Joints[j], last.Joints[j])))
		}
		last = result
	}
	assert.Less(t, jitter, float32(0.6*mm))
	assert.Less(t, jump, float32(3.5*mm))

	// The hand now creeps sideways at 0.5 mm a frame. A filter would trail it.
	var trail float32
	for i := range frames {
		scene.Shift[0] = 0.5 * mm * float32(i+1)
		moved := scene.Pose(30)
		result := track(t, tracker, scene.Render(moved.Surface(nil), i))
		for j := range result.Joints {
			trail += (last.Joints[j][0] + scene.Shift[0] - result.Joints[j][0]) / frames / hand.JointCount
		}
	}
	t.Logf("jitter %.2f mm, largest jump %.1f mm, trail %.2f mm", jitter/mm, jump/mm, trail/mm)
	assert.InDelta(t, 0, trail, 0.4*mm)
}
