package graph_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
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
	seen := a.sees(b.then(rigid{imaginary(e.Lever), quat.Number{Real: 1}}))
	d, q := quat.Sub(quat.Sub(seen.position, imaginary(e.Position)), imaginary(e.Remainder)), quat.Mul(quat.Conj(turnBy(imaginary(e.Rotation))), seen.rotation)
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

var worldFrame = rigid{rotation: quat.Number{Real: 1}}

func trueCost(p graph.Problem) (cost float64) {
	for k := range p.Edges {
		e := &p.Edges[k]
		from := worldFrame
		if e.From != graph.World {
			from = rigidOf(p.Poses[e.From])
		}
		for _, r := range residual(e, from, rigidOf(p.Poses[e.To]), p.Planar) {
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

// A survey is a drive round and round a field, with odometry that drifts, landmarks, and position fixes from an antenna.
type survey struct {
	planar                     bool
	poses, landmarks, fixEvery int
	drift                      float64 // radians a step, of which the edges know nothing
	origin                     [3]float64
}

// problem starts at the truth. Its edges are in the order of time, so their kinds are mixed.
func (s survey) problem() graph.Problem {
	const radius, lap, reach, sightingSigma, fixSigma, moveSigma, turnSigma = 15, 90, 5, 0.1, 0.5, 0.05, 0.02
	rng := rand.New(rand.NewPCG(3, 4))
	noise := func(sigma float64) quat.Number {
		v := [3]float64{sigma * rng.NormFloat64(), sigma * rng.NormFloat64(), sigma * rng.NormFloat64()}
		if s.planar {
			v[2] = 0
		}
		return imaginary(v)
	}
	p, dimensions, lever := graph.Problem{Planar: s.planar}, 3, imaginary([3]float64{0.5, 0.25})
	if s.planar {
		dimensions = 2
	}
	at := func(step float64) rigid {
		angle := 2 * math.Pi * step / lap
		return rigid{quat.Add(imaginary(s.origin), imaginary([3]float64{radius * math.Sin(angle), -radius * math.Cos(angle)})), turnBy(quat.Number{Kmag: angle})}
	}
	add := func(from, to int, z rigid, ofPosition, ofRotation float32) *graph.Edge {
		measured := z.pose()
		e := graph.Edge{From: from, To: to, Position: measured.Position, Remainder: measured.Remainder, Rotation: measured.Rotation}
		for i := range poseSize(p) {
			if e.Weight[i][i] = ofRotation; i < dimensions {
				e.Weight[i][i] = ofPosition
			}
		}
		p.Edges = append(p.Edges, e)
		return &p.Edges[len(p.Edges)-1]
	}
	for k := range s.poses {
		p.Poses = append(p.Poses, at(float64(k)).pose())
	}
	for range s.landmarks {
		p.Points = append(p.Points, len(p.Poses))
		p.Poses = append(p.Poses, rigid{quat.Add(at(lap*rng.Float64()).position, noise(1.5)), worldFrame.rotation}.pose())
	}
	for k := range s.poses {
		here := at(float64(k))
		if k > 0 {
			add(k-1, k, at(float64(k-1)).sees(here).then(rigid{noise(moveSigma), turnBy(quat.Number{Kmag: s.drift + turnSigma*rng.NormFloat64()})}), 1/moveSigma, 1/turnSigma)
		}
		for _, point := range p.Points {
			if seen := here.sees(rigidOf(p.Poses[point])).position; quat.Abs(seen) < reach {
				add(k, point, rigid{quat.Add(seen, noise(sightingSigma)), worldFrame.rotation}, 1/sightingSigma, 0)
			}
		}
		if s.fixEvery > 0 && k%s.fixEvery == 0 {
			antenna := quat.Add(here.position, rotate(here.rotation, lever))
			add(graph.World, k, rigid{quat.Add(antenna, noise(fixSigma)), worldFrame.rotation}, 1/fixSigma, 0).Lever = narrow(lever)
		}
	}
	return p
}

// scrambled returns the problem with its poses from first on anywhere near the origin.
func scrambled(p graph.Problem, first int) graph.Problem {
	rng := rand.New(rand.NewPCG(5, 6))
	p.Poses = slices.Clone(p.Poses)
	for k := first; k < len(p.Poses); k++ {
		p.Poses[k] = graph.Pose{}
		for i := range 3 {
			if !p.Planar || i < 2 {
				p.Poses[k].Position[i] = float32(30 * rng.NormFloat64())
			}
			if (!p.Planar || i == 2) && !slices.Contains(p.Points, k) {
				p.Poses[k].Rotation[i] = float32(2 * rng.NormFloat64())
			}
		}
	}
	return p
}

// mapError is the RMS distance between the poses of two problems.
func mapError(a, b graph.Problem) (sum float64) {
	for k := range a.Poses {
		sum += math.Pow(distance(rigidOf(a.Poses[k]), rigidOf(b.Poses[k])), 2)
	}
	return math.Sqrt(sum / float64(len(a.Poses)))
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
