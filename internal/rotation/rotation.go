// Package rotation is the arithmetic of single rotations in space that the models and package rigid share.
package rotation

import (
	"math"

	"github.com/fit32/fit32/f32"
)

// Quaternion is a rotation. It need not have unit length.
type Quaternion struct{ W, X, Y, Z float32 }

// FromVector returns the unit quaternion of a rotation vector: the axis times the angle.
func FromVector(rotation [3]float32) Quaternion {
	// Up to a half turn, where s = (π/2)², Taylor's series of cos h and sin h / h in s = h² are within 1e-8.
	const largestSquare = 2.5
	x, y, z := rotation[0]/2, rotation[1]/2, rotation[2]/2
	s := x*x + y*y + z*z
	if s <= largestSquare {
		cos := 1 + s*(-1.0/2+s*(1.0/24+s*(-1.0/720+s*(1.0/40320+s*(-1.0/3628800+s*(1.0/479001600))))))
		sinc := 1 + s*(-1.0/6+s*(1.0/120+s*(-1.0/5040+s*(1.0/362880+s*(-1.0/39916800+s*(1.0/6227020800))))))
		return Quaternion{cos, sinc * x, sinc * y, sinc * z}
	}
	var sin, cos [1]float32
	half := [1]float32{f32.Norm([]float32{x, y, z})}
	f32.SinCos(sin[:], cos[:], half[:])
	sinc := sin[0] / half[0]
	return Quaternion{cos[0], sinc * x, sinc * y, sinc * z}
}

// Vector returns the axis times an angle θ of at most π.
func (q Quaternion) Vector() [3]float32 {
	w, scale := q.W, float32(8)
	if w < 0 { // q and -q are one rotation
		w, scale = -w, -scale
	}
	// With u = tan(θ/8) = k |(x, y, z)|, the angle is 8 atan u. As u² < 0.18, nine terms of the series are within 1e-8.
	squares := q.X*q.X + q.Y*q.Y + q.Z*q.Z
	length := sqrt(w*w + squares)
	k := 1 / (length + w + sqrt(2*length*(length+w)))
	s := k * k * squares
	scale *= k * (1 + s*(-1.0/3+s*(1.0/5+s*(-1.0/7+s*(1.0/9+s*(-1.0/11+s*(1.0/13+s*(-1.0/15+s*(1.0/17)))))))))
	return [3]float32{scale * q.X, scale * q.Y, scale * q.Z}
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
	s := 1 / sqrt(q.Dot(q))
	return Quaternion{s * q.W, s * q.X, s * q.Y, s * q.Z}
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
