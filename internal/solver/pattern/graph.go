package pattern

import (
	"fmt"
	"slices"
)

// A Partition divides columns into consecutive parameter blocks, or is the error that kept it from being made.
type Partition struct {
	starts []int32 // of each block, and of the end
	err    error
}

// NewPartition returns parameter blocks of the given sizes.
func NewPartition(sizes []int) Partition {
	starts, end := make([]int32, len(sizes)+1), 0
	for k, size := range sizes {
		if size < 0 || size > MaxSize-end {
			return Partition{err: fmt.Errorf("NewBlocks: the size of block %d is %d, which is negative or takes the total past %d", k, size, MaxSize)}
		}
		end += size
		starts[k+1] = int32(end)
	}
	return Partition{starts: starts}
}

// Count returns the number of parameter blocks.
func (p *Partition) Count() int { return max(len(p.starts)-1, 0) }

// Start returns the first column of block k, or the number of columns if k is Count.
func (p *Partition) Start(k int) int {
	if k == 0 {
		return 0
	}
	return int(p.starts[k])
}

// Size returns the number of columns of block k.
func (p *Partition) Size(k int) int { return int(p.starts[k+1] - p.starts[k]) }

type graph struct {
	params Partition
	rows   int
	starts []int32 // of each residual block in links, and of the end
	links  []int32
	// changesKind says that the sizes of a residual block's links are not those of the one before.
	changesKind []bool
}

// Graph has a block of rows for each list of links, over those parameter blocks in that order.
func Graph(params Partition, rows int, links [][]int) Shape {
	if params.err != nil {
		return Shape{err: params.err}
	}
	if err := checkSizes("Graph", "rows len(links)", rows, len(links)); err != nil {
		return Shape{err: err}
	}
	var total int64
	for _, list := range links {
		total += int64(len(list))
	}
	if total > MaxSize {
		return invalid("Graph: %d links in all is past the limit of %d", total, MaxSize)
	}
	g := &graph{params: params, rows: rows, starts: make([]int32, len(links)+1), links: make([]int32, 0, total), changesKind: make([]bool, len(links))}
	lastListedBy := slices.Repeat([]int32{-1}, params.Count())
	var widths int64
	for k, list := range links {
		g.changesKind[k] = k > 0 && len(list) != len(links[k-1])
		for place, block := range list {
			if block < 0 || block >= params.Count() {
				return invalid("Graph: links[%d] has parameter block %d, and there are %d", k, block, params.Count())
			}
			if lastListedBy[block] == int32(k) {
				return invalid("Graph: links[%d] has parameter block %d twice", k, block)
			}
			lastListedBy[block] = int32(k)
			size := params.Size(block)
			g.links, widths = append(g.links, int32(block)), widths+int64(size)
			g.changesKind[k] = g.changesKind[k] || k > 0 && size != params.Size(links[k-1][place])
		}
		g.starts[k+1] = int32(len(g.links))
	}
	return newShape("Graph", g, int64(len(links))*int64(rows), int64(params.Start(params.Count())), widths*int64(rows))
}

func (g *graph) linksOf(k int) []int32 { return g.links[g.starts[k]:g.starts[k+1]] }

func (g *graph) appendRow(dst []int32, i, offset int) []int32 {
	for _, block := range g.linksOf(i / g.rows) {
		dst = appendRange(dst, offset+g.params.Start(int(block)), g.params.Size(int(block)))
	}
	return dst
}

// edge starts a new part where the sizes of the linked blocks change, as one formula cannot serve both sides.
func (g *graph) edge(i int) edge {
	k := i / g.rows
	switch {
	case i > k*g.rows:
		return inside
	case g.changesKind[k]:
		return partEdge
	}
	return blockEdge
}

func (g *graph) String() string {
	return fmt.Sprintf("Graph(%d blocks, %d, %d links)", g.params.Count(), g.rows, len(g.starts)-1)
}

// isListed reports whether a Graph lies in row i, whose columns must then keep their order.
func (s Shape) isListed(i int) bool {
	switch n := s.node.(type) {
	case *graph:
		return true
	case horzCat:
		return slices.ContainsFunc(n, func(part Shape) bool { return part.isListed(i) })
	case vertCat:
		k, row := n.find(i)
		return n.parts[k].isListed(row)
	case diagonal:
		k, row := n.find(i)
		return n.parts[k].isListed(row)
	case repeat:
		return n.part.isListed(i % n.part.rows)
	case permuted:
		return n.inner.isListed(n.rowOfInner(i))
	}
	return false
}
