package main

import (
	"fmt"
	"image"
	"io"
	"math"

	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/ellipse"
	"github.com/fit32/fit32/tracking/synthetic"
)

// ellipseScene tracks the synthetic eye, and scores itself against the truth.
type ellipseScene struct {
	*ellipseFrames
	rendered camera.Frame
	index    int
	truth    synthetic.Pupil

	ok, hidden, lostWhenHidden    int
	centreSum, centreMax, axisSum float64 // errors of the frames that were ok
}

func startEllipseScene(frames *ellipseFrames) tracker {
	const width, height = synthetic.EyeWidth, synthetic.EyeHeight
	frames.session.useScene(fmt.Sprintf("an eye with saccades, glints and blinks, %dx%d", width, height), synthetic.EyePeriod)
	return &ellipseScene{
		ellipseFrames: frames,
		rendered:      camera.Frame{Width: width, Height: height, Stride: width, Gray: make([]uint8, width*height)},
	}
}

func (s *ellipseScene) read() error {
	frame := &s.rendered
	s.truth = synthetic.RenderEye(&image.Gray{Pix: frame.Gray, Stride: frame.Stride, Rect: image.Rect(0, 0, frame.Width, frame.Height)}, s.index)
	s.index++
	if s.options.Bright {
		for i := range frame.Gray {
			frame.Gray[i] ^= 255
		}
	}
	return s.use(frame)
}

func (s *ellipseScene) track() []outcome {
	outcomes, lost := s.ellipseFrames.track(), true
	for i := range s.regions {
		fit := &s.regions[i].fit
		if lost = lost && fit.Status == ellipse.Lost; fit.Status == ellipse.OK {
			centre := math.Hypot(float64(fit.CX)-s.truth.CX, float64(fit.CY)-s.truth.CY)
			s.ok++
			s.centreSum += centre
			s.centreMax = max(s.centreMax, centre)
			s.axisSum += (math.Abs(float64(fit.A)-s.truth.A) + math.Abs(float64(fit.B)-s.truth.B)) / 2
		}
	}
	if s.truth.Visible == 0 {
		s.hidden++
		if lost {
			s.lostWhenHidden++
		}
	}
	return outcomes
}

func (s *ellipseScene) finish(summary io.Writer) error {
	if n := float64(s.ok); n > 0 {
		fmt.Fprintf(summary, "error when ok: centre mean %.3f px, worst %.3f px; semi-axes mean %.3f px\n", s.centreSum/n, s.centreMax, s.axisSum/n)
	}
	if s.hidden > 0 {
		fmt.Fprintf(summary, "blinks: lost in %d of the %d frames that hide the pupil\n", s.lostWhenHidden, s.hidden)
	}
	return nil
}
