package graphwindow

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/formats/g2o"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/graph"
)

// A window is the smoother, and what it does not keep: IDs, and the digits of far-away coordinates.
// A pose's key is the number of its step.
type window struct {
	*schedule
	smoother   *expr.Smoother
	dimensions int
	// origin is where the smoother's positions are measured from.
	origin [3]float64

	poseKeys map[int64]int
	poseIDs  []int64 // a ring, by key
	// held are the fixed poses that have been played. A position fix may be written as an edge from one.
	held   map[int64]g2o.Vertex
	points points

	steps, used, behind int
	estimate            Estimate
	newest, values      []float32
	covariance          f32.Matrix
}

func newWindow(s *schedule) (*window, error) {
	w := &window{
		schedule: s, dimensions: 3, poseKeys: map[int64]int{}, poseIDs: make([]int64, s.options.Size+1),
		held: map[int64]g2o.Vertex{}, points: points{byID: map[int64]*point{}},
	}
	if s.format.Planar {
		w.dimensions = 2
	}
	size := poseSize(w.dimensions)
	w.newest, w.covariance, w.estimate.Sigma = make([]float32, size), f32.NewMatrix(size, size), make([]float32, size)
	var err error
	w.smoother, err = compile(w.dimensions, s.options.Size, s.linksPoints, s.options.Solver)
	return w, err
}

// A factor is a measurement in float32. An edge from a held pose may have become a prior.
type factor struct {
	*measurement
	from end
	edge graph.Edge
}

func (w *window) convert(m *measurement) factor {
	g, e := w.format, m.Edge
	g.Options.LongEdgesAsPriors = true
	e.From, e.To, g.Vertices, g.Fixed = 0, 1, make([]g2o.Vertex, 2), []int{1}
	if v, isHeld := w.held[m.from.id]; isHeld && m.from.kind == aPose {
		g.Vertices[0], g.Fixed[0] = v, 0
	}
	if m.from.kind == theWorld {
		g.Priors = []g2o.Edge{e}
	} else {
		g.Edges = []g2o.Edge{e}
	}
	f := factor{m, m.from, g.Problem().Edges[0]}
	if f.edge.From == graph.World {
		f.from = end{kind: theWorld}
	}
	return f
}

func (w *window) reachesBehind(m *measurement) bool { return w.isBehind(m.from) || w.isBehind(m.to) }

func (w *window) isBehind(e end) bool {
	_, isIn := w.poseKeys[e.id]
	return e.kind == aPose && !isIn
}

func (w *window) play(s *step) (*Estimate, error) {
	key, behind := w.steps, w.behind
	w.poseKeys[s.ID], w.poseIDs[key%len(w.poseIDs)] = key, s.ID
	factors := make([]factor, 0, len(s.measurements))
	for _, m := range s.measurements {
		if f := w.convert(m); w.isBehind(f.from) || w.isBehind(f.to) {
			w.behind++
		} else {
			factors = append(factors, f)
		}
	}
	isHeld := w.isFixed[s.ID]
	if err := w.addPose(s, factors, isHeld); err != nil {
		return nil, err
	}
	for _, f := range factors {
		if err := w.addFactor(f); err != nil {
			return nil, fmt.Errorf("line %d: %w", f.line, err)
		}
	}
	if err := w.retirePoints(key - w.options.Size); err != nil {
		return nil, err
	}
	result := w.smoother.Update()
	if result.Status == lm.NotFinite {
		return nil, errors.New("the errors or their derivatives overflow float32: check the positions and the information matrices")
	} else if result.Err != nil {
		return nil, fmt.Errorf("%w; try a smaller window", result.Err)
	}
	if w.steps++; w.steps > w.options.Size {
		delete(w.poseKeys, w.poseIDs[w.steps%len(w.poseIDs)])
	}
	e := &w.estimate
	e.ID, e.Status, e.Behind = s.ID, result.Status.String(), w.behind-behind
	switch isMeasured := slices.ContainsFunc(factors, func(f factor) bool { return f.from == s.end() || f.to == s.end() }); {
	case isHeld && result.Status == lm.NoInliers, result.Status == lm.NoInliers && result.Cost == 0 && isMeasured:
		e.Status = lm.Converged.String()
	case !isHeld && !isMeasured:
		e.Status = "unanchored"
	}
	return e, w.read(key, isHeld)
}

func (s *step) end() end { return end{aPose, s.ID} }

func (w *window) addPose(s *step, factors []factor, isHeld bool) error {
	start := s.Pose
	if !isHeld || !s.isDefined {
		var err error
		if start, err = w.predict(s, factors); err != nil {
			return err
		}
	}
	if err := w.keepNear(start.Position); err != nil {
		return err
	}
	if err := w.smoother.Add(stateSets[aPose], []int{w.steps}, w.narrow(start)...); err != nil || !isHeld {
		return err
	}
	w.held[s.ID] = g2o.Vertex{ID: s.ID, Pose: start}
	return w.smoother.Fix("pose", w.steps, true)
}

// addFactor leaves out one of points alone until they are in the window.
func (w *window) addFactor(f factor) error {
	if f.measurement.from.kind != aPose && f.to.kind != aPose {
		return w.addSurvey(f)
	}
	if f.to.kind == aPoint {
		if isIn, err := w.sight(f); err != nil || !isIn {
			return err
		}
	}
	return w.add(f)
}

func (w *window) add(f factor) error {
	ends := [2]kind{f.from.kind, f.to.kind}
	set := edgeSets[ends]
	if count, err := w.smoother.Count(set); err != nil {
		w.warnOnce("edges between points are left out, as none came before the first pose's turn")
		return nil
	} else if count == room(ends, w.options.Size+1) {
		w.warnFull(count, set)
		return nil
	}
	keys := []int{w.keyOf(f.from), w.keyOf(f.to)}
	if f.from.kind == theWorld {
		keys = keys[1:]
	}
	w.values = w.appendValues(w.values[:0], &f)
	if !f.isUsed {
		f.isUsed, w.used = true, w.used+1
	}
	return w.smoother.Add(set, keys, w.values...)
}

func (w *window) warnFull(count int, what string) {
	w.warnOnce(fmt.Sprintf("the window has room for %d %s, and further ones are left out until some have gone", count, what))
}

func (w *window) keyOf(e end) int {
	if e.kind == aPoint {
		return w.points.byID[e.id].key
	}
	return w.poseKeys[e.id]
}

// appendValues appends the position; for an edge to a pose, the rotation and the lever; and the weight's triangle.
func (w *window) appendValues(dst []float32, f *factor) []float32 {
	e, size := &f.edge, w.dimensions
	position := positionOf(e)
	if f.from.kind == theWorld {
		position = w.fromOrigin(position)
	}
	for _, c := range position[:size] {
		dst = append(dst, float32(c))
	}
	if f.to.kind == aPose {
		dst, size = append(append(dst, w.turnOf(&e.Rotation)...), e.Lever[:size]...), poseSize(size)
	}
	for i := range size {
		dst = append(dst, e.Weight[i][i:size]...)
	}
	return dst
}

// read fills in the estimate's numbers. A held pose has the file's own.
func (w *window) read(key int, isHeld bool) error {
	if err := cmp.Or(w.smoother.Estimate(w.newest, "pose", key), w.smoother.Covariance(w.covariance, "pose", key)); err != nil {
		return err
	}
	e, pose := &w.estimate, w.widen(w.newest)
	if isHeld {
		pose = w.held[e.ID].Pose
	}
	if e.Pose = append(e.Pose[:0], pose.Position[:w.dimensions]...); w.format.Planar {
		e.Pose = append(e.Pose, pose.Angle)
	} else {
		e.Pose = append(e.Pose, pose.Quaternion[:]...)
	}
	for j := range e.Sigma {
		e.Sigma[j] = float32(math.Sqrt(float64(w.covariance.At(j, j))))
	}
	return nil
}
