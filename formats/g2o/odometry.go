package g2o

import "math"

// followOdometry places the vertices by chaining edges from the first, which is at the origin.
// An edge between neighbours in Vertices is odometry. Any other is used only where that ends.
func (g *Graph) followOdometry() {
	edgesOf := make([][]*Edge, len(g.Vertices))
	for k := range g.Edges {
		e := &g.Edges[k]
		edgesOf[e.From], edgesOf[e.To] = append(edgesOf[e.From], e), append(edgesOf[e.To], e)
	}
	placed := make([]bool, len(g.Vertices))
	var odometry, closures []*Edge
	place := func(vertex int, pose Pose) {
		g.Vertices[vertex].Pose, placed[vertex] = pose, true
		for _, e := range edgesOf[vertex] {
			if e.To-e.From == 1 || e.From-e.To == 1 {
				odometry = append(odometry, e)
			} else {
				closures = append(closures, e)
			}
		}
	}
	for root := range g.Vertices {
		if !placed[root] {
			place(root, g.origin())
		}
		for len(odometry)+len(closures) > 0 {
			var e *Edge
			if len(odometry) > 0 {
				e, odometry = odometry[0], odometry[1:]
			} else {
				e, closures = closures[0], closures[1:]
			}
			if !placed[e.To] {
				place(e.To, g.compose(g.Vertices[e.From].Pose, e.Pose))
			} else if !placed[e.From] {
				place(e.From, g.compose(g.Vertices[e.To].Pose, g.invert(e.Pose)))
			}
		}
	}
}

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
	q, length := p.Quaternion, quaternion(p.Quaternion).length()
	return quaternion{q[0] / length, q[1] / length, q[2] / length, q[3] / length}
}

// quaternion is x, y, z, w.
type quaternion [4]float64

func (q quaternion) length() float64 { return math.Sqrt(q[0]*q[0] + q[1]*q[1] + q[2]*q[2] + q[3]*q[3]) }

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
	turned := q.times(quaternion{v[0], v[1], v[2]}).times(q.conjugate())
	return [3]float64(turned[:3])
}
