package fit

import (
	"unsafe"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// The unknowns of a step are the angles, and then the hand's shift, turn and size as in [simd.Rows].
const (
	rigidUnknowns = simd.RowResidual
	unknowns      = angles + rigidUnknowns

	chains     = anatomy.OnArm + 1 // the digits, the palm and the arm
	mostHinges = 6                 // in a chain
)

// The damping, as squared residuals for a radian of a joint, a millimetre, a radian of the palm and a doubling of size.
const dampAngle, dampShift, dampTurn, dampSize = 140, 1, 1000, 20000

// system is the linear problem of one step. A point moves with one chain's hinges and with the whole hand, so with
// the rows sorted by chain the Jacobian is block angular:
//
//	thumb   | 6 hinges                   7 rigid |
//	index   |          4 hinges          7 rigid |
//	...     |                   ...      7 rigid |
//	overlap | ------- 24 angles -------     0    |
//	prior   | ------- 24 angles -------     0    |
//
// QR eliminates each chain's hinges from its own rows, then the rigid columns from what is left of all rows, and last
// folds the 24 rows that the hinges left, with the overlaps, into the prior's triangle. The blocks' heights change at
// every step, as points change chain, which is why this calls the factorization itself and not through a planned Shape.
type system struct {
	angleDamping float32

	pairs  simd.Pairs
	starts [chains + 1]int // each chain's first row
	parts  [simd.MaxRows]uint8
	moved  [simd.MaxRows]float32
	screws [angles]simd.Screw

	// jacobian is by columns: a chain's hinges end where the rows' planes begin.
	jacobian [(mostHinges + len(simd.Rows{})) * simd.MaxRows]float32

	prior, triangle [(unknowns + 1) * (unknowns + 1)]float32
	leftovers       [(unknowns + 1) * leftoverRows]float32
}

const leftoverRows = maxOverlaps + angles

func (s *system) rows() *simd.Rows {
	return (*simd.Rows)(unsafe.Pointer(&s.jacobian[mostHinges*simd.MaxRows]))
}

func (s *system) setPrior() {
	for i := range anatomy.PriorRoot {
		for j, entry := range anatomy.PriorRoot[i] {
			s.prior[j*(unknowns+1)+i] = priorWeight * entry
		}
	}
}

// pull writes the rows of the points and of the probes that trespass, sorted by chain, at the state last evaluated.
// It returns the row of each such probe.
func (d *Depth) pull() (probeRows [len(probes)]int) {
	s, counts := &d.system, &pointCounts[d.detail]
	var onPart [32]int // as many as a key can name
	for kind := range d.kinds {
		for _, key := range d.keys[kind][:counts[kind]] {
			onPart[simd.Index(key)]++
		}
	}
	for i := range probes {
		if d.trespasses[i].depth > 0 {
			onPart[probes[i].part]++
		}
	}
	var next [len(onPart)]int
	row := 0
	for chain := range chains {
		s.starts[chain] = row
		for _, part := range chainParts[chain] {
			next[part] = row
			for hinges := float32(anatomy.Capsules[part].Hinges); row < next[part]+onPart[part]; row++ {
				s.parts[row], s.moved[row] = uint8(part), hinges
			}
		}
	}
	s.starts[chains] = row
	for kind := range d.kinds {
		weight := d.pointWeight(kind)
		for i, key := range d.keys[kind][:counts[kind]] {
			part := simd.Index(key)
			d.pair(&s.pairs, next[part], kind, i, &d.bones[part], weight)
			next[part]++
		}
	}
	rows := s.rows()
	simd.Pull(rows, &s.pairs, row, pointNoise/d.perMM, pointLimit/d.perMM)
	for i, p := range &probes {
		if t := &d.trespasses[i]; t.depth > 0 {
			w := probeWeight * d.perMM * simd.LossWeight(t.depth*d.perMM, probeNoise)
			row, by := next[p.part], t.by.Scale(w)
			simd.SetRow(rows, row, t.sphere.Centre.Sub(d.body.Centre), by.Centre, t.sphere.Radius, by.Radius, w*t.depth)
			rows[simd.RowPlace][row], probeRows[i] = p.t*d.bones[p.part].span, row
			next[p.part]++
		}
	}
	return probeRows
}

// chainParts lists the capsules that each chain moves.
var chainParts = func() (parts [chains][]int) {
	for part, c := range anatomy.Capsules {
		parts[c.Chain] = append(parts[c.Chain], part)
	}
	return parts
}()

// force returns the derivative of a row by a shift of its sphere.
func (s *system) force(row int) geom.Vec {
	rows := s.rows()
	return geom.V(rows[simd.RowForce][row], rows[simd.RowForce+1][row], rows[simd.RowForce+2][row])
}

// byHinge returns the derivative by an angle of a residual that has this derivative by a point which the angle moves.
func (d *Depth) byHinge(param int, at, force geom.Vec) float32 {
	axis, pivot := d.body.Hinge(param)
	return axis.Dot(at.Sub(pivot).Cross(force))
}

// chainBlock writes the columns of a chain's hinges, and returns its rows from those to the residual.
func (d *Depth) chainBlock(chain int) f32.Matrix {
	s := &d.system
	first, end := anatomy.Angles(chain)
	screws := s.screws[first-anatomy.FirstAngle : end-anatomy.FirstAngle]
	for j := range screws {
		axis, pivot := d.body.Hinge(first + j)
		shift := pivot.Sub(d.body.Centre).Cross(axis)
		screws[j] = simd.Screw{{shift.X, shift.Y, shift.Z}, {axis.X, axis.Y, axis.Z, float32(j)}}
	}
	top, bottom := s.starts[chain], s.starts[chain+1]
	block := s.jacobian[(mostHinges-len(screws))*simd.MaxRows+top:]
	simd.Hinges(block, s.jacobian[mostHinges*simd.MaxRows+top:], s.moved[top:bottom], screws)
	// The web's capsules come last in their chain. Only one end of each moves with it.
	for row := bottom - 1; row >= top && anatomy.Capsules[s.parts[row]].Digit != chain; row-- {
		c := &anatomy.Capsules[s.parts[row]]
		force := s.force(row).Scale(s.rows()[simd.RowPlace][row] / d.bones[s.parts[row]].span)
		for j := range c.Hinges {
			block[j*simd.MaxRows+row-top] = d.byHinge(first+j, d.body.Spheres[c.B].Centre, force)
		}
	}
	return f32.Matrix{Rows: bottom - top, Cols: len(screws) + rigidUnknowns + 1, Stride: simd.MaxRows, Data: block}
}

// ownRow returns the one row that stands for an unknown's damping, motion prior and limit.
func (d *Depth) ownRow(unknown int, offset float32) (entry, residual float32) {
	_, stiffness := d.Motion.term(unknown, offset)
	slope := stiffness * offset
	if unknown >= angles {
		stiffness += [rigidUnknowns]float32{dampShift, dampShift, dampShift, dampTurn, dampTurn, dampTurn, dampSize}[unknown-angles]
	} else {
		stiffness += d.system.angleDamping
		if over := pastLimit(&d.state, anatomy.FirstAngle+unknown); over != 0 {
			stiffness, slope = stiffness+limitWeight*limitWeight, slope+limitWeight*limitWeight*over
		}
	}
	entry = geom.Sqrt(stiffness)
	return entry, slope / entry
}

// solveStep computes the step from the state last evaluated.
func (d *Depth) solveStep(step *[unknowns]float32, angleDamping float32) {
	const width = unknowns + 1
	s := &d.system
	s.angleDamping = angleDamping
	d.pull()
	offsets := d.Motion.offsets(&d.state)
	s.triangle = s.prior
	for i, row := range &d.priorRows {
		s.triangle[unknowns*width+i] = priorWeight * row
	}
	for i := angles; i < unknowns; i++ {
		s.triangle[i*width+i], s.triangle[unknowns*width+i] = d.ownRow(i, offsets[i])
	}
	clear(s.leftovers[:])
	leftovers := f32.Matrix{Rows: d.overlaps.count + angles, Cols: width, Stride: leftoverRows, Data: s.leftovers[:]}
	d.overlapRows()
	for chain := range chains {
		if first, end := anatomy.Angles(chain); end > first {
			d.eliminateChain(d.chainBlock(chain), first-anatomy.FirstAngle, end-first, &offsets)
		}
	}
	triangle := f32.Matrix{Rows: width, Cols: width, Stride: width, Data: s.triangle[:]}
	rigid := f32.Matrix{Rows: s.starts[chains], Cols: rigidUnknowns + 1, Stride: simd.MaxRows, Data: s.jacobian[mostHinges*simd.MaxRows:]}
	f32.StackedQR(triangle.View(angles, angles, rigidUnknowns+1, rigidUnknowns+1), rigid, rigidUnknowns, nil)
	var stair [unknowns]int32
	for j := range stair {
		stair[j] = int32(d.overlaps.count + min(j+1, angles))
	}
	f32.StackedQR(triangle, leftovers, unknowns, stair[:])
	f32.Affine(step[:], -1, s.triangle[unknowns*width:][:unknowns], 0)
	f32.SolveR(step[:], triangle.View(0, 0, unknowns, unknowns))
	d.Work += [...]int{Coarse: 90, Fine: 142}[d.detail]
}

// eliminateChain folds a chain's block into the rows of its own hinges, and leaves those among the leftovers.
func (d *Depth) eliminateChain(block f32.Matrix, first, hinges int, offsets *[unknowns]float32) {
	const height = 8 // a multiple of four is fastest
	var own [height * (mostHinges + rigidUnknowns + 1)]float32
	for j := range hinges {
		own[j*height+j], own[(block.Cols-1)*height+j] = d.ownRow(first+j, offsets[first+j])
	}
	f32.StackedQR(f32.Matrix{Rows: height, Cols: block.Cols, Stride: height, Data: own[:]}, block, hinges, nil)
	for j := range block.Cols {
		column := first + j
		if j >= hinges {
			column = angles + j - hinges
		}
		copy(d.system.leftovers[column*leftoverRows+d.overlaps.count+first:], own[j*height:][:hinges])
	}
}

// overlapRows writes the first of the leftovers.
func (d *Depth) overlapRows() {
	leftovers, weight := &d.system.leftovers, collisionWeight*d.perMM
	for row, o := range d.overlaps.list[:d.overlaps.count] {
		force := o.at[1].Sub(o.at[0]).Unit().Scale(weight)
		for end, part := range o.parts {
			c := &anatomy.Capsules[part]
			first, _ := anatomy.Angles(c.Chain)
			for param := first; param < first+c.Hinges; param++ {
				leftovers[(param-anatomy.FirstAngle)*leftoverRows+row] += d.byHinge(param, o.at[end], force)
			}
			force = force.Scale(-1)
		}
		leftovers[unknowns*leftoverRows+row] = weight * o.depth
	}
}
