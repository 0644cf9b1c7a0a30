package g2o

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
)

// Write writes the vertices, the FIX lines and the edges, with numbers that read back exactly.
func (g *Graph) Write(w io.Writer) error {
	out := writer{Graph: g, Writer: bufio.NewWriter(w)}
	d := g.dialect()
	var numbers []*float64
	for k := range g.Vertices {
		numbers = g.Vertices[k].numbers(numbers[:0], g.Planar)
		out.writeLine(d.vertexTag, numbers, k)
	}
	for _, vertex := range g.Fixed {
		out.writeLine(fixTag, nil, vertex)
	}
	for k := range g.Edges {
		e := &g.Edges[k]
		numbers = e.numbers(numbers[:0], g)
		out.writeLine(d.edgeTag, numbers, e.From, e.To)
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
	err error
}

func (w *writer) writeLine(tag string, numbers []*float64, vertices ...int) {
	if w.err != nil {
		return
	}
	line := append(w.AvailableBuffer(), tag...)
	for _, vertex := range vertices {
		if vertex < 0 || vertex >= len(w.Vertices) {
			w.err = fmt.Errorf("a line of %s has the index %d, and there are %d vertices", tag, vertex, len(w.Vertices))
			return
		}
		line = strconv.AppendInt(append(line, ' '), w.Vertices[vertex].ID, 10)
	}
	for _, number := range numbers {
		if !fitsFloat32(*number) {
			w.err = fmt.Errorf("%s has %g, which is not finite in float32", line, *number)
			return
		}
		line = strconv.AppendFloat(append(line, ' '), *number, 'g', -1, 64)
	}
	_, w.err = w.Writer.Write(append(line, '\n'))
}
