package expr_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
)

var nan = float32(math.NaN())

// A table is the slices of one set, with its size and switches.
type table struct {
	size    int
	isOn    []bool
	numbers map[string][]float32
	indices map[string][]int
}

// A survey has poses in the plane, tied by motions and by sightings of landmarks. A sighting also reads a
// sensor, which has no parameters, and whose gain is read from a maker.
type survey map[string]*table

// surveySets come after those that they read.
var surveySets = []struct {
	name    string
	numbers map[string]int
	indices map[string]string
}{
	{"poses", map[string]int{"pose": 3, "guess": 3}, nil},
	{"landmarks", map[string]int{"landmark": 2, "charted": 2}, nil},
	{"makers", map[string]int{"gain": 1}, nil},
	{"sensors", map[string]int{"lever": 2}, map[string]string{"maker": "makers"}},
	{"motions", map[string]int{"motion": 3}, map[string]string{"from": "poses", "to": "poses"}},
	{"sightings", map[string]int{"seen": 2}, map[string]string{"by": "poses", "of": "landmarks", "sensor": "sensors"}},
}

func (s survey) compile(t require.TestingT, bias []float32, options lm.Options) *expr.Model {
	p := expr.NewProblem()
	sets, vec, at := map[string]*expr.Set{}, map[string]expr.Vec{}, map[string]expr.Index{}
	var pose expr.Pose
	for _, spec := range surveySets {
		all := s[spec.name]
		set := p.NewSet(spec.name, all.size)
		if sets[spec.name] = set; all.isOn != nil {
			set.Switch(spec.name+" on", all.isOn)
		}
		for name, size := range spec.numbers {
			switch name {
			case "pose":
				pose = set.ParamPose(name, 2, all.numbers[name])
			case "landmark":
				vec[name] = set.ParamVec(name, size, all.numbers[name])
			default:
				vec[name] = set.DataVec(name, size, all.numbers[name])
			}
		}
		for _, name := range []string{"maker", "from", "to", "by", "of", "sensor"} {
			if spec.indices[name] != "" {
				at[name] = set.Index(name, all.indices[name])
			}
		}
	}
	offset := p.Param("bias", bias)
	p.Residual(offset)
	sets["poses"].Residual(pose.Vector().Sub(vec["guess"]).Times(3)...)
	sets["landmarks"].Residual(vec["landmark"].Sub(vec["charted"])...)
	sets["motions"].Residual(pose.At(at["from"]).Between(pose.At(at["to"])).Vector().Sub(vec["motion"])...)
	lever := vec["lever"].Scale(vec["gain"][0].At(at["maker"]).Add(offset))
	seen := pose.Inverse().At(at["by"]).Apply(vec["landmark"].At(at["of"])).Add(lever.At(at["sensor"]))
	sets["sightings"].ResidualWithLoss(lm.Huber(0.3), seen.Sub(vec["seen"])...)
	model, err := p.Compile(options)
	require.NoError(t, err)
	return model
}

// shuffle changes everything, and returns a survey of only the items in use, with the numbers that they have in s.
func (s survey) shuffle(rng *rand.Rand, isFull bool) (inUse survey, itemsOf map[string][]int) {
	inUse, itemsOf = survey{}, map[string][]int{}
	for _, spec := range surveySets {
		all, used := s[spec.name], &table{numbers: map[string][]float32{}, indices: map[string][]int{}}
		inUse[spec.name] = used
		capacity := 0
		for name, size := range spec.numbers {
			capacity = len(all.numbers[name]) / size
		}
		if all.size = capacity; !isFull && rng.IntN(2) == 0 {
			all.size = rng.IntN(capacity + 1)
		}
		for _, name := range []string{"maker", "from", "by", "of", "sensor"} {
			if into := spec.indices[name]; into != "" && s[into].size < 2 {
				all.size = 0
			}
		}
		for item := range capacity {
			isOn := item < all.size
			if all.isOn != nil {
				all.isOn[item] = isFull || rng.IntN(6) > 0
				isOn = isOn && all.isOn[item]
			}
			isUsed := isOn
			for _, name := range []string{"maker", "from", "to", "by", "of", "sensor"} {
				if into := spec.indices[name]; into != "" && !isOn {
					all.indices[name][item] = -7
				} else if into != "" {
					target := rng.IntN(s[into].size)
					if name == "to" && target == all.indices["from"][item] {
						target = (target + 1) % s[into].size
					}
					all.indices[name][item], isUsed = target, isUsed && slices.Contains(itemsOf[into], target)
				}
			}
			for _, name := range []string{"pose", "guess", "landmark", "charted", "gain", "lever", "motion", "seen"} {
				for k := range spec.numbers[name] {
					v := &all.numbers[name][item*spec.numbers[name]+k]
					if *v = nan; isUsed {
						*v = 0.4 * rng.Float32()
						used.numbers[name] = append(used.numbers[name], *v)
					}
				}
			}
			if isUsed {
				used.size, itemsOf[spec.name] = used.size+1, append(itemsOf[spec.name], item)
				for name, into := range spec.indices {
					used.indices[name] = append(used.indices[name], slices.Index(itemsOf[into], all.indices[name][item]))
				}
			}
		}
	}
	return inUse, itemsOf
}

func newSurvey(rng *rand.Rand) survey {
	s := survey{}
	for _, spec := range surveySets {
		all := &table{size: 2 + rng.IntN([]int{5, 20, 90}[rng.IntN(3)]), numbers: map[string][]float32{}, indices: map[string][]int{}}
		if s[spec.name] = all; rng.IntN(2) == 0 {
			all.isOn = make([]bool, all.size)
		}
		for name, size := range spec.numbers {
			all.numbers[name] = make([]float32, size*all.size)
		}
		for name := range spec.indices {
			all.indices[name] = make([]int, all.size)
		}
	}
	return s
}

func TestAnyChangesGiveTheAnswerOfAFreshModel(t *testing.T) {
	testkit.Check(t, 40, func(t *rapid.T, rng *rand.Rand) {
		s, bias := newSurvey(rng), []float32{0}
		if rng.IntN(2) == 0 { // Otherwise Compile sees indices that make no sense.
			s.shuffle(rng, true)
		}
		options := lm.Options{Method: []lm.Method{lm.QR, lm.QR, lm.More, lm.Cholesky}[rng.IntN(4)], Workers: 1 + rng.IntN(2)}
		model, held := s.compile(t, bias, options), rng.IntN(s["poses"].size)
		require.NoError(t, model.Fix("pose[1]", held, true))
		require.NoError(t, model.Bound("landmark[0]", 0, 0.3))
		for range 4 {
			inUse, itemsOf := s.shuffle(rng, rng.IntN(5) == 0)
			for name, all := range s {
				require.NoError(t, model.Resize(name, all.size))
			}
			freshBias := slices.Clone(bias)
			fresh := inUse.compile(t, freshBias, lm.Options{})
			require.NoError(t, fresh.Bound("landmark[0]", 0, 0.3))
			if lane := slices.Index(itemsOf["poses"], held); lane >= 0 {
				require.NoError(t, fresh.Fix("pose[1]", lane, true))
			}
			got, want := model.Solve(), fresh.Solve()
			require.Equal(t, lm.Converged, got.Status, got.Err)
			require.InDelta(t, want.InitialCost, got.InitialCost, 1e-5*float64(want.InitialCost))
			require.InDelta(t, want.Cost, got.Cost, 1e-9+1e-5*float64(want.Cost))
			for set, name := range map[string]string{"poses": "pose", "landmarks": "landmark"} {
				size, numbers := map[string]int{"pose": 3, "landmark": 2}[name], slices.Clone(s[set].numbers[name])
				for lane, item := range itemsOf[set] {
					require.InDeltaSlice(t, inUse[set].numbers[name][lane*size:][:size], numbers[item*size:][:size], 3e-3)
					f32.Fill(numbers[item*size:][:size], nan)
				}
				require.False(t, slices.ContainsFunc(numbers, func(v float32) bool { return v == v }), "an unused item was written")
			}
			var errors [2]float32
			_, errGot := model.StandardErrors(errors[:1])
			_, errWant := fresh.StandardErrors(errors[1:])
			if require.Equal(t, errWant == nil, errGot == nil); errGot == nil {
				require.InDelta(t, errors[1], errors[0], 0.02*float64(errors[1]))
			}
		}
	})
}

// A chain is numbers with known differences, of which the first is held.
type chain struct {
	*expr.Model
	x, difference []float32
	from, to      []int
	isOn          []bool
}

func newChain(t testing.TB, n int, options lm.Options) *chain {
	c := &chain{x: make([]float32, n), difference: slices.Repeat([]float32{1}, n-1), isOn: slices.Repeat([]bool{true}, n-1)}
	for k := range n - 1 {
		c.from, c.to = append(c.from, k), append(c.to, k+1)
	}
	p := expr.NewProblem()
	x, edges := p.NewSet("nodes", n).Param("x", c.x), p.NewSet("edges", n-1)
	edges.Switch("on", c.isOn)
	edges.Residual(x.At(edges.Index("to", c.to)).Sub(x.At(edges.Index("from", c.from))).Sub(edges.Data("difference", c.difference)))
	var err error
	c.Model, err = p.Compile(options)
	require.NoError(t, err)
	require.NoError(t, c.Fix("x", 0, true))
	return c
}

func TestALargeGraphTakesAnyLinks(t *testing.T) {
	const n = 2000
	c, rng := newChain(t, n, lm.Options{Damping: 1e-12}), rand.New(rand.NewPCG(1, 1))
	for _, reach := range []int{1, 3, n, n, 2} {
		for k := range c.from {
			c.from[k] = k - rng.IntN(min(reach, k+1))
			c.difference[k] = float32(c.to[k] - c.from[k])
		}
		clear(c.x)
		require.Equal(t, lm.Converged, c.Solve().Status)
		require.InDelta(t, n-1, c.x[n-1], 0.01)
	}
}

func TestAMistakeLeavesTheModelUsable(t *testing.T) {
	c := newChain(t, 5, lm.Options{})
	require.ErrorContains(t, c.Resize("edges", 5), `the set "edges" has room for 4 items`)
	c.to[2] = 5
	require.ErrorContains(t, c.Solve().Err, `entry 2 of the index "to" is 5, and it picks among 5 items`)
	c.to[2], c.isOn[0] = 2, false
	require.ErrorContains(t, c.Solve().Err, `item 2 of the set "edges" reaches item 2 of the parameter "x" in two ways`)
	c.to[2], c.difference[3] = 3, nan
	require.ErrorContains(t, c.Solve().Err, `"difference" is NaN in item 3 of the set "edges"`)
	clear(c.isOn)
	require.Equal(t, lm.NoInliers, c.Solve().Status)
	_, err := c.Covariance(f32.NewMatrix(1, 1), "x", 1)
	require.ErrorContains(t, err, "no residual is in use")

	c.difference[3] = 1
	copy(c.isOn, []bool{true, true, true, true})
	require.Equal(t, lm.Converged, c.Solve().Status)
	require.InDeltaSlice(t, []float32{0, 1, 2, 3, 4}, c.x, 1e-5)
}

func TestAnIndexIntoItsOwnSet(t *testing.T) {
	p, x, next, isOn := expr.NewProblem(), make([]float32, 4), []int{1, 2, 3, 0}, []bool{true, true, false, true}
	s := p.NewSet("ring", 4)
	s.Switch("on", isOn)
	v := s.Param("x", x)
	s.Residual(v.Sub(v.At(s.Index("next", next))), v.Plus(-2))
	model, err := p.Compile(lm.Options{})
	require.NoError(t, err)
	require.ErrorContains(t, model.Solve().Err, `entry 1 of the index "next" is 2, which is switched off`)
	next[1] = 3
	require.Equal(t, lm.Converged, model.Solve().Status)
	require.InDeltaSlice(t, []float32{2, 2, 0, 2}, x, 1e-5)
}

func TestJacobianAndResidualsGoByItems(t *testing.T) {
	c := newChain(t, 5, lm.Options{})
	c.isOn[1], c.from[3], c.x[4] = false, 0, 7
	residuals, jacobian := []float32{9, 9, 9, 9}, f32.NewMatrix(3, 5)
	require.NoError(t, c.Residuals(residuals, "edges"))
	require.Equal(t, []float32{-1, 0, -1, 6}, residuals)
	require.NoError(t, c.Jacobian(jacobian, "edges", 1))
	for j, column := range [][]float32{{0, 0, -1}, {0, 0, 0}, {0, -1, 0}, {0, 1, 0}, {0, 0, 1}} {
		require.Equal(t, column, jacobian.Col(j))
	}
	require.ErrorContains(t, c.Jacobian(jacobian, "edges", 2), "4 items of 1 residuals")
	require.ErrorContains(t, c.Jacobian(f32.NewMatrix(1, 4), "edges", 0), "Load gives 5 parameters")

	var names []string
	for _, b := range c.Buffers() {
		names = append(names, fmt.Sprint(b.Set, ".", b.Name, " ", len(b.Values), len(b.Indices), len(b.Switches)))
	}
	require.Equal(t, []string{"nodes.x 5 0 0", "edges.difference 4 0 0", "edges.to 0 4 0", "edges.from 0 4 0", "edges.on 0 0 4"}, names)
}

// This fits a mean to the samples that lie near it. With latents, each sample also has a parameter, so that x changes its length.
func TestMatchingAgainWithinASolve(t *testing.T) {
	for _, hasLatents := range []bool{false, true} {
		mean, y, isNear := []float32{0}, []float32{0.5, 0.9, 1.3, 1.4, 1.5, 1.6, 2.1, 9}, make([]bool, 8)
		p := expr.NewProblem()
		s := p.NewSet("samples", len(y))
		s.Switch("is near", isNear)
		if miss := p.Param("mean", mean).Sub(s.Data("y", y)); hasLatents {
			half := s.Param("half", make([]float32, len(y)))
			s.Residual(miss.Sub(half), half)
		} else {
			s.Residual(miss)
		}
		var model *expr.Model
		var failure, errInside error
		options := lm.Options{Rematch: func([]float32) (changed bool, err error) {
			for k, v := range y {
				near := v-mean[0] < 1 && mean[0]-v < 1
				changed, isNear[k] = changed || near != isNear[k], near
			}
			if failure != nil && mean[0] != 0 {
				_, errInside = model.Load()
				return false, failure
			}
			return changed, nil
		}}
		model, err := p.Compile(options)
		require.NoError(t, err)
		var result lm.Result
		require.Zero(t, testkit.Allocations(func() func() {
			mean[0] = 0
			return func() { result = model.Solve() }
		}))
		require.Equal(t, lm.Converged, result.Status)
		require.InDelta(t, 9.3/7, mean[0], 1e-4)

		mean[0], options.MaxIterations = 0, 2
		require.NoError(t, model.Configure(options))
		result = model.Solve()
		require.Equal(t, []any{lm.IterationLimit, 2}, []any{result.Status, result.Iterations})

		mean[0], failure = 0, errors.New("the camera is gone")
		require.ErrorIs(t, model.Solve().Err, failure)
		require.ErrorContains(t, errInside, "within a solve")
	}
}

func TestAModelIsBusyDuringItsSolve(t *testing.T) {
	var c *chain
	c = newChain(t, 4, lm.Options{OnIteration: func(lm.Result) bool {
		_, err := c.StandardErrors(nil)
		require.ErrorContains(t, err, "within a solve")
		require.ErrorContains(t, c.Solve().Err, "within a solve")
		require.ErrorContains(t, c.Residuals(make([]float32, 3), "edges"), "within a solve")
		return true
	}})
	require.Equal(t, lm.Converged, c.Solve().Status)
	require.InDeltaSlice(t, []float32{0, 1, 2, 3}, c.x, 1e-5)
}

func TestZeroValuesGiveErrors(t *testing.T) {
	var p expr.Problem
	s := p.NewSet("points", 1)
	s.Switch("on", []bool{true})
	s.Residual(p.Param("a", []float32{1}).At(s.Index("i", []int{0})), p.DataMat("m", 1, 1, []float32{1})[0][0])
	p.Residual(append(p.Formula("a"), p.ParamPose("pose", 3, make([]float32, 6)).Vector()...)...)
	_, err := p.Compile(lm.Options{})
	require.ErrorContains(t, err, "NewProblem")
	_, err = p.CompileSmoother(expr.Window{}, lm.Options{})
	require.ErrorContains(t, err, "NewProblem")
	require.ErrorContains(t, new(expr.Model).Solve().Err, "Compile")
	require.ErrorContains(t, new(expr.Smoother).Update().Err, "CompileSmoother")
}

func TestChangesAllocateNothingAndStayInTheMemoryGiven(t *testing.T) {
	require.Zero(t, testkit.Allocations(func() func() {
		c := newChain(t, 200, lm.Options{Memory: make([]byte, 2<<20)})
		return func() {
			for _, from := range []int{0, 99, 3} { // the second is the pattern that Compile saw
				c.from[99], c.difference[99], c.isOn[198] = from, float32(100-from), from > 0
				if c.Solve().Status != lm.Converged || math.Abs(float64(c.x[150]-150)) > 0.01 {
					t.Fail()
				}
			}
		}
	}))
}

func TestAMapIsReadOnlyWhereAnIndexLeads(t *testing.T) {
	for _, size := range []int{4, 1000} {
		p, mean, heights, nearest := expr.NewProblem(), []float32{0}, slices.Repeat([]float32{nan}, size), []int{3, 1, 3}
		s := p.NewSet("points", 3)
		s.Residual(p.NewSet("map", size).Data("height", heights).Sub(p.Param("mean", mean)).At(s.Index("nearest", nearest)))
		model, err := p.Compile(lm.Options{})
		require.NoError(t, err)
		heights[1], heights[3] = 1, 4
		require.Equal(t, lm.Converged, model.Solve().Status)
		require.InDelta(t, 3, mean[0], 1e-5)
		nearest[2] = 2
		require.ErrorContains(t, model.Solve().Err, `"height" is NaN in item 2 of the set "map"`)
	}
}

// Of two models of one survey, only the first sees its links at Compile, and plans for them.
func TestAPartOfAPlanGivesTheAnswerOfNoPlan(t *testing.T) {
	testkit.Check(t, 15, func(t *rapid.T, rng *rand.Rand) {
		s, bias := newSurvey(rng), []float32{0}
		options := lm.Options{Method: []lm.Method{lm.QR, lm.More, lm.Cholesky}[rng.IntN(3)], Workers: 1 + rng.IntN(2)}
		unplanned := s.compile(t, bias, lm.Options{})
		s.shuffle(rng, true)
		planned := s.compile(t, bias, options)
		require.NoError(t, planned.Plan())
		sizes := map[string]int{"poses": s["poses"].size - rng.IntN(2), "landmarks": s["landmarks"].size - rng.IntN(2)}
		for name, links := range map[string]map[string]string{"motions": {"from": "poses", "to": "poses"}, "sightings": {"by": "poses", "of": "landmarks"}} {
			all := s[name]
			sizes[name] = all.size
			for item := all.size - 1; item >= 0; item-- {
				isGone := all.isOn != nil && rng.IntN(5) == 0
				for index, into := range links {
					isGone = isGone || all.indices[index][item] >= sizes[into]
				}
				if isGone && all.isOn != nil {
					all.isOn[item] = false
				} else if isGone {
					sizes[name] = item
				}
			}
		}
		var results [2]lm.Result
		var errors [2]float32
		poses, landmarks := slices.Clone(s["poses"].numbers["pose"]), slices.Clone(s["landmarks"].numbers["landmark"])
		for k, model := range []*expr.Model{unplanned, planned} {
			copy(s["poses"].numbers["pose"], poses)
			copy(s["landmarks"].numbers["landmark"], landmarks)
			bias[0] = 0
			for name, size := range sizes {
				require.NoError(t, model.Resize(name, size))
			}
			results[k] = model.Solve()
			require.Equal(t, lm.Converged, results[k].Status, results[k].Err)
			_, _ = model.StandardErrors(errors[k : k+1]) // +Inf if there are too few residuals
		}
		require.InEpsilon(t, results[0].InitialCost, results[1].InitialCost, 1e-5)
		require.InDelta(t, results[0].Cost, results[1].Cost, 1e-9+1e-5*float64(results[0].Cost))
		require.InDelta(t, 1/errors[0], 1/errors[1], 0.02/float64(errors[0]))
	})
}
