package lm_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// risingCurve has the start of NIST's BoxBOD, from which a bold first step lands on a plateau.
func risingCurve() problem { return rippled("p0*(1-exp(-p1*x))", "214*(1-exp(-0.55*x))", 1, 10, 6, 15) }

func TestASmallFitHasOneAnswerBesideAnyNumberOfOthers(t *testing.T) {
	want := risingCurve().fit(t, []float32{1, 1}, lm.Options{})
	require.Equal(t, lm.Converged, want.Status)
	for _, others := range []int{62, 63, 500} {
		curve := risingCurve().model()
		model := lm.BlockFunc(func(i int, p, r, jacobian []float32) error {
			if i < 6 {
				return curve(i, p, r, jacobian)
			}
			r[0] = p[0] - 2
			f32.Fill(jacobian, 1)
			return nil
		})
		x := filled(2+others, 1)
		shape := structure.VertCat(structure.HorzCat(structure.Dense(6, 2), structure.Zero(6, others)),
			structure.HorzCat(structure.Zero(others, 2), structure.BlockDiagonal(others, 1, 1)))
		assert.Equal(t, lm.Converged, newSolver(t, shape, lm.Options{}).Solve(model, x).Status, others)
		assert.InEpsilonSlice(t, want.Params, x[:2], 1e-4, others)
	}
}

func TestOnlyTheOptionsChooseTheLayers(t *testing.T) {
	p, start := risingCurve(), []float32{1, 1}
	whole := p.fit(t, start, lm.Options{})
	assert.Equal(t, whole, p.fit(t, start, lm.Options{Damping: 1e-4}))

	diagnosed, plain := p.fit(t, start, lm.Options{SkipRestarts: true}), p.fit(t, start, lm.Options{SkipDiagnosis: true})
	assert.Equal(t, lm.RanOff, diagnosed.Status)
	assert.Equal(t, []int{1}, diagnosed.Runaways)
	assert.NotEqual(t, lm.RanOff, plain.Status)
	assert.Greater(t, min(diagnosed.Cost, plain.Cost), 2*whole.Cost)

	tracker := newSolver(t, coolingShape, lm.Options{SkipDiagnosis: true})
	assert.ErrorContains(t, tracker.Configure(lm.Options{}), "needs a new Solver")
}

func TestTooFewDataAreNoSuccess(t *testing.T) {
	for _, options := range []lm.Options{{}, {SkipDiagnosis: true}} {
		solver := newSolver(t, coolingShape, options)
		allOff := switchedOff{cooling, func(int, []float32) bool { return true }}
		assert.Equal(t, lm.NoInliers, solver.Solve(allOff, coolingStart()).Status)
		solver.Resize(0)
		assert.Equal(t, lm.NoInliers, solver.Solve(cooling, coolingStart()).Status)
	}
	oneInlier := rippled("p0*x+p1", "25*x+1.5", 0, 29, 30, 0.2)
	assert.Equal(t, lm.NoInliers, oneInlier.fit(t, []float32{1, 1}, lm.Options{Loss: lm.Tukey(1)}).Status)
}

func TestCallsFromWithinASolveAreRefused(t *testing.T) {
	var solver *lm.Solver
	x, calls := coolingStart(), 0
	solver = newSolver(t, coolingShape, lm.Options{OnIteration: func(lm.Result) bool {
		calls++
		_, err := solver.StandardErrors(make([]float32, 3), cooling, x)
		assert.ErrorContains(t, err, "in the middle of a solve")
		assert.Error(t, solver.CheckJacobian(cooling, x))
		assert.Equal(t, lm.ModelFailed, solver.Solve(cooling, x).Status)
		return true
	}})
	require.Equal(t, lm.Converged, solver.Solve(cooling, x).Status)
	require.Positive(t, calls)
	require.Equal(t, coolingMinimum(t), x)
}

// switchedOff switches off some blocks of a model, and fills them with NaN.
type switchedOff struct {
	lm.Model
	isOff func(block int, params []float32) bool
}

func (m switchedOff) Evaluate(b *lm.Batch) error {
	err := m.Model.Evaluate(b)
	for lane := range b.Count {
		if m.isOff(b.First+lane, []float32{b.Param(0)[lane]}) {
			b.Active()[lane], b.Residual(0)[lane] = 0, nan
			if b.WantJacobian {
				b.Jacobian(0, 0)[lane] = inf
			}
		}
	}
	return err
}

func TestBlocksThatAreOffAreNotData(t *testing.T) {
	line := rippled("p0+p1*x", "50+2*x", 0, 5, 20, 0.1)
	for name, options := range derivatives {
		for _, options.Loss = range []lm.Loss{{}, lm.Cauchy(1)} {
			want := line[2:].fit(t, []float32{1, 1}, options)
			model, x, deviations := switchedOff{line.model(), func(i int, _ []float32) bool { return i < 2 }}, []float32{1, 1}, make([]float32, 2)
			solver := newSolver(t, structure.Dense(20, 2), options)
			require.Equal(t, lm.Converged, solver.Solve(model, x).Status, name)
			_, err := solver.StandardErrors(deviations, model, x)
			require.NoError(t, err)
			assert.InEpsilonSlice(t, want.Params, x, 1e-4, name)
			assert.InEpsilonSlice(t, want.StandardErrors, deviations, 1e-2, name)
		}
	}
}

func TestAStepIsJudgedByTheBlocksThatAreOnAtBothEnds(t *testing.T) {
	// The last two come on near the answer, with more cost than the start has. Leaving would switch all off.
	level := curveProblem("p0", filled(4, 0), []float32{1, 1, -9, 11})
	model := switchedOff{level.model(), func(i int, p []float32) bool { return p[0] > 2 || i >= 2 && p[0] < 0.5 }}
	x := []float32{0}
	result := newSolver(t, structure.Dense(4, 1), lm.Options{}).Solve(model, x)
	assert.Equal(t, lm.Converged, result.Status)
	assert.InDelta(t, 1, x[0], 1e-4)
	assert.InDelta(t, 100, result.Cost, 1e-3)
}

func TestRematchFollowsTheSteps(t *testing.T) {
	// Points are shifted onto the nearest whole numbers. At first two have the wrong match.
	points, matches := []float32{0.3, 1.3, 2.3, 3.3, 4.3, 5.3, 6.55, 7.55}, make([]float32, 8)
	model := lm.BlockFunc(func(i int, p, r, jacobian []float32) error {
		r[0] = points[i] + p[0] - matches[i]
		f32.Fill(jacobian, 1)
		return nil
	})
	nearest := func(x []float32) (changed bool, err error) {
		for i, point := range points {
			match := float32(math.Round(float64(point + x[0])))
			changed, matches[i] = changed || match != matches[i], match
		}
		return changed, nil
	}
	x := []float32{0}
	assert.Equal(t, lm.Converged, newSolver(t, structure.Dense(8, 1), lm.Options{Rematch: nearest}).Solve(model, x).Status)
	assert.InDelta(t, -0.3625, x[0], 1e-4)

	flips := 0
	flipping := func([]float32) (bool, error) {
		flips++
		matches[0] = float32(flips % 2)
		return true, nil
	}
	result := newSolver(t, structure.Dense(8, 1), lm.Options{Rematch: flipping}).Solve(model, x)
	assert.True(t, result.Status == lm.Converged && result.Iterations < 20, "%+v", result)

	lost := errors.New("no map")
	result = newSolver(t, structure.Dense(8, 1), lm.Options{Rematch: func([]float32) (bool, error) { return false, lost }}).Solve(model, x)
	assert.True(t, result.Status == lm.ModelFailed && errors.Is(result.Err, lost), "%+v", result)
}

func TestSameUnitKeepsAScanInItsPlaceAlongACorridor(t *testing.T) {
	for _, heading := range []float64{0, 0.7, math.Pi / 2, math.Pi/2 + 1e-3, math.Pi, 3 * math.Pi / 2} {
		for _, misfit := range []float32{0, 0.02} {
			// The walls' normals have the rounding of a float32 angle, and the corridor is wider than its map by the misfit.
			normal := func(i int) (x, y float32) {
				sin, cos := math.Sincos(float64(float32(heading + math.Pi/2 - math.Pi*float64(i%2))))
				return float32(cos), float32(sin)
			}
			model := lm.BlockFunc(func(i int, p, r, jacobian []float32) error {
				nx, ny := normal(i)
				r[0] = nx*p[0] + ny*p[1] + 0.05*float32(1-i%2*2) + misfit*float32(1+math.Sin(float64(i*i))/4)
				copy(jacobian, []float32{nx, ny})
				return nil
			})
			solver, x, deviations := newSolver(t, structure.Dense(600, 2), lm.Options{SameUnit: []bool{false, true}}), []float32{0, 0}, make([]float32, 2)
			label := fmt.Sprint("heading ", heading, ", misfit ", misfit)
			assert.Equal(t, lm.Converged, solver.Solve(model, x).Status, label)
			assert.InDelta(t, 0.05, math.Hypot(float64(x[0]), float64(x[1])), 0.005, label)
			rank, err := solver.StandardErrors(deviations, model, x)
			assert.True(t, err == nil && rank == 1 && slices.Contains(deviations, inf), "%s: rank %d, errors %v", label, rank, deviations)
		}
	}
}

// A gauge that the last parameters have little part in leaves no small pivot.
func TestRankCountsGaugesThatThePivotsHide(t *testing.T) {
	const rows, cols, gauges = 200, 60, 7
	rng, shape := rand.New(rand.NewPCG(6, 1)), structure.Dense(rows, cols)
	model := newLinear(t, rng, shape)
	for k := range gauges {
		clear(model.a.Col(k))
		for j := gauges; j < cols; j++ {
			f32.Combine(model.a.Col(k), 1, model.a.Col(k), float32(rng.NormFloat64()*math.Pow(0.85, float64(j))), model.a.Col(j), 0)
		}
	}
	solver, x := newSolver(t, shape, lm.Options{}), make([]float32, cols)
	require.Equal(t, lm.Converged, solver.Solve(model, x).Status)
	assert.Less(t, f32.MaxAbs(x), float32(10))
	rank, err := solver.StandardErrors(nil, model, x)
	require.NoError(t, err)
	assert.Equal(t, cols-gauges, rank)
}

func TestAWeakDirectionIsFollowedBesideAnOpenOne(t *testing.T) {
	p := rippled("p0+p3+p1*x+p2*x*x", "2+0.05*(x-500)*(x-500)", 490, 510, 15, 0.01)
	fit := p.fit(t, filled(4, 1), lm.Options{})
	assert.Equal(t, lm.Converged, fit.Status)
	assert.InEpsilon(t, 0.05, fit.Params[2], 0.01)
}

// A narrow loss takes many steps, over which the damping would otherwise fall to nothing.
func TestAnOpenDirectionDoesNotDriftInALongSolve(t *testing.T) {
	model := lm.BlockFunc(func(i int, p, r, jacobian []float32) error {
		nx, ny := float32(1e-7*math.Sin(float64(3*i*i))), float32(1-i%2*2)
		r[0] = nx*p[0] + ny*(p[1]+0.05) + 0.02*float32(math.Sin(float64(i*i)))
		copy(jacobian, []float32{nx, ny})
		return nil
	})
	for _, options := range []lm.Options{{}, {SkipDiagnosis: true, WarmStart: true}, {Method: lm.More}} {
		options.Loss, options.SameUnit = lm.Cauchy(0.004), []bool{false, true}
		solver := newSolver(t, structure.Dense(100, 2), options)
		for range 3 {
			x := []float32{0, -0.04}
			result := solver.Solve(model, x)
			assert.True(t, result.Status == lm.Converged && result.Iterations > 10, "%+v", result)
			assert.InDelta(t, 0, x[0], 0.01, "%s: %+v", brief(options), result)
		}
	}
}

func TestAWorkspaceWithNoRoomForRestartsStillSolves(t *testing.T) {
	shape := structure.BlockDiagonal(1000, 4, 3)
	plain, err := lm.WorkspaceSize(shape, lm.Options{SkipDiagnosis: true})
	require.NoError(t, err)
	model := lm.BlockFunc(func(_ int, p, r, jacobian []float32) error {
		r[0], r[1], r[2], r[3] = p[0]-1, p[1]-2, p[2]-3, 0.5
		copy(jacobian, []float32{1, 0, 0, 0, 1, 0, 0, 0, 1})
		return nil
	})
	for _, options := range []lm.Options{{MaxBytes: plain + 200}, {Memory: make([]byte, plain+200)}} {
		x := make([]float32, 3000)
		assert.Equal(t, lm.Converged, newSolver(t, shape, options).Solve(model, x).Status)
		assert.InDeltaSlice(t, []float32{1, 2, 3}, x[2997:], 1e-4)
	}
}
