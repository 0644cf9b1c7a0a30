// Package lstsq solves a least-squares problem that comes as a list of entries in
// float64. It finds the structure, factors a float32 copy, and refines the solution
// against the original numbers, which gives float64's answer and an estimate of its error.
package lstsq

import (
	"context"
	"errors"
	"math"

	"github.com/fit32/fit32/formats/mtx"
	"github.com/fit32/fit32/structure"
)

// Options say how to solve.
type Options struct {
	// Pivot is as in structure.Options.
	Pivot bool
	// MinNorm asks for the shortest of the solutions, where there are many.
	MinNorm bool
	// RankTolerance is the singular value, for columns of unit norm, that counts as zero. The default is DefaultRankTolerance.
	RankTolerance float64
	// MaxBytes, if not zero, is the most memory that the whole process may take.
	MaxBytes int64
}

// A Problem is a factored matrix.
type Problem struct {
	Shape          structure.Shape
	Rank           int
	WorkspaceBytes int
	// Condition estimates the condition number of the independent columns, scaled to unit norm.
	// For the least norm it is that of the rows, if that is greater or the columns were not factored.
	Condition float64

	cols int
	// direct is of A and transposed of A'. The least norm needs the second, and the first unless A's rows are independent.
	direct, transposed *system
}

// A Solution is for one right-hand side.
type Solution struct {
	X        []float64
	Residual float64 // |Ax - b|
	// Error estimates |X - exact| / |exact|. From about 1 up, no digit holds.
	Error  float64
	Status string
}

var errRange = errors.New("the numbers pass the range of float64")

// Factor finds a's structure, and factors it. It keeps no part of a, whose memory it counts as free once it has a copy.
func Factor(ctx context.Context, a *mtx.Matrix, options Options) (*Problem, error) {
	if options.RankTolerance == 0 {
		options.RankTolerance = DefaultRankTolerance
	}
	columns, err := newMatrix(a, options.MaxBytes)
	if err != nil {
		return nil, err
	}
	p := &Problem{Shape: columns.shape, cols: a.Cols}
	var rows *matrix
	if options.MinNorm {
		if rows, err = newMatrix(&mtx.Matrix{Rows: a.Cols, Cols: a.Rows, Row: a.Col, Col: a.Row, Value: a.Value}, options.MaxBytes); err != nil {
			return nil, err
		}
	}
	factor := func(m *matrix) (*system, error) {
		s, err := newSystem(ctx, m, options)
		if err == nil {
			p.Rank, p.WorkspaceBytes, p.Condition = s.rank(), p.WorkspaceBytes+s.workspaceBytes, max(p.Condition, s.condition)
		}
		return s, err
	}
	if options.MinNorm && columns.rows < columns.cols {
		if p.transposed, err = factor(rows); err != nil || p.Rank == columns.rows && !p.transposed.damped {
			return p, err
		}
	}
	if p.direct, err = factor(columns); err != nil {
		return nil, err
	}
	if p.Rank == p.cols || p.direct.damped {
		p.transposed = nil
	} else if options.MinNorm && p.transposed == nil {
		p.transposed, err = factor(rows)
		p.Rank = p.direct.rank()
	}
	return p, err
}

// Solve returns the x that minimises |Ax - b|.
func (p *Problem) Solve(b []float64) (Solution, error) {
	var s Solution
	// What is fitted of b is all of it, unless the direct solution says otherwise.
	fitted := b
	if p.direct != nil {
		s.X, fitted, s.Error = p.direct.leastSquares(b)
		s.Residual = p.direct.distance(s.X, b)
	}
	if t := p.transposed; t != nil && (p.direct == nil || t.rank() == p.Rank && !t.damped) {
		var relativeError float64
		s.X, relativeError = t.leastNorm(fitted)
		s.Residual, s.Error = t.transposedDistance(s.X, b), s.Error+relativeError
	} else if t != nil {
		// Rows and columns disagree on the rank, so x minimises the residual and may be far from the shortest.
		s.Error = max(s.Error, p.Condition)
	}
	if !(s.Residual <= math.MaxFloat64 && norm(s.X) <= math.MaxFloat64 && s.Error >= 0) {
		return s, errRange
	}
	s.Error = min(max(s.Error, leastError), greatestError)
	s.Status = p.status(s.Error)
	return s, nil
}

const (
	// leastError is that of the 15 digits that float64 can promise.
	leastError = 1e-14
	// greatestError stands for an infinite one, which JSON cannot hold.
	greatestError = 1e300
	// fewDigits is the error from which fewer than four digits hold.
	fewDigits = 1e-4
	// From this condition number on, rounding the data to float32 can change the first digit of x.
	nearlySingular = 1 << 24
)

func (p *Problem) status(relativeError float64) string {
	switch {
	case p.direct != nil && p.direct.damped:
		return "nearly singular, so slightly damped"
	case p.Condition >= nearlySingular:
		return "nearly singular"
	case relativeError >= fewDigits:
		return "few digits hold"
	case p.Rank < p.cols:
		return structure.RankDeficient.String()
	}
	return structure.FullRank.String()
}
