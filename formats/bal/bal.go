// Package bal reads and writes problems in the text format of "Bundle Adjustment in the Large"
// (Agarwal, Snavely, Seitz, Szeliski, ECCV 2010).
//
// A Problem keeps the file's numbers in float64, so that a scene far from the origin can be
// centred before it is rounded to float32, and so that what the solver did not touch is written
// back unchanged.
package bal

import "math"

// Problem is the content of a BAL file.
type Problem struct {
	Cameras      []Camera
	Points       []Vector
	Observations []Observation
}

// Vector is a position or a rotation vector.
type Vector [3]float64

// Camera holds a camera's nine numbers. See bundle.Camera for their meaning.
type Camera struct {
	Rotation, Translation Vector
	Focal, K1, K2         float64
}

// Observation is one measured pixel.
type Observation struct {
	Camera, Point int32
	X, Y          float64
}

// Centre returns the camera's position in the world.
func (c Camera) Centre() Vector {
	return rotate(c.Rotation.times(-1), c.Translation).times(-1)
}

func (v Vector) plus(w Vector) Vector { return Vector{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }

func (v Vector) times(s float64) Vector { return Vector{s * v[0], s * v[1], s * v[2]} }

func (v Vector) dot(w Vector) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

func (v Vector) cross(w Vector) Vector {
	return Vector{v[1]*w[2] - v[2]*w[1], v[2]*w[0] - v[0]*w[2], v[0]*w[1] - v[1]*w[0]}
}

// rotate turns v about the rotation vector's direction by its length.
func rotate(rotation, v Vector) Vector {
	angle := math.Sqrt(rotation.dot(rotation))
	if angle == 0 {
		return v
	}
	axis := rotation.times(1 / angle)
	sin, cos := math.Sincos(angle)
	return v.times(cos).plus(axis.cross(v).times(sin)).plus(axis.times(axis.dot(v) * (1 - cos)))
}
