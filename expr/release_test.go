package expr_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
)

// These tests hold what programs of the first release with this package rely on.

// A web is nodes with two edges each to earlier ones, of which one may reach any distance, and a shared bias.
type web struct {
	x, bias, difference []float32
	from, to            []int
	isOn                []bool // or nil
}

func newWeb(nodes int) *web {
	w, rng := &web{x: make([]float32, nodes), bias: []float32{0}}, rand.New(rand.NewPCG(2, 3))
	for node := 1; node < nodes; node++ {
		for _, from := range []int{node - 1, max(node-2-node%50/49*rng.IntN(node), 0)} {
			w.from, w.to = append(w.from, from), append(w.to, node)
			w.difference = append(w.difference, float32(node-from)/100+0.5+0.1*float32(rng.NormFloat64()))
		}
	}
	return w
}

func (w *web) problem() *expr.Problem {
	p := expr.NewProblem()
	x, edges := p.NewSet("nodes", len(w.x)).Param("x", w.x), p.NewSet("edges", len(w.from))
	if w.isOn != nil {
		edges.Switch("on", w.isOn)
	}
	miss := x.At(edges.Index("to", w.to)).Sub(x.At(edges.Index("from", w.from))).Sub(edges.Data("difference", w.difference))
	edges.ResidualWithLoss(lm.Huber(0.15), miss.Add(p.Param("bias", w.bias)))
	return p
}

func (w *web) compile(t testing.TB, options lm.Options) *expr.Model {
	options.Damping = 1e-10
	model, err := w.problem().Compile(options)
	require.NoError(t, err)
	require.NoError(t, model.Fix("x", 0, true))
	return model
}

// keep uses the first nodes, and their edges.
func keep(model *expr.Model, nodes int) lm.Result {
	if model.Resize("nodes", nodes) != nil || model.Resize("edges", 2*(nodes-1)) != nil {
		return lm.Result{Status: lm.ModelFailed}
	}
	return model.Solve()
}

// requireFresh compares a solved model of w's first nodes with one that was compiled for just what is in use.
func (w *web) requireFresh(t *testing.T, model *expr.Model, got lm.Result, nodes int) {
	part := &web{x: make([]float32, nodes), bias: []float32{0}}
	for k := range 2 * (nodes - 1) {
		if w.isOn == nil || w.isOn[k] {
			part.from, part.to, part.difference = append(part.from, w.from[k]), append(part.to, w.to[k]), append(part.difference, w.difference[k])
		}
	}
	fresh := part.compile(t, lm.Options{})
	require.Equal(t, lm.Converged, got.Status, got.Err)
	require.InEpsilon(t, fresh.Solve().Cost, got.Cost, 1e-4)
	require.InDeltaSlice(t, part.x, w.x[:nodes], 0.01)
	variances, ranks := [2]f32.Matrix{f32.NewMatrix(1, 1), f32.NewMatrix(1, 1)}, [2]int{}
	for k, m := range []*expr.Model{fresh, model} {
		var err error
		ranks[k], err = m.Covariance(variances[k], "x", nodes/2)
		require.NoError(t, err)
	}
	require.Equal(t, ranks[0], ranks[1])
	require.InEpsilon(t, variances[0].At(0, 0), variances[1].At(0, 0), 0.02)
}

func TestALargeGraphShrinksAndGrowsWithoutAllocating(t *testing.T) {
	if testing.Short() {
		t.Skip("thousands of nodes, several times over")
	}
	const nodes = 4000
	sizes := []int{nodes - 1, 1900, 60, 3000, nodes}
	require.Zero(t, testkit.Allocations(func() func() {
		model := newWeb(nodes).compile(t, lm.Options{MaxIterations: 1})
		return func() {
			for _, size := range sizes {
				if keep(model, size).Status != lm.IterationLimit {
					t.Fail()
				}
			}
		}
	}))
	w := newWeb(nodes)
	model := w.compile(t, lm.Options{})
	require.NoError(t, model.Bound("x", -1, 1000))
	for _, size := range sizes {
		clear(w.x)
		f32.Fill(w.x[size:], nan)
		w.requireFresh(t, model, keep(model, size), size)
		require.False(t, slices.ContainsFunc(w.x[size:], func(v float32) bool { return v == v }), "an unused item was written")
	}
}

func TestALargeGraphLosesAnyEdgesWithoutAllocating(t *testing.T) {
	const nodes = 3000
	var w *web
	var model *expr.Model
	var result lm.Result
	rng := rand.New(rand.NewPCG(4, 5))
	switchSome := func([]float32) (changed bool, err error) {
		for k := 1; k < len(w.isOn) && w.x[1] != 0; k += 2 { // after the first step, and never the edge to the node before
			if w.difference[k] == w.difference[k] && k%7 == 0 {
				w.isOn[k], w.difference[k], w.from[k], changed = false, nan, rng.Int(), true
			}
		}
		return changed, nil
	}
	require.Zero(t, testkit.Allocations(func() func() {
		w = newWeb(nodes)
		w.isOn = slices.Repeat([]bool{true}, len(w.from))
		model = w.compile(t, lm.Options{Rematch: switchSome})
		return func() { result = model.Solve() }
	}))
	require.Contains(t, w.isOn, false)
	w.requireFresh(t, model, result, nodes)
}

func TestAKeptSolverAndAnEarlyColumnHoldAcrossResize(t *testing.T) {
	w := newWeb(300)
	model := w.compile(t, lm.Options{})
	solver := model.Solver()
	for _, size := range []int{20, 280, 30, 300} {
		require.NoError(t, model.Resize("nodes", size))
		require.NoError(t, model.Resize("edges", 2*(size-1)))
		column, err := model.Column("bias", 0)
		require.NoError(t, err)
		x, err := model.Load()
		require.NoError(t, err)
		require.Len(t, x, column+1)
		require.NoError(t, solver.CheckJacobian(model, x))
		result := solver.Solve(model, x)
		copy(w.x, x[:size])
		w.bias[0] = x[column]
		w.requireFresh(t, model, result, size)
	}
}

func TestMemoryForOnePatternIsEnoughToResize(t *testing.T) {
	for _, nodes := range []int{40, 300} {
		w := newWeb(nodes)
		least := 1024 * sort.Search(1024, func(k int) bool {
			_, err := w.problem().Compile(lm.Options{MaxBytes: 1024*k + 1})
			return err == nil
		})
		require.Less(t, least, 8000+300*nodes)
		for _, options := range []lm.Options{{MaxBytes: least + 1}, {Memory: make([]byte, least+1)}} {
			model := w.compile(t, options)
			for _, size := range []int{10, nodes} {
				w.requireFresh(t, model, keep(model, size), size)
			}
			w.from[11], w.difference[11] = 3, 0.53 // and another link is planned afresh
			w.requireFresh(t, model, keep(model, 20), 20)
			*w = *newWeb(nodes)
		}
	}
}

func TestCompileChecksAnIndexAsFarAsItIsFilledIn(t *testing.T) {
	for _, c := range []struct {
		from, to []int
		want     string
	}{
		{[]int{1, 2, 2, 1}, []int{2, 1, 3, 3}, `entry 2 of the index "to" is 3`},
		{[]int{0, -1, 1, 0}, []int{1, 2, 2, 0}, `entry 1 of the index "from" is -1`},
		{[]int{0, 2, 1, 0}, []int{1, 2, 2, 0}, "item 1 of the set \"edges\" reaches item 2"},
		{[]int{0, 0, 0, 0}, []int{0, 0, 0, 0}, ""},
		{[]int{0, 1, 0, 0}, []int{1, 2, 0, 0}, ""},
		{[]int{0, 1, -1, -1}, slices.Repeat([]int{math.MaxInt}, 4), ""},
	} {
		w := &web{x: make([]float32, 3), bias: []float32{0}, difference: make([]float32, 4), from: c.from, to: c.to}
		model, err := w.problem().Compile(lm.Options{})
		if c.want != "" {
			require.ErrorContains(t, err, c.want)
			continue
		}
		require.NoError(t, err)
		require.Equal(t, lm.ModelFailed, model.Solve().Status)
	}
}

func TestAnIndexToDataMayBeFilledInAfterCompile(t *testing.T) {
	require.Zero(t, testkit.Allocations(func() func() {
		w := newWeb(3000)
		p, choice := w.problem(), []int{-1}
		s := p.NewSet("extra", 1)
		s.Residual(p.Param("a", []float32{0}).Sub(expr.Choose(expr.ConstVec(1, 2), s.Index("choice", choice))))
		model, err := p.Compile(lm.Options{MaxIterations: 1})
		require.NoError(t, err)
		choice[0] = 1
		return func() {
			if model.Solve().Status != lm.IterationLimit {
				t.Fail()
			}
		}
	}))
}

func TestOnIterationMayConfigureAndWhatIsHeldStaysHeld(t *testing.T) {
	var model *expr.Model
	w, calls := newWeb(30), 0
	model = w.compile(t, lm.Options{OnIteration: func(lm.Result) bool {
		calls++
		require.NoError(t, model.Configure(lm.Options{}))
		return true
	}})
	w.requireFresh(t, model, model.Solve(), 30)
	require.Equal(t, []any{1, float32(0)}, []any{calls, w.x[0]})
}

func TestAnEmptyFrameIsNoError(t *testing.T) {
	require.Equal(t, lm.Result{Status: lm.NoInliers}, keep(newWeb(5).compile(t, lm.Options{}), 1))
}

func TestAFewPriorsBesideALargeSetTakeLittleMemory(t *testing.T) {
	const points = 10000
	p, mean := expr.NewProblem(), []float32{0}
	m, s, priors := p.Param("mean", mean), p.NewSet("points", points), p.NewSet("priors", 3)
	own := s.Param("own", make([]float32, points))
	s.Residual(own.Sub(m), own)
	priors.Residual(m.Sub(priors.Data("prior", []float32{2, 5, nan})))
	var model *expr.Model
	var err error
	require.Less(t, testkit.AllocatedBytes(func() { model, err = p.Compile(lm.Options{}) }), uint64(200*points))
	require.NoError(t, err)
	require.NoError(t, model.Resize("points", 2))
	for count, want := range []float32{0, 1, 7.0 / 3} {
		require.NoError(t, model.Resize("priors", count))
		require.Equal(t, lm.Converged, model.Solve().Status)
		require.InDelta(t, want, mean[0], 1e-4)
	}
}
