package bal

import (
	"bufio"
	"fmt"
	"io"
)

// Write writes the problem as BAL text that reads back to the same bits.
func (p *Problem) Write(w io.Writer) error {
	out := bufio.NewWriter(w) // keeps its first error for Flush
	fmt.Fprintln(out, len(p.Cameras), len(p.Points), len(p.Observations))
	for _, o := range p.Observations {
		fmt.Fprintln(out, o.Camera, o.Point, o.X, o.Y)
	}
	writeVector := func(v Vector) { fmt.Fprintf(out, "%v\n%v\n%v\n", v[0], v[1], v[2]) }
	for _, c := range p.Cameras {
		writeVector(c.Rotation)
		writeVector(c.Translation)
		writeVector(Vector{c.Focal, c.K1, c.K2})
	}
	for _, point := range p.Points {
		writeVector(point)
	}
	return out.Flush()
}
