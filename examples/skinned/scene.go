package main

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

func trueBend(k int) float64 { return 0.25 * math.Sin(float64(1+2*k)) }

// posedVertices returns the mesh in its true pose, with its first bone at the origin.
func posedVertices(m *mesh) (vertices []r3.Vec) {
	for i := range rings * m.sides {
		var sum r3.Vec
		for k := range m.bone {
			at := m.offset[k][3*i:]
			p := r3.Vec{X: float64(at[0]), Y: float64(at[1]), Z: float64(at[2])}
			for joint := m.bone[k][i] - 1; joint >= 0; joint-- {
				p = r3.Rotate(r3.Rotate(p, trueBend(2*joint+1), r3.Vec{Z: 1}), trueBend(2*joint), r3.Vec{Y: 1})
				p.X += boneLength
			}
			sum = r3.Add(sum, r3.Scale(float64(m.weight[k][i]), p))
		}
		vertices = append(vertices, sum)
	}
	return vertices
}

// newFit scatters noisy points over the true surface. Like a tracker's last frame,
// the start has the pose roughly, and each point up to a third of a triangle from its place.
func newFit(m *mesh, count int) *fit {
	const noise = 0.005
	f := &fit{mesh: m, root: []float32{0.1, -0.1, 0.05, 0.05, 0.02, -0.03}, uv: make([]float32, 2*count)}
	for k := range f.corners {
		f.corners[k] = make([]int, count)
	}
	for k := range 2 * joints {
		f.bends = append(f.bends, float32(0.7*trueBend(k)))
	}
	vertices := posedVertices(m)
	for i := range count {
		// Multiples of square roots fall evenly, and are easy to repeat in another language.
		spread := func(prime float64) float64 { return math.Mod(float64(i+1)*math.Sqrt(prime), 1) }
		p := place{spread(2) * (rings - 1), spread(3) * float64(m.sides)}
		corners, u, v := p.triangle(m.sides)
		point := r3.Scale(2*noise, r3.Vec{X: spread(5) - 0.5, Y: spread(7) - 0.5, Z: spread(11) - 0.5})
		for k, weight := range [3]float64{1 - u - v, u, v} {
			point = r3.Add(point, r3.Scale(weight, vertices[corners[k]]))
		}
		f.points = append(f.points, float32(point.X), float32(point.Y), float32(point.Z))
		f.put(i, place{p.along + (spread(13)-0.5)/1.5, p.round + (spread(17)-0.5)/1.5})
	}
	return f
}
