package graphwindow_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/fit32/fit32/cmd/internal/graphwindow"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/formats/g2o"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/graph"
	"github.com/stretchr/testify/require"
)

func Example() {
	const text = "EDGE_SE2 0 1 1 0 0 100 0 0 100 0 1e4\nEDGE_SE2 1 2 1 0 0 100 0 0 100 0 1e4\nEDGE_SE2 0 2 2.3 0 0 100 0 0 100 0 1e4\n"
	_, err := graphwindow.Play(context.Background(), strings.NewReader(text), graphwindow.Options{Size: 2}, func(e *graphwindow.Estimate) error {
		fmt.Printf("%d: x = %.2f ± %.3f\n", e.ID, e.Pose[0], e.Sigma[0])
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0: x = 0.00 ± 0.000
	// 1: x = 1.00 ± 0.100
	// 2: x = 2.20 ± 0.082
}

type run struct {
	graphwindow.Totals
	estimates []graphwindow.Estimate
	warnings  []string
	err       error
}

func play(text string, options graphwindow.Options) (r run) {
	options.Warn = func(warning string) { r.warnings = append(r.warnings, warning) }
	r.Totals, r.err = graphwindow.Play(context.Background(), strings.NewReader(text), options, func(e *graphwindow.Estimate) error {
		r.estimates = append(r.estimates, graphwindow.Estimate{ID: e.ID, Status: e.Status, Pose: slices.Clone(e.Pose), Sigma: slices.Clone(e.Sigma), Behind: e.Behind})
		return nil
	})
	return r
}

// A drive writes a few lines for each pose: odometry, an edge back to the third pose before, and sightings
// of the last three landmarks. With an origin, there are priors in place of a held pose.
type drive struct {
	planar bool
	origin float64
}

func (d drive) steps(count int) (steps []string) {
	rng := rand.New(rand.NewPCG(1, 2))
	dimensions, motion, information := 3, []float32{4, 0, 0.2, 0.02, -0.03, 0.1}, " 400 30 0 0 0 9 900 0 0 0 0 400 0 0 0 4e4 0 0 4e4 0 9e4\n"
	edge, sighting, prior, fix, ofPoint := "EDGE_SE3:QUAT %d %d", "EDGE_SE3_TRACKXYZ %d %d 0", "EDGE_SE3_PRIOR %d 1", "EDGE_SE3_XYZ_PRIOR %d 0", " 100 5 0 200 0 100\n"
	text := "PARAMS_SE3OFFSET 0 0 0 0 0 0 0 1\nPARAMS_SE3OFFSET 1 0.5 0 0.25 0 0 0 1\n"
	if d.planar {
		dimensions, motion, information, text = 2, []float32{4, 0, 0.1}, " 400 30 9 900 0 4e4\n", ""
		edge, sighting, prior, fix, ofPoint = "EDGE_SE2 %d %d", "EDGE_SE2_XY %d %d", "EDGE_PRIOR_SE2 %d", "EDGE_PRIOR_SE2_XY %d", " 100 5 200\n"
	}
	noisy := func(values []float32, origin float64) (numbers string) {
		values = slices.Clone(values)
		for _, c := range values[:dimensions] {
			numbers += fmt.Sprintf(" %.5f", float64(c)+origin+0.04*rng.NormFloat64())
		}
		turn := values[dimensions:]
		for i := range turn {
			turn[i] += float32(0.005 * rng.NormFloat64())
		}
		if len(turn) == 3 {
			angle := math.Hypot(float64(turn[0]), math.Hypot(float64(turn[1]), float64(turn[2])))
			sin := float32(math.Sin(angle/2) / angle)
			turn = []float32{sin * turn[0], sin * turn[1], sin * turn[2], float32(math.Cos(angle / 2))}
		}
		return numbers + " " + strings.Trim(fmt.Sprint(turn), "[]")
	}
	poses, seen := [][]float32{make([]float32, len(motion))}, make([]float32, len(motion))
	for k := range count {
		if k > 0 {
			poses = append(poses, slices.Clone(motion))
			rigid.Compose(poses[k], poses[k-1], motion)
			text = fmt.Sprintf(edge, k-1, k) + noisy(motion, 0) + information
		}
		if k >= 3 {
			rigid.Between(seen, poses[k], poses[k-3])
			text += fmt.Sprintf(edge, k, k-3) + noisy(seen, 0) + information
		}
		for of := max(k-2, 0); of <= k; of++ {
			rigid.Between(seen, poses[k], poses[of])
			text += fmt.Sprintf(sighting, k, 1_000_000+of) + noisy(seen[:dimensions], 0) + ofPoint
		}
		if d.origin != 0 && k%8 == 0 {
			sensor := slices.Clone(poses[k])
			if !d.planar {
				rigid.Compose(sensor, sensor, []float32{0.5, 0, 0.25, 0, 0, 0})
			}
			text += fmt.Sprintf(prior, k) + noisy(sensor, d.origin) + information
		} else if d.origin != 0 && k%4 == 0 {
			text += fmt.Sprintf(fix, k) + noisy(poses[k][:dimensions], d.origin) + ofPoint
		}
		steps = append(steps, text)
	}
	return steps
}

// requireBatch holds an estimate against the whole solution of all the lines up to its pose.
func requireBatch(t *testing.T, text string, e graphwindow.Estimate) {
	g, err := g2o.Read(strings.NewReader(text), nil)
	require.NoError(t, err)
	p := g.Problem()
	optimizer, err := graph.NewOptimizer(p, graph.Options{})
	require.NoError(t, err)
	require.Equal(t, lm.Converged, optimizer.Solve(p).Status)
	size := len(e.Sigma)
	covariances := make([]float32, size*size*len(p.Poses))
	require.NoError(t, optimizer.Covariances(covariances, p))
	g.Update(p)
	at := slices.IndexFunc(g.Vertices, func(v g2o.Vertex) bool { return v.ID == e.ID })
	want, dimensions := g.Vertices[at], size/3+1
	for j, sigma := range e.Sigma {
		require.InEpsilon(t, math.Sqrt(float64(covariances[at*size*size+j*(size+1)])), sigma, 0.02, "sigma %d of pose %d", j, e.ID)
		switch tenth := float64(sigma) / 10; {
		case j < dimensions:
			require.InDelta(t, want.Position[j], e.Pose[j], tenth, "pose %d", e.ID)
		case g.Planar:
			require.InDelta(t, 0, math.Remainder(want.Angle-e.Pose[j], 2*math.Pi), tenth)
		default:
			require.InDelta(t, want.Quaternion[j-3]*math.Copysign(1, want.Quaternion[3]*e.Pose[6]), e.Pose[j], tenth)
		}
	}
	require.Equal(t, "converged", e.Status)
}

func TestTheNewestPoseIsThatOfTheWholeGraph(t *testing.T) {
	for _, d := range []drive{{true, 0}, {false, 0}, {true, 5412345.678}, {false, 5412345.678}} {
		if testing.Short() && d.origin == 0 {
			continue
		}
		steps := d.steps(45)
		r := play(strings.Join(steps, ""), graphwindow.Options{Size: 3})
		require.NoError(t, r.err)
		require.Equal(t, graphwindow.Totals{Poses: 45, Edges: r.Edges}, r.Totals)
		for _, k := range []int{1, 4, 23, 44} {
			requireBatch(t, strings.Join(steps[:k+1], ""), r.estimates[k])
		}
		slices.Reverse(steps[1:])
		reversed := play(strings.Join(steps, ""), graphwindow.Options{Size: 3})
		require.Equal(t, r, reversed, "a file may be in any order")
	}
}

const unit = " 100 0 0 100 0 100\n"

func TestEdgesThatReachBehindAreCounted(t *testing.T) {
	const text = "VERTEX_SE2 10 0.1 5412345.678 7\nVERTEX_SE2 20 0 0 0\nVERTEX_SE2 30 0 0 0\nVERTEX_SE2 40 0 0 0\nVERTEX_SE2 50 8 9 0\n" +
		"EDGE_SE2 10 20 1 0 0" + unit + "EDGE_SE2 20 30 1 0 0" + unit + "EDGE_SE2 30 40 1 0 0" + unit +
		"EDGE_SE2 40 10 5 5 0" + unit + "EDGE_SE2 10 30 2 0 0" + unit + "EDGE_SE2 20 50 1 0 0" + unit
	r := play(text, graphwindow.Options{Size: 2})
	require.NoError(t, r.err)
	require.Equal(t, graphwindow.Totals{Poses: 5, Edges: 6, Behind: 2}, r.Totals)
	require.Equal(t, graphwindow.Estimate{ID: 10, Status: "converged", Pose: []float64{0.1, 5412345.678, 7}, Sigma: make([]float32, 3)}, r.estimates[0])
	require.InDeltaSlice(t, []float64{0.1 + 3*math.Cos(7), 5412345.678 + 3*math.Sin(7), 7 - 2*math.Pi}, r.estimates[3].Pose, 1e-5)
	open := float32(math.Inf(1))
	require.Equal(t, graphwindow.Estimate{ID: 50, Status: "unanchored", Pose: r.estimates[4].Pose, Sigma: []float32{open, open, open}, Behind: 1}, r.estimates[4])
	require.Equal(t, r, play(text, graphwindow.Options{Size: 2, IsLive: true}), "a saved file through a pipe")
}

func TestKnownLandmarksAndFixesHoldTheirPlaces(t *testing.T) {
	const ofPoint = " 1e4 0 1e4\n"
	for name, known := range map[string]string{
		"held":     "FIX 90 91\n",
		"surveyed": "EDGE_PRIOR_XY 90 1000 10" + ofPoint + "EDGE_POINTXY 90 91 10 0" + ofPoint,
	} {
		// The odometry is 10% long, and the landmarks are out of sight for longer than the window.
		text := "VERTEX_XY 90 1000 10\nVERTEX_XY 91 1010 10\n" + known
		for k := range 12 {
			if text += fmt.Sprintf("VERTEX_SE2 %d 1000.5 0 0.1\n", k); k > 0 {
				text += fmt.Sprintf("EDGE_SE2 %d %d 1.1 0 0", k-1, k) + unit
			}
			if k%11 == 0 {
				text += fmt.Sprintf("EDGE_SE2_XY %d 90 %d 10%sEDGE_SE2_XY %[1]d 91 %[4]d 10%[3]s", k, -k, ofPoint, 10-k)
			}
		}
		r := play(text, graphwindow.Options{Size: 2})
		require.NoError(t, r.err, name)
		require.Zero(t, r.Unused+r.Behind, name)
		require.InDeltaSlice(t, []float64{1011, 0, 0}, r.estimates[11].Pose, 0.02, name)
		requireBatch(t, text, r.estimates[11])
	}

	// Position fixes in UTM, written as edges from a held origin, count after that has left.
	text := "VERTEX_SE2 0 0 0 0\n"
	for k := 1; k < 7; k++ {
		if text += fmt.Sprintf("VERTEX_SE2 %d 0 0 0\nEDGE_SE2 0 %[1]d %.3f 5412345.678 0 2500 0 0 2500 0 1e-9\n", k, 412345.678+float64(k)); k > 1 {
			text += fmt.Sprintf("EDGE_SE2 %d %d 1.01 0 0", k-1, k) + unit
		}
	}
	r := play(text, graphwindow.Options{Size: 2})
	require.NoError(t, r.err)
	require.Zero(t, r.Behind)
	requireBatch(t, text, r.estimates[6])
}

func TestMoreLandmarksThanThePriorKeeps(t *testing.T) {
	if testing.Short() {
		t.Skip("a prior of over a hundred parameters")
	}
	var text strings.Builder
	for k := range 8 {
		for of := range 150 {
			fmt.Fprintf(&text, "EDGE_SE2_XY %d %d %d %d 100 0 100\n", k, 100+of, of%15-k, of/15)
		}
	}
	r := play(text.String(), graphwindow.Options{Size: 2})
	require.NoError(t, r.err)
	require.Zero(t, r.Unused)
	require.InDeltaSlice(t, []float64{7, 0, 0}, r.estimates[7].Pose, 1e-3)
}

func TestALossRefusesAFalseEdge(t *testing.T) {
	const text = "EDGE_SE2 0 1 1 0 0" + unit + "EDGE_SE2 1 2 1 0 0" + unit + "EDGE_SE2 0 2 2 0 0" + unit + "EDGE_SE2 0 2 32 0 0" + unit
	require.InDelta(t, 2, play(text, graphwindow.Options{Size: 2, Solver: lm.Options{Loss: lm.Cauchy(1)}}).estimates[2].Pose[0], 0.01)
	require.InDelta(t, 14, play(text, graphwindow.Options{Size: 2}).estimates[2].Pose[0], 0.01)
}

// The writer waits for each pose's line before it sends the next, so this would hang if any were held back.
func TestALivePipeGetsEachPoseAtOnce(t *testing.T) {
	reader, writer := io.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	xs, done := make(chan float64), make(chan run)
	go func() {
		var r run
		r.Totals, r.err = graphwindow.Play(ctx, reader, graphwindow.Options{Size: 2, IsLive: true}, func(e *graphwindow.Estimate) error {
			xs <- e.Pose[0]
			return nil
		})
		done <- r
	}()
	for _, c := range []struct {
		lines string
		x     float64
	}{
		{"VERTEX_SE2 0 5 0 0\n", 5},
		{"VERTEX_SE2 1 0 0 0\nEDGE_SE2 0 1 1 0 0" + unit, 6},
		{"EDGE_SE2 0 1 2 0 0" + unit + "EDGE_SE2 1 2 1 0 0" + unit, 7.5}, // the first is late
		{"EDGE_SE2 2 3 1 0 0" + unit, 8.5},
		{"EDGE_SE2 0 1 9 0 0" + unit + "EDGE_SE2 3 4 1 0 0" + unit, 9.5}, // and this one too late
	} {
		_, err := io.WriteString(writer, c.lines)
		require.NoError(t, err)
		require.InDelta(t, c.x, <-xs, 1e-4)
	}
	cancel()
	r := <-done
	require.ErrorIs(t, r.err, context.Canceled)
	require.Equal(t, graphwindow.Totals{Poses: 5, Edges: 6, Behind: 1}, r.Totals)
	require.NoError(t, writer.Close())
}

func TestALongStreamTakesNoMoreMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("thousands of poses")
	}
	const count = 4000
	text := strings.Join(drive{planar: true}.steps(count), "")
	var heaps []int64
	_, err := graphwindow.Play(t.Context(), strings.NewReader(text), graphwindow.Options{Size: 3, IsLive: true}, func(e *graphwindow.Estimate) error {
		if int(e.ID) == count/10 || int(e.ID) == count*9/10 {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			heaps = append(heaps, int64(stats.HeapAlloc))
		}
		return nil
	})
	require.NoError(t, err)
	require.Less(t, heaps[1]-heaps[0], int64(100_000))
}

func TestBadInputNamesItsPlace(t *testing.T) {
	const start = "EDGE_SE2 0 1 1 0 0" + unit + "EDGE_SE2 1 2 1 0 0" + unit
	for _, c := range []struct {
		want, text string
		isLive     bool
		poses      int
	}{
		{"no poses", "# nothing\n", false, 0},
		{"line 3: unknown tag", start + "NONSENSE\n", false, 0},
		{"line 3: unknown tag", start + "NONSENSE\n", true, 3},
		{"line 3: vertex 2 is both a pose and a point", start + "EDGE_SE2_XY 1 2 1 1 1 0 1\n", false, 0},
		{"line 2: vertex 1 is defined twice", "VERTEX_SE2 1 0 0 0\nVERTEX_SE2 1 0 0 0\n", false, 0},
		{"line 3: vertex 0 comes after vertex 1", start + "VERTEX_SE2 0 0 0 0\n", true, 3},
		{"line 1: offset 3 is missing", "EDGE_SE2_OFFSET 0 1 3 3 1 0 0" + unit, false, 0},
		{"at vertex 2: the errors or their derivatives overflow", start + "EDGE_SE2 0 2 0 0 0 1 0 0 1 0 1\nEDGE_SE2 2 0 1e38 0 0 1e38 0 0 1 0 1\n", false, 2},
	} {
		r := play(c.text, graphwindow.Options{Size: 2, IsLive: c.isLive})
		require.ErrorContains(t, r.err, c.want)
		require.Len(t, r.estimates, c.poses, c.want)
	}
	require.ErrorContains(t, play(start, graphwindow.Options{Size: 2, Solver: lm.Options{MaxBytes: 1000}}).err, "send them through a pipe")
}
