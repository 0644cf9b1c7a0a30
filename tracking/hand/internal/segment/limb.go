package segment

import (
	"math/bits"

	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// Limb is the surface that a patch has attached, taken as an arm with a hand at its end. It does not depend on a fitted pose.
type Limb struct {
	Points []geom.Vec // a lattice on the surface, LimbSpacing apart for a hand of the patch's scale
	HasArm bool       // the surface goes on, out of reach or out of the picture
	Exit   geom.Vec   // where it does
	End    geom.Vec   // the middle of its free end: see [Limb.FindEnd]
	Distal geom.Vec   // the unit direction from Exit to End; zero with no arm

	room  [cells / 4]geom.Vec
	exits [maxExits]geom.Vec
	count int // of exits
}

// LimbSpacing is the distance between [Limb.Points], in the built-in hand's millimetres.
const LimbSpacing = 2 * cellSize

const maxExits = 256

// Exits returns the points at which the surface goes on, be that along the arm or anywhere else.
func (l *Limb) Exits() []geom.Vec { return l.exits[:l.count] }

// fewestExits is the number of points at which an arm leaves a patch. A finger has fewer.
const fewestExits = 6

// isExit reports whether a cell, at this squared distance from the middle, is at the edge of reach or of the picture.
func (p *Patch) isExit(x, y int, squared float32) bool {
	const shell, edgeCells = 15, 4 // the thickness of those edges, in millimetres and in cells
	inner, u, v := (reach-shell)*p.Scale, float32(x), float32(y)
	return squared > inner*inner || u < p.first[0]+edgeCells || u > p.last[0]-edgeCells || v < p.first[1]+edgeCells || v > p.last[1]-edgeCells
}

// FindLimb takes the attached surface, less some foreign bodies, as the limb.
func (p *Patch) FindLimb(foreign BodySet) {
	outer, points := reach*p.Scale*reach*p.Scale, p.Limb.room[:0]
	var outward geom.Vec
	p.count, p.Foreign = 0, foreign
	for y, row := range &p.lattice.attached {
		for ; row != 0; row &= row - 1 {
			x := bits.TrailingZeros64(row)
			q := p.pointAt(int32(2*y*side+2*x), p.lattice.depth[y*latticeSide+x])
			offset := q.Sub(p.Middle)
			squared := offset.Dot(offset)
			if squared > outer || foreign.Has(p.lattice.body[y*latticeSide+x]-1) {
				continue
			}
			points = append(points, q)
			if p.isExit(2*x, 2*y, squared) && p.count < maxExits {
				p.exits[p.count], outward = q, outward.Add(offset.Unit())
				p.count++
			}
		}
	}
	p.Points, p.work = points, p.work+45_000+14*p.filled
	// Finger tips may also leave the patch, on the other side. The arm has more exits, so it sets the direction.
	var sum geom.Vec
	var count float32
	outward = outward.Unit()
	for _, q := range p.Exits() {
		if q.Sub(p.Middle).Unit().Dot(outward) > 0.5 {
			sum, count = sum.Add(q), count+1
		}
	}
	p.End, p.Exit, p.Distal = p.Middle, geom.Vec{}, geom.Vec{}
	if p.HasArm = count >= fewestExits; p.HasArm {
		p.Exit = sum.Scale(1 / count)
		p.Distal = p.Middle.Sub(p.Exit).Unit()
	}
	for range 2 {
		if p.End = p.FindEnd(p.Scale); p.HasArm {
			p.Distal = p.End.Sub(p.Exit).Unit()
		}
	}
}

// FindEnd returns the middle of the limb's free end, for a hand of this scale. From End, it moves again and again to
// the centroid of the surface within a ball that is pushed away from the arm, and so slides to the limb's end.
func (l *Limb) FindEnd(scale float32) geom.Vec {
	const radius, push, steps = 95, 25, 3
	end, limit := l.End, radius*scale*radius*scale
	stride := 1 + len(l.Points)/200
	for range steps {
		centre := end.AddScaled(push*scale, l.Distal)
		var sum geom.Vec
		count := 0
		for i := 0; i < len(l.Points); i += stride {
			if offset := l.Points[i].Sub(centre); offset.Dot(offset) < limit {
				sum = sum.Add(offset)
				count++
			}
		}
		if count > 0 {
			end = centre.AddScaled(1/float32(count), sum)
		}
	}
	return end
}

// Creases counts the points of a lattice round the limb's end at which the surface is hollow: they lie well behind
// the line between two attached neighbours. Digits make many, even in a fist; an arm, a ball or a board makes none.
func (p *Patch) Creases() (count int) {
	const (
		window = 30 // cells either way
		arm    = 3  // cells to each neighbour
		hollow = 5  // millimetres, which is past a sensor's noise
	)
	p.work += 52_000
	x, y := p.cellAt(p.End)
	column, row := int(geom.Clamp(x, window+arm, side-window-arm-2)), int(geom.Clamp(y, window+arm, side-window-arm-2))
	for y := row - window; y <= row+window; y += 2 {
		for x := column - window; x <= column+window; x += 2 {
			const here = arm*side + arm
			z := (*[2*here + 1]float32)(p.own[y*side+x-here:])
			// Taking the nearer of two cells keeps a single missing pixel from counting as a crease.
			between := min(z[here-arm]+z[here+arm], z[here-arm*side]+z[here+arm*side], z[0]+z[2*here], z[2*arm]+z[2*here-2*arm])
			if between < simd.NoDepth && between/2+hollow*p.Scale < min(z[here], z[here+side+1]) && !p.besideForeign(x/2, y/2) {
				count++
			}
		}
	}
	return count
}

// Protrusion returns the direction from the limb's end in which its surface reaches farthest. Where no arm shows,
// that is mostly where the fingers point.
func (l *Limb) Protrusion() (sum geom.Vec) {
	for i := 0; i < len(l.Points); i += 2 {
		offset := l.Points[i].Sub(l.End)
		squared := offset.Dot(offset)
		sum = sum.AddScaled(squared*squared, offset)
	}
	return sum.Unit()
}

// besideForeign reports whether a foreign body is within two nodes of one, where it makes a crease of its own.
func (p *Patch) besideForeign(x, y int) bool {
	for _, step := range [...]int{0, -2, 2, -2 * latticeSide, 2 * latticeSide} {
		if p.Foreign != 0 && p.Foreign.Has(p.lattice.body[min(max(y*latticeSide+x+step, 0), len(p.lattice.body)-1)]-1) {
			return true
		}
	}
	return false
}
