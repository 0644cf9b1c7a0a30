package graph

import "github.com/fit32/fit32/internal/rotation"

// A tie asks that a place, relative to a root, be moved by shift.
type tie struct {
	place, shift vector
	information  float32
}

// chainPoses places the poses of the branches from first to end, each from the one that it hangs from, with the
// relative rotations of s.relaxed. What hangs from a root is then moved as a whole, to fit its position fixes and landmarks.
func (s *starter) chainPoses(first, end int) {
	branches, root := s.tree.branches[:end], none
	for k, b := range branches {
		if b.link == none {
			root = k
		}
		if k < first {
			continue
		}
		if s.place(b); root != none && (k+1 == end || branches[k+1].link == none) {
			s.align(root, k+1)
		}
	}
	for _, b := range branches {
		s.poses[b.far].turn = s.turn(s.turns[b.far].Vector())
	}
	s.rebase()
}

func (s *starter) place(b branch) {
	if b.link == none {
		return
	}
	if !s.isPoint(b.far) {
		s.turns[b.far] = s.turns[b.near].Times(s.relaxed[b.near].Inverse()).Times(s.relaxed[b.far]).Unit()
	}
	if l := &s.links[b.link]; l.fixesPosition {
		reach := l.position.turned(s.turns[l.from]).minus(l.lever.turned(s.turns[l.to]))
		s.poses[b.far] = s.poses[b.near].moved(reach.times(s.tree.sign(b)))
	}
}

// appendTies adds the links that lead from a pose to those placed before its root.
func (s *starter) appendTies(ties []tie, pose int32, root int) []tie {
	t := s.tree
	for half := t.firstHalf[pose]; half != none; half = t.nextHalf[half] {
		l := &s.links[half/2]
		if _, other := t.ends(half); int(t.rank[other]) >= root || !(l.positionInformation > 0) {
			continue
		}
		place, shift := s.poses[pose].from(&s.poses[t.branches[root].far]), s.miss(l)
		if l.to == pose {
			place, shift = place.plus(l.lever.turned(s.turns[l.to])), shift.times(-1)
		} else {
			place = place.plus(l.position.turned(s.turns[l.from]))
		}
		ties = append(ties, tie{place, shift, l.positionInformation})
	}
	return ties
}

// align moves the branches from a root to end rigidly, to fit their ties by least squares.
func (s *starter) align(root, end int) {
	stretch := s.tree.branches[root:end]
	s.ties = s.ties[:0]
	for _, b := range stretch {
		s.ties = s.appendTies(s.ties, b.far, root)
	}
	if len(s.ties) == 0 {
		return
	}
	var mean tie
	for _, t := range s.ties {
		mean.information += t.information
		share := t.information / mean.information
		mean.place, mean.shift = mean.place.plus(t.place.minus(mean.place).times(share)), mean.shift.plus(t.shift.minus(mean.shift).times(share))
	}
	var moments [3]vector
	for _, t := range s.ties {
		arm := t.place.minus(mean.place)
		target := arm.plus(t.shift.minus(mean.shift)).times(t.information)
		moments = [3]vector{moments[0].plus(arm.times(target.x)), moments[1].plus(arm.times(target.y)), moments[2].plus(arm.times(target.z))}
	}
	turn, origin := procrustes(moments, s.isPlanar()), s.poses[stretch[0].far]
	for _, b := range stretch {
		p := &s.poses[b.far]
		if *p = p.moved(p.from(&origin).minus(mean.place).swing(turn)).moved(mean.shift); !s.isPoint(b.far) {
			s.turns[b.far] = turn.Times(s.turns[b.far])
		}
	}
}

// procrustes returns the rotation R with the greatest trace of R'M, for the rows of M. Among equals it takes the smallest.
// As a quaternion, that is the top eigenvector of a matrix N (Horn, JOSA A 1987), which squaring brings out.
func procrustes(m [3]vector, isPlanar bool) rotation.Quaternion {
	// After this many, only eigenvalues that float32 can barely tell from the top one are left.
	const squarings = 20
	x, y, z := m[0], m[1], m[2]
	size := sqrt(3 * (x.dot(x) + y.dot(y) + z.dot(z))) // no eigenvalue is below -size
	if !(size > 0 && size < infinity) {
		return noTurn
	}
	n := [4]rotation.Quaternion{
		{W: size + x.x + y.y + z.z, X: z.y - y.z, Y: x.z - z.x, Z: y.x - x.y},
		{W: z.y - y.z, X: size + x.x - y.y - z.z, Y: x.y + y.x, Z: x.z + z.x},
		{W: x.z - z.x, X: x.y + y.x, Y: size - x.x + y.y - z.z, Z: y.z + z.y},
		{W: y.x - x.y, X: x.z + z.x, Y: y.z + z.y, Z: size - x.x - y.y + z.z},
	}
	if isPlanar {
		n[1], n[2] = rotation.Quaternion{}, rotation.Quaternion{}
	}
	for range squarings {
		old, trace := n, n[0].W+n[1].X+n[2].Y+n[3].Z
		scale := 1 / trace / trace
		for i, row := range old {
			n[i] = rotation.Quaternion{W: scale * row.Dot(old[0]), X: scale * row.Dot(old[1]), Y: scale * row.Dot(old[2]), Z: scale * row.Dot(old[3])}
		}
	}
	// Row i is now the nearest answer to unit quaternion i, times their product. That of no turn serves unless it is about zero.
	const leastRatio = 1e-4
	best := n[0]
	for _, row := range n[1:] {
		if best.Dot(best) < leastRatio*row.Dot(row) {
			best = row
		}
	}
	return best.Unit()
}
