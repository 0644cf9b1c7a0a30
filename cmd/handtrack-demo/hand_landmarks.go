package main

import (
	"io"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/landmarkfile"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/hand"
)

// calibrationRows is how far a file is read ahead, to measure the hand before the first frame is fitted.
const calibrationRows = 2000

// landmarkInput is frames of landmarks.
type landmarkInput struct {
	session *session
	reader  *landmarkfile.Reader
	lens    *lens
	options hand.LandmarkOptions
	fitter  *hand.LandmarkFitter // made at the first frame with a landmark, which says whether they are 2-D
	convert func(*landmarkfile.Hand)
	drawer  handDrawer

	ahead []landmarkfile.Frame
	err   error // what ended the reading ahead

	fitted, trusted int
}

func openLandmarkInput(s *session, f *handFlags, profile *hand.Profile) (handInput, error) {
	if f.lens.fov != 0 && s.width == 0 {
		return nil, cli.Usagef("landmarks have no image size for --fov: give --size too, or --intrinsics, or neither")
	}
	in := &landmarkInput{session: s, lens: f.lens, options: hand.LandmarkOptions{Side: f.side, Profile: profile}, convert: func(*landmarkfile.Hand) {}}
	if f.lens.isSet() {
		intrinsics, err := f.lens.intrinsics(s.width, s.height)
		if err != nil {
			return nil, err
		}
		in.options.Intrinsics = hand.Intrinsics(intrinsics)
	}
	if err := s.openText(f.landmarks); err != nil {
		return nil, err
	}
	in.reader = landmarkfile.NewReader(s.file, s.inputName, landmarkfile.Options{Follow: f.side, Live: s.live, Warn: s.warn})
	return in, nil
}

func (in *landmarkInput) read(shot *handShot) error {
	if len(in.ahead) == 0 {
		in.readAhead()
	}
	if len(in.ahead) == 0 {
		return in.err
	}
	shot.landmarks, in.session.label = in.ahead[0].Landmarks, in.ahead[0].Label
	in.ahead = in.ahead[1:]
	return nil
}

// readAhead reads a frame, or many from a file whose hand has yet to be seen.
func (in *landmarkInput) readAhead() {
	count := 1
	if in.fitter == nil && !in.session.live {
		count = calibrationRows
	}
	for in.err == nil && len(in.ahead) < count {
		var frame landmarkfile.Frame
		if frame, in.err = in.reader.Next(); in.err == nil {
			in.convert(&frame.Hand)
			in.ahead = append(in.ahead, frame)
		}
	}
	if in.fitter == nil {
		if err := in.start(); err != nil {
			in.ahead, in.err = nil, err
		}
	}
}

// start makes the fitter, if the frames read ahead show a hand.
func (in *landmarkInput) start() (err error) {
	var seen []*landmarkfile.Hand
	for i := range in.ahead {
		if h := &in.ahead[i].Hand; h.Dims > 0 {
			seen = append(seen, h)
		}
	}
	if len(seen) == 0 {
		return nil
	}
	if err := in.chooseUnits(seen); err != nil {
		return err
	}
	if in.options.Pixels {
		in.session.residualUnit = "px"
	}
	var landmarks []hand.Landmarks
	for i := range in.ahead {
		in.convert(&in.ahead[i].Hand)
		landmarks = append(landmarks, in.ahead[i].Landmarks)
	}
	in.chooseSide(seen)
	if in.fitter, err = hand.NewLandmarkFitter(in.options); err == nil && !in.session.live && in.options.Profile == nil {
		in.fitter.Calibrate(landmarks)
	}
	return err
}

func (in *landmarkInput) fit(shot *handShot) {
	shot.results = append(shot.results[:0], hand.Result{})
	if in.fitter != nil {
		shot.results[0] = in.fitter.Fit(&shot.landmarks)
	}
}

func (in *landmarkInput) emitted(shot *handShot) {
	for i := range shot.results {
		status := shot.results[i].Status
		if status.HasFit() {
			in.fitted++
		}
		if status == hand.OK {
			in.trusted++
		}
	}
}

func (in *landmarkInput) describe(_ *handShot, result *hand.Result, r *record) {
	if !in.options.Pixels || !r.json {
		return
	}
	lens := camera.Intrinsics(in.fitter.Intrinsics())
	r.name("pixels")
	r.punctuate('[')
	for i, joint := range result.Joints {
		if i > 0 {
			r.punctuate(',')
		}
		u, v := lens.Project(joint[0], joint[1], joint[2])
		r.array([]float32{u, v})
	}
	r.punctuate(']')
}

func (in *landmarkInput) advice() string {
	if 2*in.trusted >= in.fitted {
		return ""
	}
	return "most fits are uncertain: check that the landmarks are one hand's, in MediaPipe's order, with x, y and z in one unit, and that no digit is missing"
}

func (in *landmarkInput) summarise(io.Writer) {
	if in.options.Pixels && in.options.Intrinsics == (hand.Intrinsics{}) {
		in.session.notef("without --intrinsics a camera was assumed: the joints' distance is a guess")
	}
}

func (in *landmarkInput) profile() hand.Profile { return in.fitter.Profile() }
