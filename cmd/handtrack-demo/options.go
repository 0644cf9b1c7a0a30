package main

import (
	"errors"
	"flag"
	"strconv"
	"strings"
	"time"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/liveview"
	"github.com/fit32/fit32/tracking/camera"
)

// options are the flags that all trackers share.
type options struct {
	json    bool
	frames  int64
	budget  time.Duration // 0 for none
	workers int

	camera        string
	cameraFormat  camera.Format
	raw           camera.Format
	width, height int
	stride        int
	fps           float64
	hasLandmarks  bool // --landmarks was given, which --size also serves

	render string
	serve  string
	hold   bool
}

const (
	defaultFPS = 30
	maxWorkers = 256
)

func (o *options) addFlags(flags *flag.FlagSet) {
	flags.BoolVar(&o.json, "json", false, "print one JSON object a frame")
	flags.Int64Var(&o.frames, "frames", 0, "stop after `N` frames")
	flags.DurationVar(&o.budget, "budget", 0, "cut a frame's fit short after this `TIME`, such as 5ms")
	flags.IntVar(&o.workers, "workers", 1, "solve on `N` cores")

	flags.StringVar(&o.camera, "camera", "", "read a V4L2 `DEVICE`: /dev/video0, or auto for the first that suits")
	flags.Func("format", "the camera's pixel `FORMAT`: gray8, yuyv, uyvy, nv12, yuv420, mjpeg, z16 or y16", formatSetter(&o.cameraFormat))
	flags.Func("raw", "read raw frames in this `FORMAT`: gray8, yuv420, nv12, yuyv, uyvy or z16", formatSetter(&o.raw))
	flags.Func("size", "the size of raw or camera frames, or of the picture that normalised landmarks came from, as `WxH`", o.setSize)
	flags.IntVar(&o.stride, "stride", 0, "`BYTES` from one raw row to the next, if rows are padded")
	flags.Float64Var(&o.fps, "fps", 0, "the camera's `RATE`, which helps to choose its format, or that of other input, which paces it and gives each frame a time (files are served at 30)")

	flags.StringVar(&o.render, "render", "", "draw each frame to `PATH`: a .gif, or a folder of PNGs")
	flags.Func("serve", "serve a live view at this `ADDRESS`, such as 127.0.0.1:8080", func(text string) (err error) {
		o.serve, err = liveview.ParseAddress(text)
		return err
	})
	flags.BoolVar(&o.hold, "hold", false, "keep serving after the last frame, until Ctrl-C")
}

func formatSetter(format *camera.Format) func(string) error {
	return func(text string) (err error) {
		*format, err = camera.ParseFormat(text)
		return err
	}
}

func (o *options) setSize(text string) error {
	width, height, _ := strings.Cut(strings.ToLower(text), "x")
	var widthErr, heightErr error
	o.width, widthErr = strconv.Atoi(width)
	o.height, heightErr = strconv.Atoi(height)
	if widthErr != nil || heightErr != nil || o.width <= 0 || o.height <= 0 {
		return errors.New("want a width and a height in pixels, such as 640x480")
	}
	return nil
}

func (o *options) validate() error {
	for _, rule := range []struct {
		broken  bool
		message string
	}{
		{o.frames < 0, "--frames cannot be negative"},
		{o.budget < 0, "--budget cannot be negative"},
		{o.workers < 1 || o.workers > maxWorkers, "--workers must be from 1 to " + strconv.Itoa(maxWorkers)},
		{o.fps != 0 && !(o.fps >= 0.01 && o.fps <= 1e5), "--fps must be from 0.01 to 100000"},
		{o.raw != "" && o.camera != "", "--raw and --camera are different inputs; a camera's format is chosen with --format"},
		{o.raw != "" && o.width == 0, "--raw needs --size, such as --size 640x480"},
		{o.raw == "" && o.stride != 0, "--stride is for --raw input"},
		{o.raw == "" && o.camera == "" && o.width != 0 && !o.hasLandmarks, "--size is for --raw, --camera or --landmarks input"},
		{o.camera == "" && o.cameraFormat != "", "--format is for --camera input; a pipe's format is given with --raw"},
		{o.hold && o.serve == "", "--hold needs --serve"},
	} {
		if rule.broken {
			return cli.Usagef("%s", rule.message)
		}
	}
	return nil
}
