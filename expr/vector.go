package expr

// A Vec is a vector of any length. Index and slice it as usual. Its methods return new vectors.
type Vec []Value

// firstMistake returns the first Value that carries an error, if any does. Later errors only follow from it.
func firstMistake(vectors ...Vec) (Value, bool) {
	for _, v := range vectors {
		for _, a := range v {
			if a.get().kind == mistake {
				return a, true
			}
		}
	}
	return Value{}, false
}

// invalidAfter is invalid, unless one of the operands has an error already.
func invalidAfter(operands []Vec, format string, args ...any) Value {
	if earlier, ok := firstMistake(operands...); ok {
		return earlier
	}
	return invalid(format, args...)
}

// makeVec returns the vector whose entry k is f(k).
func makeVec(size int, f func(k int) Value) Vec {
	v := make(Vec, size)
	for k := range v {
		v[k] = f(k)
	}
	return v
}

func filled(size int, a Value) Vec { return makeVec(size, func(int) Value { return a }) }

func (v Vec) each(f func(Value) Value) Vec {
	return makeVec(len(v), func(k int) Value { return f(v[k]) })
}

func (v Vec) pairs(name string, w Vec, f func(a, b Value) Value) Vec {
	if len(v) != len(w) {
		return filled(max(len(v), len(w)), invalidAfter([]Vec{v, w}, "%s of vectors of length %d and %d", name, len(v), len(w)))
	}
	return makeVec(len(v), func(k int) Value { return f(v[k], w[k]) })
}

// Add returns v + w.
func (v Vec) Add(w Vec) Vec { return v.pairs("Add", w, Value.Add) }

// Sub returns v - w.
func (v Vec) Sub(w Vec) Vec { return v.pairs("Sub", w, Value.Sub) }

// Neg returns -v.
func (v Vec) Neg() Vec { return v.each(Value.Neg) }

// Mul returns the product of v and w, entry by entry.
func (v Vec) Mul(w Vec) Vec { return v.pairs("Mul", w, Value.Mul) }

// Scale returns a v.
func (v Vec) Scale(a Value) Vec { return v.each(a.Mul) }

// Times returns c v.
func (v Vec) Times(c float32) Vec { return v.Scale(Const(c)) }

// Div returns v / a.
func (v Vec) Div(a Value) Vec { return v.each(func(b Value) Value { return b.Div(a) }) }

// Dot returns the inner product of v and w.
func (v Vec) Dot(w Vec) (sum Value) {
	for _, product := range v.pairs("Dot", w, Value.Mul) {
		sum = sum.Add(product)
	}
	return sum
}

// Cross returns the cross product of two vectors of length 3.
func (v Vec) Cross(w Vec) Vec {
	if len(v) != 3 || len(w) != 3 {
		return filled(3, invalidAfter([]Vec{v, w}, "Cross of vectors of length %d and %d, where both must have 3", len(v), len(w)))
	}
	return makeVec(3, func(k int) Value { return v[(k+1)%3].Mul(w[(k+2)%3]).Sub(v[(k+2)%3].Mul(w[(k+1)%3])) })
}

// Norm returns the length of v. At a zero vector its derivatives are 0.
func (v Vec) Norm() Value { return v.Dot(v).Sqrt() }

// Normalize returns v over its length, or zeros for a zero vector.
func (v Vec) Normalize() Vec {
	norm := v.Norm()
	return v.Scale(SelectLess(Const(0), norm, Const(1).Div(norm), Const(0)))
}

// A Mat is a matrix, as a list of its rows.
type Mat []Vec

// Apply returns the product m v.
func (m Mat) Apply(v Vec) Vec {
	for _, row := range m {
		if len(row) != len(v) {
			// The result is long enough for either intent, so that the caller's subscripts reach Compile.
			return filled(max(len(m), len(v)), invalidAfter([]Vec{row, v}, "a matrix of %d columns, or a rotation in that many dimensions, is applied to a vector of length %d", len(row), len(v)))
		}
	}
	return makeVec(len(m), func(i int) Value { return m[i].Dot(v) })
}

// Mul returns the product m n.
func (m Mat) Mul(n Mat) Mat {
	columns, product := n.Transpose(), make(Mat, len(m))
	for i, row := range m {
		product[i] = makeVec(len(columns), func(j int) Value {
			if len(row) != len(n) {
				return invalidAfter([]Vec{row, columns[j]}, "Mul of a matrix of %d columns by one of %d rows", len(row), len(n))
			}
			return row.Dot(columns[j])
		})
	}
	return product
}

// Transpose returns m with its rows as columns.
func (m Mat) Transpose() (columns Mat) {
	for j := 0; len(m) > 0 && j < len(m[0]); j++ {
		columns = append(columns, makeVec(len(m), func(i int) Value {
			if len(m[i]) != len(m[0]) {
				return invalidAfter(m, "a matrix has rows of length %d and %d", len(m[0]), len(m[i]))
			}
			return m[i][j]
		}))
	}
	return columns
}
