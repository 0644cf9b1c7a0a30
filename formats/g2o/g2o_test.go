package g2o_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/fit32/fit32/formats/g2o"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/graph"
	"github.com/stretchr/testify/require"
)

func Example() {
	file, err := g2o.Read(strings.NewReader(`
VERTEX_SE2 7 500000.125 4400000.125 0
VERTEX_SE2 8 500003 4400001 0
EDGE_SE2 7 8 2.001 0 0 100 0 0 100 0 400
`), nil)
	if err != nil {
		log.Fatal(err)
	}
	problem := file.Problem()
	optimizer, err := graph.NewOptimizer(problem, graph.Options{})
	if err != nil {
		log.Fatal(err)
	}
	optimizer.Solve(problem)
	file.Update(problem)
	fmt.Printf("%.4f\n", file.Vertices[1].Position[:2])
	// Output: [500002.1260 4400000.1250]
}

func ExampleGraph_Write() {
	file, _ := g2o.Read(strings.NewReader("EDGE_SE2 3 4 2 1 0.5 1 0 0 1 0 1"), nil)
	file.Write(os.Stdout)
	// Output:
	// VERTEX_SE2 3 0 0 0
	// VERTEX_SE2 4 2 1 0.5
	// EDGE_SE2 3 4 2 1 0.5 1 0 0 1 0 1
}

const (
	unit2   = " 1 0 0 1 0 1\n"
	unit3   = " 1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 1 0 0 1 0 1\n"
	planar  = "EDGE_SE2 9 -4 1 0.25 3 4 1 0 5 0 6\nFIX 9\nVERTEX_SE2 9 0.1 4400000.123456789 7\r\n\tVERTEX_SE2 -4 1 2 3 # last\n"
	spatial = "VERTEX_SE3:QUAT 1 1 2 3 0 0 0 -2\nVERTEX_SE3:QUAT 0 0 0 0 0.6 0 0 0.8\nEDGE_SE3:QUAT 0 1 1 2 3 0.5 0.5 0.5 -0.5" + unit3
)

func read(t testing.TB, text string) *g2o.Graph {
	g, err := g2o.Read(strings.NewReader(text), nil)
	require.NoError(t, err)
	return g
}

func written(t testing.TB, g *g2o.Graph) string {
	var text strings.Builder
	require.NoError(t, g.Write(&text))
	return text.String()
}

func requireRoundTrip(t testing.TB, g *g2o.Graph) {
	require.Equal(t, g, read(t, written(t, g)))
}

func TestLinesComeInAnyOrderAndReadBackExactly(t *testing.T) {
	g := read(t, planar)
	require.Equal(t, []g2o.Edge{{From: 0, To: 1, Pose: g2o.Pose{Position: [3]float64{1, 0.25}, Angle: 3}, Information: [21]float64{4, 1, 0, 5, 0, 6}}}, g.Edges)
	require.Equal(t, []int{0}, g.Problem().Fixed)
	require.Equal(t, []int{1}, read(t, spatial).Problem().Fixed, "the least ID")
	for _, text := range []string{planar, spatial} {
		g := read(t, text)
		requireRoundTrip(t, g)
		g.Update(g.Problem())
		require.Equal(t, read(t, text), g, "poses that did not move")
	}
}

func TestUpdateTakesRotationsInSpace(t *testing.T) {
	g := read(t, spatial)
	p := g.Problem()
	p.Poses[0].Rotation = p.Edges[0].Rotation
	g.Update(p)
	require.InDeltaSlice(t, []float64{-0.5, -0.5, -0.5, 0.5}, g.Vertices[0].Quaternion[:], 1e-7)
}

func TestAFileWithoutVerticesFollowsItsOdometry(t *testing.T) {
	// The loop closure comes first, and one edge points backward.
	g := read(t, "EDGE_SE2 0 20 9 9 0"+unit2+"EDGE_SE2 0 10 1 0 1.5707963267948966"+unit2+"EDGE_SE2 20 10 -2 0 0"+unit2)
	require.InDeltaSlice(t, []float64{1, 2, 0}, g.Vertices[2].Position[:], 1e-12)

	p := read(t, "EDGE_SE3:QUAT 1 0 1 2 3 1 2 3 4"+unit3+"EDGE_SE3:QUAT 1 2 3 1 2 4 -1 2 1"+unit3+"EDGE_SE3:QUAT 0 5 3 1 2 1 1 0 1"+unit3+"EDGE_SE3:QUAT 4 5 0 1 0 0 1 0 1"+unit3).Problem()
	optimizer, err := graph.NewOptimizer(p, graph.Options{})
	require.NoError(t, err)
	require.Less(t, optimizer.Solve(p).InitialCost, float32(1e-10))
}

func TestErrorsNameTheirLineAndCause(t *testing.T) {
	const vertices = "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 1 0 0\n"
	for want, text := range map[string]string{
		"no vertices and no edges":                          "# nothing\n",
		`line 3: unknown tag "EDGE_BEARING_SE2_XY"`:         vertices + "EDGE_BEARING_SE2_XY 0 1 1 1\n",
		"vertex 1 is a pose, and EDGE_SE2_XY takes a point": vertices + "EDGE_SE2_XY 0 1 1 1 1 0 1\n",
		"line 3: offset 4 is missing":                       vertices + "EDGE_SE2_OFFSET 0 1 4 4 1 0 0" + unit2,
		"line 2: offset 4 is defined twice":                 "PARAMS_SE2OFFSET 4 0 0 0\nPARAMS_SE2OFFSET 4 0 0 0\n",
		"solve it with a robust loss":                       "VERTEX_SWITCH 5 1",
		"and has 12 fields":                                 "EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1 1",
		"line 3: vertex 2 is missing":                       vertices + "EDGE_SE2 1 2 1 0 0" + unit2 + "\n\n",
		"line 1: vertex 5 is missing":                       "FIX 0 5\n" + vertices,
		"line 3: FIX names no vertex":                       vertices + "FIX",
		"line 3: vertex 1 is defined twice":                 vertices + "VERTEX_SE2 1 1 0 0\n",
		"line 3: the information matrix is not positive":    vertices + "EDGE_SE2 0 1 1 0 0 1 2 0 1 0 1\n",
		"line 1: the information matrix is not positive":    "EDGE_SE2 0 1 1 0 0 1 1.0001 0 1 0 1\n",
		"line 3: the edge joins vertex 1 to itself":         vertices + "EDGE_SE2 1 1 1 0 0" + unit2,
		"line 3: VERTEX_SE3:QUAT does not go with line 1":   vertices + spatial,
		"and has 10 fields":                                 "EDGE_SE2 0 1 1 0 0 1 0 0 1 0",
		"takes an ID and 3 numbers":                         "VERTEX_SE2 0 0 0",
		`the vertex ID "1.5"`:                               "VERTEX_SE2 1.5 0 0 0",
		`"nan" is not finite`:                               "VERTEX_SE2 1 0 nan 0",
		`"1e39" is not finite`:                              "VERTEX_SE2 1 0 1e39 0",
		"the decimal mark must be a point":                  "VERTEX_SE2 1 0 1,5 0",
		"the quaternion is zero":                            "VERTEX_SE3:QUAT 1 0 0 0 0 0 0 0",
		"the odometry takes vertex 2 beyond":                "EDGE_SE2 0 1 3e38 0 0" + unit2 + "EDGE_SE2 1 2 3e38 0 0" + unit2,
	} {
		_, err := g2o.Read(strings.NewReader(text), nil)
		require.ErrorContains(t, err, want)
	}
}

func TestAcceptCanRefuseBeforeTheEnd(t *testing.T) {
	full := errors.New("full")
	_, err := g2o.Read(strings.NewReader(strings.Repeat("EDGE_SE2 0 1 1 0 0"+unit2, 1000)+"NONSENSE"), func(h g2o.Header) error {
		if h.Edges > 100 {
			return full
		}
		return nil
	})
	require.ErrorIs(t, err, full)
}

func TestWriteRefusesWhatCannotBeReadBack(t *testing.T) {
	g := read(t, planar)
	g.Edges[0].To = 2
	require.ErrorContains(t, g.Write(new(strings.Builder)), "the index 2, and there are 2 vertices")
	g.Vertices[1].Angle = math.NaN()
	require.ErrorContains(t, g.Write(new(strings.Builder)), "VERTEX_SE2 -4 1 2 has NaN")
}

// FuzzRead holds that whatever is read can be written, solved and written again.
func FuzzRead(f *testing.F) {
	f.Add(planar)
	f.Add(spatial)
	f.Add("PARAMS_SE3OFFSET 0 1 0 0 0 0 1 1\nEDGE3 0 1 1 0 0 0 1 2\nEDGE_SE3_TRACKXYZ 1 2 0 1 2 3" + unit2 + "EDGE_POINTXYZ_PRIOR 2 5 6 7" + unit2)
	f.Add("EDGE2 0 1 1 0 0 1 0 1 1 0 0\nEDGE_SE2_XY 1 2 1 1 1 0 0\nEDGE_POINTXY 2 3 1 1 1 0 1\nEDGE_PRIOR_SE2_XY 0 1 1 1 0 1\nFIX 3")
	f.Add("EDGE_SE2 0 1 1e30 0 1e9" + unit2 + "EDGE_SE2 2 1 1 1e-30 3" + unit2 + "EDGE_SE2 0 2 1 1 1 1e30 0 0 1e-40 0 1\n")
	f.Fuzz(func(t *testing.T, text string) {
		g, err := g2o.Read(strings.NewReader(text), nil)
		if err != nil {
			return
		}
		requireSameText := func() {
			text := written(t, g)
			require.Equal(t, text, written(t, read(t, text)))
		}
		requireSameText()
		p := g.Problem()
		if optimizer, err := graph.NewOptimizer(p, graph.Options{Solver: lm.Options{MaxIterations: 5}}); err == nil {
			optimizer.Solve(p)
			g.Update(p)
			requireSameText()
		}
	})
}
