package lstsq

import "context"

// DefaultRankTolerance is a few hundred of float64's rounding errors: a dependence that
// holds to 14 digits in the file counts as exact.
const DefaultRankTolerance = 1e-13

// A direction is an x that the matrix takes to image, a unit vector that is
// perpendicular to the independent columns and to the images of the other directions.
type direction struct {
	x, image []float64
	multiple float64 // scratch, for a solve
}

// A direction costs some ten solves, and adds to each later one. So many are always
// allowed, and more while count × (entries + count × (rows + cols)) stays within the budget: some seconds.
const leastDirections, recoveryBudget = 8, 1 << 28

// recoverRank tests, in float64, the columns that float32 calls dependent. It refines a random x toward
// A x = 0, by the independent columns alone. If A x stays clear of zero, x is a direction that solutions need.
func (s *system) recoverRank(ctx context.Context) error {
	random, length := newRandom(), int64(s.rows)+int64(s.cols)
	for s.rank() < min(s.rows, s.cols) {
		if err := ctx.Err(); err != nil {
			return err
		}
		probe := augmented{make([]float64, s.rows), gaussian(random, s.cols)}
		for j, size := range s.norms {
			probe.x[j] /= size
		}
		s.refine(probe, s.zeros(), func(augmented) float64 { return 0 })
		image := s.times(probe.x)
		size := norm(image)
		if !(size > s.options.RankTolerance*s.scaledNorm(probe.x)) {
			break
		}
		count := int64(len(s.recovered))
		s.unfinished = count >= leastDirections && count*(int64(len(s.value))+count*length) > recoveryBudget ||
			reserve(8*length+vectorBytes(s.matrix), s.options.MaxBytes) != nil
		if s.unfinished {
			break
		}
		multiply(probe.x, 1/size)
		multiply(image, 1/size)
		s.recovered = append(s.recovered, direction{x: probe.x, image: image})
	}
	return nil
}
