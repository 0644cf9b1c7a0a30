package anatomy

import (
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// Sphere is a node's place and size, or a derivative of them.
type Sphere struct {
	Centre geom.Vec
	Radius float32
}

// Dot returns the sum of the products of the four numbers.
func (s Sphere) Dot(t Sphere) float32 { return s.Centre.Dot(t.Centre) + s.Radius*t.Radius }

// Scale returns all four numbers times k.
func (s Sphere) Scale(k float32) Sphere { return Sphere{s.Centre.Scale(k), k * s.Radius} }

// Body is a posed hand.
type Body struct {
	Spheres [Nodes]Sphere
	Palm    geom.Frame
	Centre  geom.Vec

	scale, handedness float32
	sin, cos          [PoseParams]float32
	frames            [Nodes]geom.Frame
	axes              [PoseParams]geom.Vec
	pivots            [PoseParams]geom.Vec

	shaped bool // local was computed, for shape
	shape  [Params - PalmWidth]float32
	local  [Nodes]Sphere // each node in its bone's frame, before scaling
}

// Pose places every node.
func (b *Body) Pose(s *State) {
	f32.SinCos(b.sin[Turn:], b.cos[Turn:], s.Params[Turn:PoseParams])
	b.Centre, b.Palm, b.scale, b.handedness = s.Centre(), s.Base, s.Scale(), s.Base.Handedness()
	for axis := range geom.Axis(3) {
		i := Turn + int(axis)
		b.axes[i] = b.Palm.Turn(axis, b.sin[i], b.cos[i]).Scale(b.handedness)
	}
	if shape := (*[Params - PalmWidth]float32)(s.Params[PalmWidth:]); !b.shaped || *shape != b.shape {
		b.shape, b.shaped = *shape, true
		b.reshape(s)
	}
	b.place(0, Nodes)
}

// PoseDigit is [Body.Pose] for a state that differs from the last in one digit's angles alone.
func (b *Body) PoseDigit(s *State, digit int) {
	first, end := Angles(digit)
	f32.SinCos(b.sin[first:end], b.cos[first:end], s.Params[first:end])
	b.place(Joint(digit, 1), Joint(digit, 3)+1)
}

func (b *Body) reshape(s *State) {
	for i := range nodes {
		n := &nodes[i]
		offset := n.offset
		for _, st := range n.stretches {
			offset = offset.AddScaled(s.Params[st.param], st.by)
		}
		b.local[i] = Sphere{offset, n.radius * (1 + s.Params[n.girth])}
	}
}

func (b *Body) place(first, end int) {
	for i := first; i < end; i++ {
		n, frame, origin := &nodes[i], &b.Palm, b.Centre
		if n.parent >= 0 {
			frame, origin = &b.frames[i], b.Spheres[n.parent].Centre
			*frame = *b.frame(n.parent)
			for _, h := range n.hinges {
				b.axes[h.param] = frame.Turn(h.axis, h.sign*b.sin[h.param], b.cos[h.param]).Scale(h.sign * b.handedness)
				b.pivots[h.param] = origin
			}
		}
		b.Spheres[i] = Sphere{origin.AddScaled(b.scale, frame.Apply(b.local[i].Centre)), b.scale * b.local[i].Radius}
	}
}

// frame returns the orientation of the bone that carries a node.
func (b *Body) frame(node int) *geom.Frame {
	if nodes[node].parent < 0 {
		return &b.Palm
	}
	return &b.frames[node]
}

// Hinge returns the axis that an angle turns about, and a point on it.
func (b *Body) Hinge(param int) (axis, pivot geom.Vec) { return b.axes[param], b.pivots[param] }

// Rebase folds the Turn parameters of a right hand s, at which b was posed, into its Base.
func (b *Body) Rebase(s *State) {
	s.Base = geom.FrameFromYZ(b.Palm.Y, b.Palm.Z)
	clear(s.Params[Turn : Turn+3])
}

// Carpus returns the point where the forearm is hinged.
func (b *Body) Carpus() geom.Vec { return b.Spheres[carpus].Centre }

// Arm returns the direction from the wrist to the elbow.
func (b *Body) Arm() geom.Vec { return b.frames[armRadial].Y.Scale(-1) }

// Along returns the sphere at t in [0, 1] of a capsule.
func (b *Body) Along(c *Capsule, t float32) Sphere {
	from, to := b.Spheres[c.A], b.Spheres[c.B]
	return Sphere{from.Centre.AddScaled(t, to.Centre.Sub(from.Centre)), from.Radius + t*(to.Radius-from.Radius)}
}

// Gap returns the distance between the surfaces of two capsules, which is negative if they overlap.
func (b *Body) Gap(part, other int) float32 {
	c, d := &Capsules[part], &Capsules[other]
	from, to := b.Spheres[c.A].Centre, b.Spheres[d.A].Centre
	s, t := geom.ClosestOnSegments(from, b.Spheres[c.B].Centre.Sub(from), to, b.Spheres[d.B].Centre.Sub(to))
	p, q := b.Along(c, s), b.Along(d, t)
	return p.Centre.Sub(q.Centre).Len() - p.Radius - q.Radius
}

// Distance returns about how far a point is outside the surface, with the forearm drawn out to so many times its stub.
func (b *Body) Distance(p geom.Vec, forearm float32) float32 {
	least := float32(math.MaxFloat32)
	for i := range Capsules {
		c, end := &Capsules[i], float32(1)
		if c.Digit == OnArm {
			end = forearm
		}
		from := b.Spheres[c.A].Centre
		axis := b.Spheres[c.B].Centre.Sub(from)
		nearest := b.Along(c, geom.Clamp(p.Sub(from).Dot(axis)/axis.Dot(axis), 0, end))
		least = min(least, p.Sub(nearest.Centre).Len()-nearest.Radius)
	}
	return least
}
