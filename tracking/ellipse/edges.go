package ellipse

import (
	"math"

	"github.com/fit32/fit32/f32"
)

const (
	// rays is the number of normals along which an outline is searched.
	rays = 64
	// A strip has at most 1<<rowBits rows, each of one sample a ray.
	rowBits = 5
	// flank is how many rows on each side of an edge describe it.
	flank = 4
	// finestStep is the spacing in pixels below which more samples show nothing more.
	finestStep = 0.6
)

// edge is a sub-pixel point where the grey rises along a ray.
type edge struct {
	x, y float32
	levels
	// steepness is the share of the rise over both flanks that happens in the middle three steps.
	steepness float32
}

// tracer reads a picture along the normals of an outline, and inside it.
type tracer struct {
	cos, sin [rays]float32
	disc     fan // of the interior's probes, on the unit circle
	normals  fan
	probes   fan // for samples that are not on the normals
	strip    [rays << rowBits]float32
	edges    []edge
}

func newTracer() tracer {
	t := tracer{edges: make([]edge, 0, rays)}
	var angles [rays]float32
	for i := range angles {
		angles[i] = 2 * math.Pi * (float32(i) + 0.5) / rays
	}
	f32.SinCos(t.sin[:], t.cos[:], angles[:])
	t.disc = sunflower(&t.cos, &t.sin)
	return t
}

// row returns a row of the strip, which is scratch between traces.
func (t *tracer) row(i int) []float32 { return t.strip[i*rays:][:rays] }

// stepFor returns the spacing of a ray's samples. It grows with the target, so that the tracker
// behaves alike at any resolution, but a flank must fit inside a flat one.
func stepFor(f form) float32 {
	return max(finestStep, f.radius()*min(1.0/8, sqrt(f.aspect())/5.5))
}

// aim sets the normals to those of an outline.
func (t *tracer) aim(f form) {
	n, cos, sin := &t.normals, t.cos[:], t.sin[:]
	f32.Combine(n.x[:], f.xx, cos, f.xy, sin, f.cx)
	f32.Combine(n.y[:], f.xy, cos, f.yy, sin, f.cy)
	f32.Combine(n.nx[:], f.yy, cos, -f.xy, sin, 0)
	f32.Combine(n.ny[:], f.xx, sin, -f.xy, cos, 0)
	normalise(n.nx[:], n.ny[:], t.row(0))
}

// trace looks from inward steps inside the guess to outward steps outside it, and returns each
// ray's strongest edge, in order round the outline. The slice is valid until the next call.
func (t *tracer) trace(p *picture, guess form, expected levels, inward, outward int, step float32) []edge {
	t.aim(guess)
	n, onGuess, rows := &t.normals, flank+inward, inward+outward+1+2*flank
	for row := range rows {
		p.sample(t.row(row), n, float32(row-onGuess)*step, step/2)
	}
	// With the floor one contrast below the dark level, the rise to the iris takes half of all the
	// strength there is, so no rise from there to the white of the eye can beat it.
	var strongest [rays]float32
	depth := max(expected.contrast(), minContrast)
	for row := flank; row < rows-flank; row++ {
		keepStronger(strongest[:], t.strip[(row-3)*rays:][:7*rays], expected.dark-depth, depth, uint32(row))
	}

	t.edges = t.edges[:0]
	leastRise := max(minContrast/2, expected.contrast()/4)
	for ray, strength := range strongest {
		bits := math.Float32bits(strength)
		if bits>>rowBits == 0 {
			continue
		}
		row := int(bits & (1<<rowBits - 1))
		samples := (*[2*flank*rays + 1]float32)(t.strip[(row-flank)*rays+ray:])
		at := func(row int) float32 { return samples[(flank+row)*rays] }
		riseAt := func(row int) float32 { return (at(row+1) + at(row+2) - at(row-1) - at(row-2)) / 2 }
		before, rise, after := riseAt(-1), riseAt(0), riseAt(1)
		// The edge is at the top of the parabola through the three.
		along := step * (float32(row-onGuess) + 0.5*(after-before)/max(2*rise-before-after, 1e-3))
		x, y := n.x[ray]+along*n.nx[ray], n.y[ray]+along*n.ny[ray]
		if rise > leastRise && p.contains(x+step*n.nx[ray], y+step*n.ny[ray]) {
			sides := levels{(at(-2) + at(-3)) / 2, (at(2) + at(3)) / 2}
			t.edges = append(t.edges, edge{x, y, sides, rise / max(at(flank)-at(-flank), rise)})
		}
	}
	return t.edges
}

// sharpen moves an outline's points to where the grey is halfway between its levels on the two sides.
// It reads more finely than a strip, whose rows are too far apart to place a large target's sharp edge.
func (t *tracer) sharpen(p *picture, o *outline, step float32) {
	// The levels are read this many steps from the edge, and the window is this many wide.
	const levelSteps, windowSteps = 1.5, 1.2
	const maxRows = 12
	n := &t.probes
	n.x, n.y = o.x, o.y
	xx, xy, yy := o.quadratic()
	f32.Combine(n.nx[:], xx, n.x[:], xy, n.y[:], -xx*o.cx-xy*o.cy)
	f32.Combine(n.ny[:], xy, n.x[:], yy, n.y[:], -xy*o.cx-yy*o.cy)
	grey, inner, rise, light := t.row(0), t.row(1), t.row(2), t.row(3)
	normalise(n.nx[:], n.ny[:], grey)

	p.sample(inner, n, -levelSteps*step, step/2)
	p.sample(rise, n, levelSteps*step, step/2)
	f32.Sub(rise, rise, inner)
	f32.Clamp(rise, rise, minContrast/2, 255)
	// The edge lies as far from the middle of a window as the light part of that differs from half.
	width := max(2, windowSteps*step)
	rows := min(maxRows, int(width/finestStep+0.5))
	clear(light)
	for row := range rows {
		p.sample(grey, n, width*((float32(row)+0.5)/float32(rows)-0.5), min(step/2, finestStep))
		f32.Sub(grey, grey, inner)
		f32.Div(grey, grey, rise)
		f32.Clamp(grey, grey, 0, 1)
		f32.Add(light, light, grey)
	}
	shift := light
	f32.Affine(shift, -width/float32(rows), light, width/2)
	f32.AddProduct(o.x[:], n.x[:], shift, n.nx[:])
	f32.AddProduct(o.y[:], n.y[:], shift, n.ny[:])
}
