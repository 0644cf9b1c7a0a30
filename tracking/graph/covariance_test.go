package graph_test

import (
	"math"
	"slices"
	"testing"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/graph"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/num/quat"
)

func poseSize(p graph.Problem) int {
	if p.Planar {
		return 3
	}
	return 6
}

// nudged moves a pose along one of its parameters.
func nudged(a rigid, planar bool, parameter int, by float64) rigid {
	var change [6]float64
	if planar && parameter == 2 {
		parameter = 5
	}
	change[parameter] = by
	return rigid{quat.Add(a.position, imaginary([3]float64(change[:3]))), quat.Mul(turnBy(imaginary([3]float64(change[3:]))), a.rotation)}
}

// A skyline is the lower triangle of a symmetric matrix. Each row runs from its first entry to the diagonal.
type skyline [][]float64

func (s skyline) first(i int) int { return i + 1 - len(s[i]) }

// information returns J'J in float64, from central differences, with the first pose held.
func information(p graph.Problem) skyline {
	const step = 1e-5
	size := poseSize(p)
	s := make(skyline, size*len(p.Poses))
	add := func(i, j int, value float64) {
		if missing := s.first(i) - j; missing > 0 {
			s[i] = append(make([]float64, missing), s[i]...)
		}
		s[i][j-s.first(i)] += value
	}
	for k := range p.Edges {
		e := &p.Edges[k]
		derivatives := map[int]*mat.VecDense{}
		for end, pose := range []int{e.From, e.To} {
			for j := range size {
				at := func(by float64) *mat.VecDense {
					poses := [2]rigid{rigidOf(p.Poses[e.From]), rigidOf(p.Poses[e.To])}
					poses[end] = nudged(poses[end], p.Planar, j, by)
					return mat.NewVecDense(size, residual(e, poses[0], poses[1], p.Planar))
				}
				difference := at(step)
				difference.SubVec(difference, at(-step))
				derivatives[size*pose+j] = difference
			}
		}
		for i, a := range derivatives {
			for j, b := range derivatives {
				if j <= i {
					add(i, j, mat.Dot(a, b)/(4*step*step))
				}
			}
		}
	}
	for j := range size {
		add(j, j, 1e30)
	}
	return s
}

// forward solves with the first rows of a Cholesky factor, for a right side that starts at first.
func (s skyline) forward(x []float64, first int) {
	for k := range x {
		i := first + k
		from := max(first, s.first(i))
		row, sum := s[i][from-s.first(i):], x[k]
		for j, known := range x[from-first : k] {
			sum -= row[j] * known
		}
		x[k] = sum / row[len(row)-1]
	}
}

func (s skyline) factor() {
	for i, row := range s {
		last := len(row) - 1
		s.forward(row[:last], s.first(i))
		for _, v := range row[:last] {
			row[last] -= v * v
		}
		row[last] = math.Sqrt(row[last])
	}
}

// worstCovariance returns the greatest error in every so many poses' covariances, each over the root of its two
// variances, and how many of those poses had a variance that was given as open.
func worstCovariance(t testing.TB, p graph.Problem, every int) (worst float64, open int) {
	size := poseSize(p)
	o, got := newOptimizer(t, p, graph.Options{}), make([]float32, size*size*len(p.Poses))
	require.Contains(t, []lm.Status{lm.Converged, lm.BeyondFloat32}, o.Solve(p).Status)
	require.NoError(t, o.Covariances(got, p))
	require.Equal(t, make([]float32, size*size), got[:size*size])
	s := information(p)
	s.factor()
	for pose := 1; pose < len(p.Poses); pose += every {
		y := mat.NewDense(size, len(s)-size*pose, nil)
		for j := range size {
			y.Set(j, j, 1)
			s.forward(y.RawRowView(j), size*pose)
		}
		var want mat.Dense
		want.Mul(y, y.T())
		block := got[size*size*pose:][:size*size]
		if slices.Contains(block, float32(math.Inf(1))) {
			open++
		}
		for entry, value := range block {
			i, j := entry/size, entry%size
			if math.IsInf(float64(block[i*size+i]+block[j*size+j]), 1) {
				continue
			}
			worst = max(worst, math.Abs(float64(value)-want.At(i, j))/math.Sqrt(want.At(i, i)*want.At(j, j)))
		}
	}
	return worst, open
}

func TestCovariancesMatchFloat64(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		p, _ := walk{planar: planar, poses: 41, loop: 20, turn: 0.3, noise: 1, origin: [3]float64{1e4}}.problem()
		worst, open := worstCovariance(t, p, 3)
		require.Less(t, worst, 1e-3)
		require.Zero(t, open)
	})
}

func TestCovariancesBeyondFloat32AreOpenAndNotWrong(t *testing.T) {
	if testing.Short() {
		t.Skip("thousands of poses")
	}
	p, _ := walk{planar: true, poses: 2000, loop: 20, turn: 0.05, noise: 1}.problem()
	for k := range p.Edges {
		p.Edges[k].Weight[2][2] /= 8 // so that it bends like a chain several times as long
	}
	worst, open := worstCovariance(t, p, 50)
	require.Less(t, worst, 0.03)
	require.Positive(t, open)
}

func TestPublicCovariancesMatchFloat64(t *testing.T) {
	for _, name := range []string{"MIT", "intel"} {
		worst, open := worstCovariance(t, public(t, name), 150)
		t.Logf("%s: %.2g", name, worst)
		require.Less(t, worst, 0.01, name)
		require.Zero(t, open, name)
	}
}

// Positions known to 0.1 mm, beside angles known to 0.05 radians, make each variance a small difference of large terms.
func TestStiffCovariancesAreRightOrOpen(t *testing.T) {
	if testing.Short() {
		t.Skip("a float64 inverse of 900 parameters")
	}
	for _, c := range []struct {
		weight         float32
		loop, mostOpen int
	}{{1e4, 70, 0}, {2e4, 200, 100}, {3e3, 400, 300}, {5e4, 70, 300}} {
		p, _ := walk{planar: true, poses: 300, loop: c.loop, turn: 1, noise: 1}.problem()
		for k := range p.Edges {
			p.Edges[k].Weight = [6][6]float32{{0: c.weight}, {1: c.weight}, {2: 20}}
		}
		worst, open := worstCovariance(t, p, 1)
		require.Less(t, worst, 0.02, c)
		require.LessOrEqual(t, open, c.mostOpen, c)
	}
}

func TestCovariancesOfPointsArePadded(t *testing.T) {
	// A landmark between two poses in the list. It has a prior, and so has the last pose.
	p := graph.Problem{Planar: true, Poses: make([]graph.Pose, 3), Fixed: []int{0}, Points: []int{1}, Edges: []graph.Edge{
		{From: graph.World, To: 2, Weight: [6][6]float32{{0: 1}, {1: 2}, {2: 4}}},
		{From: 0, To: 1, Weight: [6][6]float32{{0: 10}, {1: 5}}},
	}}
	o, got := newOptimizer(t, p, graph.Options{}), make([]float32, 27)
	require.NoError(t, o.Covariances(got, p))
	require.InDeltaSlice(t, []float32{9: 0.01, 13: 0.04, 18: 1, 22: 0.25, 26: 0.0625}, got, 1e-6)
	require.ErrorContains(t, o.Covariances(got[:26], p), "are 27 numbers, and dst has 26")
}

func TestEstimatedNoiseScalesTheCovariances(t *testing.T) {
	p, _ := walk{planar: true, poses: 41, loop: 20, turn: 0.3, noise: 3}.problem()
	cost := solve(t, p, lm.Options{}).Cost
	known, estimated := make([]float32, 9*41), make([]float32, 9*41)
	require.NoError(t, newOptimizer(t, p, graph.Options{}).Covariances(known, p))
	require.NoError(t, newOptimizer(t, p, graph.Options{EstimateNoise: true}).Covariances(estimated, p))
	const freedom = 3 * 3 // the rows of the loop closures
	require.InEpsilon(t, 2*cost/freedom, estimated[9*40]/known[9*40], 1e-3)
}

// BenchmarkPublic times planning, a solve, and all covariances.
func BenchmarkPublic(b *testing.B) {
	for _, name := range []string{"MIT", "intel", "manhattan", "sphere2500", "parking-garage"} {
		p := public(b, name)
		o, start := newOptimizer(b, p, graph.Options{}), slices.Clone(p.Poses)
		b.Run(name+"/plan", func(b *testing.B) {
			for b.Loop() {
				newOptimizer(b, p, graph.Options{})
			}
		})
		b.Run(name+"/solve", func(b *testing.B) {
			for b.Loop() {
				copy(p.Poses, start)
				o.Solve(p)
			}
		})
		b.Run(name+"/covariances", func(b *testing.B) {
			o.Solve(p)
			dst := make([]float32, poseSize(p)*poseSize(p)*len(p.Poses))
			for b.Loop() {
				require.NoError(b, o.Covariances(dst, p))
			}
		})
	}
}
