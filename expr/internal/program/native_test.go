package program

import (
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/pprof"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/asm"
	"github.com/fit32/fit32/internal/robust"
	"github.com/fit32/fit32/internal/testkit"
)

func needMachineCode(t *testing.T) {
	if !asm.CanMap || f32.Path() == "go" {
		t.Skip("there is no machine code here")
	}
}

// A bounded is a node with bounds on its size and on its rounding, in units of 1e-7. Two ways
// of computing it differ by no more, so that a test needs no allowance for chaos.
type bounded struct {
	graph.Ref
	size, rounding float32
}

const mostSize, mostRounding = 16, 2000

// A scene is a random Spec with its data. Set 1 has the job, and gathers from set 2.
type scene struct {
	*rand.Rand
	Spec
	sources [][]float32
	indices [][]int
	// isWild puts infinities and NaNs in the data, and keeps Min and Max out of the graph.
	isWild bool
	guard  func(n int) []float32
}

func (s *scene) inputs(set graph.Set, size int, varies bool) (pool []bounded) {
	values := s.guard(size * s.Capacities[set])
	for i := range values {
		if values[i] = 2*s.Float32() - 1; s.isWild && set != graph.Shared && s.IntN(40) == 0 {
			values[i] = float32([]float64{0, math.Inf(1), math.Inf(-1), math.NaN()}[s.IntN(4)])
		}
	}
	for k := range size {
		pool = append(pool, bounded{s.Graph.Input(len(s.Inputs), set, varies), 1, 0})
		s.Inputs = append(s.Inputs, Input{Source: len(s.sources), Offset: k, Stride: size})
	}
	s.sources = append(s.sources, values)
	return pool
}

func (s *scene) grow(pool []bounded, count int) []bounded {
	g, exact := s.Graph, len(pool)
	pick := func() bounded {
		b := pool[len(pool)-1-s.IntN(1+s.IntN(len(pool)))]
		if s.IntN(3) == 0 {
			b.Ref = b.Negated()
		}
		return b
	}
	// Whatever jumps must jump at the same place both ways.
	pickExact := func() graph.Ref {
		for {
			if b := pool[s.IntN(exact)]; b.rounding == 0 {
				return b.Ref
			}
		}
	}
	for end := len(pool) + count; len(pool) < end; {
		a, b := pick(), pick()
		sum := bounded{0, a.size + b.size, a.rounding + b.rounding + a.size + b.size}
		product := bounded{0, a.size * b.size, a.rounding*b.size + b.rounding*a.size + a.size*b.size}
		smooth := bounded{0, 3, 3*a.rounding + 8}
		positive := func() graph.Ref { return g.Plus(1, g.Abs(a.Ref)) }
		next := sum
		switch s.IntN(24) {
		default:
			next.Ref = g.Add(a.Ref, b.Ref)
		case 0, 1, 2, 3, 4, 5:
			next, next.Ref = product, g.Mul(a.Ref, b.Ref)
		case 6:
			next, next.Ref = product, g.Chain(a.Ref, b.Ref)
		case 7:
			next, next.Ref = bounded{0, b.size, b.rounding + b.size*(a.rounding+2)}, g.Div(b.Ref, positive().Negated())
		case 8:
			next, next.Ref = smooth, g.Call(graph.Sin+graph.Op(s.IntN(2)), a.Ref)
		case 9:
			next, next.Ref = smooth, g.Call(graph.Exp, g.Abs(a.Ref).Negated())
		case 10:
			next, next.Ref = smooth, g.Call([]graph.Op{graph.Log, graph.Sqrt}[s.IntN(2)], positive())
		case 11:
			next, next.Ref = bounded{0, 2, sum.rounding + 8}, g.Call(graph.Atan2, b.Ref, positive())
		case 12:
			next.Ref = g.Select(pickExact(), pickExact(), a.Ref, b.Ref)
		case 13:
			next.Ref = g.Where(pickExact(), pickExact(), a.Ref)
		case 14:
			next, next.Ref = smooth, g.Call(graph.Floor, g.Times(2, pickExact()))
		case 15:
			next.Ref = g.Times([]float32{0.5, -1, s.Float32()}[s.IntN(3)], a.Ref)
		case 16:
			if next.Ref = a.Ref; !s.isWild {
				next.Ref = g.Call(graph.Min+graph.Op(s.IntN(2)), a.Ref, b.Ref)
			}
		}
		if next.size <= mostSize && next.rounding <= mostRounding {
			pool = append(pool, next)
		}
	}
	return pool
}

func (s *scene) some(pool []bounded, count int) (picked []bounded) {
	for range count {
		picked = append(picked, pool[len(pool)-1-s.IntN(1+s.IntN(len(pool)))])
	}
	return picked
}

func (s *scene) index(targets int) int {
	entries := make([]int, s.Capacities[1])
	for i := range entries {
		entries[i] = s.IntN(targets)
	}
	s.indices, s.IndexSets = append(s.indices, entries), append(s.IndexSets, 1)
	return len(s.indices) - 1
}

func refs(pool []bounded) (all []graph.Ref) {
	for _, b := range pool {
		all = append(all, b.Ref)
	}
	return all
}

// newScene makes about so many operations. guard gives the memory for the sources.
func newScene(seed uint64, operations int, guard func(int) []float32) *scene {
	s := &scene{Rand: rand.New(rand.NewPCG(seed, 1)), guard: guard, isWild: seed%4 == 3}
	s.Spec = Spec{Graph: graph.New(), Workers: 2, Capacities: []int{1, 1 + s.IntN([]int{12, 70, 600}[s.IntN(3)]), 1 + s.IntN(40)}}
	g := s.Graph
	shared := s.grow(append(s.inputs(graph.Shared, 5, true), s.inputs(graph.Shared, 2, false)...), s.IntN(operations))
	others := s.grow(append(s.inputs(2, 1+s.IntN(9), true), s.some(shared, 3)...), s.IntN(operations))
	pool := append(s.inputs(1, 1+s.IntN(3), true), s.inputs(1, 1+s.IntN(6), false)...)
	pool = append(append(pool, s.inputs(1, 1, false)...), s.some(shared, 1+operations/8)...)
	for range s.IntN(4) {
		index := s.index(s.Capacities[2])
		for _, b := range s.some(others, 1+s.IntN(7)) {
			pool = append(pool, bounded{g.Gather(b.Ref, index, 1), b.size, b.rounding})
		}
	}
	if s.IntN(2) == 0 {
		pool = append(pool, bounded{g.Gather(g.List(refs(s.some(shared, 3))), s.index(3), 1), mostSize, mostRounding / 2})
	}
	job := Job{Set: 1, Loss: robust.Kind(s.IntN(5))}
	if s.IntN(3) == 0 {
		job.Valid = g.Where(pool[0].Ref, g.Literal(0.5), graph.One)
	}
	pool = s.grow(pool, 1+s.IntN(operations))
	job.Values, job.Derivatives = refs(s.some(pool, 1+s.IntN(3))), append(refs(s.some(pool, s.IntN(1+operations/4))), graph.Zero, graph.One.Negated())
	s.Jobs, s.Sources = []Job{job}, len(s.sources)
	return s
}

func (s *scene) machine(interpret bool) *Machine {
	s.Interpret = interpret
	m := Compile(s.Spec)
	copy(m.Sources, s.sources)
	for k, entries := range s.indices {
		m.SetIndex(k, entries)
	}
	m.Load()
	m.Prepare()
	return m
}

// run returns all of a job's outputs.
func (s *scene) run(m *Machine, withDerivatives bool, worker, first, count int, memory func(int) []float32) [][]float32 {
	job := s.Jobs[0]
	outputs := len(job.Values)
	if withDerivatives {
		outputs += len(job.Derivatives)
	}
	if job.Valid != graph.Zero {
		outputs++
	}
	planes := make([][]float32, outputs)
	for k := range planes {
		planes[k] = memory(count)
	}
	copy(m.Outputs(worker), planes)
	m.Run(0, withDerivatives, worker, first, count)
	return planes
}

func plain(n int) []float32 { return make([]float32, n) }

// guarded returns a source of slices that each end at an unreadable page. The outputs of a long graph, which are many, need not all.
func guarded(t *testing.T) func(int) []float32 {
	left := 16
	return func(n int) []float32 {
		if left--; left < 0 {
			return plain(n)
		}
		pages := testkit.Guarded[float32](t, n)
		return pages[len(pages)-n:]
	}
}

func agree(want, got float32) bool {
	return want == got || want != want && got != got || math.Abs(float64(want-got)) <= 2*mostRounding*1e-7
}

func requireSame(t *testing.T, want, got [][]float32) {
	for k := range want {
		for lane := range want[k] {
			if !agree(want[k][lane], got[k][lane]) {
				t.Fatalf("output %d is %g in lane %d of %d, and the interpreter has %g", k, got[k][lane], lane, len(want[k]), want[k][lane])
			}
		}
	}
}

func TestRandomGraphsGiveTheInterpretersValues(t *testing.T) {
	needMachineCode(t)
	trials := uint64(240)
	if testing.Short() {
		trials = 48
	}
	for seed := range trials {
		t.Run("", func(t *testing.T) {
			s := newScene(seed, []int{6, 30, 300}[seed%3], guarded(t))
			native, oracle := s.machine(false), s.machine(true)
			require.True(t, native.IsNative())
			require.False(t, oracle.IsNative())
			first := s.IntN(s.Capacities[1])
			for _, span := range [][2]int{{0, s.Capacities[1]}, {first, s.IntN(s.Capacities[1] - first + 1)}} {
				withDerivatives := span[0] == 0 || seed%2 == 0
				requireSame(t, s.run(oracle, withDerivatives, 0, span[0], span[1], plain), s.run(native, withDerivatives, 1, span[0], span[1], guarded(t)))
			}
			count := min(s.Capacities[1]-first, mostLanes)
			requireTile(t, s, native, s.run(oracle, true, 0, first, count, plain), first, count)
		})
	}
}

// lossOf returns ρ(s) and ρ'(s).
func lossOf(kind robust.Kind, s float64) (value, slope float64) {
	switch cut := min(s, 1); {
	case kind == robust.Huber && s > 1:
		return 2*math.Sqrt(s) - 1, 1 / math.Sqrt(s)
	case kind == robust.Cauchy:
		return math.Log1p(s), 1 / (1 + s)
	case kind == robust.Tukey:
		return cut * (1 - cut + cut*cut/3), (1 - cut) * (1 - cut)
	case kind == robust.TruncatedQuadratic:
		return cut - cut*cut/2, 1 - cut
	}
	return s, 1
}

// requireTile checks Fill, without a loss against the interpreter's outputs, and with one against itself.
func requireTile(t *testing.T, s *scene, m *Machine, want [][]float32, first, count int) {
	job := s.Jobs[0]
	rows, planes := len(job.Values), len(job.Values)+len(job.Derivatives)
	stride := []int{count, roundUp(count, 8), roundUp(count, 8)}[s.IntN(3)]
	fill := func(loss *robust.Request) (got [][]float32) {
		tile := Tile{Planes: guarded(t)(planes * stride), Stride: stride, Valid: guarded(t)(count), Loss: loss}
		m.Fill(0, true, 0, first, count, &tile)
		for k := range planes {
			plane := tile.Planes[(k+len(job.Derivatives))%planes*stride:][:stride]
			if f32.MaxAbs(plane[count:]) != 0 {
				t.Fatalf("output %d has %g as padding", k, plane[count:])
			}
			got = append(got, plane)
		}
		return append(got, tile.Valid)
	}
	bare := fill(nil)
	requireSame(t, want, bare)
	loss := robust.Request{Kind: job.Loss, SquaredScale: 0.1 + 4*s.Float32(), Costs: guarded(t)(count)}
	weighted := fill(&loss)
	require.Equal(t, job.Loss != robust.None && stride%8 == 0, loss.Done)
	for lane := 0; loss.Done && lane < count; lane++ {
		var squares float64
		for _, plane := range bare[:rows] {
			squares += float64(plane[lane]) * float64(plane[lane])
		}
		if cost := float64(loss.Costs[lane]); math.IsNaN(squares - squares) {
			require.True(t, math.IsNaN(cost-cost), "a cost of %g hides a residual that is not finite", cost)
			continue
		}
		value, slope := lossOf(job.Loss, squares/float64(loss.SquaredScale))
		require.InDelta(t, value*float64(loss.SquaredScale), loss.Costs[lane], 1e-30+2e-6*value*float64(loss.SquaredScale))
		for k, plane := range bare[:planes] {
			// Near a cut, the weight is the root of a rounding.
			if x, got := float64(plane[lane]), float64(weighted[k][lane]); x-x == 0 && !(math.Abs(x*math.Abs(x)*slope-got*math.Abs(got)) <= 2e-6*x*x+1e-30) {
				t.Fatalf("output %d is %g under loss %d, and %g without, where the slope is %g", k, got, job.Loss, x, slope)
			}
		}
	}
}

func TestLongGraphs(t *testing.T) {
	needMachineCode(t)
	s := newScene(4, 6, plain)
	g, job, x := s.Graph, &s.Jobs[0], s.inputs(1, 1, true)[0].Ref
	// Each of these has a scalar and an output, and is spilled until the sum. Their offsets pass what one instruction can hold.
	job.Loss, job.Derivatives, s.Sources = robust.None, make([]graph.Ref, 4200), len(s.sources)
	for k := range job.Derivatives {
		job.Derivatives[k] = g.Plus(float32(k)/4096, x)
	}
	largest := graph.Zero
	for _, r := range job.Derivatives {
		largest = g.Call(graph.Max, largest, r)
	}
	job.Derivatives = append(job.Derivatives, largest)
	native, count := s.machine(false), min(s.Capacities[1], 20)
	require.True(t, native.IsNative())
	requireSame(t, s.run(s.machine(true), true, 0, 0, count, plain), s.run(native, true, 0, 0, count, plain))

	job.Derivatives = make([]graph.Ref, maxInstructions/2)
	require.False(t, s.machine(false).IsNative())
}

func TestMachineCodeUnderTheProfilerAndTheCollector(t *testing.T) {
	needMachineCode(t)
	if pprof.StartCPUProfile(io.Discard) == nil {
		defer pprof.StopCPUProfile()
	}
	s := newScene(2, 300, plain)
	count := s.Capacities[1]
	want, m := s.run(s.machine(true), true, 0, 0, count, plain), s.machine(false)
	var workers sync.WaitGroup
	var got [2][][]float32
	end := time.Now().Add(300 * time.Millisecond)
	for worker := range got {
		workers.Go(func() {
			for got[worker] = s.run(m, true, worker, 0, count, plain); time.Now().Before(end); {
				m.Run(0, true, worker, 0, count)
			}
		})
	}
	for time.Now().Before(end) {
		runtime.GC()
		runtime.Stack(make([]byte, 1<<14), true)
	}
	workers.Wait()
	requireSame(t, want, got[0])
	requireSame(t, want, got[1])
}

func TestCodeIsFreedWithItsMachine(t *testing.T) {
	needMachineCode(t)
	s := newScene(1, 6, plain)
	kept := s.machine(false)
	for range 50 {
		s.machine(false)
	}
	require.Eventually(t, func() bool {
		runtime.GC()
		return asm.Mapped() == 1
	}, time.Minute, time.Millisecond)
	requireSame(t, s.run(s.machine(true), true, 0, 0, 1, plain), s.run(kept, true, 0, 0, 1, plain))
}

func TestNoPageIsWritableAndExecutable(t *testing.T) {
	needMachineCode(t)
	m := newScene(1, 6, plain).machine(false)
	mappings, err := os.ReadFile("/proc/self/maps")
	require.NoError(t, err)
	require.Regexp(t, `(?m)r-xp 00000000 00:00 0 *$`, string(mappings))
	require.NotContains(t, string(mappings), " rwx")
	runtime.KeepAlive(m)
}

func TestTheInterpreterStandsInWithoutExecutableMemory(t *testing.T) {
	defer func(old func(*asm.Object) (*asm.Code, error)) { mapCode = old }(mapCode)
	mapCode = func(*asm.Object) (*asm.Code, error) { return nil, errors.New("permission denied") }
	s := newScene(1, 30, plain)
	m := s.machine(false)
	require.False(t, m.IsNative())
	require.Equal(t, s.run(s.machine(true), true, 0, 0, 1, plain), s.run(m, true, 0, 0, 1, plain))
}
