package expr_test

import (
	"cmp"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
)

var driveSteps = flag.Int("steps", 0, "how many steps the smoother's long runs take, such as 1000000")

func longRun() int { return cmp.Or(*driveSteps, testkit.Trials(5000)) }

// The standard deviations of a drive's measurements, in metres and radians.
const moveSigma, turnSigma, sightSigma, fixSigma = 0.02, 0.004, 0.03, 0.05

// A drive simulates a car in float64. Its odometry has an unknown scale. It passes a new landmark in each step, and sees the last few.
type drive struct {
	*expr.Smoother
	rng *rand.Rand
	// fixEvery is the steps from one absolute position to the next, or 0 for none. bend is the turn in a step.
	fixEvery int
	bend     float64

	k int
	// The smoother's positions are from origin.
	truth      [3]float64
	origin     [2]float64
	landmarks  [4][2]float64
	pose       [3]float32
	covariance f32.Matrix
	statuses   [16]int
	err        error
}

const trueScale = 1.03

func newDrive(t testing.TB, window expr.Window, fixEvery int, bend float64) *drive {
	p := expr.NewProblem()
	scale := p.Param("scale", []float32{1})
	p.Residual(scale.Plus(-1).Times(10))
	pose := p.NewSet("poses", window.Lag+1).ParamPose("pose", 2, nil)
	landmark := p.NewSet("landmarks", 30).ParamVec("landmark", 2, nil)
	motions, sightings, fixes := p.NewSet("motions", 20), p.NewSet("sightings", 80), p.NewSet("fixes", 20)
	moved, motion := pose.At(motions.Index("from", nil)).Between(pose.At(motions.Index("to", nil))).Vector(), motions.DataVec("motion", 3, nil)
	motions.Residual(expr.Vec{moved[0].Mul(scale), moved[1], moved[2]}.Sub(motion).Mul(expr.ConstVec(1/moveSigma, 1/moveSigma, 1/turnSigma))...)
	seen := pose.At(sightings.Index("by", nil)).Between(expr.Pose{Translation: landmark.At(sightings.Index("of", nil))}).Translation
	sightings.Residual(seen.Sub(sightings.DataVec("seen", 2, nil)).Times(1 / sightSigma)...)
	fixes.Residual(pose.Translation.At(fixes.Index("at", nil)).Sub(fixes.DataVec("fix", 2, nil)).Times(1 / fixSigma)...)
	s, err := p.CompileSmoother(window, lm.Options{})
	require.NoError(t, err)
	return &drive{Smoother: s, rng: rand.New(rand.NewPCG(1, 2)), fixEvery: fixEvery, bend: bend, covariance: f32.NewMatrix(3, 3)}
}

func (d *drive) check(err error) { d.err = cmp.Or(d.err, err) }

func (d *drive) noisy(x, sigma float64) float32 { return float32(x + sigma*d.rng.NormFloat64()) }

func (d *drive) step() {
	k, p := d.k, &d.truth
	if d.k++; k > 0 {
		sin, cos := math.Sincos(p[2])
		p[0], p[1], p[2] = p[0]+cos, p[1]+sin, p[2]+d.bend
		motion := [3]float32{d.noisy(trueScale, moveSigma), d.noisy(0, moveSigma), d.noisy(d.bend, turnSigma)}
		rigid.Compose(d.pose[:], d.pose[:], motion[:])
		d.check(d.Add("poses", []int{k}, d.pose[:]...))
		d.check(d.Add("motions", []int{k - 1, k}, motion[:]...))
	} else {
		d.check(d.Add("poses", []int{0}, d.pose[:]...))
	}
	if d.fixEvery > 0 && k%d.fixEvery == 0 {
		d.check(d.Add("fixes", []int{k}, d.noisy(p[0]-d.origin[0], fixSigma), d.noisy(p[1]-d.origin[1], fixSigma)))
	}
	d.landmarks[k%4] = [2]float64{p[0] + 3*d.rng.NormFloat64(), p[1] + 3*d.rng.NormFloat64()}
	sin, cos := math.Sincos(p[2])
	for of := max(k-3, 0); of <= k; of++ {
		x, y := d.landmarks[of%4][0]-p[0], d.landmarks[of%4][1]-p[1]
		seen := [2]float32{d.noisy(cos*x+sin*y, sightSigma), d.noisy(cos*y-sin*x, sightSigma)}
		if !d.Has("landmarks", of) {
			var start [2]float32
			rigid.Apply(start[:], d.pose[:], seen[:])
			d.check(d.Add("landmarks", []int{of}, start[:]...))
		}
		d.check(d.Add("sightings", []int{k, of}, seen[:]...))
	}
	result := d.Update()
	d.statuses[result.Status]++
	d.check(result.Err)
	if x, y := float32(int(d.pose[0])), float32(int(d.pose[1])); x*x+y*y > 100*100 {
		d.check(cmp.Or(d.Shift("pose", x, y), d.Shift("landmark", x, y), d.Shift("fix", x, y)))
		d.origin[0], d.origin[1] = d.origin[0]+float64(x), d.origin[1]+float64(y)
	}
	d.check(cmp.Or(d.Estimate(d.pose[:], "pose", k), d.Covariance(d.covariance, "pose", k)))
}

// miss returns the error of the newest pose.
func (d *drive) miss() [3]float64 {
	return [3]float64{
		float64(d.pose[0]) + d.origin[0] - d.truth[0], float64(d.pose[1]) + d.origin[1] - d.truth[1], math.Remainder(float64(d.pose[2])-d.truth[2], 2*math.Pi),
	}
}

var driveWindows = map[string]expr.Window{
	"with first": {Set: "poses", Lag: 5, LeaveWithFirst: []string{"landmarks"}},
	"with last":  {Set: "poses", Lag: 5, LeaveWithLast: []string{"landmarks"}},
}

func TestErrorsMatchTheCovarianceForEver(t *testing.T) {
	for name, window := range driveWindows {
		d, steps := newDrive(t, window, 5, 0.003), longRun()
		var squares [3]float64
		var tenths [10]time.Duration // the fastest step in each, by runs of 50
		bytes := testkit.AllocatedBytes(func() {
			for run := range steps / 50 {
				began := time.Now()
				for range 50 {
					d.step()
					for j, miss := range d.miss() {
						squares[j] += miss * miss / float64(d.covariance.At(j, j)) / float64(steps)
					}
				}
				tenth, took := &tenths[500*run/steps], time.Since(began)/50
				*tenth = min(cmp.Or(*tenth, took), took)
			}
		})
		require.NoError(t, d.err)
		scale, variance := []float32{0}, f32.NewMatrix(1, 1)
		require.NoError(t, cmp.Or(d.Estimate(scale, "scale", 0), d.Covariance(variance, "scale", 0)))
		t.Logf("%s: squared errors over variances %.3f; scale %.6f ± %.6f; statuses %d; %d bytes allocated; a step in each tenth of the run %v",
			name, squares, scale[0], math.Sqrt(float64(variance.Data[0])), d.statuses, bytes, tenths)
		// Errors are correlated over about ten steps.
		require.InDeltaSlice(t, []float64{1, 1, 1}, squares[:], 0.02+4*math.Sqrt(20/float64(steps)))
		require.InDelta(t, trueScale, scale[0], 4*math.Sqrt(float64(variance.Data[0])))
		require.GreaterOrEqual(t, d.statuses[lm.Converged], steps/50*50*99/100)
		require.Zero(t, testkit.Allocations(func() func() {
			return func() {
				for range 200 {
					d.step()
				}
			}
		}))
	}
}

// With no fix and no pose held, nothing says where the car is or which way it faces. The scale is known all the same.
func TestAGaugeGainsNoInformation(t *testing.T) {
	for name, window := range driveWindows {
		d, steps := newDrive(t, window, 0, 0.003), longRun()/2
		if *driveSteps > 0 {
			steps = *driveSteps
		}
		var largestJump float64
		for k := range steps {
			before := d.miss()[2]
			d.step()
			largestJump = max(largestJump, math.Abs(math.Remainder(d.miss()[2]-before, 2*math.Pi)))
			for j := range 3 {
				if variance := d.covariance.At(j, j); variance <= math.MaxFloat32 {
					t.Fatalf("%s: in step %d, entry %d has a variance of %g", name, k, j, variance)
				}
			}
		}
		require.NoError(t, d.err)
		scale, variance := []float32{0}, f32.NewMatrix(1, 1)
		require.NoError(t, cmp.Or(d.Estimate(scale, "scale", 0), d.Covariance(variance, "scale", 0)))
		t.Logf("%s: the heading's error changes by at most %.4f in a step; scale %.6f ± %.6f; statuses %d", name, largestJump, scale[0], math.Sqrt(float64(variance.Data[0])), d.statuses)
		require.Less(t, largestJump, 10*turnSigma)
		require.Less(t, variance.Data[0], 10*moveSigma*moveSigma/float32(steps))
		require.InDelta(t, trueScale, scale[0], 1e-3+4*math.Sqrt(float64(variance.Data[0])))
	}
}

// With the first pose held and no fix, the heading's variance must grow as a random walk's does.
func TestUncertaintyGrowsWithoutFixes(t *testing.T) {
	for name, window := range driveWindows {
		d := newDrive(t, window, 0, 0.01)
		d.step()
		require.NoError(t, d.Fix("pose", 0, true))
		var variances []float32
		for range 3 {
			for range testkit.Trials(500) {
				d.step()
			}
			variances = append(variances, d.covariance.At(2, 2))
		}
		require.NoError(t, d.err)
		require.InEpsilonSlice(t, []float32{variances[0], 2 * variances[0], 3 * variances[0]}, variances, 0.15, name)
	}
}

// The same noise is drawn 5,400 km north of the equator and near the origin.
func TestTenKilometresInUTMCoordinates(t *testing.T) {
	d := newDrive(t, driveWindows["with last"], 1, 0)
	d.truth, d.origin, d.pose[2] = [3]float64{412_000.3, 5_400_000.7, 0.6}, [2]float64{412_000, 5_400_000}, 0.6
	// Its twin moves its origin at other times, so the two share no rounding.
	twin := newDrive(t, driveWindows["with last"], 1, 0)
	twin.truth, twin.origin, twin.pose = [3]float64{0, 0, 0.6}, [2]float64{-30, 17}, [3]float32{30, -17, 0.6}
	var worst float64
	for range testkit.Trials(10_000) {
		d.step()
		twin.step()
		got, want := d.miss(), twin.miss()
		worst = max(worst, math.Hypot(got[0]-want[0], got[1]-want[1]))
		require.Less(t, slices.Max(got[:]), 5*fixSigma)
	}
	require.NoError(t, cmp.Or(d.err, twin.err))
	t.Logf("the two drives differ by at most %.2g m", worst)
	require.Less(t, worst, fixSigma/50)
}
