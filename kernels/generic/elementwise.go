package generic

// The element-wise kernels take their length from the first argument. A result
// may be the same slice as an operand.

// Add sets dst to x + y.
func Add(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] + y[i]
	}
}

// Sub sets dst to x - y.
func Sub(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] - y[i]
	}
}

// Mul sets dst to x y.
func Mul(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// Div sets dst to x / y.
func Div(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
}

// Min sets dst to the lesser of x and y. What a NaN gives is not specified.
func Min(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = min(x[i], y[i])
	}
}

// Max sets dst to the greater of x and y. What a NaN gives is not specified.
func Max(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = max(x[i], y[i])
	}
}

// AddProduct sets dst to z + x y.
func AddProduct(dst, z, x, y []float32) {
	z, x, y = z[:len(dst)], x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = z[i] + x[i]*y[i]
	}
}

// SubProduct sets dst to z - x y.
func SubProduct(dst, z, x, y []float32) {
	z, x, y = z[:len(dst)], x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = z[i] - x[i]*y[i]
	}
}

// Fill sets dst to value.
func Fill(dst []float32, value float32) {
	for i := range dst {
		dst[i] = value
	}
}

// Sqrt sets dst to the square root of x.
func Sqrt(dst, x []float32) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = sqrt(x[i])
	}
}

// Affine sets dst to a x + offset.
func Affine(dst []float32, a float32, x []float32, offset float32) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = offset + a*x[i]
	}
}

// Combine sets dst to a x + b y + offset.
func Combine(dst []float32, a float32, x []float32, b float32, y []float32, offset float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = offset + a*x[i] + b*y[i]
	}
}

// Clamp sets dst to x, moved into the range from low to high. NaN stays NaN.
func Clamp(dst, x []float32, low, high float32) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = min(max(x[i], low), high)
	}
}

// SelectLess sets dst to less where x < y, and to otherwise elsewhere.
func SelectLess(dst, x, y, less, otherwise []float32) {
	x, y, less, otherwise = x[:len(dst)], y[:len(dst)], less[:len(dst)], otherwise[:len(dst)]
	for i := range dst {
		if x[i] < y[i] {
			dst[i] = less[i]
		} else {
			dst[i] = otherwise[i]
		}
	}
}
