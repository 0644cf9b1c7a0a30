package main

import "math"

// A surface is points, each with the normal of a plane through its neighbours.
type surface struct {
	*tree
	points, normals []float32 // x, y, z, in the order of the tree's nodes
}

// thin returns the mean of the points in each cube of a grid, so that near things do not outweigh far ones.
func thin(cloud []point, spacing float32) (means []point) {
	cubes, counts := map[[3]int32]int{}, []float32{}
	for _, p := range cloud {
		var cube [3]int32
		for k, x := range p {
			cube[k] = int32(math.Floor(float64(x / spacing)))
		}
		at, ok := cubes[cube]
		if !ok {
			at, cubes[cube], means, counts = len(means), len(means), append(means, p), append(counts, 0)
		}
		counts[at]++
		for k, x := range p {
			means[at][k] += (x - means[at][k]) / counts[at]
		}
	}
	return means
}

func flatten(points []point) (numbers []float32) {
	for _, p := range points {
		numbers = append(numbers, p[:]...)
	}
	return numbers
}

func newSurface(points []point) *surface {
	s := &surface{tree: newTree(points), points: flatten(points)}
	var near [12]neighbour // enough to reach from one ring of a lidar to the next
	for _, p := range points {
		s.neighbours(near[:], p, math.MaxFloat32)
		s.normals = append(s.normals, s.normal(near[:min(len(near), len(points))])...)
	}
	return s
}

// normal returns the direction in which some nodes spread least.
func (s *surface) normal(near []neighbour) []float32 {
	var mean point
	for _, n := range near {
		for k, x := range s.nodes[n.node] {
			mean[k] += x / float32(len(near))
		}
	}
	var spread [3]point
	for _, n := range near {
		d := s.nodes[n.node].sub(mean)
		for i := range 3 {
			for j := range 3 {
				spread[i][j] += d[i] * d[j]
			}
		}
	}
	return leastAxis(spread)
}

// leastAxis returns the eigenvector of a symmetric matrix's least eigenvalue, or zeros if it has no one such.
// That eigenvector is the greatest of the adjugate, and squaring that a few times leaves little else.
func leastAxis(m [3]point) []float32 {
	var power [3]point
	for i := range 3 {
		for j := range 3 {
			power[i][j] = m[(i+1)%3][(j+1)%3]*m[(i+2)%3][(j+2)%3] - m[(i+1)%3][(j+2)%3]*m[(i+2)%3][(j+1)%3]
		}
	}
	for range 6 {
		last, trace := power, power[0][0]+power[1][1]+power[2][2]
		if !(trace > 0) {
			return make([]float32, 3)
		}
		for i := range 3 {
			for j := range 3 {
				last[i][j] /= trace
			}
		}
		for i := range 3 {
			power[i] = point{last[i].dot(last[0]), last[i].dot(last[1]), last[i].dot(last[2])}
		}
	}
	longest := power[0]
	for _, row := range power {
		if row.dot(row) > longest.dot(longest) {
			longest = row
		}
	}
	length := float32(math.Sqrt(float64(longest.dot(longest))))
	return []float32{longest[0] / length, longest[1] / length, longest[2] / length}
}
