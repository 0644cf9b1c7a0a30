package hand_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

const (
	width, height = synthetic.HandWidth, synthetic.HandHeight
	mm            = 0.001
)

var nan, inf = float32(math.NaN()), float32(math.Inf(1))

// pick returns full, or short under -short.
func pick(full, short int) int {
	if testing.Short() {
		return short
	}
	return full
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
}

func newTracker(t testing.TB, options hand.TrackerOptions) *hand.Tracker {
	options.Intrinsics = synthetic.HandIntrinsics()
	tracker, err := hand.NewTracker(options)
	require.NoError(t, err)
	return tracker
}

func track(t testing.TB, tracker *hand.Tracker, depth []uint16) hand.Result {
	result, err := tracker.Track(depth, width, height, width)
	require.NoError(t, err)
	requireFinite(t, &result)
	return result
}

func requireFinite(t testing.TB, r *hand.Result) {
	sum := r.RMS
	for _, joint := range r.Joints {
		sum += joint[0] + joint[1] + joint[2]
	}
	for _, angle := range r.Angles {
		sum += angle
	}
	require.Zero(t, sum*0, "a result is not finite")
}

// follow tracks every step-th frame from first to before end, and returns the last result and the mean error.
func follow(t testing.TB, tracker *hand.Tracker, scene *synthetic.Hand, first, end, step int) (last hand.Result, mean float64) {
	var frames float64
	for i := first; i < end; i += step {
		depth, truth := scene.Frame(i)
		last = track(t, tracker, depth)
		mean += float64(synthetic.MeanError(&last.Pose, &truth))
		frames++
	}
	return last, mean / frames
}

func requireFound(t *testing.T, tracker *hand.Tracker, scene *synthetic.Hand) {
	t.Helper()
	follow(t, tracker, scene, 0, 3, 1)
	last, mean := follow(t, tracker, scene, 3, 4, 1)
	require.Equal(t, hand.OK, last.Status)
	require.Less(t, mean, 8*mm)
	require.Equal(t, scene.Side, last.Side())
}

func TestTracksTheSceneAndMeasuresTheHand(t *testing.T) {
	tracker := newTracker(t, hand.TrackerOptions{})
	last, mean := follow(t, tracker, new(synthetic.Hand), 0, pick(synthetic.HandPeriod, 15), 1)
	assert.Equal(t, hand.OK, last.Status)
	assert.Less(t, mean, 5*mm)
	assert.InDelta(t, 1.5*mm, last.RMS, 1*mm)
	truth := new(synthetic.Hand).Pose(pick(synthetic.HandPeriod, 15) - 1)
	assert.InEpsilon(t, distance(truth.Joints[0], truth.Joints[12]), distance(last.Joints[0], last.Joints[12]), 0.08)
	assert.Negative(t, tracker.Profile().DigitLength[4]-tracker.Profile().DigitLength[3])
	if !testing.Short() {
		assert.Positive(t, tracker.Profile().Size)
	}
	assert.Less(t, tracker.WorkspaceSize(), 4_000_000)
}

func TestKeepsUpWithFastMotion(t *testing.T) {
	skipIfShort(t)
	_, mean := follow(t, newTracker(t, hand.TrackerOptions{}), new(synthetic.Hand), 0, synthetic.HandPeriod, 5)
	assert.Less(t, mean, 6*mm)
}

func TestStartsAtAnyRollOnEitherFaceOfEitherHand(t *testing.T) {
	skipIfShort(t)
	for k := range 12 {
		scene := &synthetic.Hand{Side: hand.Side(k % 2), Back: (k+1)/2%2 == 1, Roll: 0.83 * float32(k)}
		options := hand.TrackerOptions{Side: [...]hand.Side{hand.Auto, scene.Side}[k/4%2]}
		t.Run(fmt.Sprint(k), func(t *testing.T) { requireFound(t, newTracker(t, options), scene) })
	}
}

func TestRecoversAfterEmptyFrames(t *testing.T) {
	skipIfShort(t)
	tracker := newTracker(t, hand.TrackerOptions{})
	requireFound(t, tracker, new(synthetic.Hand))
	empty := make([]uint16, width*height)
	for range 20 {
		require.Equal(t, hand.Result{}, track(t, tracker, empty))
	}
	// The search is random, and about one in ten takes more than four frames.
	back := &synthetic.Hand{Roll: 2, Back: true}
	follow(t, tracker, back, 0, 4, 1)
	requireFound(t, tracker, back)
}

func TestResetLeavesNoTraceOfTheLastHand(t *testing.T) {
	skipIfShort(t)
	options := hand.TrackerOptions{Profile: &hand.Profile{Size: 0.05}}
	used, fresh := newTracker(t, options), newTracker(t, options)
	follow(t, used, &synthetic.Hand{Roll: 2, Back: true}, 0, 2, 1)
	used.Reset()
	require.Equal(t, *options.Profile, used.Profile())
	got, _ := follow(t, used, new(synthetic.Hand), 0, 2, 1)
	want, _ := follow(t, fresh, new(synthetic.Hand), 0, 2, 1)
	require.Equal(t, want, got)
}

func TestIgnoresADeskThatTheHandComesCloseTo(t *testing.T) {
	skipIfShort(t)
	tracker, scene := newTracker(t, hand.TrackerOptions{}), &synthetic.Hand{Desk: 0.55}
	requireFound(t, tracker, scene)
	for range 25 {
		scene.Desk -= 0.004
		depth, truth := scene.Frame(0)
		result := track(t, tracker, depth)
		require.Equal(t, hand.OK, result.Status, "desk at %g", scene.Desk)
		require.Less(t, synthetic.MeanError(&result.Pose, &truth), float32(8*mm), "desk at %g", scene.Desk)
	}
}

func cloudOf(depth []uint16, keep func() bool) (points [][3]float32) {
	in := synthetic.HandIntrinsics()
	for i, d := range depth {
		if z := float32(d) * mm; d > 0 && keep() {
			points = append(points, [3]float32{(float32(i%width) - in.Cx) / in.Fx * z, (float32(i/width) - in.Cy) / in.Fy * z, z})
		}
	}
	return points
}

func TestTracksDenseAndSparsePoints(t *testing.T) {
	for oneIn, limit := range map[int]float32{1: 8 * mm, 4: 12 * mm, 12: 20 * mm} {
		if testing.Short() && oneIn != 4 {
			continue
		}
		random := rand.New(rand.NewPCG(1, 2))
		scene, tracker := &synthetic.Hand{Side: hand.Left}, newTracker(t, hand.TrackerOptions{Side: hand.Left})
		var result hand.Result
		var worst float32
		for i := range pick(30, 12) {
			depth, truth := scene.Frame(2 * i)
			result = tracker.TrackPoints(cloudOf(depth, func() bool { return random.IntN(oneIn) == 0 }))
			if i >= 10 {
				worst = max(worst, synthetic.MeanError(&result.Pose, &truth))
			}
		}
		assert.Equal(t, hand.OK, result.Status, "one point in %d", oneIn)
		assert.Less(t, worst, limit, "one point in %d", oneIn)
	}
}

func TestAProfileIsUsedFromTheFirstFrame(t *testing.T) {
	skipIfShort(t)
	profile := synthetic.HandProfile()
	profile.BoneLength[2][0] = 0.02
	tracker := newTracker(t, hand.TrackerOptions{Profile: &profile})
	requireFound(t, tracker, new(synthetic.Hand))
	assert.InDelta(t, profile.DigitLength[4], tracker.Profile().DigitLength[4], 0.01)
	assert.Equal(t, profile.BoneLength, tracker.Profile().BoneLength)
}

func TestAnyBudgetStillFindsTheHand(t *testing.T) {
	tracker, scene := newTracker(t, hand.TrackerOptions{Budget: time.Nanosecond}), new(synthetic.Hand)
	depth, truth := scene.Frame(0)
	var result hand.Result
	for range 45 {
		result = track(t, tracker, depth)
	}
	assert.Equal(t, hand.OK, result.Status)
	assert.Less(t, synthetic.MeanError(&result.Pose, &truth), float32(8*mm))
}

func TestStrideAndDepthScale(t *testing.T) {
	const stride = width + 7
	depth, truth := new(synthetic.Hand).Frame(0)
	padded := slices.Repeat([]uint16{1000}, stride*(height-1)+width)
	for i, d := range depth {
		padded[i/width*stride+i%width] = 4 * d
	}
	result, err := newTracker(t, hand.TrackerOptions{DepthScale: mm / 4}).Track(padded, width, height, stride)
	require.NoError(t, err)
	assert.Less(t, synthetic.MeanError(&result.Pose, &truth), float32(8*mm))
}

func TestTrackingAllocatesNothing(t *testing.T) {
	var scene synthetic.Hand
	var frames [][]uint16
	for _, i := range []int{0, 1, 8, 40} {
		depth, _ := scene.Frame(i)
		frames = append(frames, slices.Clone(depth))
	}
	frames = append(frames, make([]uint16, width*height), frames[0])
	points := cloudOf(frames[0], func() bool { return true })
	for i := range 3 {
		depth, _ := meeting(&scene, 20+i)
		frames = append(frames, slices.Clone(depth))
	}
	for _, side := range []hand.Side{hand.Right, hand.Both} {
		assert.Zero(t, testkit.Allocations(func() func() {
			tracker := newTracker(t, hand.TrackerOptions{Side: side})
			return func() {
				for _, depth := range frames {
					_, _ = tracker.Track(depth, width, height, width)
				}
				tracker.Reset()
				tracker.TrackPoints(points)
			}
		}))
	}
}

func TestSurvivesAnyFrameOrCloud(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	tracker, scene := newTracker(t, hand.TrackerOptions{}), new(synthetic.Hand)
	requireFound(t, tracker, scene)
	for _, size := range [][2]int{{0, 0}, {0, 5}, {5, 0}, {1, 1}, {3, 2}, {1, 900}, {900, 1}, {191, 381}, {width, height}} {
		depth := make([]uint16, size[0]*size[1])
		for _, value := range []func() int{
			func() int { return 430 }, func() int { return 65535 }, func() int { return 81 },
			func() int { return 400 + random.IntN(30) }, func() int { return random.IntN(65536) },
		} {
			for i := range depth {
				depth[i] = uint16(value())
			}
			result, err := tracker.Track(depth, size[0], size[1], size[0])
			require.NoError(t, err)
			requireFinite(t, &result)
			require.NotEqual(t, hand.OK, result.Status)
		}
	}
	awkward := []float32{nan, inf, -inf, 0, 1e-42, 1e38, -1e38, 0.4, 0.081, 3.99, -0.5}
	for _, n := range []int{0, 1, 2, 50, 2000} {
		points := make([][3]float32, n)
		for i := range points {
			points[i] = [3]float32{awkward[random.IntN(len(awkward))], awkward[random.IntN(len(awkward))], awkward[random.IntN(len(awkward))]}
		}
		assert.Equal(t, hand.Lost, tracker.TrackPoints(points).Status)
	}
	follow(t, tracker, scene, 0, 4, 1) // the search is spread over frames
	requireFound(t, tracker, scene)
}

// Cuts, crops, clouds and unsuitable options interrupt the tracker in the middle of its searches.
func TestSurvivesAJumbleOfFrames(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	change := func() float32 { return 1.6*random.Float32() - 0.8 }
	for run := range pick(8, 1) {
		options := hand.TrackerOptions{Side: hand.Side(run / 2 % 4), Budget: time.Duration(run%3) * 300 * time.Microsecond}
		if run%2 == 1 {
			options.Profile = &hand.Profile{Size: change(), PalmWidth: change(), FingerGirth: change()}
		}
		tracker, scene, frame := newTracker(t, options), new(synthetic.Hand), 0
		for range pick(25, 4) {
			if frame += random.IntN(1 + random.IntN(40)); random.IntN(8) == 0 {
				scene.Roll = 6 * random.Float32()
			}
			depth, _ := scene.Frame(frame)
			switch oneIn := 1 + random.IntN(300); random.IntN(6) {
			case 0:
				result := tracker.TrackPoints(cloudOf(depth, func() bool { return random.IntN(oneIn) == 0 }))
				requireFinite(t, &result)
			case 1:
				result, err := tracker.Track(depth[random.IntN(100):], 1+random.IntN(200), 1+random.IntN(height-1), width)
				require.NoError(t, err)
				requireFinite(t, &result)
			default:
				track(t, tracker, depth)
			}
		}
	}
}

func TestSurvivesAnyAcceptedCamera(t *testing.T) {
	depth, _ := new(synthetic.Hand).Frame(0)
	for _, in := range []hand.Intrinsics{{Fx: 1e-6, Fy: 1e-6}, {Fx: 1e6, Fy: 1e6, Cx: -1e6}, {Fx: 1e-6, Fy: 240, Cy: 1e6}, {Fx: 1e6, Fy: 240}} {
		tracker, err := hand.NewTracker(hand.TrackerOptions{Intrinsics: in})
		require.NoError(t, err)
		for range 2 {
			assert.NotEqual(t, hand.OK, track(t, tracker, depth).Status, "%v", in)
		}
	}
}

func TestRefusesBadOptionsAndFrames(t *testing.T) {
	for want, options := range map[string]hand.TrackerOptions{
		"side":        {Side: 4},
		"intrinsics":  {Intrinsics: hand.Intrinsics{Fx: nan, Fy: 1}},
		"depth scale": {DepthScale: inf},
		"budget":      {Budget: -1},
		"profile":     {Profile: &hand.Profile{Size: nan}},
	} {
		_, err := hand.NewTracker(options)
		assert.ErrorContains(t, err, want)
	}
	tracker := newTracker(t, hand.TrackerOptions{})
	for _, size := range [][3]int{{4, 4, 4}, {4, 2, 3}, {-1, 1, 1}, {1, -1, 1}, {2, math.MaxInt, math.MaxInt}} {
		_, err := tracker.Track(make([]uint16, 15), size[0], size[1], size[2])
		assert.ErrorContains(t, err, "do not hold a frame", "%v", size)
	}
	withoutLens, err := hand.NewTracker(hand.TrackerOptions{})
	require.NoError(t, err)
	_, err = withoutLens.Track(nil, 0, 0, 0)
	assert.ErrorContains(t, err, "Intrinsics")
}

func BenchmarkTrack(b *testing.B) {
	var scene synthetic.Hand
	frames := make([][]uint16, synthetic.HandPeriod)
	for i := range frames {
		depth, _ := scene.Frame(i)
		frames[i] = slices.Clone(depth)
	}
	tracker := newTracker(b, hand.TrackerOptions{})
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		_, _ = tracker.Track(frames[i%len(frames)], width, height, width)
	}
}

// BenchmarkSearch times a run's first frame, in which the hand is found from nothing.
func BenchmarkSearch(b *testing.B) {
	depth, _ := new(synthetic.Hand).Frame(0)
	tracker := newTracker(b, hand.TrackerOptions{})
	b.ReportAllocs()
	for b.Loop() {
		tracker.Reset()
		_, _ = tracker.Track(depth, width, height, width)
	}
}
