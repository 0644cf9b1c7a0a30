package main

import (
	"bytes"
	"image"
	"io"
	"strings"
	"testing"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/synthetic"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheGrantedModeIsAnnounced(t *testing.T) {
	for _, c := range []struct {
		format         camera.Format
		asked, granted float64
		want           string
		lines          int
	}{
		{camera.MJPEG, 30, 29.97, "video0 (Webcam), MJPG 1280x720 at 29.97 frames a second", 1},
		{camera.YUYV, 0, 0, "YUYV 1280x720\n", 1},
		{camera.YUYV, 30, 10, "less than --fps 30", 2},
		{camera.YUYV, 30, 0, "does not say its rate", 2},
		{camera.Y16, 0, 30, "--format y16", 2},
	} {
		var messages strings.Builder
		s := session{options: options{fps: c.asked}, streams: cli.Streams{Err: &messages}}
		s.announceCamera(camera.DeviceInfo{Path: "video0", Name: "Webcam"}, camera.Layout{Format: c.format, Width: 1280, Height: 720}, c.granted)
		assert.Contains(t, messages.String(), c.want)
		assert.Equal(t, c.lines, strings.Count(messages.String(), "\n"), c.want)
	}
}

func TestCamerasAreListedAsJSON(t *testing.T) {
	var out strings.Builder
	formats := []camera.FormatInfo{{Format: camera.UYVY, Sizes: []image.Point{{640, 480}}}, {Format: "NM12"}, {Format: "H264"}}
	require.NoError(t, printCamera(&out, camera.DeviceInfo{Path: "p", Name: "n", Driver: "d", Bus: "b", Formats: formats, Err: io.EOF}, true))
	assert.JSONEq(t, `{"path":"p","name":"n","driver":"d","bus":"b","formats":["UYVY 640x480","NM12"],"other_formats":["H264"],"error":"EOF"}`, out.String())
}

func TestPaddedRowsAreNoticedInTheFirstFrame(t *testing.T) {
	const width, height = synthetic.EyeWidth, synthetic.EyeHeight
	for _, c := range []struct {
		stride      int
		flags, want string
	}{{384, "", "try --stride 384"}, {384, "--stride 384", ""}, {width, "", ""}} {
		data := make([]byte, c.stride*height*3/2)
		synthetic.RenderEye(&image.Gray{Pix: data, Stride: c.stride, Rect: image.Rect(0, 0, width, height)}, 0)
		var out, messages strings.Builder
		args := strings.Fields("ellipse --raw yuv420 --size 320x240 --frames 1 - " + c.flags)
		require.Zero(t, program.Execute(t.Context(), cli.Streams{In: bytes.NewReader(data), Out: &out, Err: &messages}, args))
		assert.Contains(t, messages.String(), c.want)
		assert.Equal(t, c.want != "", strings.Contains(messages.String(), "sheared"))
	}
}
