package step_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/envelope"
	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/internal/solver/step"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/structure"
)

// randomSystem has random values in a pattern, and their normal equations in float64. Those are without the columns' units.
type randomSystem struct {
	blocks   [][]float32 // by columns, with the residual last
	units    []float32
	gram     *mat.SymDense // with a last row and column for the residual
	norms    []float32
	gradient []float32
}

func newRandomSystem(p *structure.Pattern, rng *rand.Rand) *randomSystem {
	s := &randomSystem{units: slices.Repeat([]float32{1}, p.Params+1), gram: mat.NewSymDense(p.Params+1, nil)}
	isWild := rng.IntN(3) == 0
	for j := range p.Params {
		if s.gram.SetSym(j, j, 1); isWild && rng.IntN(40) == 0 {
			s.units[j] = []float32{0x1p-70, 0x1p70}[rng.IntN(2)]
		}
	}
	for _, part := range p.Parts {
		for k := range part.Count {
			columns := append(testkit.PatternColumns(&part, k), p.Params)
			block := make([]float32, len(columns)*part.Rows)
			for i := range part.Rows {
				row := make([]float64, len(columns))
				for a, j := range columns {
					if j < 0 || part.Count == 1 && a < i { // a lone block is a triangle, as a prior is
						continue
					}
					row[a] = float64(float32(rng.NormFloat64()))
					block[a*part.Rows+i] = float32(row[a]) * s.units[j]
					for b, other := range columns[:a+1] {
						if other >= 0 {
							s.gram.SetSym(j, other, s.gram.At(j, other)+row[a]*row[b])
						}
					}
				}
			}
			s.blocks = append(s.blocks, block)
		}
	}
	return s
}

func (s *randomSystem) Fill(b *step.Batch) bool {
	for lane := range b.Count {
		for at, value := range s.blocks[b.First+lane] {
			b.Planes[at*b.Stride+lane] = value
		}
	}
	return true
}

func (s *randomSystem) Damp(_ int, dst []float32, _ int, norms, gradient []float32) {
	s.norms, s.gradient = slices.Clone(norms), slices.Clone(gradient)
	copy(dst, s.units)
}

func setPattern(e *step.Engine, p *structure.Pattern) error {
	err := e.Draft().Begin(p.Params, p.Latent, p.LatentSize, p.Shared)
	for _, part := range p.Parts {
		if err == nil {
			err = envelope.Add(e.Draft(), part.Count, part.Rows, part.Links)
		}
	}
	if err != nil {
		return err
	}
	return e.Commit()
}

// One engine takes pattern after pattern, and all that it gives is held to the normal equations.
func TestChangingPatternsAgainstFloat64(t *testing.T) {
	e := step.NewChanging(pattern.Capacity(testkit.PatternCapacity), 2)
	require.NoError(t, arena.Bind(e.Carve, nil, arena.Ceiling))
	e.Start()
	e.WantGradient(true)
	testkit.Check(t, 150, func(t *rapid.T, rng *rand.Rand) {
		p := testkit.RandomPattern(rng)
		n, s := p.Params, newRandomSystem(p, rng)
		require.NoError(t, setPattern(e, p))
		require.True(t, e.Fold(s, true) && e.Finish(s))
		require.True(t, e.Fold(s, false) && e.Finish(s))
		d := make([]float32, n)
		explained := e.Step(d)
		if n == 0 {
			return
		}
		near := func(want float64, got float32, what string) {
			if !(math.Abs(want-float64(got)) <= 1e-4*(1+math.Abs(want))) {
				t.Fatalf("%s is %g, not %g", what, got, want)
			}
		}
		var cholesky mat.Cholesky
		var inverse mat.SymDense
		require.True(t, cholesky.Factorize(s.gram.SliceSym(0, n)))
		require.NoError(t, cholesky.InverseTo(&inverse))
		var fall float64
		want, column, pick := make([]float64, n), make([]float32, n), rng.IntN(n)
		column[pick] = s.units[pick]
		e.SolveRT(column)
		e.SolveR(column)
		for i := range n {
			for j := range n {
				want[i] -= inverse.At(i, j) * s.gram.At(j, n)
			}
			fall -= want[i] * s.gram.At(i, n)
			near(want[i], d[i]*s.units[i], "the step")
			near(inverse.At(i, pick), column[i]*s.units[i], "a column of the inverse")
			near(math.Sqrt(s.gram.At(i, i)-1), s.norms[i]/s.units[i], "a norm")
			near(s.gram.At(i, n), s.gradient[i]/s.units[i], "the gradient")
		}
		near(fall, explained, "|z|²")
		var logDeterminant float64
		e.Diagonal(d)
		for j, pivot := range d {
			logDeterminant += 2 * math.Log(math.Abs(float64(pivot/s.units[j])))
		}
		near(cholesky.LogDet(), float32(logDeterminant), "the logarithm of the determinant")

		e.Invert(s.units[:n], d)
		for i := range n {
			for j := range i + 1 {
				if got, found := e.Inverse(i, j); found {
					near(inverse.At(i, j), got, "an entry of the inverse")
				} else if i == j && i >= p.Latent*p.LatentSize {
					t.Fatalf("the inverse lacks the variance of parameter %d", i)
				}
			}
		}
	})
}
