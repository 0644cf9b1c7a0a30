package fit

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// Not every point is the hand's. One that is nearer the other hand is that hand's. And each of the patch's bodies but
// the trunk may be an object, at a fixed cost for each point. That choice is made for a body as a whole, so a finger
// gains nothing by lying in an object's surface.
const (
	objectDistance = 4   // from the hand, at which a point costs as much as one on an object
	newObjectCost  = 300 // for a body that was not known to be foreign when the patch was sampled
	crowdedLimit   = 15  // takes pointLimit's place beside another body, whose thin parts may be counted with the trunk

	elsewhere = anatomy.Parts // the index in the key of a point that is not the hand's
)

// others is what competes with the hand for the points.
type others struct {
	keys    [2]simd.Keys // of the other hand
	members [segment.MaxBodies][2]members
	known   segment.BodySet
	foreign segment.BodySet // at the state last evaluated
}

// members lists the points of one kind on a body. The Coarse ones come first.
type members struct {
	points [simd.MaxPoints]uint8
	count  [2]int // at each Detail
}

func (d *Depth) observeOthers(neighbour *anatomy.State) {
	o := &d.others
	o.keys, o.known = noKeys, d.patch.Foreign
	if d.pointLimit = pointLimit / d.perMM; d.Crowded {
		d.pointLimit = crowdedLimit / d.perMM
	}
	if neighbour != nil {
		d.place(neighbour, Fine)
		d.search(&o.keys, &noKeys, d.capsules[:])
		d.Work += 85
	}
	for kind := range d.kinds {
		for body := range d.patch.Bodies {
			o.members[body][kind].count = [2]int{}
		}
		for i, q := range d.sample[kind][:pointCounts[Fine][kind]] {
			o.keys[kind][i] = simd.Key(o.keys[kind][i], elsewhere)
			m := &o.members[q.Body][kind]
			m.points[m.count[Fine]] = uint8(i)
			if m.count[Fine]++; i < pointCounts[Coarse][kind] {
				m.count[Coarse]++
			}
		}
	}
}

// disown rewrites the keys of each body that costs less as an object, and returns the cost of the new objects.
func (d *Depth) disown(keys *[2]simd.Keys) (cost float32) {
	o, distance := &d.others, objectDistance/d.perMM
	o.foreign = 0
	for body := range uint8(len(d.patch.Bodies)) {
		if body == segment.Trunk || d.Claimed.Has(body) {
			continue
		}
		var asHand, asObject, entry float32
		if !o.known.Has(body) {
			entry = newObjectCost
		}
		var taken int // by the other hand
		for kind := range d.kinds {
			m, weight := &o.members[body][kind], d.pointWeight(kind)
			count := m.count[d.detail]
			if count == 0 {
				continue
			}
			var gathered simd.Keys
			for k, i := range m.points[:count] {
				if gathered[k] = keys[kind][i]; simd.Index(gathered[k]) == elsewhere {
					taken += 2
				}
			}
			taken -= count
			asHand += weight * weight * simd.Misfit(&gathered, (count+simd.Block-1)&^(simd.Block-1), pointNoise/d.perMM, d.pointLimit)
			asObject += weight * weight * float32(count) * simd.Loss(distance, pointNoise/d.perMM)
		}
		if taken > 0 {
			o.foreign |= 1 << body // the other hand has most of it
		}
		if asHand <= asObject+entry {
			continue
		}
		cost, o.foreign = cost+entry, o.foreign|1<<body
		for kind := range d.kinds {
			m := &o.members[body][kind]
			for _, i := range m.points[:m.count[d.detail]] {
				keys[kind][i] = simd.Key(distance*distance, elsewhere)
			}
		}
	}
	return cost
}

// bodyWork returns the work of deciding on the bodies, for one state.
func (d *Depth) bodyWork() int { return 4 * min(len(d.patch.Bodies)-1, 2) }

// FindLimb has the observed patch take its limb without some bodies. The sample stays as it is.
func (d *Depth) FindLimb(foreign segment.BodySet) {
	d.patch.FindLimb(foreign)
	d.Work += d.patch.TakeWork()
}

// Foreign returns the bodies that the state last evaluated leaves out.
func (d *Depth) Foreign() segment.BodySet { return d.others.foreign }
