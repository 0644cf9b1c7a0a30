package lm_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// An edge is where one planar pose sees a later one, and the upper Cholesky factor of its information.
type edge struct {
	from, to int
	seen     [3]float32
	root     [3][3]float32
}

// residuals takes the poses as plain x, y and angle, as a user's first model would.
func (e *edge) residuals(p, r []lm.Dual) {
	sin, cos := p[2].SinCos()
	dx, dy, turn := p[3].Sub(p[0]), p[4].Sub(p[1]), p[5].Sub(p[2]).Plus(-e.seen[2])
	turn.Value = float32(math.Remainder(float64(turn.Value), 2*math.Pi))
	miss := [3]lm.Dual{cos.Mul(dx).Add(sin.Mul(dy)).Plus(-e.seen[0]), cos.Mul(dy).Sub(sin.Mul(dx)).Plus(-e.seen[1]), turn}
	for i, row := range e.root {
		r[i] = miss[0].Times(row[0]).Add(miss[1].Times(row[1])).Add(miss[2].Times(row[2]))
	}
}

// readManhattan returns the edges, and the poses that their odometry gives.
func readManhattan(t *testing.T) (edges []edge, poses []float32) {
	poses = make([]float32, 3)
	var x, y, angle float64
	for _, line := range strings.Split(readData(t, "graphs", "manhattan.g2o"), "\n") {
		var e edge
		var w [9]float64
		if _, err := fmt.Sscanf(line, "EDGE_SE2 %d %d %g %g %g %g %g %g %g %g %g", &e.from, &e.to, &e.seen[0], &e.seen[1], &e.seen[2], &w[0], &w[1], &w[2], &w[4], &w[5], &w[8]); err != nil {
			continue
		}
		var factor mat.Cholesky
		require.True(t, e.from < e.to && factor.Factorize(mat.NewSymDense(3, w[:])))
		for k := range w {
			e.root[k/3][k%3] = float32(factor.RawU().At(k/3, k%3))
		}
		if edges = append(edges, e); e.to == e.from+1 && 3*e.to == len(poses) {
			sin, cos := math.Sincos(angle)
			forward, left := float64(e.seen[0]), float64(e.seen[1])
			x, y, angle = x+cos*forward-sin*left, y+sin*forward+cos*left, math.Remainder(angle+float64(e.seen[2]), 2*math.Pi)
			poses = append(poses, float32(x), float32(y), float32(angle))
		}
	}
	return edges, poses
}

// Bending this graph is too weak a direction for the normal equations in float32.
func TestNoMethodConvergesAboveAPoseGraphsMinimum(t *testing.T) {
	if testing.Short() {
		t.Skip("thousands of poses")
	}
	edges, start := readManhattan(t)
	var lists [][]int
	for _, e := range edges {
		lists = append(lists, []int{e.from, e.to})
	}
	blocks := structure.NewBlocks(slices.Repeat([]int{3}, len(start)/3)...)
	model := lm.DualFunc(func(k int, p, r []lm.Dual) error {
		edges[k].residuals(p, r)
		return nil
	})
	for _, method := range []lm.Method{lm.QR, lm.Cholesky} {
		solver, x := newSolver(t, structure.Graph(blocks, 3, lists), lm.Options{Method: method, Fixed: blocks.Mask(0)}), slices.Clone(start)
		if method == lm.QR {
			assert.NoError(t, solver.CheckJacobian(model, x))
		}
		result := solver.Solve(model, x)
		t.Logf("%v: %+v", method, result)
		assert.Equal(t, lm.Converged, result.Status, method)
		assert.InEpsilon(t, 1766.73, result.Cost, 1e-3, method)
		if method == lm.QR {
			assert.NoError(t, solver.CheckJacobian(model, x))
		}
	}
}
