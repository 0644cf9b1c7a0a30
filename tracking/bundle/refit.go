package bundle

import (
	"math"
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
)

// A refitter moves points one by one, with the cameras held at the model's views.
type refitter struct {
	adjuster *Adjuster
	planes   []float32

	all, trials [refitBatch]candidate
	origins     [refitBatch]uint8 // of each trial, among the points being refined

	// The observations that wait to be measured, with a lane for each:
	lanes  int
	owner  [lm.MaxBatch]uint8
	camera [lm.MaxBatch]int32
	x, y   [lm.MaxBatch]float32
	points [3][lm.MaxBatch]float32
}

// refitBatch is how many points are refitted together. They have some hundreds of observations.
const refitBatch = 128

// A candidate is a position for a point, and how well it fits there.
type candidate struct {
	index    int32
	position [3]float32
	// The sum and the least of its squared errors, in pixels. The sum is infinite if a camera cannot project it.
	total, least float32
	equations    normalEquations
}

func (c *candidate) isProjected() bool { return c.total <= math.MaxFloat32 }

// normalEquations are J'J, by its upper triangle, and J'r, for a point alone.
type normalEquations struct {
	xx, xy, xz, yy, yz, zz float32
	x, y, z                float32
}

// measure finds how well each candidate fits, and perhaps its equations.
func (r *refitter) measure(candidates []candidate, withEquations bool) {
	m, firstOfPoint := &r.adjuster.model, r.adjuster.index.firstOfPoint
	for owner := range candidates {
		c := &candidates[owner]
		c.total, c.least, c.equations = 0, math.MaxFloat32, normalEquations{}
		for k := firstOfPoint[c.index]; k < firstOfPoint[c.index+1]; k++ {
			if m.anySkipped && m.skipped[k] {
				continue
			}
			lane := uint(r.lanes) % lm.MaxBatch // which spares the bounds checks
			r.owner[lane], r.camera[lane], r.x[lane], r.y[lane] = uint8(owner), m.camera[k], m.x[k], m.y[k]
			r.points[0][lane], r.points[1][lane], r.points[2][lane] = c.position[0], c.position[1], c.position[2]
			if r.lanes++; r.lanes == lm.MaxBatch {
				r.measureLanes(candidates, withEquations)
			}
		}
	}
	r.measureLanes(candidates, withEquations)
}

// measureLanes adds the waiting observations to their candidates' sums.
func (r *refitter) measureLanes(candidates []candidate, withEquations bool) {
	n := r.lanes
	r.lanes = 0
	free := planes{r.planes, n}
	var at projection
	at.gather(r.adjuster.model.views, r.camera[:n], projectionQuads, &free)
	at.project(vectors{r.points[0][:n], r.points[1][:n], r.points[2][:n]}, &free)
	// These errors are the measured less the projected, which is the negative of the residual.
	errors, squares := [2][]float32{r.x[:n], r.y[:n]}, free.next()
	for i, e := range errors {
		f32.SubProduct(e, e, at.gain, at.p[i])
	}
	f32.Mul(squares, errors[0], errors[0])
	f32.AddProduct(squares, squares, errors[1], errors[1])
	for lane, square := range squares {
		c := &candidates[r.owner[lane]]
		if c.total += square; square < c.least {
			c.least = square
		}
		if w := at.w[lane]; !(at.radius2[lane] < maxSlope*maxSlope && w*w < 1/(minDepth*minDepth)) {
			c.total = infinity
		}
	}
	if withEquations {
		r.addEquations(candidates, &at, errors, &free)
	}
}

var infinity = math.Float32frombits(0x7f800000)

// addEquations leaves out the slope of the distortion: the step is only a proposal, which is judged by its errors.
func (r *refitter) addEquations(candidates []candidate, at *projection, errors [2][]float32, free *planes) {
	f32.Mul(at.gain, at.gain, at.w)
	rows := [2]vectors{at.rotation[0], at.rotation[1]}
	for i, row := range rows {
		for j, plane := range row {
			f32.AddProduct(plane, plane, at.p[i], at.rotation[2][j])
			f32.Mul(plane, plane, at.gain)
		}
	}
	sums := (*[9 * planeStride]float32)(free.free)
	product := func(a, b [2][]float32) {
		sum := free.next()
		f32.Mul(sum, a[0], b[0])
		f32.AddProduct(sum, sum, a[1], b[1])
	}
	column := func(j int) [2][]float32 { return [2][]float32{rows[0][j], rows[1][j]} }
	for i := range pointColumns {
		for j := i; j < pointColumns; j++ {
			product(column(i), column(j))
		}
	}
	for j := range pointColumns {
		product(column(j), errors)
	}
	for lane, owner := range r.owner[:free.count] {
		n := &candidates[owner].equations
		n.xx, n.xy, n.xz = n.xx+sums[lane], n.xy+sums[planeStride+lane], n.xz+sums[2*planeStride+lane]
		n.yy, n.yz, n.zz = n.yy+sums[3*planeStride+lane], n.yz+sums[4*planeStride+lane], n.zz+sums[5*planeStride+lane]
		n.x, n.y, n.z = n.x-sums[6*planeStride+lane], n.y-sums[7*planeStride+lane], n.z-sums[8*planeStride+lane]
	}
}

// step returns the point after a Gauss-Newton step, and the fall in squared error that this
// predicts. The damping keeps the equations within float32's reach, and a distant point from
// flying off along its rays.
func (n *normalEquations) step(point [3]float32) (moved [3]float32, fall float32) {
	const damping = 1e-5
	ridge := damping * (n.xx + n.yy + n.zz)
	// L D L' = J'J + ridge I
	d0 := n.xx + ridge
	l10, l20 := n.xy/d0, n.xz/d0
	d1 := n.yy + ridge - l10*n.xy
	l21 := (n.yz - l20*n.xy) / d1
	d2 := n.zz + ridge - l20*n.xz - l21*l21*d1
	y := n.y - l10*n.x
	z := (n.z - l20*n.x - l21*y) / d2
	y = y/d1 - l21*z
	x := n.x/d0 - l10*y - l20*z
	return [3]float32{point[0] - x, point[1] - y, point[2] - z}, x*n.x + y*n.y + z*n.z
}

// refine takes one step on each point alone, if that lowers its squared error.
func (r *refitter) refine(points []candidate) {
	const worthwhile = 1e-3
	r.measure(points, true)
	trials := r.trials[:0]
	for k := range points {
		c := &points[k]
		if moved, fall := c.equations.step(c.position); fall > worthwhile*c.total {
			r.origins[len(trials)], trials = uint8(k), trials[:len(trials)+1]
			trial := &trials[len(trials)-1]
			trial.index, trial.position = c.index, moved
		}
	}
	r.measure(trials, false)
	for k := range trials {
		if trial, c := &trials[k], &points[r.origins[k]]; trial.total < c.total {
			c.position, c.total, c.least = trial.position, trial.total, trial.least
		}
	}
}

// rescue triangulates afresh the points that the loss has given up on, and returns those that come back within its reach.
//
// Under a loss that is flat beyond some distance, a point whose errors are all beyond it has no
// gradient: no step moves it, however well the cameras come to agree on where it is. Its cost is
// also the greatest that it can be, so moving it cannot do harm.
func (r *refitter) rescue(points []candidate, flatBeyond float32) []candidate {
	reach := flatBeyond * flatBeyond
	r.measure(points, false)
	points = slices.DeleteFunc(points, func(c candidate) bool { return !c.isProjected() || c.least < reach })
	r.refine(points)
	r.refine(points)
	return slices.DeleteFunc(points, func(c candidate) bool { return !(c.least < reach) })
}
