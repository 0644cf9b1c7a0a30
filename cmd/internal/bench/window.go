package bench

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
)

// A rover drives in a circle. In each step it measures its motion, and the range and bearing of each beacon.
type rover struct {
	smoother   *expr.Smoother
	rng        *rand.Rand
	step       int
	truth      [3]float64
	motion     [3]float32
	sightings  [len(roverBeacons) / 2][2]float32
	pose       [3]float32
	covariance f32.Matrix
	// squares sums the squared errors of position, and variances what the smoother expects of them.
	squares, variances float64
	err                error
}

var roverBeacons = [...]float32{0, 3, 5, 0, 4, 7, -4, 7, -5, 0}

// The rover's step, and the standard deviations of its measurements, in metres and radians.
const roverStride, roverTurn, roverMotionSigma, roverSightSigma = 0.06, 0.02, 0.01, 0.03

func (r *rover) compile(window, workers int) (err error) {
	problem := expr.NewProblem()
	pose := problem.NewSet("poses", window).ParamPose("pose", 2, nil)
	beacon := problem.NewSet("beacons", len(r.sightings)).DataVec("beacon", 2, roverBeacons[:])
	motions, sightings := problem.NewSet("motions", window), problem.NewSet("sightings", window*len(r.sightings))
	moved := pose.At(motions.Index("from", nil)).Between(pose.At(motions.Index("to", nil)))
	motions.Residual(motions.DataPose("motion", 2, nil).Between(moved).Vector().Times(1 / roverMotionSigma)...)
	seen := pose.At(sightings.Index("by", nil)).Between(expr.Pose{Translation: beacon.At(sightings.Index("of", nil))}).Translation
	miss := expr.Vec{seen.Norm(), seen[1].Atan2(seen[0])}.Sub(sightings.DataVec("seen", 2, nil))
	sightings.Residual(miss[0].Times(1/roverSightSigma), miss[1].WrapAngle().Times(1/roverSightSigma))
	r.smoother, err = problem.CompileSmoother(expr.Window{Set: "poses", Lag: window - 1}, lm.Options{Workers: workers})
	return err
}

// drive scores the last estimate, and simulates the next step.
func (r *rover) drive() {
	p := &r.truth
	r.squares += math.Pow(math.Hypot(float64(r.pose[0])-p[0], float64(r.pose[1])-p[1]), 2)
	r.variances += float64(r.covariance.At(0, 0) + r.covariance.At(1, 1))
	noisy := func(x, sigma float64) float32 { return float32(x + sigma*r.rng.NormFloat64()) }
	p[0], p[1], p[2] = p[0]+roverStride*math.Cos(p[2]), p[1]+roverStride*math.Sin(p[2]), p[2]+roverTurn
	r.motion = [3]float32{noisy(roverStride, roverMotionSigma), noisy(0, roverMotionSigma), noisy(roverTurn, roverMotionSigma)}
	for j := range r.sightings {
		x, y := float64(roverBeacons[2*j])-p[0], float64(roverBeacons[2*j+1])-p[1]
		r.sightings[j] = [2]float32{noisy(math.Hypot(x, y), roverSightSigma), noisy(math.Remainder(math.Atan2(y, x)-p[2], 2*math.Pi), roverSightSigma)}
	}
}

// estimate is a whole step: it adds, solves, marginalises, and reads the newest pose with its covariance.
func (r *rover) estimate() {
	s, k, pose := r.smoother, r.step, r.pose[:]
	r.step++
	rigid.Compose(pose, pose, r.motion[:])
	if r.err = cmp.Or(r.err, s.Add("poses", []int{k}, pose...)); k > 0 {
		r.err = cmp.Or(r.err, s.Add("motions", []int{k - 1, k}, r.motion[:]...))
	}
	for j := range r.sightings {
		r.err = cmp.Or(r.err, s.Add("sightings", []int{k, j}, r.sightings[j][:]...))
	}
	r.err = cmp.Or(r.err, s.Update().Err, s.Estimate(pose, "pose", k), s.Covariance(r.covariance, "pose", k))
}

func slidingWindow(size []int, workers int) (*Case, error) {
	const longest = 1000 // filling the window takes the square of its length
	window := size[0]
	if window < 2 || window > longest {
		return nil, fmt.Errorf("a window must have from 2 to %d poses", longest)
	}
	r := &rover{rng: rand.New(rand.NewPCG(1, 1)), covariance: f32.NewMatrix(3, 3)}
	if err := r.compile(window, workers); err != nil {
		return nil, err
	}
	for range window {
		r.drive()
		r.estimate()
	}
	return &Case{
		IsFrame: true, Reset: r.drive, Run: r.estimate,
		Check: func(result *Result) error {
			const allowed = 3 // standard deviations
			if result.RMS = math.Sqrt(r.squares / float64(r.step)); r.err == nil && !(r.squares < allowed*allowed*r.variances) {
				return fmt.Errorf("the smoother misses by %.3g m, which is far more than its covariance says", result.RMS)
			}
			return r.err
		},
	}, nil
}
