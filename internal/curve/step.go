package curve

import (
	"math"
	"slices"

	"github.com/viterin/vek"
)

// A subspace is the parameters that a step may move: those that are not held, less any that depend on others.
// Its work is on the small triangle alone, whose columns are scaled to unit norm.
type subspace struct {
	point *point
	// moving lists them in the order of r's columns. dependent are the rest that are not held,
	// and projections the parts of their columns that lie along those of r.
	moving, dependent []int
	r                 triangle
	projections       [][]float64
}

func newSubspace(p *point, isHeld []bool) *subspace {
	s := &subspace{point: p}
	var columns [][]float64
	for j, column := range p.triangle() {
		if !isHeld[j] {
			scaled := make([]float64, len(p.x))
			if p.norms[j] > 0 {
				addMultiple(scaled[:j+1], 1/p.norms[j], column)
			}
			columns, s.dependent, s.projections = append(columns, scaled), append(s.dependent, j), append(s.projections, nil)
		}
	}
	// Gram-Schmidt, with the longest column first.
	for len(columns) > 0 {
		next, pivot := 0, 0.0
		for k, column := range columns {
			if norm := vek.Norm(column); norm > pivot*(1+soundPivot) { // of near equals, the first
				next, pivot = k, norm
			}
		}
		if !(pivot > leastPivot) {
			break
		}
		unit := vek.MulNumber(columns[next], 1/pivot)
		s.moving, s.r = append(s.moving, s.dependent[next]), append(s.r, append(s.projections[next], pivot))
		columns, s.dependent, s.projections = slices.Delete(columns, next, next+1), slices.Delete(s.dependent, next, next+1), slices.Delete(s.projections, next, next+1)
		for k, column := range columns {
			along := vek.Dot(unit, column)
			addMultiple(column, -along, unit)
			s.projections[k] = append(s.projections[k], along)
		}
	}
	return s
}

// solve replaces x by the inverse of r times x.
func (r triangle) solve(x []float64) []float64 {
	for j := len(r) - 1; j >= 0; j-- {
		x[j] /= r[j][j]
		addMultiple(x[:j], -x[j], r[j])
	}
	return x
}

// solveTransposed is solve for r's transpose.
func (r triangle) solveTransposed(x []float64) []float64 {
	for j, column := range r {
		x[j] = (x[j] - dot(column[:j], x[:j])) / column[j]
	}
	return x
}

func dot(x, y []float64) float64 {
	if len(x) == 0 {
		return 0
	}
	return vek.Dot(x, y)
}

func norm(x []float64) float64 { return math.Sqrt(dot(x, x)) }

// damped returns the triangle of r stacked on a diagonal matrix, by Givens rotations.
func (r triangle) damped(factor float64, diagonal []float64) triangle {
	result, cosines, sines := make(triangle, len(r)), make([]float64, len(r)), make([]float64, len(r))
	for j := range r {
		result[j] = slices.Clone(r[j])
	}
	for row := range r {
		for j, below := row, factor*diagonal[row]; j < len(r); j, below = j+1, 0 {
			column := result[j]
			for i := row; i < j; i++ {
				column[i], below = cosines[i]*column[i]+sines[i]*below, cosines[i]*below-sines[i]*column[i]
			}
			length := math.Hypot(column[j], below)
			cosines[j], sines[j], column[j] = column[j]/length, below/length, length
		}
	}
	return result
}

// step returns the change of x that lowers the linear model's cost most, among those whose
// length is within about radius, when each entry is multiplied by its scale. This is Moré's method.
func (s *subspace) step(radius float64, scales []float64) (step []float64) {
	const mostTries = 30
	p := s.point
	descent, weights := make([]float64, len(s.moving)), make([]float64, len(s.moving))
	for k, j := range s.moving {
		descent[k], weights[k] = -p.gradient[j]/p.norms[j], scales[j]/p.norms[j]
	}
	var scaled []float64
	for try, lambda, r := 0, 0.0, s.r; try < mostTries && len(r) > 0; try++ {
		if lambda > 0 {
			r = s.r.damped(math.Sqrt(lambda), weights)
		}
		scaled = r.solve(r.solveTransposed(slices.Clone(descent)))
		weighted := vek.Mul(scaled, weights)
		length := norm(weighted)
		if !(length > 1.1*radius) {
			break
		}
		slope := norm(r.solveTransposed(vek.Mul(weighted, weights))) / length
		lambda += (length - radius) / radius / (slope * slope)
	}
	step = make([]float64, len(p.x))
	for k, j := range s.moving {
		step[j] = scaled[k] / p.norms[j]
	}
	return step
}

// gain returns by how much the linear model's cost falls over a step.
func (s *subspace) gain(step []float64) float64 {
	image := make([]float64, len(s.r))
	for k, j := range s.moving {
		addMultiple(image[:k+1], step[j]*s.point.norms[j], s.r[k])
	}
	return -dot(s.point.gradient, step) - dot(image, image)/2
}

// bestGain returns the gain of the Gauss-Newton step.
func (s *subspace) bestGain() float64 {
	reach := make([]float64, len(s.moving))
	for k, j := range s.moving {
		reach[k] = s.point.gradient[j] / s.point.norms[j]
	}
	s.r.solveTransposed(reach)
	return dot(reach, reach) / 2
}

// inverseRows returns the rows of r's inverse. Their products are the scaled covariance, and
// each one's norm says how many times less well its parameter is known than if the others were held.
func (s *subspace) inverseRows() (rows [][]float64) {
	for k := range s.r {
		row := make([]float64, len(s.r))
		row[k] = 1
		rows = append(rows, s.r.solveTransposed(row))
	}
	return rows
}

// open marks the parameters that can change with no change in the residuals.
func (s *subspace) open(inverseRows [][]float64) []bool {
	isOpen := make([]bool, len(s.point.x))
	for at, j := range s.dependent {
		isOpen[j] = true
		for k, row := range inverseRows {
			// A share is known to float32's digits, or less if the columns are nearly dependent.
			if share := dot(row, s.projections[at]); math.Abs(share) > max(epsilon32, leastPivot*norm(row)) {
				isOpen[s.moving[k]] = true
			}
		}
	}
	return isOpen
}
