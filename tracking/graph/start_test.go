package graph_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/graph"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/num/quat"
)

func solveFrom(t testing.TB, start graph.Start, p graph.Problem, options lm.Options) (graph.Problem, lm.Result) {
	p.Poses = slices.Clone(p.Poses)
	return p, newOptimizer(t, p, graph.Options{Start: start, Solver: options}).Solve(p)
}

// woundRing has exact edges round a circle, and poses whose heading has drifted by a whole turn on the way.
func woundRing(planar bool) graph.Problem {
	const poses = 24
	p, at := graph.Problem{Planar: planar}, worldFrame
	step := rigid{quat.Number{Imag: 2}, turnBy(quat.Number{Kmag: 2 * math.Pi / poses})}
	weight := [6][6]float32{{0: 20}, {1: 20}, {2: 100}, {3: 1000}, {4: 1000}, {5: 100}}
	for k := range poses {
		p.Poses = append(p.Poses, at.pose())
		p.Edges = append(p.Edges, graph.Edge{From: k, To: (k + 1) % poses, Position: step.pose().Position, Rotation: step.pose().Rotation, Weight: weight})
		at = at.then(rigid{step.position, quat.Mul(step.rotation, step.rotation)})
	}
	return p
}

func TestTheLinearStartLeavesALocalMinimum(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		stuck, result := solveFrom(t, graph.StartGiven, woundRing(planar), lm.Options{})
		require.Greater(t, result.Cost, float32(1000))
		for _, p := range []graph.Problem{woundRing(planar), stuck} {
			var costs []float32
			solved, result := solveFrom(t, graph.StartAuto, p, lm.Options{OnIteration: func(r lm.Result) bool { costs = append(costs, r.Cost); return true }})
			require.Equal(t, lm.Converged, result.Status)
			require.Less(t, trueCost(solved), 1e-6)
			require.InEpsilon(t, trueCost(p), costs[0], 1e-4)
			require.IsNonIncreasing(t, costs[:2])
		}
		solved, _ := solveFrom(t, graph.StartAuto, woundRing(planar), lm.Options{Loss: lm.Cauchy(1)})
		require.Less(t, trueCost(solved), 1e-6)
	})
}

func TestScrambledPosesEndAtTheSameMinimum(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		if testing.Short() && !planar {
			t.Skip("many solves of 300 poses")
		}
		loops, _ := walk{planar: planar, poses: 201, loop: 40, turn: 0.5, noise: 3}.problem()
		for name, p := range map[string]graph.Problem{
			"closures":  loops,
			"landmarks": survey{planar: planar, poses: 300, landmarks: 15, drift: 0.02}.problem(),
			"fixes":     survey{planar: planar, poses: 300, fixEvery: 10, drift: 0.02, origin: [3]float64{412345.678, 5412345.678}}.problem(),
		} {
			want, _ := solveFrom(t, graph.StartGiven, p, lm.Options{})
			first := 1
			if name == "fixes" {
				first = 0 // none is held
			}
			for _, start := range []graph.Start{graph.StartAuto, graph.StartLinear} {
				got, result := solveFrom(t, start, scrambled(p, first), lm.Options{})
				require.Equal(t, lm.Converged, result.Status, name)
				require.InEpsilon(t, trueCost(want), trueCost(got), 1e-3, name)
				require.InEpsilon(t, trueCost(got), result.Cost, 1e-4, name)
			}
		}
	})
}

func TestPosesThatOnlyLandmarksJoinArePlaced(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		p := survey{planar: planar, poses: 40, landmarks: 120}.problem()
		p.Edges = slices.DeleteFunc(p.Edges, func(e graph.Edge) bool { return e.To < 40 })
		want, _ := solveFrom(t, graph.StartGiven, p, lm.Options{})
		got, _ := solveFrom(t, graph.StartAuto, scrambled(p, 1), lm.Options{})
		require.InEpsilon(t, trueCost(want), trueCost(got), 1e-3)
	})
}

func TestAGoodStartIsSolvedAsItIs(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		p, truth := walk{planar: planar, poses: 61, loop: 20, turn: 0.3, noise: 1}.problem()
		for k := range truth {
			p.Poses[k] = truth[k].pose()
		}
		want, wantResult := solveFrom(t, graph.StartGiven, p, lm.Options{})
		got, result := solveFrom(t, graph.StartAuto, p, lm.Options{})
		require.Equal(t, want, got)
		require.Equal(t, wantResult, result)
	})
}

func TestChainedPosesEndAsLowAndAboutAsSoon(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		p, _ := walk{planar: planar, poses: 201, loop: 40, turn: 0.3, noise: 1}.problem()
		_, given := solveFrom(t, graph.StartGiven, p, lm.Options{})
		_, auto := solveFrom(t, graph.StartAuto, p, lm.Options{})
		require.InEpsilon(t, given.Cost, auto.Cost, 1e-4)
		require.LessOrEqual(t, auto.Iterations, given.Iterations+1)
	})
}

// withFalseClosures adds copies of the last edge between random poses.
func withFalseClosures(p graph.Problem, count int) graph.Problem {
	rng := rand.New(rand.NewPCG(7, 8))
	p.Edges = slices.Clone(p.Edges)
	for range count {
		wrong := p.Edges[len(p.Edges)-1]
		wrong.From = rng.IntN(len(p.Poses) / 2)
		wrong.To = wrong.From + len(p.Poses)/4 + rng.IntN(len(p.Poses)/4)
		wrong.Position, wrong.Rotation = [3]float32{float32(rng.NormFloat64()), float32(rng.NormFloat64())}, [3]float32{2: float32(rng.NormFloat64())}
		p.Edges = append(p.Edges, wrong)
	}
	return p
}

func TestFalseClosuresSpoilNoStart(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		options := lm.Options{Loss: lm.Cauchy(3)}
		p, _ := walk{planar: planar, poses: 121, loop: 30, turn: 0.3, noise: 1}.problem()
		clean, _ := solveFrom(t, graph.StartGiven, p, options)
		p = withFalseClosures(p, 3)
		for _, p := range []graph.Problem{p, scrambled(p, 1)} {
			got, _ := solveFrom(t, graph.StartAuto, p, options)
			require.Less(t, mapError(clean, got), 0.2)
		}
	})
}

func TestPublicGraphsReachTheLeastCostKnown(t *testing.T) {
	for name, want := range map[string]float64{"MIT": 20.5816, "intel": 22.5023, "manhattan": 1774.52, "sphere2500": 363.575, "parking-garage": 0.619345} {
		p := public(t, name)
		for _, p := range []graph.Problem{scrambled(p, 1), p} {
			solve(t, p, lm.Options{})
			require.InEpsilon(t, want, trueCost(p), 1e-4, name)
		}
	}
}

func TestPublicGraphsSurviveFalseClosures(t *testing.T) {
	options := lm.Options{Loss: lm.Cauchy(1)}
	for _, name := range []string{"intel", "manhattan"} {
		clean, _ := solveFrom(t, graph.StartAuto, public(t, name), options)
		got, _ := solveFrom(t, graph.StartAuto, withFalseClosures(public(t, name), 10), options)
		require.Less(t, mapError(clean, got), 0.5, name)
	}
}
