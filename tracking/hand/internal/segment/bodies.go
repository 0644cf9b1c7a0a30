package segment

import (
	"math/bits"
	"slices"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// Where two things touch, the depth has a step or a concave crease. The attached surface is split along those into
// bodies: each is a smooth area wider than a finger, with the thin parts that hang on it. A bare hand is mostly one
// body, and a held thing or another hand is a second. The fit decides which bodies belong to the hand.

// MaxBodies is the most bodies that a patch is split into.
const MaxBodies = 8

// Trunk is the body that is the hand's for certain.
const Trunk = 0

// BodySet has a bit for each body.
type BodySet uint8

// Has reports whether a body is in the set.
func (s BodySet) Has(body uint8) bool { return s>>body&1 != 0 }

// Split finds the bodies, and takes as the trunk those on which most of the seeds lie. If the hand is expected in a
// pose, what lies well outside that is split off too, even with no crease. objects are the centres of the last
// frame's foreign bodies.
func (p *Patch) Split(seeds []anatomy.Sphere, expected *anatomy.Body, objects []geom.Vec) {
	l := &p.lattice
	l.findCreases(p.Scale)
	p.work += 15_000 + 9*p.filled
	var room [MaxBodies]mask
	bodies := l.findCores(room[:0])
	if bodies = p.gatherTrunk(bodies, seeds, expected != nil, objects); len(bodies) > 1 {
		l.share(bodies, l.smooth, side)
		l.share(bodies, l.attached, side)
	}
	if len(bodies) < 2 {
		bodies = append(bodies[:0], l.attached)
	}
	if expected != nil {
		bodies = p.splitOutside(bodies, expected, objects)
	}
	if len(bodies) > 1 {
		p.label(bodies)
	}
}

// addSilhouette adds the picture of a hand and its forearm, widened to allow for motion. It leaves out the
// parts that lie well behind the measured surface.
func (p *Patch) addSilhouette(m *mask, hand *anatomy.Body) {
	const margin, forearm = 6, 5 // millimetres, and half stubs
	for i := range anatomy.Capsules {
		c, halves := &anatomy.Capsules[i], 2
		if c.Digit == anatomy.OnArm {
			halves = forearm
		}
		for k := 1; k <= halves; k++ {
			s := hand.Along(c, (float32(k)-0.5)/2)
			if cell := p.cellOf(s.Centre); cell < 0 || p.own[cell] > s.Centre.Z-2*s.Radius {
				s.Radius += margin * p.Scale
				p.addDisc(m, s)
			}
		}
	}
}

// findCores appends the connected smooth areas that are wider than a finger somewhere. It leaves room for one more.
func (l *lattice) findCores(cores []mask) []mask {
	const rim = 3 // nodes round a core that erosion and creases have taken
	free := l.smooth.eroded()
	wide := free.wide()
	for core := (mask{}); len(cores) < MaxBodies-1 && l.component(&core, &free, &wide); {
		cores = append(cores, core)
	}
	l.share(cores, l.attached, rim)
	return l.merge(cores)
}

// merge joins the bodies that meet smoothly along a good part of their border: noise or a wrinkle parted their cores.
func (l *lattice) merge(bodies []mask) []mask {
	const narrowest = 6 // pairs of nodes: wider than a finger
	for i := len(bodies) - 1; i > 0; i-- {
		for j := range i {
			border, smooth := l.border(&bodies[i], &bodies[j])
			if 2*smooth < border || smooth < narrowest {
				continue
			}
			bodies[j].add(&bodies[i])
			bodies = slices.Delete(bodies, i, i+1)
			break
		}
	}
	return bodies
}

// gatherTrunk returns the bodies with the trunk first. That is the union of those on which many seeds lie, and of
// the seeds on thin parts, so that a finger stays with the hand when it touches something.
func (p *Patch) gatherTrunk(bodies []mask, seeds []anatomy.Sphere, posed bool, objects []geom.Vec) []mask {
	l := &p.lattice
	var votes [MaxBodies]float32
	var trunk mask
	var thin float32
	for _, s := range seeds {
		cell := p.cellOf(s.Centre)
		x, y := cell%side/2, cell/side/2
		if cell < 0 || l.attached[y]>>x&1 == 0 {
			continue
		}
		gap := geom.Abs(l.depth[y*latticeSide+x] - s.Centre.Z + s.Radius)
		if i := p.bodyAt(bodies, s.Centre); i >= 0 {
			votes[i] += s.Radius * max(s.Radius-gap/2, geom.Tiny)
		} else if gap < s.Radius {
			trunk[y], thin = trunk[y]|1<<x, thin+s.Radius*(s.Radius-gap/2)
		}
	}
	for _, centre := range objects {
		if i := p.bodyAt(bodies, centre); i >= 0 {
			votes[i] /= 4 // a hand that has sunk into what it holds has seeds on that too
		}
	}
	most, others := slices.Max(votes[:]), bodies[:0]
	if posed {
		most = max(most, thin/2) // a hand seen edge on has no core
	}
	for i := range bodies {
		if votes[i] >= most/2 {
			trunk.add(&bodies[i])
		} else {
			others = append(others, bodies[i])
		}
	}
	return slices.Insert(others, Trunk, trunk)
}

// bodyAt returns the body on the line of sight through a point, or -1.
func (p *Patch) bodyAt(bodies []mask, q geom.Vec) int {
	cell := p.cellOf(q)
	for i := 0; i < len(bodies) && cell >= 0; i++ {
		if bodies[i][cell/side/2]>>(cell%side/2)&1 != 0 {
			return i
		}
	}
	return -1
}

// splitOutside splits off the trunk's parts that lie outside a hand's silhouette and cannot be a digit that has moved:
// they are too wide, or go out of every digit's reach as a pen does, or lie where an object was.
func (p *Patch) splitOutside(bodies []mask, hand *anatomy.Body, objects []geom.Vec) []mask {
	const longestDigit = 110
	var silhouette, reachable mask
	p.addSilhouette(&silhouette, hand)
	p.work += 35_000
	for digit := range anatomy.Digits {
		p.addDisc(&reachable, anatomy.Sphere{Centre: hand.Spheres[anatomy.Joint(digit, 0)].Centre, Radius: longestDigit * p.Scale})
	}
	free := bodies[Trunk]
	free.remove(&silhouette)
	smooth, telling := p.lattice.smooth, free
	smooth.remove(&silhouette)
	inner := smooth.eroded()
	wide := inner.wide()
	telling.remove(&reachable)
	telling.add(&wide)
	for _, centre := range objects {
		p.addDisc(&telling, anatomy.Sphere{Centre: centre, Radius: LimbSpacing * p.Scale})
	}
	for part := (mask{}); len(bodies) < cap(bodies) && p.lattice.component(&part, &free, &telling); {
		if part.count() > 2*fewestExits {
			bodies[Trunk].remove(&part)
			bodies = append(bodies, part)
		}
	}
	return bodies
}

// label writes each node's body, and measures the bodies.
func (p *Patch) label(bodies []mask) {
	l := &p.lattice
	p.Bodies, p.work = p.bodies[:len(bodies)], p.work+8*p.filled
	for i := range bodies {
		var sum geom.Vec
		for y, row := range &bodies[i] {
			for ; row != 0; row &= row - 1 {
				x := bits.TrailingZeros64(row)
				l.body[y*latticeSide+x], sum = uint8(i)+1, sum.Add(p.pointAt(int32(2*y*side+2*x), l.depth[y*latticeSide+x]))
			}
		}
		p.Bodies[i] = sum.Scale(1 / float32(max(bodies[i].count(), 1)))
	}
}

// bodyOf returns the body of an attached cell: that of the node beside it that is nearest in depth. A scrap that hangs
// on no body counts with the trunk.
func (p *Patch) bodyOf(cell int32) uint8 {
	if len(p.Bodies) < 2 {
		return 0
	}
	x, y := uint32(cell)%side, uint32(cell)/side
	body, least := uint8(Trunk), maxStep*p.Scale
	for _, row := range [...]uint32{y / 2, (y + 1) / 2} {
		for _, column := range [...]uint32{x / 2, (x + 1) / 2} {
			node := row*latticeSide + column
			if gap := geom.Abs(p.lattice.depth[node] - p.own[cell]); p.lattice.body[node] > 0 && gap < least {
				body, least = p.lattice.body[node]-1, gap
			}
		}
	}
	return body
}

// Covers reports whether a foreign body, or something that is not attached, lies on the line of sight to a sphere.
func (p *Patch) Covers(s anatomy.Sphere, foreign BodySet) bool {
	cell := p.cellOf(s.Centre)
	if cell < 0 || p.depth[cell] > s.Centre.Z {
		return false
	}
	return p.own[cell] == simd.NoDepth || foreign.Has(p.bodyOf(int32(cell)))
}

// Others returns all the bodies but the trunk.
func (p *Patch) Others() BodySet { return BodySet(1<<len(p.Bodies)-1) &^ (1 << Trunk) }
