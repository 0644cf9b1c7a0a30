package step

import (
	"unsafe"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/plan"
)

// A stacker gathers the rows of a front's inputs.
//
// A row of a triangle that starts past the pivots goes straight into the front's own triangle, if
// that row of it is still empty, and then costs no arithmetic. The other rows go into the tail,
// sorted by their first column so that its lower left stays zero.
type stacker struct {
	worker   int
	position []int32 // in the front, of each of its columns
	places   []int32 // in the front, of each column of one input, and of its residual
	starts   []int32 // the first column of each row of one input
	filled   []bool  // for each column, whether the triangle has the row that starts there
	stair    []int32
	strips   []strip
}

// A strip is rows of an input that stay together in the tail.
type strip struct{ input, first, rows, start int32 }

// A triangle is cut into strips of up to this many rows, which start within twice as many columns.
// Shorter ones take longer to copy, and taller ones bring more zeros into the arithmetic.
const stripRows = 4

func (s *stacker) carve(a *arena.Arena, e *Engine) {
	s.position, s.strips = arena.Take[int32](a, e.Cols), arena.Take[strip](a, e.mostStrips)
	s.places, s.starts, s.stair = arena.Take[int32](a, e.MaxWidth+1), arena.Take[int32](a, e.MaxWidth), arena.Take[int32](a, e.MaxWidth)
	s.filled = arena.Take[bool](a, e.MaxWidth)
}

// locate sets s.position for a front's columns.
func (s *stacker) locate(columns []int32) {
	position := s.position
	for k, j := range columns {
		position[j] = int32(k)
	}
}

func (s *stacker) placesOf(columns []int32, width int32) []int32 {
	places, position := s.places[:len(columns)+1], s.position
	for k, j := range columns {
		places[k] = position[j]
	}
	places[len(columns)] = width
	return places
}

// stack puts the inputs of f into triangle, if that is not nil, and into a tail in memory.
// It returns the tail and its stair.
func (s *stacker) stack(e *Engine, f *plan.Front, triangle *f32.Matrix, memory []float32) (f32.Matrix, []int32) {
	inputs, stair := e.Inputs(f), s.stair[:f.Width]
	s.locate(e.FrontColumns(f))
	s.strips = s.strips[:0]
	clear(s.filled[:f.Width])
	var rows plan.Rows
	for k, in := range inputs {
		if in.Source == plan.FromBlock {
			s.strips = append(s.strips, strip{int32(k), 0, e.Blocks[in.Index].Rows, in.Start})
		} else if s.input(e, &rows, in); rows.Triangle {
			s.cutTriangle(f, int32(k), &rows, triangle)
		} else if rows.Values.Rows > 0 {
			s.strips = append(s.strips, strip{int32(k), 0, int32(rows.Values.Rows), in.Start})
		}
	}

	clear(stair)
	for _, strip := range s.strips {
		stair[strip.start] += strip.rows
	}
	var height int32
	for j, count := range stair {
		stair[j], height = height, height+count
	}
	tail := packed(memory, tailRows(int(height)), int(f.Width)+1)
	clear(tail.Data)
	var places []int32
	for k, strip := range s.strips {
		if k == 0 || strip.input != s.strips[k-1].input {
			s.input(e, &rows, inputs[strip.input])
			places = s.placesOf(rows.Columns, f.Width)
		}
		copyRows(&tail, int(stair[strip.start]), places, &rows, int(strip.first), int(strip.rows))
		stair[strip.start] += strip.rows
	}
	for j, end := range stair {
		stair[j] = (end + 7) &^ 7
	}
	return tail, stair
}

// cutTriangle copies what rows it can into the front's triangle, and lists the others as strips.
func (s *stacker) cutTriangle(f *plan.Front, input int32, rows *plan.Rows, triangle *f32.Matrix) {
	places, starts := s.placesOf(rows.Columns, f.Width), s.starts[:rows.Values.Rows]
	// Only the lead's columns can be out of the front's order.
	for i, start := len(starts)-1, f.Width; i >= 0; i-- {
		start = min(start, places[i])
		starts[i] = start
	}
	fits := func(i int) bool {
		return triangle != nil && starts[i] >= f.Pivots && starts[i] == places[i] && !s.filled[starts[i]]
	}
	for first, end := 0, 0; first < len(starts); first = end {
		start := starts[first]
		if !fits(first) {
			for end++; end < min(len(starts), first+stripRows) && starts[end] < start+2*stripRows && !fits(end); {
				end++
			}
			s.strips = append(s.strips, strip{input, int32(first), int32(end - first), start})
			continue
		}
		for ; end < len(starts) && starts[end] == start+int32(end-first) && fits(end); end++ {
			s.filled[starts[end]] = true
		}
		// The triangle lacks the front's pivot rows and columns.
		copyRows(triangle, int(start-f.Pivots)-int(f.Pivots)*triangle.Stride, places, rows, first, end-first)
	}
}

// copyRows copies count rows of src, from first on. Their column k goes to
// offset + places[k] columns in dst. The last of places must be the greatest.
func copyRows(dst *f32.Matrix, offset int, places []int32, src *plan.Rows, first, count int) {
	from, stride := src.Values.Data[first:], src.Values.Stride
	if src.Triangle {
		from, places = from[first*stride:], places[first:]
	}
	const worthACall = 16
	if count > worthACall {
		for k, place := range places {
			height := count
			if src.Triangle {
				height = min(count, k+1)
			}
			copy(dst.Data[offset+int(place)*dst.Stride:], from[k*stride:][:height])
		}
		return
	}
	last := len(places) - 1
	_, _ = dst.Data[offset+int(places[last])*dst.Stride+count-1], from[last*stride+count-1]
	to := unsafe.Pointer(&dst.Data[0])
	for done := 0; done < count; {
		source := unsafe.Pointer(&from[done])
		switch left := count - done; {
		case left >= 8:
			done += copyShort[[8]float32](to, offset+done, dst.Stride, places, source, stride)
		case left >= 6:
			done += copyShort[[6]float32](to, offset+done, dst.Stride, places, source, stride)
		case left >= 4:
			done += copyShort[[4]float32](to, offset+done, dst.Stride, places, source, stride)
		case left == 3:
			done += copyShort[[3]float32](to, offset+done, dst.Stride, places, source, stride)
		case left == 2:
			done += copyShort[[2]float32](to, offset+done, dst.Stride, places, source, stride)
		default:
			done += copyShort[[1]float32](to, offset+done, dst.Stride, places, source, stride)
		}
	}
}

// copyShort copies a Column for each of places, and returns its length. Its
// caller checks the bounds once: checking each column would cost more than moving it.
func copyShort[Column any](dst unsafe.Pointer, offset, dstStride int, places []int32, src unsafe.Pointer, srcStride int) int {
	for k, place := range places {
		*(*Column)(unsafe.Add(dst, 4*(offset+int(place)*dstStride))) = *(*Column)(unsafe.Add(src, 4*k*srcStride))
	}
	return int(unsafe.Sizeof(*new(Column)) / 4)
}
