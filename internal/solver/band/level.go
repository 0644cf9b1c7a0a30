package band

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/kernels"
)

// A grid cuts a band into cells of equal size. Cell c has height rows, some perhaps of zeros,
// in the period+overlap columns from c*period on and in the dense ones. The overlap is at most the period.
type grid struct {
	period, overlap, dense, height int
	cols                           int // without the dense ones
}

func (g *grid) cells() int { return max(1, (g.cols-g.overlap+g.period-1)/g.period) }

// cellWidth is the number of columns that a cell has.
func (g *grid) cellWidth() int { return g.period + g.overlap + g.dense }

// A step of a sweep works on these columns, in order: the period that it eliminates, the
// overlap with the next cell, the segment's left separator, and the dense ones.
func (g *grid) width() int { return g.period + g.carried() }

// carried is the number of columns that a step leaves to the next.
func (g *grid) carried() int { return 2*g.overlap + g.dense }

// A level sweeps one band. Lane s takes the steps cells from s*steps on.
type level struct {
	grid
	segments, lanes, steps int

	// For each step, the place in the source of each entry of each lane's cell, by planes; or absent.
	sources, sideSources []int32

	r          []float32 // for each step, period rows of width planes
	reflectors []float32 // for each step, or for the latest alone: a plane of taus for each column, and the columns
	carry      []float32 // the triangle in the carried columns, by rows of planes

	vector     []float32 // a plane for each column of a step, and then for each row of a cell
	separators []float32 // a vector of the next level: the separators in order, and the dense columns
}

// absent is the source of a zero.
const absent = -1

func (l *level) reflectorFloats() int { return l.width() * (l.height + 1) * l.lanes }

func (l *level) storageFloats(keepQ bool) (factors, reflectors int64) {
	if reflectors = int64(l.reflectorFloats()); keepQ {
		reflectors *= int64(l.steps)
	}
	return int64(l.steps) * int64(l.period*l.width()*l.lanes), reflectors
}

func (l *level) carve(a *arena.Arena) {
	l.sources, l.sideSources = arena.Copy(a, l.sources), arena.Copy(a, l.sideSources)
	l.carry = arena.Take[float32](a, l.carried()*l.carried()*l.lanes)
	l.vector = arena.Take[float32](a, (l.width()+l.height)*l.lanes)
	l.separators = arena.Take[float32](a, (l.segments+1)*l.overlap+l.dense)
}

func (l *level) plane(planes []float32, k int) []float32 { return planes[k*l.lanes:][:l.lanes] }

// planes returns those from first to just before end.
func (l *level) planes(planes []float32, first, end int) []float32 {
	return planes[first*l.lanes : end*l.lanes]
}

// row returns the planes of a step's row k of R, from its diagonal on.
func (l *level) row(step, k int) []float32 {
	width := l.width()
	if k < l.period {
		return l.planes(l.r[(step*l.period+k)*width*l.lanes:], k, width)
	}
	return l.planes(l.carry[(k-l.period)*l.carried()*l.lanes:], k-l.period, l.carried())
}

// stepReflectors returns a step's taus, and its columns below their heads.
func (l *level) stepReflectors(step int) (taus, columns []float32) {
	size := l.reflectorFloats()
	all := l.reflectors[step*size%len(l.reflectors):][:size]
	return all[:l.width()*l.lanes], all[l.width()*l.lanes:]
}

// firstPivot skips the columns with which a segment starts, as they are its left separator.
func (l *level) firstPivot(step int) int {
	if step == 0 {
		return l.overlap
	}
	return 0
}

// stride is the distance between the columns of neighbouring lanes.
func (l *level) stride() int { return l.steps * l.period }

// gather sets a plane to each lane's entry of x for column k of a step, or to beyond where the band has ended.
func (l *level) gather(plane, x []float32, step, k int, beyond float32) {
	x, j, stride := x[:l.cols], step*l.period+k, l.stride()
	for lane := range plane {
		if plane[lane] = beyond; uint(j) < uint(len(x)) {
			plane[lane] = x[j]
		}
		j += stride
	}
}

// scatter is the reverse of gather.
func (l *level) scatter(x, plane []float32, step, k int) {
	x, j, stride := x[:l.cols], step*l.period+k, l.stride()
	for lane := 0; lane < len(plane) && uint(j) < uint(len(x)); lane, j = lane+1, j+stride {
		x[j] = plane[lane]
	}
}

// fetch fills planes from source, a group of lanes at a time: each lane reads its own
// part of a long band, and the memory system cannot follow many more at once.
func fetch(planes []float32, lanes int, source []float32, places []int32) {
	at := func(place int32) float32 {
		if uint(place) < uint(len(source)) {
			return source[place]
		}
		return 0
	}
	for first := 0; first < lanes; first += laneGroup {
		for k := first; k < len(planes); k += lanes {
			to, from := (*[laneGroup]float32)(planes[k:]), (*[laneGroup]int32)(places[k:])
			to[0], to[1], to[2], to[3] = at(from[0]), at(from[1]), at(from[2]), at(from[3])
			to[4], to[5], to[6], to[7] = at(from[4]), at(from[5]), at(from[6]), at(from[7])
		}
	}
}

// start empties the carry. The first lane takes the damping of the columns that no cell brings in.
func (l *level) start(damping []float32) {
	clear(l.carry)
	for k := 0; damping != nil && k < l.overlap+l.dense; k++ {
		j := k
		if k >= l.overlap {
			j += l.cols - l.overlap
		}
		l.row(0, l.period+l.overlap+k)[0] = damping[j]
	}
}

// load fetches a step's cells. It adds their columns' squared norms to squares, unless that is nil.
func (l *level) load(step int, values, squares []float32) {
	_, columns := l.stepReflectors(step)
	size, banded := l.height*l.lanes, l.period+l.overlap
	sources := l.sources[step*l.cellWidth()*size:]
	separator, dense := columns[banded*size:][:l.overlap*size], columns[(banded+l.overlap)*size:]
	fetch(columns[:banded*size], l.lanes, values, sources)
	fetch(dense, l.lanes, values, sources[banded*size:])
	if squares != nil {
		norms := l.plane(l.vector, 0)
		for k := range banded {
			kernels.LaneNorm(norms, columns[k*size:], l.lanes, l.height)
			for lane, j := 0, step*l.period+k; lane < len(norms) && j < l.cols; lane, j = lane+1, j+l.stride() {
				squares[j] += norms[lane] * norms[lane]
			}
		}
		for k := range l.dense {
			squares[l.cols+k] += f32.Dot(dense[k*size:][:size], dense[k*size:][:size])
		}
	}
	if step == 0 {
		copy(separator, columns)
	} else {
		clear(separator)
	}
}

// startRows moves the carry's rows for the last overlap into R, and starts the rows of the new columns.
func (l *level) startRows(step int, damping []float32) {
	size := l.period * l.width() * l.lanes
	clear(l.r[step*size:][:size])
	for k := 0; step > 0 && k < l.overlap; k++ {
		from, to, inOverlap := l.row(step, l.period+k), l.row(step, k), (l.overlap-k)*l.lanes
		copy(to, from[:inOverlap])
		copy(to[inOverlap+l.period*l.lanes:], from[inOverlap:])
		clear(from)
	}
	// A column past the band's end gets a 1, which keeps R regular and its solution zero.
	for k := l.overlap; k < l.period+l.overlap; k++ {
		diagonal := l.row(step, k)[:l.lanes]
		if damping != nil {
			l.gather(diagonal, damping, step, k, 1)
			continue
		}
		for lane := l.lanes - 1; lane >= 0 && lane*l.stride()+step*l.period+k >= l.cols; lane-- {
			diagonal[lane] = 1
		}
	}
}

func (l *level) eliminate(step int) {
	taus, columns := l.stepReflectors(step)
	size, width := l.height*l.lanes, l.width()
	for k := l.firstPivot(step); k < width; k++ {
		tau, row, v := l.plane(taus, k), l.row(step, k), columns[k*size:]
		kernels.LaneReflect(tau, row, v, l.lanes, l.height)
		if k+1 < width {
			kernels.LaneApply(tau, v, row[l.lanes:], l.lanes, v[size:], size, l.lanes, l.height, width-k-1)
		}
	}
}

// advance moves the vector's planes for the overlap to the front, for the next step.
func (l *level) advance(step int) {
	if step == 0 {
		clear(l.vector)
		return
	}
	copy(l.vector, l.planes(l.vector, l.period, l.period+l.overlap))
	clear(l.planes(l.vector, l.overlap, l.period+l.overlap))
}

// rotate applies a step's reflectors to the right-hand side, and stores what ends beside R in z.
func (l *level) rotate(step int, z, side []float32) {
	taus, columns := l.stepReflectors(step)
	size, tail := l.height*l.lanes, l.vector[l.width()*l.lanes:]
	l.advance(step)
	fetch(tail, l.lanes, side, l.sideSources[step*size:])
	for k := l.firstPivot(step); k < l.width(); k++ {
		head := l.plane(l.vector, k)
		kernels.LaneApply(l.plane(taus, k), columns[k*size:], head, 0, tail, 0, l.lanes, l.height, 1)
		if k < l.period {
			l.scatter(z, head, step, k)
		}
	}
}
