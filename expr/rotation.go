package expr

import "slices"

// A Rotation turns vectors in the plane or in space. The zero Rotation turns nothing, in either.
//
// Its vector is one angle in the plane, from +x toward +y. In space it is three
// numbers: the axis, times the angle by the right-hand rule.
type Rotation struct {
	// Both forms are kept, as each is the cheaper for some uses. What is not used is never computed.
	matrix  Mat
	compact Vec // the angle, or the unit quaternion w, x, y, z
}

// Below this square of an angle, three terms of a series are exact in float32, and the closed forms lose digits.
const smallSquare = 0.01

// series returns a + b x + c x².
func series(x Value, a, b, c float32) Value { return x.Times(c).Plus(b).Mul(x).Plus(a) }

func invalidRotation(err Value) Rotation {
	return Rotation{Mat{filled(3, err), filled(3, err), filled(3, err)}, filled(4, err)}
}

// RotationFromVector returns the rotation whose vector is v, of length 1 or 3. Its derivatives are
// right at zero too. For a rotation that is itself a parameter, [Set.ParamRotation] is better.
func RotationFromVector(v Vec) Rotation {
	switch len(v) {
	case 1:
		sin, cos := v[0].Sin(), v[0].Cos()
		return Rotation{Mat{{cos, sin.Neg()}, {sin, cos}}, Vec{v[0]}}
	case 3:
		square, angle, small := v.Dot(v), v.Norm(), Const(smallSquare)
		half := angle.Times(0.5)
		w := SelectLess(square, small, series(square, 1, -1.0/8, 1.0/384), half.Cos())
		scale := SelectLess(square, small, series(square, 1.0/2, -1.0/48, 1.0/3840), half.Sin().Div(angle))
		return fromUnitQuaternion(append(Vec{w}, v.Scale(scale)...))
	}
	return invalidRotation(invalidAfter([]Vec{v}, "a rotation's vector has length 1 or 3, not %d", len(v)))
}

// RotationAbout returns the rotation in space by an angle about an axis, as at a hinge. The axis need not have length 1.
func RotationAbout(axis Vec, angle Value) Rotation {
	if len(axis) != 3 {
		return invalidRotation(invalidAfter([]Vec{axis}, "an axis has length 3, not %d", len(axis)))
	}
	axis = axis.Div(axis.Norm())
	// Rodrigues' formula, arranged so that the zeros and ones of a constant axis fold away.
	sin, cos, half := angle.Sin(), angle.Cos(), angle.Times(0.5)
	columns := make(Mat, 3)
	for j := range columns {
		along := axis.Scale(axis[j])
		columns[j] = along.Add(unit(j).Sub(along).Scale(cos)).Add(axis.Cross(unit(j)).Scale(sin))
	}
	return Rotation{columns.Transpose(), append(Vec{half.Cos()}, axis.Scale(half.Sin())...)}
}

func unit(axis int) Vec {
	v := make(Vec, 3)
	v[axis] = Const(1)
	return v
}

// RotationFromQuaternion returns the rotation of the quaternion w + xi + yj + zk, which need not have length 1.
func RotationFromQuaternion(w, x, y, z Value) Rotation {
	q := Vec{w, x, y, z}
	return fromUnitQuaternion(q.Div(q.Norm()))
}

// RotationFromMatrix returns the rotation whose matrix is m, of 2 by 2 or 3 by 3. m need be orthogonal only to its rounding.
func RotationFromMatrix(m Mat) Rotation {
	if len(m) != 2 && len(m) != 3 || slices.ContainsFunc(m, func(row Vec) bool { return len(row) != len(m) }) {
		return invalidRotation(invalidAfter(m, "a rotation's matrix is 2 by 2 or 3 by 3, and this has %d entries in %d rows", len(m.entries()), len(m)))
	} else if len(m) == 2 {
		return RotationFromVector(Vec{m[1][0].Sub(m[0][1]).Atan2(m[0][0].Add(m[1][1]))})
	}
	// Row i of 4qq' is the quaternion q times 4q[i]. The row with the largest diagonal loses no digits (Shepperd).
	trace := m[0][0].Add(m[1][1]).Add(m[2][2])
	outer := Mat{{trace.Plus(1), {}, {}, {}}, make(Vec, 4), make(Vec, 4), make(Vec, 4)}
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		skew, symmetric := m[k][j].Sub(m[j][k]), m[k][j].Add(m[j][k])
		outer[0][1+i], outer[1+i][0], outer[1+j][1+k], outer[1+k][1+j] = skew, skew, symmetric, symmetric
		outer[1+i][1+i] = m[i][i].Times(2).Sub(trace).Plus(1)
	}
	q, largest := outer[0], outer[0][0]
	for i := 1; i < 4; i++ {
		q, largest = makeVec(4, func(k int) Value { return SelectLess(largest, outer[i][i], outer[i][k], q[k]) }), largest.Max(outer[i][i])
	}
	return RotationFromQuaternion(q[0], q[1], q[2], q[3])
}

func fromUnitQuaternion(q Vec) Rotation {
	w, v, twice := q[0], q[1:], q[1:].Times(2)
	m := Mat{make(Vec, 3), make(Vec, 3), make(Vec, 3)}
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		m[i][i] = Const(1).Sub(twice[j].Mul(v[j]).Add(twice[k].Mul(v[k])))
		m[i][j], m[j][i] = twice[i].Mul(v[j]).Sub(twice[k].Mul(w)), twice[i].Mul(v[j]).Add(twice[k].Mul(w))
	}
	return Rotation{m, q}
}

func quaternionProduct(p, q Vec) Vec {
	return append(Vec{p[0].Mul(q[0]).Sub(p[1:].Dot(q[1:]))}, q[1:].Scale(p[0]).Add(p[1:].Scale(q[0])).Add(p[1:].Cross(q[1:]))...)
}

// steppedRotation returns the rotation of three parameters, with derivatives by a small turn about each fixed axis.
func steppedRotation(params Vec) Rotation {
	r := RotationFromVector(params)
	byTurns := func(v Vec, turn func(axis Vec) Vec) Vec {
		x, y, z := turn(unit(0)), turn(unit(1)), turn(unit(2))
		return makeVec(len(v), func(k int) Value {
			return combine(term{kind: withSlopes, args: slices.Concat(Vec{v[k]}, params, Vec{x[k], y[k], z[k]})})
		})
	}
	columns := r.matrix.Transpose()
	for j, column := range columns {
		columns[j] = byTurns(column, func(axis Vec) Vec { return axis.Cross(column) })
	}
	return Rotation{columns.Transpose(), byTurns(r.compact, func(axis Vec) Vec {
		return quaternionProduct(append(Vec{Const(0)}, axis.Times(0.5)...), r.compact)
	})}
}

// Apply returns v, turned.
func (r Rotation) Apply(v Vec) Vec {
	if r.matrix == nil {
		return slices.Clone(v)
	}
	return r.matrix.Apply(v)
}

// Mul returns the rotation that turns by s first, and then by r.
func (r Rotation) Mul(s Rotation) Rotation {
	switch {
	case r.matrix == nil:
		return s
	case s.matrix == nil:
		return r
	case len(r.matrix) != len(s.matrix):
		return invalidRotation(invalidAfter([]Vec{r.compact, s.compact}, "Mul of rotations in %d and %d dimensions", len(r.matrix), len(s.matrix)))
	case len(r.matrix) == 2:
		return Rotation{r.matrix.Mul(s.matrix), r.compact.Add(s.compact)}
	}
	return Rotation{r.matrix.Mul(s.matrix), quaternionProduct(r.compact, s.compact)}
}

// Inverse returns the rotation that undoes r.
func (r Rotation) Inverse() Rotation {
	inverse := Rotation{r.matrix.Transpose(), r.compact.Neg()}
	if len(r.matrix) == 3 {
		inverse.compact[0] = r.compact[0]
	}
	return inverse
}

// Matrix returns the matrix that turns a vector as r does. That of the zero Rotation is nil.
func (r Rotation) Matrix() Mat { return r.matrix.rebuilt(r.matrix.entries()) }

// Vector returns r's vector, with an angle of at most π. That of a.Inverse().Mul(b) is the usual error between two rotations.
func (r Rotation) Vector() Vec {
	switch len(r.matrix) {
	case 0:
		return filled(3, invalid("the zero Rotation has no Vector, as it has no number of dimensions"))
	case 2:
		return Vec{r.compact[0].WrapAngle()}
	}
	// q and -q are one rotation. The scale is the angle over the sine of its half, which is v's length.
	w, v := r.compact[0], r.compact[1:]
	square, sin := v.Dot(v), v.Norm()
	scale := SelectLess(square, Const(smallSquare/4), series(square, 2, 1.0/3, 3.0/20), sin.Atan2(w.Abs()).Times(2).Div(sin))
	return v.Scale(scale.Mul(SelectLess(w, Const(0), Const(-1), Const(1))))
}

// A Pose is a rigid motion: a rotation, and then a translation. The zero Pose moves nothing.
type Pose struct {
	Rotation    Rotation
	Translation Vec // nil for none
}

// Apply returns the point v, moved.
func (p Pose) Apply(v Vec) Vec {
	switch {
	case v == nil:
		return slices.Clone(p.Translation)
	case p.Translation == nil:
		return p.Rotation.Apply(v)
	}
	return p.Rotation.Apply(v).Add(p.Translation)
}

// Mul returns the pose that moves by q first, and then by p. A child's pose is its parent's, times its own within the parent.
func (p Pose) Mul(q Pose) Pose { return Pose{p.Rotation.Mul(q.Rotation), p.Apply(q.Translation)} }

// Vector returns the translation, and then the rotation's vector. That of a.Between(b) is the usual error between two poses.
func (p Pose) Vector() Vec {
	turn := p.Rotation.Vector()
	if p.Translation == nil {
		p.Translation = make(Vec, len(p.Rotation.matrix))
	}
	return slices.Concat(p.Translation, turn)
}

// Inverse returns the pose that undoes p.
func (p Pose) Inverse() Pose { return p.Between(Pose{}) }

// Between returns q as seen from p. That is p.Inverse().Mul(q), but loses fewer digits far from the origin.
func (p Pose) Between(q Pose) Pose {
	back := p.Rotation.Inverse()
	if p.Translation == nil {
		return Pose{Rotation: back}.Mul(q)
	} else if q.Translation == nil {
		q.Translation = make(Vec, len(p.Translation))
	}
	return Pose{back.Mul(q.Rotation), back.Apply(q.Translation.Sub(p.Translation))}
}
