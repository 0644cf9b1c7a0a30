package g2o

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/fit32/fit32/tracking/graph"
)

// Header holds the counts of what has been read so far. The format declares none.
type Header struct {
	// Vertices includes offsets, and Edges priors.
	Vertices, Edges int
	// OtherBytes is the text of lines that are only kept to be written back, such as laser scans.
	OtherBytes int64
}

// acceptEvery is how many lines are read between two calls of accept.
const acceptEvery = 256

// Read is [Options.Read] with the zero Options.
func Read(in io.Reader, accept func(Header) error) (*Graph, error) { return Options{}.Read(in, accept) }

// Read parses a g2o file that is plain or gzip. A # starts a comment, and the lines may come in any order.
// If accept is not nil, it sees the counts as they grow and at the end, and may refuse them.
//
// An error names its line: an unknown tag, a vertex that is missing or defined twice, a number that
// float32 cannot hold, or an information matrix that is further from semidefinite than six digits explain.
func (o Options) Read(in io.Reader, accept func(Header) error) (*Graph, error) {
	r := reader{parser: newParser(in, o), indexOf: map[int64]int{}, offsets: map[int64]Pose{}}
	for count := 1; ; count++ {
		err := r.next()
		atEnd := err == io.EOF
		if err == nil {
			err = r.add()
		}
		if err != nil && !atEnd {
			return nil, err
		}
		if accept != nil && (atEnd || count%acceptEvery == 0) {
			if err := accept(Header{max(len(r.Vertices)+len(r.offsets), len(r.fixed)), len(r.Edges) + len(r.Priors), r.otherBytes}); err != nil {
				return nil, r.errorf("%w", err)
			}
		}
		if atEnd {
			return r.finish()
		}
	}
}

type reader struct {
	*parser
	indexOf map[int64]int
	offsets map[int64]Pose
	// The IDs that edges, priors and FIX lines name. They may come before their vertices.
	edgeEnds, priorEnds, fixed []mention
	otherBytes                 int64
}

type mention struct {
	from, to int64
	line     int
	tag      *tag
}

func (r *reader) add() error {
	switch {
	case r.attachment != "":
		const overhead = 32
		r.attached, r.otherBytes = append(r.attached, attachment{len(r.Vertices), r.attachment}), r.otherBytes+int64(len(r.attachment)+overhead)
	case r.tag == nil:
		for _, id := range r.ids {
			r.fixed = append(r.fixed, mention{to: id, line: r.line})
		}
	case r.tag.role == offsetRole:
		return r.addOffset(r.offsets)
	case r.tag.role == edgeRole:
		r.Edges, r.edgeEnds = append(r.Edges, r.Edge), append(r.edgeEnds, mention{r.ids[0], r.ids[1], r.line, r.tag})
	case r.tag.role == priorRole:
		r.Priors, r.priorEnds = append(r.Priors, r.Edge), append(r.priorEnds, mention{0, r.ids[0], r.line, r.tag})
	default:
		if _, isKnown := r.indexOf[r.ids[0]]; isKnown {
			return r.errorf("vertex %d is defined twice", r.ids[0])
		}
		r.indexOf[r.ids[0]], r.Vertices = len(r.Vertices), append(r.Vertices, r.vertex())
	}
	return nil
}

// finish turns IDs into indices.
func (r *reader) finish() (*Graph, error) {
	hasVertices := len(r.Vertices) > 0
	if !hasVertices {
		r.listVerticesOfEdges()
	}
	if len(r.Vertices) == 0 {
		return nil, errors.New("the file has no vertices and no edges")
	}
	if err := r.link(r.Edges, r.edgeEnds); err != nil {
		return nil, err
	}
	if err := r.link(r.Priors, r.priorEnds); err != nil {
		return nil, err
	}
	for _, m := range r.fixed {
		index, err := r.find(m.to, poseOrPoint, m)
		if err != nil {
			return nil, err
		}
		r.Fixed = append(r.Fixed, index)
	}
	g := r.Graph
	slices.Sort(g.Warnings)
	if hasVertices {
		return &g, nil
	}
	g.followOdometry()
	for _, v := range g.Vertices {
		if !fitsFloat32(v.Position[0]) || !fitsFloat32(v.Position[1]) || !fitsFloat32(v.Position[2]) {
			return nil, fmt.Errorf("the odometry takes vertex %d beyond the range of float32", v.ID)
		}
	}
	return &g, nil
}

func (r *reader) link(edges []Edge, ends []mention) (err error) {
	for k, m := range ends {
		e := &edges[k]
		if e.From = graph.World; m.tag.role == edgeRole {
			if e.From, err = r.find(m.from, m.tag.from, m); err != nil {
				return err
			}
		}
		if e.To, err = r.find(m.to, m.tag.to, m); err != nil {
			return err
		}
		if err = r.checkOffsets(e, m.tag, m.line, r.offsets); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) find(id int64, kind vertexKind, m mention) (int, error) {
	index, isKnown := r.indexOf[id]
	if !isKnown {
		return 0, lineErrorf(m.line, "vertex %d is missing: no %s line defines it", id, r.vertexTag(kind == aPoint).name)
	}
	return index, m.tag.checkKind(kind, &r.Vertices[index], m.line)
}

// vertexTag returns the usual one for a pose or a point.
func (g *Graph) vertexTag(isPoint bool) *tag {
	switch {
	case !isPoint:
		return usualTags[g.dimensions()][vertexRole]
	case g.Planar:
		return tagsByName["VERTEX_XY"]
	}
	return tagsByName["VERTEX_TRACKXYZ"]
}

func (r *reader) listVerticesOfEdges() {
	isPoint := map[int64]bool{}
	for _, m := range slices.Concat(r.edgeEnds, r.priorEnds) {
		if isPoint[m.to] = isPoint[m.to] || m.tag.to == aPoint; m.tag.role == edgeRole {
			isPoint[m.from] = isPoint[m.from] || m.tag.from == aPoint
		}
	}
	for k, id := range slices.Sorted(maps.Keys(isPoint)) {
		r.indexOf[id], r.Vertices = k, append(r.Vertices, Vertex{ID: id, Tag: r.vertexTag(isPoint[id]).field()})
	}
}
