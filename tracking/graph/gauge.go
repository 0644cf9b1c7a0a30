package graph

import "slices"

// A piece is a part of the graph that no edge joins to the rest, and that has no held pose. Priors may leave it free
// to move as a whole: one position fix leaves its heading open. A step along such a gauge would be rounding error
// over next to no damping, so as many parameters of its first pose are held as there are open motions.
type piece struct {
	first int32
	// What ties it to the world: links that are measured along the world's axes, and held points.
	links, points []int32
}

// findPieces returns the pieces, or an error for those that nothing ties down. A point that no edge sees is left alone.
func (y *layout) findPieces() ([]piece, error) {
	leader, isLinked := make([]int32, y.world), make([]bool, y.world+1)
	for k := range y.world {
		leader[k] = k
	}
	find := func(k int32) int32 {
		for ; leader[k] != k; k = leader[k] {
			leader[k] = leader[leader[k]]
		}
		return k
	}
	for k := range y.links {
		l := &y.links[k]
		if isLinked[l.from], isLinked[l.to] = true, true; l.from != y.world {
			a, b := find(l.from), find(l.to)
			leader[max(a, b)] = min(a, b)
		}
	}
	isRigid, isTied := make([]bool, y.world), make([]bool, y.world)
	for k := range y.world {
		if leader[k] = find(k); y.isHeld[k] {
			isRigid[leader[k]], isTied[leader[k]] = isRigid[leader[k]] || !y.isPoint(k), true
		}
	}
	var pieces []piece
	pieceOf := slices.Repeat([]int32{none}, int(y.world))
	for k := range y.world {
		if isRigid[leader[k]] {
			continue
		} else if leader[k] == k {
			pieceOf[k], pieces = int32(len(pieces)), append(pieces, piece{first: k})
		}
		p := &pieces[pieceOf[leader[k]]]
		if y.isPoint(p.first) && !y.isPoint(k) {
			p.first = k
		}
		if y.isHeld[k] {
			p.points = append(p.points, k)
		}
	}
	for k := range y.links {
		l := &y.links[k]
		if own := leader[l.to]; !isRigid[own] && y.size(l.from) < y.poseSize {
			pieces[pieceOf[own]].links = append(pieces[pieceOf[own]].links, int32(k))
			isTied[own] = isTied[own] || l.from == y.world
		}
	}
	var loose UnanchoredError
	for k := y.world - 1; k >= 0; k-- {
		if !isTied[leader[k]] && (isLinked[k] || !y.isPoint(k)) {
			loose = UnanchoredError{int(k), loose.Count + 1}
		}
	}
	if loose.Count > 0 {
		return nil, &loose
	}
	return pieces, nil
}

// holdGauge sets the first pose's part of mask.
func (s *scene) holdGauge(mask []bool, p *piece, edges []Edge) {
	ties := s.tiesOf(p, edges)
	isOpen := ties.openMotions()
	for j := range s.size(p.first) {
		motion := j
		if s.isPlanar() && j == 2 {
			motion = 5 // the turn about z
		}
		own(&s.layout, mask, p.first)[j] = isOpen[motion] || s.isHeld[p.first]
	}
}

// A gram is J'J for a rigid motion: a move, and then a turn.
type gram [spatialSize][spatialSize]float32

// tiesOf returns how a piece's ties resist each rigid motion. Every row has a length of 1,
// since the question is whether a motion is measured, and not how well.
func (s *scene) tiesOf(p *piece, edges []Edge) (g gram) {
	var centre vector
	var extent float32
	for k, point := range p.points {
		if k == 0 {
			centre = s.poses[point].base
		}
		extent = max(extent, s.poses[point].base.minus(centre).dot(s.poses[point].base.minus(centre)))
	}
	hasCentre := len(p.points) > 0
	for _, k := range p.links {
		if l := &s.links[k]; l.from == s.world && l.positionInformation > 0 {
			if !hasCentre {
				centre, hasCentre = l.position, true
			}
			extent = max(extent, l.position.minus(centre).dot(l.position.minus(centre)))
		}
	}
	perLength := float32(1)
	if extent > 0 {
		perLength = 1 / sqrt(extent)
	}
	for _, point := range p.points {
		arm := s.poses[point].base.minus(centre).times(perLength)
		for _, axis := range [...]vector{{x: 1}, {y: 1}, {z: 1}} {
			g.add(axis, arm.cross(axis))
		}
	}
	for _, k := range p.links {
		l := &s.links[k]
		for i := range s.size(l.to) {
			ofPosition, ofRotation := s.weightRow(&edges[l.edge], i)
			if ofTurn := ofRotation.turned(l.turn); l.from == s.world {
				g.add(ofPosition, l.position.minus(centre).cross(ofPosition).plus(ofTurn).times(perLength))
			} else {
				g.add(vector{}, l.position.cross(ofPosition).plus(ofTurn))
			}
		}
	}
	return g
}

func (g *gram) add(ofMove, ofTurn vector) {
	square := ofMove.dot(ofMove) + ofTurn.dot(ofTurn)
	if square == 0 {
		return
	}
	row := [...]float32{ofMove.x, ofMove.y, ofMove.z, ofTurn.x, ofTurn.y, ofTurn.z}
	for i, a := range row {
		for j, b := range row {
			g[i][j] += a / square * b
		}
	}
}

// openMotions returns the columns that pivoted elimination leaves over. It takes the moves first, and overwrites g.
func (g *gram) openMotions() (isOpen [spatialSize]bool) {
	// What is left of a column's square is rounding error below this share of it, or below this much of one row.
	const leastShare, leastSquare = 1e-5, 1e-10
	var floor [spatialSize]float32
	for j := range isOpen {
		isOpen[j], floor[j] = true, leastShare*g[j][j]+leastSquare
	}
	for turn := range spatialSize {
		pivot, first := none, turn/3*3
		for j := first; j < first+3; j++ {
			if isOpen[j] && g[j][j] > floor[j] && (pivot == none || g[j][j] > g[pivot][pivot]) {
				pivot = j
			}
		}
		if pivot == none {
			continue
		}
		row := g[pivot]
		isOpen[pivot] = false
		for i := range g {
			for j := range g[i] {
				g[i][j] -= row[i] / row[pivot] * row[j]
			}
		}
	}
	return isOpen
}
