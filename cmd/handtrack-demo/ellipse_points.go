package main

import (
	"cmp"

	"github.com/fit32/fit32/cmd/internal/pointfile"
	"github.com/fit32/fit32/tracking/ellipse"
)

// pointUnit stands for whatever unit a file's points are in.
const pointUnit = "units"

// ellipsePoints fits each frame of a text file on its own.
type ellipsePoints struct {
	fit      ellipseFit
	outcomes [1]outcome
	session  *session
	options  ellipse.FitterOptions
	fitter   *ellipse.Fitter
	capacity int
	set      *pointfile.Set
	canvas   *[3]float64 // the first frame's origin, from which all frames are drawn
}

func startEllipsePoints(s *session, flags *ellipseFlags) (tracker, error) {
	p := &ellipsePoints{session: s, options: ellipse.FitterOptions{Budget: s.budget, Workers: s.workers}}
	s.residualUnit = pointUnit
	if flags.loss != nil {
		p.options.Loss = flags.loss(cmp.Or(flags.lossScale, 1))
	}
	return p, s.openPoints(s.input, pointfile.Points2D)
}

func (p *ellipsePoints) read() (err error) {
	if p.set, err = p.session.nextPoints(); err != nil {
		return err
	}
	p.fit.originX, p.fit.originY = p.set.Origin[0], p.set.Origin[1]
	if n := len(p.set.X); p.fitter == nil || n > p.capacity {
		p.capacity = max(n, min(2*p.capacity, pointfile.MaxPoints), 256)
		p.fitter, err = ellipse.NewFitter(p.capacity, p.options)
	}
	return err
}

func (p *ellipsePoints) track() []outcome {
	p.fit.Result = p.fitter.Fit(p.set.X, p.set.Y)
	p.outcomes[0] = p.fit.outcome()
	return p.outcomes[:]
}

func (p *ellipsePoints) describe(_ int, r *record) { p.fit.describe(r) }
