package main

import (
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/tracking/camera"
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
	var joints [][3]float32 // a lost frame keeps the last fit
	for i, line := range lines {
		var e float64
		if line.Joints != nil {
			joints = line.Joints
		} else if joints == nil {
			e = 100
		}
		for j, p := range joints {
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
	// A tenth of P1 shows next to no fingers, and half of those frames are far from their labels.
	for name, limit := range map[string]struct{ mostError, leastOK float64 }{
		"cvar-P5": {10, 0.9}, "cvar-P6": {13.5, 0.9}, "cvar-P1": {18.7, 0.85}, "cvar-P7": {17, 0.9},
	} {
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
			assert.Less(t, mean, limit.mostError)
			assert.Greater(t, ok, limit.leastOK)
			assert.Less(t, wrong, 0.02)
		})
	}
}

// withGaps returns a folder's frames as raw depth, without the pixels that are missing.
func withGaps(t *testing.T, folder string, missing func(x, y int) bool) string {
	source, err := camera.OpenFolder(folder, camera.Depth)
	require.NoError(t, err)
	defer source.Close()
	var raw []byte
	for {
		frame, err := source.Next(t.Context())
		if err == io.EOF {
			return string(raw)
		}
		require.NoError(t, err)
		for i := range frame.Width * frame.Height {
			x, y := i%frame.Width, i/frame.Width
			z := frame.Depth[y*frame.Stride+x]
			if missing(x, y) {
				z = 0
			}
			raw = binary.LittleEndian.AppendUint16(raw, z)
		}
	}
}

func TestHandRecordingsOfAMesh(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	gaps := map[string]func(x, y int) bool{
		"speckle": func(int, int) bool { return random.IntN(10) < 3 },
		"lines":   func(x, y int) bool { return x%8 == 0 || y%8 == 0 },
	}
	for _, c := range []struct {
		scene, side, gaps  string
		mostError, leastOK float64
	}{
		{"palm", "auto", "", 8, 0.9}, {"back", "auto", "", 9.5, 0.9}, {"oblique", "auto", "", 8.5, 0.9}, {"side", "auto", "", 9, 0.9},
		{"palm", "auto", "speckle", 8.8, 0.9}, {"oblique", "auto", "lines", 8.8, 0.9},
		{"two-apart", "both", "", 9, 0.95}, {"two-apart", "right", "", 9, 0.95}, {"two-meeting", "both", "", 13, 0.8},
		{"two-meeting", "right", "", 13, 0.8}, {"ball", "right", "", 13, 0.8}, {"ball", "auto", "", 13, 0.8},
	} {
		t.Run(strings.TrimSpace(c.scene+" "+c.side+" "+c.gaps), func(t *testing.T) {
			folder := testkit.LongData(t, "hand-rendered/"+c.scene)
			input, args := "", []string{"--hand", c.side, "--intrinsics", "237.5,237.5,159.5,119.5", folder}
			if c.gaps != "" {
				input, args = withGaps(t, folder, gaps[c.gaps]), append(args[:4], "--raw", "z16", "--size", "320x240", "-")
			}
			lines, _ := handRun(t, 0, input, args...)
			labels := []string{"joints_mm.txt"}
			if c.side == "both" {
				labels = append(labels, "joints_left_mm.txt")
			}
			for k, name := range labels {
				truth := handRows(t, filepath.Join(folder, name))
				for i := range 63 * len(truth) {
					truth[i/63][i%63/3][i%3] /= 1000
				}
				var own []handLine
				for frame := range slices.Chunk(lines, len(labels)) {
					own = append(own, frame[k])
				}
				mean, ok, wrong := handScore(t, own, truth)
				assert.Less(t, mean, c.mostError)
				assert.Greater(t, ok, c.leastOK)
				assert.Less(t, wrong, 0.005)
			}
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
