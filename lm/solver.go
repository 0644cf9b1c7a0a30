package lm

import (
	"errors"
	"fmt"

	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/internal/solver/plan"
	"github.com/fit32/fit32/internal/solver/step"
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
	best        []float32 // under Graduate, the point with the least final cost
	// For each block, twice its cost at x and at the trial point:
	costs, trialCosts []float32

	warmLambda float32
	watch      watch
	sharing    sharing
	vectors    vectors
}

// WorkspaceSize returns the bytes that New would take, without taking them.
func WorkspaceSize(shape structure.Shape, options Options) (int, error) {
	s, err := newSolver(shape, options)
	if err != nil {
		return 0, explain(err)
	}
	size, err := arena.Size(s.carve, arena.Limit(options.MaxBytes))
	return size, explain(err)
}

// New returns a solver for a Jacobian of the given shape, with a row for each
// residual and a column for each parameter. It takes all the memory that it will need.
//
// If planning took over 1 MiB, New forces a garbage collection before it takes the
// workspace, so that the two are never both in memory. Call it outside a real-time loop.
func New(shape structure.Shape, options Options) (*Solver, error) {
	s, err := newSolver(shape, options)
	if err == nil {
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

func newSolver(shape structure.Shape, options Options) (*Solver, error) {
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
	s := &Solver{options: options}
	s.source = source{options: &s.options, watch: &s.watch, workers: make([]worker, engineOptions.Workers)}
	s.vectors = vectors{Solver: s, sums: make([]sums, engineOptions.Workers)}
	s.engine, err = step.New(layout, engineOptions)
	return s, err
}

func (s *Solver) carve(a *arena.Arena) {
	s.engine.Carve(a)
	blocks, _, cols := s.engine.Size()
	s.step, s.trial = arena.Take[float32](a, cols), arena.Take[float32](a, cols)
	s.source.scale = arena.Take[float32](a, cols)
	s.source.clipped = arena.Take[uint32](a, cols/32+1)
	s.costs, s.trialCosts = arena.Take[float32](a, blocks), arena.Take[float32](a, blocks)
	if s.options.Update != nil {
		s.spare = arena.Take[float32](a, cols)
	}
	s.watch.carve(a, s.engine)
	if s.options.Graduate > 0 {
		s.best, s.source.finalCosts = arena.Take[float32](a, cols), arena.Take[float32](a, blocks)
	}
	for w := range s.source.workers {
		s.source.workers[w].carve(a, s.engine.Outer(), s.options.FiniteDifferences)
	}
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
	s.watch.resize(cols)
}

// Configure replaces the options, without allocating. Memory and MaxBytes are
// ignored. Method, Workers and FiniteDifferences must stay as they were given to
// New, and Graduate needs to have been set there, as these shape the workspace.
func (s *Solver) Configure(options Options) error {
	if err := options.check(cap(s.step)); err != nil {
		return explain(err)
	}
	old := &s.options
	if options.Method != old.Method || max(options.Workers, 1) != len(s.source.workers) ||
		options.FiniteDifferences != old.FiniteDifferences || options.Graduate > 0 && len(s.best) < cap(s.step) {
		return errors.New("lm: a change of Method, Workers, FiniteDifferences or Graduate needs a new Solver")
	}
	s.options = options
	return nil
}

// Runaways appends to dst the indices in x of the parameters that ran off, if
// the last solve ended with RanOff, and returns the result.
func (s *Solver) Runaways(dst []int) []int {
	for k := range s.watch.norms {
		if s.watch.ranOff&(1<<k) != 0 {
			dst = append(dst, s.watch.first+k)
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
	s.source.begin(model)
	s.engine.Pool().SetBusy(true)
	s.engine.WantGradient = len(s.options.Lower)+len(s.options.Upper) > 0
	return isFinite(s.vectors.do(startAt, x).largest)
}

func (s *Solver) end() {
	s.engine.Pool().SetBusy(false)
	s.source.end()
	s.vectors.x = nil
}
