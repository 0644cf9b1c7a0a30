package svgplot

import (
	"fmt"
	"io"
	"math"
	"slices"
)

// A Path is the positions of a pose graph at one time.
type Path struct {
	Name                 string
	Positions, Landmarks [][3]float64
}

func (p Path) extent() (centre, size [3]float64) {
	return extent(slices.Concat(p.Positions, p.Landmarks))
}

// The size of a path's square panel, and of the space around it.
const panelSize, margin = 440, 40

// Paths draws the paths side by side, each at its own scale. A link joins two positions by their
// indices: it is odometry if they are neighbours, and otherwise a loop closure.
// The view is along the axis in which the last path is thinnest.
func Paths(w io.Writer, title string, paths []Path, links [][2]int) error {
	c := newCanvas(w, title, margin+len(paths)*(panelSize+margin), panelSize+3*margin)
	c.text(margin, margin/2, "start", title)
	across, up := 0, 1
	if _, size := paths[len(paths)-1].extent(); size[1] < min(size[0], size[2]) {
		up = 2
	} else if size[0] < min(size[1], size[2]) {
		across, up = 1, 2
	}
	const top, bottom = 1.5 * margin, 1.5*margin + panelSize
	for k, path := range paths {
		left := float64(margin + k*(panelSize+margin))
		centre, size := path.extent()
		span := max(size[across], size[up])
		if span < 1e-30 {
			span = 1
		}
		scale := panelSize / span
		project := func(p [3]float64) (x, y float64) {
			return left + panelSize/2 + scale*(p[across]-centre[across]), bottom - panelSize/2 - scale*(p[up]-centre[up])
		}
		place := func(i int) (x, y float64) { return project(path.Positions[i]) }
		for _, landmark := range path.Landmarks {
			x, y := project(landmark)
			fmt.Fprintf(c, `<circle cx="%.1f" cy="%.1f" r="1.5" fill="%s"/>`+"\n", x, y, colours[2])
		}
		c.text(left, top-12, "start", path.Name)
		c.links(links, false, place)
		c.links(links, true, place)
		bar := linearAxis(0, span).ticks[1]
		c.line(left, bottom+20, left+scale*bar, bottom+20, "black", 2)
		c.text(left+scale*bar+8, bottom+24, "start", fmt.Sprintf("%s; %c across, %c up", label(bar), 'x'+across, 'x'+up))
	}
	for k, name := range []string{"odometry", "loop closures"} {
		x := float64(margin + 130*k)
		c.line(x, bottom+42, x+25, bottom+42, colours[k], 2)
		c.text(x+32, bottom+46, "start", name)
	}
	return c.finish()
}

// links draws either the odometry or the loop closures.
func (c canvas) links(links [][2]int, odometry bool, place func(int) (x, y float64)) {
	colour, thickness := colours[1], 0.5
	if odometry {
		colour, thickness = colours[0], 1
	}
	fmt.Fprintf(c, `<path fill="none" stroke="%s" stroke-width="%g" d="`, colour, thickness)
	for _, link := range links {
		if gap := link[1] - link[0]; (gap == 1 || gap == -1) == odometry {
			x1, y1 := place(link[0])
			x2, y2 := place(link[1])
			fmt.Fprintf(c, "M%.1f %.1fL%.1f %.1f", x1, y1, x2, y2)
		}
	}
	fmt.Fprintln(c, `"/>`)
}

// extent returns the centre and the size of the positions' bounding box.
func extent(positions [][3]float64) (centre, size [3]float64) {
	for axis := range centre {
		low, high := math.Inf(1), math.Inf(-1)
		for _, p := range positions {
			low, high = min(low, p[axis]), max(high, p[axis])
		}
		centre[axis], size[axis] = (low+high)/2, high-low
	}
	return centre, size
}
