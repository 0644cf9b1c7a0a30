package lm

import (
	"errors"
	"fmt"

	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/internal/solver/plan"
	"github.com/fit32/fit32/internal/solver/step"
	"github.com/fit32/fit32/lm/internal/diagnosis"
	"github.com/fit32/fit32/structure"
)

// A Solver fits models whose Jacobian has one shape. It serves one goroutine at a time.
type Solver struct {
	options Options
	engine  *step.Engine
	source  source

	// For each parameter:
	step, trial []float32
	spare       []float32 // if New was given an Update, a copy of a trial point to step on from
	origin      []float32 // the start of the last parameters, for the diagnosis and restarts
	kept        []float32 // the point that a restart moves; or under Graduate, that with the least final cost
	// forgetsStart says that Memory or MaxBytes left no room for those two.
	forgetsStart bool
	// runaways are those of the last diagnosis, and keptRunaways those of the answer during restarts.
	runaways, keptRunaways set
	// For each block, twice its cost at x and at the trial point:
	costs, trialCosts []float32

	warmLambda float32
	sharing    sharing
	vectors    vectors
	// The state of a solve is here so that it can go behind an interface without an allocation.
	problem   problem
	fit       diagnosis.Fit
	restarter restarter
}

// WorkspaceSize returns the bytes that New would take, without taking them.
func WorkspaceSize(shape structure.Shape, options Options) (int, error) {
	s, err := newSolver(shape, options)
	if err != nil {
		return 0, explain(err)
	}
	size, err := arena.Size(s.carve, arena.Limit(options.MaxBytes))
	if err != nil {
		s.forgetsStart = true
		size, err = arena.Size(s.carve, arena.Limit(options.MaxBytes))
	}
	return size, explain(err)
}

// New returns a solver for a Jacobian of the given shape, with a row for each
// residual and a column for each parameter. It takes all the memory that it will need.
//
// If planning took over 1 MiB, New forces a garbage collection before it takes the
// workspace, so that the two are never both in memory. Call it outside a real-time loop.
func New(shape structure.Shape, options Options) (*Solver, error) {
	s, err := newSolver(shape, options)
	if err == nil && arena.Bind(s.carve, options.Memory, arena.Limit(options.MaxBytes)) != nil {
		s.forgetsStart = true
		err = arena.Bind(s.carve, options.Memory, arena.Limit(options.MaxBytes))
	}
	if err != nil {
		return nil, explain(err)
	}
	s.engine.Start()
	s.Resize(s.engine.Outer().Lead.Count)
	return s, nil
}

func explain(err error) error {
	if err != nil {
		return fmt.Errorf("lm: %w", err)
	}
	return nil
}

func newEngine(shape structure.Shape, options *Options) (*step.Engine, error) {
	if capacity, changes := pattern.Shape(shape).Capacity(); changes {
		return newChangingEngine(capacity, options)
	}
	if err := shape.Err(); err != nil {
		return nil, err
	}
	_, cols := shape.Dims()
	if err := options.check(cols); err != nil {
		return nil, err
	}
	engineOptions := step.Options{TwoStep: options.Method == More, Workers: max(options.Workers, 1), Limit: arena.Limit(options.MaxBytes)}
	switch options.Method {
	case QRCholesky:
		engineOptions.Method = plan.LeafQR
	case Cholesky:
		engineOptions.Method = plan.NoQR
	}
	layout, err := pattern.Shape(shape).Layout(engineOptions.Limit)
	if err != nil {
		return nil, err
	}
	return step.New(layout, engineOptions)
}

func newSolver(shape structure.Shape, options Options) (*Solver, error) {
	engine, err := newEngine(shape, &options)
	if err != nil {
		return nil, err
	}
	s, workers := &Solver{options: options, engine: engine}, max(options.Workers, 1)
	s.source = source{workers: make([]worker, engine.Shares())}
	s.vectors = vectors{sums: make([]sums, workers)}
	return s, nil
}

func (s *Solver) carve(a *arena.Arena) {
	s.engine.Carve(a)
	blocks, _, cols := s.engine.Size()
	s.step, s.trial = arena.Take[float32](a, cols), arena.Take[float32](a, cols)
	s.source.scale = arena.Take[float32](a, cols)
	s.source.marked = arena.Take[uint32](a, cols/32+1)
	s.costs, s.trialCosts = arena.Take[float32](a, blocks), arena.Take[float32](a, blocks)
	if s.options.Update != nil {
		s.spare = arena.Take[float32](a, cols)
	}
	if !s.options.SkipDiagnosis {
		remembered := cols
		if s.forgetsStart {
			remembered = 0
		} else if s.hasLatent() {
			remembered = s.engine.Outer().Cols
		}
		s.origin = arena.Take[float32](a, remembered)
		s.runaways, s.keptRunaways = arena.Take[uint32](a, remembered/32+1), arena.Take[uint32](a, remembered/32+1)
	}
	if s.keepsPoint(&s.options) {
		s.kept = arena.Take[float32](a, cols)
	}
	if s.options.Graduate > 0 {
		s.source.finalCosts = arena.Take[float32](a, blocks)
	}
	for w := range s.source.workers {
		s.source.workers[w].carve(a, s.engine.Outer(), s.options.FiniteDifferences)
	}
}

// hasLatent reports whether the leading blocks have parameters of their own, beside shared ones. Those
// are many, and follow the shared ones, so their start is not worth remembering.
func (s *Solver) hasLatent() bool {
	return s.engine.Outer().Lead.Latent > 0 && s.engine.Outer().Cols > 0
}

// keepsPoint reports whether a solve with these options may need a second point besides the caller's.
func (s *Solver) keepsPoint(o *Options) bool { return o.Graduate > 0 || s.restarts(o) }

func (s *Solver) restarts(o *Options) bool {
	return !o.SkipRestarts && !o.SkipDiagnosis && !s.hasLatent() && !s.forgetsStart
}

// Resize uses only the first count of the shape's leading blocks, as if it had
// been built with that many: later blocks and parameters move up. The leading
// blocks are the rows of a Dense, or the blocks of a BlockDiagonal of up to 1024
// entries each, at the top left of the shape. Only Dense and Zero may stand
// beside them, and only Zero below a BlockDiagonal.
//
// It panics if count is more than the shape has.
func (s *Solver) Resize(count int) {
	if most := s.engine.Outer().Lead.Count; count < 0 || count > most {
		panic(fmt.Sprintf("lm: Resize(%d) of a shape with %d leading blocks", count, most))
	}
	s.engine.Resize(count)
	blocks, _, cols := s.engine.Size()
	s.step, s.trial, s.source.scale = s.step[:cols], s.trial[:cols], s.source.scale[:cols]
	s.costs, s.trialCosts = s.costs[:blocks], s.trialCosts[:blocks]
	s.origin, s.kept = s.origin[:min(cols, cap(s.origin))], s.kept[:min(cols, cap(s.kept))]
}

// Configure replaces the options, without allocating. Memory and MaxBytes are
// ignored. Method, Workers and FiniteDifferences must stay as they were given to
// New, and Graduate, restarts and the diagnosis need to have been allowed there, as these shape the workspace.
func (s *Solver) Configure(options Options) error {
	if err := options.check(cap(s.step)); err != nil {
		return explain(err)
	}
	old := &s.options
	if options.Method != old.Method || max(options.Workers, 1) != max(old.Workers, 1) ||
		options.FiniteDifferences != old.FiniteDifferences || options.Graduate > 0 && len(s.source.finalCosts) < cap(s.costs) ||
		s.keepsPoint(&options) && cap(s.kept) < cap(s.step) || !options.SkipDiagnosis && s.runaways == nil {
		return errors.New("lm: a change of Method, Workers, FiniteDifferences, Graduate, SkipRestarts or SkipDiagnosis needs a new Solver")
	}
	s.options = options
	return nil
}

// Runaways appends to dst the indices in x of the parameters that ran off, if
// the last solve ended with RanOff, and returns the result.
func (s *Solver) Runaways(dst []int) []int {
	for k := 0; s.problem.result.Status == RanOff && k < len(s.origin); k++ {
		if s.runaways.has(k) {
			dst = append(dst, len(s.step)-len(s.origin)+k)
		}
	}
	return dst
}

// begin readies the source for a model, copies x to the trial point, and reports whether it is finite.
func (s *Solver) begin(model Model, x []float32) bool {
	if len(x) != len(s.step) {
		panic(fmt.Sprintf("lm: x has %d parameters, and the shape in use has %d columns", len(x), len(s.step)))
	}
	if _, prepares := model.(preparer); prepares && s.options.FiniteDifferences {
		panic("lm: FiniteDifferences cannot see what Prepare does: compute it in Evaluate")
	}
	s.source.options, s.vectors.Solver = &s.options, s // not in New, as expr moves solvers between solves
	s.source.begin(model)
	s.engine.Pool().SetBusy(true)
	s.engine.WantGradient(len(s.options.Lower)+len(s.options.Upper) > 0)
	return isFinite(s.vectors.do(startAt, x).largest)
}

func (s *Solver) end() {
	s.engine.Pool().SetBusy(false)
	s.source.end()
	s.vectors.x, s.problem.x, s.problem.shown, s.fit.X = nil, nil, nil, nil
}
