package main

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/cmd/internal/pointfile"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/hand"
)

// calibrationRows is how far a file is read ahead, to measure the hand before the first frame is fitted.
const calibrationRows = 2000

// landmarkInput is rows of landmarks.
type landmarkInput struct {
	session *session
	options hand.LandmarkOptions
	fitter  *hand.LandmarkFitter // made at the first row with a landmark, which says whether they are 2-D
	drawer  handDrawer

	ahead  []hand.Landmarks
	labels []string
	err    error // what ended the reading ahead
	begun  bool
}

func openLandmarkInput(s *session, f *handFlags, profile *hand.Profile) (handInput, error) {
	if f.lens.fov != 0 {
		return nil, cli.Usagef("landmarks have no image size for --fov: give --intrinsics, or neither")
	}
	in := &landmarkInput{session: s, options: hand.LandmarkOptions{Side: f.side, Intrinsics: hand.Intrinsics(f.lens.given), Profile: profile}}
	return in, s.openPoints(f.landmarks, pointfile.Landmarks)
}

func (in *landmarkInput) read(shot *handShot) error {
	s := in.session
	if !in.begun && !s.live && in.options.Profile == nil {
		for in.err == nil && len(in.ahead) < calibrationRows {
			in.err = in.readAhead()
		}
		if in.fitter != nil {
			in.fitter.Calibrate(in.ahead)
		}
	}
	if in.begun = true; len(in.ahead) == 0 && in.err == nil {
		in.err = in.readAhead()
	}
	if len(in.ahead) == 0 {
		return in.err
	}
	shot.landmarks, s.label = in.ahead[0], in.labels[0]
	in.ahead, in.labels = in.ahead[1:], in.labels[1:]
	return nil
}

func (in *landmarkInput) readAhead() error {
	set, err := in.session.nextPoints()
	if err != nil {
		return err
	}
	var row hand.Landmarks
	for i := range row {
		if row[i][0] = float32(math.NaN()); i < len(set.Missing) && !set.Missing[i] {
			p := set.At(i)
			row[i] = [3]float32{float32(p[0]), float32(p[1]), float32(p[2])}
		}
	}
	if in.fitter == nil && slices.Contains(set.Missing, false) {
		in.options.Pixels = len(set.Z) == 0
		if in.fitter, err = hand.NewLandmarkFitter(in.options); err != nil {
			return err
		}
	}
	in.ahead, in.labels = append(in.ahead, row), append(in.labels, set.Label)
	return nil
}

func (in *landmarkInput) fit(shot *handShot) hand.Result {
	if in.fitter == nil {
		return hand.Result{}
	}
	return in.fitter.Fit(&shot.landmarks)
}

func (in *landmarkInput) emitted(*handShot) {}

func (in *landmarkInput) describe(shot *handShot, r *record) {
	if !in.options.Pixels || !r.json {
		return
	}
	lens := camera.Intrinsics(in.fitter.Intrinsics())
	r.name("pixels")
	r.punctuate('[')
	for i, joint := range shot.result.Joints {
		if i > 0 {
			r.punctuate(',')
		}
		u, v := lens.Project(joint[0], joint[1], joint[2])
		r.array([]float32{u, v})
	}
	r.punctuate(']')
}

func (in *landmarkInput) draw(shot *handShot, o *overlay.Overlay) {
	if shot.result.Status.HasFit() {
		o.Label = fmt.Sprintf("rms %.1f mm", 1000*shot.result.RMS)
		if in.options.Pixels {
			in.drawer.lens = camera.Intrinsics(in.fitter.Intrinsics())
			o.Label = fmt.Sprintf("rms %.3g px", shot.result.RMS)
		}
		in.drawer.skeleton(o, &shot.result)
	}
	for _, p := range shot.landmarks {
		o.Marker(p[0], p[1], overlay.White)
	}
}

func (in *landmarkInput) summarise(io.Writer) {
	if in.options.Pixels && in.options.Intrinsics == (hand.Intrinsics{}) {
		in.session.notef("without --intrinsics a camera was assumed: the joints' distance is a guess")
	}
}

func (in *landmarkInput) profile() hand.Profile { return in.fitter.Profile() }
