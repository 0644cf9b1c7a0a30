package main

import "math"

// The mesh is a tapering tube, like a tentacle, along the x axis of a chain of bones.
const (
	joints       = 10
	boneLength   = 1
	ringsToABone = 3
	rings        = (joints+1)*ringsToABone + 1
	usualSides   = 8
)

// A mesh has, for each of a vertex's two bones, the bone, the vertex in its frame, and its weight.
type mesh struct {
	sides          int // vertices in a ring
	bone           [2][]int
	offset, weight [2][]float32
}

func newMesh(sides int) *mesh {
	m := &mesh{sides: sides}
	for ring := range rings {
		x := float64(ring) / ringsToABone
		// A vertex follows the two bones whose middles lie on either side of it.
		first := min(max(int(math.Floor(x-0.5)), 0), joints-1)
		share := min(max(x-0.5-float64(first), 0), 1)
		radius := 0.5 - 0.02*x + 0.05*math.Cos(2*math.Pi*x)
		for side := range sides {
			sin, cos := math.Sincos(2 * math.Pi * float64(side) / float64(sides))
			for k, weight := range [2]float64{1 - share, share} {
				m.bone[k], m.weight[k] = append(m.bone[k], first+k), append(m.weight[k], float32(weight))
				m.offset[k] = append(m.offset[k], float32((x-float64(first+k))*boneLength), float32(radius*cos), float32(0.6*radius*sin))
			}
		}
	}
	return m
}

// A place on the tube is counted in rings along it, and in sides round it.
type place struct{ along, round float64 }

// triangle returns the vertices a, b and c of the triangle that holds p, and the u and v for which p is a + u (b-a) + v (c-a).
func (p place) triangle(sides int) (corners [3]int, u, v float64) {
	ring, side := min(max(math.Floor(p.along), 0), rings-2), math.Floor(p.round)
	vertex := func(rise, turn int) int { return (int(ring)+rise)*sides + ((int(side)+turn)%sides+sides)%sides }
	if u, v = p.along-ring, p.round-side; u+v <= 1 {
		return [3]int{vertex(0, 0), vertex(1, 0), vertex(0, 1)}, u, v
	}
	return [3]int{vertex(1, 1), vertex(0, 1), vertex(1, 0)}, 1 - u, 1 - v
}

// put gives point i its triangle and coordinates.
func (f *fit) put(i int, p place) {
	corners, u, v := p.triangle(f.sides)
	f.corners[0][i], f.corners[1][i], f.corners[2][i] = corners[0], corners[1], corners[2]
	f.uv[2*i], f.uv[2*i+1] = float32(u), float32(v)
}

// walk moves each point that has slid out of its triangle into the one where it now lies.
func (f *fit) walk() {
	sides := f.sides
	for i, a := range f.corners[0] {
		direction := float64(f.corners[1][i]/sides - a/sides)
		f.put(i, place{float64(a/sides) + direction*float64(f.uv[2*i]), float64(a%sides) + direction*float64(f.uv[2*i+1])})
	}
}
