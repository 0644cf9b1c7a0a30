package f32

import "github.com/fit32/fit32/kernels"

const unequalLengths = "f32: slices of unequal length"

// Add sets dst to x + y.
func Add(dst, x, y []float32) {
	if len(x) != len(dst) || len(y) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Add(dst, x, y)
}

// Sub sets dst to x - y.
func Sub(dst, x, y []float32) {
	if len(x) != len(dst) || len(y) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Sub(dst, x, y)
}

// Mul sets dst to x y.
func Mul(dst, x, y []float32) {
	if len(x) != len(dst) || len(y) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Mul(dst, x, y)
}

// Div sets dst to x / y.
func Div(dst, x, y []float32) {
	if len(x) != len(dst) || len(y) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Div(dst, x, y)
}

// Min sets dst to the lesser of x and y. What a NaN gives is not specified.
func Min(dst, x, y []float32) {
	if len(x) != len(dst) || len(y) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Min(dst, x, y)
}

// Max sets dst to the greater of x and y. What a NaN gives is not specified.
func Max(dst, x, y []float32) {
	if len(x) != len(dst) || len(y) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Max(dst, x, y)
}

// AddProduct sets dst to z + x y.
func AddProduct(dst, z, x, y []float32) {
	if len(z) != len(dst) || len(x) != len(dst) || len(y) != len(dst) {
		panic(unequalLengths)
	}
	kernels.AddProduct(dst, z, x, y)
}

// SubProduct sets dst to z - x y.
func SubProduct(dst, z, x, y []float32) {
	if len(z) != len(dst) || len(x) != len(dst) || len(y) != len(dst) {
		panic(unequalLengths)
	}
	kernels.SubProduct(dst, z, x, y)
}

// Fill sets dst to value.
func Fill(dst []float32, value float32) {
	fill(dst, value)
}

// Sqrt sets dst to the square root of x.
func Sqrt(dst, x []float32) {
	if len(x) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Sqrt(dst, x)
}

// Affine sets dst to a x + offset.
func Affine(dst []float32, a float32, x []float32, offset float32) {
	if len(x) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Affine(dst, a, x, offset)
}

// Combine sets dst to a x + b y + offset.
func Combine(dst []float32, a float32, x []float32, b float32, y []float32, offset float32) {
	if len(x) != len(dst) || len(y) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Combine(dst, a, x, b, y, offset)
}

// Clamp sets dst to x, moved into the range from low to high. NaN stays NaN.
func Clamp(dst, x []float32, low, high float32) {
	if len(x) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Clamp(dst, x, low, high)
}

// SelectLess sets dst to less where x < y, and to otherwise elsewhere.
func SelectLess(dst, x, y, less, otherwise []float32) {
	if len(x) != len(dst) || len(y) != len(dst) || len(less) != len(dst) || len(otherwise) != len(dst) {
		panic(unequalLengths)
	}
	kernels.SelectLess(dst, x, y, less, otherwise)
}

// SinCos sets sin and cos to the sine and cosine of x, within 5e-7 of their values, and for |x| up
// to 1e5 also within 2e-7. Beyond 4e6, where floats are a quarter of a radian apart, both are NaN.
func SinCos(sin, cos, x []float32) {
	if len(cos) != len(sin) || len(x) != len(sin) {
		panic(unequalLengths)
	}
	kernels.SinCos(sin, cos, x)
}

// Atan2 sets dst to the angle of the point (x, y), from -π to π, within 4e-7, and within 4e-7 of its value.
// Two infinities give NaN.
func Atan2(dst, y, x []float32) {
	if len(x) != len(dst) || len(y) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Atan2(dst, y, x)
}

// Exp sets dst to e to the power x, within 3e-7 of its value.
func Exp(dst, x []float32) {
	if len(x) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Exp(dst, x)
}

// Log sets dst to the natural logarithm of x, within 3e-7 of its value.
func Log(dst, x []float32) {
	if len(x) != len(dst) {
		panic(unequalLengths)
	}
	kernels.Log(dst, x)
}
