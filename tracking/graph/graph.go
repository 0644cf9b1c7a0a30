// Package graph optimises pose graphs, in the plane and in space, with point landmarks and priors.
//
// An edge from pose a to pose b with the measurement z has the error
//
//	Ra'(pb + Rb Lever - pa) - pz   in position,
//	θb - θa - θz                   in angle, wrapped to ±π; or in space, twice the vector part of the quaternion z⁻¹a⁻¹b.
//
// Its residual is its Weight times that, and the cost is half the sum of the squared residuals.
// It is a model on the public API of lm and structure, with a structure.Graph for its shape.
package graph

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// Options configures an [Optimizer]. The zero value is plain least squares.
type Options struct {
	// Solver chooses the loss, the limits and the callback. Block k is edge k, and a loss's scale
	// is in standard deviations. A zero Tolerance means DefaultTolerance, and a zero Damping 1e-16.
	// During OnIteration, the problem holds the best poses so far.
	// Lower, Upper, Fixed, Sigma, SameUnit, Update, Rematch and FiniteDifferences must be left unset.
	Solver lm.Options
	// EstimateNoise has Covariances take the edges' weights as right only up to a common factor, which it
	// estimates from the cost. Otherwise they are taken as they are. It overrides the solver's AbsoluteSigma.
	EstimateNoise bool
	// Start is where a solve starts.
	Start Start
}

// A Start is a way to choose the poses that a solve starts from. Moving to other poses than the given ones counts as an iteration.
type Start int

const (
	// StartAuto takes the better of StartGiven and StartLinear. If the given poses roughly fit every
	// edge, it keeps their rotations, and spends next to no extra time. If it cannot tell which is better, as under a loss, it solves from both.
	StartAuto Start = iota
	// StartGiven is the problem's poses. If the free ones are all the same, as when they were
	// never set, it is where the odometry puts them.
	StartGiven
	// StartLinear is the solution of two linear problems, for the rotations and then for the
	// positions, which does not depend on the given poses. It takes about as long as two iterations.
	StartLinear
)

// DefaultTolerance ends a solve when a step lowers the cost by less than this fraction. The
// cost of n residuals is itself uncertain by a fraction √(2/n), so further digits say little.
const DefaultTolerance = 1e-5

// Bending a chain of n poses is n⁴ times weaker than moving one of them, and the usual damping would hide it.
const defaultDamping = 1e-16

const defaultIterations = 500

// An Optimizer solves problems that have one pattern of edges. It allocates only when it is
// made, and serves one goroutine at a time.
type Optimizer struct {
	*scene
	solver  *lm.Solver
	options lm.Options // as the user gave them, with the defaults filled in
	start   Start
	blocks  structure.Blocks
	pieces  []piece
	starter *starter

	// What the solver is given in place of the user's:
	isFixed     []bool
	losses      []lm.LossRange
	update      func(dst, x, step []float32)
	onIteration func(lm.Result) bool

	search       search
	spare        []placement // a linear start that waits for its turn
	firstSquares []float32   // of each edge's residual, after the first descent
}

// NewOptimizer plans for problems with the same edges between the same poses as this one, and
// the same poses fixed. It keeps no part of the problem. A graph in pieces gives an [UnanchoredError].
func NewOptimizer(problem Problem, options Options) (*Optimizer, error) {
	s := options.Solver
	if len(s.Lower)+len(s.Upper)+len(s.Fixed)+len(s.Sigma)+len(s.SameUnit) > 0 || s.Update != nil || s.Rematch != nil || s.FiniteDifferences {
		return nil, errors.New("graph: the solver's Lower, Upper, Fixed, Sigma, SameUnit, Update, Rematch and FiniteDifferences must be left unset")
	}
	if options.Start < StartAuto || options.Start > StartLinear {
		return nil, fmt.Errorf("graph: there is no Start %d", options.Start)
	}
	if err := problem.check(); err != nil {
		return nil, err
	}
	s.Tolerance, s.Damping = cmp.Or(s.Tolerance, DefaultTolerance), cmp.Or(s.Damping, defaultDamping)
	s.MaxIterations, s.AbsoluteSigma = cmp.Or(s.MaxIterations, defaultIterations), !options.EstimateNoise
	// A graph has starts and checks of its own, which cost less than the solver's.
	s.SkipRestarts, s.SkipDiagnosis = true, true
	o := &Optimizer{scene: newScene(&problem), options: s, start: options.Start}
	var err error
	if o.pieces, err = o.findPieces(); err != nil {
		return nil, err
	}
	o.blocks, o.isFixed, o.spare = o.layout.blocks(), make([]bool, len(o.params)), make([]placement, len(o.poses))
	o.firstSquares = make([]float32, len(o.links))
	o.losses = make([]lm.LossRange, 0, max(len(o.kinds), 1)*len(s.Losses))
	updater := newUpdater(newTree(&o.layout))
	if o.update = updater.update; s.OnIteration != nil {
		o.onIteration = o.report
	}
	if o.solver, err = lm.New(o.shape(o.blocks), o.descentOptions()); err != nil {
		return nil, fmt.Errorf("graph: %d poses, %d edges: %w", len(problem.Poses), len(problem.Edges), err)
	}
	o.workers = make([]workerPlanes, max(s.Workers, 1))
	o.starter = newStarter(o.scene, updater.tree, o.solver, &o.options, o.isFixed)
	return o, nil
}

// descentOptions returns the user's options as the solver needs them.
func (o *Optimizer) descentOptions() lm.Options {
	options := o.options
	options.Fixed, options.Update, options.OnIteration = o.isFixed, o.update, o.onIteration
	options.Losses = o.appendLosses(o.losses[:0], options.Losses)
	return options
}

// maskHeld sets mask, which has an entry for each parameter, for those of the held poses.
func (y *layout) maskHeld(mask []bool) {
	for k := range y.world {
		for j := y.starts[k]; j < y.starts[k+1]; j++ {
			mask[j] = y.isHeld[k]
		}
	}
}
