package ellipse

import (
	"cmp"
	"slices"
)

// seed is a place that is darker than its surroundings.
type seed struct {
	x, y, radius float32
	levels
	score float32
}

// levels are the grey inside an outline and just outside it.
type levels struct{ dark, surround float32 }

func (l levels) contrast() float32 { return l.surround - l.dark }

// salience is the contrast relative to the brightness, which a change of lighting keeps.
func (l levels) salience() float32 { return l.contrast() / (l.surround + l.dark + blackOffset) }

const (
	// minContrast is the least step of grey that counts as an outline.
	minContrast = 6
	// blackOffset stops noise near black from being salient.
	blackOffset = 32
	// seedsPerScale is how many blobs of one size are kept.
	seedsPerScale = 6
	// margin is the width in cells of the border that a grid gets, for the widest ring.
	margin = 4
)

// A ring is where a blob's surroundings are read: reach cells away along the axes, and diagonal
// cells in both x and y between them. It responds best to a blob of the given radius in cells.
type ring struct {
	reach, diagonal int
	radius          float32
}

// rings give two scales to an octave.
var rings = [...]ring{{3, 2, 1.9}, {margin, 3, 2.7}}

// detector looks for dark blobs in a pyramid of grids, each of half the size of the last.
type detector struct {
	finest, coarsest int        // the sides of the grids' cells, in pixels
	stores           [2][]uint8 // for every other level of the pyramid
	cells            []float32  // the grid being scanned, with its margin
	scores           []float32  // of one row
	leaders          [seedsPerScale]seed
	seeds            []seed
}

// gridStride leaves room for the margins, and for the fewest cells that the kernel takes.
func gridStride(width int) int { return max(width, 16) + 2*margin }

func newDetector(width, height int, minRadius, maxRadius float32) detector {
	// The smallest ring still sees a blob of this radius in cells.
	const leastRadius = 1.25
	d := detector{finest: 2}
	for float32(2*d.finest)*leastRadius <= minRadius {
		d.finest *= 2
	}
	scales := len(rings)
	for d.coarsest = d.finest; float32(2*d.coarsest)*leastRadius <= maxRadius; d.coarsest *= 2 {
		scales += len(rings)
	}
	d.stores = [2][]uint8{make([]uint8, (width/2)*(height/2)), make([]uint8, (width/4)*(height/4))}
	stride := gridStride(width / d.finest)
	d.cells, d.scores = make([]float32, stride*(height/d.finest+2*margin)), make([]float32, stride)
	d.seeds = make([]seed, 0, seedsPerScale*scales)
	return d
}

// find returns the most salient blobs of each size, best first. The slice is valid until the next call.
func (d *detector) find(p *picture) []seed {
	d.seeds = d.seeds[:0]
	grid := *p
	for level, side := 0, 2; side <= d.coarsest && min(grid.width, grid.height) >= 4; level, side = level+1, 2*side {
		if grid = grid.halved(d.stores[level%2]); side < d.finest {
			continue
		}
		d.load(&grid)
		for _, r := range rings {
			d.scan(&grid, r, float32(side))
		}
	}
	slices.SortFunc(d.seeds, func(a, b seed) int { return cmp.Compare(b.score, a.score) })
	return d.seeds
}

// load copies a grid into the cells, and repeats its border through the margin.
func (d *detector) load(grid *picture) {
	stride := gridStride(grid.width)
	row := func(y int) []float32 { return d.cells[(margin+y)*stride:][:stride] }
	for y := range grid.height {
		cells := row(y)
		grid.widenRow(cells[margin:], y)
		for x := range margin {
			cells[x] = cells[margin]
		}
		for x := margin + grid.width; x < len(cells); x++ {
			cells[x] = cells[x-1]
		}
	}
	for y := range margin {
		copy(row(-1-y), row(0))
		copy(row(grid.height+y), row(grid.height-1))
	}
}

// scan adds the best blobs of one scale to the seeds. Scales do not compete, or a dark iris would
// hide its pupil.
func (d *detector) scan(grid *picture, r ring, side float32) {
	stride := gridStride(grid.width)
	scores := d.scores[:stride-2*margin]
	rising, falling, tall := r.diagonal*(stride-1), r.diagonal*(stride+1), r.reach*stride
	clear(d.leaders[:])
	// Half of the least contrast, on white.
	wanted := float32(minContrast) / 2 / (255 + blackOffset)
	for y := range grid.height {
		first := (margin+y)*stride + margin
		if scoreBlobs(scores, d.cells, first, stride, r.reach, rising, falling, tall, blackOffset) <= wanted {
			continue
		}
		for x, score := range scores[:grid.width] {
			if score <= wanted || x+1 < grid.width && scores[x+1] > score {
				continue
			}
			dark, surround := blobLevels(d.cells, first+x, stride, r.reach, rising, falling, tall)
			d.offer(seed{(float32(x)+0.5)*side - 0.5, (float32(y)+0.5)*side - 0.5, r.radius * side, levels{dark, surround}, score})
			wanted = max(wanted, d.leaders[seedsPerScale-1].score)
		}
	}
	for _, s := range d.leaders {
		if s.contrast() >= minContrast/2 {
			d.seeds = append(d.seeds, s)
		}
	}
}

// offer keeps the seed if it is among the leaders, and the best of its neighbourhood.
func (d *detector) offer(s seed) {
	// A sweep down the list swaps the seed in, and drops a neighbour that it beats.
	carried := s
	for i := range d.leaders {
		leader := &d.leaders[i]
		isNeighbour := s.near(leader)
		if carried.score > leader.score {
			*leader, carried = carried, *leader
		}
		if isNeighbour {
			return
		}
	}
}

func (s *seed) near(other *seed) bool {
	dx, dy := s.x-other.x, s.y-other.y
	return other.score > 0 && dx*dx+dy*dy < 2*s.radius*s.radius
}
