package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/formats/bal"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// bundleSample returns a BAL file of three cameras in a row, far from the origin, whose
// measurements are a little off.
func bundleSample() string {
	const far = 5e6
	var p bal.Problem
	for c := range 3 {
		p.Cameras = append(p.Cameras, bal.Camera{Translation: bal.Vector{-far - float64(c), 0, 0}, Focal: 400})
	}
	for i := range 40 {
		x, y, depth := 1+2*math.Sin(float64(i)), 2*math.Cos(3*float64(i)), 5+float64(i%7)/2
		p.Points = append(p.Points, bal.Vector{far + x + 0.004, y, -depth})
		for c := range 3 {
			noise := 0.1 * math.Sin(float64(17*i+5*c))
			p.Observations = append(p.Observations, bal.Observation{Camera: int32(c), Point: int32(i), X: 400*(x-float64(c))/depth + noise, Y: 400*y/depth - noise})
		}
	}
	slices.Reverse(p.Observations)
	var text strings.Builder
	_ = p.Write(&text) // a Builder cannot fail
	return text.String()
}

func bundleCommand(ctx context.Context, input string, args ...string) (status int, out, messages string) {
	var stdout, stderr strings.Builder
	status = program.Execute(ctx, cli.Streams{In: strings.NewReader(input), Out: &stdout, Err: &stderr}, append([]string{"bundle"}, args...))
	return status, stdout.String(), stderr.String()
}

// bundleCosts runs the command with --json, and returns each iteration's cost.
func bundleCosts(t *testing.T, input string, args ...string) (costs []float64) {
	t.Helper()
	status, out, messages := bundleCommand(t.Context(), input, append(args, "--json")...)
	require.Equal(t, cli.ExitOK, status, messages)
	for text := range strings.Lines(out) {
		var line struct {
			Iteration     int
			Cost, Seconds float64
		}
		require.NoError(t, json.Unmarshal([]byte(text), &line))
		require.Equal(t, len(costs), line.Iteration)
		costs = append(costs, line.Cost)
	}
	return costs
}

func TestBundleOutputReadsBackAtItsCost(t *testing.T) {
	t.Chdir(t.TempDir())
	for out, flags := range map[string]string{
		"a.txt": "--objective l2", "b.txt.gz": "--objective l2 --method more --fix-intrinsics --workers 2",
		"c.txt": "--objective qrkit --graduate --method qr-cholesky", "d.txt": "--objective qrkit --robust root --plain-steps --method cholesky",
	} {
		args := strings.Fields(flags)
		costs := bundleCosts(t, bundleSample(), append(args, "-", "--iterations", "30", "--out", out)...)
		assert.Less(t, slices.Min(costs), costs[0]/4, flags)
		again := bundleCosts(t, "", args[0], args[1], out, "--iterations", "0")
		require.Len(t, again, 1)
		assert.InEpsilon(t, costs[len(costs)-1], again[0], 1e-3, flags)
	}
}

func TestBundleComparesMethodsAndDraws(t *testing.T) {
	t.Chdir(t.TempDir())
	status, out, _ := bundleCommand(t.Context(), bundleSample(), strings.Fields("- --method all --iterations 4 --target 3,0 --plot cost.svg --ply scene.ply")...)
	assert.Equal(t, cli.ExitOK, status)
	assert.Regexp(t, `^method +least cost +seconds / iterations +to 3 +to 0\n(\S+ +0\.\d+ +[\d.]+ / \d +[\d.]+ / 1 +-\n){4}$`, out)
	plot, _ := os.ReadFile("cost.svg")
	assert.Equal(t, 4, strings.Count(string(plot), "<polyline"))
	cloud, _ := os.ReadFile("scene.ply")
	assert.Contains(t, string(cloud), "element vertex 43\n")
}

func TestBundleCanWriteToStandardOutput(t *testing.T) {
	_, out, messages := bundleCommand(t.Context(), bundleSample(), "-", "--out", "-", "--iterations", "2")
	assert.Contains(t, messages, "iteration 2 ")
	_, err := bal.Read(strings.NewReader(out), nil)
	assert.NoError(t, err)
}

// bundleInterrupter cancels a run when it prints its first line.
type bundleInterrupter struct{ cancel func() }

func (b bundleInterrupter) Write(p []byte) (int, error) {
	b.cancel()
	return len(p), nil
}

func TestBundleKeepsItsWorkWhenInterrupted(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.txt")
	ctx, cancel := context.WithCancel(t.Context())
	var messages strings.Builder
	streams := cli.Streams{In: strings.NewReader(bundleSample()), Out: bundleInterrupter{cancel}, Err: &messages}
	assert.Equal(t, cli.ExitOK, program.Execute(ctx, streams, []string{"bundle", "-", "--out", path}))
	assert.Contains(t, messages.String(), "(stopped)")
	assert.FileExists(t, path)
}

func TestBundleFailuresLeaveNoFile(t *testing.T) {
	t.Chdir(t.TempDir())
	sample := bundleSample()
	for _, c := range []struct {
		input, flags string
		status       int
		want         string
	}{
		{sample[:len(sample)/2], "-", cli.ExitFailure, "truncated"},
		{"1 1 1\n0 5 0 0", "-", cli.ExitFailure, "line 2 (observation 1 of 1): point index 5 is out of range"},
		{"0 0 0", "-", cli.ExitFailure, "no observations"},
		{"1 1 1 0 0 1 1  0 0 0 0 0 -1 1e38 1e38 0  1 1 0", "-", cli.ExitFailure, "overflow"},
		{"1 1 70000000", "- --max-memory 1GB", cli.ExitFailure, "need 5600.0 MB"},
		{sample, "- --max-memory 20kB", cli.ExitFailure, "needs at least"},
		{sample, "- --plot missing/cost.svg", cli.ExitFailure, "missing"},
		{sample, "absent.txt", cli.ExitFailure, "absent.txt"},
		{sample, "", cli.ExitUsage, "want one BAL file"},
		{sample, "- --method lu", cli.ExitUsage, "want qr, more"},
		{sample, "- --objective l1", cli.ExitUsage, "want l2 or qrkit"},
		{sample, "- --iterations -1", cli.ExitUsage, "negative"},
		{sample, "- --ply out.txt", cli.ExitUsage, "different files"},
		{sample, "- --out out.bz2", cli.ExitUsage, "bzip2"},
	} {
		status, _, messages := bundleCommand(t.Context(), c.input, strings.Fields("--out out.txt "+c.flags)...)
		assert.Equal(t, c.status, status, c.want)
		assert.Contains(t, messages, c.want)
		left, _ := os.ReadDir(".")
		assert.Empty(t, left, c.want)
	}
}

func TestBundleOnPublishedProblems(t *testing.T) {
	folder := testkit.LongData(t, "bal")
	const trafalgar, ladybug = "21-11315", "49-7776"
	for _, c := range []struct {
		problem, flags string
		start, goal    float64
	}{
		{trafalgar, "--iterations 6", 4413239, 30378.6 * 1.001},
		{ladybug, "--iterations 12", 850912, 13344.3 * 1.001},
		{trafalgar, "--objective qrkit --iterations 6", 1884.92, 1463.5},
		{trafalgar, "--objective qrkit --graduate --iterations 100", 1884.92, 1100},
	} {
		path := filepath.Join(folder, fmt.Sprintf("problem-%s-pre.txt.bz2", c.problem))
		costs := bundleCosts(t, "", append(strings.Fields(c.flags), path)...)
		assert.InEpsilon(t, c.start, costs[0], 2e-5, c.flags)
		assert.LessOrEqual(t, costs[len(costs)-1], c.goal, "%s %s", c.problem, c.flags)
	}
}
