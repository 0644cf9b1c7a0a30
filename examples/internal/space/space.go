// Package space has vectors and rotations in float64, for the examples' generated data, preintegration and oracles.
package space

import "math"

// A Vec is a vector in space.
type Vec [3]float64

// Add returns v + w.
func (v Vec) Add(w Vec) Vec { return Vec{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }

// Sub returns v - w.
func (v Vec) Sub(w Vec) Vec { return Vec{v[0] - w[0], v[1] - w[1], v[2] - w[2]} }

// Times returns c v.
func (v Vec) Times(c float64) Vec { return Vec{c * v[0], c * v[1], c * v[2]} }

// Cross returns the cross product of v and w.
func (v Vec) Cross(w Vec) Vec {
	return Vec{v[1]*w[2] - v[2]*w[1], v[2]*w[0] - v[0]*w[2], v[0]*w[1] - v[1]*w[0]}
}

// Norm returns the length of v.
func (v Vec) Norm() float64 { return math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2]) }

// A Rotation is a unit quaternion.
type Rotation struct {
	W float64
	V Vec
}

// Exp returns the rotation whose vector is v: the axis, times the angle.
func Exp(v Vec) Rotation {
	angle := v.Norm()
	if angle == 0 {
		return Rotation{W: 1}
	}
	sin, cos := math.Sincos(angle / 2)
	return Rotation{cos, v.Times(sin / angle)}
}

// Log returns r's vector, with an angle of at most π. r need not have length 1.
func (r Rotation) Log() Vec {
	sin := r.V.Norm()
	if sin == 0 {
		return Vec{}
	}
	return r.V.Times(2 * math.Atan(sin/r.W) / sin)
}

// Mul returns the rotation that turns by s first, and then by r.
func (r Rotation) Mul(s Rotation) Rotation {
	return Rotation{r.W*s.W - r.V[0]*s.V[0] - r.V[1]*s.V[1] - r.V[2]*s.V[2], s.V.Times(r.W).Add(r.V.Times(s.W)).Add(r.V.Cross(s.V))}
}

// Inverse returns the rotation that undoes r.
func (r Rotation) Inverse() Rotation { return Rotation{r.W, r.V.Times(-1)} }

// Apply returns v, turned.
func (r Rotation) Apply(v Vec) Vec {
	twice := r.V.Cross(v).Times(2)
	return v.Add(twice.Times(r.W)).Add(r.V.Cross(twice))
}

// Wrap returns an angle, less the whole turns that bring it between -π and π.
func Wrap(angle float64) float64 { return math.Remainder(angle, 2*math.Pi) }
