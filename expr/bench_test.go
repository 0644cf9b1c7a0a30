package expr_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
)

func normals(rng *rand.Rand, n int, sigma float32) []float32 {
	x := make([]float32, n)
	for k := range x {
		x[k] = sigma * float32(rng.NormFloat64())
	}
	return x
}

// A stereoWindow is 10 frames that see about 200 landmarks, each in a run of frames.
type stereoWindow struct {
	poses, landmarks, pixels []float32
	frameOf, landmarkOf      []int
}

func newStereoWindow(rng *rand.Rand) (w stereoWindow) {
	const frames = 10
	w.poses = normals(rng, 6*frames, 0.005)
	clear(w.poses[:6])
	for frame := range frames {
		w.poses[6*frame+2] -= 0.5 * float32(frame)
	}
	for landmark := range 190 + rng.IntN(20) {
		p, seen := []float32{20*rng.Float32() - 10, 6*rng.Float32() - 3, 10 + 20*rng.Float32()}, 2+rng.IntN(frames-1)
		first := rng.IntN(frames - seen + 1)
		for frame := first; frame < first+seen; frame++ {
			z, pixel := p[2]-0.5*float32(frame), normals(rng, 3, 0.5)
			f32.Add(pixel, pixel, []float32{700 * p[0] / z, 700 * (p[0] - 0.5) / z, 700 * p[1] / z})
			w.pixels, w.frameOf, w.landmarkOf = append(w.pixels, pixel...), append(w.frameOf, frame), append(w.landmarkOf, landmark)
		}
		f32.Add(p, p, normals(rng, 3, 0.1))
		w.landmarks = append(w.landmarks, p...)
	}
	return w
}

func (w stereoWindow) compile(b *testing.B) *expr.Model {
	problem := expr.NewProblem()
	pose := problem.NewSet("frames", len(w.poses)/6).ParamPose("pose", 3, w.poses)
	landmark := problem.NewSet("landmarks", len(w.landmarks)/3).ParamVec("landmark", 3, w.landmarks)
	s := problem.NewSet("sightings", len(w.frameOf))
	p := pose.At(s.Index("frame", w.frameOf)).Apply(landmark.At(s.Index("of", w.landmarkOf)))
	s.Residual(expr.Vec{p[0], p[0].Plus(-0.5), p[1]}.Times(700).Div(p[2]).Sub(s.DataVec("pixel", 3, w.pixels))...)
	model, err := problem.Compile(lm.Options{Loss: lm.Huber(2), Tolerance: 1e-4})
	require.NoError(b, err)
	require.NoError(b, model.Fix("pose", 0, true))
	return model
}

// BenchmarkWindow solves 16 windows in turn: by one model with ten times the room that they need,
// by a model compiled for each, and by one whose solver is also planned for that window alone.
func BenchmarkWindow(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	var windows [16]stereoWindow
	for k := range windows {
		windows[k] = newStereoWindow(rng)
	}
	for _, way := range []string{"changing", "compiled", "planned"} {
		b.Run(way, func(b *testing.B) {
			var models [len(windows)]*expr.Model
			var bound [len(windows)]stereoWindow
			for k, w := range windows {
				if way != "changing" {
					w.poses, w.landmarks = slices.Clone(w.poses), slices.Clone(w.landmarks)
					bound[k], models[k] = w, w.compile(b)
				} else if bound[k], models[k] = bound[0], models[0]; k == 0 {
					bound[k] = stereoWindow{make([]float32, 60), make([]float32, 6000), make([]float32, 36000), make([]int, 12000), make([]int, 12000)}
					models[k] = bound[k].compile(b)
				}
				if way == "planned" {
					require.NoError(b, models[k].Plan())
				}
			}
			b.ReportAllocs()
			for k := 0; b.Loop(); k = (k + 1) % len(windows) {
				to, from, model := &bound[k], &windows[k], models[k]
				copy(to.poses, from.poses)
				copy(to.landmarks, from.landmarks)
				copy(to.pixels, from.pixels)
				copy(to.frameOf, from.frameOf)
				copy(to.landmarkOf, from.landmarkOf)
				err := cmp.Or(model.Resize("landmarks", len(from.landmarks)/3), model.Resize("sightings", len(from.frameOf)))
				if result := model.Solve(); err != nil || result.Status != lm.Converged {
					b.Fatal(err, result)
				}
			}
		})
	}
}

// BenchmarkMap fits a pose to 2,000 matches of points to planes, which lie anywhere in a small map or a large one.
func BenchmarkMap(b *testing.B) {
	const matches = 2000
	for _, size := range []int{2000, 500_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 1))
			onPlane, normal, points, nearest := normals(rng, 3*size, 10), normals(rng, 3*size, 0.6), normals(rng, 3*matches, 0.02), rng.Perm(size)[:matches]
			for k, plane := range nearest {
				f32.Add(points[3*k:][:3], points[3*k:][:3], onPlane[3*plane:][:3])
			}
			rigid.Apply(points, []float32{0.2, -0.1, 0, 0, 0.01, 0.02}, points)
			problem, pose := expr.NewProblem(), make([]float32, 6)
			planes, s := problem.NewSet("planes", size), problem.NewSet("points", matches)
			at, moved := s.Index("nearest", nearest), problem.ParamPose("pose", 3, pose).Apply(s.DataVec("point", 3, points))
			s.Residual(moved.Sub(planes.DataVec("on plane", 3, onPlane).At(at)).Dot(planes.DataVec("normal", 3, normal).At(at)))
			model, err := problem.Compile(lm.Options{Tolerance: 1e-6})
			require.NoError(b, err)
			for b.Loop() {
				clear(pose)
				if result := model.Solve(); result.Status != lm.Converged {
					b.Fatal(result)
				}
			}
		})
	}
}
