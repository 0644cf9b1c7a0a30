// Package rotation is the arithmetic of single rotations in space that the models share.
package rotation

import (
	"math"

	"github.com/fit32/fit32/f32"
)

// Quaternion is a rotation. It need not have unit length.
type Quaternion struct{ W, X, Y, Z float32 }

// FromVector returns the unit quaternion of a rotation vector: the axis times the angle.
func FromVector(rotation [3]float32) Quaternion {
	// Up to this squared angle the series is exact to float32, and much faster.
	const small = 0.06
	if square := rotation[0]*rotation[0] + rotation[1]*rotation[1] + rotation[2]*rotation[2]; square < small {
		s := 0.5 - square*(1.0/48-square*(1.0/3840))
		return Quaternion{1 - square*(1.0/8-square*(1.0/384)), s * rotation[0], s * rotation[1], s * rotation[2]}
	}
	angle := f32.Norm(rotation[:])
	sin, cos, half := [1]float32{}, [1]float32{}, [1]float32{angle / 2}
	f32.SinCos(sin[:], cos[:], half[:])
	s := sin[0] / angle
	return Quaternion{cos[0], s * rotation[0], s * rotation[1], s * rotation[2]}
}

// Vector returns the axis times an angle of at most π.
func (q Quaternion) Vector() [3]float32 {
	if q.W < 0 {
		q = Quaternion{-q.W, -q.X, -q.Y, -q.Z}
	}
	sin := float32(math.Sqrt(float64(q.X*q.X + q.Y*q.Y + q.Z*q.Z)))
	s := 2 / q.W
	if sin > 5e-4*q.W {
		half, y, x := [1]float32{}, [1]float32{sin}, [1]float32{q.W}
		f32.Atan2(half[:], y[:], x[:])
		s = 2 * half[0] / sin
	}
	return [3]float32{s * q.X, s * q.Y, s * q.Z}
}

// Times returns the rotation by r, then by q.
func (q Quaternion) Times(r Quaternion) Quaternion {
	return Quaternion{
		q.W*r.W - q.X*r.X - q.Y*r.Y - q.Z*r.Z,
		q.W*r.X + q.X*r.W + q.Y*r.Z - q.Z*r.Y,
		q.W*r.Y + q.Y*r.W + q.Z*r.X - q.X*r.Z,
		q.W*r.Z + q.Z*r.W + q.X*r.Y - q.Y*r.X,
	}
}

// Inverse returns the rotation that undoes q.
func (q Quaternion) Inverse() Quaternion { return Quaternion{q.W, -q.X, -q.Y, -q.Z} }

// Turned returns q followed by the rotation with the quaternion (1, turn/2). For a small turn that
// is the rotation vector turn; it needs no trigonometry, and is smooth at zero.
func (q Quaternion) Turned(turn []float32) Quaternion {
	return Quaternion{1, turn[0] / 2, turn[1] / 2, turn[2] / 2}.Times(q)
}

// Matrix is a rotation matrix, row by row.
type Matrix [9]float32

// Matrix returns the same rotation as a matrix.
func (q Quaternion) Matrix() Matrix {
	w, x, y, z := q.W, q.X, q.Y, q.Z
	s := 2 / (w*w + x*x + y*y + z*z)
	return Matrix{
		1 - s*(y*y+z*z), s * (x*y - w*z), s * (x*z + w*y),
		s * (x*y + w*z), 1 - s*(x*x+z*z), s * (y*z - w*x),
		s * (x*z - w*y), s * (y*z + w*x), 1 - s*(x*x+y*y),
	}
}

// Apply rotates v.
func (m *Matrix) Apply(v [3]float32) [3]float32 {
	return [3]float32{
		m[0]*v[0] + m[1]*v[1] + m[2]*v[2],
		m[3]*v[0] + m[4]*v[1] + m[5]*v[2],
		m[6]*v[0] + m[7]*v[1] + m[8]*v[2],
	}
}

// Undo applies the inverse.
func (m *Matrix) Undo(v [3]float32) [3]float32 {
	return [3]float32{
		m[0]*v[0] + m[3]*v[1] + m[6]*v[2],
		m[1]*v[0] + m[4]*v[1] + m[7]*v[2],
		m[2]*v[0] + m[5]*v[1] + m[8]*v[2],
	}
}

// Quaternion returns the same rotation as a unit quaternion.
func (m *Matrix) Quaternion() Quaternion {
	// Each case is the quaternion times one of its own entries, which is at least a half.
	var q Quaternion
	switch trace := m[0] + m[4] + m[8]; {
	case trace >= 0:
		q = Quaternion{1 + trace, m[7] - m[5], m[2] - m[6], m[3] - m[1]}
	case m[0] >= m[4] && m[0] >= m[8]:
		q = Quaternion{m[7] - m[5], 1 + 2*m[0] - trace, m[1] + m[3], m[2] + m[6]}
	case m[4] >= m[8]:
		q = Quaternion{m[2] - m[6], m[1] + m[3], 1 + 2*m[4] - trace, m[5] + m[7]}
	default:
		q = Quaternion{m[3] - m[1], m[2] + m[6], m[5] + m[7], 1 + 2*m[8] - trace}
	}
	return q.Unit()
}

// Dot is, for unit quaternions, plus or minus the cosine of half the angle between them.
func (q Quaternion) Dot(r Quaternion) float32 { return q.W*r.W + q.X*r.X + q.Y*r.Y + q.Z*r.Z }

// Unit returns the same rotation with a length of 1.
func (q Quaternion) Unit() Quaternion {
	s := 1 / float32(math.Sqrt(float64(q.Dot(q))))
	return Quaternion{s * q.W, s * q.X, s * q.Y, s * q.Z}
}
