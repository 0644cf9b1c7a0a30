package geom

// Frame is a rotation, or the mirror image of one, held as the images of the three axes.
type Frame struct{ X, Y, Z Vec }

// Identity returns the frame that turns nothing.
func Identity() Frame { return Frame{Vec{X: 1}, Vec{Y: 1}, Vec{Z: 1}} }

// FrameFromYZ returns the right-handed frame whose Y is along y and whose Z is nearest z.
func FrameFromYZ(y, z Vec) Frame {
	y = y.Unit()
	x := y.Cross(z).Unit()
	return Frame{x, y, x.Cross(y)}
}

// Apply takes v from the frame's coordinates to its parent's.
func (f *Frame) Apply(v Vec) Vec { return f.X.Scale(v.X).AddScaled(v.Y, f.Y).AddScaled(v.Z, f.Z) }

// Local is the inverse of [Frame.Apply].
func (f *Frame) Local(v Vec) Vec { return Vec{f.X.Dot(v), f.Y.Dot(v), f.Z.Dot(v)} }

// Axis names one of a frame's own axes.
type Axis uint8

// The three axes.
const (
	AxisX Axis = iota
	AxisY
	AxisZ
)

// Turn rotates the frame about one of its own axes by the angle with this sine and cosine, and returns that axis.
func (f *Frame) Turn(axis Axis, sin, cos float32) Vec {
	a, b, about := &f.Y, &f.Z, f.X
	switch axis {
	case AxisY:
		a, b, about = &f.Z, &f.X, f.Y
	case AxisZ:
		a, b, about = &f.X, &f.Y, f.Z
	}
	*a, *b = a.Scale(cos).AddScaled(sin, *b), b.Scale(cos).AddScaled(-sin, *a)
	return about
}

// TurnTo returns the rotation from f to g in f's coordinates, as its axis times the sine of its angle.
func (f *Frame) TurnTo(g *Frame) Vec { return f.Local(f.SpinTo(g)) }

// SpinTo is [Frame.TurnTo] in the parent's coordinates.
func (f *Frame) SpinTo(g *Frame) Vec {
	return f.X.Cross(g.X).Add(f.Y.Cross(g.Y)).Add(f.Z.Cross(g.Z)).Scale(0.5)
}

// Spin rotates the frame by about the angle |w|, which should be under a radian, about w in the parent's coordinates.
func (f *Frame) Spin(w Vec) {
	turned := func(v Vec) Vec { return v.Add(w.Cross(v.AddScaled(0.5, w.Cross(v)))) }
	handedness := f.Handedness()
	*f = FrameFromYZ(turned(f.Y), turned(f.Z))
	f.X = f.X.Scale(handedness)
}

// Handedness is 1 for a rotation and -1 for a mirrored one.
func (f *Frame) Handedness() float32 {
	if f.X.Cross(f.Y).Dot(f.Z) < 0 {
		return -1
	}
	return 1
}

// Quaternion returns a rotation as a unit quaternion x, y, z, w with w >= 0.
func (f *Frame) Quaternion() [4]float32 {
	// Row i is the quaternion times four times its element i. The row with the largest diagonal is the most accurate.
	rows := [4][4]float32{
		{1 + f.X.X - f.Y.Y - f.Z.Z, f.X.Y + f.Y.X, f.X.Z + f.Z.X, f.Y.Z - f.Z.Y},
		{f.X.Y + f.Y.X, 1 - f.X.X + f.Y.Y - f.Z.Z, f.Y.Z + f.Z.Y, f.Z.X - f.X.Z},
		{f.X.Z + f.Z.X, f.Y.Z + f.Z.Y, 1 - f.X.X - f.Y.Y + f.Z.Z, f.X.Y - f.Y.X},
		{f.Y.Z - f.Z.Y, f.Z.X - f.X.Z, f.X.Y - f.Y.X, 1 + f.X.X + f.Y.Y + f.Z.Z},
	}
	best := 0
	for i := range rows {
		if rows[i][i] > rows[best][best] {
			best = i
		}
	}
	q := rows[best]
	length := Sqrt(q[0]*q[0] + q[1]*q[1] + q[2]*q[2] + q[3]*q[3])
	if q[3] < 0 {
		length = -length
	}
	return [4]float32{q[0] / length, q[1] / length, q[2] / length, q[3] / length}
}
