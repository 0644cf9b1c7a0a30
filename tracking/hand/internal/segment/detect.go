package segment

import (
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

const (
	coarseSide = 128 // the most cells along a side of the image that is searched
	gridSide   = coarseSide + 2*margin
	maxPalms   = 20
	rays       = 32

	// These are millimetres.
	minPalmRadius   = 14 // of a hand seen edge on
	usualPalmRadius = 38
	maxPalmRadius   = 75
	usualReach      = 110 // from a palm's centre to a finger tip
	longestReach    = 190
	breakStep       = 10 // between neighbouring cells of one surface, with twice a cell's width added
)

// Candidate is a place that may be a hand.
type Candidate struct {
	Centre geom.Vec // on the visible surface
	Radius float32  // of the largest disc inside that
	Score  float32  // how much it looks like the free end of a limb
}

// Detector looks for hands in a whole image: for discs of a palm's size whose surface soon ends, before something
// farther, in every direction but an arm's.
type Detector struct {
	image               *Image
	width, height, step int
	depth, distance     [gridSide * gridSide]float32
	sin, cos            [rays]float32
	found               [maxPalms]Candidate
}

// Find returns the candidates, best first. They are valid until the next call.
func (d *Detector) Find(m *Image) []Candidate {
	d.image = m
	d.step = (max(m.Width, m.Height) + coarseSide - 1) / coarseSide
	d.width, d.height = m.Width/d.step+2*margin, m.Height/d.step+2*margin
	for i := range d.sin {
		d.sin[i] = float32(i) * (2 * math.Pi / rays)
	}
	f32.SinCos(d.sin[:], d.cos[:], d.sin[:])
	d.measureInteriors()
	found := d.palms()
	for i := range found {
		found[i].Score = d.score(&found[i])
		for j := i; j > 0 && found[j].Score > found[j-1].Score; j-- {
			found[j], found[j-1] = found[j-1], found[j]
		}
	}
	// A hand has several discs, at the wrist and the fingers' roots too. One past a step may be another thing.
	kept := found[:0]
	for _, c := range found {
		apart := c.Score > 0
		for i := range kept {
			apart = apart && (kept[i].Centre.Sub(c.Centre).Len() > longestReach/2 || d.stepBetween(&kept[i], &c))
		}
		if apart {
			kept = append(kept, c)
		}
	}
	return kept
}

// measureInteriors subsamples the image, and finds how far each cell is from the edge of its surface.
func (d *Detector) measureInteriors() {
	m, w := d.image, d.width
	depth, distance := d.depth[:w*d.height], d.distance[:w*d.height]
	f32.Fill(depth, simd.NoDepth)
	f32.Fill(distance, simd.NoDepth)
	var room [coarseSide]int32
	var noRays [coarseSide]float32
	steps, invalid := room[:w-2*margin], uint16(min(m.farthest()/m.Unit, math.MaxUint16)-1)
	for y := range d.height - 2*margin {
		row := func(down int) []uint16 { return m.Pix[min(y*d.step+down, m.Height-1)*m.Stride:][:m.Width] }
		here, next, last := row(0), row(1), row(2)
		for x := range steps {
			// A pixel with no measurement gives way to the next two down its diagonal. One of the three misses any one
			// lost row and column.
			u := x * d.step
			z := here[u]
			if z-1 >= invalid && u+2 < len(here) {
				z = min(next[u+1]-1, last[u+2]-1) + 1 // 0 wraps round to the farthest
			}
			steps[x] = int32(z)
		}
		simd.Clip(distance[(y+margin)*w+margin:][:len(steps)], steps, noRays[:], m.Unit, Nearest, m.farthest(), 0, 0)
	}
	fillDropouts(depth, distance, w)
	simd.MarkBreaks(distance[w:len(distance)-w], depth[w:], depth[w-1:], depth[w+1:], depth, depth[2*w:], breakStep, 2*d.cellWidth(1))
	spread(distance, w)
}

// cellWidth returns the millimetres that a cell spans at depth z.
func (d *Detector) cellWidth(z float32) float32 { return z * float32(d.step) / d.image.FY }

// palms lists the centres of the largest discs of a palm's size, keeping the nearest if there are too many.
func (d *Detector) palms() []Candidate {
	found, w, perDepth := d.found[:0], d.width, d.cellWidth(1)
	farthest := float32(simd.NoDepth)
	for y := margin; y < d.height-margin; y++ {
		row, depth := d.distance[y*w:][:w], d.depth[y*w:][:w]
		for x := margin; x < len(row)-margin; x++ {
			here, z := row[x], depth[x]
			if z >= farthest || here < 1 || here < row[x-1] || here <= row[x+1] {
				continue
			}
			above, below := d.distance[(y-1)*w+x-1:][:3], d.distance[(y+1)*w+x-1:][:3]
			radius := (here + 1) * perDepth * z
			if radius > minPalmRadius && radius < maxPalmRadius && here >= max(above[0], above[1], above[2], below[0], below[1], below[2]) {
				centre := d.image.point(float32((x-margin)*d.step), float32((y-margin)*d.step), z)
				found, farthest = keepPalm(found, Candidate{Centre: centre, Radius: radius})
			}
		}
	}
	return found
}

// keepPalm adds a disc unless a larger one covers it. It also returns the depth past which no more will be added.
func keepPalm(found []Candidate, c Candidate) ([]Candidate, float32) {
	farthest, merged := 0, false
	for i := range found {
		if offset := found[i].Centre.Sub(c.Centre); !merged && offset.Dot(offset) < c.Radius*found[i].Radius {
			if merged = true; c.Radius > found[i].Radius {
				found[i] = c
			}
		}
		if found[i].Centre.Z > found[farthest].Centre.Z {
			farthest = i
		}
	}
	switch {
	case len(found) < cap(found) && !merged:
		return append(found, c), simd.NoDepth
	case len(found) < cap(found):
		return found, simd.NoDepth
	case !merged && c.Centre.Z < found[farthest].Centre.Z:
		found[farthest] = c
	}
	return found, max(found[farthest].Centre.Z, c.Centre.Z)
}

// cast walks over the surface from cell (x, y), and returns after how many cells it falls off, or 0 if it does not
// within a finger's reach.
func (d *Detector) cast(x, y, dx, dy, start float32) float32 {
	cell := d.cellWidth(start)
	z, limit, steps := start, breakStep+2*cell, geom.Clamp(longestReach/cell, 1, coarseSide)
	for taken := float32(1); taken <= steps && z-start < longestReach/2; taken++ {
		x, y = x+dx, y+dy
		column, row := int(x), int(y)
		if column < margin || row < margin || column >= d.width-margin || row >= d.height-margin {
			return 0
		}
		next := d.depth[row*d.width+column]
		if next-z > limit {
			return taken
		}
		// A step toward the camera may be a finger before the palm, but not a long one.
		if z = next; start-z > longestReach/2 {
			return 0
		}
	}
	return 0
}

// cellAt returns the middle of a candidate's cell.
func (d *Detector) cellAt(c *Candidate) (x, y float32) {
	m, z := d.image, c.Centre.Z
	return (c.Centre.X/z*m.FX+m.CX)/float32(d.step) + margin + 0.5, (c.Centre.Y/z*m.FY+m.CY)/float32(d.step) + margin + 0.5
}

// stepBetween reports whether the surface breaks on the straight way from one candidate to another.
func (d *Detector) stepBetween(a, b *Candidate) bool {
	x, y := d.cellAt(a)
	toX, toY := d.cellAt(b)
	steps := int(geom.Clamp(max(geom.Abs(toX-x), geom.Abs(toY-y)), 1, coarseSide))
	for i := range steps {
		t := float32(i) / float32(steps)
		if d.distance[int(geom.Clamp(y+t*(toY-y), 0, float32(d.height-1)))*d.width+int(geom.Clamp(x+t*(toX-x), 0, float32(d.width-1)))] == 0 {
			return true
		}
	}
	return false
}

// score says how much a disc looks like the free end of a limb.
func (d *Detector) score(c *Candidate) float32 {
	x, y := d.cellAt(c)
	z := c.Centre.Z
	var open, longest float32
	var toward, distal geom.Vec
	for i := range rays {
		ray := geom.V(d.cos[i], d.sin[i], 0)
		if length := d.cast(x, y, ray.X, ray.Y, z); length == 0 {
			open, toward = open+1, toward.Add(ray)
		} else if length > longest {
			longest, distal = length, ray
		}
	}
	// A disc that is far from the limb's end is on the forearm. It moves up to where the palm would be.
	if excess := longest - usualReach/d.cellWidth(z); excess >= 1 && distal.Dot(toward) < 0 {
		column, row := int(x+float32(int(excess))*distal.X), int(y+float32(int(excess))*distal.Y)
		if there := d.depth[row*d.width+column]; there < simd.NoDepth {
			c.Centre = d.image.point(float32((column-margin)*d.step), float32((row-margin)*d.step), there)
		}
	}
	// Open rays in opposite directions mean the middle of a limb and not its end.
	closed := 1 - (open+3*(open-toward.Len()))/rays
	if closed < 0.4 {
		return 0
	}
	if open == 0 {
		closed = 0.8 // with no arm, it is less likely to be a hand than something held
	}
	// A hand is usually of a usual size, and held out toward the camera.
	unusual := (c.Radius - usualPalmRadius) / (c.Radius + usualPalmRadius)
	return closed * closed * closed * (500 / z) / (1 + 8*unusual*unusual)
}

// DetectWork is about how many thousand instructions [Detector.Find] takes.
const DetectWork = 1050
