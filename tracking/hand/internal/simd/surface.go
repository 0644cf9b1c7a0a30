package simd

import (
	"math"

	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

const (
	// Block is the most lanes that a kernel takes at a time. Counts of points are multiples of it; kernels on rows may
	// write up to that many past their count.
	Block = 16
	// MaxPoints is the room in a plane of points.
	MaxPoints = 192
	// MaxRows is the room in a plane of rows, and so the stride between such planes.
	MaxRows = 320

	// A point of the outline has only a rough depth: an error counts past outlineSlack millimetres, times outlineDepth.
	outlineSlack, outlineDepth = 12, 0.3

	indexBits = 31
)

// Points holds x, y, z and the squared length of each point.
type Points = [4][MaxPoints]float32

// Keys holds for each point its squared distance from a capsule, negative inside it, with the capsule's index in
// the lowest bits. The least key so names the nearest capsule, or the one that the point is deepest in.
type Keys = [MaxPoints]float32

// Index returns the capsule that a key names.
func Index(key float32) int { return int(math.Float32bits(key) & indexBits) }

// Key returns the key of a squared distance, whose sign it drops, from the capsule with this index.
func Key(squared float32, index int) float32 {
	return math.Float32frombits(math.Float32bits(squared)&^(1<<31|indexBits) | uint32(index))
}

// Capsule is a capsule as the search reads it: see [SetCapsule].
type Capsule = [5][4]float32

// SetCapsule describes the capsule that runs from a point along a unit axis, and whose radius grows by slope for each
// unit of length. sight is the unit line of sight to it, and halo how far outside it the sensor puts its outline.
func SetCapsule(c *Capsule, index int, from, axis, sight geom.Vec, length, radius, slope, halo float32) {
	c[0][0], c[0][1], c[0][2], c[0][3] = axis.X, axis.Y, axis.Z, -from.Dot(axis)
	c[1][0], c[1][1], c[1][2], c[1][3] = sight.X, sight.Y, sight.Z, -from.Dot(sight)
	c[2][0], c[2][1], c[2][2], c[2][3] = -2*from.X, -2*from.Y, -2*from.Z, from.Dot(from)
	c[3][0], c[3][1], c[3][2], c[3][3] = length, radius, slope, axis.Dot(sight)
	c[4][0], c[4][1] = math.Float32frombits(uint32(index)), halo
}

// nearestSurfaceGeneric sets dst to the least of before and each point's keys for one or more capsules. The distance
// is to the half that faces the camera: for a point behind the axis, that is to the horizon.
func nearestSurfaceGeneric(dst, before *Keys, points *Points, count int, capsules []Capsule) {
	nearest(dst, before, points, count, capsules, true)
}

// nearestOutlineGeneric is nearestSurfaceGeneric for points of the outline, which are measured across the line of sight.
func nearestOutlineGeneric(dst, before *Keys, points *Points, count int, capsules []Capsule) {
	nearest(dst, before, points, count, capsules, false)
}

func nearest(dst, before *Keys, points *Points, count int, capsules []Capsule, surface bool) {
	for i, least := range before[:count] {
		x, y, z := points[0][i], points[1][i], points[2][i]
		affine := func(q *[4]float32) float32 { return q[3] + q[0]*x + q[1]*y + q[2]*z }
		for k := range capsules {
			c := &capsules[k]
			along := affine(&c[0])
			t := geom.Clamp(along, 0, c[3][0])
			squared, behind := points[3][i]+affine(&c[2])-t*(2*along-t), affine(&c[1])-t*c[3][3]
			radius := c[3][1] + t*c[3][2]
			var key float32
			switch {
			case !surface:
				gap := geom.Sqrt(geom.Abs(squared-behind*behind)) - radius - c[4][1]
				deep := outlineDepth * geom.Clamp(geom.Abs(behind)-outlineSlack, 0, NoDepth)
				key = gap*gap + deep*deep
			case behind >= 0:
				gap := geom.Sqrt(geom.Abs(squared-behind*behind)) - radius
				key = gap*gap + behind*behind
			default:
				gap := geom.Sqrt(geom.Abs(squared)) - radius
				key = gap * geom.Abs(gap)
			}
			if key < least {
				least = math.Float32frombits(math.Float32bits(key)&^indexBits | math.Float32bits(c[4][0]))
			}
		}
		dst[i] = least
	}
}

// Loss is d² up to about scale, and grows linearly beyond.
func Loss(d, scale float32) float32 { return scale * d * d / (scale + d) }

// LossWeight returns the factor on a residual d and its gradient that gives its square the slope of [Loss].
func LossWeight(d, scale float32) float32 { return geom.Sqrt(scale*(scale+d/2)) / (scale + d) }

// misfitGeneric sums the Loss of the keys' distances, each counted as at most limit.
func misfitGeneric(keys *Keys, count int, scale, limit float32) (sum float32) {
	for _, key := range keys[:count] {
		sum += Loss(geom.Clamp(geom.Sqrt(geom.Abs(key)), 0, limit), scale)
	}
	return sum
}

// Pairs holds points, each with its capsule, in the planes named below.
type Pairs = [17][MaxRows]float32

// The planes of [Pairs]. The first four names each stand for x, y and z.
const (
	PairOffset = 0 // from the capsule's start to the point
	PairFrom   = 3 // from the hand's centre to the capsule's start
	PairAxis   = 6
	PairSight  = 9
	PairLength = 12
	PairRadius = 13
	PairSlope  = 14
	PairSolid  = 15 // 1 for a point of the surface, 0 for one of the outline
	PairWeight = 16
)

// Rows holds weighted residuals and their derivatives, in the planes named below.
type Rows = [10][MaxRows]float32

// The planes of [Rows].
const (
	RowForce    = 0 // by a shift along x, y and z
	RowTorque   = 3 // by a turn of the hand about x, y and z through its centre
	RowSize     = 6 // by a relative growth of the hand about its centre
	RowResidual = 7
	RowPlace    = 8 // how far along the capsule its nearest sphere is
	RowGrowth   = 9 // by that sphere's radius
)

// pullGeneric writes each pair's distance and its derivatives, weighted for the Loss. Past limit they are zero.
func pullGeneric(rows *Rows, pairs *Pairs, count int, scale, limit float32) {
	for i := range count {
		vec := func(plane int) geom.Vec { return geom.V(pairs[plane][i], pairs[plane+1][i], pairs[plane+2][i]) }
		axis, sight, solid := vec(PairAxis), vec(PairSight), pairs[PairSolid][i]
		t := geom.Clamp(vec(PairOffset).Dot(axis), 0, pairs[PairLength][i])
		q := vec(PairOffset).AddScaled(-t, axis)
		behind := q.Dot(sight)
		deep := solid * max(behind, 0)
		q = q.AddScaled(solid*min(behind, 0)-behind, sight)
		across, radius := geom.Sqrt(q.Dot(q)+1e-6), pairs[PairRadius][i]+t*pairs[PairSlope][i]
		gap := across - radius
		d := geom.Sqrt(gap*gap + deep*deep + 1e-12)
		var w float32
		if d < limit {
			w = pairs[PairWeight][i] * LossWeight(d, scale)
		}
		growth := -w / d * gap
		SetRow(rows, i, vec(PairFrom).AddScaled(t, axis), q.Scale(growth/across).AddScaled(-w/d*deep, sight), radius, growth, w*d)
		rows[RowPlace][i] = t
	}
}

// SetRow writes a residual whose derivatives by the centre and the radius of a sphere are force and growth.
// The sphere lies at an offset from the hand's centre.
func SetRow(rows *Rows, i int, at, force geom.Vec, radius, growth, residual float32) {
	torque := at.Cross(force)
	rows[RowForce][i], rows[RowForce+1][i], rows[RowForce+2][i] = force.X, force.Y, force.Z
	rows[RowTorque][i], rows[RowTorque+1][i], rows[RowTorque+2][i] = torque.X, torque.Y, torque.Z
	rows[RowSize][i], rows[RowResidual][i], rows[RowGrowth][i] = at.Dot(force)+growth*radius, residual, growth
}

// A Screw is a hinge as a motion about the hand's centre: the shift and the turn for a radian of it. The turn is
// followed by the hinge's rank in its digit, from 0.
type Screw = [2][4]float32

// hingesGeneric writes, for each screw, a plane of the derivatives of len(moved) rows by its hinge. wrenches begins at
// the first row's force, and moved says how many of the hinges move each row.
func hingesGeneric(dst, wrenches, moved []float32, screws []Screw) {
	for j := range screws {
		for i, count := range moved {
			var sum float32
			for k := 0; k < 3 && screws[j][1][3] < count; k++ {
				sum += screws[j][0][k]*wrenches[k*MaxRows+i] + screws[j][1][k]*wrenches[(3+k)*MaxRows+i]
			}
			dst[j*MaxRows+i] = sum
		}
	}
}

// transformGeneric multiplies x by a matrix.
func transformGeneric(dst *[24]float32, columns *[24][24]float32, x *[24]float32) {
	clear(dst[:])
	for j := range columns {
		for i, entry := range &columns[j] {
			dst[i] += entry * x[j]
		}
	}
}
