package graph

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
)

// planar is the model for poses of x, y and an angle.
type planar struct {
	links []link
	edges []planarEdge
	// For each pose:
	angle, sin, cos []float32
}

type planarEdge struct {
	x, y, angle float32
	weight      [6]float32 // the upper triangle
}

func newPlanar(poses int, links []link) *planar {
	return &planar{links, make([]planarEdge, len(links)), make([]float32, poses), make([]float32, poses), make([]float32, poses)}
}

func (m *planar) load(p Problem, x []float32) {
	for k := range p.Poses {
		pose := &p.Poses[k]
		x[3*k], x[3*k+1], x[3*k+2] = pose.Remainder[0], pose.Remainder[1], wrap(pose.Rotation[2])
	}
	for k := range p.Edges {
		e := &p.Edges[k]
		w := &e.Weight
		m.edges[k] = planarEdge{e.Position[0], e.Position[1], e.Rotation[2], [6]float32{w[0][0], w[0][1], w[0][2], w[1][1], w[1][2], w[2][2]}}
	}
}

func (m *planar) store(pose *Pose, params []float32) {
	pose.displace(params[:2])
	pose.Rotation[2] = params[2]
}

// Prepare finds each pose's sine and cosine, once for all its edges.
func (m *planar) Prepare(x []float32) error {
	for k := range m.angle {
		m.angle[k] = x[3*k+2]
	}
	f32.SinCos(m.sin, m.cos, m.angle)
	return nil
}

// Evaluate implements lm.Model.
func (m *planar) Evaluate(batch *lm.Batch) error {
	var p planes
	p.bind(batch)
	for lane := range batch.Count {
		l, e := &m.links[batch.First+lane], &m.edges[batch.First+lane]
		a, b := (*[3]float32)(batch.X[3*l.from:]), (*[3]float32)(batch.X[3*l.to:])
		sin, cos, w := m.sin[l.from], m.cos[l.from], &e.weight
		dx, dy := l.baseline.x+(b[0]-a[0]), l.baseline.y+(b[1]-a[1])
		seenX, seenY := cos*dx+sin*dy, cos*dy-sin*dx
		x, y, angle := seenX-e.x, seenY-e.y, wrap(b[2]-a[2]-e.angle)
		set := func(j int, top, middle, bottom float32) {
			p[j][0][lane], p[j][1][lane], p[j][2][lane] = top, middle, bottom
		}
		set(6, w[0]*x+w[1]*y+w[2]*angle, w[3]*y+w[4]*angle, w[5]*angle)
		if batch.WantJacobian {
			topByX, topByY := w[0]*cos-w[1]*sin, w[0]*sin+w[1]*cos
			set(0, -topByX, w[3]*sin, 0)
			set(1, -topByY, -w[3]*cos, 0)
			set(2, w[0]*seenY-w[1]*seenX-w[2], -w[3]*seenX-w[4], -w[5])
			set(3, topByX, -w[3]*sin, 0)
			set(4, topByY, w[3]*cos, 0)
			set(5, w[2], w[4], w[5])
		}
	}
	return nil
}
