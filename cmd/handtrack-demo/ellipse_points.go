package main

import (
	"cmp"

	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/cmd/internal/pointfile"
	"github.com/fit32/fit32/tracking/ellipse"
)

// ellipsePoints fits each frame of a text file on its own.
type ellipsePoints struct {
	ellipseFit
	session  *session
	options  ellipse.FitterOptions
	fitter   *ellipse.Fitter
	capacity int
	set      *pointfile.Set
	canvas   *[3]float64 // the first frame's origin, from which all frames are drawn
}

func startEllipsePoints(s *session, flags *ellipseFlags) (tracker, error) {
	p := &ellipsePoints{session: s, options: ellipse.FitterOptions{Budget: s.budget, Workers: s.workers}}
	if flags.loss != nil {
		p.options.Loss = flags.loss(cmp.Or(flags.lossScale, 1))
	}
	return p, s.openPoints(s.input, pointfile.Points2D)
}

func (p *ellipsePoints) read() (err error) {
	if p.set, err = p.session.nextPoints(); err != nil {
		return err
	}
	p.originX, p.originY = p.set.Origin[0], p.set.Origin[1]
	if n := len(p.set.X); p.fitter == nil || n > p.capacity {
		p.capacity = max(n, min(2*p.capacity, pointfile.MaxPoints), 256)
		p.fitter, err = ellipse.NewFitter(p.capacity, p.options)
	}
	return err
}

func (p *ellipsePoints) track() outcome {
	p.Result = p.fitter.Fit(p.set.X, p.set.Y)
	return p.outcome()
}

func (p *ellipsePoints) draw(o *overlay.Overlay) {
	if len(p.set.X) == 0 {
		return
	}
	if p.canvas == nil {
		p.canvas = new(p.set.Origin)
	}
	p.drawFit(o, p.set.X, p.set.Y, float32(p.originX-p.canvas[0]), float32(p.originY-p.canvas[1]))
}
