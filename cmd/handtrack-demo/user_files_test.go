package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/tracking/synthetic"
)

func runArguments(t *testing.T, args ...string) (status int, out, messages string) {
	var stdout, stderr strings.Builder
	status = program.Execute(t.Context(), cli.Streams{In: strings.NewReader(""), Out: &stdout, Err: &stderr}, args)
	return status, stdout.String(), stderr.String()
}

func TestRenderRefusesToOverwriteItsInput(t *testing.T) {
	root := t.TempDir()
	frames, alias, links := filepath.Join(root, "frames"), filepath.Join(root, "alias"), filepath.Join(root, "links")
	status, _, _ := runArguments(t, "ellipse", "--frames", "1", "--render", frames)
	require.Zero(t, status)
	picture := filepath.Join(frames, "frame-000000.png")
	before, err := os.ReadFile(picture)
	require.NoError(t, err)
	require.NoError(t, os.Mkdir(links, 0o777))
	if os.Symlink(frames, alias) != nil || os.Symlink(picture, filepath.Join(links, "0.png")) != nil {
		t.Skip("this system has no symbolic links")
	}
	for _, paths := range [][2]string{{frames, frames}, {frames, frames + "/new/.."}, {frames, alias}, {picture, frames}, {links, frames}} {
		status, _, messages := runArguments(t, "ellipse", paths[0], "--render", paths[1])
		assert.Equal(t, 2, status, paths)
		assert.Contains(t, messages, "holds the input")
	}
	after, err := os.ReadFile(picture)
	require.NoError(t, err)
	assert.Equal(t, before, after)
	status, _, messages := runArguments(t, "ellipse", frames, "--render", filepath.Join(frames, "seen"))
	assert.Zero(t, status, messages)
}

// meanDegreesApart compares the joint angles of two runs, frame by frame.
func meanDegreesApart(got, want []handLine) float64 {
	var sum, count float64
	for i, line := range got {
		for k, angle := range line.Angles {
			sum, count = sum+math.Abs(float64(angle-want[i].Angles[k])), count+1
		}
	}
	return sum / count * 180 / math.Pi
}

func TestNormalisedLandmarksNeedASize(t *testing.T) {
	var metres, normalised strings.Builder
	for frame := range 3 {
		joints := new(synthetic.Hand).Pose(60 + frame).Joints
		away := 0.15 * float32(frame) // which shrinks the hand in the picture
		for _, p := range joints {
			const focal = 1100
			fmt.Fprintf(&metres, "%g %g %g ", p[0], p[1], p[2])
			fmt.Fprintf(&normalised, "%g %g %g ", 0.5+focal*p[0]/(p[2]+away)/1280, 0.5+focal*p[1]/(p[2]+away)/720, focal*(p[2]-joints[0][2])/(joints[0][2]+away)/1280)
		}
		metres.WriteByte('\n')
		normalised.WriteByte('\n')
	}
	want, messages := handRun(t, 0, metres.String(), "--landmarks", "-")
	assert.NotContains(t, messages, "warning")
	got, _ := handRun(t, 0, normalised.String(), "--landmarks", "-", "--size", "1280x720")
	assert.Less(t, meanDegreesApart(got, want), 2.0)
	assert.Equal(t, "ok", got[2].Status)
	_, messages = handRun(t, 0, normalised.String(), "--landmarks", "-")
	assert.Contains(t, messages, "--size")
	_, messages = handRun(t, 0, metres.String(), "--landmarks", "-", "--hand", "left")
	assert.Contains(t, messages, "shaped like a right hand")
}

func TestUserFiles(t *testing.T) {
	data := testkit.LongData(t, "user-files")
	path := func(name string) string { return filepath.Join(data, name) }
	world, err := os.ReadFile(filepath.Join(testkit.Data(t, "hand-landmarks"), "world-3d.csv"))
	require.NoError(t, err)
	for _, c := range []struct {
		args, message string
		frames        int
	}{
		{"normalised-1280x720.csv --size 1280x720", "", 40}, {"left-hand.csv", "", 40}, {"two-hands.csv --hand left", "two hands", 20},
		{"one-landmark-a-row.csv", "", 10}, {"text-label-first.csv", "", 5}, {"label-last-3d.csv", "columns 1 to 63", 10},
		{"planar-landmarks.csv", "then y0", 10}, {"pandas-landmarks.csv", "", 5},
	} {
		first := filepath.Join(t.TempDir(), "first.csv")
		require.NoError(t, os.WriteFile(first, []byte(strings.Join(strings.SplitAfter(string(world), "\n")[:c.frames], "")), 0o600))
		want, _ := handRun(t, 0, "", "--landmarks", first)
		args := strings.Fields(c.args)
		got, messages := handRun(t, 0, "", append(args[1:], "--landmarks", path(args[0]))...)
		require.Len(t, got, c.frames, c.args)
		assert.Contains(t, messages, c.message)
		assert.Less(t, meanDegreesApart(got, want), 1.0, c.args)
	}
	for name, frames := range map[string]int{
		"pandas-points.csv": 1, "pandas-points-index.csv": 1, "imagej-slices.csv": 3, "time-column.csv": 3, "imagej-xm-ym.csv": 1, "opencv-contour.json": 1,
		"eye-10bit": 1, "eye-jpeg": 3, "eye-mixed": 4,
	} {
		_, out, messages := runArguments(t, "ellipse", "--json", path(name))
		require.Equal(t, frames, strings.Count(out, `"ok"`), messages)
		var fit struct{ CX, CY, A, B float64 }
		require.NoError(t, json.NewDecoder(strings.NewReader(out)).Decode(&fit))
		if strings.HasPrefix(name, "eye") {
			assert.InDeltaSlice(t, []float64{48, 46}, []float64{fit.CX, fit.CY}, 0.3, name)
		} else {
			assert.InDeltaSlice(t, []float64{40, 25}, []float64{fit.A, fit.B}, 0.3, name)
		}
	}
}
