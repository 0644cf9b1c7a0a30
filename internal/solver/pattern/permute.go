package pattern

import (
	"fmt"
	"slices"
)

type permuted struct {
	inner    Shape
	innerRow []int32 // for each row; nil if rows keep their order
	outerCol []int32 // for each column of inner; nil likewise
}

// Permute makes row i of inner row rows[i], and column j column cols[j]. Nil keeps the order.
func Permute(inner Shape, rows, cols []int) Shape {
	if inner.err != nil {
		return inner
	}
	p := permuted{inner: inner}
	var err error
	if p.innerRow, err = invert("rows", rows, inner.rows); err != nil {
		return Shape{err: err}
	}
	if _, err = invert("cols", cols, inner.cols); err != nil {
		return Shape{err: err}
	}
	for _, j := range cols {
		p.outerCol = append(p.outerCol, int32(j))
	}
	inner.node = p
	return inner
}

func invert(name string, order []int, size int) ([]int32, error) {
	if order == nil {
		return nil, nil
	}
	if len(order) != size {
		return nil, fmt.Errorf("Permute: %s has %d entries, and the shape needs %d", name, len(order), size)
	}
	inverse := slices.Repeat([]int32{-1}, size)
	for k, i := range order {
		if i < 0 || i >= size || inverse[i] >= 0 {
			return nil, fmt.Errorf("Permute: %s[%d] is %d, which repeats or is not between 0 and %d", name, k, i, size-1)
		}
		inverse[i] = int32(k)
	}
	return inverse, nil
}

func (p permuted) rowOfInner(i int) int {
	if p.innerRow == nil {
		return i
	}
	return int(p.innerRow[i])
}

func (p permuted) appendRow(dst []int32, i, offset int) []int32 {
	i = p.rowOfInner(i)
	if p.outerCol == nil {
		return p.inner.node.appendRow(dst, i, offset)
	}
	start := len(dst)
	dst = p.inner.node.appendRow(dst, i, 0)
	for k, j := range dst[start:] {
		dst[start+k] = p.outerCol[j] + int32(offset)
	}
	if !p.inner.isListed(i) {
		slices.Sort(dst[start:])
	}
	return dst
}

func (p permuted) edge(i int) edge {
	if p.innerRow == nil {
		return p.inner.node.edge(i)
	}
	return blockEdge
}

func (p permuted) String() string { return fmt.Sprintf("Permute(%v)", p.inner) }
