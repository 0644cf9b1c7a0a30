package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/cmd/internal/cli"
)

func Example() {
	streams := cli.Streams{Out: os.Stdout, Err: os.Stdout}
	fmt.Println(program.Execute(context.Background(), streams, []string{"--raw", "mjpg2"}))
	// Output:
	// handtrack-demo: bad value "mjpg2" for --raw: unknown pixel format "mjpg2": want gray8, yuv420, nv12, yuyv, uyvy, mjpeg, z16 or y16
	// Try 'handtrack-demo --help'.
	// 2
}

var anyTime = regexp.MustCompile(`"seconds":[0-9.e-]+|[0-9.e-]+ m?s\b`)

// runLine runs a command line in this process, and replaces times with T.
func runLine(t *testing.T, input, line string) (status int, out, messages string) {
	var stdout, stderr bytes.Buffer
	status = program.Execute(t.Context(), cli.Streams{In: strings.NewReader(input), Out: &stdout, Err: &stderr}, strings.Fields(line))
	return status, anyTime.ReplaceAllString(stdout.String(), "T"), anyTime.ReplaceAllString(stderr.String(), "T")
}

func TestEveryFrameGetsOneJSONLine(t *testing.T) {
	status, out, messages := runLine(t, "\x07.\xfe.\xff.", "--size 1x1 --json probe - --raw gray8 --stride 2")
	assert.Zero(t, status)
	assert.Equal(t, `{"frame":0,"status":"ok","value":7,"focal":[0],"points":[[1,2,3],[4,5,6]],"rms":0.5,T}
{"frame":1,"status":"lost",T}
{"frame":2,"status":"degenerate",T}
`, out)
	assert.Equal(t, "3 frames (1 ok, 1 lost, 1 degenerate), 0 dropped; frame time: median T, 99th percentile T\nlast value 255\n", messages)
}

func TestOutputForAPerson(t *testing.T) {
	status, out, _ := runLine(t, "frame,x,y\n\"a\x1b\",412000.125,0\nb,255,0\nc,1,1\n", "probe - --frames 2")
	assert.Zero(t, status)
	assert.Equal(t, "frame 0    ok          value 412000.125  rms 0.5  time T  label \"a\\u001b\"\nframe 1    degenerate  time T  label \"b\"\n", out)
}

func TestFieldOfViewGivesIntrinsics(t *testing.T) {
	_, out, _ := runLine(t, "\x01\x02..", "probe --depth --raw z16 --size 2x1 --fov 90 --json")
	assert.Regexp(t, `"value":513,"focal":\[(1|1.00000|0.99999)\d*\]`, out)
}

func TestSyntheticSceneSaysSo(t *testing.T) {
	_, out, messages := runLine(t, "", "probe")
	assert.Regexp(t, "^Tracking a synthetic scene.*\n5 frames", out)
	assert.Empty(t, messages)
	_, out, messages = runLine(t, "", "probe --json --frames 7")
	assert.Equal(t, 7, strings.Count(out, "\n"))
	assert.Contains(t, messages, "synthetic")
}

func TestHelpGoesToStandardOutput(t *testing.T) {
	for line, want := range map[string]string{"--help": "  cameras ", "help probe": "--depth ", "probe -h": "--serve ADDRESS", "cameras --help": "V4L2"} {
		status, out, _ := runLine(t, "", line)
		assert.Zero(t, status)
		assert.Contains(t, out, want)
	}
}

func TestFailuresHaveTheirStatus(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("eye.MP4", nil, 0o666))
	for _, c := range []struct {
		status            int
		input, line, want string
	}{
		{2, "", "elipse", `unknown command "elipse"`},
		{2, "", "probe a b", "want one input"},
		{2, "", "probe --raw gray8 -", "needs --size"},
		{2, "", "probe --raw gray8 --size 4 -", "such as 640x480"},
		{2, "", "probe --raw gray8 --size 99999x99999 -", "past the limit"},
		{2, "", "probe --raw z16 --size 1x1 -", "needs grey frames"},
		{2, "", "probe --camera none a.csv", "two inputs"},
		{2, "", "probe /dev/video0", "--camera /dev/video0"},
		{2, "", "probe --depth -", "need --raw and --size"},
		{2, "..", "probe --depth --raw z16 --size 1x1 -", "--intrinsics"},
		{2, "", "probe --workers 0", "--workers"},
		{2, "", "probe --fps NaN", "--fps"},
		{2, "", "probe --serve nowhere", "host:port"},
		{1, "", "probe missing.csv", "missing.csv"},
		{1, "", "probe eye.MP4", "decode it with ffmpeg"},
		{1, "", "probe .", "no PNG, JPEG"},
		{1, "", "probe --camera none", "none: "},
		{1, "", "probe --raw gray8 --size 2x1", "no frames"},
		{1, "abc", "probe --raw gray8 --size 2x1", "1 frame (1 ok)"},
		{1, "abc", "probe --raw gray8 --size 2x1", "standard input: frame 1 is partial"},
		{1, "1,2\n3,x\n", "probe -", "standard input: line 2"},
		{1, "", "probe --render missing/out.gif", "cannot write missing/out.gif"},
	} {
		status, _, messages := runLine(t, c.input, c.line)
		assert.Equal(t, c.status, status, c.line)
		assert.Contains(t, messages, c.want, c.line)
	}
}

func TestOnlyRecordingsArePacedUnderServe(t *testing.T) {
	file := filepath.Join(t.TempDir(), "frames")
	require.NoError(t, os.WriteFile(file, nil, 0o666))
	for _, c := range []struct {
		options options
		input   string
		want    time.Duration
	}{
		{options{}, file, 0},
		{options{serve: ":0"}, file, time.Second / 30},
		{options{serve: ":0"}, "-", 0},
		{options{fps: 10}, "-", time.Second / 10},
		{options{fps: 10, camera: "auto"}, "-", 0},
	} {
		s := session{options: c.options, ctx: t.Context()}
		require.NoError(t, s.openFile(c.input))
		assert.Equal(t, c.want, s.period())
		s.closeInput()
	}
}

func TestPaceIsKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now() // a simulated clock
		program.Execute(t.Context(), cli.Streams{Out: io.Discard}, []string{"probe", "--fps", "10", "--frames", "21"})
		assert.Equal(t, 2*time.Second, time.Since(start))
	})
}

func TestTimeIsGivenWhereItIsKnown(t *testing.T) {
	_, out, _ := runLine(t, "\x07\xfe\x07", "probe --json --raw gray8 --size 1x1 --fps 400 -")
	assert.Regexp(t, `^.*"time":0,.*\n.*"lost","time":0.0025,.*\n.*"time":0.005,`, out)

	s := session{options: options{json: true, camera: "auto", fps: 30}}
	s.captured = 25*time.Hour + 250*time.Microsecond
	assert.Contains(t, string(s.format(3, 0, &outcome{status: statusLost}, &probe{})), `"time":90000.00025,`)
}

func TestQuantiles(t *testing.T) {
	var times tally
	for i := range 1000 {
		times.add(outcome{status: statusOK, elapsed: time.Duration(i+1) * time.Microsecond})
	}
	assert.InEpsilon(t, 500e3, float64(times.quantile(0.5)), timeResolution)
	assert.InEpsilon(t, 990e3, float64(times.quantile(0.99)), timeResolution)
}
