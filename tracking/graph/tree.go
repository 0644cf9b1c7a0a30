package graph

import "slices"

// A branch is an edge of the spanning tree. One of its ends is placed before it, and it places the other.
type branch struct {
	edge     int32
	placesTo bool
}

// sign is 1 if the branch goes the way of its edge, and otherwise -1.
func (b branch) sign() float32 {
	if b.placesTo {
		return 1
	}
	return -1
}

// spanningTree returns edges that lead from the fixed poses to all others, each after the one that
// places its near end. It prefers odometry, the edges between consecutive poses, as those are seldom false.
func (p *Problem) spanningTree() ([]branch, error) {
	// Half h is edge h/2 as seen from its From, or if h is odd, from its To. Each pose has a list of them.
	const none = -1
	first, next := slices.Repeat([]int32{none}, len(p.Poses)), make([]int32, 2*len(p.Edges))
	farEnd := make([]int32, len(next))
	for k := range slices.Backward(p.Edges) {
		from, to := p.Edges[k].From, p.Edges[k].To
		next[2*k], first[from], farEnd[2*k] = first[from], int32(2*k), int32(to)
		next[2*k+1], first[to], farEnd[2*k+1] = first[to], int32(2*k+1), int32(from)
	}
	placed, tree := make([]bool, len(p.Poses)), make([]branch, 0, len(p.Poses))
	var odometry, closures []int32
	place := func(pose int32) {
		placed[pose] = true
		for half := first[pose]; half != none; half = next[half] {
			switch other := farEnd[half]; {
			case placed[other]:
			case other == pose+1 || other == pose-1:
				odometry = append(odometry, half)
			default:
				closures = append(closures, half)
			}
		}
	}
	for _, pose := range p.fixed() {
		place(int32(pose))
	}
	for len(odometry)+len(closures) > 0 {
		var half int32
		if last := len(odometry) - 1; last >= 0 {
			half, odometry = odometry[last], odometry[:last]
		} else {
			half, closures = closures[0], closures[1:]
		}
		if !placed[farEnd[half]] {
			tree = append(tree, branch{half / 2, half%2 == 0})
			place(farEnd[half])
		}
	}
	if loose := slices.Index(placed, false); loose >= 0 {
		return nil, &UnanchoredError{loose, len(slices.DeleteFunc(placed, func(is bool) bool { return is }))}
	}
	return tree, nil
}
