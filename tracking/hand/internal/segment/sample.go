package segment

import (
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// A sample is chosen by ordered dithering. Each cell has a fixed rank, and those with the least rank over weight are
// taken. The sample is spread evenly, and so is any first part of it. A surface that holds still gives the same points
// in every frame, so that sampling adds no jitter.

// rank returns a cell's rank, from the low-discrepancy sequence of the plastic number.
func rank(cell int32) uint32 { return uint32(cell)%side*0xc13fa9a9 + uint32(cell)/side*0x91e10da5 }

const (
	maxCandidates = 1536 // that a sample is drawn from
	candidacy     = 4    // times the sample's size: how many of the surface's cells are weighed
	keyLevels     = 512
)

// A Point is a point of the attached surface, with the body that it lies on.
type Point struct {
	geom.Vec
	Body uint8
}

// A draw picks the candidates with the least keys.
type draw struct {
	points [maxCandidates]Point
	keys   [maxCandidates]uint16
	count  int
}

// add enters a point whose rank, as a share of the highest that is entered, is from 0 to 1.
func (d *draw) add(q Point, rank, weight float32) {
	if d.count < maxCandidates && weight > 0 {
		d.points[d.count], d.keys[d.count] = q, uint16(min(int(rank/weight*(2*keyLevels)), keyLevels-1))
		d.count++
	}
}

// fill fills dst in order of key, repeating the points if they are too few, and empties the draw. It reports whether
// there were any.
func (d *draw) fill(dst []Point) bool {
	count := d.count
	var starts [keyLevels + 1]uint16
	for _, key := range d.keys[:count] {
		starts[key+1]++
	}
	for key := range keyLevels {
		starts[key+1] += starts[key]
	}
	for i, key := range d.keys[:count] {
		if at := int(starts[key]); at < len(dst) {
			dst[at] = d.points[i]
			starts[key]++
		}
	}
	for i := count; count > 0 && i < len(dst); i++ {
		dst[i] = dst[i-count]
	}
	d.count = 0
	return count > 0
}

// Sampler draws the points that a hand is fitted to.
type Sampler struct{ surface, outline draw }

// Sample measures the patch's silhouette, and fills two lists: with points on the attached surface, and with points
// along its outline, whose depths are only rough. It reports whether it found any of each.
//
// Everything attached is sampled, wherever a pose has the hand, so that all poses are compared on the same points.
func (s *Sampler) Sample(p *Patch, m *Image, surface, outline []Point) (hasSurface, hasOutline bool) {
	const ranks = 1 << 32
	p.measureOutline()
	sparse := len(m.cloud.Points) > 0 && p.Blur() > 0 // the cloud's image is too coarse to stand in for it
	outlined := p.Blur() <= cellSize*p.Scale/2
	highest := uint32(min(candidacy*ranks*int64(len(surface))/int64(p.filled), ranks-1))
	for _, cell := range p.queue[:p.filled] {
		switch r := rank(cell); {
		case p.distance[cell] > -1:
			if around := (*[2*side + 1]float32)(p.own[cell-side:]); outlined {
				q := Point{p.pointAt(cell, min(around[side], around[side-1], around[side+1], around[0], around[2*side])), p.bodyOf(cell)}
				s.outline.add(q, float32(r)/ranks, p.density(q))
			}
		case r <= highest && !sparse:
			if around := (*[2*side + 1]float32)(p.own[cell-side:]); p.steady(around) {
				q := Point{p.pointAt(cell, p.smoothed(around)), p.bodyOf(cell)}
				s.surface.add(q, float32(r)/float32(highest), p.density(q)*p.relief(cell))
			}
		}
	}
	for i := 0; sparse && i < len(m.cloud.Points); i++ {
		if at, ok := m.cloud.at(i); ok {
			if cell := p.cellOf(at); cell >= 0 && geom.Abs(at.Z-p.own[cell]) < seedRange*p.Scale {
				const golden = 0x9e3779b9
				q := Point{at, p.bodyOf(int32(cell))}
				s.surface.add(q, float32(uint32(i)*golden)/ranks, p.density(q)*p.relief(int32(cell)))
			}
		}
	}
	each := 170
	if len(p.Bodies) > 1 {
		each = 330
	}
	p.work += 295_000 + 28*p.filled + each*(s.surface.count+s.outline.count)
	return s.surface.fill(surface), s.outline.fill(outline)
}

// density says how thickly to sample around q: least on the arm and on foreign bodies, and most toward the limb's end and on whatever
// sticks out from its side, as a thumb does.
func (p *Patch) density(q Point) float32 {
	const wrist, knuckles, flank = -70, -20, 55 // along the limb from its end, and from its axis
	offset, fromEnd, area := q.Sub(p.Middle), q.Sub(p.End), p.Scale*p.Scale
	switch along := fromEnd.Dot(p.Distal); {
	case offset.Dot(offset) > reach*reach*area:
		return 0
	case p.Foreign.Has(q.Body):
		return 1
	case along >= knuckles*p.Scale || fromEnd.Dot(fromEnd)-along*along > flank*flank*area:
		return 6
	case along >= wrist*p.Scale:
		return 3
	}
	return 1
}

// relief is 2 where the surface soon falls away, as on a finger, and 1 elsewhere. Fingers are small and have most
// of the freedom.
func (p *Patch) relief(cell int32) float32 {
	const fall = 12
	around := (*[2*margin*side + 1]float32)(p.own[cell-margin*side:])
	if max(around[0], around[margin*side-margin], around[margin*side+margin], around[2*margin*side]) > around[margin*side]+fall*p.Scale {
		return 2
	}
	return 1
}

// steady reports whether the middle cell is inside a surface. Pixels on an edge mix two surfaces, and fly between them.
func (p *Patch) steady(around *[2*side + 1]float32) bool {
	const steepest = 1.6 // the slope in depth past which a surface is too oblique to be measured well
	z, steep := around[side], steepest*cellSize*p.Scale*steepest*cellSize*p.Scale
	flies := func(a, b float32) bool { return (a-z)*(a-z) > steep && (b-z)*(b-z) > steep }
	return z < simd.NoDepth && !flies(around[side-1], around[side+1]) && !flies(around[0], around[2*side])
}
