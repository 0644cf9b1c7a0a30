package expr

// ConstVec is [Const] for a vector.
func ConstVec(entries ...float32) Vec {
	return makeVec(len(entries), func(k int) Value { return Const(entries[k]) })
}

// ConstMat is [Const] for a matrix, given by rows.
func ConstMat(rows, cols int, entries ...float32) Mat {
	if rows < 1 || cols < 1 || len(entries)%rows != 0 || len(entries)/rows != cols {
		return Mat{{invalid("a matrix of %d by %d is given %d entries", rows, cols, len(entries))}}
	}
	return byRows(ConstVec(entries...), cols)
}

func byRows(entries Vec, cols int) (m Mat) {
	for ; len(entries) >= cols; entries = entries[cols:] {
		m = append(m, entries[:cols:cols])
	}
	return m
}

// ConstPose is [Const] for a pose of 3 or 6 numbers, held as by [Set.ParamPose].
func ConstPose(entries ...float32) Pose {
	if len(entries) != 3 && len(entries) != 6 {
		err := invalid("a pose has 3 or 6 numbers, not %d", len(entries))
		return Pose{invalidRotation(err), filled(3, err)}
	}
	dimensions := 1 + len(entries)/3
	return Pose{RotationFromVector(ConstVec(entries[dimensions:]...)), ConstVec(entries[:dimensions]...)}
}
