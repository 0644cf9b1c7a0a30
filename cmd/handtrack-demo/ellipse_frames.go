package main

import (
	"fmt"
	"image"

	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/ellipse"
)

// ellipseFrames tracks through grey frames.
type ellipseFrames struct {
	ellipseFit
	session  *session
	options  ellipse.TrackerOptions
	tracker  *ellipse.Tracker
	capacity image.Rectangle
	frame    *camera.Frame
	picture  image.Gray
}

func (f *ellipseFrames) read() error {
	frame, err := f.session.nextFrame()
	if err != nil {
		return err
	}
	return f.use(frame)
}

// use makes a frame the next to be tracked. The files of a folder may differ in size.
func (f *ellipseFrames) use(frame *camera.Frame) (err error) {
	f.frame = frame
	f.picture = image.Gray{Pix: frame.Gray, Stride: frame.Stride, Rect: image.Rect(0, 0, frame.Width, frame.Height)}
	if f.tracker != nil && f.picture.Rect.In(f.capacity) {
		return nil
	}
	f.capacity = f.capacity.Union(f.picture.Rect)
	if f.tracker, err = ellipse.NewTracker(f.capacity.Dx(), f.capacity.Dy(), f.options); err != nil {
		return fmt.Errorf("%s: %w", f.session.inputName, err)
	}
	return nil
}

func (f *ellipseFrames) track() outcome {
	f.Result = f.tracker.Track(&f.picture)
	return f.outcome()
}

func (f *ellipseFrames) draw(o *overlay.Overlay) {
	o.Frame = f.frame
	x, y := f.tracker.Edges()
	f.drawFit(o, x, y, 0, 0)
}
