package main

import (
	"fmt"
	"io"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/overlay"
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

	scene      *synthetic.Hand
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
		in.scene, in.options.Intrinsics, in.options.DepthScale = new(synthetic.Hand), synthetic.HandIntrinsics(), 0.001
		if f.side == hand.Left {
			in.scene.Side = hand.Left
		}
		s.useScene(fmt.Sprintf("a hand of unknown shape that turns and closes, in noisy %dx%d depth frames",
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
		in.sceneFrame.Depth, shot.truth = in.scene.Frame(in.made)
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

func (in *surfaceInput) fit(shot *handShot) hand.Result {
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
	if !shot.result.Status.HasFit() {
		return
	}
	if in.fitted++; shot.result.Status == hand.OK {
		in.trusted++
	}
	if in.scene != nil {
		e := synthetic.MeanError(&shot.result.Pose, &shot.truth)
		in.errorSum, in.errorWorst = in.errorSum+float64(e), max(in.errorWorst, e)
	}
}

func (in *surfaceInput) describe(shot *handShot, r *record) {
	if in.scene != nil {
		r.number("error", synthetic.MeanError(&shot.result.Pose, &shot.truth))
	}
}

func (in *surfaceInput) draw(shot *handShot, o *overlay.Overlay) {
	in.drawer.lens = camera.Intrinsics(in.options.Intrinsics)
	if o.Frame = shot.frame; o.Frame == nil {
		in.drawer.lens = camera.Intrinsics{Fx: 1, Fy: 1}
		const most = 4000
		for i := 0; i < len(shot.points); i += len(shot.points)/most + 1 {
			if p := shot.points[i]; p[2] > 0 {
				o.Point(p[0]/p[2], p[1]/p[2], overlay.White)
			}
		}
	}
	if !shot.result.Status.HasFit() {
		return
	}
	const span = 0.2 // metres of depth either side of the hand that are shaded
	z := shot.result.Joints[9][2]
	units := func(z float32) uint16 { return uint16(max(1, min(z/in.options.DepthScale, 65535))) }
	o.Near, o.Far = units(z-span), units(z+2*span)
	o.Label = fmt.Sprintf("rms %.1f mm", 1000*shot.result.RMS)
	in.drawer.surface(o, &shot.result.Pose)
	in.drawer.skeleton(o, &shot.result)
}

func (in *surfaceInput) summarise(w io.Writer) {
	switch {
	case in.scene != nil:
		if in.fitted > 0 {
			fmt.Fprintf(w, "mean joint error: %.1f mm (worst frame %.1f mm)\n", 1000*in.errorSum/float64(in.fitted), 1000*in.errorWorst)
		}
		fmt.Fprintf(w, "workspace: %d bytes\n", in.tracker.WorkspaceSize())
	case in.trusted > 0:
	case in.options.Side != hand.Auto && in.fitted > 0:
		in.session.notef("no frame was ok: it may not be a %v hand, as --hand says; try --hand auto", in.options.Side)
	case in.session.points != nil:
		in.session.notef("no frame was ok: points are metres in the camera's frame, z from 0.08 to 4; a spread hand is the easiest to find")
	default:
		in.session.notef("no frame was ok: check --depth-scale and --intrinsics; a spread hand is the easiest to find")
	}
}

func (in *surfaceInput) profile() hand.Profile { return in.tracker.Profile() }
