package g2o

import "math"

// A square is a matrix of up to six rows. It is float64, as real files have information that is singular to float32.
type square struct {
	size int
	at   [6][6]float64
}

func (e *Edge) information(size int) (m square) {
	m.size = size
	entries := e.Information[:]
	for i := range size {
		for j := i; j < size; j++ {
			m.at[i][j], m.at[j][i] = entries[j-i], entries[j-i]
		}
		entries = entries[size-i:]
	}
	return m
}

// cholesky sets m, which must be zeros, to the upper triangle whose Gram matrix is packed as in
// Edge.Information. It reports whether that is positive definite.
func (m *square) cholesky(packed []float64, size int) bool {
	m.size = size
	// Each row waits for a division in the one before, but not for a square root.
	var reciprocals [6]float64
	for i := range size {
		row := &m.at[i]
		for j, entry := range packed[:size-i] {
			row[i+j] = entry
		}
		for k := range i {
			if above := &m.at[k]; above[i] != 0 {
				factor := above[i] * reciprocals[k]
				for j := i; j < size; j++ {
					row[j] -= factor * above[j]
				}
			}
		}
		// The reciprocal of a subnormal number overflows.
		if !(row[i] >= 0x1p-1022) {
			return false
		}
		reciprocals[i], packed = 1/row[i], packed[size-i:]
	}
	for i := range size {
		row, scale := &m.at[i], math.Sqrt(reciprocals[i])
		for j := i; j < size; j++ {
			row[j] *= scale
		}
	}
	return true
}

// isSemidefinite allows for entries that were rounded to six digits, or to six decimals.
func (e *Edge) isSemidefinite(size int) bool {
	const ofDigits, ofDecimals = 5e-6, 5e-7
	if new(square).cholesky(e.Information[:], size) {
		return true
	}
	raised, absolute := e.Information, ofDecimals
	for _, entry := range raised[:size*(size+1)/2] {
		if millionths := entry * 1e6; math.Abs(millionths-math.Round(millionths)) > 1e-14*math.Abs(millionths) {
			absolute = 0x1p-900 // only so that a row of zeros passes
		}
	}
	// Errors of that size in a whole row are outweighed by this much more on the diagonal.
	for diagonal, length := 0, size; length > 0; diagonal, length = diagonal+length, length-1 {
		raised[diagonal] += float64(size) * (ofDigits*raised[diagonal] + absolute)
	}
	return new(square).cholesky(raised[:], size)
}

// isRound reports whether the first rows of a root are a multiple of the identity, and no others touch their
// columns. The frame of the position then makes no difference.
func (m *square) isRound(dimensions int) bool {
	for i := range dimensions {
		if m.at[i][i] != m.at[0][0] {
			return false
		}
		for j := i + 1; j < m.size; j++ {
			if m.at[i][j] != 0 || m.at[j][i] != 0 {
				return false
			}
		}
	}
	return true
}

// clippedRoot returns rows whose Gram matrix is m with its negative eigenvalues set to zero. It is Jacobi's method, and overwrites m.
func (m *square) clippedRoot() square {
	// Convergence is quadratic, and six rows need about six sweeps.
	const sweeps = 10
	vectors := square{size: m.size}
	for i := range m.size {
		vectors.at[i][i] = 1
	}
	for range sweeps {
		for i := range m.size {
			for j := range i {
				m.decouple(i, j, &vectors)
			}
		}
	}
	for i := range m.size {
		for j := range m.size {
			vectors.at[i][j] *= math.Sqrt(max(m.at[i][i], 0))
		}
	}
	return vectors
}

// decouple turns rows and columns i and j so that entry i, j is zero, and turns those rows of vectors alike.
func (m *square) decouple(i, j int, vectors *square) {
	coupling := m.at[i][j]
	if coupling == 0 {
		return
	}
	cotangent := (m.at[i][i] - m.at[j][j]) / (2 * coupling) // of twice the angle
	tangent := math.Copysign(1, cotangent) / (math.Abs(cotangent) + math.Hypot(cotangent, 1))
	cos := 1 / math.Hypot(tangent, 1)
	first, second := m.at[i][i]+tangent*coupling, m.at[j][j]-tangent*coupling
	turnRows(&vectors.at[i], &vectors.at[j], cos, tangent*cos)
	turnRows(&m.at[i], &m.at[j], cos, tangent*cos)
	m.at[i][i], m.at[j][j], m.at[i][j], m.at[j][i] = first, second, 0, 0
	for k := range m.size {
		m.at[k][i], m.at[k][j] = m.at[i][k], m.at[j][k]
	}
}

func turnRows(a, b *[6]float64, cos, sin float64) {
	for k := range a {
		a[k], b[k] = cos*a[k]+sin*b[k], cos*b[k]-sin*a[k]
	}
}

// triangle sets dst to an upper triangle with the same Gram matrix as m, by Givens rotations. It overwrites m.
// Where the rank is short, a row whose diagonal entry is zero is all zeros.
func (m *square) triangle(dst *[6][6]float32) {
	var upper [6][6]float64
	for i := range m.size {
		row := &m.at[i]
		for j := range m.size {
			if row[j] == 0 {
				continue
			} else if upper[j][j] == 0 {
				upper[j] = *row
				break
			}
			reciprocal := 1 / math.Sqrt(upper[j][j]*upper[j][j]+row[j]*row[j])
			turnRows(&upper[j], row, upper[j][j]*reciprocal, row[j]*reciprocal)
			row[j] = 0
		}
	}
	for i := range m.size {
		sign := math.Copysign(1, upper[i][i])
		for j := i; j < m.size; j++ {
			dst[i][j] = float32(sign * upper[i][j])
		}
	}
}
