package main

import (
	"bytes"
	"encoding/json"
	"image"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/cmd/internal/cli"
)

// A disc is a dark circle on a light frame.
type disc struct{ x, y, radius int }

func discsFrame(width, height int, discs ...disc) []byte {
	frame := bytes.Repeat([]byte{200}, width*height)
	for _, d := range discs {
		for i := range frame {
			if p := image.Pt(i%width-d.x, i/width-d.y); p.X*p.X+p.Y*p.Y < d.radius*d.radius {
				frame[i] = 20
			}
		}
	}
	return frame
}

func TestEachRegionFollowsItsOwnEllipse(t *testing.T) {
	// The right one blinks, and then outgrows the left, which would draw a single tracker over to it.
	truths := [][2]disc{{{40, 30, 12}, {120, 44, 9}}, {{42, 31, 12}, {}}, {{44, 32, 10}, {118, 42, 16}}}
	var video []byte
	for _, discs := range truths {
		video = append(video, discsFrame(160, 72, discs[:]...)...)
	}
	var out, messages bytes.Buffer
	args := strings.Fields("ellipse --json --raw gray8 --size 160x72 --roi 8,4,64,56 --roi 90,12,70,60 -")
	require.Zero(t, program.Execute(t.Context(), cli.Streams{In: bytes.NewReader(video), Out: &out, Err: &messages}, args))
	assert.Contains(t, messages.String(), "3 frames (region 0: 3 ok; region 1: 2 ok, 1 lost)")
	decoder := json.NewDecoder(&out)
	for frame, discs := range truths {
		for region, want := range discs {
			var line struct {
				ellipseLine
				Region *int
			}
			require.NoError(t, decoder.Decode(&line))
			require.NotNil(t, line.Region)
			assert.Equal(t, []int{frame, region}, []int{line.Frame, *line.Region})
			assert.Equal(t, want.radius > 0, line.Status == statusOK)
			assert.InDeltaSlice(t, []int{want.x, want.y, want.radius}, []float64{line.CX, line.CY, line.A}, 0.5)
		}
	}
	assert.False(t, decoder.More())
}

func TestOneRegionIsAllThatIsLookedAt(t *testing.T) {
	video := string(discsFrame(160, 72, disc{40, 30, 20}, disc{120, 44, 8}))
	const line = "--raw gray8 --size 160x72 - "
	assert.InDelta(t, 40, ellipseRun(t, video, line)[0].CX, 0.1)
	for _, region := range []string{"80,0,80,72", "108,32,25,25"} {
		assert.InDelta(t, 120, ellipseRun(t, video, line+"--roi "+region)[0].CX, 0.1, region)
	}
	_, out, _ := runLine(t, video, "ellipse --json --roi 70,0,30,72 "+line)
	assert.Equal(t, `{"frame":0,"status":"lost",T}`+"\n", out)
}

func TestBadRegionsAreRefused(t *testing.T) {
	for arguments, want := range map[string]string{
		"--roi 1,2,30":                       "want x,y,w,h",
		"--roi 1,2,30,40,x":                  "want x,y,w,h",
		"--roi=-1,2,30,40":                   "want x,y,w,h",
		"--roi 0.5,2,30,40":                  "whole numbers",
		"--roi 0,0,7,40":                     "at least 8 pixels",
		"--roi 0,0,30,40 -":                  "--roi is for frames",
		"--roi 300,0,21,40":                  "--roi 300,0,21,40 reaches outside frame 0 of synthetic scene, which is 320x240",
		"--roi 0,0,9,9 --min-radius 10":      "--roi 0,0,9,9: ellipse: radii",
		strings.Repeat("--roi 0,0,9,9 ", 65): "the limit is 64 regions",
	} {
		status, _, messages := runLine(t, "", "ellipse "+arguments)
		assert.Equal(t, cli.ExitUsage, status, arguments)
		assert.Contains(t, messages, want)
	}
}
