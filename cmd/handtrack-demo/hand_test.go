package main

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

type handLine struct {
	Frame  int
	Status string
	Joints [][3]float32
	Angles []float32
	Pixels [][2]float32
	Hand   string
	Seen   []float32
	Palm   struct{ Position, Rotation []float32 }
	Pinch  []float32
	Grab   float32
	Error  float32
}

// handRun runs the hand subcommand with --json, and returns its lines and its messages.
func handRun(t *testing.T, wantStatus int, input string, args ...string) (lines []handLine, messages string) {
	t.Helper()
	var out, errs strings.Builder
	streams := cli.Streams{In: strings.NewReader(input), Out: &out, Err: &errs}
	require.Equal(t, wantStatus, program.Execute(t.Context(), streams, append([]string{"hand", "--json"}, args...)), errs.String())
	for text := range strings.Lines(out.String()) {
		var line handLine
		require.NoError(t, json.Unmarshal([]byte(text), &line))
		if slices.Contains(args, "both") {
			require.Equal(t, len(lines)/2, line.Frame)
			require.Equal(t, hand.Side(len(lines)%2).String(), line.Hand)
		} else {
			require.Equal(t, len(lines), line.Frame)
		}
		lines = append(lines, line)
	}
	return lines, errs.String()
}

func handRequireNear(t *testing.T, line handLine, truth hand.Pose) {
	t.Helper()
	require.Equal(t, "ok", line.Status)
	require.Len(t, line.Angles, hand.AngleCount)
	require.Len(t, line.Joints, hand.JointCount)
	fitted := hand.Pose{Joints: [hand.JointCount][3]float32(line.Joints)}
	require.Less(t, synthetic.MeanError(&fitted, &truth), float32(0.008))
}

func TestHandDemoReportsErrorSpeedAndWorkspace(t *testing.T) {
	status, out, _ := runLine(t, "", "--frames 3")
	require.Zero(t, status)
	assert.Regexp(t, `(?s)synthetic.*3 frames \(3 ok\).*median.*mean joint error: [1-7]\.\d mm.*workspace: \d+ bytes`, out)
}

func TestHandTracksRawFramesAndKeepsAProfile(t *testing.T) {
	scene := synthetic.Hand{Side: hand.Left}
	raw := make([]byte, 2*synthetic.HandWidth*synthetic.HandHeight) // an empty frame comes first
	for i := range 3 {
		depth, _ := scene.Frame(i)
		raw, _ = binary.Append(raw, binary.LittleEndian, depth)
	}
	dir := t.TempDir()
	profile := filepath.Join(dir, "me.json")
	for _, extra := range [][]string{{"--save-profile", profile}, {"--profile", profile, "--smooth", "3", "--render", filepath.Join(dir, "seen")}} {
		lines, _ := handRun(t, 0, string(raw),
			append(extra, "--raw", "z16", "--size", "320x240", "--intrinsics", "240,240,159.5,119.5", "-")...)
		require.Len(t, lines, 4)
		assert.Equal(t, handLine{Status: "lost"}, lines[0])
		handRequireNear(t, lines[3], scene.Pose(2))
		assert.Equal(t, "left", lines[3].Hand)
		assert.InDeltaSlice(t, []float32{1, 1, 1, 1, 1}, lines[3].Seen, 0.35)
	}
	pictures, err := os.ReadDir(filepath.Join(dir, "seen"))
	require.NoError(t, err)
	assert.Len(t, pictures, 4)
}

func TestHandGivesALineForEachOfBothHands(t *testing.T) {
	for _, extra := range [][]string{nil, {"--smooth", "3"}} {
		lines, _ := handRun(t, 0, "", append(extra, "--hand", "both", "--frames", "3")...)
		require.Len(t, lines, 6)
		for _, line := range lines[4:] {
			assert.Equal(t, "ok", line.Status)
			assert.Less(t, line.Error, float32(0.008))
		}
	}
	empty := string(make([]byte, 2*16*16))
	lines, _ := handRun(t, 0, empty, "--hand", "both", "--raw", "z16", "--size", "16x16", "--fov", "60", "-")
	assert.Equal(t, []handLine{{Status: "lost", Hand: "right"}, {Status: "lost", Hand: "left"}}, lines)
}

func TestHandGivesThePalmPinchAndGrab(t *testing.T) {
	const halfClosed = 105
	truth := new(synthetic.Hand).Pose(halfClosed)
	var row strings.Builder
	for _, p := range truth.Joints {
		fmt.Fprintf(&row, "%g %g %g ", p[0], p[1], p[2])
	}
	lines, _ := handRun(t, 0, row.String()+"\n", "--landmarks", "-")
	position, rotation := truth.Palm()
	pinch := truth.Pinch()
	assert.InDeltaSlice(t, position[:], lines[0].Palm.Position, 0.003)
	assert.InDeltaSlice(t, rotation[:], lines[0].Palm.Rotation, 0.06)
	assert.InDeltaSlice(t, pinch[:], lines[0].Pinch, 0.005)
	assert.InDelta(t, truth.Grab(), lines[0].Grab, 0.1)
}

func TestHandTracksPoints(t *testing.T) {
	depth, truth := new(synthetic.Hand).Frame(0)
	var text strings.Builder
	text.WriteString("frame,x,y,z\n")
	for frame := range 3 {
		for i, d := range depth {
			if x, y, z := float32(i%synthetic.HandWidth), float32(i/synthetic.HandWidth), float32(d)/1000; d > 0 && d < 600 && i%3 == 0 {
				in := synthetic.HandIntrinsics()
				fmt.Fprintf(&text, "%d,%.4f,%.4f,%.4f\n", frame, (x-in.Cx)/in.Fx*z, (y-in.Cy)/in.Fy*z, z)
			}
		}
	}
	lines, _ := handRun(t, 0, text.String(), "--points", "-")
	require.Len(t, lines, 3)
	handRequireNear(t, lines[2], truth)
}

func TestHandFitsLandmarksThroughGaps(t *testing.T) {
	var scene synthetic.Hand
	var solid, flat strings.Builder
	const frames, gap = 9, 4
	for i := range frames {
		for _, p := range scene.Pose(i).Joints {
			fmt.Fprintf(&solid, "%g %g %g ", p[0], p[1], p[2])
			if i == 0 || i == gap {
				flat.WriteString("-1 -1 ")
			} else {
				fmt.Fprintf(&flat, "%g %g ", 300+500*p[0]/p[2], 300+500*p[1]/p[2])
			}
		}
		solid.WriteByte('\n')
		flat.WriteByte('\n')
	}
	lines, _ := handRun(t, 0, solid.String(), "--landmarks", "-", "--smooth", "4")
	require.Len(t, lines, frames)
	for i, line := range lines {
		handRequireNear(t, line, scene.Pose(i))
	}
	lines, messages := handRun(t, 0, flat.String(), "--landmarks", "-")
	assert.Contains(t, messages, "a camera was assumed")
	assert.Equal(t, "lost", lines[gap].Status)
	tip := scene.Pose(frames - 1).Joints[8]
	assert.InDelta(t, 300+500*tip[0]/tip[2], lines[frames-1].Pixels[8][0], 3)

	lines, messages = handRun(t, 1, solid.String()+"1 2 3\n", "--landmarks", "-", "--smooth", "4")
	assert.Len(t, lines, frames, "the rows before a bad one are kept")
	assert.Contains(t, messages, "10")
}

func TestHandExplainsBadUsage(t *testing.T) {
	for args, want := range map[string]string{
		"--hand three":                 "left or both",
		"--hand both --landmarks a":    "once with --hand right",
		"--depth-scale NaN":            "--depth-scale",
		"--smooth 1000":                "--smooth",
		"--points a --landmarks b":     "two inputs",
		"points.csv":                   "--points or --landmarks",
		".":                            "--intrinsics",
		"--intrinsics 240,240,160,120": "name a folder",
	} {
		_, messages := handRun(t, 2, "", strings.Fields(args)...)
		assert.Contains(t, messages, want)
	}
	bad := filepath.Join(t.TempDir(), "bad.json")
	require.NoError(t, os.WriteFile(bad, []byte("\ufeff"+`{"version":9}`), 0o600))
	_, messages := handRun(t, 1, "", "--profile", bad)
	assert.Contains(t, messages, "version 9")
	require.NoError(t, os.WriteFile(bad, []byte(strings.Repeat(" ", 1<<17)+"{}"), 0o600))
	_, messages = handRun(t, 1, "", "--profile", bad)
	assert.Contains(t, messages, "limit of 64 KiB")
	_, messages = handRun(t, 1, "0 0 0.4\n", "--points", "-", "--save-profile", bad)
	assert.Contains(t, messages, "was not written")
}
