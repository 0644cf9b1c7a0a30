package graphwindow

import (
	"slices"

	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/formats/g2o"
)

// points are the landmarks in the window.
type points struct {
	byID    map[int64]*point
	inOrder []*point // of their entry
	entered int
}

type point struct {
	id  int64
	key int
	// first and last are the keys of the oldest and the newest poses that have seen it.
	first, last int
	// surveyed has the measurements of its survey that are in the window.
	surveyed []*measurement
}

// sight notes a factor from a pose to a point, which enters the window if there is room.
func (w *window) sight(f factor) (isIn bool, err error) {
	by := w.steps // a held pose may have left
	if f.from.kind == aPose {
		by = w.poseKeys[f.from.id]
	}
	if p := w.points.byID[f.to.id]; p != nil {
		p.first, p.last = min(p.first, by), max(p.last, by)
		return true, nil
	} else if len(w.points.inOrder) == mostPoints {
		w.warnFull(mostPoints, stateSets[aPoint])
		return false, nil
	}
	p, known := &point{id: f.to.id, key: w.points.entered, first: by, last: by}, w.landmarks[f.to.id]
	w.points.byID[p.id], w.points.inOrder, w.points.entered = p, append(w.points.inOrder, p), w.points.entered+1
	start, err := w.placePoint(f, known)
	if err == nil {
		err = w.smoother.Add(stateSets[aPoint], []int{p.key}, start...)
	}
	if err == nil && w.isFixed[p.id] {
		err = w.smoother.Fix("point", p.key, true)
	}
	for k := 0; err == nil && known != nil && k < len(known.survey); k++ {
		err = w.addSurvey(w.convert(known.survey[k]))
	}
	return true, err
}

// placePoint starts a point where it is seen, unless it is held.
func (w *window) placePoint(f factor, known *landmark) ([]float32, error) {
	if w.isFixed[f.to.id] && known != nil && known.isDefined {
		return w.narrow(known.Pose)[:w.dimensions], nil
	} else if f.from.kind == theWorld {
		return w.narrow(g2o.Pose{Position: positionOf(&f.edge)})[:w.dimensions], nil
	}
	by, start := make([]float32, poseSize(w.dimensions)), make([]float32, w.dimensions)
	err := w.smoother.Estimate(by, "pose", w.poseKeys[f.from.id])
	rigid.Apply(start, by, f.edge.Position[:w.dimensions])
	return start, err
}

// addSurvey adds a factor of points alone, if they are in the window and it is not.
func (w *window) addSurvey(f factor) error {
	to, from := w.points.byID[f.to.id], w.points.byID[f.from.id]
	if f.from.kind == theWorld {
		from = to
	}
	if to == nil || from == nil || slices.Contains(to.surveyed, f.measurement) && slices.Contains(from.surveyed, f.measurement) {
		return nil
	}
	for _, p := range [...]*point{to, from} {
		if !slices.Contains(p.surveyed, f.measurement) {
			p.surveyed = append(p.surveyed, f.measurement)
		}
	}
	return w.add(f)
}

// retirePoints chooses the points that leave with the pose of that key. A point stays until its last sighting goes, and one
// with a survey for ever, so that this counts only once. But when the prior is full, a point leaves with its first sighting.
func (w *window) retirePoints(leaving int) (err error) {
	kept := 0
	w.points.inOrder = slices.DeleteFunc(w.points.inOrder, func(p *point) bool {
		if p.first > leaving {
			return false
		}
		if (p.last > leaving || len(p.surveyed) > 0) && kept < mostKeptPoints {
			kept++
			return false
		}
		if known := w.landmarks[p.id]; known != nil && !w.isFixed[p.id] && len(known.survey) == 0 {
			delete(w.landmarks, p.id) // an endless stream has endless landmarks, and a new sighting says all that is needed
		}
		if delete(w.points.byID, p.id); err == nil {
			err = w.smoother.Marginalize(stateSets[aPoint], p.key)
		}
		return true
	})
	return err
}
