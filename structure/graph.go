package structure

import "github.com/fit32/fit32/internal/solver/pattern"

// Blocks divides the parameters into consecutive blocks, such as poses and
// landmarks, which are known by their index. It is an immutable value.
type Blocks struct{ partition pattern.Partition }

// NewBlocks returns parameter blocks of the given sizes, in that order.
// If a size is impossible, every Graph over them carries the error.
func NewBlocks(sizes ...int) Blocks { return Blocks{pattern.NewPartition(sizes)} }

// Count returns the number of blocks.
func (b Blocks) Count() int { return b.partition.Count() }

// Params returns the number of parameters in all blocks.
func (b Blocks) Params() int { return b.partition.Start(b.Count()) }

// Span returns where block k lies among the parameters: it is x[first:end].
// It panics if there is no such block.
func (b Blocks) Span(k int) (first, end int) {
	if k < 0 || k >= b.Count() {
		panic("structure: no such parameter block")
	}
	return b.partition.Start(k), b.partition.Start(k + 1)
}

// Mask returns a flag for each parameter, set in the given blocks.
// As lm.Options.Fixed, it holds those blocks where they are.
func (b Blocks) Mask(blocks ...int) []bool {
	mask := make([]bool, b.Params())
	for _, k := range blocks {
		for j, end := b.Span(k); j < end; j++ {
			mask[j] = true
		}
	}
	return mask
}

// Graph is a residual block of rows rows for each entry of links, one below
// another. Block k depends on the parameter blocks that links[k] lists, and a
// loss applies to it as a whole. An edge from pose 7 to pose 2 is {7, 2}.
//
// A model sees a block's parameters in the order of its list, whatever their
// places in x, so one formula serves every edge. Listing a parameter block twice
// in one residual block is an error. A batch ends wherever the sizes of the
// listed blocks change, so keep residual blocks of one kind together. Use
// VertCat for kinds with different numbers of rows:
//
//	VertCat(Graph(blocks, 3, odometry), Graph(blocks, 2, sightings))
func Graph(blocks Blocks, rows int, links [][]int) Shape {
	return Shape(pattern.Graph(blocks.partition, rows, links))
}
