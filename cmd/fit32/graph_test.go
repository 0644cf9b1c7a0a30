package main

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/formats/g2o"
	"github.com/fit32/fit32/tracking/graph"
	"github.com/stretchr/testify/require"
)

// Two measurements of 1 and one of 2.3 leave an error of 0.1 in each, and a cost of 1.5.
const graphSample = `VERTEX_SE2 10 500000.1 4400000.1 0
VERTEX_SE2 11 500001.5 4400000.3 0.1
VERTEX_SE2 12 500002.5 4400000.0 0
EDGE_SE2 10 11 1 0 0 100 0 0 100 0 100
EDGE_SE2 11 12 1 0 0 100 0 0 100 0 100
EDGE_SE2 10 12 2.3 0 0 100 0 0 100 0 100
`

func graphCosts(t *testing.T, input string, args ...string) (costs []float64) {
	status, out, messages := execute(t, input, append([]string{"graph", "--json"}, args...)...)
	require.Zero(t, status, messages)
	for line := range strings.Lines(out) {
		var got map[string]float64
		require.NoError(t, json.Unmarshal([]byte(line), &got))
		require.Equal(t, map[string]float64{"iteration": float64(len(costs)), "cost": got["cost"], "seconds": got["seconds"]}, got)
		costs = append(costs, got["cost"])
	}
	return costs
}

func TestGraphWritesItsResultAndPlot(t *testing.T) {
	folder := t.TempDir()
	in, out, plot := filepath.Join(folder, "a&b.g2o"), filepath.Join(folder, "out.g2o.gz"), filepath.Join(folder, "plot.svg")
	require.NoError(t, os.WriteFile(in, []byte(graphSample), 0o644))
	costs := graphCosts(t, "", in, "--out", out, "--plot", plot)
	require.InEpsilon(t, 1.5, costs[len(costs)-1], 1e-4)
	require.InEpsilonSlice(t, []float64{1.5}, graphCosts(t, "", out, "--iterations", "0"), 1e-4)

	text, err := os.ReadFile(plot)
	require.NoError(t, err)
	var document struct {
		Texts []string `xml:"text"`
	}
	require.NoError(t, xml.Unmarshal(text, &document))
	require.Subset(t, document.Texts, []string{"a&b.g2o", "before", "after"})

	status, written, _ := execute(t, graphSample, "graph", "-", "--out", "-")
	require.Zero(t, status)
	g, err := g2o.Read(strings.NewReader(written), nil)
	require.NoError(t, err)
	require.Equal(t, [3]float64{500000.1, 4400000.1}, g.Vertices[0].Position)
	require.InDeltaSlice(t, []float64{500002.3, 4400000.1, 0}, g.Vertices[2].Position[:], 1e-4)
	require.Len(t, g.Edges, 3)
}

func TestGraphLossAppliesToWholeEdges(t *testing.T) {
	const edge = "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 3 4 0\nEDGE_SE2 0 1 0 0 0 1 0 0 1 0 1\n"
	require.InEpsilon(t, 5-0.5, graphCosts(t, edge, "-", "--loss", "huber")[0], 1e-6)
	require.InEpsilon(t, 2*5-2, graphCosts(t, edge, "-", "--loss", "huber:2")[0], 1e-6)
}

func TestGraphFlagsChooseTheReadingAndTheStart(t *testing.T) {
	const turned = "VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1\nVERTEX_SE3:QUAT 1 0 0 0 0.6 0 0 0.8\nEDGE_SE3:QUAT 0 1 0 0 0 0 0 0 1 1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 1 0 0 1 0 1\n"
	require.InEpsilon(t, 0.18, graphCosts(t, turned, "-")[0], 1e-6)
	require.InEpsilon(t, 0.72, graphCosts(t, turned, "-", "--convention", "gtsam")[0], 1e-6)
	require.InEpsilon(t, 12, graphCosts(t, "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 3 1 0\nEDGE_SE2 0 1 0 0 0 1 2 0 1 0 1\n", "-", "--clip-information")[0], 1e-6)

	// The edges go once round a ring, and the vertices twice.
	var ring strings.Builder
	for k := range 12 {
		sin, cos := math.Sincos(float64(k) * math.Pi / 3)
		fmt.Fprintf(&ring, "VERTEX_SE2 %d %g %g %g\nEDGE_SE2 %[1]d %[5]d 1 0 0.5235988 100 0 0 100 0 100\n", k, sin, 1-cos, float64(k)*math.Pi/3, (k+1)%12)
	}
	for start, isStuck := range map[string]bool{"file": true, "linear": false, "auto": false} {
		costs := graphCosts(t, ring.String(), "-", "--start", start)
		require.Equal(t, isStuck, costs[len(costs)-1] > 1e-6, start)
	}
}

func TestGraphDrawsAndWritesLandmarksAndPriors(t *testing.T) {
	const text = "VERTEX_XY 5 0 0\n" + graphSample + "EDGE_SE2_XY 12 5 1 1 100 0 100\nEDGE_PRIOR_SE2 10 500000 4400000 0 1 0 0 1 0 1\n"
	plot := filepath.Join(t.TempDir(), "plot.svg")
	status, written, messages := execute(t, text, "graph", "-", "--out", "-", "--plot", plot)
	require.Zero(t, status, messages)
	require.Contains(t, messages, "4 vertices, 4 edges, 1 priors")
	g, err := g2o.Read(strings.NewReader(written), nil)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{500003.2, 4400001, 0}, g.Vertices[0].Position[:], 1e-3)
	require.Len(t, g.Priors, 1)
	drawn, err := os.ReadFile(plot)
	require.NoError(t, err)
	require.Equal(t, 2, strings.Count(string(drawn), "<circle"))
}

func TestGraphOutOfTimeBeforeAStepKeepsItsPoses(t *testing.T) {
	status, written, messages := execute(t, graphSample, "graph", "-", "--out", "-", "--budget", "1ns")
	require.Zero(t, status, messages)
	require.Contains(t, messages, "in 0 iterations")
	require.Contains(t, messages, "(out of time)")
	require.Contains(t, written, "VERTEX_SE2 11 500001.5 4.4000003e+06 0.1\n")
	require.InEpsilonSlice(t, graphCosts(t, graphSample, "-")[:1], graphCosts(t, graphSample, "-", "--budget", "1ns"), 1e-6)
}

func TestGraphFlopsGrowWithTheTangle(t *testing.T) {
	chain := graph.Problem{Planar: true, Poses: make([]graph.Pose, 300), Edges: []graph.Edge{{From: graph.World}}}
	for k := 1; k < 300; k++ {
		chain.Edges = append(chain.Edges, graph.Edge{From: k - 1, To: k})
	}
	plain, err := iterationFlops(chain, 0)
	require.NoError(t, err)
	for k := 1; k < 150; k++ {
		chain.Edges = append(chain.Edges, graph.Edge{From: k, To: 150 + k*k*k%149})
	}
	tangled, err := iterationFlops(chain, 0)
	require.NoError(t, err)
	require.Greater(t, tangled, 10*plain)
}

func TestGraphWindowPrintsEachPose(t *testing.T) {
	status, out, messages := execute(t, graphSample+"VERTEX_SE2 13 500003 4400000 0\n", "graph", "-", "--window", "1", "--json")
	require.Zero(t, status, messages)
	require.Contains(t, messages, "4 poses, 3 edges; 1 edges reach behind the window of 1")
	type estimate struct {
		Vertex, Behind int
		Status         string
		Pose           []float64
		Sigma          []*float64
		Seconds        *float64
	}
	var all []estimate
	for line := range strings.Lines(out) {
		all = append(all, estimate{})
		require.NoError(t, json.Unmarshal([]byte(line), &all[len(all)-1]))
	}
	require.Len(t, all, 4)
	require.Equal(t, []float64{500000.1, 4400000.1, 0}, all[0].Pose)
	got := all[2]
	require.Equal(t, estimate{12, 1, "converged", got.Pose, got.Sigma, got.Seconds}, got)
	require.InDeltaSlice(t, []float64{500002.1, 4400000.1, 0}, got.Pose, 1e-6)
	require.InDeltaSlice(t, []float64{math.Sqrt(0.02), math.Sqrt(0.03)}, []float64{*got.Sigma[0], *got.Sigma[1]}, 1e-4)
	require.NotNil(t, got.Seconds)
	require.Equal(t, make([]*float64, 3), all[3].Sigma)
}

func TestGraphRefusals(t *testing.T) {
	for _, c := range []struct {
		status      int
		want, input string
		args        []string
	}{
		{cli.ExitFailure, "no edges join vertex 40 to a fixed one (1 of 4", graphSample + "VERTEX_SE2 40 0 0 0\n", nil},
		{cli.ExitFailure, "line 7: unknown tag", graphSample + "VERTEX_PLANE 5 0 0\n", nil},
		{cli.ExitFailure, "--clip-information sets its negative eigenvalues to zero", graphSample + "EDGE_SE2 10 12 2 0 0 1 2 0 1 0 1\n", nil},
		{cli.ExitUsage, "want auto, file or linear", graphSample, []string{"--start", "odometry"}},
		{cli.ExitUsage, "poses from 1 to", graphSample, []string{"--window", "0"}},
		{cli.ExitUsage, "no --out or --plot", graphSample, []string{"--window", "5", "--out", "-"}},
		{cli.ExitUsage, "no --start", graphSample, []string{"--window", "5", "--start", "linear"}},
		{cli.ExitFailure, "--clip-information", "EDGE_SE2 10 12 2 0 0 1 2 0 1 0 1\n", []string{"--window", "5"}},
		{cli.ExitUsage, "want g2o or gtsam", graphSample, []string{"--convention", "ceres"}},
		{cli.ExitFailure, "overflow float32", graphSample + "EDGE_SE2 10 12 1e38 0 0 1e38 0 0 1 0 1\n", nil},
		{cli.ExitFailure, "--max-memory", graphSample, []string{"--max-memory", "1000"}},
		{cli.ExitUsage, "want huber", graphSample, []string{"--loss", "soft"}},
		{cli.ExitUsage, "different files", graphSample, []string{"--out", "-", "--plot", "-"}},
		{cli.ExitUsage, "want one g2o file", graphSample, []string{"other.g2o"}},
	} {
		status, _, messages := execute(t, c.input, append([]string{"graph", "-"}, c.args...)...)
		require.Equal(t, c.status, status, messages)
		require.Contains(t, messages, c.want)
	}
}
