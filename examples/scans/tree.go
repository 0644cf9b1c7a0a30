package main

import (
	"cmp"
	"slices"
)

type point [3]float32

func (p point) sub(q point) point   { return point{p[0] - q[0], p[1] - q[1], p[2] - q[2]} }
func (p point) dot(q point) float32 { return p[0]*q[0] + p[1]*q[1] + p[2]*q[2] }

// A tree is a k-d tree with no pointers. The middle point of a range parts the rest of it along one axis.
type tree struct {
	nodes []point
	axes  []uint8
}

// A range of this many points is quicker to search one by one.
const leafSize = 8

// newTree reorders the points.
func newTree(points []point) *tree {
	t := &tree{points, make([]uint8, len(points))}
	t.build(0, len(points))
	return t
}

func (t *tree) build(first, end int) {
	if end-first <= leafSize {
		return
	}
	nodes, axis, widest := t.nodes[first:end], 0, float32(0)
	along := func(axis int) func(p, q point) int {
		return func(p, q point) int { return cmp.Compare(p[axis], q[axis]) }
	}
	for k := range 3 {
		if width := slices.MaxFunc(nodes, along(k))[k] - slices.MinFunc(nodes, along(k))[k]; width > widest {
			axis, widest = k, width
		}
	}
	slices.SortFunc(nodes, along(axis))
	middle := (first + end) / 2
	t.axes[middle] = uint8(axis)
	t.build(first, middle)
	t.build(middle+1, end)
}

type neighbour struct {
	node   int
	square float32 // of its distance
}

// neighbours fills best with the nodes nearest to p, nearest first. Where none is within reach, the node is -1.
func (t *tree) neighbours(best []neighbour, p point, reach float32) {
	for k := range best {
		best[k] = neighbour{-1, reach * reach}
	}
	t.search(best, &p, 0, len(t.nodes))
}

func (t *tree) nearest(p point, reach float32) int {
	var best [1]neighbour
	t.neighbours(best[:], p, reach)
	return best[0].node
}

func (t *tree) search(best []neighbour, p *point, first, end int) {
	if end-first <= leafSize {
		t.offer(best, p, first, end)
		return
	}
	middle := (first + end) / 2
	gap := p[t.axes[middle]] - t.nodes[middle][t.axes[middle]]
	near, far := [2]int{first, middle}, [2]int{middle + 1, end}
	if gap > 0 {
		near, far = far, near
	}
	if t.search(best, p, near[0], near[1]); gap*gap < best[len(best)-1].square {
		t.offer(best, p, middle, middle+1)
		t.search(best, p, far[0], far[1])
	}
}

func (t *tree) offer(best []neighbour, p *point, first, end int) {
	for node := first; node < end; node++ {
		q := &t.nodes[node]
		x, y, z := p[0]-q[0], p[1]-q[1], p[2]-q[2]
		if square, at := x*x+y*y+z*z, len(best)-1; square < best[at].square {
			for ; at > 0 && square < best[at-1].square; at-- {
				best[at] = best[at-1]
			}
			best[at] = neighbour{node, square}
		}
	}
}
