package lm_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/require"
)

var nan, inf = float32(math.NaN()), float32(math.Inf(1))

func newSolver(t testing.TB, shape structure.Shape, options lm.Options) *lm.Solver {
	solver, err := lm.New(shape, options)
	require.NoError(t, err)
	return solver
}

func constant(c float32) lm.Dual { return lm.Dual{Value: c} }

// cooling is a exp(-b t) + c through noisy data, with the truth (4, 0.7, 1).
var cooling, coolingShape = lm.DualFunc(func(i int, p, r []lm.Dual) error {
	t := float64(i) / 5
	r[0] = p[0].Mul(p[1].Times(-float32(t)).Exp()).Add(p[2]).Plus(-float32(4*math.Exp(-0.7*t) + 1 + 0.03*math.Sin(float64(i*i))))
	return nil
}), structure.Dense(40, 3)

func coolingStart() []float32 { return []float32{1, 2, 0} }

func coolingMinimum(t *testing.T) []float32 {
	x := coolingStart()
	require.Equal(t, lm.Converged, newSolver(t, coolingShape, lm.Options{}).Solve(cooling, x).Status)
	require.InEpsilonSlice(t, []float32{4, 0.7, 1}, x, 0.02)
	return x
}

func TestEveryWayFindsTheSameMinimum(t *testing.T) {
	want := coolingMinimum(t)
	for _, method := range methods {
		for _, options := range []lm.Options{{}, {Scaling: lm.Levenberg}, {FiniteDifferences: true}, {Damping: 1e6}, {Tolerance: 1e-6}} {
			options.Method = method
			x := coolingStart()
			require.Equal(t, lm.Converged, newSolver(t, coolingShape, options).Solve(cooling, x).Status, options)
			require.InEpsilonSlice(t, want, x, 1e-4, options)
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	want := coolingMinimum(t)
	for _, options := range []lm.Options{{}, {Method: lm.More}, {FiniteDifferences: true}, {Method: lm.Cholesky}} {
		for which := range 4 { // a parameter, or the residuals
			for _, factor := range []float32{1e6, 1e-6, 1e25, 1e-25} {
				if extreme := factor > 1e6 || factor < 1e-6; extreme && which < 3 && (options.Method == lm.Cholesky || options.FiniteDifferences && which == 2) {
					continue // past what squares can hold, or a search from zero can reach
				}
				units := []float32{1, 1, 1, 1}
				units[which] = factor
				x := coolingStart()
				f32.Mul(x, x, units[:3])
				result := newSolver(t, coolingShape, options).Solve(lm.DualFunc(func(i int, p, r []lm.Dual) error {
					err := cooling(i, []lm.Dual{p[0].Times(1 / units[0]), p[1].Times(1 / units[1]), p[2].Times(1 / units[2])}, r)
					r[0] = r[0].Times(units[3])
					return err
				}), x)
				f32.Div(x, x, units[:3])
				require.Equal(t, lm.Converged, result.Status, "%v %+v", units, options)
				require.InEpsilonSlice(t, want, x, 1e-4, "%v %+v", units, options)
			}
		}
	}
}

func TestBoundsAndFixedParameters(t *testing.T) {
	for _, method := range methods {
		for _, finite := range []bool{false, true} {
			fixed, bounded := []float32{1, 0.5, 0}, coolingStart()
			options := lm.Options{Method: method, FiniteDifferences: finite, Fixed: []bool{true, false}}
			require.Equal(t, lm.Converged, newSolver(t, coolingShape, options).Solve(cooling, fixed).Status)

			options.Fixed, options.Lower, options.Upper = nil, []float32{-inf, 0, 0}, []float32{0.5, inf}
			solver := newSolver(t, coolingShape, options)
			within := lm.DualFunc(func(i int, p, r []lm.Dual) error {
				require.True(t, p[1].Value <= 0.5 && p[2].Value >= 0)
				return cooling(i, p, r)
			})
			require.Equal(t, lm.Converged, solver.Solve(within, bounded).Status)
			require.Equal(t, float32(0.5), fixed[1])
			require.Equal(t, float32(0.5), bounded[1])
			require.InEpsilonSlice(t, fixed, bounded, 1e-4)

			deviations := make([]float32, 2)
			rank, err := solver.StandardErrors(deviations, within, bounded)
			require.NoError(t, err)
			require.Equal(t, 3, rank)
			require.True(t, deviations[0] == 0 && deviations[1] > 0)
		}
	}
}

func TestLatentParametersCanBeBounded(t *testing.T) {
	const n = 70
	x := make([]float32, 2*n)
	solver := newSolver(t, structure.BlockDiagonal(n, 2, 2), lm.Options{Upper: slices.Repeat([]float32{1, inf}, n)})
	solver.Solve(lm.DualFunc(func(i int, p, r []lm.Dual) error {
		r[0], r[1] = p[0].Plus(-float32(i)/20), p[1].Sub(p[0])
		return nil
	}), x)
	for j := range x {
		require.InDelta(t, min(1, float64(j/2)/20), x[j], 1e-5)
	}
}

func TestUpdateKeepsToAManifold(t *testing.T) {
	// x is a unit vector. The first entry of a step turns it, and the second is unused.
	turn := func(dst, x, step []float32) {
		sin, cos := math.Sincos(float64(step[0]))
		dst[0], dst[1] = float32(cos)*x[0]-float32(sin)*x[1], float32(sin)*x[0]+float32(cos)*x[1]
	}
	model := lm.BlockFunc(func(_ int, p, r, jacobian []float32) error {
		if r[0], r[1] = p[0]+0.66, p[1]-0.88; jacobian != nil {
			jacobian[0], jacobian[2] = -p[1], p[0]
		}
		return nil
	})
	solver, x := newSolver(t, structure.BlockDiagonal(1, 2, 2), lm.Options{Update: turn}), []float32{0.8, 0.6}
	require.NoError(t, solver.CheckJacobian(model, x))
	require.Equal(t, lm.Converged, solver.Solve(model, x).Status)
	require.InDeltaSlice(t, []float32{-0.6, 0.8}, x, 1e-5)
}

func TestStoppingEarlyLeavesTheBestPoint(t *testing.T) {
	for want, options := range map[lm.Status]lm.Options{
		lm.IterationLimit: {MaxIterations: 2},
		lm.Stopped:        {OnIteration: func(r lm.Result) bool { return r.Iterations < 2 }},
		lm.OutOfTime: {Budget: time.Millisecond, OnIteration: func(lm.Result) bool {
			time.Sleep(2 * time.Millisecond)
			return true
		}},
	} {
		solver, x := newSolver(t, coolingShape, options), coolingStart()
		first := solver.Solve(cooling, x)
		require.Equal(t, want, first.Status)
		require.LessOrEqual(t, first.Cost, first.InitialCost)
		require.Equal(t, first.Cost, solver.Solve(cooling, x).InitialCost)
	}
}

func TestWarmStartKeepsTheDamping(t *testing.T) {
	var first float32
	options := lm.Options{Damping: 1e3, MaxIterations: 3, WarmStart: true, OnIteration: func(r lm.Result) bool {
		if r.Iterations == 0 {
			first = r.Damping
		}
		return true
	}}
	solver := newSolver(t, coolingShape, options)
	solver.Solve(cooling, coolingStart())
	require.Equal(t, float32(1e3), first)
	solver.Solve(cooling, coolingStart())
	require.Less(t, first, float32(1e2))
}

func TestAFailingModel(t *testing.T) {
	broken := errors.New("out of range")
	// The root of log(x) from far above: a full step lands below zero.
	for name, fail := range map[string]func(r, jacobian []float32) error{
		"error":    func(_, _ []float32) error { return broken },
		"residual": func(r, _ []float32) error { r[0] = nan; return nil },
		"jacobian": func(r, jacobian []float32) error { r[0] = 0.1; f32.Fill(jacobian, inf); return nil },
	} {
		model := lm.BlockFunc(func(_ int, p, r, jacobian []float32) error {
			if p[0] <= 0 {
				return fail(r, jacobian)
			}
			r[0] = float32(math.Log(float64(p[0])))
			f32.Fill(jacobian, 1/p[0])
			return nil
		})
		for _, method := range methods {
			for _, shape := range []structure.Shape{structure.Dense(1, 1), structure.BlockDiagonal(1, 1, 1), structure.BlockBanded(1, 1, 1, 1)} {
				solver, x := newSolver(t, shape, lm.Options{Method: method}), []float32{-1}
				result := solver.Solve(model, x)
				if require.Equal(t, []float32{-1}, x); name == "error" {
					require.Equal(t, lm.ModelFailed, result.Status)
					require.ErrorIs(t, result.Err, broken)
				} else {
					require.Equal(t, lm.NotFinite, result.Status)
				}
				x[0] = 50
				result = solver.Solve(model, x)
				require.Equal(t, lm.Converged, result.Status, "%s %v %v", name, method, shape)
				require.NoError(t, result.Err)
				require.InDelta(t, 1, x[0], 1e-5)
			}
		}
	}
}

func TestAWrongJacobianStallsAndIsNamed(t *testing.T) {
	model := lm.BlockFunc(func(block int, p, r, jacobian []float32) error {
		if r[0], r[1] = p[0]*p[1]-3, p[1]-2; jacobian != nil {
			copy(jacobian, []float32{p[1], p[0], 0, 1})
			if block == 2 {
				jacobian[0] = -p[1]
			}
		}
		return nil
	})
	solver := newSolver(t, structure.BlockDiagonal(3, 2, 2), lm.Options{})
	x := []float32{1.5, 2, 1.5, 2, 1, 2}
	require.EqualError(t, solver.CheckJacobian(model, x), "lm: Jacobian(0, 0) of block 2, the derivative by x[4], is -2, but differences give 2")
	require.Equal(t, lm.Stalled, solver.Solve(model, x).Status)
}

func TestOddNumbersNeverBreakTheSolver(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	odd := []float32{nan, inf, -inf, 0, 1e-44, 1e-30, 1e30, -3e38}
	for trial := range testkit.Trials(300) {
		shape := testkit.RandomShape(rng, 6)
		good := newLinear(t, rng, shape)
		options := lm.Options{Method: methods[trial%4], MaxIterations: 30, FiniteDifferences: trial%7 == 0, Scaling: lm.Scaling(trial % 2)}
		if trial%3 == 0 {
			options.Loss, options.Robust, options.Graduate = lm.Tukey(3), lm.Robust(rng.IntN(2)), rng.IntN(3)
		}
		solver, want := newSolver(t, shape, options), make([]float32, good.a.Cols)
		first := solver.Solve(good, want)

		bad, x := &linear{testkit.Clone(good.a), slices.Clone(good.b), good.firstRow}, make([]float32, good.a.Cols)
		if target := [][]float32{bad.a.Data, bad.b, x}[rng.IntN(3)]; len(target) > 0 {
			f32.Fill(target[rng.IntN(len(target)):], odd[rng.IntN(len(odd))])
		}
		start := slices.Clone(x)
		result := solver.Solve(bad, x)
		require.True(t, result.Cost <= result.InitialCost && result.InitialCost < inf, "%+v", result)
		require.NotEqual(t, lm.Running, result.Status)
		require.True(t, f32.MaxAbs(x) < inf || result.Status == lm.NotFinite && !(f32.MaxAbs(start) < inf))
		deviations := make([]float32, len(x))
		if _, err := solver.StandardErrors(deviations, bad, x); err == nil {
			require.True(t, f32.MaxAbs(deviations) <= inf, "NaN in %v", deviations)
		}

		clear(x)
		require.Equal(t, first, solver.Solve(good, x), shape)
		require.Equal(t, want, x)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	solver := newSolver(t, coolingShape, lm.Options{})
	for want, options := range map[string]lm.Options{
		"Method is 9":           {Method: 9},
		"Workers is negative":   {Workers: -1},
		"Tolerance NaN":         {Tolerance: nan},
		"length of Fixed is 4":  {Fixed: make([]bool, 4)},
		"parameter 2":           {Lower: []float32{0, 2}, Upper: []float32{1}},
		"scale is 0":            {Loss: lm.Huber(0)},
		"has no function":       {Loss: lm.CustomLoss(1, nil)},
		"Losses[1], with First": {Losses: []lm.LossRange{{First: 0, Count: 3}, {First: 2, Count: 1}}},
	} {
		_, err := lm.New(coolingShape, options)
		require.ErrorContains(t, err, want)
		require.ErrorContains(t, solver.Configure(options), want)
	}
	require.ErrorContains(t, solver.Configure(lm.Options{Method: lm.More}), "needs a new Solver")
	_, err := lm.New(structure.BlockDiagonal(1<<28, 2, 1), lm.Options{MaxBytes: 1 << 20})
	require.ErrorContains(t, err, "the limit is")
	require.Panics(t, func() { solver.Solve(cooling, nil) })
}
