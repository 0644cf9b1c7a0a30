package fit

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// observe returns a fit of a picture of a hand made of flat discs.
func observe(t *testing.T, s anatomy.State) *Depth {
	const side, focal = 200, 200
	m := segment.Image{Pix: make([]uint16, side*side), Width: side, Height: side, Stride: side, FX: focal, FY: focal, CX: side / 2, CY: side / 2, Unit: 1}
	var body anatomy.Body
	body.Pose(&s)
	for k := range 9 * anatomy.Parts {
		sphere := body.Along(&anatomy.Capsules[k/9], float32(k%9)/8)
		c := sphere.Centre.Scale(focal / sphere.Centre.Z)
		r, z := int(sphere.Radius*focal/sphere.Centre.Z), uint16(sphere.Centre.Z-sphere.Radius)
		for dy := -r; dy <= r; dy++ {
			for dx := -r; dx <= r; dx++ {
				if pixel := &m.Pix[(int(c.Y)+side/2+dy)*side+int(c.X)+side/2+dx]; dx*dx+dy*dy <= r*r && (*pixel == 0 || z < *pixel) {
					*pixel = z
				}
			}
		}
	}
	patch, d := new(segment.Patch), NewDepth()
	require.True(t, patch.Cut(&m, body.Centre, 1, body.Spheres[:], false))
	patch.FindLimb(0)
	require.True(t, d.Observe(patch, &m, nil))
	return d
}

// bothHands returns a crumpled hand with no turn in its parameters, and its mirror image.
func bothHands(seed uint64) [2]anatomy.State {
	right := crumpled(seed)
	clear(right.Params[anatomy.Turn:anatomy.FirstAngle])
	left := right
	left.Mirror()
	return [...]anatomy.State{right, left}
}

// Each row stands for a sphere on a capsule and a derivative by it, so its entries must say how that sphere moves.
func TestEachRowFollowsItsSphere(t *testing.T) {
	for side, s := range bothHands(1) {
		d := observe(t, bothHands(50)[side])
		d.Cost(&s, Coarse)
		d.pull()
		sys, rows := &d.system, d.system.rows()
		for unknown := range unknowns {
			const h = 0.01
			var bodies [2]anatomy.Body
			for i := range bodies {
				var step [unknowns]float32
				step[unknown] = h * float32(2*i-1)
				// The step is taken from a pose that is already turned from its origin.
				turn, origin := geom.V(0.3, -0.5, 0.2), s
				origin.Base = turned(&s.Base, turn.Scale(-1))
				x := unknownsOf(&s)
				*(*[3]float32)(x[angles+simd.RowTorque:]) = turn.Array()
				takeStep(x[:], x[:], step[:])
				next := stateAt(&origin, &x)
				bodies[i].Pose(&next)
			}
			for chain := range chains {
				first, end := anatomy.Angles(chain)
				block := d.chainBlock(chain)
				for i := range block.Rows {
					row, got := sys.starts[chain]+i, float32(0)
					if param := anatomy.FirstAngle + unknown; unknown >= angles {
						got = block.At(i, end-first+unknown-angles)
					} else if param >= first && param < end {
						got = block.At(i, param-first)
					}
					part := sys.parts[row]
					capsule, place := &anatomy.Capsules[part], rows[simd.RowPlace][row]/d.bones[part].span
					by := anatomy.Sphere{Centre: sys.force(row), Radius: rows[simd.RowGrowth][row]}
					before, after := bodies[0].Along(capsule, place), bodies[1].Along(capsule, place)
					want := by.Dot(anatomy.Sphere{Centre: after.Centre.Sub(before.Centre), Radius: after.Radius - before.Radius}) / (2 * h)
					if tolerance := 0.05 + 0.01*geom.Abs(want) + 5*geom.Abs(by.Radius)*float32(unknown/(unknowns-1)); geom.Abs(got-want) > tolerance {
						t.Fatalf("side %d, unknown %d, capsule %d: %g, want %g", side, unknown, part, got, want)
					}
				}
			}
		}
	}
}

// The solver's first step is that of one dense QR of all the rows.
func TestTheBlockStepIsThatOfOneDenseQR(t *testing.T) {
	s := bothHands(2)[0]
	d := observe(t, bothHands(50)[0])
	d.Motion = Motion{Expected: bothHands(3)[0], Hold: 1, SizeWeight: 100}
	var step [unknowns]float32
	d.model.options.Damping, d.model.options.Update = 1e-9, func(dst, x, first []float32) {
		copy(step[:], first)
		copy(dst, x)
	}
	d.Solve(&s, Fine, 1)
	require.NotZero(t, d.overlaps.count)

	d.pull()
	dense, row := f32.NewMatrix(2*simd.MaxRows, unknowns+1), 0
	add := func(block f32.Matrix, first, hinges int) {
		for j := range block.Cols {
			column := dense.Cols - block.Cols + j
			if j < hinges {
				column = first + j
			}
			copy(dense.Col(column)[row:], block.Col(j))
		}
		row += block.Rows
	}
	for chain := range chains {
		first, end := anatomy.Angles(chain)
		add(d.chainBlock(chain), first-anatomy.FirstAngle, end-first)
	}
	add(d.couplingBlock(), 0, angles)
	for unknown, offset := range d.Motion.offsets(&s) {
		entry, residual := d.ownRow(unknown, offset, dampAngle)
		dense.Set(row+unknown, unknown, entry)
		dense.Set(row+unknown, unknowns, residual)
	}
	triangle := f32.NewMatrix(unknowns, unknowns+1)
	f32.StackedQR(triangle, dense, unknowns, nil)
	want := triangle.Col(unknowns)
	f32.Affine(want, -1, want, 0)
	f32.SolveR(want, triangle)
	assert.InDeltaSlice(t, want, step[:], 2e-3)
}

func TestSolveFindsAHandNearItsStart(t *testing.T) {
	for _, truth := range bothHands(0) {
		truth.Open(1)
		d, s := observe(t, truth), truth
		s.MoveTo(s.Centre().Add(geom.V(5, -4, 8)))
		s.Bend(2, 0.3, 0.4)
		start := d.Cost(&s, Fine)
		assert.Less(t, d.Solve(&s, Fine, 10), start/2)
		assert.Less(t, s.Centre().Sub(truth.Centre()).Len(), float32(8))
	}
}

func TestAFingerOutsideThePictureIsNotFree(t *testing.T) {
	s := bothHands(0)[0]
	d := observe(t, s)
	s.MoveTo(geom.V(900, 0, 428))
	d.Cost(&s, Coarse)
	assert.Positive(t, d.probeCost(0, digitProbes))
	assert.Equal(t, anatomy.Digits, d.Assess(&s).Unframed)
}

func TestACostIsRecalledOnlyWhileItHolds(t *testing.T) {
	s := bothHands(1)[0]
	d := observe(t, bothHands(50)[0])
	cost, work := d.Cost(&s, Coarse), d.Work
	assert.Equal(t, cost, d.Cost(&s, Coarse))
	assert.Equal(t, work+recallWork, d.Work)

	d.Motion = Motion{Expected: bothHands(50)[0], Hold: 1}
	assert.Equal(t, cost+d.Motion.Cost(&s), d.Cost(&s, Coarse))

	body, other := d.body.Spheres, s
	d.Reposture(&other, 1, 2, func(k int, s *anatomy.State, _ *anatomy.Body) bool {
		if k == 0 {
			s.Bend(1, 1.5, 1.5)
		}
		return k == 0 // the last try restores the state, but not the body
	})
	d.Cost(&s, Coarse)
	assert.Equal(t, body, d.body.Spheres)
}
