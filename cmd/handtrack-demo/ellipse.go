package main

import (
	"errors"
	"flag"
	"image"
	"math"
	"strconv"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/ellipse"
)

func init() {
	register(subcommand{
		name:  "ellipse",
		about: "track a pupil in grey frames, or fit ellipses to points",
		usage: `Usage: handtrack-demo ellipse [flags] [INPUT]

  handtrack-demo ellipse                               a built-in synthetic eye
  handtrack-demo ellipse points.csv                    x, y points; a frame, time or slice column splits frames
  handtrack-demo ellipse FOLDER                        PNG, JPEG, BMP, TIFF or PGM frames
  handtrack-demo ellipse --raw gray8 --size 192x192 -  raw frames, as from ffmpeg
  handtrack-demo ellipse --camera /dev/video0          a camera`,
		residualUnit: "px",
		setup:        setupEllipse,
	})
}

// ellipseFlags are the flags that only the ellipse subcommand has.
type ellipseFlags struct {
	bright               bool
	minRadius, maxRadius float32
	loss                 func(scale float32) lm.Loss // nil for plain least squares
	lossScale            float32
	regions              []image.Rectangle
}

func setupEllipse(flags *flag.FlagSet) func(*session) (tracker, error) {
	var f ellipseFlags
	flags.BoolVar(&f.bright, "bright", false, "track a light ellipse, not a dark one")
	flags.Func("min-radius", "the least semi-axis, in `PIXELS` (default 1/80 of the shorter side, at least 3)", ellipseLengthSetter(&f.minRadius))
	flags.Func("max-radius", "the greatest semi-axis, in `PIXELS` (default half of the longer side)", ellipseLengthSetter(&f.maxRadius))
	flags.Func("roi", "look only in the region `x,y,w,h`, in pixels; give it once for each ellipse to follow", f.addRegion)
	flags.Func("loss", "fit points under a robust `LOSS`: huber, cauchy or tukey, with an optional scale, as in cauchy:0.5", f.setLoss)
	flags.Func("loss-scale", "the `DISTANCE` from which --loss discounts a point, in the points' unit (default 1)", ellipseLengthSetter(&f.lossScale))
	return f.start
}

func ellipseLengthSetter(length *float32) func(string) error {
	return func(text string) error {
		v, err := strconv.ParseFloat(text, 32)
		if err != nil || !(v > 0 && v <= math.MaxFloat32) {
			return errors.New("want a positive number")
		}
		*length = float32(v)
		return nil
	}
}

func (f *ellipseFlags) setLoss(text string) error {
	loss, scale, err := cli.ParseLoss(text)
	if f.loss = loss; scale != 0 {
		f.lossScale = scale
	}
	return err
}

func (f *ellipseFlags) start(s *session) (tracker, error) {
	isPoints := s.hasInput() && !s.inputIsFrames()
	switch {
	case isPoints && (f.bright || f.minRadius != 0 || f.maxRadius != 0):
		return nil, cli.Usagef("--bright, --min-radius and --max-radius are for frames; raw frames need --raw and --size")
	case isPoints && f.regions != nil:
		return nil, cli.Usagef("--roi is for frames; raw frames need --raw and --size")
	case !isPoints && f.loss != nil:
		return nil, cli.Usagef("--loss is for points; in frames, glints and lids are rejected without it")
	case f.loss == nil && f.lossScale != 0:
		return nil, cli.Usagef("--loss-scale needs --loss")
	case f.maxRadius != 0 && f.minRadius > f.maxRadius:
		return nil, cli.Usagef("--min-radius is above --max-radius")
	case isPoints:
		return startEllipsePoints(s, f)
	}
	frames := newEllipseFrames(s, f)
	if !s.hasInput() {
		return startEllipseScene(frames), nil
	}
	return frames, s.openFrames(camera.Gray)
}

// ellipseFit is the latest result, with the origin that its centre is measured from.
type ellipseFit struct {
	ellipse.Result
	originX, originY float64
}

func (f *ellipseFit) outcome() outcome { return outcome{status: f.Status.String(), rms: f.RMS} }

func (f *ellipseFit) describe(r *record) {
	if f.originX == 0 && f.originY == 0 {
		r.number("cx", f.CX)
		r.number("cy", f.CY)
	} else {
		r.coordinate("cx", f.originX+float64(f.CX))
		r.coordinate("cy", f.originY+float64(f.CY))
	}
	r.number("a", f.A)
	r.number("b", f.B)
	r.number("angle", f.Angle)
}
