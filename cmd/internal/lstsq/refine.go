package lstsq

import (
	"math"
	"slices"

	"github.com/fit32/fit32/structure"
)

// epsilon is the spacing of float64's numbers at 1.
const epsilon = 0x1p-52

// An augmented vector has an entry for each row and for each column. It is an unknown
// or a right-hand side of Björck's augmented system, r + A x = b and A'r = c.
// For c = 0 that is least squares, and for b = 0 it makes r the shortest with A'r = c.
type augmented struct{ r, x []float64 }

func (s *system) zeros() augmented {
	return augmented{make([]float64, s.rows), make([]float64, s.cols)}
}

// solveRoughly replaces a right-hand side by its solution, to the digits of float32's factorization.
// It reports whether that is finite.
func (s *system) solveRoughly(v augmented) bool {
	for k, d := range s.recovered {
		s.recovered[k].multiple = dot(d.image, v.r) - dot(d.x, v.x)
	}
	size := max(maxAbs(v.r), maxAbs(v.x), 1e-300)
	for i, value := range v.r {
		s.f[i] = float32(value / size)
	}
	for j, value := range v.x {
		s.g[j] = float32(value / size)
	}
	status := s.solver.Correct(s.f, s.g)
	for i, value := range s.f {
		v.r[i] = size * float64(value)
	}
	for j, value := range s.g {
		v.x[j] = size * float64(value)
	}
	for _, d := range s.recovered {
		addMultiple(v.x, d.multiple, d.x)
		addMultiple(v.r, -d.multiple, d.image)
	}
	return status != structure.NotFinite
}

// mostCorrections is enough for float64's 53 bits at one bit a step.
const mostCorrections = 56

// refine improves solution until only rounding moves it: until two corrections in a row are
// negligible, or no smaller than half of an earlier one. It returns the larger of those two by measure.
func (s *system) refine(solution, sides augmented, measure func(augmented) float64) (change float64) {
	step, sideSize := s.zeros(), norm(sides.r)
	leastR, leastX := math.Inf(1), math.Inf(1)
	var last float64
	for count, idle := 0, 0; count < mostCorrections && idle < 2; count++ {
		copy(step.r, sides.r)
		copy(step.x, sides.x)
		s.addProduct(step.r, -1, solution.x)
		addMultiple(step.r, -1, solution.r)
		s.addTransposedProduct(step.x, -1, solution.r)
		if !s.solveRoughly(step) {
			return math.Inf(1)
		}
		addMultiple(solution.r, 1, step.r)
		addMultiple(solution.x, 1, step.x)

		r, x := norm(step.r), norm(step.x)
		negligibleX := epsilon * norm(solution.x)
		negligibleR := epsilon*(sideSize+norm(solution.r)) + negligibleX
		if idle++; negligibleR < r && r < leastR/2 || negligibleX < x && x < leastX/2 {
			idle = 0
		}
		if count > 0 { // the first is the whole solution, and may be smaller than its own error
			leastR, leastX = min(leastR, r), min(leastX, x)
		}
		size := measure(step)
		change, last = max(size, last), size
	}
	return change
}

// solve returns the solution for the sides, and its relative error by measure.
func (s *system) solve(sides augmented, measure func(augmented) float64) (solution augmented, relativeError float64) {
	// A few samples of a random error can all fall short of a typical one.
	const safety = 4
	solution = s.zeros()
	change := s.refine(solution, sides, measure)
	if change = safety * max(change, s.roundingEffect(solution, sides, measure)); change == 0 {
		return solution, 0
	}
	return solution, change / measure(solution)
}

// roundingEffect estimates by how much the solution moves when every number in the problem is rounded to float64.
func (s *system) roundingEffect(solution, sides augmented, measure func(augmented) float64) (effect float64) {
	const samples = 3
	sample, random := s.zeros(), newRandom()
	for range samples {
		for i, b := range sides.r {
			sample.r[i] = math.Abs(b)
		}
		for j := range s.cols {
			rows, values := s.column(j)
			sum := math.Abs(sides.x[j])
			for k, i := range rows {
				sample.r[i] += math.Abs(values[k] * solution.x[j])
				sum += math.Abs(values[k] * solution.r[i])
			}
			sample.x[j] = epsilon * random.NormFloat64() * sum
		}
		for i := range sample.r {
			sample.r[i] *= epsilon * random.NormFloat64()
		}
		if !s.solveRoughly(sample) {
			return math.Inf(1)
		}
		effect = max(effect, measure(sample))
	}
	return effect
}

// leastSquares returns the x that minimises |Ax - b|, and A x, for the matrix as it was given.
func (s *system) leastSquares(b []float64) (x, fitted []float64, relativeError float64) {
	sides := augmented{s.placeRows(b), make([]float64, s.cols)}
	exponent := normalise(sides.r)
	solution, relativeError := s.solve(sides, func(v augmented) float64 { return s.givenNorm(v.x) })
	addMultiple(sides.r, -1, solution.r)
	if size := s.scaledNorm(solution.x); size > 0 && (s.isTruncated() || relativeError > 1) {
		// Nothing is known of the exact solution but that it is long enough to give what is fitted.
		relativeError = 1 + size*s.largest/max(norm(sides.r), epsilon*size)
	}
	x = make([]float64, s.cols)
	for k, j := range s.colOrder {
		x[j] = math.Ldexp(solution.x[k], exponent-s.exponents[k])
	}
	return x, s.givenRows(sides.r, exponent), relativeError
}

// leastNorm returns the shortest y with A'y = c, for the matrix as it was given.
func (s *system) leastNorm(c []float64) (y []float64, relativeError float64) {
	sides, c := s.zeros(), slices.Clone(c)
	exponent := normalise(c)
	for k, j := range s.colOrder {
		sides.x[k] = math.Ldexp(c[j], -s.exponents[k])
	}
	exponent += normalise(sides.x)
	solution, relativeError := s.solve(sides, func(v augmented) float64 { return norm(v.r) })
	if s.isTruncated() {
		relativeError = max(relativeError, 1)
	}
	return s.givenRows(solution.r, exponent), relativeError
}
