package main

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/stretchr/testify/require"
)

func Example() {
	folder, _ := os.MkdirTemp("", "fit32")
	defer os.RemoveAll(folder)
	b := filepath.Join(folder, "b.mtx")
	os.WriteFile(b, []byte(arrayBanner+"3 1\n1\n3\n5\n"), 0o644)
	var out strings.Builder
	program.Execute(context.Background(), cli.Streams{In: strings.NewReader(lineMatrix), Out: &out, Err: os.Stderr}, []string{"lstsq", "-", b})
	os.Stdout.WriteString(out.String()[:strings.Index(out.String(), "residual")])
	// Output:
	// structure  Dense(3, 2)
	// rank       2 of 2: full rank
}

const (
	arrayBanner = "%%MatrixMarket matrix array real general\n"
	lineMatrix  = arrayBanner + "3 2\n1\n1\n1\n0\n1\n2\n"
)

func execute(t *testing.T, input string, args ...string) (status int, out, messages string) {
	var stdout, stderr strings.Builder
	status = program.Execute(t.Context(), cli.Streams{In: strings.NewReader(input), Out: &stdout, Err: &stderr}, args)
	return status, stdout.String(), stderr.String()
}

func tempFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "m.mtx")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func TestLstsqWithTwoRightHandSides(t *testing.T) {
	x := filepath.Join(t.TempDir(), "x.mtx")
	status, out, messages := execute(t, lineMatrix, "--json", "lstsq", "-", tempFile(t, arrayBanner+"3 2\n1\n3\n5\n0\n3\n0\n"), "--out", x)
	require.Zero(t, status, messages)
	lines := json.NewDecoder(strings.NewReader(out))
	for _, want := range [][]float64{{1, 2, 0}, {1, 0, 2.44949}} {
		var got struct {
			Rank     int
			Residual float64
			X        []float64
		}
		require.NoError(t, lines.Decode(&got))
		require.Equal(t, 2, got.Rank)
		require.InDeltaSlice(t, want, append(got.X, got.Residual), 1e-5)
	}
	text, err := os.ReadFile(x)
	require.NoError(t, err)
	require.Contains(t, string(text), arrayBanner+"2 2\n")
}

func TestLstsqLeastNormWithItsEstimates(t *testing.T) {
	status, out, messages := execute(t, arrayBanner+"1 2\n3\n4\n", "lstsq", "--min-norm", "--json", "-", tempFile(t, arrayBanner+"1 1\n25\n"))
	require.Zero(t, status, messages)
	var got struct {
		Condition, Error float64
		X                []float64
	}
	require.NoError(t, json.Unmarshal([]byte(out), &got))
	require.InDelta(t, 1, got.Condition, 0.01)
	require.Less(t, got.Error, 1e-12)
	require.InDeltaSlice(t, []float64{3, 4}, got.X, 5*got.Error)
}

func TestExitStatuses(t *testing.T) {
	a := tempFile(t, lineMatrix)
	for _, c := range []struct {
		status      int
		want, input string
		args        []string
	}{
		{2, "a command is needed", "", nil},
		{2, "no command in", "", []string{"solve"}},
		{2, "two files are needed", "", []string{"lstsq", a}},
		{1, "b is 2 by 1", arrayBanner + "2 1\n1\n1\n", []string{"lstsq", a, "-"}},
		{1, "line 2: a matrix of this size needs", "%%MatrixMarket matrix coordinate real general\n200000000 5 1\n", []string{"lstsq", "--max-memory", "1GB", "-", a}},
		{2, "no benchmark", "", []string{"bench", "lu"}},
		{2, "does not have the form", "", []string{"bench", "qr", "64"}},
		{2, "needs more than the limit", "", []string{"bench", "qr", "99999x99999"}},
	} {
		status, _, messages := execute(t, c.input, c.args...)
		require.Equal(t, c.status, status, messages)
		require.Contains(t, messages, c.want)
	}
}

func TestBenchKeepsItsContract(t *testing.T) {
	status, out, messages := execute(t, "", "bench", "ellipse", "500", "--json", "--time", "0")
	require.Zero(t, status, messages)
	var line map[string]any
	require.NoError(t, json.Unmarshal([]byte(out), &line))
	require.Subset(t, line, map[string]any{"name": "ellipse", "size": "500", "allocs": 0.0})
	require.LessOrEqual(t, line["rms"], 1e-5)
	require.Positive(t, line["seconds"])
	require.Positive(t, line["iterations"])

	_, out, _ = execute(t, "", "bench", "qr", "32x8", "--benchstat", "--time", "0")
	require.Regexp(t, `\nBenchmarkSuite/qr/32x8\t3\t\d+ ns/op\t0 allocs/op`, out)
}
