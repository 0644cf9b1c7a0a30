package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// handRows reads the rows of a file that end in 63 numbers, as 21 points each.
func handRows(t *testing.T, path string) (rows [][21][3]float64) {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	for line := range strings.Lines(strings.ReplaceAll(string(text), ",", " ")) {
		if fields := strings.Fields(line); len(fields) >= 63 {
			var row [21][3]float64
			for i, field := range fields[len(fields)-63:] {
				row[i/3][i%3], err = strconv.ParseFloat(field, 64)
				require.NoError(t, err)
			}
			rows = append(rows, row)
		}
	}
	return rows
}

// handScore returns the mean joint error in millimetres, and the shares of frames that are ok, and ok but wrong.
func handScore(t *testing.T, lines []handLine, truth [][21][3]float64) (mean, ok, wrong float64) {
	const wrongFrom = 35 // millimetres of mean error in a frame
	require.Len(t, lines, len(truth))
	share := 1 / float64(len(lines))
	for i, line := range lines {
		require.Len(t, line.Joints, 21, "frame %d", i)
		var e float64
		for j, p := range line.Joints {
			q := truth[i][j]
			e += 1000 * math.Hypot(math.Hypot(float64(p[0])-q[0], float64(p[1])-q[1]), float64(p[2])-q[2]) / 21
		}
		if mean += e * share; line.Status == "ok" {
			if ok += share; e > wrongFrom {
				wrong += share
			}
		}
	}
	t.Logf("mean joint error %.1f mm; %.1f%% ok; %.1f%% ok but wrong", mean, 100*ok, 100*wrong)
	return mean, ok, wrong
}

// The limits in these tests guard today's accuracy, with a margin for other CPUs.

func TestHandRecordingsOfDepth(t *testing.T) {
	for name, limit := range map[string]float64{"cvar-P5": 10, "cvar-P6": 13.5, "cvar-P1": 18.7, "cvar-P7": 17} {
		t.Run(name, func(t *testing.T) {
			folder := testkit.LongData(t, "hand-depth/"+name)
			truth := handRows(t, filepath.Join(folder, "joint.txt"))
			for i, row := range truth {
				// The labels are pixels and millimetres, with the thumb last.
				for j, p := range slices.Concat(row[:1], row[17:], row[1:17]) {
					z := p[2] / 1000
					truth[i][j] = [3]float64{(p[0] - 160) * z / 224.502, (p[1] - 120) * z / 230.494, z}
				}
			}
			lines, _ := handRun(t, 0, "", "--intrinsics", "224.502,230.494,160,120", folder)
			mean, ok, wrong := handScore(t, lines, truth)
			assert.Less(t, mean, limit)
			assert.Greater(t, ok, 0.9)
			assert.Less(t, wrong, 0.06)
		})
	}
}

func TestHandRecordingsOfAMesh(t *testing.T) {
	for name, limit := range map[string]float64{"palm": 8, "back": 10, "oblique": 10, "side": 10} {
		t.Run(name, func(t *testing.T) {
			folder := testkit.LongData(t, "hand-rendered/"+name)
			truth := handRows(t, filepath.Join(folder, "joints_mm.txt"))
			for i := range 63 * len(truth) {
				truth[i/63][i%63/3][i%3] /= 1000
			}
			lines, _ := handRun(t, 0, "", "--intrinsics", "237.5,237.5,159.5,119.5", folder)
			mean, ok, wrong := handScore(t, lines, truth)
			assert.Less(t, mean, limit)
			assert.Greater(t, ok, 0.9)
			assert.Less(t, wrong, 0.005)
		})
	}
}

func TestHandRecordingsOfARoom(t *testing.T) {
	for _, name := range []string{"kinect2", "kinect2-later"} {
		lines, _ := handRun(t, 0, "", "--intrinsics", "363.9,363.9,255.6,206.3", testkit.LongData(t, "hand-depth/"+name))
		trusted := 0
		for _, line := range lines {
			if line.Status == "ok" {
				trusted++
				assert.InDelta(t, 0.65, line.Joints[9][2], 0.12, "%s, frame %d", name, line.Frame)
				assert.Equal(t, "left", line.Hand, "%s, frame %d", name, line.Frame)
			}
		}
		assert.Greater(t, trusted, len(lines)*2/3, name)
	}
}

func TestHandRecordingsOfLandmarks(t *testing.T) {
	path := testkit.LongData(t, "hand-landmarks/world-3d.csv")
	lines, _ := handRun(t, 0, "", "--landmarks", path)
	mean, _, _ := handScore(t, lines, handRows(t, path))
	assert.Less(t, mean, 4.5)

	lines, messages := handRun(t, 0, "", "--landmarks", testkit.LongData(t, "hand-landmarks/image-2d.dat"))
	assert.Len(t, lines, 481)
	assert.Contains(t, messages, "379 ok, 102 lost")
}
