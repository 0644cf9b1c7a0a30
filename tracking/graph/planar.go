package graph

import "github.com/fit32/fit32/f32"

// planar is the model for poses of x, y and an angle.
type planar struct {
	*layout
	edges []planarEdge
	poses []planarPose
	// For each pose, to find all their sines at once:
	halfAngle, halfSin, halfCos []float32
}

type planarEdge struct {
	angle  float32
	weight [6]float32 // the upper triangle
}

// versine is 1 - cos, which is precise for a small angle.
type planarPose struct{ x, y, angle, sin, versine float32 }

func newPlanar(y *layout) *planar {
	poses := y.world + 1
	return &planar{y, make([]planarEdge, len(y.links)), make([]planarPose, poses), make([]float32, poses), make([]float32, poses), make([]float32, poses)}
}

func (m *planar) load(link int, e *Edge) {
	if w := &e.Weight; m.isPoint(int32(e.To)) {
		m.edges[link] = planarEdge{0, [6]float32{w[0][0], w[0][1], 0, w[1][1], 0, 0}}
	} else {
		m.edges[link] = planarEdge{e.Rotation[2], [6]float32{w[0][0], w[0][1], w[0][2], w[1][1], w[1][2], w[2][2]}}
	}
}

func (m *planar) prepare(x []float32) {
	for k := range m.world {
		params, p := own(m.layout, x, k), &m.poses[k]
		if p.x, p.y = params[0], params[1]; len(params) == planarSize {
			p.angle, m.halfAngle[k] = params[2], params[2]/2
		}
	}
	f32.SinCos(m.halfSin, m.halfCos, m.halfAngle)
	for k, sin := range m.halfSin {
		m.poses[k].sin, m.poses[k].versine = 2*sin*m.halfCos[k], 2*sin*sin
	}
}

func (m *planar) evaluate(p *planes, first, count, _ int, wantJacobian bool) {
	for lane := range count {
		l, e := &m.links[first+lane], &m.edges[first+lane]
		a, b, w, z := &m.poses[l.from], &m.poses[l.to], &e.weight, l.position
		leverX, leverY := (1-b.versine)*l.lever.x-b.sin*l.lever.y, b.sin*l.lever.x+(1-b.versine)*l.lever.y
		moveX, moveY := b.x-a.x+leverX, b.y-a.y+leverY
		sin, cos := a.sin, 1-a.versine
		missX, missY := l.gap.x+moveX+(a.versine*z.x+sin*z.y), l.gap.y+moveY+(a.versine*z.y-sin*z.x)
		x, y, angle := cos*missX+sin*missY, cos*missY-sin*missX, wrap(b.angle-a.angle-e.angle)
		set := func(j int, top, middle, bottom float32) {
			p[j][0][lane], p[j][1][lane], p[j][2][lane] = top, middle, bottom
		}
		set(6, w[0]*x+w[1]*y+w[2]*angle, w[3]*y+w[4]*angle, w[5]*angle)
		if wantJacobian {
			armX, armY := l.baseline.x+moveX-l.slack.x, l.baseline.y+moveY-l.slack.y
			topByX, topByY, middleByX, middleByY := w[0]*cos-w[1]*sin, w[0]*sin+w[1]*cos, -w[3]*sin, w[3]*cos
			set(0, -topByX, -middleByX, 0)
			set(1, -topByY, -middleByY, 0)
			set(2, topByX*armY-topByY*armX-w[2], middleByX*armY-middleByY*armX-w[4], -w[5])
			set(3, topByX, middleByX, 0)
			set(4, topByY, middleByY, 0)
			set(5, topByY*leverX-topByX*leverY+w[2], middleByY*leverX-middleByX*leverY+w[4], w[5])
		}
	}
}
