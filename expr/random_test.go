package expr

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fit32/fit32/expr/internal/derive"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
)

// A block is what a model gave the solver for one item.
type block struct {
	residuals []float32
	jacobian  map[int][]float32 // by column of x
}

// A recorder keeps the first evaluation of each block, with and without the Jacobian.
type recorder struct {
	*Model
	start      []float32
	full, bare map[int]block
}

func (r *recorder) Evaluate(b *lm.Batch) error {
	err := r.Model.Evaluate(b)
	for lane := 0; lane < b.Count && slices.Equal(b.X, r.start); lane++ {
		seen := block{jacobian: map[int][]float32{}}
		for i := range b.Rows {
			seen.residuals = append(seen.residuals, b.Residual(i)[lane])
			for j := 0; b.WantJacobian && j < b.Cols; j++ {
				seen.jacobian[b.Column(lane, j)] = append(seen.jacobian[b.Column(lane, j)], b.Jacobian(i, j)[lane])
			}
		}
		if b.WantJacobian {
			r.full[b.First+lane] = seen
		} else {
			r.bare[b.First+lane] = seen
		}
	}
	return err
}

func record(t require.TestingT, m *Model) *recorder {
	x, err := m.Load()
	require.NoError(t, err)
	r := &recorder{m, slices.Clone(x), map[int]block{}, map[int]block{}}
	// This makes a pass of each kind, whatever it then finds.
	_, _ = m.solver.StandardErrors(nil, r, x)
	return r
}

// requireFloat64 compares some blocks of each kind with the oracle's values and central differences.
func requireFloat64(t require.TestingT, p *Problem, m *Model, rng *rand.Rand) {
	r, o := record(t, m), newOracle(p)
	agrees := func(got float32, want func() float64, what ...any) {
		o.seed = 0
		exact, spread := want(), 0.0
		tolerance := 2e-5 * max(1, math.Abs(exact))
		for o.seed = 1; o.seed <= 4 && math.Abs(float64(got)-exact) > tolerance; o.seed++ {
			spread = max(spread, math.Abs(want()-exact))
		}
		require.InDelta(t, exact, got, tolerance+30*spread, what...)
	}
	for _, k := range m.kinds {
		for _, item := range []int{rng.IntN(k.items.lanes), k.items.lanes - 1} {
			full, i := r.full[k.first+item], rng.IntN(len(k.rows))
			value := func() float64 { return o.after(k.rows[i], item, p.arrays[0], 0, 0) }
			agrees(full.residuals[i], value, "the residual")
			if bare, ok := r.bare[k.first+item]; ok {
				agrees(bare.residuals[i], value, "the residual alone")
			}
			for _, a := range p.arrays {
				for at := 0; a.isParam && at < a.size*m.sets[a.set.id].lanes; at++ {
					column, isThere := full.jacobian[m.arrays[a.number].column(at/a.size)+at%a.size]
					if !isThere && rng.IntN(len(a.values)) > 3 {
						continue
					} else if !isThere {
						column = make([]float32, len(k.rows))
					}
					const h = 1e-6
					agrees(column[i], func() float64 {
						return (o.after(k.rows[i], item, a, at, h) - o.after(k.rows[i], item, a, at, -h)) / (2 * h)
					}, "the slope by entry %d of %s", at, a.name)
				}
			}
		}
	}
}

type dice struct{ *rand.Rand }

func (d dice) numbers(n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = 2*d.Float32() - 1
	}
	return x
}

func (d dice) targets(n, first, count int) []int {
	x := make([]int, n)
	for i := range x {
		x[i] = first + d.IntN(count)
	}
	return x
}

// grow adds random operations on the pool to it. Each keeps its argument in its domain.
func (d dice) grow(pool Vec, count int) Vec {
	pick := func() Value { return pool[len(pool)-1-d.IntN(1+d.IntN(len(pool)))] }
	for range count {
		a, b, c := pick(), pick(), pick()
		positive, bounded := b.Square().Plus(0.5), a.Sin().Times(0.9)
		choices := Vec{
			a.Add(b), a.Sub(b), a.Mul(b), a.Mul(b).Add(c), c.Sub(a.Mul(b)), a.Mul(b).Sub(c.Mul(pick())), a.Neg(), a.Neg().Sub(b),
			a.Times(-1.5), a.Plus(0.25), a.Times(2).Sub(b.Times(3)).Plus(1), a.Mul(b).Times(-2).Plus(1), a.Div(positive),
			positive.Sqrt(), positive.Log(), positive.Pow(bounded), positive.Pow(Const(-2)), bounded.Pow(Const(3)), bounded.Exp(),
			a.Sin(), a.Cos(), bounded.Tan(), bounded.Asin(), bounded.Acos(), a.Atan(), a.Atan2(positive.Neg().Plus(1)), a.Tanh(),
			apply(derive.Erf, a), a.Plus(0.1).Abs(), a.Min(b.Plus(0.01)), a.Max(b.Plus(0.01)), a.Times(5).WrapAngle(),
			SelectLess(a, b.Plus(0.01), c, pick()), Vec{a, b, Const(0.1)}.Norm(),
			RotationFromVector(Vec{a, b, c}).Apply(Vec{pick(), Const(1), pick()})[d.IntN(3)],
		}
		pool = append(pool, choices[d.IntN(len(choices))])
	}
	return pool
}

func (d dice) some(pool Vec, count int) Vec {
	return makeVec(count, func(int) Value { return pool[len(pool)-1-d.IntN(min(len(pool), 12))] })
}

// residual adds a kind of block, in which each of the parameters has a part.
func (d dice) residual(s *Set, pool, params Vec) {
	rows := d.some(pool, 1+d.IntN(3))
	rows[0] = rows[0].Add(params.Dot(makeVec(len(params), func(k int) Value { return Const(0.37 + float32(k)/100) })))
	s.Residual(rows...)
}

func (d dice) problem() (*Problem, *Set) {
	p := NewProblem()
	params := p.ParamVec("shared", 2, d.numbers(2))
	params = append(params, p.ParamRotation("attitude", 3, d.numbers(3)).Vector()...)
	shared := d.grow(append(p.DataVec("constants", 2, d.numbers(2)), params...), 4)
	if d.IntN(3) == 0 {
		d.residual(p.Set, shared, nil)
	}
	n := 1 + d.IntN([]int{9, 70, 600}[d.IntN(3)])
	points := p.NewSet("points", n)
	pool := slices.Concat(d.some(shared, 3), points.DataVec("xy", 2, d.numbers(2*n)), Vec{points.Data("z", d.numbers(n))})
	if size := d.IntN(3); size > 0 {
		latent := points.ParamVec("latent", size, d.numbers(size*n))
		pool, params = append(pool, latent...), append(params, latent...)
	}
	if d.IntN(2) == 0 {
		pool = append(pool, Choose([]Vec{d.some(shared, 2), {Const(0), Const(2)}, d.some(shared, 2)}, points.Index("choice", d.targets(n, 0, 3)))...)
	}
	if d.IntN(2) == 0 {
		cameras, rigs := p.NewSet("cameras", 9), p.NewSet("rigs", 70)
		pose, gain := cameras.ParamPose("pose", 3, d.numbers(54)), cameras.Param("gain", d.numbers(9))
		own := slices.Concat(pose.Translation, pose.Rotation.Vector(), Vec{gain})
		onCameras := d.grow(slices.Concat(d.some(shared, 2), own, pose.Apply(cameras.DataVec("mark", 3, d.numbers(27)))), 5)
		d.residual(cameras, onCameras, own)
		onRigs := d.grow(append(d.some(onCameras, 3).At(rigs.Index("camera", d.targets(70, 6, 3))), rigs.Data("lever", d.numbers(70))), 4)
		left, right := points.Index("left", d.targets(n, 0, 3)), points.Index("right", d.targets(n, 3, 3))
		pool = slices.Concat(pool, pose.At(left).Between(pose.At(right)).Translation, d.some(onCameras, 2).At(left),
			d.some(onRigs, 2).At(points.Index("rig", d.targets(n, 0, 70))))
	}
	pool = d.grow(pool, 3+d.IntN(20))
	if d.residual(points, pool, params); d.IntN(4) == 0 {
		d.residual(points, pool, nil)
	}
	return p, points
}

func TestRandomFormulasAgreeWithFloat64(t *testing.T) {
	testkit.Check(t, 150, func(t *rapid.T, rng *rand.Rand) {
		p, points := dice{rng}.problem()
		m, err := p.Compile(lm.Options{})
		require.NoError(t, err)
		requireFloat64(t, p, m, rng)

		for _, a := range p.arrays {
			copy(a.values, dice{rng}.numbers(len(a.values)))
		}
		require.NoError(t, m.Resize(points.name, 1+rng.IntN(points.count)))
		requireFloat64(t, p, m, rng)
	})
}

func TestUpdateTurnsAboutTheFixedAxes(t *testing.T) {
	const count = 100
	d := dice{rand.New(rand.NewPCG(1, 2))}
	p, x, step, dst := NewProblem(), d.numbers(3*count), d.numbers(3*count), make([]float32, 3*count)
	s := p.NewSet("all", count)
	s.Residual(s.ParamRotation("r", 3, x).Vector()...)
	m, err := p.Compile(lm.Options{})
	require.NoError(t, err)
	clear(x[:3])
	clear(step[3:6])
	for k := 6; k < 30; k++ {
		step[k] *= 1e-3
	}
	m.update(dst, x, step)
	require.Equal(t, x[3:6], dst[3:6])
	for k := 0; k < len(x); k += 3 {
		want := turned([]float64{float64(x[k]), float64(x[k+1]), float64(x[k+2])}, [3]float64{float64(step[k]), float64(step[k+1]), float64(step[k+2])})
		require.InDeltaSlice(t, want, dst[k:k+3], 1e-6)
	}
}

func TestDerivativesAtAwkwardPoints(t *testing.T) {
	for _, c := range []struct {
		text            string
		a, x            float32
		residual, slope float64
	}{
		{"x^a", 0, 0, 1, 0}, {"x^a", 1.5, 0, 0, 0}, {"x^a", 0.5, 0, 0, 0}, {"(x/a)^0.5", 2, 0, 0, 0}, {"a^x", 0, 2, 0, 0}, {"a^x", 0, 1, 0, 1}, {"a^x", 0, 0, 1, 0},
		{"a^3", -2, 0, -8, 12}, {"sqrt(a*x)", 3, 0, 0, 0}, {"hypot(a, x)", 0, 0, 0, 0}, {"atan2(a, x)", 0, 0, 0, 0}, {"abs(a)", 0, 0, 0, 1},
		{"1/(1+exp(a*x)) + a", 2, 100, 2, 1}, {"1/(1+(a/x)^2) + a", 2, 0, 2, 1}, {"exp(-a/x) + a", 2, 0, 2, 1}, {"tanh(exp(a*x))", 2, 100, 1, 0},
		{"select(x > 0, a*log(x), 2*a)", 3, -1, 6, 2}, {"select(x > 0, sqrt(a*x), 2*a)", 3, -1, 6, 2}, {"tanh(a)*1e6", 1e-6, 0, 1, 1e6},
		{"wrap(a)", 1000, 0, math.Remainder(1000, 2*math.Pi), 1}, {"(x - 1e7) + a", 0.25, 1e7, 0.25, 1},
	} {
		// The same formula runs as planes on a set, and as single numbers on the problem.
		for _, isShared := range []bool{false, true} {
			p := NewProblem()
			s := p.Set
			if !isShared {
				s = p.NewSet("one", 1)
			}
			s.Param("a", []float32{c.a})
			s.Data("x", []float32{c.x})
			s.Residual(s.Formula(c.text)...)
			m, err := p.Compile(lm.Options{})
			require.NoError(t, err)
			got := record(t, m).full[0]
			require.InDelta(t, c.residual, got.residuals[0], 1e-6*max(1, math.Abs(c.residual)), c.text)
			require.InDelta(t, c.slope, got.jacobian[0][0], 1e-6*max(1, c.slope), c.text)
		}
	}
}

func TestRotationsAtZeroAndNearAHalfTurn(t *testing.T) {
	for _, angle := range []float32{0, 1e-20, 1e-4, 0.099, 0.101, 3.1, 4} {
		p, v := NewProblem(), []float32{0.6 * angle, 0, -0.8 * angle}
		s := p.NewSet("one", 1)
		free, stepped := RotationFromVector(s.ParamVec("v", 3, v)), s.ParamRotation("r", 3, slices.Clone(v))
		for _, row := range slices.Concat(free.Vector(), stepped.Vector(), free.Apply(unit(1)), stepped.Apply(unit(1))) {
			s.Residual(row)
		}
		m, err := p.Compile(lm.Options{})
		require.NoError(t, err)
		requireFloat64(t, p, m, rand.New(rand.NewPCG(1, 1)))
		require.InDelta(t, 0.6*math.Remainder(float64(angle), 2*math.Pi), record(t, m).full[0].residuals[0], 1e-6)
	}
}
