package bench

import (
	"errors"
	"fmt"
	"image"

	pupil "github.com/fit32/fit32/tracking/ellipse"
	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

// frames is the case of a tracker. render makes a frame, and track reports whether it was followed.
func frames(size []int, width, height, workspace int, render func(frame int), track func() bool) (*Case, error) {
	if size[0] != width || size[1] != height {
		return nil, fmt.Errorf("the scene has one size, %dx%d", width, height)
	}
	var rendered, followed int
	return &Case{
		IsFrame: true,
		Reset: func() {
			render(rendered)
			rendered++
		},
		Run: func() {
			if track() {
				followed++
			}
		},
		Check: func(r *Result) error {
			if r.WorkspaceBytes = workspace; 2*followed < rendered {
				return errors.New("the tracker lost most of the frames")
			}
			return nil
		},
	}, nil
}

func pupilFrames(size []int, workers int) (*Case, error) {
	tracker, err := pupil.NewTracker(synthetic.EyeWidth, synthetic.EyeHeight, pupil.TrackerOptions{Workers: workers})
	if err != nil {
		return nil, err
	}
	gray := image.NewGray(image.Rect(0, 0, synthetic.EyeWidth, synthetic.EyeHeight))
	return frames(size, synthetic.EyeWidth, synthetic.EyeHeight, 0,
		func(frame int) { synthetic.RenderEye(gray, frame) },
		func() bool { return tracker.Track(gray).Status.HasFit() })
}

func handFrames(size []int, workers int) (*Case, error) {
	tracker, err := hand.NewTracker(hand.TrackerOptions{Intrinsics: synthetic.HandIntrinsics(), Workers: workers})
	if err != nil {
		return nil, err
	}
	var scene synthetic.Hand
	var depth []uint16
	return frames(size, synthetic.HandWidth, synthetic.HandHeight, tracker.WorkspaceSize(),
		func(frame int) { depth, _ = scene.Frame(frame) },
		func() bool {
			result, err := tracker.Track(depth, synthetic.HandWidth, synthetic.HandHeight, synthetic.HandWidth)
			return err == nil && result.Status.HasFit()
		})
}
