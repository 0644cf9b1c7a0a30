package fit

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// armReach lengthens the model's stub of forearm, so that it runs out of any patch as a real one does.
const armReach = 2.5

// A bone is a posed capsule.
type bone struct {
	from, axis, sight     geom.Vec // axis and sight have length 1
	length, radius, slope float32
	span                  float32 // between its nodes, which for the arm is less than its length
}

// noKeys is the result of searching no capsule.
var noKeys = func() (keys [2]simd.Keys) {
	for i := range simd.MaxPoints {
		keys[onSurface][i], keys[onOutline][i] = simd.NoDepth, simd.NoDepth
	}
	return keys
}()

func (d *Depth) placeBones(first, end int) {
	for i := first; i < end; i++ {
		c, b := &anatomy.Capsules[i], &d.bones[i]
		from, to := &d.body.Spheres[c.A], &d.body.Spheres[c.B]
		span := to.Centre.Sub(from.Centre)
		b.span = span.Len() + 1e-3
		inverse := 1 / b.span
		b.from, b.axis, b.sight = from.Centre, span.Scale(inverse), from.Centre.Add(to.Centre).Unit()
		b.length, b.radius, b.slope = b.span, from.Radius, (to.Radius-from.Radius)*inverse
		if c.Digit == anatomy.OnArm {
			b.length *= armReach
		}
		simd.SetCapsule(&d.capsules[i], i, b.from.Sub(d.patch.Middle), b.axis, b.sight, b.length, b.radius, b.slope, d.halo)
	}
}

// search finds each point's nearest capsule, of those given and the one that it had before.
func (d *Depth) search(dst, before *[2]simd.Keys, capsules []simd.Capsule) {
	counts := &pointCounts[d.detail]
	simd.NearestSurface(&dst[onSurface], &before[onSurface], &d.points[onSurface], counts[onSurface], capsules)
	if d.kinds > onOutline {
		simd.NearestOutline(&dst[onOutline], &before[onOutline], &d.points[onOutline], counts[onOutline], capsules)
	}
}

// pointWeight returns the residual for a real millimetre of a point. Fewer points each weigh more.
func (d *Depth) pointWeight(kind int) float32 {
	weight := d.perMM * geom.Sqrt(float32(pointCounts[Fine][kind])/float32(pointCounts[d.detail][kind]))
	if kind == onOutline {
		weight *= outlineWeight
	}
	return weight
}

// pointCost sums the points' losses, after it has changed the keys of the bodies that the hand does not explain.
func (d *Depth) pointCost(keys *[2]simd.Keys) (cost float32) {
	cost = d.disown(keys)
	for kind := range d.kinds {
		weight := d.pointWeight(kind)
		cost += weight * weight * simd.Misfit(&keys[kind], pointCounts[d.detail][kind], pointNoise/d.perMM, d.pointLimit)
	}
	return cost
}
