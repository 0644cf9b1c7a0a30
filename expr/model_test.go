package expr_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
)

// A ring is a circle through two sets of points: some with an angle of their own, and some with an outlier among them.
type ring struct {
	*expr.Model
	circle, angles, near, others []float32
	scale                        []float32
}

func newRing(t testing.TB, most int, options lm.Options) *ring {
	r := &ring{circle: make([]float32, 3), angles: make([]float32, most), near: make([]float32, 2*most), others: make([]float32, 40), scale: []float32{1}}
	p := expr.NewProblem()
	centre, radius := p.ParamVec("centre", 2, r.circle[:2]), p.Param("radius", r.circle[2:]).Mul(p.Data("scale", r.scale))
	direct := p.NewSet("direct", 20)
	direct.ResidualWithLoss(lm.Cauchy(0.01), direct.DataVec("other", 2, r.others).Sub(centre).Norm().Sub(radius))
	latent := p.NewSet("latent", most)
	turn := latent.ParamRotation("angle", 2, r.angles)
	latent.Residual(turn.Apply(expr.Vec{radius, expr.Const(0)}).Add(centre).Sub(latent.DataVec("near", 2, r.near))...)
	var err error
	r.Model, err = p.Compile(options)
	require.NoError(t, err)
	return r
}

// show puts the first points of each set on a circle about (1, 2), and makes the others NaN.
func (r *ring) show(latent, direct int, radius float64) {
	fill := func(xy []float32, count int) {
		for i := range len(xy) / 2 {
			sin, cos := math.Sincos(float64(i))
			if xy[2*i], xy[2*i+1] = float32(1+radius*cos), float32(2+radius*sin); i >= count {
				xy[2*i] = float32(math.NaN())
			}
		}
	}
	fill(r.near, latent)
	fill(r.others, direct)
	r.others[0] += 5
	for i := range r.angles {
		r.angles[i] = float32(i) + 0.2
	}
	r.circle[0], r.circle[1], r.circle[2] = 1.2, 1.7, 2
	if err := r.Resize("latent", latent); err != nil {
		panic(err)
	} else if err := r.Resize("direct", direct); err != nil {
		panic(err)
	}
}

func TestFramesOfAnySizeOnAnyWorkers(t *testing.T) {
	for _, workers := range []int{1, 2} {
		r := newRing(t, 3000, lm.Options{Workers: workers})
		for k, counts := range [][2]int{{3000, 20}, {7, 3}, {500, 0}, {2999, 19}} {
			r.scale[0] = float32(1 + k)
			r.show(counts[0], counts[1], 3*float64(1+k))
			require.Equal(t, lm.Converged, r.Solve().Status)
			require.InDeltaSlice(t, []float32{1, 2, 3}, r.circle, 1e-3)
			require.InDelta(t, 5, r.angles[5], 1e-3)
		}
	}
}

func TestUnusedBlocksDoNotShrinkTheErrors(t *testing.T) {
	for _, capacity := range []int{4, 1000} {
		p := expr.NewProblem()
		mean := p.Param("mean", []float32{0})
		for _, name := range []string{"one", "other"} {
			s := p.NewSet(name, capacity)
			s.Residual(mean.Sub(s.Data(name, append([]float32{1, 2, 3}, make([]float32, capacity-3)...))))
		}
		model, err := p.Compile(lm.Options{})
		require.NoError(t, err)
		require.NoError(t, model.Resize("one", 3))
		require.NoError(t, model.Resize("other", 3))
		for range 2 {
			require.Equal(t, lm.Converged, model.Solve().Status)
			errors := make([]float32, 1)
			_, err = model.StandardErrors(errors)
			require.NoError(t, err)
			require.InDelta(t, math.Sqrt(4.0/5/6), errors[0], 1e-5)
		}
	}
}

func TestResidualsAreByItemAndThenByKind(t *testing.T) {
	const n = 100
	p, ys := expr.NewProblem(), make([]float32, 3*n)
	for i := range n {
		copy(ys[3*i:], []float32{float32(i), float32(i + 1), float32(i + 5)})
	}
	s := p.NewSet("items", n)
	mean, y := s.Param("mean", make([]float32, n)), s.DataVec("y", 3, ys)
	s.Residual(mean.Sub(y[0]), mean.Sub(y[1]))
	s.Residual(mean.Sub(y[2]))
	model, err := p.Compile(lm.Options{})
	require.NoError(t, err)
	require.Equal(t, lm.Converged, model.Solve().Status)

	require.NoError(t, model.Residuals(ys, "items"))
	require.InDeltaSlice(t, slices.Repeat([]float32{2, 1, -3}, n), ys, 1e-4)
	require.ErrorContains(t, model.Residuals(ys[1:], "items"), "300 residuals")
}

func TestCovarianceOfOneItem(t *testing.T) {
	p := expr.NewProblem()
	s := p.NewSet("items", 2)
	s.Residual(s.ParamVec("v", 2, make([]float32, 4)).Mul(s.DataVec("weight", 2, []float32{1, 2, 4, 5})).Sub(expr.Vec{expr.Const(1), expr.Const(1)})...)
	model, err := p.Compile(lm.Options{AbsoluteSigma: true})
	require.NoError(t, err)
	model.Solve()
	covariance := f32.NewMatrix(2, 2)
	_, err = model.Covariance(covariance, "v", 1)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float32{1.0 / 16, 0, 1.0 / 25}, []float32{covariance.At(0, 0), covariance.At(0, 1), covariance.At(1, 1)}, 1e-6)
	_, err = model.Covariance(covariance, "v[0]", 1)
	require.ErrorContains(t, err, "has 1 entries")
}

func TestBoundsAndHoldsFollowAResize(t *testing.T) {
	r := newRing(t, 50, lm.Options{})
	require.NoError(t, r.Bound("radius", 0, 2.5))
	require.NoError(t, r.Bound("angle", 0.1, 1000))
	require.NoError(t, r.Fix("centre[1]", 0, true))
	require.NoError(t, r.Fix("angle", 4, true))
	require.NoError(t, r.Configure(lm.Options{Tolerance: 1e-5}))
	for _, count := range []int{50, 11} {
		r.show(count, 0, 3)
		require.Equal(t, lm.Converged, r.Solve().Status)
		require.Equal(t, []float32{1.7, 2.5, 4.2}, []float32{r.circle[1], r.circle[2], r.angles[4]})
		require.GreaterOrEqual(t, r.angles[0], float32(0.1))
		x, err := r.Load()
		require.NoError(t, err)
		column, err := r.Column("centre[1]", 0)
		require.NoError(t, err)
		require.Equal(t, r.circle[1], x[column])
	}
	require.NoError(t, r.Fix("centre", 0, false))
	r.Solve()
	require.InDelta(t, 2, r.circle[1], 0.15)

	require.ErrorContains(t, r.Bound("centre[2]", 0, 1), "has 2 entries")
	require.ErrorContains(t, r.Bound("radius", 1, 0), "no value")
	require.ErrorContains(t, r.Fix("scale", 0, true), `no parameter "scale"`)
	require.ErrorContains(t, r.Fix("angle", 50, true), "no item 50")
	require.ErrorContains(t, r.Resize("latent", 51), "room for 50")
}

// board is a calibration from views of a grid, by a lens that bends it.
func board(t *testing.T) (model *expr.Model, lens, poses []float32, viewOf []int) {
	const views = 6
	var grid, pixels []float32
	for view := range views {
		tilt := 0.5 * math.Cos(float64(view))
		poses = append(poses, -1, -1, 4.5, 0, 0, 0)
		for corner := range 25 {
			a, b := float64(corner%5)/2, float64(corner/5)/2
			x, y, z := a-1, b*math.Cos(tilt)-1, 4+b*math.Sin(tilt)
			if view%2 == 1 {
				x, y, z = a*math.Cos(tilt)-1, b-1, 4-a*math.Sin(tilt)
			}
			radial := (1 - 0.2*(x*x+y*y)/(z*z)) / z
			viewOf, grid = append(viewOf, view), append(grid, float32(a), float32(b))
			pixels = append(pixels, float32(500*x*radial+320), float32(510*y*radial+240))
		}
	}
	lens = []float32{450, 450, 300, 250, 0, 0, 0, 0, 0}
	model, err := calibration(lens, poses, viewOf, grid, pixels)
	require.NoError(t, err)
	return model, lens, poses, viewOf
}

func TestCalibrationFromZeroRotations(t *testing.T) {
	model, lens, poses, viewOf := board(t)
	x, err := model.Load()
	require.NoError(t, err)
	require.NoError(t, model.Solver().CheckJacobian(model, x))
	require.Equal(t, lm.Converged, model.Solve().Status)
	require.InDeltaSlice(t, []float32{500, 510, 320, 240, -0.2}, lens[:5], 0.05)
	require.InDeltaSlice(t, []float32{-1, -1, 4, 0.5, 0, 0}, poses[:6], 1e-3)

	require.ErrorContains(t, model.Bound("pose", 0, 1), "rotation in space")
	require.ErrorContains(t, model.Fix("pose[4]", 0, true), "rotation in space")
	viewOf[3] = 1
	require.Greater(t, model.Solve().Cost, float32(1))
	viewOf[3], poses[8] = 0, float32(math.Inf(1))
	require.ErrorContains(t, model.Solve().Err, `"pose[2]" is +Inf in item 1 of the set "views"`)
}

func TestNothingAllocatesAfterCompile(t *testing.T) {
	require.Zero(t, testkit.Allocations(func() func() {
		r := newRing(t, 300, lm.Options{})
		calibration, _, _, _ := board(t)
		return func() {
			r.show(200, 10, 3)
			if r.Fix("centre[0]", 0, true) != nil || r.Bound("radius", 0, 9) != nil || r.Configure(lm.Options{MaxIterations: 9}) != nil {
				t.Fail()
			}
			r.Solve()
			calibration.Solve()
		}
	}))
}

func TestPosesComposeAndInvert(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, dimensions := range []int{2, 3} {
		numbers := func(n int) (v expr.Vec) {
			for range n {
				v = append(v, expr.Const(2*rng.Float32()-1))
			}
			return v
		}
		pose := func() expr.Pose {
			return expr.Pose{Rotation: expr.RotationFromVector(numbers(2*dimensions - 3)), Translation: numbers(dimensions)}
		}
		a, b, point := pose(), pose(), numbers(dimensions)
		zeros := slices.Concat(
			a.Mul(b).Apply(point).Sub(a.Apply(b.Apply(point))), a.Inverse().Apply(a.Apply(point)).Sub(point),
			a.Mul(a.Between(b)).Apply(point).Sub(b.Apply(point)), expr.Pose{}.Between(a).Mul(expr.Pose{}).Apply(point).Sub(a.Apply(point)),
			expr.RotationFromVector(a.Between(b).Rotation.Vector()).Apply(point).Sub(a.Between(b).Rotation.Apply(point)),
			a.Between(a).Vector(), a.Rotation.Matrix().Apply(point).Add(a.Rotation.Apply(point.Neg())),
			expr.RotationFromMatrix(a.Rotation.Matrix()).Vector().Sub(a.Rotation.Vector()),
			expr.ConstPose(1, 2, 0).Apply(expr.ConstMat(2, 1, 3, 4).Apply(expr.ConstVec(2))).Sub(expr.ConstVec(7, 10)),
			expr.Vec{point.Normalize().Norm().Plus(-1)}, make(expr.Vec, 2).Normalize(),
		)
		if dimensions == 3 {
			for _, v := range []expr.Vec{expr.ConstVec(3, 0.2, -0.3), expr.ConstVec(0.3, -3, 0.2), expr.ConstVec(0.2, 0.3, 3)} {
				zeros = append(zeros, expr.RotationFromMatrix(expr.RotationFromVector(v).Matrix()).Vector().Sub(v)...)
			}
			axis, angle := numbers(3).Normalize(), expr.Const(2)
			hinge, half := expr.RotationAbout(axis.Times(2), angle), axis.Scale(angle.Times(0.5).Sin()).Times(-3)
			zeros = slices.Concat(zeros, hinge.Vector().Sub(axis.Scale(angle)), hinge.Apply(point).Sub(expr.RotationFromVector(axis.Scale(angle)).Apply(point)),
				expr.RotationFromQuaternion(angle.Times(0.5).Cos().Times(-3), half[0], half[1], half[2]).Vector().Sub(axis.Scale(angle)))
		}
		p := expr.NewProblem()
		p.Residual(append(zeros, p.Param("a", []float32{0}))...)
		model, err := p.Compile(lm.Options{})
		require.NoError(t, err)
		result := model.Solve()
		require.NotEqual(t, lm.NotFinite, result.Status)
		require.Less(t, result.InitialCost, float32(1e-11))
	}
}

func TestMistakesAreNamed(t *testing.T) {
	three := func() []float32 { return make([]float32, 3) }
	for want, build := range map[string]func(p *expr.Problem, s *expr.Set, a expr.Value){
		`"x" has length 3, and needs 6: 2 for each of the 3 items of "points"`: func(_ *expr.Problem, s *expr.Set, _ expr.Value) { s.DataVec("x", 2, three()) },
		`the name "a" is empty or taken`:                                       func(_ *expr.Problem, s *expr.Set, _ expr.Value) { s.Data("a", three()) },
		`character 3 of the formula: the name "b" is unknown`:                  func(_ *expr.Problem, s *expr.Set, _ expr.Value) { s.Formula("a*b") },
		`"v" has 3 entries`: func(p *expr.Problem, s *expr.Set, _ expr.Value) { p.ParamVec("v", 3, three()); s.Formula("v[3]") },
		`no residual depends on the parameter "v[1]"`: func(p *expr.Problem, s *expr.Set, _ expr.Value) {
			v := p.ParamVec("v", 3, three())
			s.Residual(v[0], v[1].Times(0), v[2])
		},
		"model_test.go:": func(_ *expr.Problem, s *expr.Set, a expr.Value) { s.Residual(expr.Vec{a}.Add(expr.Vec{a, a}).Norm()) },
		"Cross of vectors of length 1 and 2": func(_ *expr.Problem, s *expr.Set, a expr.Value) {
			s.Residual(expr.Vec{a}.Cross(expr.Vec{a, a}).Add(expr.Vec{a})...)
		},
		"applied to a vector of length 3": func(_ *expr.Problem, s *expr.Set, a expr.Value) {
			s.Residual(expr.RotationFromVector(expr.Vec{a}).Apply(expr.Vec{a, a, a})[2])
		},
		`values of the sets "points" and "more" are combined`: func(p *expr.Problem, s *expr.Set, _ expr.Value) {
			s.Residual(s.Data("x", three()).Add(p.NewSet("more", 3).Data("y", three())))
		},
		`entry 2 of the index "i" is 3, and it picks among 3 items`: func(_ *expr.Problem, s *expr.Set, _ expr.Value) {
			s.Residual(s.Param("x", three()).At(s.Index("i", []int{1, 2, 3})))
		},
		`item 2 of the set "points" reaches item 2 of the parameter "x" in two ways`: func(_ *expr.Problem, s *expr.Set, _ expr.Value) {
			x := s.Param("x", three())
			s.Residual(x.At(s.Index("i", []int{1, 2, 2})).Sub(x))
		},
		`the slices of the parameters "u" and "v" overlap`: func(p *expr.Problem, s *expr.Set, _ expr.Value) {
			both := three()
			s.Residual(p.ParamVec("u", 2, both[:2]).Add(p.ParamVec("v", 2, both[1:]))...)
		},
		"must be shared": func(_ *expr.Problem, s *expr.Set, a expr.Value) {
			s.Residual(expr.Choose([]expr.Value{a, s.Data("x", three())}, s.Index("i", make([]int, 3))))
		},
		"at least one choice": func(_ *expr.Problem, s *expr.Set, a expr.Value) {
			s.Residual(expr.Choose([]expr.Pose{}, s.Index("i", make([]int, 3))).Apply(expr.Vec{a})...)
		},
		`"b" belongs to another problem`: func(_ *expr.Problem, s *expr.Set, _ expr.Value) {
			s.Residual(expr.NewProblem().Param("b", []float32{1}))
		},
		"1e39 is beyond float32": func(_ *expr.Problem, s *expr.Set, _ expr.Value) { s.Formula("a*1e39") },
		"it is more than 10000 operations deep": func(_ *expr.Problem, s *expr.Set, _ expr.Value) {
			s.Formula("a" + strings.Repeat("+a", 20000))
		},
		"the formula is more than 10000 operations deep": func(_ *expr.Problem, s *expr.Set, a expr.Value) {
			for range 20000 {
				a = a.Sin()
			}
			s.Residual(a)
		},
		"more than 500000 operations": func(p *expr.Problem, s *expr.Set, a expr.Value) {
			var rows expr.Vec
			for _, b := range p.ParamVec("b", 800, make([]float32, 800)) {
				rows = append(rows, a.Add(b))
			}
			s.Residual(rows...)
		},
	} {
		p := expr.NewProblem()
		s, a := p.NewSet("points", 3), p.Param("a", []float32{1})
		s.Residual(a)
		build(p, s, a)
		_, err := p.Compile(lm.Options{})
		require.ErrorContains(t, err, want)
	}
}

func TestANaNIsNeverSelectedAway(t *testing.T) {
	p := expr.NewProblem()
	s := p.NewSet("one", 1)
	s.Param("a", []float32{-1})
	s.Residual(s.Formula("max(sqrt(a), 0) + min(1, log(a))")...)
	model, err := p.Compile(lm.Options{})
	require.NoError(t, err)
	result := model.Solve()
	require.Equal(t, lm.NotFinite, result.Status)
	require.ErrorContains(t, result.Err, `item 0 of the set "one"`)
}

func FuzzFormula(f *testing.F) {
	for _, text := range []string{"a*exp(-v[0]*x) + v[1]", "u = hypot(a, x)\nu^v[0]; select(x < 1, v[1], tanh(u))", "a^1e6/0 - v[0]^-3*v[1]"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, v := expr.NewProblem(), []float32{1, 2}
		s := p.NewSet("points", 5)
		p.ParamVec("v", 2, v)
		s.Param("a", []float32{0, 1, -1, 2, 3})
		s.Data("x", []float32{0, 1, 2, -3, 1e30})
		s.Residual(s.Formula(text)...)
		if model, err := p.Compile(lm.Options{MaxIterations: 3}); err == nil {
			result := model.Solve()
			require.False(t, math.IsNaN(float64(result.Cost+v[0]+v[1])))
		}
	})
}
