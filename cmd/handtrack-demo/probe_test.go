package main

import (
	"flag"
	"fmt"
	"io"
	"math"

	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/cmd/internal/pointfile"
	"github.com/fit32/fit32/tracking/camera"
)

// The probe subcommand tests the session apart from any real tracker. Its
// "fit" is the first pixel or point. Pixel 254 is lost, and 255 runs away.
func init() {
	register(subcommand{name: "probe", about: "report the first pixel or point", usage: "Usage: probe", residualUnit: "px",
		setup: func(flags *flag.FlagSet) func(*session) (tracker, error) {
			depth := flags.Bool("depth", false, "read depth frames")
			lens := addLensFlags(flags)
			return func(s *session) (tracker, error) {
				p := &probe{session: s, lens: lens}
				switch {
				case !s.hasInput():
					s.useScene("nothing at all", 5)
					return p, nil
				case *depth:
					return p, s.openFrames(camera.Depth)
				case s.inputIsFrames():
					return p, s.openFrames(camera.Gray)
				}
				return p, s.openPoints(s.input, pointfile.Points2D)
			}
		}})
}

type probe struct {
	session *session
	lens    *lens
	frame   *camera.Frame
	value   float64
	focal   float32
}

func (p *probe) read() (err error) {
	s := p.session
	if s.points != nil {
		set, err := s.nextPoints()
		if err == nil {
			p.value = set.At(0)[0]
		}
		return err
	}
	if s.source == nil {
		return nil
	}
	if p.frame, err = s.nextFrame(); err != nil {
		return err
	}
	if p.frame.Depth != nil {
		p.value = float64(p.frame.Depth[0])
		intrinsics, err := p.lens.intrinsics(p.frame.Width, p.frame.Height)
		p.focal = intrinsics.Fx
		return err
	}
	p.value = float64(p.frame.Gray[0])
	return nil
}

func (p *probe) track() []outcome {
	if p.value == 254 {
		return []outcome{{status: statusLost}}
	}
	return []outcome{{status: statusOK, rms: 0.5}}
}

func (p *probe) describe(_ int, r *record) {
	r.coordinate("value", p.value)
	r.numbers("focal", []float32{p.focal})
	points := [][3]float32{{1, 2, 3}, {4, 5, 6}}
	if p.value == 255 {
		points[1][1] = float32(math.NaN())
	}
	r.points("points", points)
}

func (p *probe) draw(o *overlay.Overlay) {
	o.Frame = p.frame
	o.Circle(2, 2, 1, overlay.Green)
}

func (p *probe) finish(summary io.Writer) error {
	_, err := fmt.Fprintf(summary, "last value %g\n", p.value)
	return err
}
