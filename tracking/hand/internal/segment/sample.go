package segment

import (
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// maxCandidates bounds the points that a sample is drawn from. A hand and its arm have about half as many.
const maxCandidates = 3072

// A draw picks points with chances in proportion to their weights.
type draw struct {
	points  [maxCandidates]geom.Vec
	weights [maxCandidates]uint8
	count   int
	total   int
}

func (d *draw) add(q geom.Vec, weight int) {
	if d.count < maxCandidates && weight > 0 {
		d.points[d.count], d.weights[d.count] = q, uint8(weight)
		d.count, d.total = d.count+1, d.total+weight
	}
}

// fill fills dst at even steps through the weights, and empties the draw. It reports whether there were any points.
// Steps are dealt round dst by a stride near the golden section, so that its first part is an even sample too.
func (d *draw) fill(dst []geom.Vec) bool {
	n, count, total := len(dst), d.count, d.total
	d.count, d.total = 0, 0
	stride := n*382/1000/6*6 + 1 // the lengths have no factors but 2 and 3
	place, owed := 0, total/2
	for i, weight := range d.weights[:count] {
		for owed += int(weight) * n; owed >= total; owed -= total {
			dst[place], place = d.points[i], (place+stride)%n
		}
	}
	return count > 0
}

// Sampler draws the points that a hand is fitted to.
type Sampler struct{ surface, outline draw }

// Sample measures the patch's silhouette, and fills two lists: with points on the attached surface, and with points
// along its outline, whose depths are only rough. It reports whether it found any of each.
//
// Everything attached is sampled, wherever a pose has the hand, so that all poses answer to the same points.
func (s *Sampler) Sample(p *Patch, m *Image, surface, outline []geom.Vec) (hasSurface, hasOutline bool) {
	p.measureOutline()
	sparse := len(m.cloud.Points) > 0 && p.Blur() > 0 // the cloud's image is too coarse to stand in for it
	outlined := p.Blur() <= cellSize*p.Scale/2
	thinning := uint32(1)
	if p.filled > 3*maxCandidates/2 {
		thinning = 3
	}
	for _, cell := range p.queue[:p.filled] {
		around := (*[2*side + 1]float32)(p.own[cell-side:])
		switch {
		case p.distance[cell] > -1:
			if outlined {
				q := p.pointAt(cell, min(around[side], around[side-1], around[side+1], around[0], around[2*side]))
				s.outline.add(q, p.density(q))
			}
		case !sparse && (uint32(cell)+uint32(cell)/side)&thinning == 0 && p.steady(around):
			q := p.pointAt(cell, around[side])
			s.surface.add(q, p.density(q)*p.relief(cell))
		}
	}
	for i := 0; sparse && i < len(m.cloud.Points); i++ {
		if q, ok := m.cloud.at(i); ok {
			if cell := p.cellOf(q); cell >= 0 && geom.Abs(q.Z-p.own[cell]) < seedRange*p.Scale {
				s.surface.add(q, p.density(q)*p.relief(int32(cell)))
			}
		}
	}
	return s.surface.fill(surface), s.outline.fill(outline)
}

// density says how thickly to sample around q: least on the arm, and most toward the limb's end and on whatever
// sticks out from its side, as a thumb does.
func (p *Patch) density(q geom.Vec) int {
	const wrist, knuckles, flank = -70, -20, 55 // along the limb from its end, and from its axis
	offset, fromEnd, area := q.Sub(p.Middle), q.Sub(p.End), p.Scale*p.Scale
	switch along := fromEnd.Dot(p.Distal); {
	case offset.Dot(offset) > reach*reach*area:
		return 0
	case along >= knuckles*p.Scale || fromEnd.Dot(fromEnd)-along*along > flank*flank*area:
		return 6
	case along >= wrist*p.Scale:
		return 3
	}
	return 1
}

// relief is 2 where the surface soon falls away, as on a finger, and 1 elsewhere. Fingers are small and have most
// of the freedom.
func (p *Patch) relief(cell int32) int {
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
