package graphwindow

import (
	"cmp"
	"math"
	"slices"

	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/formats/g2o"
	"github.com/fit32/fit32/tracking/graph"
)

func positionOf(e *graph.Edge) (position [3]float64) {
	for i := range position {
		position[i] = float64(e.Position[i]) + float64(e.Remainder[i])
	}
	return position
}

// turnOf returns the entries of a rotation vector that the smoother has.
func (w *window) turnOf(rotation *[3]float32) []float32 { return rotation[3-(2*w.dimensions-3):] }

func (w *window) fromOrigin(position [3]float64) [3]float64 {
	for i := range position {
		position[i] -= w.origin[i]
	}
	return position
}

// narrow returns a pose as the smoother has it.
func (w *window) narrow(pose g2o.Pose) []float32 {
	pose.Position = w.fromOrigin(pose.Position)
	g := g2o.Graph{Planar: w.format.Planar, Vertices: []g2o.Vertex{{Pose: pose}}}
	p := &g.Problem().Poses[0]
	return append(p.Position[:w.dimensions:w.dimensions], w.turnOf(&p.Rotation)...)
}

// widen undoes narrow.
func (w *window) widen(values []float32) g2o.Pose {
	var p graph.Pose
	copy(w.turnOf(&p.Rotation), values[copy(p.Position[:w.dimensions], values):])
	g := g2o.Graph{Planar: w.format.Planar, Vertices: []g2o.Vertex{{Pose: g2o.Pose{Quaternion: [4]float64{3: 1}}}}}
	g.Update(graph.Problem{Poses: []graph.Pose{p}})
	pose := g.Vertices[0].Pose
	for i := range pose.Position {
		pose.Position[i] += w.origin[i]
	}
	pose.Angle = math.Remainder(pose.Angle, 2*math.Pi)
	return pose
}

// keepNear moves the origin to a position that is far from it, by whole numbers, which add no rounding.
func (w *window) keepNear(position [3]float64) error {
	// Within this, float32's steps are under a hundredth of a millimetre, if the unit is a metre.
	const reach = 64
	offset, isFar := make([]float32, w.dimensions), false
	for i, c := range w.fromOrigin(position) {
		if isFar = isFar || math.Abs(c) > reach; i < len(offset) {
			offset[i] = float32(math.Round(c))
		}
	}
	if !isFar {
		return nil
	}
	for i, c := range offset {
		w.origin[i] += float64(c)
	}
	s := w.smoother
	return cmp.Or(s.Shift("pose", offset...), s.Shift("point", offset...),
		s.Shift(edgeSets[[2]kind{theWorld, aPose}]+" position", offset...), s.Shift(edgeSets[[2]kind{theWorld, aPoint}]+" position", offset...))
}

// predict returns where a new pose starts. Its rotation, and then its position, comes from the best of its factors that measures
// it: an edge from the latest pose, or else a prior. Failing those it is the pose before, if landmarks can correct that, and otherwise its vertex line.
func (w *window) predict(s *step, factors []factor) (g2o.Pose, error) {
	pose := s.Pose
	seesPoints := slices.ContainsFunc(factors, func(f factor) bool { return f.to.kind == aPoint })
	if w.steps > 0 && (!s.isDefined || seesPoints) {
		pose = w.widen(w.newest)
	}
	const none, ofPrior = -2, -1
	turnRank, positionRank := none, none
	for k := range factors {
		f, other := &factors[k], factors[k].from
		if f.from == s.end() {
			other = f.to
		} else if f.to != s.end() {
			continue
		}
		if other.kind == aPoint {
			continue
		}
		rank := ofPrior
		if other.kind == aPose {
			rank = w.poseKeys[other.id]
		}
		hasPosition, hasTurn := w.measures(&f.edge)
		takesPosition, takesTurn := hasPosition && rank > positionRank, hasTurn && rank > turnRank
		if !takesPosition && !takesTurn {
			continue
		}
		told, err := w.follow(f, other)
		if err != nil {
			return pose, err
		}
		if takesPosition {
			pose.Position, positionRank = told.Position, rank
		}
		if takesTurn {
			pose.Quaternion, pose.Angle, turnRank = told.Quaternion, told.Angle, rank
		}
	}
	return pose, nil
}

// measures reports whether an edge between poses says anything of every axis of the position, and of the rotation.
func (w *window) measures(e *graph.Edge) (position, turn bool) {
	// A rotation that was not measured is often given a token weight.
	const tokenWeight = 0.02
	position, turn = true, true
	for j := range poseSize(w.dimensions) {
		if j < w.dimensions {
			position = position && e.Weight[j][j] > 0
		} else {
			turn = turn && e.Weight[j][j] > tokenWeight
		}
	}
	return position, turn
}

// follow returns where a factor puts the pose at its other end from known.
func (w *window) follow(f *factor, known end) (g2o.Pose, error) {
	e, d := &f.edge, w.dimensions
	motion, back := append(e.Position[:d:d], w.turnOf(&e.Rotation)...), make([]float32, poseSize(d))
	for i := range d {
		back[i] = -e.Lever[i]
	}
	if known.kind == theWorld {
		clear(motion[:d]) // which is added in float64
		rigid.Compose(motion, motion, back)
		pose := w.widen(motion)
		for i, c := range w.fromOrigin(positionOf(e)) {
			pose.Position[i] += c
		}
		return pose, nil
	}
	if rigid.Compose(motion, motion, back); known == f.to {
		rigid.Invert(motion, motion)
	}
	at := make([]float32, poseSize(d))
	err := w.smoother.Estimate(at, "pose", w.poseKeys[known.id])
	rigid.Compose(at, at, motion)
	return w.widen(at), err
}
