package graph

import (
	"github.com/fit32/fit32/internal/rotation"
	"github.com/fit32/fit32/lm"
)

// A relaxation is the linear model Rb = Ra Rz, for matrices that need not be rotations (chordal
// initialisation: Carlone, Tron, Daniilidis, Dellaert, ICRA 2015).
//
// Each row of R is a problem of its own, and the last follows from the others.
// So the unknowns are 2 in the plane and 6 in space, and fit in a pose's parameters.
type relaxation struct {
	*scene
	x       []float32
	isFixed []bool
}

func newRelaxation(s *scene) relaxation {
	return relaxation{s, make([]float32, len(s.params)), make([]bool, len(s.params))}
}

// Evaluate implements lm.Model.
func (r *relaxation) Evaluate(b *lm.Batch) error {
	p, d, size := r.bind(b), r.dimensions, r.poseSize
	for j := range 2*size + 1 {
		for _, plane := range p[j][:size] {
			clear(plane)
		}
	}
	identity := [spatialSize]float32{0: 1, 4: 1}
	for lane := range b.Count {
		l := &r.links[b.First+lane]
		if l.turnWeight == 0 {
			continue
		}
		from, to, z, w := identity[:], own(&r.layout, b.X, l.to), l.turn.Matrix(), l.turnWeight
		if l.from != r.world {
			from = own(&r.layout, b.X, l.from)
		}
		for row := 0; row < d*(d-1); row += d {
			for i := range d {
				residual := to[row+i]
				for j := range d {
					residual -= from[row+j] * z[3*j+i]
					p[row+j][row+i][lane] = -w * z[3*j+i]
				}
				p[size+row+i][row+i][lane], p[2*size][row+i][lane] = w, w*residual
			}
		}
	}
	return nil
}

// chainRotations sets s.relaxed to what the tree's links say. Roots and held poses keep their rotations.
func (s *starter) chainRotations() {
	copy(s.relaxed, s.turns)
	for _, b := range s.tree.branches {
		s.chainRotation(b)
	}
}

func (s *starter) chainRotation(b branch) {
	if b.link == none || s.isPoint(b.far) {
		return
	}
	turn := s.links[b.link].turn
	if s.tree.sign(b) < 0 {
		turn = turn.Inverse()
	}
	s.relaxed[b.far] = s.relaxed[b.near].Times(turn)
}

// relaxRotations sets s.relaxed to what all links say. Under a loss, it distrusts those that disagree with the rest, and solves again.
func (s *starter) relaxRotations() {
	if s.chainRotations(); !s.hasLoops() {
		return
	}
	for range robustRounds {
		if s.solveRelaxation(); !s.isRobust() {
			return
		}
		for k := range s.links {
			l := &s.links[k]
			miss := vectorPart(s.relaxed[l.from].Times(l.turn).Inverse().Times(s.relaxed[l.to])).times(2 * l.turnWeight)
			s.distrust(k, miss.dot(miss))
		}
	}
}

func (s *starter) hasLoops() bool {
	for k := range s.links {
		if s.links[k].turnWeight > 0 && !s.tree.isBranch(k) {
			return true
		}
	}
	return false
}

func (s *starter) solveRelaxation() {
	r, d := &s.relaxation, s.dimensions
	clear(r.x)
	for k := range s.world {
		rank, x, isFixed := s.tree.rank[k], own(&s.layout, r.x, k), own(&s.layout, r.isFixed, k)
		isKnown := rank == none || s.tree.branches[rank].link == none || s.isPoint(k)
		for j := range isFixed {
			isFixed[j] = isKnown || j >= d*(d-1)
		}
		if isKnown {
			matrix := s.turns[k].Matrix()
			copy(x, matrix[:])
		}
	}
	s.step(r, r.x, lm.Options{Fixed: r.isFixed, Sigma: s.sigmas})
	for _, b := range s.tree.branches {
		if b.link == none || s.isPoint(b.far) {
			continue
		}
		first, second := s.split(own(&s.layout, r.x, b.far))
		if s.isPlanar() {
			second = vector{-first.y, first.x, 0}
		}
		var isFound bool
		if s.relaxed[b.far], isFound = nearestRotation(first, second); !isFound {
			s.chainRotation(b)
		}
	}
}

// nearestRotation returns the rotation whose first two rows are nearest to these.
// Far from every held pose, loops that disagree may have shrunk them to nothing.
func nearestRotation(first, second vector) (_ rotation.Quaternion, isFound bool) {
	// Rows shorter than this are near underflow, and rows more nearly parallel than this have no plane.
	const leastLength, leastSine = 1e-30, 1e-3
	length := max(first.x, -first.x, first.y, -first.y, first.z, -first.z)
	first, second = first.times(1/length), second.times(1/length)
	normal := first.cross(second)
	if !(length > leastLength && normal.dot(normal) > leastSine*leastSine*second.dot(second) && second.dot(second) < 1/leastSine) {
		return noTurn, false
	}
	z := normal.unit()
	x := first.plus(second.cross(z)).unit()
	y := z.cross(x)
	matrix := rotation.Matrix{x.x, x.y, x.z, y.x, y.y, y.z, z.x, z.y, z.z}
	return matrix.Quaternion(), true
}
