// Package fit holds the least-squares problems of the hand tracker: the surface against depth points, and the
// skeleton against landmarks. Lengths are millimetres.
package fit

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// The balance of the terms, whose squares the cost sums. Distances are the built-in hand's millimetres, so that size
// does not change it.
const (
	pointNoise      = 5  // the scale of the points' loss
	pointLimit      = 40 // past which a point pulls no more
	outlineWeight   = 0.8
	probeWeight     = 1.6
	probeNoise      = 5 // the scale of the probes' loss
	collisionWeight = 2.6
	priorWeight     = 4.5 // for a standard deviation of the pose prior
	limitWeight     = 60  // for a radian past a joint's limit
)

// Depth sensors widen a silhouette, some by a pixel or two and some not at all, so that is estimated with the shape.
const usualHalo, haloUnit = 1.1, 3 // pixels

// Detail is how many of a frame's points a fit uses.
type Detail int

const (
	Coarse Detail = iota // a third of them and no collisions: enough to rank starts
	Fine
)

// The two kinds of point.
const (
	onSurface = iota
	onOutline
)

// pointCounts is the number of points of each kind, at each Detail.
var pointCounts = [2][2]int{Coarse: {64, 32}, Fine: {simd.MaxPoints, 64}}

// Depth fits the surface to the points and the silhouette of one frame.
type Depth struct {
	Motion Motion
	// Crowded says that other things touch the hand, so that stray points are to be expected. Observe reads it.
	Crowded bool
	// Claimed holds bodies that the hand must explain for now, so that their points pull a start that is far from them.
	Claimed segment.BodySet
	// Work counts what has been computed, in thousands of arm64 instructions. The caller resets it.
	// A solve takes no step that would bring it past WorkLimit, if that is set.
	Work, WorkLimit int

	patch   *segment.Patch
	sampler segment.Sampler
	sample  [2][simd.MaxPoints]segment.Point
	points  [2]simd.Points // the sample less the patch's middle, which keeps the search's squares small
	kinds   int            // 1 if the silhouette is too blurred to give points
	perMM   float32        // the built-in hand's millimetres in a real one
	others  others

	pointLimit float32 // in real millimetres

	// The state last evaluated.
	detail     Detail
	state      anatomy.State
	body       anatomy.Body
	halo       float32 // how far outside the surface the silhouette is
	bones      [anatomy.Parts]bone
	capsules   [anatomy.Parts]simd.Capsule
	keys       [2]simd.Keys
	trespasses [len(probes)]trespass
	overlaps   overlaps
	priorRows  [anatomy.PriorAngles]float32
	costed     costed

	system system
	model  depthModel
	shape  shapeSystem
}

// costed is what Cost found for the state last evaluated, since one stage of a search often starts where another ended.
type costed struct {
	valid   bool
	claimed segment.BodySet
	cost    float32 // without the motion prior
}

// NewDepth allocates all that fitting needs.
func NewDepth() *Depth {
	d := new(Depth)
	d.system.setPrior()
	d.model.init(d)
	return d
}

// Observe samples a patch to fit, and reports whether it has any surface. The patch is kept, not copied.
// neighbour is another hand that explains its own points, or nil.
func (d *Depth) Observe(patch *segment.Patch, image *segment.Image, neighbour *anatomy.State) bool {
	d.patch, d.perMM, d.kinds, d.costed.valid = patch, 1/patch.Scale, 1, false
	surface, outline := d.sample[onSurface][:pointCounts[Fine][onSurface]], d.sample[onOutline][:pointCounts[Fine][onOutline]]
	hasSurface, hasOutline := d.sampler.Sample(patch, image, surface, outline)
	if d.Work += patch.TakeWork(); hasOutline {
		d.kinds = 2
	}
	for kind, sample := range [...][]segment.Point{surface, outline} {
		planes := &d.points[kind]
		for i, q := range sample {
			p := q.Sub(patch.Middle)
			planes[0][i], planes[1][i], planes[2][i], planes[3][i] = p.X, p.Y, p.Z, p.Dot(p)
		}
	}
	d.observeOthers(neighbour)
	return hasSurface
}

func (d *Depth) place(s *anatomy.State, detail Detail) {
	d.detail, d.state, d.costed.valid = detail, *s, false
	d.body.Pose(s)
	d.halo = (usualHalo + haloUnit*s.Params[anatomy.Halo]) * d.patch.Pixel()
	d.placeBones(0, anatomy.Parts)
}

// Cost returns the cost of a state. Costs at either Detail are on one scale.
func (d *Depth) Cost(s *anatomy.State, detail Detail) float32 {
	if c := d.costed; c.valid && c.claimed == d.Claimed && d.detail == detail && d.state == *s {
		d.Work += recallWork
		return c.cost + d.Motion.Cost(s)
	}
	d.place(s, detail)
	d.search(&d.keys, &d.others.keys, d.capsules[:])
	cost := d.pointCost(&d.keys) + d.probeCost(0, len(probes)) + d.postureCost()
	if d.overlaps.count = 0; detail == Fine {
		cost += d.collisionCost()
	}
	d.Work += costWork[detail] + d.bodyWork()
	d.costed = costed{true, d.Claimed, cost}
	return cost + d.Motion.Cost(s)
}

// The work of a Cost, and that of one for the state last evaluated.
var costWork, recallWork = [...]int{Coarse: 57, Fine: 112}, 3

// pastLimit returns how far an angle is beyond its range, with a sign.
func pastLimit(s *anatomy.State, param int) float32 {
	r := &anatomy.Ranges[param]
	return s.Params[param] - geom.Clamp(s.Params[param], r.Low, r.High)
}

func (d *Depth) postureCost() float32 {
	var past float32
	for param := anatomy.FirstAngle; param < anatomy.PoseParams; param++ {
		over := pastLimit(&d.state, param)
		past += over * over
	}
	return priorWeight*priorWeight*d.state.Unlikeliness(&d.priorRows) + limitWeight*limitWeight*past
}

// The work of assessing a fit and of measuring the shape, with their evaluations.
const AssessWork, ShapeWork = 250, 720
