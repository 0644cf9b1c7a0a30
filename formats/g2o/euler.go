package g2o

import "math"

// fromEuler turns by roll about x, then by pitch about y, then by yaw about z.
func fromEuler(angles [3]float64) quaternion {
	q := quaternion{3: 1}
	for axis, angle := range angles {
		var turn quaternion
		turn[axis], turn[3] = math.Sincos(angle / 2)
		q = turn.times(q)
	}
	return q
}

// euler undoes fromEuler, also where the pitch is a right angle and only the sum or the difference of the others counts.
func (q quaternion) euler() [3]float64 {
	x, y, z, w := q[0], q[1], q[2], q[3]
	halfSum, halfDifference := math.Atan2(z+x, w-y), math.Atan2(z-x, w+y)
	pitch := 2*math.Atan2(math.Hypot(z-x, w+y), math.Hypot(z+x, w-y)) - math.Pi/2
	return [3]float64{math.Remainder(halfSum-halfDifference, 2*math.Pi), pitch, math.Remainder(halfSum+halfDifference, 2*math.Pi)}
}

// eulerSlopes is what g2o multiplies the information of an EDGE3 by: entry i, j is the slope of Euler angle j along
// entry i of the measured quaternion. g2o finds it by differences, through a matrix, and without restoring the
// quaternion's length. All of that shows in its cost. With no rotation it is twice the identity.
func eulerSlopes(measured quaternion) (slopes matrix3) {
	const step = 1e-6
	anglesAt := func(q quaternion, axis int, by float64) [3]float64 {
		q[axis] += by
		m := fromMatrix(q.matrix()).matrix()
		return [3]float64{math.Atan2(m[2][1], m[2][2]), math.Asin(max(-1, min(-m[2][0], 1))), math.Atan2(m[1][0], m[0][0])}
	}
	measured = fromMatrix(measured.matrix()) // for its sign
	for i := range slopes {
		after, before := anglesAt(measured, i, step), anglesAt(measured, i, -step)
		for j := range after {
			slopes[i][j] = math.Remainder(after[j]-before[j], 2*math.Pi) / (2 * step)
		}
	}
	return slopes
}

// fromMatrix is Shoemake's method: one large entry comes from the diagonal, and is positive.
func fromMatrix(m matrix3) (q quaternion) {
	trace, largest := m[0][0]+m[1][1]+m[2][2], 0
	for i := range m {
		if m[i][i] > m[largest][largest] {
			largest = i
		}
	}
	square := 1 + trace
	if trace > 0 {
		q = quaternion{m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1], square}
	} else {
		i, j, k := largest, (largest+1)%3, (largest+2)%3
		square = 1 + 2*m[i][i] - trace
		q[i], q[j], q[k], q[3] = square, m[i][j]+m[j][i], m[i][k]+m[k][i], m[k][j]-m[j][k]
	}
	for i := range q {
		q[i] /= 2 * math.Sqrt(square)
	}
	return q
}
