package segment

import "github.com/fit32/fit32/tracking/hand/internal/geom"

const (
	cloudSide   = 320
	cloudMargin = 3
	cloudUnit   = 0.1 // millimetres for one step of a pixel
	widestRay   = 1.5 // x/z or y/z
)

// Cloud is loose points in a camera's frame.
type Cloud struct {
	Points [][3]float32 // in metres
}

// at returns a point, and whether a camera could have seen it.
func (c *Cloud) at(i int) (geom.Vec, bool) {
	q := geom.FromArray(c.Points[i]).Scale(1000)
	return q, q.Z > Nearest && q.Z < Farthest && geom.Abs(q.X) < widestRay*q.Z && geom.Abs(q.Y) < widestRay*q.Z
}

// Projector turns point clouds into depth images, so that they are segmented and have a silhouette like any frame.
type Projector struct {
	pix, spare [cloudSide * cloudSide]uint16
}

// Project returns the image of a cloud, at the finest resolution that its points fill. It is valid until the next call.
func (p *Projector) Project(c Cloud) Image {
	left, top, right, bottom := float32(widestRay), float32(widestRay), float32(-widestRay), float32(-widestRay)
	count := 0
	for i := range c.Points {
		if q, ok := c.at(i); ok {
			x, y := q.X/q.Z, q.Y/q.Z
			left, right, top, bottom = min(left, x), max(right, x), min(top, y), max(bottom, y)
			count++
		}
	}
	if count == 0 {
		return Image{}
	}
	m := Image{Unit: cloudUnit, cloud: c}
	focal := (cloudSide - 2*cloudMargin - 2) / max(right-left, bottom-top, 0.5)
	for ; ; focal *= 0.8 {
		m.FX, m.FY, m.CX, m.CY = focal, focal, cloudMargin-left*focal, cloudMargin-top*focal
		m.Width, m.Height = int((right-left)*focal)+2*cloudMargin+2, int((bottom-top)*focal)+2*cloudMargin+2
		m.Stride, m.Pix = m.Width, p.pix[:m.Width*m.Height]
		if filled := m.draw(); 2*count >= 3*filled || focal < 20 {
			break
		}
	}
	p.closeHoles(&m)
	return m
}

// draw keeps the cloud's nearest point in each pixel, and returns how many pixels it filled.
func (m *Image) draw() (filled int) {
	clear(m.Pix)
	for i := range m.cloud.Points {
		q, ok := m.cloud.at(i)
		if !ok {
			continue
		}
		pixel := &m.Pix[int(q.Y/q.Z*m.FY+m.CY+0.5)*m.Stride+int(q.X/q.Z*m.FX+m.CX+0.5)]
		if *pixel == 0 {
			filled++
		}
		if z := uint16(q.Z / cloudUnit); *pixel == 0 || z < *pixel {
			*pixel = z
		}
	}
	return filled
}

// closeHoles fills each pixel that shows nothing, or something far behind, between two neighbours on one surface.
func (p *Projector) closeHoles(m *Image) {
	const same = 20 / cloudUnit
	w := m.Width
	before := p.spare[:len(m.Pix)]
	for range 2 {
		copy(before, m.Pix)
		for i := w + 1; i < len(before)-w-1; i++ {
			for _, step := range [...]int{1, w, w - 1, w + 1} {
				a, b, here := int(before[i-step]), int(before[i+step]), int(before[i])
				if a > 0 && b > 0 && max(a-b, b-a) < same && (here == 0 || here > a+4*same) {
					m.Pix[i] = uint16((a + b) / 2)
					break
				}
			}
		}
	}
}
