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

// system holds the rows of one step: the residuals, weighted for their losses, and their derivatives.
type system struct {
	pairs  simd.Pairs
	starts [chains + 1]int // each chain's first row
	tops   [32]int         // each capsule's first row, for as many as a key can name
	parts  [simd.MaxRows]uint8
	moved  [simd.MaxRows]float32
	screws [angles]simd.Screw

	// jacobian is by columns: a chain's hinges end where the rows' planes begin.
	jacobian [(mostHinges + len(simd.Rows{})) * simd.MaxRows]float32
	// couplings is by columns too, the angles and then the residual. It has the overlaps, which end where the prior begins.
	couplings [angles + 1][maxOverlaps + angles]float32
}

func (s *system) rows() *simd.Rows {
	return (*simd.Rows)(unsafe.Pointer(&s.jacobian[mostHinges*simd.MaxRows]))
}

func (s *system) setPrior() {
	for i := range anatomy.PriorRoot {
		for j, entry := range anatomy.PriorRoot[i] {
			s.couplings[j][maxOverlaps+i] = priorWeight * entry
		}
	}
}

// sortRows finds where the rows of each chain and capsule start, at the state last evaluated.
func (d *Depth) sortRows() {
	s, counts := &d.system, &pointCounts[d.detail]
	clear(s.tops[:])
	for kind := range d.kinds {
		for _, key := range d.keys[kind][:counts[kind]] {
			s.tops[simd.Index(key)]++
		}
	}
	for i := range probes {
		if d.trespasses[i].depth > 0 {
			s.tops[probes[i].part]++
		}
	}
	row := 0
	for chain := range chains {
		s.starts[chain] = row
		for _, part := range chainParts[chain] {
			s.tops[part], row = row, row+s.tops[part]
		}
	}
	s.starts[chains] = row
}

// pull writes the rows of the points and of the probes that trespass, sorted by chain, at the state last evaluated.
// It returns the row of each such probe.
func (d *Depth) pull() (probeRows [len(probes)]int) {
	d.sortRows()
	return d.pullSorted()
}

// pullSorted is pull, once the rows are sorted.
func (d *Depth) pullSorted() (probeRows [len(probes)]int) {
	s, counts, next := &d.system, &pointCounts[d.detail], d.system.tops
	for chain := range chains {
		for k, part := range chainParts[chain] {
			end := s.starts[chain+1]
			if k+1 < len(chainParts[chain]) {
				end = s.tops[chainParts[chain][k+1]]
			}
			d.pairCapsule(part, s.tops[part], end)
		}
	}
	for kind := range d.kinds {
		weight, widening, solid := d.pointWeight(kind), float32(kind)*d.halo, float32(1-kind)
		keys := d.keys[kind][:counts[kind]]
		for i, sample := 0, d.sample[kind][:len(keys)]; i < len(keys); i++ {
			if part := simd.Index(keys[i]); part < anatomy.Parts { // any other point is not the hand's
				b, row := &d.bones[part], next[part]
				pair, offset, radius := s.pair(row), sample[i].Sub(b.from), b.radius+widening
				pair[simd.PairOffset][0], pair[simd.PairOffset+1][0], pair[simd.PairOffset+2][0] = offset.X, offset.Y, offset.Z
				pair[simd.PairRadius][0], pair[simd.PairSolid][0], pair[simd.PairWeight][0] = radius, solid, weight
				next[part] = row + 1
			}
		}
	}
	row := s.starts[chains]
	rows := s.rows()
	simd.Pull(rows, &s.pairs, row, pointNoise/d.perMM, d.pointLimit)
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

// pairCapsule writes what the rows of one capsule have in common. It writes them two at a time, and so may write the next row too.
func (d *Depth) pairCapsule(part, first, end int) {
	s, b := &d.system, &d.bones[part]
	from, axis, sight := b.from.Sub(d.body.Centre), b.axis, b.sight
	length, slope, hinges := b.length, b.slope, float32(anatomy.Capsules[part].Hinges)
	for row := first; row < end; row += 2 {
		pair := s.pair(row)
		put := func(plane int, v float32) { pair[plane][0], pair[plane][1] = v, v }
		putVec := func(plane int, v geom.Vec) {
			put(plane, v.X)
			put(plane+1, v.Y)
			put(plane+2, v.Z)
		}
		putVec(simd.PairFrom, from)
		putVec(simd.PairAxis, axis)
		putVec(simd.PairSight, sight)
		put(simd.PairLength, length)
		put(simd.PairSlope, slope)
		*(*[2]float32)(s.moved[row:]), *(*[2]uint8)(s.parts[row:]) = [2]float32{hinges, hinges}, [2]uint8{uint8(part), uint8(part)}
	}
}

// pair returns the pairs from a row on, so that each of its planes is at a constant offset. The system's next fields cover what that overhangs.
func (s *system) pair(row int) *simd.Pairs { return (*simd.Pairs)(unsafe.Pointer(&s.pairs[0][row])) }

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

// The damping, as squared residuals for a radian of a joint, a millimetre, a radian of the palm and a doubling of size.
// The solver's own would follow the columns' norms, and so leave a digit that has few points free to swing.
const dampAngle, dampShift, dampTurn, dampSize = 140, 1, 1000, 20000

// ownRow returns the one row that stands for an unknown's damping, motion prior and limit.
func (d *Depth) ownRow(unknown int, offset, angleDamping float32) (entry, residual float32) {
	_, stiffness := d.Motion.term(unknown, offset)
	slope := stiffness * offset
	if unknown >= angles {
		stiffness += [rigidUnknowns]float32{dampShift, dampShift, dampShift, dampTurn, dampTurn, dampTurn, dampSize}[unknown-angles]
	} else {
		stiffness += angleDamping
		if over := pastLimit(&d.state, anatomy.FirstAngle+unknown); over != 0 {
			stiffness, slope = stiffness+limitWeight*limitWeight, slope+limitWeight*limitWeight*over
		}
	}
	entry = geom.Sqrt(stiffness)
	return entry, slope / entry
}

// couplingBlock writes the rows that tie digits together, and returns them.
func (d *Depth) couplingBlock() f32.Matrix {
	rows, top, weight := &d.system.couplings, maxOverlaps-d.overlaps.count, collisionWeight*d.perMM
	for k := range d.overlaps.count {
		for j := range angles {
			rows[j][top+k] = 0
		}
		o := &d.overlaps.list[k]
		force := o.at[1].Sub(o.at[0]).Unit().Scale(weight)
		for end, part := range o.parts {
			c := &anatomy.Capsules[part]
			first, _ := anatomy.Angles(c.Chain)
			for param := first; param < first+c.Hinges; param++ {
				rows[param-anatomy.FirstAngle][top+k] += d.byHinge(param, o.at[end], force)
			}
			force = force.Scale(-1)
		}
		rows[angles][top+k] = weight * o.depth
	}
	f32.Affine(rows[angles][maxOverlaps:], priorWeight, d.priorRows[:], 0)
	stride := len(rows[0])
	return f32.Matrix{Rows: stride - top, Cols: len(rows), Stride: stride, Data: unsafe.Slice(&rows[0][0], len(rows)*stride)[top:]}
}
