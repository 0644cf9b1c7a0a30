package expr_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A surface gives a point and its normal, in a frame whose x axis it runs along.
type surface func(rng *rand.Rand) (point, normal [3]float64)

var openSurfaces = map[string]struct {
	surface
	open int
}{
	"corridor": {func(rng *rand.Rand) (point, normal [3]float64) {
		along, across, side := 20*rng.Float64()-10, 2*rng.Float64()-1, float64(rng.IntN(2)*2-1)
		if rng.IntN(3) == 0 {
			return [3]float64{along, across, -1}, [3]float64{0, 0, 1}
		}
		return [3]float64{along, side, across}, [3]float64{0, -side, 0}
	}, 1},
	"floor": {func(rng *rand.Rand) (point, normal [3]float64) {
		return [3]float64{20*rng.Float64() - 10, 20*rng.Float64() - 10, -1}, [3]float64{0, 0, 1}
	}, 3},
	"tunnel": {func(rng *rand.Rand) (point, normal [3]float64) {
		sin, cos := math.Sincos(7 * rng.Float64())
		return [3]float64{20*rng.Float64() - 10, 3 * cos, 3 * sin}, [3]float64{0, -cos, -sin}
	}, 1}, // its roll is open only to first order, and takes up the noise's mean
}

func TestAScanStaysPutAlongWhatItsSurfaceLeavesOpen(t *testing.T) {
	rng := rand.New(rand.NewPCG(23, 1))
	for name, c := range openSurfaces {
		for _, heading := range []float32{0, 0.7, math.Pi / 2, math.Pi/2 - 1e-3, math.Pi, -math.Pi / 2} {
			for _, noise := range []float64{0, 0.01} {
				const n = 400
				sin, cos := math.Sincos(float64(heading))
				turned := func(to []float32, v [3]float64) []float32 {
					return append(to, float32(cos*v[0]-sin*v[1]), float32(sin*v[0]+cos*v[1]), float32(v[2]))
				}
				var points, targets, normals []float32
				for range n {
					point, normal := c.surface(rng)
					targets, normals = turned(targets, point), turned(normals, normal)
					for k, off := range [3]float64{0, 0.04, 0.03} {
						point[k] += off + noise*rng.NormFloat64()*normal[k]
					}
					points = turned(points, point)
				}
				p, pose := expr.NewProblem(), make([]float32, 6)
				matches := p.NewSet("matches", n)
				moved := p.ParamPose("pose", 3, pose).Apply(matches.DataVec("point", 3, points))
				matches.ResidualWithLoss(lm.Huber(0.05), moved.Sub(matches.DataVec("target", 3, targets)).Dot(matches.DataVec("normal", 3, normals)))
				model, err := p.Compile(lm.Options{})
				require.NoError(t, err)
				result, deviations := model.Solve(), make([]float32, 6)
				rank, err := model.StandardErrors(deviations)
				label := fmt.Sprintf("%s at %g with noise %g: %+v, pose %.3g, rank %d, errors %.2g", name, heading, noise, result, pose, rank, deviations)
				assert.Equal(t, lm.Converged, result.Status, label)
				assert.Less(t, f32.Norm(pose[:3]), float32(0.06), label)
				assert.Less(t, f32.Norm(pose[3:]), float32(0.05), label)
				assert.True(t, err == nil && rank <= 6-c.open && f32.MaxAbs(deviations) > math.MaxFloat32, label)
			}
		}
	}
}

// A robot that only turns about the vertical cannot tell how high its camera is.
func TestHandEyeCalibrationOnAFlatFloorKeepsTheHeight(t *testing.T) {
	rng := rand.New(rand.NewPCG(23, 2))
	for _, tilt := range []float32{0, 0.3, math.Pi / 2, math.Pi} {
		const n = 20
		truth, floor := []float32{0.3, -0.1, 0.5, 0.2, -0.4, 1}, []float32{0, 0, 0, tilt, 0, 0}
		robot, camera := make([]float32, 6*n), make([]float32, 6*n)
		for k := range n {
			a, b := robot[6*k:][:6], camera[6*k:][:6]
			rigid.Compose(a, []float32{rng.Float32(), rng.Float32(), 0, 0, 0, 2*rng.Float32() - 1}, floor)
			rigid.Between(a, floor, a)
			rigid.Compose(b, a, truth)
			rigid.Between(b, truth, b)
			for j := range b {
				b[j] += 1e-3 * float32(rng.NormFloat64())
			}
		}
		p, mount := expr.NewProblem(), []float32{0.33, -0.06, 0.52, 0.21, -0.41, 1}
		motions, x := p.NewSet("motions", n), p.ParamPose("mount", 3, mount)
		motions.Residual(motions.DataPose("robot", 3, robot).Mul(x).Between(x.Mul(motions.DataPose("camera", 3, camera))).Vector()...)
		model, err := p.Compile(lm.Options{})
		require.NoError(t, err)
		assert.Equal(t, lm.Converged, model.Solve().Status, tilt)
		assert.InDeltaSlice(t, truth, mount, 0.05, tilt)
		deviations := make([]float32, 6)
		rank, err := model.StandardErrors(deviations)
		assert.True(t, err == nil && rank == 5 && f32.MaxAbs(deviations) > math.MaxFloat32, "tilt %g: rank %d, errors %v", tilt, rank, deviations)
	}
}

// The answer is zero but for one entry, so the parameters' sizes say little of the residuals' rounding.
func TestAnExactCameraPoseConverges(t *testing.T) {
	p, pose := expr.NewProblem(), make([]float32, 6)
	points := p.NewSet("points", 4)
	seen := p.ParamPose("pose", 3, pose).Apply(points.DataVec("point", 3, []float32{0, 0, 4, 1, 0, 4, 0, 1, 9, -1, -1, 1}))
	pixels := points.DataVec("pixel", 2, []float32{50, 50, 70, 50, 50, 60, 0, 0})
	points.Residual(seen[:2].Div(seen[2]).Times(100).Add(expr.ConstVec(50, 50).Sub(pixels))...)
	model, err := p.Compile(lm.Options{})
	require.NoError(t, err)
	assert.Equal(t, lm.Converged, model.Solve().Status)
	assert.InDeltaSlice(t, []float32{0, 0, 1, 0, 0, 0}, pose, 1e-4)
}
