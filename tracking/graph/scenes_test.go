package graph_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/fit32/fit32/formats/g2o"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/tracking/graph"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/num/quat"
)

// rigid is a pose in float64, for the tests' own arithmetic.
type rigid struct{ position, rotation quat.Number }

func imaginary[F float32 | float64](v [3]F) quat.Number {
	return quat.Number{Imag: float64(v[0]), Jmag: float64(v[1]), Kmag: float64(v[2])}
}

func narrow(q quat.Number) [3]float32 {
	return [3]float32{float32(q.Imag), float32(q.Jmag), float32(q.Kmag)}
}

func turnBy(vector quat.Number) quat.Number { return quat.Exp(quat.Scale(0.5, vector)) }

func rigidOf(p graph.Pose) rigid {
	return rigid{quat.Add(imaginary(p.Position), imaginary(p.Remainder)), turnBy(imaginary(p.Rotation))}
}

func (a rigid) pose() graph.Pose {
	q := quat.Scale(math.Copysign(1, a.rotation.Real), a.rotation)
	position := narrow(a.position)
	return graph.Pose{Position: position, Remainder: narrow(quat.Sub(a.position, imaginary(position))), Rotation: narrow(quat.Scale(2, quat.Log(q)))}
}

func rotate(q, v quat.Number) quat.Number { return quat.Mul(quat.Mul(q, v), quat.Conj(q)) }

func (a rigid) then(b rigid) rigid {
	return rigid{quat.Add(a.position, rotate(a.rotation, b.position)), quat.Mul(a.rotation, b.rotation)}
}

func (a rigid) sees(b rigid) rigid {
	back := quat.Conj(a.rotation)
	return rigid{rotate(back, quat.Sub(b.position, a.position)), quat.Mul(back, b.rotation)}
}

// residual is the package's formula in float64.
func residual(e *graph.Edge, a, b rigid, planar bool) []float64 {
	seen := a.sees(b)
	d, q := quat.Sub(seen.position, imaginary(e.Position)), quat.Mul(quat.Conj(turnBy(imaginary(e.Rotation))), seen.rotation)
	q = quat.Scale(math.Copysign(2, q.Real), q)
	errors := []float64{d.Imag, d.Jmag, d.Kmag, q.Imag, q.Jmag, q.Kmag}
	if planar {
		errors = []float64{d.Imag, d.Jmag, 2 * math.Atan2(q.Kmag, q.Real)}
	}
	r := make([]float64, len(errors))
	for i := range r {
		for j := i; j < len(r); j++ {
			r[i] += float64(e.Weight[i][j]) * errors[j]
		}
	}
	return r
}

func trueCost(p graph.Problem) (cost float64) {
	for k := range p.Edges {
		e := &p.Edges[k]
		for _, r := range residual(e, rigidOf(p.Poses[e.From]), rigidOf(p.Poses[e.To]), p.Planar) {
			cost += r * r / 2
		}
	}
	return cost
}

// A walk is a chain of unit steps that turn at random. Every tenth pose also sees the one loop steps before.
type walk struct {
	planar      bool
	poses, loop int
	turn, noise float64 // noise is in standard deviations of the edges
	origin      [3]float64
}

// problem returns the walk as its odometry has it, and the true poses.
func (w walk) problem() (p graph.Problem, truth []rigid) {
	rng := rand.New(rand.NewPCG(1, 2))
	shake := func(move, turn float64) rigid {
		var v, angles [3]float64
		for i := range v {
			v[i], angles[i] = move*rng.NormFloat64(), turn*rng.NormFloat64()
		}
		if w.planar {
			v[2], angles[0], angles[1] = 0, 0, 0
		}
		return rigid{imaginary(v), turnBy(imaginary(angles))}
	}
	const moveSigma, turnSigma = 0.02, 0.01
	weight := [6][6]float32{{0: 1 / moveSigma, 1: 3, 5: 2}, {1: 1 / moveSigma, 2: -4}, {2: 1 / moveSigma}, {3: 1 / turnSigma, 4: 5}, {4: 1 / turnSigma}, {5: 1 / turnSigma}}
	if w.planar {
		weight[2][2] = 1 / turnSigma
	}
	measure := func(from, to int) rigid {
		z := truth[from].sees(truth[to]).then(shake(w.noise*moveSigma, w.noise*turnSigma))
		p.Edges = append(p.Edges, graph.Edge{From: from, To: to, Position: z.pose().Position, Rotation: z.pose().Rotation, Weight: weight})
		return z
	}
	at := rigid{imaginary(w.origin), quat.Number{Real: 1}}
	p.Planar, p.Poses, truth = w.planar, []graph.Pose{at.pose()}, []rigid{at}
	for k := 1; k < w.poses; k++ {
		truth = append(truth, truth[k-1].then(rigid{quat.Number{Imag: 1}, shake(0, w.turn).rotation}))
		at = at.then(measure(k-1, k))
		p.Poses = append(p.Poses, at.pose())
		if k%10 == 0 && k >= w.loop {
			measure(k, k-w.loop)
		}
	}
	return p, truth
}

// public reads a graph of the SE-Sync collection.
func public(t testing.TB, name string) graph.Problem {
	folder := testkit.LongData(t, "graphs")
	file, err := os.Open(filepath.Join(folder, name+".g2o"))
	require.NoError(t, err)
	defer file.Close()
	g, err := g2o.Read(file, nil)
	require.NoError(t, err)
	return g.Problem()
}

func newOptimizer(t testing.TB, p graph.Problem, options graph.Options) *graph.Optimizer {
	o, err := graph.NewOptimizer(p, options)
	require.NoError(t, err)
	return o
}
