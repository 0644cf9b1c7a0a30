package graph_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/graph"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/num/quat"
)

func inBothSpaces(t *testing.T, test func(t *testing.T, planar bool)) {
	t.Run("plane", func(t *testing.T) { test(t, true) })
	t.Run("space", func(t *testing.T) { test(t, false) })
}

func solve(t testing.TB, p graph.Problem, options lm.Options) lm.Result {
	result := newOptimizer(t, p, graph.Options{Solver: options}).Solve(p)
	require.Equal(t, lm.Converged, result.Status)
	return result
}

func distance(a, b rigid) float64 { return quat.Abs(quat.Sub(a.position, b.position)) }

func TestJacobianMatchesTheUpdateRule(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		p, _ := walk{planar: planar, poses: 11, loop: 7, turn: 1, noise: 30}.problem()
		p.Fixed = []int{4}
		require.NoError(t, newOptimizer(t, p, graph.Options{}).CheckJacobian(p))

		p = survey{planar: planar, poses: 12, landmarks: 30, fixEvery: 4, drift: 0.3}.problem()
		between := p.Edges[slices.IndexFunc(p.Edges, func(e graph.Edge) bool { return e.To == 1 })]
		between.Lever = [3]float32{1, -2}
		amongPoints, onPoint := between, between
		amongPoints.From, amongPoints.To, onPoint.From, onPoint.To = 12, 13, graph.World, 12
		p.Edges = append(p.Edges, between, amongPoints, onPoint)
		require.NoError(t, newOptimizer(t, p, graph.Options{}).CheckJacobian(p))
	})
}

func TestExactEdgesGiveTheTruePoses(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		w := walk{planar: planar, poses: 41, loop: 20, turn: 0.5}
		p, truth := w.problem()
		w.noise = 5
		drifted, _ := w.problem()
		p.Poses = drifted.Poses
		for range 2 { // the second time from the answer
			solve(t, p, lm.Options{})
			for k, pose := range p.Poses {
				require.Less(t, distance(truth[k], rigidOf(pose)), 1e-4)
			}
		}
	})
}

func TestFarAwayCoordinatesLoseNothing(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		w := walk{planar: planar, poses: 61, loop: 20, turn: 0.3, noise: 1}
		near, _ := w.problem()
		w.origin = [3]float64{512345.678, 4412345.678}
		far, _ := w.problem()
		start, first := trueCost(far), far.Poses[0]
		solve(t, near, lm.Options{})
		result := solve(t, far, lm.Options{})
		require.InEpsilon(t, start, result.InitialCost, 1e-4)
		require.InEpsilon(t, trueCost(far), result.Cost, 1e-4)
		require.InEpsilon(t, trueCost(near), trueCost(far), 1e-5)
		require.Equal(t, first, far.Poses[0])
		for k := range far.Poses {
			require.Less(t, distance(rigidOf(near.Poses[k]), rigidOf(first).sees(rigidOf(far.Poses[k]))), 1e-3)
		}
	})
}

// A pose that starts a thousand kilometres from its place needs a second round.
func TestLongMovesLoseNothing(t *testing.T) {
	w := walk{planar: true, poses: 31, loop: 20, turn: 0.3, noise: 1}
	want, _ := w.problem()
	solve(t, want, lm.Options{})
	p, _ := w.problem()
	p.Poses[0].Position[0] = 1e6
	var seen []int
	note := func(r lm.Result) bool { seen = append(seen, r.Iterations); return true }
	result := newOptimizer(t, p, graph.Options{Start: graph.StartGiven, Solver: lm.Options{OnIteration: note}}).Solve(p)
	require.InEpsilon(t, trueCost(want), trueCost(p), 1e-4)
	require.Greater(t, result.InitialCost, float32(1e14))
	require.IsIncreasing(t, seen)
}

func TestUnplacedPosesStartFromTheOdometry(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		w := walk{planar: planar, poses: 101, loop: 40, turn: 0.5, noise: 1, origin: [3]float64{5e5, 4e6}}
		want, _ := w.problem()
		solve(t, want, lm.Options{})
		unplaced := func() graph.Problem {
			p := want
			p.Poses, p.Fixed = make([]graph.Pose, w.poses), []int{50} // half of the edges lead backward from it
			p.Poses[50] = want.Poses[50]
			return p
		}
		p := unplaced()
		start := trueCost(p)
		var seen []int
		note := func(r lm.Result) bool { seen = append(seen, r.Iterations); return true }
		result := newOptimizer(t, p, graph.Options{Start: graph.StartGiven, Solver: lm.Options{OnIteration: note}}).Solve(p)
		require.InEpsilon(t, trueCost(want), trueCost(p), 1e-3)
		require.InEpsilon(t, start, result.InitialCost, 1e-3)
		require.Equal(t, []int{0, 1, 2}, seen[:3])

		result = newOptimizer(t, p, graph.Options{Solver: lm.Options{MaxIterations: 1}}).Solve(unplaced())
		require.Equal(t, lm.IterationLimit, result.Status)
		require.Equal(t, 1, result.Iterations)
		p = unplaced()
		result = newOptimizer(t, p, graph.Options{Solver: lm.Options{OnIteration: func(lm.Result) bool { return false }}}).Solve(p)
		require.Equal(t, lm.Stopped, result.Status)
		require.Equal(t, unplaced(), p)
	})
}

func TestAnEdgeTooStiffForFloat32IsNotConverged(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		for factor, want := range map[float32]lm.Status{1e3: lm.Converged, 1e7: lm.BeyondFloat32} {
			p, _ := walk{planar: planar, poses: 61, loop: 20, turn: 0.3, noise: 1}.problem()
			for i := range p.Edges[30].Weight {
				p.Edges[30].Weight[i][i] *= factor
			}
			require.Equal(t, want, newOptimizer(t, p, graph.Options{}).Solve(p).Status, factor)
		}
	})
}

func TestALongChainTakesFewSteps(t *testing.T) {
	if testing.Short() {
		t.Skip("thousands of poses")
	}
	inBothSpaces(t, func(t *testing.T, planar bool) {
		p, _ := walk{planar: planar, poses: 10000, loop: 50, turn: 0.01, noise: 1}.problem()
		result := solve(t, p, lm.Options{})
		require.LessOrEqual(t, result.Iterations, 6)
		// The least cost is half a χ² variable, with as many degrees of freedom as the loops have rows.
		freedom := float64((len(p.Edges) - len(p.Poses) + 1) * map[bool]int{true: 3, false: 6}[planar])
		require.InDelta(t, freedom/2, trueCost(p), 3*math.Sqrt(freedom/2))
	})
}

func TestALossIgnoresFalseLoopClosures(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		w := walk{planar: planar, poses: 61, loop: 20, turn: 0.3, noise: 1}
		options := lm.Options{Loss: lm.Cauchy(3)}
		clean, _ := w.problem()
		solve(t, clean, options)
		errorWith := func(options lm.Options) float64 {
			p, _ := w.problem()
			wrong := p.Edges[0]
			wrong.From, wrong.To = 5, 55
			p.Edges = append(p.Edges, wrong)
			newOptimizer(t, p, graph.Options{Solver: options}).Solve(p)
			return distance(rigidOf(clean.Poses[55]), rigidOf(p.Poses[55]))
		}
		require.Less(t, errorWith(options), 0.1)
		require.Greater(t, errorWith(lm.Options{}), 10.0)
	})
}

func TestFixedPosesStayAndAnchorTheirPieces(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		p, _ := walk{planar: planar, poses: 9, loop: 50, turn: 0.3, noise: 1}.problem()
		p.Edges = slices.Delete(p.Edges, 5, 6)
		_, err := graph.NewOptimizer(p, graph.Options{})
		require.Equal(t, &graph.UnanchoredError{Pose: 6, Count: 3}, err)

		p.Fixed = []int{7, 2}
		p.Poses[7].Position[0]++
		p.Poses[2].Rotation[2] += 7
		before := slices.Clone(p.Poses)
		solve(t, p, lm.Options{})
		require.Less(t, trueCost(p), 1e-6)
		require.Equal(t, []graph.Pose{before[2], before[7]}, []graph.Pose{p.Poses[2], p.Poses[7]})
	})
}

func TestBadProblemsSayWhy(t *testing.T) {
	two := make([]graph.Pose, 2)
	for want, p := range map[string]graph.Problem{
		"no poses":                   {},
		"Fixed[0] is 2":              {Poses: two, Fixed: []int{2}},
		"Points[0] is -1":            {Poses: two, Points: []int{-1}},
		"edge 0 joins poses 0 and 2": {Poses: two, Edges: []graph.Edge{{To: 2}}},
		"joins pose 0 to itself":     {Poses: two, Edges: []graph.Edge{{}}},
		"no edges join pose 1":       {Poses: two},
	} {
		_, err := graph.NewOptimizer(p, graph.Options{})
		require.ErrorContains(t, err, want)
	}
	solve(t, graph.Problem{Poses: two[:1]}, lm.Options{})

	p, _ := walk{poses: 5, loop: 50, noise: 1}.problem()
	_, err := graph.NewOptimizer(p, graph.Options{Solver: lm.Options{Fixed: []bool{true}}})
	require.ErrorContains(t, err, "must be left unset")
	o, before := newOptimizer(t, p, graph.Options{}), slices.Clone(p.Poses)
	p.Edges[2].Position[1] = float32(math.NaN())
	require.Equal(t, lm.NotFinite, o.Solve(p).Status)
	p.Edges[2].From = 0
	require.ErrorContains(t, o.Solve(p).Err, "not those that the Optimizer was made for")
	require.Equal(t, before, p.Poses)
}

func TestSolveDoesNotAllocate(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		require.Zero(t, testkit.Allocations(func() func() {
			p, _ := walk{planar: planar, poses: 31, loop: 20, turn: 0.3, noise: 1}.problem()
			p.Poses[0].Position[0] = 1e5
			clear(p.Poses[1:])
			o := newOptimizer(t, p, graph.Options{Solver: lm.Options{Budget: time.Minute, OnIteration: func(lm.Result) bool { return true }}})
			return func() { o.Solve(p) }
		}))
		require.Zero(t, testkit.Allocations(func() func() {
			p := scrambled(survey{planar: planar, poses: 60, landmarks: 10, fixEvery: 10, drift: 0.03}.problem(), 0)
			o := newOptimizer(t, p, graph.Options{Start: graph.StartLinear, Solver: lm.Options{Losses: []lm.LossRange{{First: 3, Count: 50, Loss: lm.Cauchy(3)}}}})
			return func() { o.Solve(p) }
		}))
	})
}

// BenchmarkChain plans and solves a chain with loops at sizes ten times apart.
func BenchmarkChain(b *testing.B) {
	for _, planar := range []bool{true, false} {
		for _, poses := range []int{1000, 10000, 100000} {
			b.Run(fmt.Sprintf("planar=%v/%d", planar, poses), func(b *testing.B) {
				p, _ := walk{planar: planar, poses: poses, loop: 50, turn: 0.3, noise: 1}.problem()
				start := slices.Clone(p.Poses)
				b.ReportAllocs()
				for b.Loop() {
					copy(p.Poses, start)
					b.ReportMetric(float64(solve(b, p, lm.Options{}).Iterations), "steps")
				}
			})
		}
	}
}
