package graph_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/fit32/fit32/tracking/graph"
)

// A robot drives round a square of side 2. Its odometry drifts, and the last edge closes the loop.
func Example() {
	problem := graph.Problem{Planar: true, Poses: []graph.Pose{
		{},
		{Position: [3]float32{2.3, 0.1}, Rotation: [3]float32{2: 1.4}},
		{Position: [3]float32{2.6, 2.2}, Rotation: [3]float32{2: 2.9}},
		{Position: [3]float32{0.5, 2.7}, Rotation: [3]float32{2: -1.9}},
	}}
	// 1/σ, for 5 cm in x and y, and 0.01 radians.
	weight := [6][6]float32{{0: 20}, {1: 20}, {2: 100}}
	for k := range 4 {
		problem.Edges = append(problem.Edges, graph.Edge{
			From: k, To: (k + 1) % 4, Position: [3]float32{2, 0}, Rotation: [3]float32{2: math.Pi / 2}, Weight: weight,
		})
	}
	optimizer, err := graph.NewOptimizer(problem, graph.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result := optimizer.Solve(problem)
	fmt.Printf("%v: pose 2 is at %.2f\n", result.Status, problem.Poses[2].Position[:2])
	// Output: converged: pose 2 is at [2.00 2.00]
}

// measure stands for a scan matcher. The robot goes round a circle of radius 10 in 100 frames,
// and this is where it sees itself from gap frames before, with a little noise.
func measure(edge *graph.Edge, frame, gap int) {
	sin, cos := math.Sincos(2 * math.Pi * float64(gap) / 100)
	noise := 0.01 * math.Sin(float64(7*frame*frame+gap))
	edge.Position = [3]float32{float32(10*sin + noise), float32(10 - 10*cos - noise)}
	edge.Rotation = [3]float32{2: float32(2*math.Pi*float64(gap)/100 + noise/10)}
	edge.Weight = [6][6]float32{{0: 100}, {1: 100}, {2: 1000}}
}

// A window of the last 20 poses, each measured from the 3 before it. The edges join places
// in the window, so their pattern never changes: poses and measurements slide through it.
func Example_slidingWindow() {
	const window, reach = 20, 3
	problem := graph.Problem{Planar: true, Poses: make([]graph.Pose, window)}
	for to := 1; to < window; to++ {
		for gap := 1; gap <= min(reach, to); gap++ {
			// Until frames arrive, the robot has stood still.
			problem.Edges = append(problem.Edges, graph.Edge{From: to - gap, To: to, Weight: [6][6]float32{{0: 1}, {1: 1}, {2: 1}}})
		}
	}
	optimizer, err := graph.NewOptimizer(problem, graph.Options{})
	if err != nil {
		log.Fatal(err)
	}

	frame := 0
	takeFrame := func() {
		frame++
		// The oldest pose leaves, the next is now the fixed one, and the newest starts at the one before.
		copy(problem.Poses, problem.Poses[1:])
		for k := range problem.Edges {
			edge := &problem.Edges[k]
			if edge.To == window-1 {
				measure(edge, frame, min(edge.To-edge.From, frame))
				continue
			}
			next := &problem.Edges[k+min(reach, edge.To)] // the same gap, one pose later
			edge.Position, edge.Rotation, edge.Weight = next.Position, next.Rotation, next.Weight
		}
		optimizer.Solve(problem)
	}

	allocations := testing.AllocsPerRun(49, takeFrame)
	at := problem.Poses[window-1].Position
	fmt.Printf("frame %d is %.1f from the start, with %v allocations a frame\n", frame, math.Hypot(float64(at[0]), float64(at[1])), allocations)
	// Output: frame 50 is 20.0 from the start, with 0 allocations a frame
}
