package graph

import "github.com/fit32/fit32/internal/rotation"

// spatial is the model for poses of a position and a rotation vector.
type spatial struct {
	*layout
	edges []spatialEdge
	poses []spatialPose
}

// A spatialEdge is the rows of a weight, in halves. The position's half of the last three is zero.
type spatialEdge struct {
	ofPosition [3]vector
	ofRotation [6]vector
}

type spatialPose struct {
	displacement vector
	quaternion   rotation.Quaternion
	matrix       rotation.Matrix
}

func newSpatial(y *layout) *spatial {
	return &spatial{y, make([]spatialEdge, len(y.links)), make([]spatialPose, y.world+1)}
}

func (m *spatial) load(link int, e *Edge) {
	kept := &m.edges[link]
	for i := range kept.ofPosition {
		kept.ofPosition[i], kept.ofRotation[i] = m.weightRow(e, i)
		_, kept.ofRotation[i+3] = m.weightRow(e, i+3)
	}
}

func (m *spatial) prepare(x []float32) {
	for k := range m.world + 1 {
		displacement, turn := m.split(own(m.layout, x, k))
		q := rotation.FromVector(turn.array())
		m.poses[k] = spatialPose{displacement, q, q.Matrix()}
	}
}

func (m *spatial) evaluate(p *planes, first, count, rows int, wantJacobian bool) {
	for lane := range count {
		l, e := &m.links[first+lane], &m.edges[first+lane]
		a, b := &m.poses[l.from], &m.poses[l.to]
		lever := l.lever.rotated(&b.matrix)
		move := b.displacement.minus(a.displacement).plus(lever)
		seen := a.matrix.Undo(l.gap.plus(move).minus(l.position.swing(a.quaternion)).array())
		miss, arm := vectorAt(seen[:]), l.baseline.plus(move).minus(l.slack)
		q := a.quaternion.Times(l.turn).Inverse().Times(b.quaternion)
		scalar, axis := q.W, vectorPart(q)
		if scalar < 0 {
			scalar, axis = -scalar, axis.times(-1)
		}
		for i := range rows {
			var ofPosition vector
			if i < len(e.ofPosition) {
				ofPosition = e.ofPosition[i]
			}
			ofRotation := e.ofRotation[i]
			p[12][i][lane] = ofPosition.dot(miss) + 2*ofRotation.dot(axis)
			if !wantJacobian {
				continue
			}
			// Turning b by ω in the world's frame changes the rotation's error by (scalar + axis×) Rb'ω.
			byMove, byTurn := ofPosition.rotated(&a.matrix), ofRotation.times(scalar).plus(ofRotation.cross(axis)).rotated(&b.matrix)
			set := func(j int, v vector) { p[j][i][lane], p[j+1][i][lane], p[j+2][i][lane] = v.x, v.y, v.z }
			set(0, byMove.times(-1))
			set(3, byMove.cross(arm).minus(byTurn))
			set(6, byMove)
			set(9, byTurn.minus(byMove.cross(lever)))
		}
	}
}
