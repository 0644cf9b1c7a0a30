package bench

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
)

// The everyday fits are as a board meets them: noisy data, a rough start, and a solver that stops by itself.
// bench/peers/cpp/everyday.cc makes the same data.

const (
	focalLength = 718.856 // pixels
	planeScale  = 0.05    // metres: where Huber's loss begins
	// everydayTolerance is the fall in the cost at which the peers stop too.
	everydayTolerance = 1e-6
)

// cameraPoseModel moves points into a camera's frame, so that they project onto their pixels.
func cameraPoseModel(motion, points, pixels []float32, options lm.Options) (*expr.Model, error) {
	problem := expr.NewProblem()
	pose := problem.ParamPose("pose", 3, motion)
	matches := problem.NewSet("matches", len(points)/3)
	p := pose.Apply(matches.DataVec("point", 3, points))
	matches.ResidualWithLoss(lm.Cauchy(1), p[:2].Div(p[2]).Times(focalLength).Sub(matches.DataVec("pixel", 2, pixels))...)
	return problem.Compile(options)
}

// planesModel moves a scan's points onto the planes through their matches.
func planesModel(motion, points, targets, normals []float32, options lm.Options) (*expr.Model, error) {
	problem := expr.NewProblem()
	pose := problem.ParamPose("pose", 3, motion)
	matches := problem.NewSet("matches", len(points)/3)
	gap := pose.Apply(matches.DataVec("point", 3, points)).Sub(matches.DataVec("target", 3, targets))
	matches.ResidualWithLoss(lm.Huber(planeScale), gap.Dot(matches.DataVec("normal", 3, normals)))
	return problem.Compile(options)
}

// A trial is a model, with the slice that holds its parameters.
type trial struct {
	model *expr.Model
	x     []float32
}

// solveAll times the mean solve of some trials, each of so many blocks. Their mean cost must give an RMS of at most target.
func solveAll(trials []trial, blocks int, target float64) *Case {
	var starts [][]float32
	for _, t := range trials {
		starts = append(starts, slices.Clone(t.x))
	}
	results := make([]lm.Result, len(trials))
	return &Case{
		Solves: len(trials),
		Reset: func() {
			for k, t := range trials {
				copy(t.x, starts[k])
			}
		},
		Run: func() {
			for k, t := range trials {
				results[k] = t.model.Solve()
			}
		},
		Check: func(r *Result) error {
			mean := lm.Result{Status: lm.Converged}
			for _, result := range results {
				mean.Cost, mean.Iterations = mean.Cost+result.Cost/float32(len(results)), mean.Iterations+result.Iterations
				if result.Status != lm.Converged {
					mean.Status = result.Status
				}
			}
			mean.Iterations = (mean.Iterations + len(results)/2) / len(results)
			return checkFit(r, mean, blocks, target)
		},
	}
}

// A sampler draws the synthetic data.
type sampler struct{ *rand.Rand }

// signed returns a number from -1 to 1.
func (s sampler) signed() float64 { return float64(2*s.Float32() - 1) }

// noise returns an error of up to twice size, or for every twelfth item of up to twenty times.
func (s sampler) noise(item int, size float64) float64 {
	if item%12 == 11 {
		size *= 10
	}
	return size * (s.signed() + s.signed())
}

// moved returns p after a turn in the plane of two axes, and a shift.
func moved(p [3]float64, from, to int, angle float64, shift [3]float64) [3]float64 {
	sin, cos := math.Sincos(angle)
	p[from], p[to] = cos*p[from]-sin*p[to], sin*p[from]+cos*p[to]
	return [3]float64{p[0] + shift[0], p[1] + shift[1], p[2] + shift[2]}
}

func appendPoint(list []float32, p [3]float64) []float32 {
	return append(list, float32(p[0]), float32(p[1]), float32(p[2]))
}

func everydayOptions(workers int) lm.Options {
	return lm.Options{Tolerance: everydayTolerance, Workers: workers, MaxBytes: maxBytes()}
}

// cameraPose finds how a car's camera has moved in each of some frames, since one may take more steps than another.
func cameraPose(size []int, workers int) (*Case, error) {
	const pixelNoise = 0.4
	n, s := size[0], sampler{rand.New(rand.NewPCG(1, 1))}
	trials := make([]trial, min(max(8000/n, 1), 8))
	for k := range trials {
		var points, pixels []float32
		yaw := 0.02 * s.signed()
		for i := range n {
			depth := 25 + 19*s.signed()
			p := [3]float64{0.8 * depth * s.signed(), 0.25 * depth * s.signed(), depth}
			seen := moved(p, 2, 0, yaw, [3]float64{0.02, -0.01, -0.8})
			points = appendPoint(points, p)
			for _, side := range seen[:2] {
				pixels = append(pixels, float32(focalLength*side/seen[2]+s.noise(i, pixelNoise)))
			}
		}
		motion := make([]float32, 6)
		model, err := cameraPoseModel(motion, points, pixels, everydayOptions(workers))
		if err != nil {
			return nil, err
		}
		trials[k] = trial{model, motion}
	}
	return solveAll(trials, n, 2*pixelNoise), nil
}

// planes registers a lidar's scan, whose points have their matches already.
func planes(size []int, workers int) (*Case, error) {
	const rangeNoise = 0.02
	n, s := size[0], sampler{rand.New(rand.NewPCG(1, 1))}
	var points, targets, normals []float32
	for i := range n {
		p := [3]float64{20 * s.signed(), 20 * s.signed(), 2 * s.signed()}
		target := moved(p, 0, 1, 0.02, [3]float64{0.5, 0.1, -0.02})
		normal := moved(moved([3]float64{1}, 0, 2, 1.5*s.signed(), [3]float64{}), 0, 1, math.Pi*s.signed(), [3]float64{})
		for k := range target {
			target[k] += s.noise(i, rangeNoise)
		}
		points, targets, normals = appendPoint(points, p), appendPoint(targets, target), appendPoint(normals, normal)
	}
	motion := make([]float32, 6)
	model, err := planesModel(motion, points, targets, normals, everydayOptions(workers))
	if err != nil {
		return nil, err
	}
	return solveAll([]trial{{model, motion}}, n, 3*rangeNoise), nil
}

const ellipseNoise = 0.07

// noisyEllipseTrial has points all round an ellipse. Each one's angle starts where the rough ellipse has it.
func noisyEllipseTrial(n int, options lm.Options) (trial, error) {
	start := [5]float64{7, 2.5, 17.3, 22.8, 0.15}
	xs, ys, x := make([]float32, n), make([]float32, n), make([]float32, n, n+len(start))
	for i := range n {
		k := float64(i)
		sin, cos := math.Sincos(2 * math.Pi * k / float64(n))
		p := moved([3]float64{7.5 * cos, 2 * sin}, 0, 1, 0.23, [3]float64{17 + ellipseNoise*math.Sin(k*k), 23 + ellipseNoise*math.Cos(3*k*k)})
		xs[i], ys[i] = float32(p[0]), float32(p[1])
		p = moved([3]float64{float64(xs[i]) - start[2], float64(ys[i]) - start[3]}, 0, 1, -start[4], [3]float64{})
		x[i] = float32(math.Atan2(p[1]/start[1], p[0]/start[0]))
	}
	for _, v := range start {
		x = append(x, float32(v))
	}
	model, err := ellipseModel(xs, ys, x[:n], x[n:n+2], x[n+2:], options)
	return trial{model, x}, err
}

func noisyEllipse(size []int, workers int) (*Case, error) {
	t, err := noisyEllipseTrial(size[0], everydayOptions(workers))
	if err != nil {
		return nil, err
	}
	return solveAll([]trial{t}, size[0], ellipseNoise), nil
}
