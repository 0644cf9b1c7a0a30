package segment

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

const (
	side  = 112 // cells along each side of a patch
	cells = side * side

	// These are in the built-in hand's millimetres.
	cellSize  = 3
	reach     = 155 // from the middle of the hand to the farthest point that must be explained
	seedRange = 30  // between a measured depth and the expected surface, for the two to be the same thing
	maxStep   = 18  // between neighbouring cells of one surface
)

// Patch is the part of an image around a hand, resampled so that the work on it does not depend on the camera's
// resolution or the hand's distance.
type Patch struct {
	Middle geom.Vec // where it was cut
	Scale  float32  // the size of the hand that it was cut for, over the built-in hand's
	Limb

	Bodies  []geom.Vec // the centre of each body of the attached surface; a lone one is not measured
	Foreign BodySet    // the bodies that the limb leaves out
	bodies  [MaxBodies]geom.Vec
	lattice lattice

	depth    [cells]float32
	own      [cells]float32 // the depth of the attached cells: the hand, and all that is joined to it
	solid    [cells]float32 // 1 where the hand is or could be hidden, and 0 where the camera sees past it
	distance [cells]float32 // in cells, to the outline of what is solid; negative inside
	queue    [cells]int32   // begins with the attached cells
	filled   int
	work     int // instructions

	columns, rows    [side]int     // the pixel that each cell was taken from; -1 outside the image
	rayX, rayY       [side]float32 // x/z and y/z of those
	left, top, pitch float32       // x/z and y/z of the first cell, and their step
	first, last      [2]float32    // the range of cells, across and down, that lies in the image
	far              float32       // the depth past which nothing is kept
	pixel            float32       // the width of one of the image's pixels, at the hand
}

// Cut resamples the image around the middle of a hand of about this scale, and keeps the surface that is joined to
// the seeds: spheres where the hand is expected. With scraps, it also keeps small surfaces that border that in the
// picture. It reports whether it has enough to be a hand. [Patch.FindLimb] must follow.
func (p *Patch) Cut(m *Image, middle geom.Vec, scale float32, seeds []anatomy.Sphere, scraps bool) bool {
	const fewestCells = 150 // a third of a fist
	p.Middle, p.Scale, p.filled = middle, scale, 0
	if !(middle.Z > Nearest) {
		return false
	}
	p.pitch, p.pixel = cellSize*scale/middle.Z, middle.Z/m.FY
	p.left, p.top = middle.X/middle.Z-p.pitch*(side-1)/2, middle.Y/middle.Z-p.pitch*(side-1)/2
	p.far = min(middle.Z+reach*scale, m.farthest())
	p.first[0], p.last[0] = p.choosePixels(&p.columns, &p.rayX, p.left, m.FX, m.CX, m.Width)
	p.first[1], p.last[1] = p.choosePixels(&p.rows, &p.rayY, p.top, m.FY, m.CY, m.Height)
	if p.first[0] > p.last[0] || p.first[1] > p.last[1] {
		return false
	}
	p.resample(m)
	p.work += 400_000
	p.seed(seeds)
	p.flood(m, 0, cells)
	if scraps {
		p.attachScraps(m)
	}
	if p.filled < fewestCells {
		return false
	}
	p.smoothLattice()
	p.Bodies = p.bodies[:1]
	return true
}

// TakeWork returns about how many thousand arm64 instructions have been spent on the patch since the last call.
func (p *Patch) TakeWork() int {
	work := (p.work + 1100*p.lattice.sweeps) / 1000
	p.work, p.lattice.sweeps = 0, 0
	return work
}

// Pixel returns the width of one of the image's pixels at the hand.
func (p *Patch) Pixel() float32 { return p.pixel }

// Blur returns how far the silhouette may be off because the image is coarser than the patch.
func (p *Patch) Blur() float32 { return max(p.pixel-cellSize*p.Scale, 0) }

// choosePixels finds the pixel nearest each column or row of cells, and returns the first and last that have one.
func (p *Patch) choosePixels(pixels *[side]int, rays *[side]float32, start, focal, centre float32, size int) (first, last float32) {
	first = side
	for i := range pixels {
		pixels[i] = index(centre+focal*(start+float32(i)*p.pitch), size)
		if rays[i] = (float32(pixels[i]) - centre) / focal; pixels[i] >= 0 && i >= margin && i < side-margin {
			first, last = min(first, float32(i)), float32(i)
		}
	}
	return first, last
}

func (p *Patch) resample(m *Image) {
	backdrop := p.backdrop(m)
	raw := p.own[:] // borrowed as scratch until the flood
	f32.Fill(raw, simd.NoDepth)
	left, right := int(p.first[0]), int(p.last[0])+1
	var room [side]int32
	columns := p.columns[left:right]
	steps := room[:len(columns)]
	for y := int(p.first[1]); y <= int(p.last[1]); y++ {
		row := m.Pix[p.rows[y]*m.Stride:][:m.Width]
		gather(steps, row, columns)
		simd.Clip(raw[y*side+left:y*side+right], steps, p.rayX[left:], m.Unit, Nearest, p.far, backdrop.X, backdrop.Y*p.rayY[y]+backdrop.Z)
	}
	f32.Fill(p.depth[:side], simd.NoDepth)
	f32.Fill(p.depth[cells-side:], simd.NoDepth)
	fillDropouts(p.depth[:], raw, side)
	f32.Fill(p.own[:], simd.NoDepth)
}

// cellAt returns the place, in cells, that a point projects to.
func (p *Patch) cellAt(q geom.Vec) (x, y float32) {
	k := 1 / (q.Z * p.pitch)
	return (q.X - p.left*q.Z) * k, (q.Y - p.top*q.Z) * k
}

// cellOf returns the cell that a point projects to, or -1.
func (p *Patch) cellOf(q geom.Vec) int {
	u, v := p.cellAt(q)
	x, y := index(u, side), index(v, side)
	if x|y < 0 {
		return -1
	}
	return y*side + x
}

// pointAt returns what a cell sees at depth z.
func (p *Patch) pointAt(cell int32, z float32) geom.Vec {
	return geom.V(p.rayX[uint32(cell)%side]*z, p.rayY[uint32(cell)/side]*z, z)
}

// seed attaches the cells where a seed has its surface at about the measured depth.
func (p *Patch) seed(seeds []anatomy.Sphere) {
	for _, s := range seeds {
		cell := p.cellOf(s.Centre)
		if cell < 0 || p.own[cell] < simd.NoDepth {
			continue
		}
		// The limit behind is tight: what lies behind a thin part may be a desk that it has just left.
		if gap := p.depth[cell] - s.Centre.Z + s.Radius; gap > -2*seedRange*p.Scale && gap < 2*s.Radius {
			p.own[cell], p.queue[p.filled] = p.depth[cell], int32(cell)
			p.filled++
		}
	}
}

// flood attaches all that is connected to the queue's cells from first on, until the queue holds the most cells.
// The patch's margin has no depth, which stops it.
func (p *Patch) flood(m *Image, first, most int) {
	limit, filled := maxStep*p.Scale*maxStep*p.Scale, p.filled
	for next := first; next < filled && filled < most; next++ {
		cell := p.queue[next]
		depth, own := (*[2*side + 1]float32)(p.depth[cell-side:]), (*[2*side + 1]float32)(p.own[cell-side:])
		z := depth[side]
		if depth[side-1]+depth[side+1]+depth[0]+depth[2*side] >= simd.NoDepth {
			for _, n := range [...]int32{side - 1, side + 1, 0, 2 * side} {
				if depth[n] == simd.NoDepth {
					p.bridge(m, cell-side+n, z)
				}
			}
		}
		visit := func(n int32) {
			if step := depth[n] - z; own[n] != depth[n] && step*step < limit {
				own[n], p.queue[filled] = depth[n], cell-side+n
				filled++
			}
		}
		visit(side - 1)
		visit(side + 1)
		visit(0)
		visit(2 * side)
	}
	p.filled, p.work = filled, p.work+66*(filled-first)
}

// gather sets dst to the pixels of a row at some columns.
func gather(dst []int32, row []uint16, columns []int) {
	for len(columns) >= 4 && len(dst) >= 4 {
		dst[0], dst[1], dst[2], dst[3] = int32(row[columns[0]]), int32(row[columns[1]]), int32(row[columns[2]]), int32(row[columns[3]])
		dst, columns = dst[4:], columns[4:]
	}
	for x, u := range columns {
		dst[x] = int32(row[u])
	}
}
