package graph

import (
	"github.com/fit32/fit32/internal/rotation"
	"github.com/fit32/fit32/lm"
)

// A starter judges the given poses, and finds others to start from. It borrows the solver for
// its linear problems, which have the graph's own pattern, so they need no planning and no workspace.
type starter struct {
	*scene
	tree    *tree
	solver  *lm.Solver
	options *lm.Options // the user's
	isFixed []bool      // for each parameter, in a descent

	// For each pose, its rotation in scene.poses, and the one that the links' rotations alone give it.
	turns, relaxed []rotation.Quaternion
	relaxation     relaxation
	sigmas         []float32 // for each link, how many times less it is trusted than its weight says
	stageSigmas    []float32 // the same, but infinite for the links that must wait
	add            func(dst, x, step []float32)
	largestTurn    float32 // of the last step, squared
	ties           []tie
}

func newStarter(s *scene, t *tree, solver *lm.Solver, options *lm.Options, isFixed []bool) *starter {
	st := &starter{
		scene: s, tree: t, solver: solver, options: options, isFixed: isFixed,
		sigmas: make([]float32, len(s.links)), stageSigmas: make([]float32, len(s.links)),
		turns: make([]rotation.Quaternion, len(s.poses)), relaxed: make([]rotation.Quaternion, len(s.poses)),
		relaxation: newRelaxation(s), ties: make([]tie, 0, len(s.links)),
	}
	st.add = st.addStep
	return st
}

// begin follows the loading of a problem.
func (s *starter) begin() {
	s.tree.grow()
	s.loadTurns()
}

func (s *starter) loadTurns() {
	for k := range s.poses {
		s.turns[k] = s.poses[k].quaternion()
	}
}

func (s *starter) isRobust() bool { return s.lossScale() > 0 }

// lossScale is the largest among the losses, or zero if there is none.
func (s *starter) lossScale() float32 {
	scale := s.options.Loss.Scale()
	for _, r := range s.options.Losses {
		scale = max(scale, r.Loss.Scale())
	}
	return scale
}

// isUnplaced reports whether the free poses are several and all the same, as they are
// when nobody has set them. From there a solve seldom finds the right minimum.
func (s *starter) isUnplaced() bool {
	branches := s.tree.branches
	for _, b := range branches {
		if s.poses[b.far] != s.poses[branches[0].far] {
			return false
		}
	}
	return len(branches) > 1
}

// isNear reports whether two rotations are within a radian. Three such gaps add up to less than half a turn.
func isNear(a, b rotation.Quaternion) bool {
	const cosOfHalfRadian = 0.87758
	return max(a.Dot(b), -a.Dot(b)) >= cosOfHalfRadian
}

// differ reports whether any pose faces another way in a than in b.
func (s *starter) differ(a, b []placement) bool {
	for k := range a {
		if !isNear(a[k].quaternion(), b[k].quaternion()) {
			return true
		}
	}
	return false
}

// rotationsFit reports whether every rotation is near the odometry's, and near what each link says. Then
// the errors round any loop add up to less than half a turn, and no other start would wind it differently.
func (s *starter) rotationsFit() bool {
	s.chainRotations()
	for k := range s.turns {
		if !isNear(s.turns[k], s.relaxed[k]) {
			return false
		}
	}
	for k := range s.links {
		if l := &s.links[k]; l.turnWeight > 0 && !isNear(s.turns[l.from].Times(l.turn), s.turns[l.to]) {
			return false
		}
	}
	return true
}

// positionsFit reports whether the errors of the links, or of the tree's alone, are under half their lengths, in the mean square.
func (s *starter) positionsFit(treeOnly bool) bool {
	var errors, lengths float32
	for k := range s.links {
		if l := &s.links[k]; l.fixesPosition && (!treeOnly || s.tree.isBranch(k)) {
			miss := s.miss(l)
			// The length of a link from a held pose is a coordinate.
			if errors += miss.dot(miss); !s.isHeld[l.from] {
				lengths += l.position.dot(l.position)
			}
		}
	}
	return errors <= lengths/4
}

// isChained reports whether about a tree's worth of links have no error at all, as when the poses were made by chaining them.
// Their positions then say nothing that the links do not, and the errors of the other links are drift.
func (s *starter) isChained() bool {
	const noError = 1e-3 // of a link's length, which allows for a file's six digits
	exact := 0
	for k := range s.links {
		l := &s.links[k]
		if miss := s.miss(l); miss.dot(miss) < noError*noError*l.position.dot(l.position) {
			exact++
		}
	}
	return 10*exact > 9*len(s.tree.branches) && exact < len(s.links)
}

// miss is the error of a link's position, in the world's frame.
func (s *starter) miss(l *link) vector {
	_, gap := s.span(l)
	move := s.poses[l.to].offset.minus(s.poses[l.from].offset).plus(l.lever.turned(s.turns[l.to]))
	return gap.plus(move).minus(l.position.swing(s.turns[l.from]))
}

// followOdometry moves the poses to where the tree's links put them.
func (s *starter) followOdometry() {
	s.chainRotations()
	s.chainPoses(0, len(s.tree.branches))
}
