package bundle

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fit32/fit32/internal/rotation"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	nan, inf = float32(math.NaN()), float32(math.Inf(1))
	methods  = []lm.Method{lm.QR, lm.More, lm.QRCholesky, lm.Cholesky}
)

// rotate is Rodrigues' formula in float64.
func rotate(rotation, point [3]float32) (rotated [3]float64) {
	var w, x [3]float64
	for i := range w {
		w[i], x[i] = float64(rotation[i]), float64(point[i])
	}
	angle := math.Sqrt(w[0]*w[0]+w[1]*w[1]+w[2]*w[2]) + 1e-100
	sin, cos := math.Sincos(angle)
	along := (w[0]*x[0] + w[1]*x[1] + w[2]*x[2]) * (1 - cos) / (angle * angle)
	for i := range rotated {
		j, k := (i+1)%3, (i+2)%3
		rotated[i] = x[i]*cos + (w[j]*x[k]-w[k]*x[j])*sin/angle + w[i]*along
	}
	return rotated
}

func pixel(c Camera, point [3]float32) (x, y float64) {
	p := rotate(c.Rotation, point)
	z := p[2] + float64(c.Translation[2])
	x, y = -(p[0]+float64(c.Translation[0]))/z, -(p[1]+float64(c.Translation[1]))/z
	r2 := x*x + y*y
	gain := float64(c.Focal) * (1 + float64(c.K1)*r2 + float64(c.K2)*r2*r2)
	return gain * x, gain * y
}

func trueCost(s Scene) (cost float64) {
	for _, o := range s.Observations {
		x, y := pixel(s.Cameras[o.Camera], s.Points[o.Point])
		cost += (math.Pow(x-float64(o.X), 2) + math.Pow(y-float64(o.Y), 2)) / 2
	}
	return cost
}

func observe(s *Scene, camera, point int) {
	x, y := pixel(s.Cameras[camera], s.Points[point])
	s.Observations = append(s.Observations, Observation{int32(camera), int32(point), float32(x), float32(y)})
}

// ring returns a true scene: cameras, the first with no rotation, all round a cloud of points.
// Each point is seen by three to five, with so many pixels of noise.
func ring(cameras, points int, noise float64) Scene {
	rng := rand.New(rand.NewPCG(1, 2))
	var s Scene
	for c := range cameras {
		turn := 2 * math.Pi * float32(c) / float32(cameras)
		s.Cameras = append(s.Cameras, Camera{[3]float32{0.2 * turn * rng.Float32(), turn, 0}, [3]float32{0.1, -0.2, -4}, 500 + 20*float32(c), -0.1, 0.02})
	}
	for p := range points {
		s.Points = append(s.Points, [3]float32{3*rng.Float32() - 1.5, 3*rng.Float32() - 1.5, 3*rng.Float32() - 1.5})
		for k := range min(cameras, 3+p%3) {
			observe(&s, (p+k)%cameras, p)
		}
	}
	for i := range s.Observations {
		s.Observations[i].X += float32(noise * rng.NormFloat64())
		s.Observations[i].Y += float32(noise * rng.NormFloat64())
	}
	return s
}

func clone(s Scene) Scene {
	return Scene{slices.Clone(s.Cameras), slices.Clone(s.Points), slices.Clone(s.Observations)}
}

// shaken moves the points, and the poses but for the first, by about size.
func shaken(s Scene, size float64) Scene {
	s = clone(s)
	rng := rand.New(rand.NewPCG(3, 4))
	shake := func(v *[3]float32, size float64) {
		for i := range v {
			v[i] += float32(size * rng.NormFloat64())
		}
	}
	for i := range s.Points {
		shake(&s.Points[i], size)
	}
	for i := 1; i < len(s.Cameras); i++ {
		shake(&s.Cameras[i].Rotation, size/4)
		shake(&s.Cameras[i].Translation, size)
	}
	return s
}

func newAdjuster(t testing.TB, s Scene, options Options) *Adjuster {
	adjuster, err := NewAdjuster(s, options)
	require.NoError(t, err)
	return adjuster
}

func TestJacobian(t *testing.T) {
	for _, fixed := range []bool{false, true} {
		for _, turn := range []float32{0, 0.15} {
			s := ring(3, 4, 1)
			a := newAdjuster(t, s, Options{FixIntrinsics: fixed, PlainSteps: true})
			require.True(t, a.load(s))
			for c := range s.Cameras {
				rotation, _, _ := a.camera(c)
				*rotation = [3]float32{turn, -2 * turn, turn / 2}
			}
			assert.NoError(t, a.solver.CheckJacobian(&a.model, a.params), "fixed %v, turn %v", fixed, turn)
		}
	}
}

func TestRotationsRoundTrip(t *testing.T) {
	point := [3]float32{1, -2, 0.5}
	for _, angle := range []float32{0, 1e-30, 1e-7, 9e-4, 2e-3, 0.5, math.Pi, 4, 2 * math.Pi, 9} {
		vector := times(angle, [3]float32{0.6, 0, -0.8})
		q, want := rotation.FromVector(vector), rotate(vector, point)
		m := q.Matrix()
		byMatrix, back := m.Apply(point), rotate(q.Vector(), point)
		assert.InDeltaSlice(t, want[:], byMatrix[:], 2e-6, "angle %v", angle)
		assert.InDeltaSlice(t, want[:], back[:], 3e-6, "angle %v", angle)
	}
}

func TestEveryMethodReachesOneMinimum(t *testing.T) {
	truth := ring(6, 80, 0.5)
	var least float64
	for _, method := range methods {
		for _, plain := range []bool{false, true} {
			s := shaken(truth, 0.05)
			start := trueCost(s)
			r := newAdjuster(t, s, Options{Solver: lm.Options{Method: method, Tolerance: 1e-6}, PlainSteps: plain}).Solve(s)
			assert.Equal(t, lm.Converged, r.Status, method)
			assert.InEpsilon(t, start, r.InitialCost, 1e-4)
			assert.InEpsilon(t, trueCost(s), r.Cost, 1e-4)
			if least == 0 {
				least = trueCost(s)
			}
			assert.InEpsilon(t, least, r.Cost, 1e-3, method)
			assert.InDeltaSlice(t, truth.Points[0][:], s.Points[0][:], 0.3, "%v drifted", method)
		}
	}
	assert.Less(t, least, 0.7*trueCost(truth))
}

// Steps along the scene's free gauge are long rounding noise, which must not be followed for its mean.
func TestTheDefaultToleranceEndsSoon(t *testing.T) {
	const scenes = 4
	for _, method := range methods {
		iterations := 0
		for k := range scenes {
			s := shaken(ring(4+k, 60, 0.5), 0.05)
			r := newAdjuster(t, s, Options{Solver: lm.Options{Method: method}}).Solve(s)
			assert.Equal(t, lm.Converged, r.Status, method)
			iterations += r.Iterations
		}
		assert.Less(t, iterations, 20*scenes, method)
	}
}

func TestOrderAndWorkersDoNotMatter(t *testing.T) {
	start := shaken(ring(8, 300, 0.5), 0.05)
	s := clone(start)
	want := newAdjuster(t, s, Options{}).Solve(s).Cost
	rand.New(rand.NewPCG(5, 6)).Shuffle(len(start.Observations), func(i, j int) {
		start.Observations[i], start.Observations[j] = start.Observations[j], start.Observations[i]
	})
	s = clone(start)
	assert.Equal(t, want, newAdjuster(t, s, Options{}).Solve(s).Cost)
	assert.Equal(t, start.Observations, s.Observations)
	assert.InEpsilon(t, want, newAdjuster(t, start, Options{Solver: lm.Options{Workers: 3}}).Solve(start).Cost, 1e-4)
}

func TestAnyUnitAndOrigin(t *testing.T) {
	for _, c := range []struct{ scale, offset, cost float32 }{{1, 0, 1e-4}, {1e-30, 0, 1e-4}, {1e30, 0, 1e-4}, {1, 500, 0.1}} {
		s := shaken(ring(5, 40, 0), 0.05)
		shift := [3]float32{c.offset, -c.offset, c.offset}
		for i, p := range s.Points {
			s.Points[i] = times(c.scale, add(p, shift))
		}
		for i := range s.Cameras {
			camera := &s.Cameras[i]
			moved := rotate(camera.Rotation, shift)
			camera.Translation = times(c.scale, add(camera.Translation, [3]float32{-float32(moved[0]), -float32(moved[1]), -float32(moved[2])}))
		}
		r := newAdjuster(t, s, Options{}).Solve(s)
		assert.Equal(t, lm.Converged, r.Status, "%+v", c)
		assert.Less(t, r.Cost, float32(1e-5), "%+v", c)
		assert.Less(t, trueCost(s), float64(c.cost)*5, "%+v", c)
	}
}

func TestFixedIntrinsicsStay(t *testing.T) {
	truth := ring(4, 30, 0)
	s := shaken(truth, 0.05)
	newAdjuster(t, s, Options{FixIntrinsics: true}).Solve(s)
	assert.Less(t, trueCost(s), 1e-4)
	for i, c := range s.Cameras {
		want := truth.Cameras[i]
		assert.Equal(t, [3]float32{want.Focal, want.K1, want.K2}, [3]float32{c.Focal, c.K1, c.K2})
	}
}

func TestAwkwardPointsAndCameras(t *testing.T) {
	truth := ring(5, 40, 0)
	addPoint := func(p [3]float32, cameras ...int) {
		truth.Points = append(truth.Points, p)
		for _, c := range cameras {
			observe(&truth, c, len(truth.Points)-1)
		}
	}
	addPoint([3]float32{1, 1, 1})              // never seen
	addPoint([3]float32{1, 0, 1}, 2)           // seen once
	addPoint([3]float32{0, 1, 0}, 1, 1, 3)     // seen twice by one camera
	addPoint([3]float32{0.5, 0.5, 7}, 0, 2)    // behind camera 0
	addPoint([3]float32{2e5, 1e5, -1e6}, 0, 2) // nearly at infinity
	truth.Cameras = append(truth.Cameras, Camera{Focal: nan}, truth.Cameras[1])
	observe(&truth, 6, 0) // camera 5 sees nothing, and camera 6 one point
	start := shaken(truth, 0.02)
	start.Points = append(start.Points, [3]float32{1, 1, 4}, [3]float32{-0.1, 0.2, 4}) // on camera 0's plane, and at its centre
	onPlane := []Observation{{0, 45, 10, 20}, {0, 46, 0, 0}}

	for _, method := range methods {
		s := clone(start)
		s.Observations = append(s.Observations, onPlane...)
		r := newAdjuster(t, s, Options{Solver: lm.Options{Method: method, MaxIterations: 50}}).Solve(s)
		assert.Equal(t, 2, r.Skipped)
		assert.Less(t, r.Cost, float32(1e-3), method)
		s.Observations = start.Observations
		assert.Less(t, trueCost(s), 1e-3, method)
		assert.Equal(t, start.Points[40], s.Points[40])
		assert.Equal(t, start.Cameras[5].Rotation, s.Cameras[5].Rotation)
		assert.InDeltaSlice(t, start.Points[41][:], s.Points[41][:], 0.5, "%v: the point seen once ran off", method)
		assert.InDeltaSlice(t, start.Points[45][:], s.Points[45][:], 1e-6)
	}
}

func TestNarrowLossIsEscaped(t *testing.T) {
	truth := ring(6, 150, 0.05)
	start := clone(truth)
	for i := 0; i < len(start.Points); i += 3 {
		start.Points[i] = add(start.Points[i], [3]float32{0.02, -0.03, 0.02})
	}
	for i := 1; i < len(start.Observations); i += 100 {
		start.Observations[i].X += 200
	}
	solve := func(options Options) float32 {
		options.Solver.Loss, options.Solver.MaxIterations = lm.TruncatedQuadratic(0.5), 60
		s := clone(start)
		return newAdjuster(t, s, options).Solve(s).Cost
	}
	stuck := solve(Options{})
	assert.Less(t, solve(Options{RetriangulateBeyond: 0.5}), stuck/4)
	assert.Less(t, solve(Options{RetriangulateBeyond: 0.5, Solver: lm.Options{Robust: lm.Root}}), stuck/4)
	assert.Less(t, solve(Options{Solver: lm.Options{Graduate: 5}}), stuck/4)
}

func TestBadNumbersLeaveSceneAndAdjusterAsTheyWere(t *testing.T) {
	start := shaken(ring(4, 20, 0), 0.02)
	a := newAdjuster(t, start, Options{})
	for name, c := range map[string]struct {
		spoil func(s *Scene)
		want  lm.Status
	}{
		"NaN point":      {func(s *Scene) { s.Points[3][1] = nan }, lm.NotFinite},
		"infinite point": {func(s *Scene) { s.Points[3][1] = inf }, lm.NotFinite},
		"NaN pixel":      {func(s *Scene) { s.Observations[9].Y = nan }, lm.NotFinite},
		"NaN rotation":   {func(s *Scene) { s.Cameras[1].Rotation[0] = nan }, lm.NotFinite},
		"huge rotation":  {func(s *Scene) { s.Cameras[1].Rotation[0] = 1e30 }, lm.NotFinite},
		"NaN position":   {func(s *Scene) { s.Cameras[1].Translation[2] = nan }, lm.NotFinite},
		"huge lens":      {func(s *Scene) { s.Cameras[1].Focal, s.Cameras[1].K1 = 1e38, 1e38 }, lm.NotFinite},
		"empty":          {func(s *Scene) { *s = Scene{} }, lm.ModelFailed},
		"fewer points":   {func(s *Scene) { s.Points = s.Points[:5] }, lm.ModelFailed},
		"other pattern":  {func(s *Scene) { s.Observations[0].Point = 7 }, lm.ModelFailed},
	} {
		s := clone(start)
		c.spoil(&s)
		before := fmt.Sprint(s)
		assert.Equal(t, c.want, a.Solve(s).Status, name)
		assert.Equal(t, before, fmt.Sprint(s), name)
		assert.Less(t, a.Solve(clone(start)).Cost, float32(1e-4), "after %s", name)
	}
}

func TestExtremeNumbersNeverGiveNaN(t *testing.T) {
	start := ring(3, 6, 1)
	values := []float32{0, 1e-42, 1e-25, -1e10, 1e20, 3e38}
	rng := rand.New(rand.NewPCG(7, 8))
	for _, options := range []Options{{}, {Solver: lm.Options{Loss: lm.Tukey(2)}, RetriangulateBeyond: 2}} {
		options.Solver.MaxIterations = 5
		a := newAdjuster(t, start, options)
		for trial := range 150 {
			s := clone(start)
			value, c := values[trial%len(values)], &s.Cameras[rng.IntN(3)]
			*[]*float32{&c.Focal, &c.K1, &c.K2, &c.Translation[rng.IntN(3)], &s.Points[2][rng.IntN(3)], &s.Observations[4].X}[rng.IntN(6)] = value
			if trial == 0 {
				clear(s.Cameras)
				clear(s.Points)
			}
			r := a.Solve(s)
			require.LessOrEqual(t, r.Cost, r.InitialCost)
			require.NotRegexp(t, "NaN|Inf", fmt.Sprint(s, r.Cost))
		}
	}
}

func TestNewRefusesWhatCannotBeSolved(t *testing.T) {
	good := ring(3, 5, 0)
	with := func(o Observation) Scene { return Scene{good.Cameras, good.Points, []Observation{{}, o}} }
	for _, c := range []struct {
		scene   Scene
		options Options
		want    string
	}{
		{Scene{}, Options{}, "no observations"},
		{with(Observation{Camera: 3}), Options{}, "observation 1 is of point 0 by camera 3"},
		{with(Observation{Point: -1}), Options{}, "observation 1 is of point -1"},
		{good, Options{RetriangulateBeyond: nan}, "RetriangulateBeyond"},
		{good, Options{RetriangulateBeyond: 1}, "RetriangulateBeyond"},
		{good, Options{Solver: lm.Options{Fixed: []bool{true}}}, "must be left unset"},
		{good, Options{Solver: lm.Options{Graduate: -1}}, "Graduate"},
		{good, Options{Solver: lm.Options{MaxBytes: 1000}}, "needs at least"},
	} {
		_, err := NewAdjuster(c.scene, c.options)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestSolveDoesNotAllocate(t *testing.T) {
	start := shaken(ring(5, 100, 0.2), 0.002)
	for _, method := range methods {
		for _, options := range []Options{{}, {Solver: lm.Options{Loss: lm.TruncatedQuadratic(0.5), Graduate: 2, Budget: time.Minute, Workers: 2}, RetriangulateBeyond: 0.5}} {
			options.Solver.Method, options.Solver.MaxIterations = method, 6
			assert.Zero(t, testkit.Allocations(func() func() {
				s := clone(start)
				a := newAdjuster(t, s, options)
				return func() { a.Solve(s) }
			}), method)
		}
	}
}

func BenchmarkSolve(b *testing.B) {
	start := shaken(ring(20, 5000, 0.5), 0.05)
	for _, method := range methods {
		b.Run(method.String(), func(b *testing.B) {
			s := clone(start)
			a := newAdjuster(b, s, Options{Solver: lm.Options{Method: method, Tolerance: 1e-3}})
			b.ReportAllocs()
			for b.Loop() {
				copy(s.Cameras, start.Cameras)
				copy(s.Points, start.Points)
				a.Solve(s)
			}
		})
	}
}
