package lstsq

import (
	"math"

	"github.com/fit32/fit32/formats/mtx"
	"github.com/fit32/fit32/structure"
)

// A matrix is stored by columns, in the order of its shape. Each column is divided by a
// power of two, which brings it into float32's range and changes no digit.
type matrix struct {
	shape      structure.Shape
	rows, cols int

	starts []int32 // of each column in row and value, and of the end
	row    []int32
	value  []float64

	rowOrder, colOrder []int // the given row or column that stands in each place
	exponents          []int
	norms              []float64 // of the columns as stored; 1 for a column of zeros
}

func newMatrix(a *mtx.Matrix, maxBytes int64) (*matrix, error) {
	if err := reserve(discoveryBytes(a.Rows, a.Cols, int64(len(a.Value))), maxBytes); err != nil {
		return nil, err
	}
	shape, rowOrder, colOrder, err := structure.Discover(a.Rows, a.Cols, a.Row, a.Col)
	if err != nil {
		return nil, err
	}
	m := &matrix{shape: shape, rows: a.Rows, cols: a.Cols, rowOrder: rowOrder, colOrder: colOrder}
	m.sortEntries(a)
	m.addDuplicates()
	m.exponents, m.norms = make([]int, m.cols), make([]float64, m.cols)
	for j := range m.cols {
		_, values := m.column(j)
		if maxAbs(values) > math.MaxFloat64 {
			return nil, errRange
		}
		m.exponents[j] = normalise(values)
		if m.norms[j] = norm(values); m.norms[j] == 0 {
			m.norms[j] = 1
		}
	}
	return m, nil
}

func inverse(order []int) []int32 {
	place := make([]int32, len(order))
	for k, i := range order {
		place[i] = int32(k)
	}
	return place
}

// sortEntries is a counting sort by column.
func (m *matrix) sortEntries(a *mtx.Matrix) {
	rowPlace, colPlace := inverse(m.rowOrder), inverse(m.colOrder)
	next := make([]int32, m.cols+2)
	for _, j := range a.Col {
		next[colPlace[j]+2]++
	}
	for j := range m.cols {
		next[j+2] += next[j+1]
	}
	m.row, m.value = make([]int32, len(a.Value)), make([]float64, len(a.Value))
	for k, value := range a.Value {
		at := &next[colPlace[a.Col[k]]+1]
		m.row[*at], m.value[*at] = rowPlace[a.Row[k]], value
		*at++
	}
	m.starts = next[:m.cols+1]
}

func (m *matrix) addDuplicates() {
	// after holds, for each row, the place that follows its latest entry.
	after, kept := make([]int32, m.rows), int32(0)
	for j := range m.cols {
		rows, values := m.column(j)
		m.starts[j] = kept
		for k, i := range rows {
			if after[i] > m.starts[j] {
				m.value[after[i]-1] += values[k]
				continue
			}
			m.row[kept], m.value[kept] = i, values[k]
			kept++
			after[i] = kept
		}
	}
	m.starts[m.cols], m.row, m.value = kept, m.row[:kept], m.value[:kept]
}

func (m *matrix) column(j int) (rows []int32, values []float64) {
	return m.row[m.starts[j]:m.starts[j+1]], m.value[m.starts[j]:m.starts[j+1]]
}

// withDamping returns m above a diagonal of size times its columns' norms.
func (m *matrix) withDamping(size float64) *matrix {
	damped := *m
	damped.shape, damped.rows = structure.VertCat(m.shape, structure.BlockDiagonal(m.cols, 1, 1)), m.rows+m.cols
	damped.starts = make([]int32, m.cols+1)
	damped.row, damped.value = make([]int32, 0, len(m.row)+m.cols), make([]float64, 0, len(m.row)+m.cols)
	for j := range m.cols {
		rows, values := m.column(j)
		damped.row, damped.value = append(append(damped.row, rows...), int32(m.rows+j)), append(append(damped.value, values...), size*m.norms[j])
		damped.starts[j+1] = int32(len(damped.row))
	}
	return &damped
}

// addProduct adds factor times A x to y.
func (m *matrix) addProduct(y []float64, factor float64, x []float64) {
	for j := range m.cols {
		rows, values := m.column(j)
		multiple := factor * x[j]
		for k, i := range rows {
			y[i] += multiple * values[k]
		}
	}
}

// addTransposedProduct adds factor times A'y to x.
func (m *matrix) addTransposedProduct(x []float64, factor float64, y []float64) {
	for j := range m.cols {
		rows, values := m.column(j)
		var sum float64
		for k, i := range rows {
			sum += values[k] * y[i]
		}
		x[j] += factor * sum
	}
}

func (m *matrix) times(x []float64) []float64 {
	y := make([]float64, m.rows)
	m.addProduct(y, 1, x)
	return y
}

// scaledNorm is the norm of x for columns of unit norm.
func (m *matrix) scaledNorm(x []float64) float64 {
	return normOf(len(x), func(j int) float64 { return x[j] * m.norms[j] })
}

// givenNorm is the norm of x for the columns as they were given.
func (m *matrix) givenNorm(x []float64) float64 {
	return normOf(len(x), func(j int) float64 { return math.Ldexp(x[j], -m.exponents[j]) })
}

// distance returns |Ax - b| for the matrix as it was given.
func (m *matrix) distance(x, b []float64) float64 {
	difference, scaled := m.placeRows(b), make([]float64, m.cols)
	for k, j := range m.colOrder {
		scaled[k] = math.Ldexp(x[j], m.exponents[k])
	}
	m.addProduct(difference, -1, scaled)
	return norm(difference[:len(b)])
}

// transposedDistance returns |A'y - c| for the matrix as it was given.
func (m *matrix) transposedDistance(y, c []float64) float64 {
	product := make([]float64, m.cols)
	m.addTransposedProduct(product, 1, m.placeRows(y))
	return normOf(m.cols, func(k int) float64 { return math.Ldexp(product[k], m.exponents[k]) - c[m.colOrder[k]] })
}

// placeRows returns b in the order of the shape, with zeros for any rows of damping.
func (m *matrix) placeRows(b []float64) []float64 {
	placed := make([]float64, m.rows)
	for k, i := range m.rowOrder {
		placed[k] = b[i]
	}
	return placed
}

// givenRows undoes placeRows, and multiplies by two to the exponent.
func (m *matrix) givenRows(placed []float64, exponent int) []float64 {
	b := make([]float64, len(m.rowOrder))
	for k, i := range m.rowOrder {
		b[i] = math.Ldexp(placed[k], exponent)
	}
	return b
}
