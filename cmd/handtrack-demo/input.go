package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/pointfile"
	"github.com/fit32/fit32/tracking/camera"
)

// inputState is what the session knows of its open input.
type inputState struct {
	source     camera.Source
	points     *pointfile.Reader
	file       *cli.Input
	inputName  string
	live       bool          // the input sets its own pace
	scene      string        // describes synthetic input
	dropped    int64         // frames that the camera took and the tracker did not see
	label      string        // the latest frame's value in a frame column
	captured   time.Duration // when the camera took the latest frame
	cameraRate float64       // frames a second, or 0 if not known
	sheared    bool          // a better --stride has been suggested
}

// hasInput reports whether the shared flags or an argument name any input.
func (s *session) hasInput() bool { return s.input != "" || s.camera != "" || s.raw != "" }

// pictureExtensions mark a lone file as a picture. One that cannot be read is best refused as such.
var pictureExtensions = []string{".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pgm", ".ppm", ".pnm", ".webp", ".gif", ".heic", ".exr"}

var textExtensions = []string{".csv", ".tsv", ".txt", ".json", ".jsonl", ".xyz", ".ply", ".pcd"}

// inputIsFrames reports whether the input is pictures rather than text.
func (s *session) inputIsFrames() bool {
	info, err := os.Stat(s.input)
	return s.camera != "" || s.raw != "" || err == nil && info.IsDir() || slices.Contains(pictureExtensions, strings.ToLower(filepath.Ext(s.input)))
}

// openFrames opens the camera, raw stream or folder of pictures for nextFrame.
func (s *session) openFrames(kind camera.Kind) (err error) {
	switch {
	case s.camera != "":
		return s.openCamera(kind)
	case s.raw != "":
		return s.openRaw(kind)
	case s.input == "":
		return cli.Usagef("name a folder of pictures, or give --raw or --camera")
	case s.input == "-":
		return cli.Usagef("frames on standard input need --raw and --size")
	}
	if err := checkNotVideo(s.input); err != nil {
		return err
	}
	if info, err := os.Stat(s.input); err == nil && !info.IsDir() && slices.Contains(textExtensions, strings.ToLower(filepath.Ext(s.input))) {
		return fmt.Errorf("%s is not a picture; a file of points or landmarks needs --points or --landmarks before it", s.input)
	}
	s.inputName = s.input
	s.source, err = camera.OpenFolder(s.input, kind)
	return err
}

// checkNotVideo points the way for input that cannot be read as a plain file.
func checkNotVideo(name string) error {
	if strings.HasPrefix(name, "/dev/video") {
		return cli.Usagef("to read a camera, write --camera %s", name)
	}
	isVideo := slices.Contains([]string{".avi", ".mkv", ".mov", ".mp4", ".webm", ".h264"}, strings.ToLower(filepath.Ext(name)))
	if info, err := os.Stat(name); isVideo && err == nil && !info.IsDir() {
		return fmt.Errorf("%s is a video; decode it with ffmpeg, and give its size:\n"+
			"  ffmpeg -v error -i VIDEO -f rawvideo -pix_fmt gray - | %s ellipse --raw gray8 --size WxH -\n"+
			"or, for depth, -pix_fmt gray16le and hand --raw z16", name, programName)
	}
	return nil
}

func (s *session) openCamera(kind camera.Kind) error {
	if s.input != "" {
		return cli.Usagef("--camera and %q are two inputs; give one", s.input)
	}
	if s.cameraFormat != "" && s.cameraFormat.Kind() != kind {
		return cli.Usagef("this tracker needs %s frames, and --format %s gives %s", kind, s.cameraFormat, s.cameraFormat.Kind())
	}
	path := s.camera
	if path == "auto" {
		path = ""
	} else if strings.Trim(path, "0123456789") == "" {
		path = "/dev/video" + path
	}
	device, err := camera.OpenDevice(path, camera.DeviceOptions{
		Kind: kind, Format: s.cameraFormat, Width: s.width, Height: s.height, Rate: int(math.Ceil(s.fps)),
	})
	if err != nil {
		return err
	}
	s.source, s.live, s.cameraRate = device, true, device.Rate()
	s.announceCamera(device.Info(), device.Layout(), device.Rate())
	return nil
}

// announceCamera says what the camera granted, and where that may not be what the user meant.
func (s *session) announceCamera(info camera.DeviceInfo, layout camera.Layout, rate float64) {
	s.inputName = fmt.Sprintf("%s (%s), %s %dx%d", info.Path, info.Name, layout.Format, layout.Width, layout.Height)
	if rate > 0 {
		s.inputName += fmt.Sprintf(" at %.4g frames a second", rate)
	}
	s.notef("reading %s", s.inputName)
	switch {
	case s.fps > 0 && rate == 0:
		s.notef("the driver does not say its rate, and may not heed --fps")
	case math.Round(rate) < math.Floor(s.fps):
		s.notef("that is less than --fps %g; a smaller --size may be faster", s.fps)
	}
	if layout.Format == camera.Y16 && s.cameraFormat == "" {
		s.notef("reading Y16 as depth, though on most cameras it is brightness; --format y16 says that this is meant")
	}
}

func (s *session) openRaw(kind camera.Kind) error {
	if s.raw.Kind() != kind {
		return cli.Usagef("this tracker needs %s frames, and --raw %s gives %s", kind, s.raw, s.raw.Kind())
	}
	if s.input == "" && cli.IsTerminal(s.streams.In) {
		return cli.Usagef("--raw needs a file, or frames piped to standard input")
	}
	if err := s.openFile(cmp.Or(s.input, "-")); err != nil {
		return err
	}
	source, err := camera.NewRaw(s.file, camera.Layout{Format: s.raw, Width: s.width, Height: s.height, RowBytes: s.stride})
	if err != nil {
		return cli.Usagef("%w", err)
	}
	s.source = source
	return nil
}

func (s *session) openFile(name string) (err error) {
	if s.file, err = s.streams.Open(s.ctx, name); err == nil {
		s.inputName, s.live = s.file.Name, s.file.Live
	}
	return err
}

// nextFrame returns a frame that is valid until the next call, or io.EOF.
func (s *session) nextFrame() (*camera.Frame, error) {
	frame, err := s.source.Next(s.ctx)
	if folder, ok := s.source.(interface{ Warnings() []string }); ok {
		for _, warning := range folder.Warnings() {
			s.warn(warning)
		}
	}
	if err != nil && err != io.EOF && s.file != nil {
		err = fmt.Errorf("%s: %w", s.inputName, err)
	}
	if err == nil {
		s.dropped += int64(frame.Dropped)
		s.captured = frame.Time
		s.checkStride(frame)
	}
	return frame, err
}

// captureTime returns when a frame was taken, in seconds: on the monotonic clock for
// a camera, and from the first frame for other input, whose rate only --fps can give.
func (s *session) captureTime(index int64) (seconds float64, known bool) {
	switch {
	case s.camera != "":
		return float64(s.captured) / 1e9, true
	case s.fps != 0:
		return float64(index) / s.fps, true
	}
	return 0, false
}

// openPoints opens a text file, or standard input for "-", for nextPoints.
func (s *session) openPoints(name string, content pointfile.Content) error {
	if err := s.openText(name); err != nil {
		return err
	}
	s.points = pointfile.NewReader(s.file, s.inputName, content, s.warn)
	return nil
}

// openText opens the file of points or landmarks, which must be the only input.
func (s *session) openText(name string) error {
	if s.camera != "" || s.raw != "" || s.input != "" && s.input != name {
		return cli.Usagef("%q and %s are two inputs; give one", name, cmp.Or(s.camera, s.input, "--raw"))
	}
	if err := checkNotVideo(name); err != nil {
		return err
	}
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder; join its files on standard input, as in: cat FOLDER/*.ply | %s hand --points -", name, programName)
	}
	return s.openFile(name)
}

// warn passes on a reader's warning.
func (s *session) warn(text string) { s.notef("warning: %s", text) }

// nextPoints returns a frame of points that is valid until the next call, or io.EOF.
func (s *session) nextPoints() (*pointfile.Set, error) {
	set, err := s.points.Next()
	if err == nil {
		s.label = set.Label
	}
	return set, err
}

// useScene says that the tracker makes its own frames, without end. The run
// stops after --frames, or else after length frames unless it is being served.
func (s *session) useScene(description string, length int) {
	s.scene, s.inputName = description, "synthetic scene"
	if s.frames == 0 && s.serve == "" {
		s.frames = int64(length)
	}
}

func (s *session) closeInput() {
	if s.source != nil {
		s.source.Close()
	}
	if s.file != nil {
		s.file.Close()
	}
}
