package structure

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/band"
)

// A bandPath factors a narrow band across SIMD lanes, which is several times as fast as its
// fronts. That serves Solve. It does not pivot, and its Q and R are of another form, so the
// fronts are still factored if a pivot is doubtful, or when Q or R is first asked for.
type bandPath struct {
	*band.QR
	// isCurrent says that it holds the factorization, in the fronts' memory.
	isCurrent bool
	// values are those that it factored, which Set may since have changed in the QR.
	values []float32
}

// factorBand reports whether the band path gave a factorization of full rank.
func (q *QR) factorBand() bool {
	b := &q.band
	if b.QR == nil {
		return false
	}
	copy(b.values, q.values)
	squares, pivots := q.norms, q.remainder
	b.Factor(b.values, squares)
	b.Diagonal(pivots)
	share := max(doubtfulPivot, q.options.RankTolerance)
	for j, pivot := range pivots[:len(squares)] {
		// The fronts also deal with numbers whose squares leave the range, and with NaN.
		if !(squares[j] > 0x1p-80 && pivot*pivot > share*share*squares[j]) {
			return false
		}
	}
	q.rank, q.status = len(squares), FullRank
	return true
}

// leaveBand factors the fronts in place of the band, and keeps the rank that was reported.
func (q *QR) leaveBand() {
	const noTolerance = 0x1p-60
	values, tolerance := q.values, q.options.RankTolerance
	q.values, q.options.RankTolerance, q.band.isCurrent = q.band.values, noTolerance, false
	q.factorFronts()
	q.values, q.options.RankTolerance = values, tolerance
}

func (q *QR) solveBand(x, b f32.Matrix) Status {
	status := FullRank
	for j := range b.Cols {
		finite := isFinite(b.Col(j)...)
		// x may share b's memory.
		q.band.Rotate(q.remainder, b.Col(j))
		q.band.SolveR(q.remainder)
		copy(x.Col(j), q.remainder)
		if status = max(status, q.outcome(x.Col(j))); !finite {
			status = NotFinite
			clear(x.Col(j))
		}
	}
	return status
}
