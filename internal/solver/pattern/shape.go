// Package pattern says where a matrix may have non-zero entries. It is the
// inside of structure.Shape, which documents the constructors.
package pattern

import (
	"fmt"
	"slices"
	"strings"
)

// MaxSize is the most rows or columns that a shape can have.
const MaxSize = 1 << 30

// A Shape is an immutable pattern, or the error that kept one from being made.
type Shape struct {
	node       node
	rows, cols int
	entries    int64
	err        error
}

type node interface {
	// appendRow appends the columns of row i, with offset added.
	appendRow(dst []int32, i, offset int) []int32
	edge(i int) edge
	String() string
}

// An edge is what lies just above a row. Where shapes stand side by side, the greatest holds.
type edge int

const (
	free      edge = iota // a block may end here, but the columns do not change
	inside                // the row continues a block
	blockEdge             // a block starts
	partEdge              // a part of a VertCat starts, or another kind of block in a Graph
)

func newShape(name string, n node, rows, cols, entries int64) Shape {
	if rows > MaxSize || cols > MaxSize {
		return invalid("%s: %d rows by %d columns is past the limit of %d for each", name, rows, cols, MaxSize)
	}
	return Shape{node: n, rows: int(rows), cols: int(cols), entries: entries}
}

func invalid(format string, args ...any) Shape { return Shape{err: fmt.Errorf(format, args...)} }

// checkSizes makes sure that the product of any two sizes fits an int64.
func checkSizes(function, names string, sizes ...int) error {
	for k, size := range sizes {
		if size < 0 || size > MaxSize {
			return fmt.Errorf("%s: %s is %d, which is not between 0 and %d", function, strings.Fields(names)[k], size, MaxSize)
		}
	}
	return nil
}

func firstError(parts []Shape) error {
	if i := slices.IndexFunc(parts, func(s Shape) bool { return s.err != nil }); i >= 0 {
		return parts[i].err
	}
	return nil
}

// Dims returns the numbers of rows and columns.
func (s Shape) Dims() (rows, cols int) { return s.rows, s.cols }

// Entries returns how many entries the shape has.
func (s Shape) Entries() int64 { return s.entries }

// Err returns what is wrong with the shape, if anything.
func (s Shape) Err() error {
	if _, changes := s.Capacity(); changes {
		return nil
	}
	return s.err
}

// AppendRow appends the columns of row i. They ascend, but for those of a Graph, which are in the order of its links.
func (s Shape) AppendRow(dst []int32, i int) []int32 { return s.node.appendRow(dst, i, 0) }

// String returns the calls that make the shape.
func (s Shape) String() string {
	switch {
	case s.Err() != nil:
		return "invalid shape: " + s.err.Error()
	case s.node == nil:
		return "Zero(0, 0)"
	}
	return s.node.String()
}

func appendRange(dst []int32, first, count int) []int32 {
	for j := range count {
		dst = append(dst, int32(first+j))
	}
	return dst
}
