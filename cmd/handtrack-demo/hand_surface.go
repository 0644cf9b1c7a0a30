package main

import (
	"fmt"
	"io"
	"runtime"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/pointfile"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

// surfaceInput is depth frames, point clouds or the synthetic scene: all that the hand's surface is fitted to.
type surfaceInput struct {
	session *session
	lens    *lens
	options hand.TrackerOptions
	tracker *hand.Tracker // made at the first frame, whose size --fov needs
	drawer  handDrawer

	scene      *handScene
	sceneFrame camera.Frame
	made       int
	errorSum   float64 // of the scene's frames with a fit
	errorWorst float32

	fitted, trusted int
}

func openSurfaceInput(s *session, f *handFlags, profile *hand.Profile) (handInput, error) {
	in := &surfaceInput{session: s, lens: f.lens, options: hand.TrackerOptions{
		Side: f.side, DepthScale: float32(f.depthScale), Profile: profile, Budget: s.budget, Workers: s.workers}}
	switch {
	case f.points != "":
		return in, s.openPoints(f.points, pointfile.Points3D)
	case !s.hasInput() && f.lens.isSet():
		return nil, cli.Usagef("name a folder of pictures, or give --raw or --camera")
	case !s.hasInput():
		in.scene, in.options.Intrinsics, in.options.DepthScale = newHandScene(f.side), synthetic.HandIntrinsics(), 0.001
		s.useScene(fmt.Sprintf("%s, in noisy %dx%d depth frames", in.scene.about,
			synthetic.HandWidth, synthetic.HandHeight), synthetic.HandPeriod)
		return in, nil
	}
	if err := f.lens.require(); err != nil {
		if !s.inputIsFrames() {
			return nil, cli.Usagef("%w; a file of points or landmarks needs --points or --landmarks before it", err)
		}
		return nil, err
	}
	return in, s.openFrames(camera.Depth)
}

func (in *surfaceInput) read(shot *handShot) (err error) {
	switch {
	case in.scene != nil:
		in.sceneFrame = camera.Frame{Width: synthetic.HandWidth, Height: synthetic.HandHeight, Stride: synthetic.HandWidth}
		in.sceneFrame.Depth, shot.truth = in.scene.frame(in.made)
		shot.frame, in.made = &in.sceneFrame, (in.made+1)%synthetic.HandPeriod
	case in.session.points != nil:
		err = in.readPoints(shot)
	default:
		if shot.frame, err = in.session.nextFrame(); err == nil && in.tracker == nil {
			var intrinsics camera.Intrinsics
			intrinsics, err = in.lens.intrinsics(shot.frame.Width, shot.frame.Height)
			in.options.Intrinsics = hand.Intrinsics(intrinsics)
		}
	}
	if err == nil && in.tracker == nil {
		in.tracker, err = hand.NewTracker(in.options)
		runtime.GC() // making the tracker starts a collection, which would else run during the longest frame, the first
	}
	return err
}

func (in *surfaceInput) readPoints(shot *handShot) error {
	set, err := in.session.nextPoints()
	if err != nil {
		return err
	}
	shot.points = shot.points[:0]
	for i := range set.X {
		p := set.At(i)
		shot.points = append(shot.points, [3]float32{float32(p[0]), float32(p[1]), float32(p[2])})
	}
	return nil
}

func (in *surfaceInput) fit(shot *handShot) {
	if shot.results = append(shot.results[:0], in.track(shot)); in.options.Side == hand.Both {
		hands := in.tracker.Hands()
		shot.results = append(shot.results[:0], hands[:]...)
	}
}

func (in *surfaceInput) track(shot *handShot) hand.Result {
	f := shot.frame
	if f == nil {
		return in.tracker.TrackPoints(shot.points)
	}
	result, err := in.tracker.Track(f.Depth, f.Width, f.Height, f.Stride)
	if err != nil {
		panic(err) // sources give whole frames
	}
	return result
}

func (in *surfaceInput) emitted(shot *handShot) {
	for i := range shot.results {
		result := &shot.results[i]
		if !result.Status.HasFit() {
			continue
		}
		if in.fitted++; result.Status == hand.OK {
			in.trusted++
		}
		if in.scene != nil {
			e := synthetic.MeanError(&result.Pose, &shot.truth[result.Side()])
			in.errorSum, in.errorWorst = in.errorSum+float64(e), max(in.errorWorst, e)
		}
	}
}

func (in *surfaceInput) describe(shot *handShot, result *hand.Result, r *record) {
	if in.scene != nil {
		r.number("error", synthetic.MeanError(&result.Pose, &shot.truth[result.Side()]))
	}
}

func (in *surfaceInput) advice() string {
	switch side := in.options.Side; {
	case in.scene != nil || in.trusted > 0:
		return ""
	case (side == hand.Right || side == hand.Left) && in.fitted > 0:
		return "no frame was ok: it may not be a " + side.String() + " hand, as --hand says; try --hand auto"
	case in.session.points != nil:
		return "no frame was ok: points are metres in the camera's frame, z from 0.08 to 4; a spread hand is the easiest to find"
	}
	return "no frame was ok: check --depth-scale and --intrinsics; a spread hand is the easiest to find"
}

func (in *surfaceInput) summarise(w io.Writer) {
	if in.scene == nil {
		return
	}
	if in.fitted > 0 {
		fmt.Fprintf(w, "mean joint error: %.1f mm (worst frame %.1f mm)\n", 1000*in.errorSum/float64(in.fitted), 1000*in.errorWorst)
	}
	fmt.Fprintf(w, "workspace: %d bytes\n", in.tracker.WorkspaceSize())
}

func (in *surfaceInput) profile() hand.Profile { return in.tracker.Profile() }
