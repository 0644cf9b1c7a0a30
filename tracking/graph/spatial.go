package graph

import (
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/internal/rotation"
)

// spatial is the model for poses of a position and a rotation vector.
type spatial struct {
	links []link
	edges []spatialEdge
	// For each pose:
	quaternions []rotation.Quaternion
	matrices    []rotation.Matrix
}

type spatialEdge struct {
	position vector
	undo     rotation.Quaternion // the inverse of the measured rotation
	// The rows of the weight, in halves. The position's half of the last three is zero.
	ofPosition [3]vector
	ofRotation [6]vector
}

func newSpatial(poses int, links []link) *spatial {
	return &spatial{links, make([]spatialEdge, len(links)), make([]rotation.Quaternion, poses), make([]rotation.Matrix, poses)}
}

func (m *spatial) load(p Problem, x []float32) {
	for k := range p.Poses {
		copy(x[6*k:], p.Poses[k].Remainder[:])
		copy(x[6*k+3:], p.Poses[k].Rotation[:])
	}
	for k := range p.Edges {
		e, kept := &p.Edges[k], &m.edges[k]
		kept.position, kept.undo = vectorAt(e.Position[:]), rotation.FromVector(e.Rotation).Inverse()
		for i, row := range e.Weight {
			clear(row[:i])
			if kept.ofRotation[i] = vectorAt(row[3:]); i < 3 {
				kept.ofPosition[i] = vectorAt(row[:])
			}
		}
	}
}

func (m *spatial) store(pose *Pose, params []float32) {
	pose.displace(params[:3])
	pose.Rotation = [3]float32(params[3:])
}

// Prepare finds each pose's rotation, once for all its edges.
func (m *spatial) Prepare(x []float32) error {
	for k := range m.quaternions {
		q := rotation.FromVector([3]float32(x[6*k+3:]))
		m.quaternions[k], m.matrices[k] = q, q.Matrix()
	}
	return nil
}

// Evaluate implements lm.Model.
func (m *spatial) Evaluate(batch *lm.Batch) error {
	var p planes
	p.bind(batch)
	for lane := range batch.Count {
		l, e := &m.links[batch.First+lane], &m.edges[batch.First+lane]
		a, b := &m.matrices[l.from], &m.matrices[l.to]
		between := l.baseline.plus(vectorAt(batch.X[6*l.to:]).minus(vectorAt(batch.X[6*l.from:])))
		seen := a.Undo(between.array())
		missed := vectorAt(seen[:]).minus(e.position)
		q := e.undo.Times(m.quaternions[l.from].Inverse().Times(m.quaternions[l.to]))
		scalar, axis := q.W, vectorPart(q)
		if scalar < 0 {
			scalar, axis = -scalar, axis.times(-1)
		}
		for i := range e.ofRotation {
			var ofPosition vector
			if i < len(e.ofPosition) {
				ofPosition = e.ofPosition[i]
			}
			ofRotation := e.ofRotation[i]
			p[12][i][lane] = ofPosition.dot(missed) + 2*ofRotation.dot(axis)
			if !batch.WantJacobian {
				continue
			}
			// Turning b by ω in the world's frame changes the rotation's error by (scalar + axis×) Rb'ω.
			byMove, byTurn := ofPosition.rotated(a), ofRotation.times(scalar).plus(ofRotation.cross(axis)).rotated(b)
			set := func(j int, v vector) { p[j][i][lane], p[j+1][i][lane], p[j+2][i][lane] = v.x, v.y, v.z }
			set(0, byMove.times(-1))
			set(3, byMove.cross(between).minus(byTurn))
			set(6, byMove)
			set(9, byTurn)
		}
	}
	return nil
}
