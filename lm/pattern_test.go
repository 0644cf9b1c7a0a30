package lm_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// frozenShape is a pattern as a fixed shape, with a parameter block for each column. It has no missing links.
func frozenShape(p *structure.Pattern) structure.Shape {
	blocks, parts := structure.NewBlocks(slices.Repeat([]int{1}, p.Params)...), []structure.Shape{structure.Zero(0, p.Params)}
	for _, part := range p.Parts {
		links := make([][]int, part.Count)
		for k := range links {
			links[k] = slices.DeleteFunc(testkit.PatternColumns(&part, k), func(j int) bool { return j < 0 })
		}
		parts = append(parts, structure.Graph(blocks, part.Rows, links))
	}
	return structure.VertCat(parts...)
}

// bentModel has residuals that are nearly linear in a block's parameters, with fixed random slopes.
func bentModel(p *structure.Pattern, omitsMissing bool) lm.BlockFunc {
	var columns [][]int
	for _, part := range p.Parts {
		for k := range part.Count {
			own := testkit.PatternColumns(&part, k)
			columns = append(columns, slices.DeleteFunc(own, func(j int) bool { return j < 0 && omitsMissing }))
		}
	}
	return func(block int, params, residuals, jacobian []float32) error {
		for i := range residuals {
			noise := func(j int) float32 {
				h := uint32(block*7919+i*104729+j*1299709+1) * 2654435761
				return float32(int32((h^h>>15)*2246822519)) / (1 << 31)
			}
			residuals[i] = noise(-1)
			for k, j := range columns[block] {
				if j < 0 {
					continue
				}
				if residuals[i] += noise(j) * (params[k] + params[k]*params[k]*params[k]/64); jacobian != nil {
					jacobian[i*len(params)+k] = noise(j) * (1 + 3*params[k]*params[k]/64)
				}
			}
		}
		return nil
	}
}

// After any changes, a solver gives the very bits of a new one, and the minimum and covariances of a fixed shape.
func TestChangedSolverIsAsGoodAsNew(t *testing.T) {
	shape := structure.Changing(testkit.PatternCapacity)
	var used [2]*lm.Solver
	for method := range used {
		var err error
		used[method], err = lm.New(shape, lm.Options{Method: lm.Method(method)})
		require.NoError(t, err)
	}
	testkit.Check(t, 25, func(t *rapid.T, rng *rand.Rand) {
		p := testkit.RandomPattern(rng)
		p.Parts = append(p.Parts, structure.Part{Count: p.Params, Rows: 3, Links: []structure.Link{{Size: min(p.Params, 1), Stride: 1}}})
		options := lm.Options{Method: lm.Method(rng.IntN(2)), AbsoluteSigma: true, Fixed: make([]bool, p.Params)}
		if rng.IntN(2) == 0 {
			options.Loss = lm.Huber(2)
		}
		if rng.IntN(2) == 0 && p.Params > 0 {
			options.Fixed[rng.IntN(p.Params)] = true
			options.Upper = slices.Repeat([]float32{0.25}, min(p.Params, 5))
		}
		sizes := slices.Repeat([]int{2}, p.Params/2)
		blocks := structure.NewBlocks(append(sizes, p.Params%2)...)
		solve := func(s *lm.Solver, model lm.Model) (x, covariances []float32, cost float32) {
			x, covariances = make([]float32, p.Params), make([]float32, 4*len(sizes)+p.Params%2)
			result := s.Solve(model, x)
			require.NoError(t, result.Err)
			_, err := s.Marginals(covariances, blocks, model, x)
			require.NoError(t, err)
			return x, covariances, result.Cost
		}
		old := used[options.Method]
		require.NoError(t, old.Configure(options))
		require.NoError(t, old.SetPattern(p))
		spoiled := *testkit.RandomPattern(rng)
		spoiled.Parts = append(spoiled.Parts, structure.Part{Count: 1 << 20, Rows: 1})
		require.ErrorContains(t, old.SetPattern(&spoiled), "Blocks")
		x, covariances, cost := solve(old, bentModel(p, false))

		fresh, err := lm.New(shape, options)
		require.NoError(t, err)
		require.NoError(t, fresh.SetPattern(p))
		freshX, freshCovariances, _ := solve(fresh, bentModel(p, false))
		require.Equal(t, freshX, x)
		require.Equal(t, freshCovariances, covariances)

		frozen, err := lm.New(frozenShape(p), options)
		require.NoError(t, err)
		frozenX, frozenCovariances, frozenCost := solve(frozen, bentModel(p, true))
		require.InDelta(t, frozenCost, cost, 1e-4*float64(cost))
		require.InDeltaSlice(t, frozenX, x, 1e-2)
		for k, want := range frozenCovariances {
			require.InDelta(t, want, covariances[k], 0.02*math.Abs(float64(want))+5e-3)
		}
	})
}

func TestPatternErrorsNameTheirCause(t *testing.T) {
	type links = []structure.Link
	one := func(count, rows int, l links) structure.Pattern {
		return structure.Pattern{Params: 40, Parts: []structure.Part{{}, {Count: count, Rows: rows, Links: l}}}
	}
	s, err := lm.New(structure.Changing(structure.Capacity{Params: 40, Blocks: 50, Rows: 3, Cols: 4, Entries: 200, Fill: 1000}), lm.Options{})
	require.NoError(t, err)
	good := one(40, 1, links{{Size: 1, Stride: 1}})
	require.NoError(t, s.SetPattern(&good))
	require.ErrorContains(t, s.SetPattern(nil), "nil")
	for want, p := range map[string]structure.Pattern{
		"41 parameters, and the capacity, Params, is 40":     {Params: 41},
		"cannot hold 11 latent blocks of 4":                  {Params: 40, Latent: 11, LatentSize: 4},
		"Parts[1]: the pattern needs 51 blocks":              one(51, 1, nil),
		"the capacity, Rows, is 3":                           one(1, 4, nil),
		"the capacity, Cols, is 4":                           one(1, 1, links{{Size: 5}}),
		"210 entries or more, and the capacity, Entries":     one(14, 3, links{{Size: 4}}),
		"the capacity, Fill, is 1000":                        one(1, 1, links{{Size: 1}, {First: 39, Size: 1}}),
		"cannot be -1 blocks":                                one(-1, 1, nil),
		"Links[0] has First -1":                              one(1, 1, links{{First: -1}}),
		"Links[0] has 1 indices for 2 blocks":                one(2, 1, links{{Index: []int{0}}}),
		"Links[0] of block 1 reaches past the 40 parameters": one(2, 1, links{{Size: 2, Stride: 2, Index: []int{0, math.MaxInt}}}),
		"Parts[1]: block 1 has parameter 2 in two links":     one(2, 1, links{{Size: 2, Stride: 2}, {First: 2, Size: 1}}),
	} {
		require.ErrorContains(t, s.SetPattern(&p), want)
		require.Less(t, s.Solve(bentModel(&good, false), make([]float32, 40)).Cost, float32(1e-6), want)
	}

	changing := structure.Changing(structure.Capacity{})
	require.NoError(t, changing.Err())
	_, err = lm.New(changing, lm.Options{Method: lm.Cholesky})
	require.ErrorContains(t, err, "use QR or More")
	_, err = lm.New(structure.VertCat(changing), lm.Options{})
	require.ErrorContains(t, err, "whole")
	_, err = structure.NewSolver(changing, structure.SolverOptions{})
	require.ErrorContains(t, err, "lm.New")
	_, err = lm.New(structure.Changing(structure.Capacity{Params: 1 << 30, Blocks: 1 << 30, Rows: 1 << 30, Cols: 1 << 30, Entries: 1 << 30}), lm.Options{})
	require.ErrorContains(t, err, "the workspace needs")
	s, err = lm.New(structure.Dense(1, 1), lm.Options{})
	require.NoError(t, err)
	require.ErrorContains(t, s.SetPattern(&good), "Changing")
}

// A window is a test problem whose model costs next to nothing, so that the solver's own time shows.
type window struct {
	pattern structure.Pattern
	planes  [][]float32 // for each part, its slopes and then its targets
}

// newWindow has tracks of 2 states to longest, and a chain of blocks between the states with a prior on the first.
// Without landmarks, each state has some sightings of its own.
func newWindow(rng *rand.Rand, states, size, landmarks, longest, rows int) *window {
	var seen, from []int
	for k := range landmarks {
		length := 2 + rng.IntN(longest-1)
		for first, s := rng.IntN(states-length+1), 0; s < length; s++ {
			seen, from = append(seen, k), append(from, first+s)
		}
	}
	state := structure.Link{First: 3 * landmarks, Size: size, Stride: size}
	next, seer := state, state
	next.First += size
	seer.Index = from
	sightings := []structure.Link{{Size: 3, Stride: 3, Index: seen}, seer}
	if landmarks == 0 {
		for k := range states * longest {
			seer.Index = append(seer.Index, k/longest)
		}
		sightings = []structure.Link{seer}
	}
	w := &window{pattern: structure.Pattern{Params: 3*landmarks + states*size, Latent: landmarks, LatentSize: 3, Parts: []structure.Part{
		{Count: len(seer.Index), Rows: rows, Links: sightings},
		{Count: states - 1, Rows: size, Links: []structure.Link{state, next}},
		{Count: 1, Rows: size, Links: []structure.Link{state}},
	}}}
	for _, part := range w.pattern.Parts {
		planes := make([]float32, part.Count*part.Rows*(len(testkit.PatternColumns(&part, 0))+1))
		for k := range planes {
			planes[k] = float32(rng.NormFloat64())
		}
		w.planes = append(w.planes, planes)
	}
	return w
}

// rename has each sighting made from another state: the same for all, or by a permutation of each landmark's own.
func (w *window) rename(rng *rand.Rand, states int, isRing bool) *window {
	seen, from := w.pattern.Parts[0].Links[0].Index, w.pattern.Parts[0].Links[1].Index
	var names []int
	for k := range from {
		if k == 0 || seen[k] != seen[k-1] {
			names = rng.Perm(states)
		}
		if isRing {
			from[k] = (from[k] + states/2) % states
		} else {
			from[k] = names[from[k]]
		}
	}
	return w
}

func (w *window) Evaluate(b *lm.Batch) error {
	part, first := 0, b.First
	for ; first >= w.pattern.Parts[part].Count; part++ {
		first -= w.pattern.Parts[part].Count
	}
	count, planes := w.pattern.Parts[part].Count, w.planes[part]
	for i := range b.Rows {
		r := b.Residual(i)
		copy(r, planes[(b.Cols*b.Rows+i)*count+first:])
		for j := range b.Cols {
			slope := planes[(j*b.Rows+i)*count+first:][:b.Count]
			if f32.AddProduct(r, r, slope, b.Param(j)); b.WantJacobian {
				copy(b.Jacobian(i, j), slope)
			}
		}
	}
	return nil
}

var windowCapacity = structure.Capacity{Params: 8000, Blocks: 10000, Rows: 15, Cols: 30, Entries: 300000}

func TestNewPatternsDoNotAllocate(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	windows := []*window{newWindow(rng, 5, 6, 100, 3, 2), newWindow(rng, 10, 3, 0, 5, 2), newWindow(rng, 10, 6, 60, 10, 3)}
	x := make([]float32, windowCapacity.Params)
	require.Zero(t, testkit.Allocations(func() func() {
		s, err := lm.New(structure.Changing(windowCapacity), lm.Options{MaxIterations: 3})
		require.NoError(t, err)
		return func() {
			for _, w := range windows {
				if err := s.SetPattern(&w.pattern); err != nil {
					t.Error(err)
				}
				s.Solve(w, x[:w.pattern.Params])
			}
		}
	}))
}

// BenchmarkWindow times three iterations: on a shape that was planned beforehand, and on a pattern that is set each time.
func BenchmarkWindow(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name string
		*window
	}{
		{"landmarks", newWindow(rng, 10, 6, 200, 10, 2)}, {"short", newWindow(rng, 10, 6, 200, 4, 2)}, {"stereo", newWindow(rng, 10, 6, 2500, 4, 3)},
		{"scattered", newWindow(rng, 10, 6, 200, 6, 2).rename(rng, 10, false)}, {"ring", newWindow(rng, 10, 6, 200, 6, 2).rename(rng, 10, true)},
		{"planar", newWindow(rng, 10, 3, 0, 5, 2)}, {"inertial", newWindow(rng, 11, 15, 0, 1, 3)}, {"chain", newWindow(rng, 500, 3, 0, 1, 2)},
	} {
		x, options := make([]float32, c.pattern.Params), lm.Options{MaxIterations: 3, Damping: 1, SkipDiagnosis: true}
		for _, mode := range []string{"frozen", "changing", "SetPattern"} {
			b.Run(fmt.Sprint(c.name, "/", mode), func(b *testing.B) {
				shape := structure.Changing(windowCapacity)
				if mode == "frozen" {
					shape = frozenShape(&c.pattern)
				}
				s, err := lm.New(shape, options)
				require.NoError(b, err)
				for b.Loop() {
					if mode != "frozen" {
						err = s.SetPattern(&c.pattern)
					}
					if clear(x); mode != "SetPattern" {
						s.Solve(c.window, x)
					}
				}
				require.NoError(b, err)
			})
		}
	}
}
