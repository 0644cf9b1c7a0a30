package graph_test

import (
	"math"
	"slices"
	"testing"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/graph"
	"github.com/stretchr/testify/require"
)

func TestFarAwayPriorsLoseNothing(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		s := survey{planar: planar, poses: 60, landmarks: 8, fixEvery: 5}
		near := s.problem()
		s.origin = [3]float64{412345.678, 5412345.678}
		far := s.problem()
		start, first := trueCost(far), far.Poses[0]
		cost, err := far.Cost(lm.Options{})
		require.NoError(t, err)
		require.InEpsilon(t, start, cost, 1e-4)
		solve(t, near, lm.Options{})
		require.InEpsilon(t, trueCost(near), solve(t, far, lm.Options{}).Cost, 1e-4)
		require.NotEqual(t, first, far.Poses[0], "the priors take the place of a held pose")
		for k := range far.Poses {
			require.Less(t, distance(rigidOf(near.Poses[k]), rigid{imaginary(s.origin), worldFrame.rotation}.sees(rigidOf(far.Poses[k]))), 1e-3)
		}
	})
}

func TestWhatPriorsLeaveOpenStaysPut(t *testing.T) {
	inBothSpaces(t, func(t *testing.T, planar bool) {
		held, _ := walk{planar: planar, poses: 41, loop: 20, turn: 0.3, noise: 1, origin: [3]float64{100, 200}}.problem()
		given := slices.Clone(held.Poses)
		solve(t, held, lm.Options{})
		position, heading := graph.Edge{From: graph.World, Position: [3]float32{103, 200}}, graph.Edge{From: graph.World}
		dimensions := 3
		if planar {
			dimensions = 2
		}
		for i := range poseSize(held) {
			if i < dimensions {
				position.Weight[i][i] = 2
			} else {
				heading.Weight[i][i] = 2
			}
		}
		for shift, prior := range map[float64]graph.Edge{3: position, 0: heading} {
			for _, start := range []graph.Start{graph.StartGiven, graph.StartLinear} {
				p := graph.Problem{Planar: planar, Poses: given, Edges: append(slices.Clone(held.Edges), prior)}
				p, result := solveFrom(t, start, p, lm.Options{})
				require.Equal(t, lm.Converged, result.Status)
				require.InEpsilon(t, trueCost(held), trueCost(p), 1e-3)
				require.InDelta(t, shift, mapError(held, p), 0.01)

				size := poseSize(p)
				covariances := make([]float32, size*size*len(p.Poses))
				require.NoError(t, newOptimizer(t, p, graph.Options{}).Covariances(covariances, p))
				require.Equal(t, shift == 0, math.IsInf(float64(covariances[0]), 1), "the first pose's x")
				require.Equal(t, shift != 0, math.IsInf(float64(covariances[size*size-1]), 1), "its heading")
			}
		}
	})
}

func TestAPieceNeedsAPriorOfItsOwn(t *testing.T) {
	p := graph.Problem{Poses: make([]graph.Pose, 5), Points: []int{4}, Edges: []graph.Edge{{From: 0, To: 1}, {From: 2, To: 3}, {From: graph.World, To: 3}}}
	_, err := graph.NewOptimizer(p, graph.Options{})
	require.Equal(t, &graph.UnanchoredError{Pose: 0, Count: 2}, err, "a point that nothing sees is no piece")
}

func TestLossRangesFollowTheEdgesOrder(t *testing.T) {
	p := survey{planar: true, poses: 20, landmarks: 20, fixEvery: 3, drift: 0.1}.problem()
	options := lm.Options{Losses: []lm.LossRange{{First: 2, Count: 9, Loss: lm.Huber(0.1)}, {First: 20, Count: 7, Loss: lm.Huber(1)}}}
	var want float64
	for k := range p.Edges {
		cost := trueCost(graph.Problem{Planar: true, Poses: p.Poses, Edges: p.Edges[k : k+1]})
		for _, r := range options.Losses {
			if scale := float64(r.Loss.Scale()); k >= r.First && k < r.First+r.Count && 2*cost > scale*scale {
				cost = scale*math.Sqrt(2*cost) - scale*scale/2
			}
		}
		want += cost
	}
	cost, err := p.Cost(options)
	require.NoError(t, err)
	require.InEpsilon(t, want, cost, 1e-4)
	_, result := solveFrom(t, graph.StartGiven, p, options)
	require.InEpsilon(t, want, result.InitialCost, 1e-4)
}
