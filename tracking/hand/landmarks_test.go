package hand_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

// recording returns the scene's poses, and their joints with noise and with one in ten missing.
func recording(scene *synthetic.Hand, frames int, noise float64) (truth []hand.Pose, seen []hand.Landmarks) {
	random := rand.New(rand.NewPCG(5, 6))
	for i := range frames {
		pose := scene.Pose(i)
		landmarks := hand.Landmarks(pose.Joints)
		for j := range landmarks {
			for k := range 3 {
				landmarks[j][k] += float32(noise * random.NormFloat64())
			}
			if random.IntN(10) == 0 {
				landmarks[j][1] = nan
			}
		}
		truth, seen = append(truth, pose), append(seen, landmarks)
	}
	return truth, seen
}

func newFitter(t testing.TB, options hand.LandmarkOptions) *hand.LandmarkFitter {
	fitter, err := hand.NewLandmarkFitter(options)
	require.NoError(t, err)
	return fitter
}

func fitAll(t testing.TB, fitter *hand.LandmarkFitter, frames []hand.Landmarks) (results []hand.Result) {
	for i := range frames {
		result := fitter.Fit(&frames[i])
		requireFinite(t, &result)
		results = append(results, result)
	}
	return results
}

func meanError(results []hand.Result, truth []hand.Pose) (mean float64) {
	for i := range results {
		mean += float64(synthetic.MeanError(&results[i].Pose, &truth[i])) / float64(len(results))
	}
	return mean
}

func distance(a, b [3]float32) float64 {
	return math.Hypot(math.Hypot(float64(a[0]-b[0]), float64(a[1]-b[1])), float64(a[2]-b[2]))
}

func TestLandmarksGetConstantBonesAndLessNoise(t *testing.T) {
	truth, seen := recording(&synthetic.Hand{Side: hand.Left, Roll: 2}, pick(150, 8), 3*mm)
	fitter := newFitter(t, hand.LandmarkOptions{Side: hand.Left})
	fitter.Calibrate(seen)
	results := fitAll(t, fitter, seen)
	assert.Less(t, meanError(results, truth), 4*mm, "the landmarks themselves are 4.8 mm out")
	for _, r := range results {
		for j := 1; j < hand.JointCount; j++ {
			parent := j - 1
			if j%4 == 1 {
				parent = 0
			}
			first := results[0].Joints
			require.InDelta(t, distance(first[j], first[parent]), distance(r.Joints[j], r.Joints[parent]), 0.01*mm)
		}
	}
}

func TestPixelLandmarksAreMatchedWithOrWithoutACamera(t *testing.T) {
	in := synthetic.HandIntrinsics()
	truth, seen := recording(new(synthetic.Hand), pick(100, 4), 0)
	for i := range seen {
		for j, p := range seen[i] {
			seen[i][j] = [3]float32{in.Cx + in.Fx*p[0]/p[2], in.Cy + in.Fy*p[1]/p[2], nan}
		}
	}
	for _, given := range []hand.Intrinsics{in, {}} {
		fitter := newFitter(t, hand.LandmarkOptions{Pixels: true, Intrinsics: given})
		results := fitAll(t, fitter, seen)
		last, camera := results[len(results)-1], fitter.Intrinsics()
		assert.Less(t, last.RMS, float32(2))
		for j, p := range last.Joints {
			q := truth[len(truth)-1].Joints[j]
			assert.InDelta(t, in.Cx+in.Fx*q[0]/q[2], camera.Cx+camera.Fx*p[0]/p[2], 6, "joint %d", j)
		}
	}
}

func TestLandmarksInMillimetresAreScaled(t *testing.T) {
	landmarks := hand.Landmarks(new(synthetic.Hand).Pose(0).Joints)
	for j, p := range landmarks {
		landmarks[j] = [3]float32{p[0] / mm, p[1] / mm, p[2] / mm}
	}
	result := newFitter(t, hand.LandmarkOptions{}).Fit(&landmarks)
	assert.Equal(t, hand.OK, result.Status)
	assert.InDelta(t, 0.17, distance(result.Joints[0], result.Joints[12]), 0.02)
}

func TestAMissingDigitIsUncertainAndAMissingHandLost(t *testing.T) {
	fitter, landmarks := newFitter(t, hand.LandmarkOptions{}), hand.Landmarks(new(synthetic.Hand).Pose(0).Joints)
	for j := 18; j < hand.JointCount; j++ {
		landmarks[j][0] = inf
	}
	assert.Equal(t, hand.Uncertain, fitter.Fit(&landmarks).Status)
	for j := 5; j < hand.JointCount; j++ {
		landmarks[j][0] = nan
	}
	assert.Equal(t, hand.Result{}, fitter.Fit(&landmarks))
}

func TestFitterAndSmootherSurviveAnyLandmarks(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	smoother, err := hand.NewSmoother(16)
	require.NoError(t, err)
	for _, pixels := range []bool{false, true} {
		var frames []hand.Landmarks
		for _, scale := range []float32{0, nan, inf, 1e-42, 1e-10, 1e38, 1e5, 0.1}[:pick(8, 7)] {
			var landmarks hand.Landmarks
			for j := range landmarks {
				landmarks[j] = [3]float32{scale * random.Float32(), scale * random.Float32(), scale * random.Float32()}
			}
			frames = append(frames, landmarks)
		}
		fitter := newFitter(t, hand.LandmarkOptions{Pixels: pixels})
		fitter.Calibrate(nil)
		results := fitAll(t, fitter, frames)
		smoother.Smooth(results)
		for i := range results {
			requireFinite(t, &results[i])
			assert.NotEqual(t, hand.OK, results[i].Status)
		}
		good := hand.Landmarks(new(synthetic.Hand).Pose(0).Joints)
		assert.Equal(t, hand.OK, fitter.Fit(&good).Status)
	}
}

func TestSmoothingLowersTheErrorAndKeepsGaps(t *testing.T) {
	frames := pick(60, 10)
	truth, seen := recording(new(synthetic.Hand), frames, 4*mm)
	rough := fitAll(t, newFitter(t, hand.LandmarkOptions{}), seen)
	smoother, err := hand.NewSmoother(frames)
	require.NoError(t, err)
	smooth := slices.Clone(rough)
	smoother.Smooth(smooth)
	assert.Less(t, meanError(smooth, truth), 0.85*meanError(rough, truth))

	smooth[1] = hand.Result{}
	smoother.Smooth(smooth)
	assert.Equal(t, hand.Result{}, smooth[1])
	assert.Less(t, meanError(smooth[2:], truth[2:]), 0.85*meanError(rough[2:], truth[2:]))
	assert.Panics(t, func() { smoother.Smooth(make([]hand.Result, frames+1)) })
	for _, size := range []int{-1, 2, hand.MaxWindow + 1} {
		_, err := hand.NewSmoother(size)
		assert.ErrorContains(t, err, "window")
	}
}

func TestFittingAndSmoothingAllocateNothing(t *testing.T) {
	_, seen := recording(new(synthetic.Hand), 4, 2*mm)
	results := make([]hand.Result, len(seen))
	assert.Zero(t, testkit.Allocations(func() func() {
		fitter := newFitter(t, hand.LandmarkOptions{})
		smoother, err := hand.NewSmoother(len(seen))
		require.NoError(t, err)
		return func() {
			for i := range seen {
				results[i] = fitter.Fit(&seen[i])
			}
			smoother.Smooth(results)
		}
	}))
}

func BenchmarkLandmarks(b *testing.B) {
	_, seen := recording(new(synthetic.Hand), synthetic.HandPeriod, 3*mm)
	fitter := newFitter(b, hand.LandmarkOptions{})
	fitter.Calibrate(seen)
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		fitter.Fit(&seen[i%len(seen)])
	}
}
