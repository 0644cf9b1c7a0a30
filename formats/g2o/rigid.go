package g2o

import "math"

func (g *Graph) origin() Pose {
	if g.Planar {
		return Pose{}
	}
	return Pose{Quaternion: [4]float64{3: 1}}
}

// compose returns the pose that is b in the frame of a.
func (g *Graph) compose(a, b Pose) Pose {
	turn := g.rotationOf(&a)
	for i, c := range turn.rotate(b.Position) {
		a.Position[i] += c
	}
	if g.Planar {
		a.Angle = math.Remainder(a.Angle+b.Angle, 2*math.Pi)
	} else {
		a.Quaternion = turn.times(g.rotationOf(&b))
	}
	return a
}

func (g *Graph) invert(p Pose) Pose {
	back := Pose{Angle: -p.Angle, Quaternion: quaternion(p.Quaternion).conjugate()}
	for i, c := range g.rotationOf(&back).rotate(p.Position) {
		back.Position[i] = -c
	}
	return back
}

// rotationOf returns a unit quaternion.
func (g *Graph) rotationOf(p *Pose) quaternion {
	if g.Planar {
		sin, cos := math.Sincos(p.Angle / 2)
		return quaternion{0, 0, sin, cos}
	}
	return quaternion(p.Quaternion).unit()
}

// quaternion is x, y, z, w.
type quaternion [4]float64

func (q quaternion) length() float64 { return math.Sqrt(q[0]*q[0] + q[1]*q[1] + q[2]*q[2] + q[3]*q[3]) }

func (q quaternion) unit() quaternion {
	length := q.length()
	return quaternion{q[0] / length, q[1] / length, q[2] / length, q[3] / length}
}

func (q quaternion) conjugate() quaternion { return quaternion{-q[0], -q[1], -q[2], q[3]} }

func (q quaternion) times(r quaternion) quaternion {
	return quaternion{
		q[3]*r[0] + q[0]*r[3] + q[1]*r[2] - q[2]*r[1],
		q[3]*r[1] + q[1]*r[3] + q[2]*r[0] - q[0]*r[2],
		q[3]*r[2] + q[2]*r[3] + q[0]*r[1] - q[1]*r[0],
		q[3]*r[3] - q[0]*r[0] - q[1]*r[1] - q[2]*r[2],
	}
}

func (q quaternion) rotate(v [3]float64) [3]float64 {
	m := q.matrix()
	x, y, z := m.apply(v[0], v[1], v[2])
	return [3]float64{x, y, z}
}

// A matrix3 is by rows.
type matrix3 [3][3]float64

// matrix takes q to have a length of 1.
func (q quaternion) matrix() matrix3 {
	x, y, z, w := q[0], q[1], q[2], q[3]
	return matrix3{
		{1 - 2*(y*y+z*z), 2 * (x*y - w*z), 2 * (x*z + w*y)},
		{2 * (x*y + w*z), 1 - 2*(x*x+z*z), 2 * (y*z - w*x)},
		{2 * (x*z - w*y), 2 * (y*z + w*x), 1 - 2*(x*x+y*y)},
	}
}

func (m *matrix3) apply(x, y, z float64) (_, _, _ float64) {
	return m[0][0]*x + m[0][1]*y + m[0][2]*z, m[1][0]*x + m[1][1]*y + m[1][2]*z, m[2][0]*x + m[2][1]*y + m[2][2]*z
}
