package rigid_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/internal/testkit"
)

// This drives a metre ahead from a pose that faces along y, and finds a landmark from the robot's view of it.
func Example() {
	robot := []float32{2, 0, math.Pi / 2}
	rigid.Compose(robot, robot, []float32{1, 0, 0})
	landmark := []float32{3, 1}
	rigid.Apply(landmark, robot, landmark)
	fmt.Printf("%.2f %.2f\n", robot, landmark)
	// Output: [2.00 1.00 1.57] [1.00 4.00]
}

// moved is Apply for one point, in float64.
func moved(pose, point []float32) []float64 {
	if len(pose) == 3 {
		return moved([]float32{pose[0], pose[1], 0, 0, 0, pose[2]}, []float32{point[0], point[1], 0})[:2]
	}
	wide := func(v []float32) r3.Vec { return r3.Vec{X: float64(v[0]), Y: float64(v[1]), Z: float64(v[2])} }
	p := r3.Add(r3.Rotate(wide(point), r3.Norm(wide(pose[3:])), wide(pose[3:])), wide(pose))
	return []float64{p.X, p.Y, p.Z}
}

func TestPosesAgreeWithFloat64(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	numbers := func(n int, size float32) (v []float32) {
		for range n {
			v = append(v, size*(2*rng.Float32()-1))
		}
		return v
	}
	for trial := range 400 {
		n, angle := 2+trial%2, []float32{0, 1e-4, 0.5, 2, 3.2, 7}[trial/2%6]
		p, q := append(numbers(n, 1), numbers(2*n-3, angle)...), append(numbers(n, 1), numbers(2*n-3, 2)...)
		point, got, pose := numbers(n, 1), make([]float32, n), slices.Clone(p)
		rigid.Apply(got, q, point)
		require.InDeltaSlice(t, moved(q, point), got, 1e-6)

		rigid.Compose(pose, pose, q)
		require.InDeltaSlice(t, moved(p, got), moved(pose, point), 4e-6)
		rigid.Between(pose, p, pose)
		require.InDeltaSlice(t, moved(q, point), moved(pose, point), 4e-6)
		rigid.Invert(pose, q)
		require.InDeltaSlice(t, point, moved(pose, got), 4e-6)

		matrix := make([]float32, n*n)
		copy(pose, p)
		rigid.RotationMatrix(matrix, p[n:])
		require.InDelta(t, moved(p, []float32{0, 1, 0}[:n])[0], p[0]+matrix[1], 2e-6)
		rigid.RotationFromMatrix(pose[n:], matrix)
		require.InDeltaSlice(t, moved(p, point), moved(pose, point), 4e-6)
		if w, x, y, z := rigid.Quaternion(p[n:]); n == 3 {
			rigid.RotationFromQuaternion(pose[n:], -2*w, -2*x, -2*y, -2*z)
			require.InDeltaSlice(t, moved(p, point), moved(pose, point), 4e-6)
		}
	}
}

func TestHalfTurnsFromMatrices(t *testing.T) {
	for axis := range 3 {
		matrix, want, got := []float32{-1, 0, 0, 0, -1, 0, 0, 0, -1}, make([]float32, 3), make([]float32, 3)
		matrix[4*axis], want[axis] = 1, math.Pi
		rigid.RotationFromMatrix(got, matrix)
		require.InDeltaSlice(t, want, got, 1e-6)
	}
}

func TestNothingAllocates(t *testing.T) {
	require.Zero(t, testkit.Allocations(func() func() {
		return func() {
			p := [6]float32{1, 2, 3, 4, 5, 6}
			rigid.Invert(p[:], p[:])
			rigid.Compose(p[:3], p[:3], p[3:])
		}
	}))
	require.Panics(t, func() { rigid.Compose(make([]float32, 6), make([]float32, 6), make([]float32, 3)) })
}
