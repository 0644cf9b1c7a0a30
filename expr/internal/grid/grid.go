// Package grid samples pictures, tables and volumes. A Sampler fetches the cells round a point,
// in plain Go or in machine code, and the interpolation between them is ordinary nodes of a graph.
package grid

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/fit32/fit32/expr/internal/graph"
)

// A Cell is what a grid holds.
type Cell interface{ ~uint8 | ~uint16 | ~float32 }

// The cells that each kind of interpolation reads along an axis.
const (
	Linear = 2
	Cubic  = 4
)

// A Sampler is a graph.Function. Given the coordinates of a block's first cell, its results are the block's
// cells, with x changing fastest. Whatever the coordinates are, it reads nothing outside the grid.
type Sampler[T Cell] struct {
	layout
	dimensions, taps int
	lasts            lasts
	cells            []T
	// steps are the cells from one to the next along each axis, and lastStart is the last at which a block can begin.
	steps     [3]int
	lastStart int
	// small holds a copy of a grid that is too short for machine code's whole words.
	small [16]T
}

// NewSampler returns a sampler for which every point is outside, until Bind. taps is Linear or Cubic.
func NewSampler[T Cell](dimensions, taps int) *Sampler[T] {
	s := &Sampler[T]{dimensions: dimensions, taps: taps, steps: [3]int{1}, lastStart: wordSlack, lasts: lasts{-1, -1, -1}}
	s.cells = s.small[:]
	s.setLayout()
	return s
}

func cellBytes[T Cell]() int { return int(unsafe.Sizeof(T(0))) }

// Coordinates beyond this are not whole in float32, and machine code has 32-bit signed offsets.
const maxSize, maxBytes = 1 << 24, math.MaxInt32

// Bind gives the sampler its grid, whose rows are stride cells apart. The sizes beyond its dimensions must be 0 or 1.
func (s *Sampler[T]) Bind(cells []T, size [3]int, stride int) error {
	for axis, n := range size {
		switch name := [...]string{"Width", "Height", "Depth"}[axis]; {
		case axis >= s.dimensions && n != 0 && n != 1:
			return fmt.Errorf("has a %s of %d, and so needs %d coordinates, not %d", name, n, axis+1, s.dimensions)
		case axis >= s.dimensions:
			size[axis] = 1
		case n < s.taps || n > maxSize:
			return fmt.Errorf("has a %s of %d, and needs one from %d to %d", name, n, s.taps, maxSize)
		}
	}
	if stride == 0 || s.dimensions == 1 {
		stride = size[0]
	} else if stride < size[0] {
		return fmt.Errorf("has a Stride of %d, which is less than its Width of %d", stride, size[0])
	}
	rows := int64(size[1]) * int64(size[2])
	if rows > int64(maxBytes/cellBytes[T]()/stride) {
		return errors.New("has 2 GiB or more")
	}
	needed := (int(rows)-1)*stride + size[0]
	if len(cells) < needed {
		return fmt.Errorf("has %d cells, and needs %d", len(cells), needed)
	}
	if int(rows)*size[0] <= len(s.small)-wordSlack {
		for row := range int(rows) {
			copy(s.small[row*size[0]:], cells[row*stride:][:size[0]])
		}
		cells, stride, needed = s.small[:], size[0], len(s.small)
	}
	s.cells, s.steps, s.lastStart = cells, [3]int{1, stride, stride * size[1]}, needed-1
	for axis := range s.dimensions {
		s.lasts[axis], s.lastStart = float32(size[axis]-1), s.lastStart-(s.taps-1)*s.steps[axis]
	}
	s.setLayout()
	return nil
}

// Arity returns the dimensions, and the cells in a block.
func (s *Sampler[T]) Arity() (args, results int) {
	results = 1
	for range s.dimensions {
		results *= s.taps
	}
	return s.dimensions, results
}

// Evaluate fetches a block for each lane.
func (s *Sampler[T]) Evaluate(p *graph.Planes) {
	for lane := range p.Args[0] {
		start := 0
		for axis, coordinates := range p.Args {
			start += int(int32(coordinates[lane])) * s.steps[axis]
		}
		block := s.cells[min(max(start, 0), s.lastStart):]
		for row := 0; row*s.taps < len(p.Results); row++ {
			for k, cell := range block[row%s.taps*s.steps[1]+row/s.taps*s.steps[2]:][:s.taps] {
				p.Results[row*s.taps+k][lane] = float32(cell)
			}
		}
	}
}

// lasts is a graph.Function of no arguments, which gives the last coordinate along each axis.
type lasts [3]float32

func (*lasts) Arity() (args, results int) { return 0, 3 }

func (l *lasts) Evaluate(p *graph.Planes) {
	for axis, last := range l {
		p.Results[axis][0] = last
	}
}
