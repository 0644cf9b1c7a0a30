package graph

import (
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/rotation"
	"github.com/fit32/fit32/lm"
)

// Under a loss, each linear problem is solved this many times. A round cuts a false closure's weight by a large factor, once it stands out at all.
const robustRounds = 4

// solveLinear moves the poses to the linear start: rotations first, and then positions.
func (s *starter) solveLinear() {
	s.loadTurns()
	f32.Fill(s.sigmas, 1)
	s.relaxRotations()
	s.solveInStages()
	for round := 1; round < robustRounds && s.isRobust(); round++ {
		s.findSquares()
		for k := range s.links {
			s.distrust(k, s.squares[s.links[k].edge])
		}
		s.stepPositions(len(s.tree.branches))
		s.takeStep()
	}
}

// solvePositions is the second half alone, for rotations that are about right. It takes as long as an ordinary step,
// but its derivatives are free of the drift. In a mesh of loops it ends far lower, and along a chain the next step catches up.
func (s *starter) solvePositions() {
	f32.Fill(s.sigmas, 1)
	s.stepPositions(len(s.tree.branches))
	s.settle()
}

// distrust weighs a closure as Cauchy's loss would. The tree keeps its weight, or a false closure would break the odometry.
func (s *starter) distrust(link int, square float32) {
	if scale := s.lossScale(); !s.tree.isBranch(link) {
		s.sigmas[link] = sqrt(1 + square/(scale*scale))
	}
}

// solveInStages finds the positions. The rotations have not heard of landmarks and position fixes, so they may have
// drifted further than a linear step can turn them back. Then it takes in the poses a stretch at a time.
func (s *starter) solveInStages() {
	// A step that turns a pose by 0.5 radians is an eighth of the edge's length from linear.
	const mostTurn, mostStages = 0.5, 64
	all := len(s.tree.branches)
	shortest := all
	if slices.ContainsFunc(s.links, func(l link) bool { return l.turnWeight == 0 && l.positionInformation > 0 }) {
		shortest = all/mostStages + 1
	}
	for placed, length := 0, all; placed < all; {
		end := min(placed+length, all)
		s.chainPoses(placed, end)
		s.stepPositions(end)
		if s.largestTurn > mostTurn*mostTurn && end-placed > shortest {
			length = max((end-placed)/2, shortest)
			continue
		}
		if s.takeStep(); s.largestTurn < mostTurn*mostTurn/4 {
			length *= 2
		}
		placed = end
	}
}

// stepPositions sets the parameters to the solution of
//
//	pb - pa = (I + δa×) Ra z
//
// for the positions and for small corrections δ of the rotations (Carlone, Aragues, Castellanos, Bona, IJRR 2014),
// over the links between the branches before end. That is the solver's own step, with Ra z in place of the baseline.
func (s *starter) stepPositions(end int) {
	for k := range s.links {
		l := &s.links[k]
		if l.slack, s.stageSigmas[k] = s.miss(l), s.sigmas[k]; int(max(s.tree.rank[l.from], s.tree.rank[l.to])) >= end {
			s.stageSigmas[k] = infinity
		}
	}
	s.largestTurn = 0
	s.step(solverModel{s.scene}, s.params, lm.Options{Fixed: s.isFixed, Update: s.add, Sigma: s.stageSigmas})
	for k := range s.links {
		s.links[k].slack = vector{}
	}
}

func (s *starter) takeStep() {
	s.settle()
	s.loadTurns()
}

// addStep is the lm.Options.Update of stepPositions. Its moves are not the result of its turns, so they follow no arcs.
func (s *starter) addStep(dst, x, step []float32) {
	for k := range s.world {
		move, spin := s.split(own(&s.layout, step, k))
		s.apply(own(&s.layout, dst, k), own(&s.layout, x, k), motion{move, rotation.FromVector(spin.array())}, spin)
		s.largestTurn = max(s.largestTurn, spin.dot(spin))
	}
}

// step takes one Gauss-Newton step. If that fails, x stays as it is.
func (s *starter) step(model lm.Model, x []float32, options lm.Options) {
	options.Method, options.Workers, options.Damping = s.options.Method, s.options.Workers, defaultDamping
	options.SkipRestarts, options.SkipDiagnosis = true, true
	options.OnIteration = func(r lm.Result) bool { return r.Iterations == 0 }
	if s.solver.Configure(options) == nil {
		s.solver.Solve(model, x)
	}
}
