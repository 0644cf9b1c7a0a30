package segment

import (
	"slices"

	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// A pixel with no measurement is either empty space or a fault of the sensor. It is taken for a fault where one
// surface lies on both sides of it, which does not widen a silhouette.

// fillDropouts gives each cell with no depth that of its neighbours, if three of the four have one. Speckle would
// otherwise split a palm and put outlines inside it.
func fillDropouts(dst, depth []float32, width int) {
	simd.FillDropouts(dst[width:len(dst)-width], depth[width:], depth[width-1:], depth[width+1:], depth, depth[2*width:])
}

// bridge gives an empty cell a depth if it is a gap in a surface at about depth z. Only the cells that border the
// attached surface are asked about, so this can afford to read the image's own pixels.
func (p *Patch) bridge(m *Image, cell int32, z float32) {
	x, y := uint32(cell)%side, uint32(cell)/side
	u, v := p.columns[x], p.rows[y]
	if x-margin >= side-2*margin || y-margin >= side-2*margin || u < 1 || v < 1 || u >= m.Width-1 || v >= m.Height-1 {
		return
	}
	at := v*m.Stride + u
	p.work += 90
	if here := float32(m.Pix[at]) * m.Unit; here > Nearest && here < m.farthest() {
		return // the camera saw something beyond the patch
	}
	low, span := int((z-maxStep*p.Scale)/m.Unit)+1, uint(2*maxStep*p.Scale/m.Unit)
	for _, step := range [...]int{1, m.Stride, m.Stride - 1, m.Stride + 1} {
		if a, b := int(m.Pix[at-step]), int(m.Pix[at+step]); uint(a-low) < span && uint(b-low) < span && a > 0 && b > 0 {
			p.depth[cell] = float32(a+b) * m.Unit / 2
			return
		}
	}
	// Neighbours that were gaps themselves may have been filled by now.
	around := (*[2*side + 1]float32)(p.depth[cell-side:])
	if around[0]+around[side-1]+around[side+1]+around[2*side] < 2*simd.NoDepth {
		p.depth[cell] = z
	}
}

// attachScraps attaches the small surfaces near the hand that border it in the picture across a step: the tip of a
// finger whose middle is hidden.
func (p *Patch) attachScraps(m *Image) {
	const smallest, largest, within, tries = 12, 150, 120, 6 // cells, cells, millimetres and surfaces
	attached, rejected := p.filled, 0
	var spans [tries][2]int // of the queue, that hold surfaces of the wrong size
	p.work += 16 * attached
	for _, cell := range p.queue[:attached] {
		if !onLattice(cell) {
			continue
		}
		for _, step := range [...]int32{-2, 2, -2 * side, 2 * side} {
			next := cell + step
			if p.own[next] == p.depth[next] || rejected == tries {
				continue
			}
			if q := p.pointAt(next, p.depth[next]).Sub(p.Middle); q.Dot(q) < within*p.Scale*within*p.Scale {
				first := p.filled
				p.own[next], p.queue[first] = p.depth[next], next
				p.filled++
				if p.flood(m, first, first+largest); p.filled < first+smallest || p.filled >= first+largest {
					spans[rejected] = [2]int{first, p.filled}
					rejected++
				}
			}
		}
	}
	for _, span := range slices.Backward(spans[:rejected]) {
		for _, cell := range p.queue[span[0]:span[1]] {
			p.own[cell] = simd.NoDepth
		}
		p.filled = span[0] + copy(p.queue[span[0]:], p.queue[span[1]:p.filled])
	}
}
