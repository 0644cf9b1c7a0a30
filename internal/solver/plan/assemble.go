package plan

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
)

// Rows are the values of an input.
type Rows struct {
	// Values has a column for each of Columns, and perhaps a last one, the right-hand side.
	Values  f32.Matrix
	Columns []int32
	// Triangle says that what lies below the diagonal stands for zeros.
	Triangle bool
}

// An Assembler stacks the inputs of a front, sorted by their first column so
// that the lower left stays zero. Call Begin, then Count for each input, then
// Stair, then Place for each input.
type Assembler struct {
	// Position holds the place in the front of each of its columns.
	Position    []int32
	next, stair []int32
	placed      []int32
	level       bool
}

// Carve takes the assembler's memory from the arena.
func (a *Assembler) Carve(memory *arena.Arena, p *Plan) {
	a.Position = arena.Take[int32](memory, p.Cols)
	a.next = arena.Take[int32](memory, p.MaxWidth)
	a.stair = arena.Take[int32](memory, p.MaxWidth)
	a.placed = arena.Take[int32](memory, p.MaxWidth)
}

// Begin starts a front. A level one is not sorted, and needs no Count.
func (a *Assembler) Begin(columns []int32, level bool) {
	for k, j := range columns {
		a.Position[j] = int32(k)
	}
	a.level, a.next, a.stair = level, a.next[:len(columns)], a.stair[:len(columns)]
	if level {
		a.next[0] = 0
	} else {
		clear(a.stair)
	}
}

// Count notes the first column of each row of an input.
func (a *Assembler) Count(in Input, rows *Rows) {
	if !rows.Triangle {
		a.stair[in.Start] += int32(rows.Values.Rows)
		return
	}
	for _, start := range a.starts(rows) {
		a.stair[start]++
	}
}

// starts returns the first column of each row of a triangle. Only the lead's can be out of the front's order.
func (a *Assembler) starts(rows *Rows) []int32 {
	first := int32(len(a.stair))
	for i := len(rows.Columns) - 1; i >= 0; i-- {
		first = min(first, a.Position[rows.Columns[i]])
		a.placed[i] = first
	}
	return a.placed[:rows.Values.Rows]
}

// Stair returns the front's f32.QR.Stair.
func (a *Assembler) Stair() []int32 {
	if a.level {
		return nil
	}
	var above int32
	for k, rows := range a.stair {
		a.next[k], a.stair[k] = above, above+rows
		above += rows
	}
	return a.stair
}

// Place copies an input into front, which starts as zeros. The rows of a
// triangle go to the rows in placed, and those of a rectangle from first on.
func (a *Assembler) Place(front *f32.Matrix, in Input, rows *Rows) (first int32, placed []int32) {
	height := rows.Values.Rows
	if rows.Triangle {
		placed = a.starts(rows)
		for i, start := range placed {
			placed[i] = a.take(start, 1)
		}
		a.scatter(front, rows, placed)
		return 0, placed
	}
	first = a.take(in.Start, height)
	if height == 0 {
		return first, nil
	}
	source, target, stride := rows.Values.Data, front.Data[first:], rows.Values.Stride
	// A point's two rows for each camera are the common case, and too short for copy.
	switch height {
	case 2:
		for k, j := range rows.Columns {
			*(*[2]float32)(target[int(a.Position[j])*front.Stride:]) = [2]float32(source[k*stride:])
		}
	case 4:
		for k, j := range rows.Columns {
			*(*[4]float32)(target[int(a.Position[j])*front.Stride:]) = [4]float32(source[k*stride:])
		}
	default:
		for k, j := range rows.Columns {
			copy(target[int(a.Position[j])*front.Stride:], source[k*stride:][:height])
		}
	}
	if k := len(rows.Columns); k < rows.Values.Cols {
		copy(target[(front.Cols-1)*front.Stride:], source[k*stride:][:height])
	}
	return first, nil
}

func (a *Assembler) take(start int32, rows int) int32 {
	if a.level {
		start = 0
	}
	a.next[start] += int32(rows)
	return a.next[start] - int32(rows)
}

func (a *Assembler) scatter(front *f32.Matrix, rows *Rows, placed []int32) {
	if len(placed) == 0 {
		return
	}
	// The leading rows that stay together are copied as one.
	run := 1
	for run < len(placed) && placed[run] == placed[0]+int32(run) {
		run++
	}
	for k := range rows.Values.Cols {
		j := front.Cols - 1
		if k < len(rows.Columns) {
			j = int(a.Position[rows.Columns[k]])
		}
		source, target := rows.Values.Data[k*rows.Values.Stride:][:min(k+1, len(placed))], front.Data[j*front.Stride:]
		together := copy(target[placed[0]:], source[:min(run, len(source))])
		for i, row := range placed[together:len(source)] {
			target[row] = source[together+i]
		}
	}
}
