package segment

import (
	"math/bits"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// Bodies are found on a lattice of every other cell, so that a row of nodes is one word.
const latticeSide = side / 2

func onLattice(cell int32) bool { return cell&1 == 0 && uint32(cell)%(2*side) < side }

// A mask has a bit for each node of the lattice.
type mask [latticeSide]uint64

// eroded returns the nodes of m whose four neighbours are in it too.
func (m *mask) eroded() (inner mask) {
	for y := 1; y < latticeSide-1; y++ {
		inner[y] = m[y] & (m[y] << 1) & (m[y] >> 1) & m[y-1] & m[y+1]
	}
	return inner
}

// wide returns the nodes of an eroded mask that were at the middle of an octagon seven nodes across.
func (m *mask) wide() mask {
	var inner mask
	for y := 1; y < latticeSide-1; y++ {
		column := m[y-1] & m[y] & m[y+1]
		inner[y] = column & (column << 1) & (column >> 1)
	}
	return inner.eroded()
}

func (m *mask) count() (nodes int) {
	for _, row := range m {
		nodes += bits.OnesCount64(row)
	}
	return nodes
}

func (m *mask) add(other *mask) {
	for y, row := range other {
		m[y] |= row
	}
}

func (m *mask) remove(other *mask) {
	for y, row := range other {
		m[y] &^= row
	}
}

// lattice is the attached surface, smoothed and at half the patch's resolution.
type lattice struct {
	depth            [latticeSide * latticeSide]float32
	body             [latticeSide * latticeSide]uint8
	attached, smooth mask
	right, down      mask // the nodes with no step to that neighbour
	sweeps           int  // calls of grow, for the count of work
}

func (p *Patch) smoothLattice() {
	l := &p.lattice
	l.attached, p.work = mask{}, p.work+23*p.filled
	clear(l.body[:])
	for _, cell := range p.queue[:p.filled] {
		if onLattice(cell) {
			x, y := uint32(cell)%side, uint32(cell)/side
			l.attached[y/2] |= 1 << (x / 2)
			l.depth[y/2*latticeSide+x/2] = p.smoothed((*[2*side + 1]float32)(p.own[cell-side:]))
		}
	}
}

// smoothed returns the middle cell's depth, averaged with each pair of opposite neighbours that is in line with it.
func (p *Patch) smoothed(around *[2*side + 1]float32) float32 {
	const sharpest = 9 // a second difference past which a pair spans an edge
	z, limit := around[side], sharpest*p.Scale
	var sum float32
	if bend := around[side-1] + around[side+1] - 2*z; bend*bend < limit*limit {
		sum = bend
	}
	if bend := around[0] + around[2*side] - 2*z; bend*bend < limit*limit {
		sum += bend
	}
	return z + sum/5
}

// findCreases marks the nodes that are not at the bottom of a crease or the foot of a step, and those joined to a
// neighbour.
func (l *lattice) findCreases(scale float32) {
	const hollow = 6 // the second difference of a crease: a bend of about 50 degrees
	step := maxStep * scale
	for y := 1; y < latticeSide-1; y++ {
		here := l.attached[y]
		right, down := here&(here>>1), here&l.attached[y+1]
		across, along, smooth := right&(here<<1), down&l.attached[y-1], here
		for row := here; row != 0; row &= row - 1 {
			bit := row & -row
			z := (*[2*latticeSide + 1]float32)(l.depth[(y-1)*latticeSide+bits.TrailingZeros64(row):])
			toRight, toDown := z[latticeSide+1]-z[latticeSide], z[2*latticeSide]-z[latticeSide]
			if across&bit != 0 && z[latticeSide]-z[latticeSide-1]-toRight > hollow*scale || along&bit != 0 && z[latticeSide]-z[0]-toDown > hollow*scale {
				smooth &^= bit
			}
			if toRight*toRight > step*step {
				right &^= bit
			}
			if toDown*toDown > step*step {
				down &^= bit
			}
		}
		l.smooth[y], l.right[y], l.down[y] = smooth, right, down
	}
}

// border counts the pairs of neighbours with a node in each of two masks, and those of them with no crease or step.
func (l *lattice) border(a, b *mask) (all, smooth int) {
	for y := 1; y < latticeSide-1; y++ {
		across, down := a[y]&(b[y]>>1)|b[y]&(a[y]>>1), a[y]&b[y+1]|b[y]&a[y+1]
		if across|down != 0 {
			all += bits.OnesCount64(across) + bits.OnesCount64(down)
			smooth += bits.OnesCount64(across&l.right[y]&l.smooth[y]&(l.smooth[y]>>1)) + bits.OnesCount64(down&l.down[y]&l.smooth[y]&l.smooth[y+1])
		}
	}
	return all, smooth
}

// share grows all the bodies at one pace through an area, so that each node goes to the nearest along the surface.
func (l *lattice) share(bodies []mask, area mask, steps int) {
	for i := range bodies {
		area.remove(&bodies[i])
	}
	for growing := BodySet(1<<len(bodies) - 1); growing != 0 && steps > 0; steps-- {
		for i := range bodies {
			if growing.Has(uint8(i)) && !l.grow(&bodies[i], &area) {
				growing &^= 1 << i
			}
		}
	}
}

// grow moves the free nodes that are joined to m into it, and reports whether there were any.
func (l *lattice) grow(m, free *mask) bool {
	var above, all uint64
	l.sweeps++
	for y := 1; y < latticeSide-1; y++ {
		here := m[y]
		if free[y] != 0 {
			gained := free[y] & ((here&l.right[y])<<1 | here>>1&l.right[y] | above&l.down[y-1] | m[y+1]&l.down[y])
			m[y], free[y], all = here|gained, free[y]&^gained, all|gained
		}
		above = here
	}
	return all != 0
}

// component removes from free, and returns, all of it that is joined to its first node in from. It reports whether
// there is such a node.
func (l *lattice) component(part, free, from *mask) bool {
	for y := range from {
		if row := from[y] & free[y]; row != 0 {
			*part = mask{}
			part[y] = row & -row
			for free[y] &^= part[y]; l.grow(part, free); {
			}
			return true
		}
	}
	return false
}

// addDisc adds to m the nodes that a sphere covers in the picture.
func (p *Patch) addDisc(m *mask, s anatomy.Sphere) {
	if !(s.Centre.Z > Nearest) {
		return
	}
	x, y := p.cellAt(s.Centre)
	x, y, radius := x/2, y/2, s.Radius/(2*s.Centre.Z*p.pitch)
	node := func(at float32) int { return int(geom.Clamp(at+1, 0, latticeSide)) } // the first past a place
	for row, end := node(y-radius), node(y+radius); row < end; row++ {
		half := geom.Sqrt(max(radius*radius-(float32(row)-y)*(float32(row)-y), 0))
		m[row] |= 1<<node(x+half) - 1<<node(x-half)
	}
}
