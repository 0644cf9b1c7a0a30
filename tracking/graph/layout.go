package graph

import (
	"cmp"
	"slices"

	"github.com/fit32/fit32/internal/rotation"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// A layout is the pattern of a problem. The world is one more pose, after the others, which is held and has no parameters.
type layout struct {
	dimensions, poseSize int
	world                int32
	starts               []int32 // of each pose's parameters, and of the end
	isHeld               []bool
	// links are the edges, sorted by the sizes of their ends so that batches are long. kinds cuts them where those change.
	links []link
	kinds [][]link
}

// A link is the geometry of an edge. Its weights are in the model.
type link struct {
	from, to, edge int32

	// The measurement:
	position, remainder, lever vector
	turn                       rotation.Quaternion
	// The traces of the information's two blocks.
	positionInformation, rotationInformation float32
	// turnWeight is about 1/σ for the rotation's least certain axis, or zero if that says next to nothing.
	turnWeight float32
	// fixesPosition says that every axis of the position has some weight.
	fixesPosition bool

	// baseline leads from one end's Position to the other's. gap is that less the measured position, without rounding.
	baseline, gap vector
	// slack is taken off the baseline in the derivatives. It is zero but in the linear start.
	slack vector
}

func newLayout(p *Problem) layout {
	count := len(p.Poses)
	y := layout{dimensions: 3, poseSize: spatialSize, world: int32(count), starts: make([]int32, count+2), isHeld: make([]bool, count+1)}
	if p.Planar {
		y.dimensions, y.poseSize = 2, planarSize
	}
	for _, point := range p.Points {
		y.starts[point+1] = int32(y.dimensions)
	}
	for k := range count {
		y.starts[k+1] = y.starts[k] + cmp.Or(y.starts[k+1], int32(y.poseSize))
	}
	y.starts[count+1] = y.starts[count]
	y.hold(p)
	y.sortLinks(p.Edges)
	return y
}

func (y *layout) hold(p *Problem) {
	y.isHeld[y.world] = true
	for _, pose := range p.Fixed {
		y.isHeld[pose] = true
	}
	if len(p.Fixed) > 0 || slices.ContainsFunc(p.Edges, func(e Edge) bool { return e.From == World }) {
		return
	}
	first := int32(0)
	for first < y.world && y.isPoint(first) {
		first++
	}
	y.isHeld[first%y.world] = true
}

func (y *layout) sortLinks(edges []Edge) {
	kindOf := func(e *Edge) int {
		return (y.poseSize-y.size(y.index(e.From)))*(spatialSize+1) + y.poseSize - y.size(int32(e.To))
	}
	var counts [(spatialSize + 1) * (spatialSize + 1)]int
	for k := range edges {
		counts[kindOf(&edges[k])]++
	}
	y.links = make([]link, len(edges))
	next, first := counts, 0
	for kind, count := range counts {
		if next[kind] = first; count > 0 {
			y.kinds, first = append(y.kinds, y.links[first:first+count]), first+count
		}
	}
	for k := range edges {
		e := &edges[k]
		kind := kindOf(e)
		l := &y.links[next[kind]]
		l.from, l.to, l.edge = y.index(e.From), int32(e.To), int32(k)
		next[kind]++
	}
}

// index turns an edge's From into a link's.
func (y *layout) index(from int) int32 {
	if from == World {
		return y.world
	}
	return int32(from)
}

func (y *layout) isPlanar() bool          { return y.dimensions == 2 }
func (y *layout) size(pose int32) int     { return int(y.starts[pose+1] - y.starts[pose]) }
func (y *layout) isPoint(pose int32) bool { return y.size(pose) == y.dimensions }

// own returns a pose's part of something that has an entry for each parameter.
func own[T any](y *layout, all []T, pose int32) []T { return all[y.starts[pose]:y.starts[pose+1]] }

// split turns a pose's parameters, or a row of weights, into vectors in space.
func (y *layout) split(v []float32) (position, turn vector) {
	switch {
	case len(v) == spatialSize:
		return vectorAt(v), vectorAt(v[3:])
	case len(v) == 0:
		return vector{}, vector{}
	case !y.isPlanar():
		return vectorAt(v), vector{}
	case len(v) == planarSize:
		turn.z = v[2]
	}
	return vector{v[0], v[1], 0}, turn
}

// join undoes split.
func (y *layout) join(dst []float32, position, turn vector) {
	switch dst[0], dst[1] = position.x, position.y; {
	case len(dst) == spatialSize:
		dst[2], dst[3], dst[4], dst[5] = position.z, turn.x, turn.y, turn.z
	case !y.isPlanar():
		dst[2] = position.z
	case len(dst) == planarSize:
		dst[2] = turn.z
	}
}

// position and turn drop the entries that the plane ignores.
func (y *layout) position(v [3]float32) vector {
	if y.isPlanar() {
		v[2] = 0
	}
	return vectorAt(v[:])
}

func (y *layout) turn(v [3]float32) vector {
	if y.isPlanar() {
		return vector{z: wrap(v[2])}
	}
	return vectorAt(v[:])
}

// weightRow returns row i of an edge's weight. The edge has as many rows as its To has parameters.
func (y *layout) weightRow(e *Edge, i int) (ofPosition, ofRotation vector) {
	var row [spatialSize]float32
	size := y.size(int32(e.To))
	for j := i; j < size; j++ {
		row[j] = e.Weight[i][j]
	}
	return y.split(row[:size])
}

func (y *layout) blocks() structure.Blocks {
	sizes := make([]int, y.world)
	for pose := range y.world {
		sizes[pose] = y.size(pose)
	}
	return structure.NewBlocks(sizes...)
}

func (y *layout) shape(blocks structure.Blocks) structure.Shape {
	if len(y.links) == 0 {
		return structure.Graph(blocks, y.poseSize, nil)
	}
	parts := make([]structure.Shape, len(y.kinds))
	for k, links := range y.kinds {
		ends, lists := make([][2]int, len(links)), make([][]int, len(links))
		for i := range links {
			l := &links[i]
			if ends[i], lists[i] = [2]int{int(l.from), int(l.to)}, ends[i][:]; l.from == y.world {
				lists[i] = lists[i][1:]
			}
		}
		parts[k] = structure.Graph(blocks, y.size(links[0].to), lists)
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return structure.VertCat(parts...)
}

// appendLosses turns ranges of edges into ranges of links.
func (y *layout) appendLosses(dst, ranges []lm.LossRange) []lm.LossRange {
	if len(y.kinds) < 2 {
		return append(dst, ranges...)
	}
	offset := 0
	for _, links := range y.kinds {
		place := func(edge int) int {
			at, _ := slices.BinarySearchFunc(links, edge, func(l link, edge int) int { return cmp.Compare(int(l.edge), edge) })
			return offset + at
		}
		for _, r := range ranges {
			dst = append(dst, lm.LossRange{First: place(r.First), Count: place(r.First+r.Count) - place(r.First), Loss: r.Loss})
		}
		offset += len(links)
	}
	return dst
}
