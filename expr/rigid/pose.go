// Package rigid composes, inverts and applies poses on plain numbers, as they lie in the slices of a model of package expr.
//
// A rotation is an angle in the plane. In space it is three numbers: the axis, times the angle.
// A pose is a translation and then a rotation, so 3 numbers in the plane and 6 in space.
// The angle of a result is at most π.
//
// Results come first in an argument list, and may be the same slice as an operand. Nothing allocates.
// Lengths that do not fit each other are a caller's bug, and panic.
package rigid

const badPose = "rigid: a pose has 3 numbers in the plane and 6 in space, and the operands must agree"

// A pose is one in space, or in the plane z = 0, with room for its numbers.
type pose struct {
	dimensions            int
	translation, rotation [3]float32
}

func read(p []float32, length int) pose {
	if len(p) != length || length != 3 && length != 6 {
		panic(badPose)
	} else if length == 3 {
		return pose{2, [3]float32{p[0], p[1]}, [3]float32{p[2]}}
	}
	return pose{3, [3]float32(p), [3]float32(p[3:])}
}

func (p *pose) vector() []float32 { return p.rotation[:2*p.dimensions-3] }

// Apply sets dst to the points, each turned by the pose's rotation and then moved by its translation.
// The points are 2 or 3 numbers each, one after another.
func Apply(dst, p, points []float32) {
	by := read(p, len(p))
	if len(dst) != len(points) || len(points)%by.dimensions != 0 {
		panic("rigid: the points must have the pose's dimensions, and the result their length")
	}
	m, t := exp(by.vector()).Matrix(), by.translation
	for at := 0; at < len(points); at += by.dimensions {
		x, y, z := points[at], points[at+1], float32(0)
		if by.dimensions == 3 {
			z = points[at+2]
			dst[at+2] = m[6]*x + m[7]*y + m[8]*z + t[2]
		}
		dst[at], dst[at+1] = m[0]*x+m[1]*y+m[2]*z+t[0], m[3]*x+m[4]*y+m[5]*z+t[1]
	}
}

// Compose sets dst to the pose that moves by q first, and then by p. A robot's next pose is its last, composed with its motion.
func Compose(dst, p, q []float32) {
	outer, inner := read(p, len(dst)), read(q, len(dst))
	n := outer.dimensions
	Apply(dst[:n], p, inner.translation[:n])
	ComposeRotations(dst[n:], outer.vector(), inner.vector())
}

// Between sets dst to q as seen from p. That is p's inverse composed with q, but loses fewer digits far from the origin.
func Between(dst, p, q []float32) {
	from, to := read(p, len(dst)), read(q, len(dst))
	n := from.dimensions
	var back, relative [6]float32
	for k := range n {
		relative[k] = to.translation[k] - from.translation[k]
	}
	for k, angle := range from.vector() {
		back[n+k], relative[n+k] = -angle, to.rotation[k]
	}
	Compose(dst, back[:len(dst)], relative[:len(dst)])
}

// Invert sets dst to the pose that undoes p.
func Invert(dst, p []float32) {
	var identity [6]float32
	Between(dst, p, identity[:min(len(p), len(identity))])
}
