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
	// Work counts what has been computed, in thousands of arm64 instructions. The caller resets it.
	// Once it reaches WorkLimit, if that is set, a solve takes no more steps.
	Work, WorkLimit int

	patch   *segment.Patch
	sampler segment.Sampler
	sample  [2][simd.MaxPoints]geom.Vec
	points  [2]simd.Points // the sample less the patch's middle, which keeps the search's squares small
	kinds   int            // 1 if the silhouette is too blurred to give points
	perMM   float32        // the built-in hand's millimetres in a real one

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

	system system
	shape  shapeSystem
}

// NewDepth allocates all that fitting needs.
func NewDepth() *Depth {
	d := new(Depth)
	d.system.setPrior()
	return d
}

// Observe samples a patch to fit, and reports whether it has any surface. The patch is kept, not copied.
func (d *Depth) Observe(patch *segment.Patch, image *segment.Image) bool {
	d.patch, d.perMM, d.kinds = patch, 1/patch.Scale, 1
	surface, outline := d.sample[onSurface][:pointCounts[Fine][onSurface]], d.sample[onOutline][:pointCounts[Fine][onOutline]]
	hasSurface, hasOutline := d.sampler.Sample(patch, image, surface, outline)
	if d.Work += patch.Work() * 6 / 5; hasOutline {
		d.kinds = 2
	}
	for kind, sample := range [...][]geom.Vec{surface, outline} {
		planes := &d.points[kind]
		for i, p := range sample {
			p = p.Sub(patch.Middle)
			planes[0][i], planes[1][i], planes[2][i], planes[3][i] = p.X, p.Y, p.Z, p.Dot(p)
		}
	}
	return hasSurface
}

// Cost returns the cost of a state. Costs at either Detail are on one scale.
func (d *Depth) Cost(s *anatomy.State, detail Detail) float32 {
	d.detail, d.state = detail, *s
	d.body.Pose(s)
	d.halo = (usualHalo + haloUnit*s.Params[anatomy.Halo]) * d.patch.Pixel()
	d.placeBones(0, anatomy.Parts)
	d.search(&d.keys, &noKeys, d.capsules[:])
	cost := d.pointCost(&d.keys) + d.probeCost(0, len(probes)) + d.postureCost() + d.Motion.Cost(s)
	if d.overlaps.count = 0; detail == Fine {
		cost += d.collisionCost()
	}
	d.Work += [...]int{Coarse: 56, Fine: 108}[detail]
	return cost
}

// Solve improves the pose and the size of s by damped Gauss-Newton steps, and returns its cost. It stops early once
// a step gains next to nothing.
func (d *Depth) Solve(s *anatomy.State, detail Detail, iterations int) float32 {
	const settled = 0.01 // of the cost
	cost := d.Cost(s, detail)
	var step [unknowns]float32
	for i, linearised := 0, false; i < iterations && d.mayStep(); i++ {
		if !linearised {
			d.solveStep(&step, dampAngle)
		}
		trial := moved(s, &step)
		trialCost := d.Cost(&trial, detail)
		gain := cost - trialCost
		if linearised = !(gain > 0); linearised {
			// The step crossed into other correspondences. A shorter one needs no new factorization.
			for j := range step {
				step[j] *= 0.35
			}
		} else {
			*s, cost = trial, trialCost
		}
		if geom.Abs(gain) < settled*cost {
			break
		}
	}
	return cost
}

// Align moves and turns the hand as a whole, with its digits stiff. From a start that is well off, that keeps each
// digit from settling on its neighbour's points.
func (d *Depth) Align(s *anatomy.State, iterations int) {
	const stiff = 50000 // far more than a digit's points weigh
	var step [unknowns]float32
	for i := 0; i < iterations && d.mayStep(); i++ {
		d.Cost(s, Coarse)
		d.solveStep(&step, stiff)
		*s = moved(s, &step)
	}
}

func (d *Depth) mayStep() bool { return d.WorkLimit == 0 || d.Work < d.WorkLimit }

// moved returns s after a step: the angles, then a shift, a turn and a relative growth about the hand's centre.
func moved(s *anatomy.State, step *[unknowns]float32) anatomy.State {
	const widestTurn, widestGrowth = 0.6, 0.1 // past which the linear model says little
	next := *s
	for i, change := range step[:angles] {
		next.Params[anatomy.FirstAngle+i] += geom.Clamp(change, -widestTurn, widestTurn)
	}
	rigid := step[angles:]
	next.MoveTo(s.Centre().Add(geom.FromArray([3]float32(rigid[simd.RowForce:]))))
	turn := geom.FromArray([3]float32(rigid[simd.RowTorque:]))
	next.Base.Spin(turn.Scale(widestTurn / max(turn.Len(), widestTurn)))
	next.Params[anatomy.Size] += s.Scale() * geom.Clamp(rigid[simd.RowSize], -widestGrowth, widestGrowth)
	return next
}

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
