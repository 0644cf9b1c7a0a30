package pattern

import (
	"errors"
	"fmt"
)

// A Capacity is structure.Capacity.
type Capacity struct{ Params, Blocks, Rows, Cols, Entries, Fill int }

// changing has no rows.
type changing struct {
	dense
	capacity Capacity
}

func (c changing) String() string { return fmt.Sprintf("Changing(%+v)", c.capacity) }

// errChanging is what a changing shape gives to compositions and to planners that need a fixed one.
var errChanging = errors.New("a Changing shape can only be given, whole, to lm.New")

// Changing stands for every pattern within a capacity.
func Changing(c Capacity) Shape {
	if err := checkSizes("Changing", "Params Blocks Rows Cols Entries Fill", c.Params, c.Blocks, c.Rows, c.Cols, c.Entries, c.Fill); err != nil {
		return Shape{err: err}
	}
	return Shape{node: changing{capacity: c}, err: errChanging}
}

// Capacity returns that of a changing shape, and whether s is one.
func (s Shape) Capacity() (Capacity, bool) {
	c, ok := s.node.(changing)
	return c.capacity, ok
}
