package main

import (
	"bufio"
	"fmt"
	"io"

	"github.com/fit32/fit32/formats/bal"
)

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

// writePLY writes the camera centres and the points as a coloured point cloud.
func writePLY(w io.Writer, p *bal.Problem) error {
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
