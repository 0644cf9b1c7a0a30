package fit

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// A contact is a capsule and those that it must not enter. It is one row, for the deepest overlap.
type contact struct {
	part   int
	others []int
}

var contacts = func() (list []contact) {
	outer := func(digit int) []int { return []int{anatomy.Phalanx(digit, 1), anatomy.Phalanx(digit, 2)} }
	whole := func(digit int) []int { return append(outer(digit), anatomy.Phalanx(digit, 0)) }
	var palm []int
	for digit := 1; digit < anatomy.Digits; digit++ {
		palm = append(palm, anatomy.Metacarpal(digit))
	}
	for digit := 1; digit < anatomy.Digits; digit++ {
		list = append(list, contact{anatomy.Phalanx(digit, 2), palm})
		for _, thumb := range outer(0) {
			list = append(list, contact{thumb, whole(digit)})
		}
		if digit+1 < anatomy.Digits {
			for _, part := range outer(digit) {
				list = append(list, contact{part, whole(digit + 1)})
			}
			list = append(list, contact{anatomy.Phalanx(digit, 0), outer(digit + 1)})
		}
	}
	return append(list, contact{anatomy.Phalanx(0, 2), palm})
}()

// An overlap is two capsules that enter each other.
type overlap struct {
	depth float32
	parts [2]int
	at    [2]geom.Vec // their axes' nearest points
}

// maxOverlaps is the most that pull in one step. Any more still count in the cost.
const maxOverlaps = 12

type overlaps struct {
	list  [maxOverlaps]overlap
	count int
}

const solid = 0.94 // of each radius, since flesh gives

func (d *Depth) collisionCost() (cost float32) {
	var middles [anatomy.Parts]anatomy.Sphere // each encloses its capsule
	for i := range middles {
		b := &d.bones[i]
		middles[i] = anatomy.Sphere{Centre: b.from.AddScaled(b.length/2, b.axis), Radius: b.length/2 + solid*(b.radius+b.slope*b.length)}
	}
	for _, c := range contacts {
		var deepest overlap
		mine := &d.bones[c.part]
		u := mine.axis.Scale(mine.length)
		for _, part := range c.others {
			apart, within := middles[part].Centre.Sub(middles[c.part].Centre), middles[part].Radius+middles[c.part].Radius
			if apart.Dot(apart) > within*within {
				continue
			}
			other := &d.bones[part]
			v := other.axis.Scale(other.length)
			s, t := geom.ClosestOnSegments(mine.from, u, other.from, v)
			p, q := mine.from.AddScaled(s, u), other.from.AddScaled(t, v)
			// The radii at the far ends do not vary with s and t, which keeps the gradient exact.
			if depth := within - (mine.length+other.length)/2 - p.Sub(q).Len(); depth > deepest.depth {
				deepest = overlap{depth, [2]int{c.part, part}, [2]geom.Vec{p, q}}
			}
		}
		if cost += deepest.depth * deepest.depth; deepest.depth > 0 && d.overlaps.count < maxOverlaps {
			d.overlaps.list[d.overlaps.count] = deepest
			d.overlaps.count++
		}
	}
	return cost * collisionWeight * d.perMM * collisionWeight * d.perMM
}
