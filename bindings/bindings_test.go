package bindings

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/hand"
)

// The C functions are tested from C++ and Python, by .ci/bindings.

func ExampleRegister() {
	circle := func(o *Options) (*expr.Model, error) {
		problem, count := expr.NewProblem(), o.Count("points", 100)
		centre, radius := problem.ParamVec("centre", 2, make([]float32, 2)), problem.Param("radius", []float32{1})
		points := problem.NewSet("points", count)
		points.Residual(points.DataVec("xy", 2, make([]float32, 2*count)).Sub(centre).Norm().Sub(radius))
		return problem.Compile(o.Solver(lm.Options{}))
	}
	Register("circle", circle) // in an init function

	// After fit32_open("circle", "", &handle), C finds these buffers.
	model, _ := circle(&Options{})
	for _, b := range model.Buffers() {
		fmt.Println(b.Name, len(b.Values))
	}
	// Output:
	// centre 2
	// radius 1
	// xy 200
}

func TestOptionsReachTheBuilder(t *testing.T) {
	o := parseOptions("points=7, gain=-2.5\nloss=Cauchy:0.5 budget=5ms absolute_sigma=1")
	require.Equal(t, []any{7, 3, float32(-2.5)}, []any{o.Count("points", 1), o.Count("other", 3), o.Float("gain", 0)})
	s := o.Solver(lm.Options{MaxIterations: 9})
	require.Equal(t, []any{9, float32(0.5), 5 * time.Millisecond, true}, []any{s.MaxIterations, s.Loss.Scale(), s.Budget, s.AbsoluteSigma})
	require.NoError(t, o.check(nil))

	tracker, err := build("hand", parseOptions("fx=240 fy=240 cx=160 cy=120 hand=left"))
	require.NoError(t, err)
	require.Equal(t, hand.Left, tracker.(*handTracker).side)
}

func TestRefusalsNameTheCause(t *testing.T) {
	nothing := func(*Options) (*expr.Model, error) { return nil, nil }
	Register("nothing", nothing)
	Register("twice", nothing)
	Register("twice", nothing)
	t.Cleanup(func() { delete(registry.builders, "nothing") })
	for _, c := range []struct {
		name, options, want string
		isName              bool
	}{
		{"hands", "", `"hand"`, true},
		{"hand", "fx=240 fy=240", "fx, fy, cx and cy are needed", false},
		{"hand", "fx=nan", "must be a finite number", false},
		{"ellipse", "width=64 height=64 brite=1", `no option "brite"; there are ["width" "height" "bright"`, true},
		{"ellipse", "width=64 height", "not NAME=VALUE", false},
		{"ellipse", "width=99999999999 height=8", "a whole number from 0 to 4194304", false},
		{"ellipse", "width=64 height=64 budget=5", "with its unit", false},
		{"nothing", "", "returned nil", false},
		{"twice", "", "registered twice", false},
	} {
		_, err := build(c.name, parseOptions(c.options))
		require.ErrorContains(t, err, c.want)
		require.Equal(t, c.isName, errors.As(err, new(nameError)), c.want)
	}
}
