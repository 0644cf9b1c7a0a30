package lm

import "github.com/fit32/fit32/f32"

// moments give the variance of a robust estimate, by Huber's formula for M-estimators.
// A block with the residual r, of squared norm s, pulls on the fit with ψ = w r, where w = ρ'(s).
// The covariance is E[ψ²]/E[ψ']² times the inverse of J'J. The R at hand is that of J'WJ, which is about E[w] J'J.
//
// They are sums over the blocks' dimensions: their rows, less those that their latent parameters use up.
type moments struct {
	absentRows         int
	dimensions, weight float32
	pull               float32 // ψ²
	slope, slopeSquare float32 // ψ' and its square
	// unitPull is what pull would be if the noise were Gaussian with a variance of 1, by Stein's identity.
	unitPull float32
}

func (m *moments) add(o moments) {
	m.absentRows += o.absentRows
	m.dimensions += o.dimensions
	m.weight += o.weight
	m.pull += o.pull
	m.slope += o.slope
	m.slopeSquare += o.slopeSquare
	m.unitPull += o.unitPull
}

func (s *source) moments() (total moments) {
	for w := range s.workers {
		total.add(s.workers[w].moments)
	}
	return total
}

func (s span) moments(loss *Loss) moments {
	var planes [3][MaxBatch]float32
	n := s.end - s.first
	squares, weight, bend := planes[0][:n], planes[1][:n], planes[2][:n]
	d := float32(max(1, s.Rows-s.raw.Latent))
	s.dot(squares, s.Cols)
	absent := 0
	for lane, square := range squares {
		if square == 0 && s.isAbsent(lane) {
			absent++
		}
	}
	count := d * float32(n-absent)
	if loss.rho == nil {
		return moments{absent * s.Rows, count, count, f32.Sum(squares), count, count, count}
	}
	value, slope, argument := s.scratch(0), s.scratch(1), s.scratch(2)
	weigh := func(dst []float32, factor float32) {
		f32.Affine(argument, factor/loss.scale/loss.scale, squares, 0)
		loss.rho(value, slope, argument)
		copy(dst, slope)
	}
	// bend is 2 s ρ''(s). A wide difference serves a custom loss, and smooths the corner of Huber's.
	const width = 1.0 / 8
	weigh(weight, 1)
	weigh(bend, 1+width)
	weigh(slope, 1-width)
	f32.Combine(bend, 1/width, bend, -1/width, slope, 0)

	for lane := 0; absent > 0 && lane < n; lane++ {
		if s.isAbsent(lane) {
			weight[lane], bend[lane] = 0, 0
		}
	}
	f32.Mul(squares, squares, weight)
	f32.Combine(slope, 1, weight, 1/d, bend, 0)
	return moments{
		absentRows: absent * s.Rows, dimensions: count, weight: d * f32.Sum(weight), pull: f32.Dot(squares, weight),
		slope: d * f32.Sum(slope), slopeSquare: d * f32.Dot(slope, slope), unitPull: d*f32.Dot(weight, weight) + 2*f32.Dot(weight, bend),
	}
}

// variance returns the factor on the inverse of J'WJ, or +Inf if the cost does not curve upward.
func (m moments) variance(freedom float32, isAbsolute bool) float32 {
	slope, pull := m.slope/m.dimensions, m.pull/freedom
	if isAbsolute {
		pull = m.unitPull / m.dimensions
	}
	if !(slope > 0 && pull >= 0) {
		return infinity
	}
	// Huber's correction for a sample that is not much larger than the count of parameters.
	correction := 1 + max(0, 1-freedom/m.dimensions)*(m.slopeSquare/m.dimensions/slope/slope-1)
	return correction * pull * (m.weight / m.dimensions) / (slope * slope)
}
