package graph

import (
	"math"

	"github.com/fit32/fit32/internal/rotation"
)

// vector is a struct, and not an array, so that the compiler keeps it in registers.
type vector struct{ x, y, z float32 }

func vectorAt(v []float32) vector { return vector{v[0], v[1], v[2]} }

func (v vector) array() [3]float32      { return [3]float32{v.x, v.y, v.z} }
func (v vector) plus(w vector) vector   { return vector{v.x + w.x, v.y + w.y, v.z + w.z} }
func (v vector) minus(w vector) vector  { return vector{v.x - w.x, v.y - w.y, v.z - w.z} }
func (v vector) times(s float32) vector { return vector{s * v.x, s * v.y, s * v.z} }
func (v vector) dot(w vector) float32   { return v.x*w.x + v.y*w.y + v.z*w.z }
func (v vector) unit() vector           { return v.times(1 / sqrt(v.dot(v))) }

func (v vector) cross(w vector) vector {
	return vector{v.y*w.z - v.z*w.y, v.z*w.x - v.x*w.z, v.x*w.y - v.y*w.x}
}

func (v vector) rotated(m *rotation.Matrix) vector {
	return vector{m[0]*v.x + m[1]*v.y + m[2]*v.z, m[3]*v.x + m[4]*v.y + m[5]*v.z, m[6]*v.x + m[7]*v.y + m[8]*v.z}
}

// swing is how far a unit quaternion (w, q) moves v: 2w q×v + 2 q×q×v. It stays precise for a small turn of a long vector.
func (v vector) swing(turn rotation.Quaternion) vector {
	aside := vectorPart(turn).cross(v).times(2)
	return aside.times(turn.W).plus(vectorPart(turn).cross(aside))
}

func (v vector) turned(turn rotation.Quaternion) vector { return v.plus(v.swing(turn)) }

// exactSum returns v + w, and what rounding took from that (Knuth's two-sum).
func exactSum(v, w vector) (sum, remainder vector) {
	sum = v.plus(w)
	added := sum.minus(v)
	return sum, v.minus(sum.minus(added)).plus(w.minus(added))
}

func vectorPart(q rotation.Quaternion) vector { return vector{q.X, q.Y, q.Z} }

var noTurn = rotation.Quaternion{W: 1}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

var infinity = math.Float32frombits(0x7f800000)
