package rigid

import (
	"math"

	"github.com/fit32/fit32/f32"
)

// A quaternion is w + xi + yj + zk, of length 1. A rotation in the plane is one about z.
type quaternion struct{ w, x, y, z float32 }

const badRotation = "rigid: a rotation has 1 number in the plane and 3 in space, its matrix has 4 or 9, and the operands must agree"

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

// exp returns the rotation of a vector.
func exp(r []float32) quaternion {
	var x, y, z float32
	if len(r) == 1 {
		z = r[0] / 2
	} else {
		x, y, z = r[0]/2, r[1]/2, r[2]/2
	}
	// Up to a half turn, where s = (π/2)², Taylor's series of cos h and sin h / h in s = h² are within 1e-8.
	const largestSquare = 2.5
	s := x*x + y*y + z*z
	if s <= largestSquare {
		cos := 1 + s*(-1.0/2+s*(1.0/24+s*(-1.0/720+s*(1.0/40320+s*(-1.0/3628800+s*(1.0/479001600))))))
		sinc := 1 + s*(-1.0/6+s*(1.0/120+s*(-1.0/5040+s*(1.0/362880+s*(-1.0/39916800+s*(1.0/6227020800))))))
		return quaternion{cos, sinc * x, sinc * y, sinc * z}
	}
	half := [1]float32{sqrt(s)}
	var sin, cos [1]float32
	f32.SinCos(sin[:], cos[:], half[:])
	sinc := sin[0] / half[0]
	return quaternion{cos[0], sinc * x, sinc * y, sinc * z}
}

// log sets dst to q's vector, with an angle θ of at most π.
func (q quaternion) log(dst []float32) {
	w, scale := q.w, float32(8)
	if w < 0 { // q and -q are one rotation
		w, scale = -w, -scale
	}
	// With u = tan(θ/8) = k |(x, y, z)|, the angle is 8 atan u. As u² < 0.18, nine terms of the series are within 1e-8.
	k := 1 / (1 + w + sqrt(2+2*w))
	s := k * k * (q.x*q.x + q.y*q.y + q.z*q.z)
	scale *= k * (1 + s*(-1.0/3+s*(1.0/5+s*(-1.0/7+s*(1.0/9+s*(-1.0/11+s*(1.0/13+s*(-1.0/15+s*(1.0/17)))))))))
	if len(dst) == 1 {
		dst[0] = scale * q.z
	} else {
		dst[0], dst[1], dst[2] = scale*q.x, scale*q.y, scale*q.z
	}
}

func (q quaternion) mul(r quaternion) quaternion {
	return quaternion{
		q.w*r.w - q.x*r.x - q.y*r.y - q.z*r.z,
		q.w*r.x + q.x*r.w + q.y*r.z - q.z*r.y,
		q.w*r.y + q.y*r.w + q.z*r.x - q.x*r.z,
		q.w*r.z + q.z*r.w + q.x*r.y - q.y*r.x,
	}
}

func (q quaternion) normalized() quaternion {
	scale := 1 / sqrt(q.w*q.w+q.x*q.x+q.y*q.y+q.z*q.z)
	return quaternion{scale * q.w, scale * q.x, scale * q.y, scale * q.z}
}

// A matrix is a rotation in space, by rows.
type matrix [3][3]float32

func (q quaternion) matrix() matrix {
	x, y, z := 2*q.x, 2*q.y, 2*q.z
	return matrix{
		{1 - (y*q.y + z*q.z), x*q.y - z*q.w, x*q.z + y*q.w},
		{x*q.y + z*q.w, 1 - (x*q.x + z*q.z), y*q.z - x*q.w},
		{x*q.z - y*q.w, y*q.z + x*q.w, 1 - (x*q.x + y*q.y)},
	}
}

// dimensionsOf returns those of a rotation's vector.
func dimensionsOf(r []float32) int {
	if len(r) != 1 && len(r) != 3 {
		panic(badRotation)
	}
	return (len(r) + 3) / 2
}

// ComposeRotations sets dst to the rotation that turns by s first, and then by r. A rotation's inverse is its negative.
func ComposeRotations(dst, r, s []float32) {
	switch {
	case len(r) != len(dst) || len(s) != len(dst):
		panic(badRotation)
	case dimensionsOf(dst) == 3:
		exp(r).mul(exp(s)).log(dst)
	default:
		// A plain sum has less rounding error, where it needs no wrapping.
		if dst[0] = r[0] + s[0]; dst[0] > math.Pi || dst[0] < -math.Pi {
			exp(dst).log(dst)
		}
	}
}

// RotationMatrix sets dst to the matrix of the rotation r, by rows: 4 numbers in the plane, and 9 in space.
func RotationMatrix(dst, r []float32) {
	n := dimensionsOf(r)
	if len(dst) != n*n {
		panic(badRotation)
	}
	m := exp(r).matrix()
	for i := range n {
		copy(dst[i*n:][:n], m[i][:])
	}
}

// RotationFromMatrix sets dst to the rotation whose matrix is m, by rows. m need be orthogonal only to its rounding.
func RotationFromMatrix(dst, m []float32) {
	n := dimensionsOf(dst)
	if len(m) != n*n {
		panic(badRotation)
	}
	r := matrix{2: {2: 1}}
	for i := range n {
		copy(r[i][:n], m[i*n:])
	}
	// Each of these is the quaternion times 4 times one of its entries. The largest entry loses no digits (Shepperd).
	var q quaternion
	switch x, y, z := r[0][0], r[1][1], r[2][2]; max(x+y+z, x, y, z) {
	case x + y + z:
		q = quaternion{1 + x + y + z, r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]}
	case x:
		q = quaternion{r[2][1] - r[1][2], 1 + x - y - z, r[0][1] + r[1][0], r[0][2] + r[2][0]}
	case y:
		q = quaternion{r[0][2] - r[2][0], r[0][1] + r[1][0], 1 - x + y - z, r[1][2] + r[2][1]}
	default:
		q = quaternion{r[1][0] - r[0][1], r[0][2] + r[2][0], r[1][2] + r[2][1], 1 - x - y + z}
	}
	q.normalized().log(dst)
}

// Quaternion returns the unit quaternion w + xi + yj + zk of the rotation r. One in the plane is about z.
func Quaternion(r []float32) (w, x, y, z float32) {
	dimensionsOf(r)
	q := exp(r)
	return q.w, q.x, q.y, q.z
}

// RotationFromQuaternion sets dst to the rotation in space of the quaternion w + xi + yj + zk, which need not have length 1.
func RotationFromQuaternion(dst []float32, w, x, y, z float32) {
	if len(dst) != 3 {
		panic(badRotation)
	}
	quaternion{w, x, y, z}.normalized().log(dst)
}
