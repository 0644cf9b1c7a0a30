package g2o_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fit32/fit32/formats/g2o"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/graph"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/num/quat"
)

func costOf(t testing.TB, g *g2o.Graph) float64 {
	cost, err := g.Problem().Cost(lm.Options{})
	require.NoError(t, err)
	return float64(cost)
}

func solved(t testing.TB, g *g2o.Graph) *g2o.Graph {
	p := g.Problem()
	optimizer, err := graph.NewOptimizer(p, graph.Options{})
	require.NoError(t, err)
	require.Equal(t, lm.Converged, optimizer.Solve(p).Status)
	g.Update(p)
	return g
}

// motion is the tests' own rigid motion.
type motion struct{ shift, turn quat.Number }

func (a motion) then(b motion) motion {
	return motion{quat.Add(a.shift, quat.Mul(quat.Mul(a.turn, b.shift), quat.Conj(a.turn))), quat.Mul(a.turn, b.turn)}
}

func (a motion) inverse() motion {
	return motion{turn: quat.Conj(a.turn)}.then(motion{quat.Scale(-1, a.shift), quat.Number{Real: 1}})
}

// numbers returns the position, and with a rotation the angle or the whole quaternion.
func (a motion) numbers(planar, hasRotation bool) []float64 {
	q := quat.Scale(math.Copysign(1, a.turn.Real), a.turn)
	all, dimensions := []float64{a.shift.Imag, a.shift.Jmag, a.shift.Kmag, q.Imag, q.Jmag, q.Kmag, q.Real}, 3
	if planar {
		all, dimensions = []float64{a.shift.Imag, a.shift.Jmag, 2 * math.Atan2(q.Kmag, q.Real)}, 2
	}
	if hasRotation {
		return all
	}
	return all[:dimensions]
}

func fields(numbers []float64) string { return strings.Trim(fmt.Sprint(numbers), "[]") }

// Each tag's error is z⁻¹ from⁻¹ to, for the sensors that g2o takes for its two ends.
func TestEachTagHasG2OsCost(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, planar := range []bool{true, false} {
		random := func(hasRotation bool) motion {
			m := motion{quat.Number{Imag: rng.NormFloat64(), Jmag: rng.NormFloat64()}, quat.Number{Kmag: rng.NormFloat64()}}
			if !planar {
				m.shift.Kmag, m.turn.Imag, m.turn.Jmag = rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()
			}
			if m.turn = quat.Exp(m.turn); !hasRotation {
				m.turn = quat.Number{Real: 1}
			}
			return m
		}
		a, b, p, q, first, second, world := random(true), random(true), random(false), random(false), random(true), random(true), motion{turn: quat.Number{Real: 1}}
		type line struct {
			start       string
			from, to    motion
			hasRotation bool
		}
		pose, point, offset, lines := "VERTEX_SE2", "VERTEX_XY", "PARAMS_SE2OFFSET", []line{
			{"EDGE_SE2 0 1", a, b, true}, {"EDGE_SE2_OFFSET 0 1 5 6", a.then(first), b.then(second), true},
			{"EDGE_SE2_XY 1 2", b, p, false}, {"EDGE_SE2_POINTXY_OFFSET 1 2 5", b, p, false}, {"EDGE_POINTXY 2 3", p, q, false},
			{"EDGE_PRIOR_SE2 1", world, b, true}, {"EDGE_PRIOR_SE2_XY 1", world, b, false}, {"EDGE_PRIOR_XY 3", world, q, false},
		}
		if !planar {
			pose, point, offset, lines = "VERTEX_SE3:QUAT", "VERTEX_TRACKXYZ", "PARAMS_SE3OFFSET", []line{
				{"EDGE_SE3:QUAT 0 1", a, b, true}, {"EDGE_SE3 0 1", a, b, true}, {"EDGE_SE3_OFFSET 0 1 5 6", a.then(first), b.then(second), true},
				{"EDGE_SE3_TRACKXYZ 1 2 5", b.then(first), p, false}, {"EDGE_POINTXYZ 2 3", p, q, false}, {"EDGE_SE3_PRIOR 1 6", world, b.then(second), true},
				{"EDGE_SE3_XYZ_PRIOR 1 6", world, b, false}, {"EDGE_POINTXYZ_PRIOR 3", world, q, false}, {"EDGE_POINTXYZ_PRIOR 1", world, b, false},
			}
		}
		var vertices string
		for id, m := range []motion{a, b, p, q, {}, first, second} {
			if tag := [...]string{pose, pose, point, point, "", offset, offset}[id]; tag != "" {
				vertices += fmt.Sprintln(tag, id, fields(m.numbers(planar, tag != point)))
			}
		}
		for _, l := range lines {
			z := random(l.hasRotation)
			miss := z.inverse().then(l.from.inverse()).then(l.to).numbers(planar, l.hasRotation)
			e := mat.NewVecDense(min(len(miss), 6), miss[:min(len(miss), 6)])
			for _, rank := range []int{e.Len(), 1} {
				root, information := mat.NewDense(rank, e.Len(), nil), new(mat.Dense)
				root.Apply(func(int, int, float64) float64 { return 10 * rng.NormFloat64() }, root)
				information.Mul(root.T(), root)
				text := vertices + l.start + " " + fields(z.numbers(planar, l.hasRotation))
				for i := range e.Len() {
					for _, entry := range information.RawRowView(i)[i:] {
						text += fmt.Sprintf(" %.6g", entry)
					}
				}
				g := read(t, text)
				require.InDelta(t, mat.Inner(e, information, e)/2, costOf(t, g), 1e-5*mat.Trace(information)*mat.Dot(e, e), l.start)
				requireRoundTrip(t, g)
			}
		}
	}
}

func TestPositionsAreWeighedInTheMeasurementsFrame(t *testing.T) {
	// After the quarter turn, the first edge is sure of the world's y, and the second of its x.
	g := solved(t, read(t, "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 3 5 1.5\nEDGE_SE2 0 1 3 5 1.5707963 1e6 0 0 1 0 1e6\nEDGE_SE2 0 1 4 6 1.5707963 1 0 0 1e6 0 1e6\n"))
	require.InDeltaSlice(t, []float64{4, 5, 0}, g.Vertices[1].Position[:], 1e-4)
}

func TestGTSAMWeighsRotationsFourTimesAsMuch(t *testing.T) {
	const text = "VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1\nVERTEX_SE3:QUAT 1 2 0 0 0.6 0 0 0.8\nEDGE_SE3:QUAT 0 1 0 0 0 0 0 0 1" + unit3
	require.InEpsilon(t, 2+0.36/2, costOf(t, read(t, text)), 1e-6)
	g, err := g2o.Options{Convention: g2o.GTSAM}.Read(strings.NewReader(text), nil)
	require.NoError(t, err)
	require.InEpsilon(t, 2+4*0.36/2, costOf(t, g), 1e-6)
}

func TestTOROsFiles(t *testing.T) {
	const vertices = "VERTEX2 0 0 0 0\nVERTEX 1 1 2 0.5\n"
	want := costOf(t, read(t, vertices+"EDGE_SE2 0 1 0.5 0.25 0.125 10 1 2 20 3 30"))
	for _, edge := range []string{"EDGE2 0 1 0.5 0.25 0.125 10 1 20 30 2 3\n", "EDGE 0 1 0.5 0.25 0.125 10 1 2 20 3 30\n"} {
		g := read(t, vertices+"EQUIV 0 1\n"+edge)
		require.Equal(t, want, costOf(t, g), edge)
		require.Equal(t, vertices+"EQUIV 0 1\n"+edge, written(t, g))
	}

	// g2o 2019.11.23 prints this chi2 for the same text.
	const inSpace = "VERTEX3 0 0 0 0 0.1 0.2 0.3\nVERTEX3 1 1 2 3 -1 0.5 2\nEDGE3 0 1 1 1 1 -0.5 0.25 1.5 1 0 0 0 0 0.5 2 0 0 0 0 3 0 0 0 4 1 0 5 0 6\n"
	g := read(t, inSpace)
	require.InEpsilon(t, 30.427891/2, costOf(t, g), 1e-5)
	require.Equal(t, inSpace, written(t, g))
	require.Less(t, costOf(t, read(t, written(t, solved(t, g)))), 1e-9)

	// Looking straight up, only the difference of roll and yaw counts.
	g = solved(t, read(t, "VERTEX3 0 0 0 0 0 0 0\nVERTEX3 1 0 0 0 0 1 0\nEDGE_SE3:QUAT 0 1 1 0 0 0.5 0.5 -0.5 0.5"+unit3))
	require.Less(t, costOf(t, read(t, written(t, g))), 1e-9)
	require.InEpsilon(t, 0.5, costOf(t, read(t, "VERTEX3 0 0 0 0 0 0 0\nVERTEX3 1 0 0 0 0 0 0\nEDGE3 0 1 1 0 0 0 0 0")), 1e-6)
}

func TestAnExportOfRTABMapIsSolvedAndWrittenBack(t *testing.T) {
	const text = `PARAMS_SE2OFFSET 0 0 0 0
VERTEX_XY 3 4 1
VERTEX_SE2 1 0 0 0
ROBOTLASER1 0 -1.5 3 0.5 30 0.1 0 2 4.5 4.25
VERTEX_SE2 2 1 0 0
EDGE_SE2 1 2 1.5 0 0 1 0 0 1 0 1 0
EDGE_SE2_XY 2 3 2 1 1 0 1 8
EDGE_PRIOR_SE2 1 10 20 0 1 0 0 1 0 1 7
`
	g := read(t, text)
	require.Equal(t, text, written(t, g))
	require.Empty(t, g.Problem().Fixed)
	require.InDeltaSlice(t, []float64{13.5, 21, 0}, solved(t, g).Vertices[0].Position[:], 1e-5)
}

func TestLandmarksAndPriorsNeedNoVertexLines(t *testing.T) {
	g := read(t, "EDGE_SE2_XY 3 2 2 1 1 0 1\nEDGE_SE2 1 3 1.5 0 0"+unit2+"EDGE_PRIOR_SE2 3 10 20 0"+unit2)
	require.Equal(t, []g2o.Vertex{
		{ID: 1, Pose: g2o.Pose{Position: [3]float64{8.5, 20}}}, {ID: 2, Pose: g2o.Pose{Position: [3]float64{12, 21}}, Tag: "VERTEX_XY"}, {ID: 3, Pose: g2o.Pose{Position: [3]float64{10, 20}}},
	}, g.Vertices)
}

func TestSemidefiniteInformation(t *testing.T) {
	// The second edge is a compass: it knows the angle alone.
	g := solved(t, read(t, "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 2 0 0\nEDGE_SE2 0 1 2 0 0"+unit2+"EDGE_SE2 0 1 9 9 0.4 0 0 0 0 0 3\n"))
	require.InDeltaSlice(t, []float64{2, 0, 0.3}, []float64{g.Vertices[1].Position[0], g.Vertices[1].Position[1], g.Vertices[1].Angle}, 1e-5)
	read(t, "EDGE_SE2 0 1 1 0 0 0.000000 0.000600 0.000000 1.000000 0.000000 1.000000") // 3.6e-7 was rounded to six decimals

	// The eigenvalues are 3 along (1, 1), and -1.
	const indefinite = "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 3 1 0\nEDGE_SE2 0 1 0 0 0 1 2 0 1 0 1\n"
	_, err := g2o.Read(strings.NewReader(indefinite), nil)
	require.ErrorIs(t, err, g2o.ErrIndefinite)
	g, err = g2o.Options{ClipInformation: true}.Read(strings.NewReader(indefinite), nil)
	require.NoError(t, err)
	require.InEpsilon(t, 3*8/2, costOf(t, g), 1e-6)
	require.Equal(t, indefinite, written(t, g))
}

func TestFarAwayEdgesLoseNothing(t *testing.T) {
	for _, heading := range []float64{0, 0.7} {
		// Two fixes from a held origin are 5.02 m apart, and the odometry says 4.99. Each gives way by 1 cm.
		sin, cos := math.Sincos(heading)
		text := fmt.Sprintf("VERTEX_SE2 0 10 20 %g\nVERTEX_SE2 1 0 0 0\nVERTEX_SE2 2 5 0 0\nEDGE_SE2 1 2 4.99 0 0 2500 0 0 2500 0 1e4\n", heading)
		for k, x := range []float64{412345.678 - 10, 412350.698 - 10} {
			const y = 5412345.678 - 20
			text += fmt.Sprintf("EDGE_SE2 0 %d %.6f %.6f 0 2500 0 0 2500 0 1e-9\n", k+1, cos*x+sin*y, cos*y-sin*x)
		}
		g := read(t, text)
		require.Zero(t, g.Problem().Edges[1].From)
		g.Options.LongEdgesAsPriors = heading != 0
		solved(t, g)
		require.InDeltaSlice(t, []float64{412345.688, 5412345.678, 0}, g.Vertices[1].Position[:], 1e-5)
		require.InEpsilon(t, 3*2500*0.01*0.01/2, costOf(t, g), 1e-3)
	}
}
