package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"image"
	"image/gif"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/tracking/synthetic"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type ellipseLine struct {
	Frame                    int
	Status                   string
	CX, CY, A, B, Angle, RMS float64
}

func ellipseRun(t *testing.T, input, arguments string) (lines []ellipseLine) {
	t.Helper()
	var out, messages strings.Builder
	streams := cli.Streams{In: strings.NewReader(input), Out: &out, Err: &messages}
	status := program.Execute(t.Context(), streams, strings.Fields("ellipse --json "+arguments))
	require.Equal(t, cli.ExitOK, status, messages.String())
	for text := range strings.Lines(out.String()) {
		var line ellipseLine
		require.NoError(t, json.Unmarshal([]byte(text), &line))
		require.Equal(t, len(lines), line.Frame)
		require.Equal(t, line.Status == statusOK || line.Status == statusUncertain, strings.Contains(text, `"cx"`), text)
		lines = append(lines, line)
	}
	return lines
}

// ellipseRows returns n rows of frame, x and y on a level ellipse with semi-axes 2 b and b.
func ellipseRows(frame, n int, cx, cy, b float64) string {
	var rows strings.Builder
	for i := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
		fmt.Fprintf(&rows, "%d,%v,%v\n", frame, cx+2*b*cos, cy+b*sin)
	}
	return rows.String()
}

func TestEllipsePointsAtAnyPlaceAndCount(t *testing.T) {
	lines := ellipseRun(t, "frame,x,y\n"+ellipseRows(0, 12, 5e8+0.25, -4e9, 1)+ellipseRows(1, 4, 0, 0, 1)+
		ellipseRows(2, 700, 3e-11, 1e-11, 1e-11)+ellipseRows(3, 9, 1, 2, 0), "-")
	require.Len(t, lines, 4)
	assert.Equal(t, []string{"ok", "degenerate", "ok", "degenerate"}, []string{lines[0].Status, lines[1].Status, lines[2].Status, lines[3].Status})
	assert.InDeltaSlice(t, []float64{5e8 + 0.25, -4e9, 2, 1}, []float64{lines[0].CX, lines[0].CY, lines[0].A, lines[0].B}, 1e-5)
	assert.InDeltaSlice(t, []float64{3e-11, 1e-11, 2e-11, 1e-11}, []float64{lines[2].CX, lines[2].CY, lines[2].A, lines[2].B}, 1e-16)
}

func TestEllipseLossIsOptional(t *testing.T) {
	input := "frame,x,y\n" + ellipseRows(0, 40, 0, 0, 20) + "0,90,60\n0,85,70\n"
	assert.Greater(t, math.Abs(ellipseRun(t, input, "-")[0].CX), 1.0)
	for _, loss := range []string{"--loss cauchy", "--loss huber:0.1", "--loss-scale 2 --loss tukey"} {
		line := ellipseRun(t, input, loss+" -")[0]
		assert.InDeltaSlice(t, []float64{0, 0, 40, 20}, []float64{line.CX, line.CY, line.A, line.B}, 0.05, loss)
	}
}

func TestEllipseSceneIsTrackedThroughABlink(t *testing.T) {
	first, last := 0, synthetic.EyePeriod
	if testing.Short() {
		first, last = 58, 82
	}
	frame := image.NewGray(image.Rect(0, 0, synthetic.EyeWidth, synthetic.EyeHeight))
	var video strings.Builder
	var truths []synthetic.Pupil
	for index := first; index < last; index++ {
		truths = append(truths, synthetic.RenderEye(frame, index))
		video.Write(frame.Pix)
	}
	lines := ellipseRun(t, video.String(), "--raw gray8 --size 320x240 -")
	require.Len(t, lines, len(truths))
	for i, truth := range truths {
		line := lines[i]
		if truth.Visible > 0.8 { // the glints can hide another sixth
			assert.Equal(t, statusOK, line.Status, "frame %d", first+i)
		} else if truth.Visible < 0.2 {
			assert.Equal(t, statusLost, line.Status, "frame %d", first+i)
		}
		if line.Status == statusOK {
			assert.InDeltaSlice(t, []float64{truth.CX, truth.CY, truth.A, truth.B}, []float64{line.CX, line.CY, line.A, line.B}, 1, "frame %d", first+i)
		}
	}
}

func TestEllipseSceneReportsAndRenders(t *testing.T) {
	t.Chdir(t.TempDir())
	status, out, _ := runLine(t, "", "ellipse --bright --frames 2 --render eye.gif")
	assert.Equal(t, cli.ExitOK, status)
	assert.Regexp(t, `(?s)synthetic.*2 ok.*centre mean 0\.0`, out)
	file, err := os.Open("eye.gif")
	require.NoError(t, err)
	defer file.Close()
	animation, err := gif.DecodeAll(file)
	require.NoError(t, err)
	assert.Len(t, animation.Image, 2)
}

func TestEllipseRefusesFlagsThatDoNotApply(t *testing.T) {
	for arguments, want := range map[string]string{
		"--bright -":                    "are for frames",
		"--loss huber":                  "--loss is for points",
		"--loss soft -":                 "want huber, cauchy, tukey",
		"--loss huber:0 -":              "want a positive number",
		"--loss-scale 2 -":              "needs --loss",
		"--min-radius nan":              "want a positive number",
		"--min-radius 9 --max-radius 3": "above --max-radius",
	} {
		status, _, messages := runLine(t, "", "ellipse "+arguments)
		assert.Equal(t, cli.ExitUsage, status, arguments)
		assert.Contains(t, messages, want)
	}
}

// The labels belong to the video turned by 180 degrees, and have b = 0 where there is no pupil.
func TestEllipseOnARecordedPupil(t *testing.T) {
	folder := testkit.LongData(t, "pupil")
	video, err := exec.Command(testkit.Tool(t, "ffmpeg"), "-v", "fatal", "-i", filepath.Join(folder, "pupilcore-2.avi"),
		"-vsync", "passthrough", "-f", "rawvideo", "-pix_fmt", "gray", "-").Output()
	require.NoError(t, err)
	text, err := os.ReadFile(filepath.Join(folder, "pupilcore-2.csv"))
	require.NoError(t, err)
	labels, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	require.NoError(t, err)
	lines := ellipseRun(t, string(video), "--raw gray8 --size 192x192 -")
	require.Len(t, lines, len(labels)-1)

	var distances []float64
	var unlabelled, okUnlabelled float64
	for i, line := range lines {
		label := func(name string) float64 {
			v, err := strconv.ParseFloat(strings.TrimSpace(labels[i+1][slices.Index(labels[0], name)]), 64)
			require.NoError(t, err)
			return v
		}
		if label("b") != 0 {
			distances = append(distances, math.Hypot(line.CX-191+label("x"), line.CY-191+label("y")))
		} else if unlabelled++; line.Status == statusOK {
			okUnlabelled++
		}
	}
	slices.Sort(distances)
	near, _ := slices.BinarySearch(distances, 2)
	share, median := float64(near)/float64(len(distances)), distances[len(distances)/2]
	t.Logf("within 2 px: %.1f%%; median %.2f px; ok on unlabelled frames: %.1f%%", 100*share, median, 100*okUnlabelled/unlabelled)
	assert.GreaterOrEqual(t, share, 0.97)
	assert.LessOrEqual(t, median, 0.4)
	assert.LessOrEqual(t, okUnlabelled/unlabelled, 0.1)
}
