package g2o

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
)

// Write writes the offsets, the vertices, the FIX lines, the edges and the priors.
// Each keeps the tag that it was read with, and its numbers read back exactly.
func (g *Graph) Write(w io.Writer) error {
	out := writer{Graph: g, Writer: bufio.NewWriter(w)}
	for k := range g.Offsets {
		out.writeVertex(&g.Offsets[k], offsetRole)
	}
	attached := g.attached
	for k := range len(g.Vertices) + 1 {
		for ; len(attached) > 0 && (attached[0].vertices <= k || k == len(g.Vertices)); attached = attached[1:] {
			out.endLine(append(out.AvailableBuffer(), attached[0].text...))
		}
		if k < len(g.Vertices) {
			out.writeVertex(&g.Vertices[k], vertexRole)
		}
	}
	for _, vertex := range g.Fixed {
		out.endLine(out.appendID(append(out.AvailableBuffer(), fixTag...), fixTag, vertex))
	}
	for k := range g.Edges {
		out.writeEdge(&g.Edges[k], edgeRole)
	}
	for k := range g.Priors {
		out.writeEdge(&g.Priors[k], priorRole)
	}
	if out.err != nil {
		return out.err
	}
	return out.Flush()
}

// writer does nothing after its first error.
type writer struct {
	*Graph
	*bufio.Writer
	err     error
	content Edge // of the present line
	numbers []*float64
}

func (w *writer) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *writer) writeVertex(v *Vertex, r role) {
	t, err := w.tagOf(v.Tag, r)
	if w.fail(err); w.err != nil {
		return
	}
	w.content = Edge{Pose: v.Pose, euler: v.euler}
	w.endLine(w.appendNumbers(appendInteger(append(w.AvailableBuffer(), t.name...), v.ID), t))
}

func (w *writer) writeEdge(e *Edge, r role) {
	t, err := w.tagOf(e.Tag, r)
	if w.fail(err); w.err != nil {
		return
	}
	line := append(w.AvailableBuffer(), t.name...)
	if r == edgeRole {
		line = w.appendID(line, t.name, e.From)
	}
	line = w.appendID(line, t.name, e.To)
	for _, id := range e.Offsets[:len(t.offsets)] {
		line = appendInteger(line, id)
	}
	w.content = *e
	if line = w.appendNumbers(line, t); e.linkType != "" && len(w.Offsets) > 0 {
		line = append(append(line, ' '), e.linkType...)
	}
	w.endLine(line)
}

func appendInteger(line []byte, n int64) []byte { return strconv.AppendInt(append(line, ' '), n, 10) }

func (w *writer) appendID(line []byte, tag string, vertex int) []byte {
	if vertex < 0 || vertex >= len(w.Vertices) {
		w.fail(fmt.Errorf("a line of %s has the index %d, and there are %d vertices", tag, vertex, len(w.Vertices)))
		return line
	}
	return appendInteger(line, w.Vertices[vertex].ID)
}

func (w *writer) appendNumbers(line []byte, t *tag) []byte {
	if c := &w.content; t.rotation == eulerAngles && fromEuler(c.euler) != c.Quaternion {
		c.euler = quaternion(c.Quaternion).unit().euler()
	}
	w.numbers = t.numbers(w.numbers[:0], &w.content, w.edge2ByRows)
	for _, number := range w.numbers {
		if !fitsFloat32(*number) {
			w.fail(fmt.Errorf("%s has %g, which is not finite in float32", line, *number))
			break
		}
		line = strconv.AppendFloat(append(line, ' '), *number, 'g', -1, 64)
	}
	return line
}

func (w *writer) endLine(line []byte) {
	if w.err == nil {
		_, w.err = w.Writer.Write(append(line, '\n'))
	}
}
