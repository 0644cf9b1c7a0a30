// Package graph optimises pose graphs, in the plane and in space.
//
// An edge from pose a to pose b with the measurement z has the error
//
//	Ra'(pb - pa) - pz   in position,
//	θb - θa - θz        in angle, wrapped to ±π; or in space, twice the vector part of the quaternion z⁻¹a⁻¹b.
//
// Its residual is its Weight times that, and the cost is half the sum of the squared residuals.
// It is a model on the public API of lm and structure, with a structure.Graph for its shape.
package graph

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// Options configures an [Optimizer]. The zero value is plain least squares.
type Options struct {
	// Solver chooses the loss, the limits and the callback. Block k is edge k, and a loss's scale
	// is in standard deviations. A zero Tolerance means DefaultTolerance, and a zero Damping 1e-16.
	// Lower, Upper, Fixed, Sigma, Update and FiniteDifferences must be left unset.
	Solver lm.Options
	// EstimateNoise has Covariances take the edges' weights as right only up to a common factor, which it
	// estimates from the cost. Otherwise they are taken as they are. It overrides the solver's AbsoluteSigma.
	EstimateNoise bool
}

// DefaultTolerance ends a solve when a step lowers the cost by less than this fraction. The
// cost of n residuals is itself uncertain by a fraction √(2/n), so further digits say little.
const DefaultTolerance = 1e-5

// Bending a chain of n poses is n⁴ times weaker than moving one of them, and the usual damping would hide it.
const defaultDamping = 1e-16

const defaultIterations = 500

// An Optimizer solves problems that have one pattern of edges. It allocates only when it is
// made, and serves one goroutine at a time.
type Optimizer struct {
	solver  *lm.Solver
	options lm.Options // as the solver has them
	model   model
	blocks  structure.Blocks
	params  []float32

	updater
	isFixed []bool // for each parameter

	onIteration func(lm.Result) bool // the user's
	earlier     lm.Result            // of the rounds so far
}

// NewOptimizer plans for problems with the same edges between the same poses as this one, and
// the same poses fixed. It keeps no part of the problem. A graph in pieces gives an [UnanchoredError].
func NewOptimizer(problem Problem, options Options) (*Optimizer, error) {
	s := &options.Solver
	if len(s.Lower)+len(s.Upper)+len(s.Fixed)+len(s.Sigma) > 0 || s.Update != nil || s.FiniteDifferences {
		return nil, errors.New("graph: the solver's Lower, Upper, Fixed, Sigma, Update and FiniteDifferences must be left unset")
	}
	if err := problem.check(); err != nil {
		return nil, err
	}
	tree, err := problem.spanningTree()
	if err != nil {
		return nil, err
	}
	poses, edges := len(problem.Poses), len(problem.Edges)
	o := &Optimizer{updater: updater{
		poseSize: problem.poseSize(), links: make([]link, edges), tree: tree,
		rates: make([]rate, poses), byArcs: make([]motion, poses), byBranches: make([]motion, poses),
	}}
	ends, lists := make([][2]int, edges), make([][]int, edges)
	for k := range lists {
		e := &problem.Edges[k]
		o.links[k], ends[k], lists[k] = link{from: int32(e.From), to: int32(e.To)}, [2]int{e.From, e.To}, ends[k][:]
	}
	o.blocks = structure.NewBlocks(slices.Repeat([]int{o.poseSize}, poses)...)
	o.params, o.isFixed = make([]float32, o.blocks.Params()), o.blocks.Mask(problem.fixed()...)
	if problem.Planar {
		o.model = newPlanar(poses, o.links)
	} else {
		o.model = newSpatial(poses, o.links)
	}
	s.Fixed, s.Update, s.AbsoluteSigma = o.isFixed, o.update, !options.EstimateNoise
	s.Tolerance, s.Damping = cmp.Or(s.Tolerance, DefaultTolerance), cmp.Or(s.Damping, defaultDamping)
	if o.onIteration = s.OnIteration; s.OnIteration != nil {
		s.OnIteration = o.report
	}
	s.MaxIterations = cmp.Or(s.MaxIterations, defaultIterations)
	o.options = *s
	if o.solver, err = lm.New(structure.Graph(o.blocks, o.poseSize, lists), *s); err != nil {
		return nil, fmt.Errorf("graph: %d poses, %d edges: %w", poses, edges, err)
	}
	return o, nil
}

var errOtherProblem = errors.New("graph: the problem's poses and edges are not those that the Optimizer was made for")

func (o *Optimizer) load(p *Problem) error {
	if p.poseSize() != o.poseSize || len(p.Poses)*o.poseSize != len(o.params) || len(p.Edges) != len(o.links) {
		return errOtherProblem
	}
	for k := range p.Edges {
		e, l := &p.Edges[k], &o.links[k]
		if e.From != int(l.from) || e.To != int(l.to) {
			return errOtherProblem
		}
		if l.baseline = vectorAt(p.Poses[e.To].Position[:]).minus(vectorAt(p.Poses[e.From].Position[:])); p.Planar {
			l.baseline.z = 0
		}
	}
	o.model.load(*p, o.params)
	return nil
}
