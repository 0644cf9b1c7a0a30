package g2o

import (
	"io"
	"iter"

	"github.com/fit32/fit32/tracking/graph"
)

// A Line is one line of a stream, as a graph of its own.
//
// That of an edge, a prior or a FIX line has the vertices that it names. Only their IDs and Tags are set, and one that
// could be a pose or a point is a pose. Otherwise it is a vertex line. Offsets and Warnings are those of all lines so far.
type Line struct {
	Number int
	Graph  Graph
}

// Lines reads a stream, such as a live pipe, in fixed memory. It yields each vertex, edge, prior and FIX line as
// soon as that is whole, and ends with the first error. An offset must come before the edges that name it.
func (o Options) Lines(in io.Reader) iter.Seq2[*Line, error] {
	return func(yield func(*Line, error) bool) {
		p, offsets := newParser(in, o), map[int64]Pose{}
		for {
			line, err := p.nextLine(offsets)
			if err == io.EOF || !yield(line, err) || err != nil {
				return
			}
		}
	}
}

func (p *parser) nextLine(offsets map[int64]Pose) (*Line, error) {
	for {
		err := p.next()
		switch {
		case err != nil:
			return nil, err
		case p.attachment != "":
		case p.tag != nil && p.tag.role == offsetRole:
			if err := p.addOffset(offsets); err != nil {
				return nil, err
			}
		default:
			return p.asLine(offsets)
		}
	}
}

func (p *parser) asLine(offsets map[int64]Pose) (*Line, error) {
	if p.tag != nil {
		if err := p.checkOffsets(&p.Edge, p.tag, p.line, offsets); err != nil {
			return nil, err
		}
	}
	line := &Line{p.line, p.Graph}
	g := &line.Graph
	name := func(id int64, kind vertexKind) int {
		g.Vertices = append(g.Vertices, Vertex{ID: id, Pose: p.origin(), Tag: p.vertexTag(kind == aPoint).field()})
		return len(g.Vertices) - 1
	}
	switch t := p.tag; {
	case t == nil:
		for _, id := range p.ids {
			g.Fixed = append(g.Fixed, name(id, poseOrPoint))
		}
	case t.role == edgeRole:
		p.From, p.To = name(p.ids[0], t.from), name(p.ids[1], t.to)
		g.Edges = []Edge{p.Edge}
	case t.role == priorRole:
		p.From, p.To = graph.World, name(p.ids[0], t.to)
		g.Priors = []Edge{p.Edge}
	default:
		g.Vertices = []Vertex{p.vertex()}
	}
	return line, nil
}
