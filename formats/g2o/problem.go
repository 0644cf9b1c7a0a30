package g2o

import (
	"math"
	"slices"

	"github.com/fit32/fit32/tracking/graph"
)

// Problem returns the graph in float32, with a pose for each vertex. If no vertex is fixed, the
// one with the least ID is. An edge whose information is not positive definite gets a weight of NaN.
func (g *Graph) Problem() graph.Problem {
	p := graph.Problem{
		Planar: g.Planar, Fixed: slices.Clone(g.Fixed),
		Poses: make([]graph.Pose, len(g.Vertices)), Edges: make([]graph.Edge, len(g.Edges)),
	}
	least := 0
	for k := range g.Vertices {
		if p.Poses[k] = g.narrow(&g.Vertices[k].Pose); g.Vertices[k].ID < g.Vertices[least].ID {
			least = k
		}
	}
	if len(p.Fixed) == 0 {
		p.Fixed = []int{least}
	}
	for k := range g.Edges {
		e, narrowed := &g.Edges[k], &p.Edges[k]
		pose := g.narrow(&e.Pose)
		narrowed.From, narrowed.To, narrowed.Position, narrowed.Rotation = e.From, e.To, pose.Position, pose.Rotation
		e.takeRoot(&narrowed.Weight, g.dialect().size)
	}
	return p
}

// Update takes the vertices' poses from a problem that Problem returned. Those that have not moved keep all their digits.
func (g *Graph) Update(p graph.Problem) {
	for k, moved := range p.Poses {
		pose := &g.Vertices[k].Pose
		if moved == g.narrow(pose) {
			continue
		}
		for i := range pose.Position {
			pose.Position[i] = float64(moved.Position[i]) + float64(moved.Remainder[i])
		}
		x, y, z := float64(moved.Rotation[0]), float64(moved.Rotation[1]), float64(moved.Rotation[2])
		if g.Planar {
			pose.Angle = z
		} else if angle := math.Sqrt(x*x + y*y + z*z); angle == 0 {
			pose.Quaternion = g.origin().Quaternion
		} else {
			sin, cos := math.Sincos(angle / 2)
			pose.Quaternion = [4]float64{x / angle * sin, y / angle * sin, z / angle * sin, cos}
		}
	}
}

func (g *Graph) narrow(p *Pose) (narrowed graph.Pose) {
	for i, c := range p.Position {
		narrowed.Position[i] = float32(c)
		narrowed.Remainder[i] = float32(c - float64(narrowed.Position[i]))
	}
	if g.Planar {
		angle := p.Angle
		if math.Abs(angle) > math.Pi {
			angle = math.Remainder(angle, 2*math.Pi)
		}
		narrowed.Rotation[2] = float32(angle)
		return narrowed
	}
	q := p.Quaternion
	if sin := (quaternion{q[0], q[1], q[2]}).length(); sin > 0 {
		factor := math.Copysign(2*math.Atan2(sin, math.Abs(q[3]))/sin, q[3])
		narrowed.Rotation = [3]float32{float32(factor * q[0]), float32(factor * q[1]), float32(factor * q[2])}
	}
	return narrowed
}

// takeRoot sets dst to the Cholesky factor of the information, and reports whether there is one.
// It works in float64, as real files have information that is singular to float32.
func (e *Edge) takeRoot(dst *[6][6]float32, size int) bool {
	var root [6][6]float64
	information := e.Information[:]
	for i := range size {
		var reciprocal float64
		for j := i; j < size; j++ {
			sum := information[j-i]
			for k := range i {
				sum -= root[k][i] * root[k][j]
			}
			if j == i {
				reciprocal = 1 / math.Sqrt(sum)
			}
			root[i][j] = sum * reciprocal
			dst[i][j] = float32(root[i][j])
		}
		if !(root[i][i] > 0) {
			return false
		}
		information = information[size-i:]
	}
	return true
}
