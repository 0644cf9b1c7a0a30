package graphwindow

import (
	"container/heap"
	"fmt"
	"math"
	"slices"

	"github.com/fit32/fit32/formats/g2o"
)

// A node is a vertex, whether or not a line has defined it.
type node struct {
	g2o.Vertex
	isDefined bool
}

// A step is a pose, and the measurements in which it is the newest.
type step struct {
	node
	measurements []*measurement
}

// A landmark is a point, and the measurements of it in which there is no pose. They are used whenever it enters the window.
type landmark struct {
	node
	survey []*measurement
}

// A measurement is an edge or a prior.
type measurement struct {
	g2o.Edge
	line     int
	from, to end
	isUsed   bool
}

type end struct {
	kind kind
	id   int64
}

type kind int

const (
	aPose kind = iota
	aPoint
	theWorld
)

// A schedule holds the lines that have not been played.
type schedule struct {
	options *Options
	// format has the stream's Planar, Options and Offsets.
	format   g2o.Graph
	warnings []string // that have been given

	queue     stepQueue
	steps     map[int64]*step
	landmarks map[int64]*landmark
	isFixed   map[int64]bool
	// late are measurements of poses that have been played. They go with the next step.
	late []*measurement
	// waiting counts the measurements that are held, for the limit on memory.
	waiting, edges int

	hasPlayed, hasPrior, holdsFirst, linksPoints bool
	// These are IDs of poses: the last played, that of the latest measurement, and the greatest that has one.
	played, latest, measured int64
	// verticesFirst says that the input is laid out as a saved file is, with all its poses ahead of its edges.
	verticesFirst bool
}

func newSchedule(options *Options) *schedule {
	return &schedule{
		options: options, steps: map[int64]*step{}, landmarks: map[int64]*landmark{}, isFixed: map[int64]bool{},
		latest: math.MinInt64, measured: math.MinInt64,
	}
}

// isInOrder reports whether the lines are taken to come in the order of time.
func (s *schedule) isInOrder() bool { return s.options.IsLive && !s.verticesFirst }

func (s *schedule) isOvertaken(next *step) bool { return next.ID < s.latest }

// isMeasured reports whether a pose has what it needs to be played. The first may be held, and so needs nothing.
func (s *schedule) isMeasured(next *step) bool {
	return next.ID <= s.measured || !s.hasPlayed && !s.verticesFirst
}

func (s *schedule) add(line *g2o.Line) (err error) {
	g := &line.Graph
	s.format.Planar, s.format.Options, s.format.Offsets = g.Planar, g.Options, g.Offsets
	for _, warning := range g.Warnings {
		s.warnOnce(warning)
	}
	switch {
	case len(g.Fixed) > 0:
		s.addFixed(g.Vertices)
	case len(g.Edges) > 0:
		err = s.addMeasurement(&measurement{Edge: g.Edges[0], line: line.Number, from: endOf(&g.Vertices[0]), to: endOf(&g.Vertices[1])})
	case len(g.Priors) > 0:
		err = s.addPrior(&measurement{Edge: g.Priors[0], line: line.Number, from: end{kind: theWorld}, to: endOf(&g.Vertices[0])})
	default:
		err = s.addVertex(&g.Vertices[0])
	}
	const bytesEach = 450
	if held, limit := s.waiting+len(s.steps)+len(s.landmarks)+len(s.isFixed), s.options.Solver.MaxBytes; err == nil && limit > 0 && held > limit/bytesEach {
		err = fmt.Errorf("%d lines are waiting for their turn, which takes over the limit of %.1f MB; send them through a pipe, in the order of time", held, float64(limit)/1e6)
	}
	if err != nil {
		return fmt.Errorf("line %d: %w", line.Number, err)
	}
	return nil
}

func (s *schedule) warnOnce(warning string) {
	if !slices.Contains(s.warnings, warning) && s.options.Warn != nil {
		s.warnings = append(s.warnings, warning)
		s.options.Warn(warning)
	}
}

func endOf(v *g2o.Vertex) end {
	if v.IsPoint() {
		return end{aPoint, v.ID}
	}
	return end{aPose, v.ID}
}

func (s *schedule) isPast(pose int64) bool { return s.hasPlayed && pose <= s.played }

func (s *schedule) addFixed(vertices []g2o.Vertex) {
	for _, v := range vertices {
		if !s.isFixed[v.ID] && s.isPast(v.ID) && s.landmarks[v.ID] == nil {
			s.warnOnce("a FIX line does not hold a pose whose turn has passed")
		}
		s.isFixed[v.ID] = true
	}
}

// find returns a vertex, which it makes if need be. It is nil for a pose that has been played.
func (s *schedule) find(e end) (*node, error) {
	pose, point := s.steps[e.id], s.landmarks[e.id]
	switch {
	case e.kind == aPose && point != nil, e.kind == aPoint && pose != nil:
		return nil, fmt.Errorf("vertex %d is both a pose and a point", e.id)
	case e.kind == theWorld, e.kind == aPose && s.isPast(e.id):
		return nil, nil
	case e.kind == aPoint && point == nil:
		point = &landmark{node: s.newNode(e.id)}
		s.landmarks[e.id] = point
	case e.kind == aPose && pose == nil:
		pose = &step{node: s.newNode(e.id)}
		s.steps[e.id] = pose
		heap.Push(&s.queue, pose)
	}
	if e.kind == aPoint {
		return &point.node, nil
	}
	return &pose.node, nil
}

func (s *schedule) newNode(id int64) node {
	return node{Vertex: g2o.Vertex{ID: id, Pose: g2o.Pose{Quaternion: [4]float64{3: 1}}}}
}

func (s *schedule) addVertex(v *g2o.Vertex) error {
	n, err := s.find(endOf(v))
	switch {
	case err != nil:
		return err
	case n == nil && v.ID == s.played:
		return nil // its edges came first, and have placed it
	case n == nil:
		return fmt.Errorf("vertex %d comes after vertex %d has been played: in a pipe, poses must come in the order of their IDs", v.ID, s.played)
	case n.isDefined:
		return fmt.Errorf("vertex %d is defined twice", v.ID)
	}
	if *n = (node{*v, true}); !v.IsPoint() {
		// A live stream has an edge by its second pose.
		s.verticesFirst = s.measured == math.MinInt64 && len(s.steps) > 2
	}
	return nil
}

func (s *schedule) addPrior(m *measurement) error {
	if s.landmarks[m.to.id] != nil && m.Tag == "EDGE_POINTXYZ_PRIOR" { // which may be on a pose too
		m.to.kind = aPoint
	}
	if !s.hasPrior && s.holdsFirst {
		s.warnOnce("the first pose has been held, as no prior came with it, and later priors cannot move it")
	}
	s.hasPrior = true
	return s.addMeasurement(m)
}

func (s *schedule) addMeasurement(m *measurement) error {
	newest, hasPose := int64(math.MinInt64), false
	for _, e := range [...]end{m.from, m.to} {
		if _, err := s.find(e); err != nil {
			return err
		} else if e.kind == aPose {
			newest, hasPose = max(newest, e.id), true
		}
	}
	s.edges, s.waiting, s.linksPoints = s.edges+1, s.waiting+1, s.linksPoints || m.from.kind == aPoint
	if hasPose && !s.isPast(newest) {
		s.steps[newest].measurements = append(s.steps[newest].measurements, m)
		s.latest, s.measured = newest, max(s.measured, newest)
		return nil
	}
	for _, e := range [...]end{m.from, m.to} {
		if !hasPose && e.kind == aPoint {
			s.landmarks[e.id].survey, s.waiting = append(s.landmarks[e.id].survey, m), s.waiting+1
		}
	}
	s.late = append(s.late, m)
	return nil
}

// take returns the next step, with the late measurements after its own.
func (s *schedule) take() *step {
	next := heap.Pop(&s.queue).(*step)
	delete(s.steps, next.ID)
	if !s.hasPlayed && !s.hasPrior && len(s.isFixed) == 0 {
		s.isFixed[next.ID], s.holdsFirst = true, true
	}
	next.measurements, s.late = append(next.measurements, s.late...), nil
	s.hasPlayed, s.played, s.waiting = true, next.ID, s.waiting-len(next.measurements)
	return next
}

// stepQueue is a heap.Interface, by ID.
type stepQueue []*step

func (q stepQueue) Len() int           { return len(q) }
func (q stepQueue) Less(i, j int) bool { return q[i].ID < q[j].ID }
func (q stepQueue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *stepQueue) Push(s any)        { *q = append(*q, s.(*step)) }

func (q *stepQueue) Pop() any {
	last := len(*q) - 1
	s := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	return s
}
