package main

import (
	"encoding/json"
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/formats/g2o"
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

func TestGraphRefusals(t *testing.T) {
	for _, c := range []struct {
		status      int
		want, input string
		args        []string
	}{
		{cli.ExitFailure, "no edges join vertex 40 to a fixed one (1 of 4", graphSample + "VERTEX_SE2 40 0 0 0\n", nil},
		{cli.ExitFailure, "line 7: unknown tag", graphSample + "VERTEX_XY 5 0 0\n", nil},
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
