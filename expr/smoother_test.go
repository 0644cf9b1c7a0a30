package expr_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
)

// A batch is the normal equations of every linear measurement so far, in float64.
type batch struct {
	rows []map[int]float64
	b    []float64
	cols int
}

func (b *batch) newColumns(n int) (first int) {
	b.cols += n
	return b.cols - n
}

func (b *batch) add(row map[int]float64, measured float32) {
	b.rows, b.b = append(b.rows, row), append(b.b, float64(measured))
}

// solve has a trace of damping, for the columns that are open.
func (b *batch) solve(t require.TestingT) (x *mat.VecDense, covariance *mat.Dense) {
	h, g := mat.NewDense(b.cols, b.cols, nil), mat.NewVecDense(b.cols, nil)
	for j := range b.cols {
		h.Set(j, j, 1e-9)
	}
	for k, row := range b.rows {
		for i, u := range row {
			g.SetVec(i, g.AtVec(i)+u*b.b[k])
			for j, v := range row {
				h.Set(i, j, h.At(i, j)+u*v)
			}
		}
	}
	x, covariance = new(mat.VecDense), new(mat.Dense)
	require.NoError(t, covariance.Inverse(h))
	x.MulVec(covariance, g)
	return x, covariance
}

// newLinear has states in the plane, motions with a shared drift, and sightings of a landmark along one direction.
func newLinear(t require.TestingT, window expr.Window, landmarks int) *expr.Smoother {
	p := expr.NewProblem()
	drift := p.Param("drift", []float32{0})
	p.Residual(drift)
	states := p.NewSet("states", 8)
	state := expr.Vec{states.Param("x", nil), states.Param("y", nil)}
	fixes, motions, sightings := p.NewSet("fixes", 20), p.NewSet("motions", 20), p.NewSet("sightings", 200)
	landmark := p.NewSet("landmarks", landmarks).ParamVec("landmark", 2, nil)
	fixes.Residual(state.At(fixes.Index("fixed", nil)).Sub(fixes.DataVec("fix", 2, nil))...)
	moved := state.At(motions.Index("to", nil)).Sub(state.At(motions.Index("from", nil)))
	motions.Residual(moved.Add(expr.Vec{drift, drift}).Sub(motions.DataVec("motion", 2, nil)).Times(4)...)
	seen := state.At(sightings.Index("by", nil)).Sub(landmark.At(sightings.Index("of", nil)))
	sightings.Residual(seen.Dot(sightings.DataVec("direction", 2, nil)).Sub(sightings.Data("range", nil)))
	s, err := p.CompileSmoother(window, lm.Options{})
	require.NoError(t, err)
	return s
}

func TestALinearSmootherEqualsTheBatch(t *testing.T) {
	testkit.Check(t, 30, func(t *rapid.T, rng *rand.Rand) {
		window := expr.Window{Set: "states", Lag: 1 + rng.IntN(6)}
		if policy := rng.IntN(3); policy == 0 {
			window.LeaveWithFirst = []string{"landmarks"}
		} else if policy == 1 {
			window.LeaveWithLast = []string{"landmarks"}
		}
		landmarks := []int{3, 12}[rng.IntN(2)] // as a border, and as latent blocks
		s, b, noise := newLinear(t, window, landmarks), new(batch), func() float32 { return float32(rng.NormFloat64()) }
		drift, stateAt, landmarkAt := b.newColumns(1), map[int]int{}, map[int]int{}
		b.add(map[int]float64{drift: 1}, 0)
		for k := range 20 {
			key := -3 * k // keys need have no order
			stateAt[key] = b.newColumns(2)
			require.NoError(t, s.Add("states", []int{key}, noise(), noise()))
			recent := func() int { return key + 3*rng.IntN(min(k+1, 9)) }
			if at, fix := recent(), []float32{noise(), noise()}; (k == 0 || rng.IntN(4) == 0) && s.Add("fixes", []int{at}, fix...) == nil {
				b.add(map[int]float64{stateAt[at]: 1}, fix[0])
				b.add(map[int]float64{stateAt[at] + 1: 1}, fix[1])
			}
			for _, from := range []int{key + 3, recent()} {
				if motion := []float32{noise(), noise()}; s.Add("motions", []int{key, from}, motion...) == nil {
					for i, v := range motion {
						b.add(map[int]float64{stateAt[key] + i: 4, stateAt[from] + i: -4, drift: 4}, 4*v)
					}
				}
			}
			for range rng.IntN(8) {
				by, of := recent(), rng.IntN(landmarks)
				if !s.Has("landmarks", of) {
					landmarkAt[of] = b.newColumns(2)
					require.NoError(t, s.Add("landmarks", []int{of}, noise(), noise()))
				}
				// A landmark that is seen along one direction alone stays open.
				v := append([][]float32{{1, 0}, {0.6, 0.8}, {0.6, 0.8}, {-0.8, 0.6}}[rng.IntN(4)], noise())
				if err := s.Add("sightings", []int{by, of}, v...); err == nil {
					x, y := float64(v[0]), float64(v[1])
					b.add(map[int]float64{stateAt[by]: x, stateAt[by] + 1: y, landmarkAt[of]: -x, landmarkAt[of] + 1: -y}, v[2])
				} else {
					require.ErrorIs(t, err, expr.ErrNotInWindow)
				}
			}
			if at := recent(); rng.IntN(5) == 0 && at != key && s.Has("states", at) {
				require.NoError(t, s.Marginalize("states", at))
			}
			if of := rng.IntN(3 * landmarks); s.Has("landmarks", of) {
				require.NoError(t, s.Marginalize("landmarks", of))
			}
			require.NoError(t, s.Update().Err)
			count, _ := s.Count("states")
			require.LessOrEqual(t, count, window.Lag)
			if k%6 != 1 {
				continue
			}
			x, covariance := b.solve(t)
			for _, part := range []struct {
				name            string
				key, at, length int
			}{{"states", key, stateAt[key], 2}, {"y", key, stateAt[key] + 1, 1}, {"drift", 0, drift, 1}} {
				estimate, got := make([]float32, part.length), f32.NewMatrix(part.length, part.length)
				require.NoError(t, s.Estimate(estimate, part.name, part.key))
				require.NoError(t, s.Covariance(got, part.name, part.key))
				for i := range part.length {
					require.InDelta(t, x.AtVec(part.at+i), estimate[i], 1e-3, "step %d", k)
					for j := range part.length {
						require.InDelta(t, covariance.At(part.at+i, part.at+j), got.At(i, j), 1e-3*covariance.At(part.at+i, part.at+i), "step %d", k)
					}
				}
			}
		}
	})
}

// snapshot returns all that can be read of the newest state.
func snapshot(t *testing.T, s *expr.Smoother, key int) []float32 {
	estimate, covariance := make([]float32, 3), f32.NewMatrix(2, 2)
	require.NoError(t, s.Estimate(estimate[:2], "states", key))
	require.NoError(t, s.Estimate(estimate[2:], "drift", 0))
	require.NoError(t, s.Covariance(covariance, "states", key))
	return append(estimate, covariance.Data...)
}

func TestRefusalsAndFailuresChangeNothing(t *testing.T) {
	window := expr.Window{Set: "states", Lag: 3, LeaveWithLast: []string{"landmarks"}, MaxPrior: 8}
	calm, tried := newLinear(t, window, 12), newLinear(t, window, 12)
	step := func(s *expr.Smoother, k int) {
		require.NoError(t, s.Add("states", []int{k}, 0, 0))
		require.NoError(t, s.Add("fixes", []int{k}, float32(k), 1))
		if k > 0 {
			require.NoError(t, s.Add("motions", []int{k, k - 1}, 1.1, 0.2))
		}
	}
	for k := range 10 {
		if k > 4 {
			before := snapshot(t, tried, k-1)
			step(tried, k)
			require.NoError(t, tried.Marginalize("states", k-1))
			if k%2 == 0 {
				require.NoError(t, tried.Add("motions", []int{k, k - 2}, 3e38, 0))
				require.ErrorContains(t, tried.Update().Err, fmt.Sprintf(`the item (to=%d, from=%d) of the set "motions"`, k, k-2))
			} else {
				for of := range 4 {
					require.NoError(t, tried.Add("landmarks", []int{of}, 0, 0))
					require.NoError(t, tried.Add("sightings", []int{k - 1, of}, 1, 0, 5))
					require.NoError(t, tried.Add("sightings", []int{k, of}, 0, 1, 5))
				}
				require.ErrorContains(t, tried.Update().Err, "the window's MaxPrior is 8")
			}
			require.False(t, tried.Has("states", k) || tried.Has("landmarks", 0))
			require.InDeltaSlice(t, before, snapshot(t, tried, k-1), 1e-4)
		}
		step(calm, k)
		step(tried, k)
		require.ErrorIs(t, tried.Add("motions", []int{k, k - 4}, 0, 0), expr.ErrNotInWindow)
		require.ErrorContains(t, tried.Add("states", []int{k}, 0, 0), "already")
		require.ErrorContains(t, tried.Add("fixes", []int{k}, 0, nan), `"fix[1]" is NaN`)
		require.ErrorContains(t, tried.Add("fixes", nil, 0), "takes 1 keys and 2 values, not 0 and 1")
		require.ErrorContains(t, tried.Add("motions", []int{k, k}, 0, 0), "must differ")
		require.ErrorContains(t, tried.Add("fix", nil), `no set "fix"`)
		require.ErrorContains(t, tried.Covariance(f32.NewMatrix(1, 1), "x", k), "until the next Update")
		require.Equal(t, calm.Update(), tried.Update())
		require.Equal(t, snapshot(t, calm, k), snapshot(t, tried, k))
	}
	for k := range 5 {
		require.NoError(t, calm.Add("states", []int{100 + k}, 0, 0))
	}
	require.ErrorContains(t, calm.Add("states", []int{200}, 0, 0), `the set "states" is full: it has room for 8 items`)
}

func TestMistakesInASmootherAreNamed(t *testing.T) {
	for want, build := range map[string]func(p *expr.Problem, s *expr.Set, x expr.Value, w *expr.Window){
		"must be from 0 to 3": func(_ *expr.Problem, _ *expr.Set, _ expr.Value, w *expr.Window) { w.Lag = 4 },
		`names "state", and`:  func(_ *expr.Problem, _ *expr.Set, _ expr.Value, w *expr.Window) { w.Set = "state" },
		`"states" twice`:      func(_ *expr.Problem, _ *expr.Set, _ expr.Value, w *expr.Window) { w.LeaveWithLast = []string{"states"} },
		"has a Switch":        func(_ *expr.Problem, s *expr.Set, _ expr.Value, _ *expr.Window) { s.Switch("on", nil) },
		"leads in a circle": func(_ *expr.Problem, s *expr.Set, x expr.Value, _ *expr.Window) {
			s.Residual(x.At(s.Index("last", nil)))
		},
		`"beacon" needs a slice`: func(p *expr.Problem, s *expr.Set, x expr.Value, _ *expr.Window) {
			s.Residual(x.Sub(p.NewSet("map", 2).Data("beacon", nil).At(s.Index("near", nil))))
		},
	} {
		p, window := expr.NewProblem(), expr.Window{Set: "states", Lag: 2}
		s := p.NewSet("states", 4)
		x := s.Param("x", nil)
		s.Residual(x)
		build(p, s, x, &window)
		_, err := p.CompileSmoother(window, lm.Options{})
		require.ErrorContains(t, err, want)
	}
}

// Poses in space turn through many half turns, under a loss and with outliers. The first is held.
func TestPosesInSpaceFollowTheBatch(t *testing.T) {
	const n, lag = 40, 6
	describe := func(poses []float32, from, to []int, motions []float32, count, edges int) *expr.Problem {
		p := expr.NewProblem()
		pose, s := p.NewSet("poses", count).ParamPose("pose", 3, poses), p.NewSet("motions", edges)
		seen := pose.At(s.Index("from", from)).Between(pose.At(s.Index("to", to)))
		s.Residual(s.DataPose("motion", 3, motions).Between(seen).Vector().Times(500)...)
		return p
	}
	options := lm.Options{Loss: lm.Cauchy(5), Damping: 1e-12, Tolerance: 1e-7}
	s, err := describe(nil, nil, nil, nil, lag+1, 3*lag).CompileSmoother(expr.Window{Set: "poses", Lag: lag}, options)
	require.NoError(t, err)
	rng, truth, step := rand.New(rand.NewPCG(1, 1)), make([]float32, 6*n), []float32{0.3, 0, 0.1, 0.2, -0.1, 0.5}
	var from, to []int
	var motions []float32
	estimate, covariance := make([]float32, 6), f32.NewMatrix(6, 6)
	for k := range n {
		if k > 0 {
			rigid.Compose(truth[6*k:][:6], truth[6*k-6:6*k], step)
			rigid.Compose(estimate, estimate, step)
		}
		require.NoError(t, s.Add("poses", []int{k}, estimate...))
		require.NoError(t, s.Fix("poses", k, k == 0))
		for back := 1; back <= min(k, 3); back++ {
			motion := make([]float32, 6)
			rigid.Between(motion, truth[6*(k-back):][:6], truth[6*k:][:6])
			for j := range motion {
				motion[j] += float32(rng.NormFloat64()) / 500
			}
			if back == 2 && k%5 == 0 {
				motion[0]++
			}
			require.NoError(t, s.Add("motions", []int{k - back, k}, motion...))
			from, to, motions = append(from, k-back), append(to, k), append(motions, motion...)
		}
		result := s.Update()
		require.NoError(t, result.Err)
		require.NoError(t, s.Estimate(estimate, "pose", k))
		require.NoError(t, s.Covariance(covariance, "pose", k))
		if k == 0 {
			require.Equal(t, lm.NoInliers, result.Status)
			require.Zero(t, f32.MaxAbs(covariance.Data))
		} else {
			require.Equal(t, lm.Converged, result.Status)
		}
	}
	model, err := describe(truth, from, to, motions, n, len(from)).Compile(options)
	require.NoError(t, err)
	require.NoError(t, model.Fix("pose", 0, true))
	require.Equal(t, lm.Converged, model.Solve().Status)
	want := truth[6*n-6:]
	miss := []float32{estimate[0] - want[0], estimate[1] - want[1], estimate[2] - want[2], -want[3], -want[4], -want[5]}
	rigid.ComposeRotations(miss[3:], estimate[3:], miss[3:])
	for j, v := range miss {
		require.InDelta(t, 0, v, 0.1*math.Sqrt(float64(covariance.At(j, j))), "entry %d", j)
	}
	require.ErrorContains(t, s.Shift("pose", 1, 1, 1, 1), "3 that are no rotation")
	require.True(t, slices.ContainsFunc(s.Buffers(), func(b expr.Buffer) bool { return b.Name == "motion" && b.Size == 6 && len(b.Values) == 0 }))
}

// An accelerometer ties states 50 ms apart to 6 µm, and a fix comes once a second. The oracle is a Kalman filter in float64.
func TestAStiffChainFollowsAKalmanFilter(t *testing.T) {
	const dt, density = 0.05, 2e-3
	for _, c := range []struct{ fixSigma, miss float64 }{{0.05, 0.05}, {0.3, 0.2}, {1, 1}, {3, math.Inf(1)}} {
		p := expr.NewProblem()
		x, motions, fixes := p.NewSet("states", 11).ParamVec("x", 2, nil), p.NewSet("motions", 11), p.NewSet("fixes", 11)
		from, to := x.At(motions.Index("from", nil)), x.At(motions.Index("to", nil))
		drift := to[0].Sub(from[0]).Sub(from[1].Add(to[1]).Times(dt / 2))
		motions.Residual(expr.Vec{to[1].Sub(from[1]), drift.Times(float32(math.Sqrt(12) / dt))}.Times(float32(1 / (density * math.Sqrt(dt))))...)
		fixes.Residual(x[0].At(fixes.Index("at", nil)).Sub(fixes.Data("fix", nil)).Times(float32(1 / c.fixSigma)))
		s, err := p.CompileSmoother(expr.Window{Set: "states", Lag: 10}, lm.Options{})
		require.NoError(t, err)
		rng, newest, covariance := rand.New(rand.NewPCG(1, 1)), []float32{0, 0}, f32.NewMatrix(2, 2)
		position, velocity, pp, pv, vv, worst := 0.0, 0.0, 1e6, 0.0, 1e6, 0.0
		for k := range 400 {
			require.NoError(t, s.Add("states", []int{k}, newest[0]+newest[1]*dt, newest[1]))
			if q := density * density * dt; k > 0 {
				require.NoError(t, s.Add("motions", []int{k - 1, k}))
				position, pp, pv, vv = position+velocity*dt, pp+2*dt*pv+dt*dt*vv+q*dt*dt/3, pv+dt*vv+q*dt/2, vv+q
			}
			if k%20 == 0 {
				fix, sum := 2+c.fixSigma*rng.NormFloat64(), pp+c.fixSigma*c.fixSigma
				require.NoError(t, s.Add("fixes", []int{k}, float32(fix)))
				position, velocity, pp, pv, vv = position+pp/sum*(fix-position), velocity+pv/sum*(fix-position), pp-pp*pp/sum, pv-pp*pv/sum, vv-pv*pv/sum
			}
			require.NoError(t, cmp.Or(s.Update().Err, s.Estimate(newest, "x", k), s.Covariance(covariance, "x", k)))
			if k > 50 {
				worst = max(worst, math.Abs(float64(newest[0])-position)/math.Sqrt(pp))
			}
		}
		// Past float32's reach, the variance must not claim what the estimate lacks.
		if require.Less(t, worst, c.miss); math.IsInf(c.miss, 1) {
			require.Greater(t, float64(covariance.At(0, 0)), 0.98*pp)
		} else {
			require.InEpsilon(t, pp, covariance.At(0, 0), 0.05)
		}
	}
}

// A walker measures the height of a slope that is charted only from 0 to 8, and walks past both its ends.
func TestSamplesOutsideAGridStayOutOfThePrior(t *testing.T) {
	p, slope := expr.NewProblem(), &expr.Grid[float32]{Cells: []float32{0, 2, 4, 6, 8, 10, 12, 14, 16}, Width: 9}
	states, motions := p.NewSet("states", 3), p.NewSet("motions", 3)
	x := states.Param("x", nil)
	states.Residual(slope.Linear(x).Sub(states.Data("height", nil)))
	motions.Residual(x.At(motions.Index("to", nil)).Sub(x.At(motions.Index("from", nil))).Plus(-1))
	s, err := p.CompileSmoother(expr.Window{Set: "states", Lag: 2}, lm.Options{})
	require.NoError(t, err)
	b, newest, variance := new(batch), []float32{0}, f32.NewMatrix(1, 1)
	for k := range 16 {
		at, height := float32(k)-2.5, float32(1000)
		if b.newColumns(1); at > 0 && at < 8 {
			height = 2*at + 0.2*float32(k%2)
			b.add(map[int]float64{k: 2}, height)
		}
		require.NoError(t, s.Add("states", []int{k}, at, height))
		if k > 0 {
			require.NoError(t, s.Add("motions", []int{k, k - 1}))
			b.add(map[int]float64{k: 1, k - 1: -1}, 1)
		}
		require.NoError(t, cmp.Or(s.Update().Err, s.Estimate(newest, "x", k), s.Covariance(variance, "x", k)))
	}
	want, covariance := b.solve(t)
	require.InDelta(t, want.AtVec(15), newest[0], 1e-4)
	require.InEpsilon(t, covariance.At(15, 15), variance.At(0, 0), 1e-3)
}

// Gauss-Newton on an arctangent, from further off than 1.39, overshoots by more in every step.
func TestAStepFromABadStartFallsBackToDescent(t *testing.T) {
	p := expr.NewProblem()
	x := p.NewSet("states", 2).Param("x", nil)
	links := p.NewSet("links", 2)
	links.Residual(x.At(links.Index("to", nil)).Sub(x.At(links.Index("from", nil))).Atan().Times(100))
	s, err := p.CompileSmoother(expr.Window{Set: "states", Lag: 1}, lm.Options{})
	require.NoError(t, err)
	require.NoError(t, cmp.Or(s.Add("states", []int{0}, 5), s.Fix("x", 0, true)))
	for k, start := range []float32{5.5, 8, -20} {
		require.NoError(t, cmp.Or(s.Add("states", []int{k + 1}, start), s.Add("links", []int{k + 1, k})))
		require.Equal(t, lm.Converged, s.Update().Status)
		found := []float32{0}
		require.NoError(t, s.Estimate(found, "x", k+1))
		require.InDelta(t, 5, found[0], 1e-3)
	}
}

func TestErrorsNameItemsByTheirKeys(t *testing.T) {
	p := expr.NewProblem()
	x, fixes := p.NewSet("states", 2).Param("x", nil), p.NewSet("fixes", 2)
	fixes.Residual(x.At(fixes.Index("when", nil)).Log())
	s, err := p.CompileSmoother(expr.Window{}, lm.Options{})
	require.NoError(t, err)
	require.NoError(t, cmp.Or(s.Add("states", []int{251}, -1), s.Add("fixes", []int{251})))
	require.ErrorContains(t, s.Marginalize("fixes", 0), "its items have no keys")
	require.ErrorContains(t, s.Update().Err, `in the item (when=251) of the set "fixes"`)
}
