package fit

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
)

// crumpled returns a hand with every parameter disturbed: digits cross and pass their limits.
func crumpled(seed uint64) anatomy.State {
	random := rand.New(rand.NewPCG(seed, 1))
	s := anatomy.State{Base: geom.FrameFromYZ(geom.V(0.1, -1, 0), geom.V(0.2, 0, -1))}
	s.MoveTo(geom.V(3, -4, 428))
	for i := anatomy.Turn; i < anatomy.Params; i++ {
		s.Params[i] = 0.2 * (random.Float32() - 0.5)
		if i >= anatomy.FirstAngle && i < anatomy.PoseParams {
			s.Params[i] = anatomy.Ranges[i].Rest + 2.5*anatomy.Ranges[i].Stray*(random.Float32()-0.5)
		}
	}
	return s
}

// picture returns a depth image of a hand made of flat discs.
func picture(s anatomy.State) segment.Image {
	const side, focal = 160, 200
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
	return m
}

func observe(t *testing.T, s *anatomy.State) *Depth {
	image := picture(crumpled(50))
	var body anatomy.Body
	body.Pose(s)
	patch := new(segment.Patch)
	patch.Cut(&image, &body, 1)
	points := make([]geom.Vec, 0, 100)
	inner := len(patch.Sample(&image, points[:0:70]))
	points = patch.SampleOutline(points[:inner])
	require.Greater(t, len(points), 80)
	d, err := NewDepth(1)
	require.NoError(t, err)
	d.Observe(patch, points, inner, 1)
	return d
}

func hold(a *Anchor) {
	a.State = crumpled(99)
	for i := range a.Weight {
		a.Weight[i] = 3
	}
}

func seeds() uint64 {
	if testing.Short() {
		return 1
	}
	return 4
}

func TestDepthJacobian(t *testing.T) {
	for seed := range seeds() {
		for _, free := range []int{anatomy.SurfaceParams, anatomy.PoseParams}[:min(seeds(), 2)] {
			s := crumpled(seed)
			d := observe(t, &s)
			hold(&d.Anchor)
			d.free = free
			x := d.start(&s)
			for i := range d.surface.points {
				x[i] += 0.07 // off the nearest place, where the second row is not zero
			}
			// This solver adds steps plainly: the jumps between parts are no part of the Jacobian.
			solver, err := lm.New(depthShape(len(d.surface.points), free), lm.Options{})
			require.NoError(t, err)
			assert.NoError(t, solver.CheckJacobian(d, x), "seed %d, %d free", seed, free)
		}
	}
}

func TestTheVectorSearchAgreesWithTheResidual(t *testing.T) {
	s := crumpled(1)
	d := observe(t, &s)
	d.free = anatomy.PoseParams
	x := d.start(&s)
	for i := range d.surface.inner {
		part, u := splitLatent(x[i])
		distance, _ := d.surface.distance(i, &d.surface.bones[part], geom.Clamp(u, 0, 1))
		require.InDelta(t, geom.Abs(distance), geom.Sqrt(geom.Abs(d.surface.nearest[i])), 0.2)
		for k := range d.surface.bones {
			b := &d.surface.bones[k]
			other, _ := d.surface.distance(i, b, geom.Clamp(d.surface.points[i].Sub(b.from).Dot(b.axis)/b.length, 0, 1))
			require.Greater(t, other, distance-0.2)
		}
	}
}

func targetsOf(s anatomy.State, flat bool) *Targets {
	var body anatomy.Body
	body.Pose(&s)
	t := Targets{Flat: flat, Depth: 400}
	for j := range t.Points {
		t.Points[j], t.Seen[j] = body.Spheres[j].Centre, j != 7
		if flat {
			t.Points[j] = t.Points[j].Scale(1 / t.Points[j].Z)
		}
	}
	return &t
}

func TestSkeletonJacobian(t *testing.T) {
	for _, flat := range []bool{false, true} {
		s, err := NewSkeleton()
		require.NoError(t, err)
		hold(&s.Anchor)
		start := crumpled(2)
		s.frame.state, s.frame.targets = start, *targetsOf(crumpled(3), flat)
		assert.NoError(t, s.shape.CheckJacobian(s, start.Params[:]), "flat %v", flat)
	}
}

func TestWindowJacobian(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	w, err := NewWindow(5)
	require.NoError(t, err)
	w.Clear()
	for k := range uint64(4) {
		s := crumpled(k)
		w.Set(int(k), &s, targetsOf(crumpled(k+10), false), false)
	}
	w.begin()
	assert.NoError(t, w.solver.CheckJacobian(w, w.x))
}

func Example() {
	skeleton, err := NewSkeleton()
	if err != nil {
		panic(err)
	}
	start := anatomy.State{Base: geom.Identity()}
	start.Open(1)
	seen := start
	seen.Bend(1, 0.6, 0.9)
	skeleton.Solve(&start, targetsOf(seen, false), false)
	fmt.Printf("%.1f\n", start.Params[anatomy.FingerAngle(1, anatomy.Knuckle)])
	// Output: 0.6
}
