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

const plyHeader = `ply
format ascii 1.0
comment camera centres in green, then points in grey
element vertex %d
property double x
property double y
property double z
property uchar red
property uchar green
property uchar blue
end_header
`

// WritePLY writes the camera centres and the points as a coloured point cloud.
func (p *Problem) WritePLY(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, plyHeader, len(p.Cameras)+len(p.Points))
	for _, c := range p.Cameras {
		centre := c.Centre()
		fmt.Fprintln(out, centre[0], centre[1], centre[2], "0 200 0")
	}
	for _, point := range p.Points {
		fmt.Fprintln(out, point[0], point[1], point[2], "160 160 160")
	}
	return out.Flush()
}
