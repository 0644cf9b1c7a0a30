package fit

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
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

func hold(a *Anchor) {
	a.State = crumpled(99)
	for i := range a.Weight {
		a.Weight[i] = 3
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
