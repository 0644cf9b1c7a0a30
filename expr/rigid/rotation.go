package rigid

import (
	"math"

	"github.com/fit32/fit32/internal/rotation"
)

const badRotation = "rigid: a rotation has 1 number in the plane and 3 in space, its matrix has 4 or 9, and the operands must agree"

// exp returns the rotation of a vector. One in the plane is about z.
func exp(r []float32) rotation.Quaternion {
	if len(r) == 1 {
		return rotation.FromVector([3]float32{2: r[0]})
	}
	return rotation.FromVector([3]float32(r))
}

// log is the inverse of exp.
func log(dst []float32, q rotation.Quaternion) {
	if v := q.Vector(); len(dst) == 1 {
		dst[0] = v[2]
	} else {
		dst[0], dst[1], dst[2] = v[0], v[1], v[2]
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
		log(dst, exp(r).Times(exp(s)))
	default:
		// A plain sum has less rounding error, where it needs no wrapping.
		if dst[0] = r[0] + s[0]; dst[0] > math.Pi || dst[0] < -math.Pi {
			log(dst, exp(dst))
		}
	}
}

// RotationMatrix sets dst to the matrix of the rotation r, by rows: 4 numbers in the plane, and 9 in space.
func RotationMatrix(dst, r []float32) {
	n := dimensionsOf(r)
	if len(dst) != n*n {
		panic(badRotation)
	}
	m := exp(r).Matrix()
	for i := range n {
		copy(dst[i*n:][:n], m[3*i:])
	}
}

// RotationFromMatrix sets dst to the rotation whose matrix is m, by rows. m need be orthogonal only to its rounding.
func RotationFromMatrix(dst, m []float32) {
	n := dimensionsOf(dst)
	if len(m) != n*n {
		panic(badRotation)
	}
	r := rotation.Matrix{8: 1}
	for i := range n {
		copy(r[3*i:][:n], m[i*n:])
	}
	log(dst, r.Quaternion())
}

// Quaternion returns the unit quaternion w + xi + yj + zk of the rotation r. One in the plane is about z.
func Quaternion(r []float32) (w, x, y, z float32) {
	dimensionsOf(r)
	q := exp(r)
	return q.W, q.X, q.Y, q.Z
}

// RotationFromQuaternion sets dst to the rotation in space of the quaternion w + xi + yj + zk, which need not have length 1.
func RotationFromQuaternion(dst []float32, w, x, y, z float32) {
	if len(dst) != 3 {
		panic(badRotation)
	}
	log(dst, rotation.Quaternion{W: w, X: x, Y: y, Z: z})
}
