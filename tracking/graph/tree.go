package graph

import "slices"

// A tree is links that lead from the held poses to all others. It follows only links that measure
// a rotation, and prefers odometry, those between consecutive poses, as they are seldom false.
// A point hangs from the first pose that sees it. What cannot be reached so has roots of its own.
type tree struct {
	*layout
	// branches has each free pose after the one that it hangs from. rank is its place there, or none if it is held.
	branches []branch
	rank     []int32

	// Half h is link h/2 as seen from its from, or if h is odd, from its to. Each pose has a list of them.
	firstHalf, nextHalf []int32
	order               []int32 // of each pose among those that are not points
	odometry, closures  []int32 // halves that wait
}

// A branch places the pose far from near. That of a root has no link.
type branch struct{ link, near, far int32 }

const none, unplaced = -1, -2

func newTree(y *layout) *tree {
	poses, links := int(y.world)+1, len(y.links)
	t := &tree{
		layout: y, branches: make([]branch, 0, poses), rank: make([]int32, poses), order: make([]int32, poses),
		firstHalf: slices.Repeat([]int32{none}, poses), nextHalf: make([]int32, 2*links),
		odometry: make([]int32, 0, links), closures: make([]int32, 0, links),
	}
	for half := int32(2*links) - 1; half >= 0; half-- {
		near, _ := t.ends(half)
		t.nextHalf[half], t.firstHalf[near] = t.firstHalf[near], half
	}
	for k := range y.world {
		if t.order[k+1] = t.order[k]; !y.isPoint(k) {
			t.order[k+1]++
		}
	}
	t.order[y.world] = unplaced
	return t
}

func (t *tree) ends(half int32) (near, far int32) {
	l := &t.links[half/2]
	if half%2 == 0 {
		return l.from, l.to
	}
	return l.to, l.from
}

// sign is 1 if a branch goes the way of its link, and otherwise -1.
func (t *tree) sign(b branch) float32 {
	if t.links[b.link].to == b.far {
		return 1
	}
	return -1
}

// grow finds the branches for the weights that the links have now.
func (t *tree) grow() {
	t.branches, t.odometry, t.closures = t.branches[:0], t.odometry[:0], t.closures[:0]
	for pose, isHeld := range t.isHeld {
		if t.rank[pose] = unplaced; isHeld {
			t.rank[pose] = none
		}
	}
	for pose := range t.world + 1 {
		if t.isHeld[pose] {
			t.lookAround(pose)
		}
	}
	t.spread()
	for _, wantPoint := range [...]bool{false, true} {
		for pose := range t.world {
			if t.rank[pose] == unplaced && t.isPoint(pose) == wantPoint {
				t.add(branch{none, pose, pose})
				t.lookAround(pose)
				t.spread()
			}
		}
	}
}

func (t *tree) add(b branch) {
	t.rank[b.far], t.branches = int32(len(t.branches)), append(t.branches, b)
}

func (t *tree) lookAround(pose int32) {
	for half := t.firstHalf[pose]; half != none; half = t.nextHalf[half] {
		_, far := t.ends(half)
		switch l, gap := &t.links[half/2], t.order[far]-t.order[pose]; {
		case t.rank[far] != unplaced:
		case t.isPoint(far) && l.fixesPosition:
			t.add(branch{half / 2, pose, far})
		case l.turnWeight == 0:
		case gap == 1 || gap == -1:
			t.odometry = append(t.odometry, half)
		default:
			t.closures = append(t.closures, half)
		}
	}
}

// spread follows the odometry to its end before it takes the oldest closure.
func (t *tree) spread() {
	for taken := 0; len(t.odometry) > 0 || taken < len(t.closures); {
		var half int32
		if last := len(t.odometry) - 1; last >= 0 {
			half, t.odometry = t.odometry[last], t.odometry[:last]
		} else {
			half, taken = t.closures[taken], taken+1
		}
		if near, far := t.ends(half); t.rank[far] == unplaced {
			t.add(branch{half / 2, near, far})
			t.lookAround(far)
		}
	}
	t.closures = t.closures[:0]
}

// isBranch reports whether a link is in the tree.
func (t *tree) isBranch(link int) bool {
	l := &t.links[link]
	later := max(t.rank[l.from], t.rank[l.to])
	return later != none && int(t.branches[later].link) == link
}
