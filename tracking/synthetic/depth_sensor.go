package synthetic

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/fit32/fit32/tracking/hand"
)

const (
	noise    = 0.0015 // metres, standard deviation
	dropouts = 0.005  // share of pixels
	edgeGap  = 0.03   // metres between neighbours that make an edge
)

// Render returns what the sensor measures of any capsules above the desk, with the noise of a seed. A stub of forearm
// is drawn out to a whole one. The pixels are valid until the next call.
func (s *Hand) Render(capsules []hand.Capsule, seed int) []uint16 {
	for y := range HandHeight {
		z := cmp.Or(s.Desk, 0.8) / (1 + 0.25*(float32(y)-HandIntrinsics().Cy)/HandIntrinsics().Fy)
		for x := range HandWidth {
			s.exact[y*HandWidth+x] = z
		}
	}
	for _, c := range capsules {
		s.drawCapsule(c)
	}
	s.measure(seed)
	return s.depth[:]
}

func (s *Hand) drawCapsule(c hand.Capsule) {
	const spheres = 24
	last := spheres
	if c.Forearm {
		last *= 3
	}
	for i := range last + 1 {
		t := float32(i) / spheres
		var centre [3]float32
		for k := range centre {
			centre[k] = c.A[k] + t*(c.B[k]-c.A[k])
		}
		s.drawSphere(centre, c.RadiusA+t*(c.RadiusB-c.RadiusA))
	}
}

func (s *Hand) drawSphere(c [3]float32, radius float32) {
	if c[2] < 2*radius {
		return
	}
	in := HandIntrinsics()
	u, v, reach := int(in.Cx+in.Fx*c[0]/c[2]), int(in.Cy+in.Fy*c[1]/c[2]), int(1.3*in.Fx*radius/c[2])+2
	outside := c[0]*c[0] + c[1]*c[1] + c[2]*c[2] - radius*radius
	for y := max(v-reach, 0); y < min(v+reach, HandHeight); y++ {
		dy := (float32(y) - in.Cy) / in.Fy
		for x := max(u-reach, 0); x < min(u+reach, HandWidth); x++ {
			dx := (float32(x) - in.Cx) / in.Fx
			a, b := dx*dx+dy*dy+1, dx*c[0]+dy*c[1]+c[2]
			if discriminant := b*b - a*outside; discriminant > 0 {
				z := (b - float32(math.Sqrt(float64(discriminant)))) / a
				s.exact[y*HandWidth+x] = min(s.exact[y*HandWidth+x], z)
			}
		}
	}
}

// measure adds noise and dropouts, and makes pixels just outside an edge drop out or fly between its two sides.
func (s *Hand) measure(seed int) {
	var random rand.PCG
	random.Seed(uint64(seed), 32)
	for i, z := range &s.exact {
		bits := random.Uint64()
		uniform := func(k int) float32 { return float32(uint16(bits>>(16*k))) / (1 << 16) }
		near := min(s.exact[max(i-1, 0)], s.exact[min(i+1, len(s.exact)-1)])
		switch chance := uniform(0); {
		case chance < dropouts || z-near > edgeGap && chance < 0.3:
			s.depth[i] = 0
			continue
		case z-near > edgeGap && chance < 0.6:
			z = near + uniform(1)*(z-near)
		}
		s.depth[i] = uint16(1000*(z+2*noise*(uniform(1)+uniform(2)+uniform(3)-1.5)) + 0.5)
	}
}
