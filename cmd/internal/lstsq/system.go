package lstsq

import (
	"context"
	"math"
	"slices"

	"github.com/fit32/fit32/structure"
)

// A system is a matrix with a float32 factorization that is good enough to refine with.
type system struct {
	*matrix
	options        Options
	solver         *structure.Solver
	workspaceBytes int
	f, g           []float32 // for the solver's Correct

	// recovered is what float64 can tell from zero among the columns that float32 calls dependent.
	recovered []direction
	// unfinished says that more could have been recovered, with more time or memory.
	unfinished bool
	// damped says that no such factorization was found, and that matrix has gained rows of damping.
	damped bool

	largest, condition float64 // the largest singular value, for columns of unit norm; and its ratio to the least
}

const (
	// A factorization is sound if a step of refinement leaves no more than this share of any error.
	soundContraction = 1.0 / 8
	// So many factorizations are tried, each without the column that spoilt the last.
	mostAttempts = 12
	// After two of them the rank tolerance rises too, which drops many columns at once.
	firstRaisedAttempt, firstRaisedTolerance, greatestTolerance = 2, 3e-5, 1e-3
	// The solver's own rank tolerance is never below this.
	leastFloat32Tolerance = 1e-6
	// lastResortDamping, times each column's norm, bounds the condition number at what float32 can refine.
	lastResortDamping = 1e-5
)

func newSystem(ctx context.Context, m *matrix, options Options) (*system, error) {
	s := &system{matrix: m, options: options}
	sound, err := s.factorSoundly(ctx)
	if err == nil && !sound {
		s.solver = nil
		if err = reserve(12*int64(len(m.value))+16*int64(m.cols), options.MaxBytes); err == nil {
			s.matrix, s.damped = m.withDamping(lastResortDamping), true
			err = s.factor(leastFloat32Tolerance, nil)
		}
	}
	if err == nil && !s.damped {
		err = s.recoverRank(ctx)
	}
	if err != nil {
		return nil, err
	}
	s.estimateCondition()
	return s, nil
}

func (s *system) rank() int { return s.solver.Rank() + len(s.recovered) }

// isTruncated reports whether solutions leave out some of what the exact one has.
func (s *system) isTruncated() bool { return s.damped || s.unfinished }

// factorSoundly leaves out columns until the others can be refined. A sparse QR judges rank pivot by
// pivot, and so misses a near dependence that is spread over many columns.
func (s *system) factorSoundly(ctx context.Context) (sound bool, err error) {
	var tolerance float64
	if s.options.RankTolerance > leastFloat32Tolerance {
		tolerance = s.options.RankTolerance
	}
	var leftOut []int
	for attempt := range mostAttempts {
		if attempt >= firstRaisedAttempt {
			tolerance = max(tolerance, min(max(4*tolerance, firstRaisedTolerance), greatestTolerance))
		}
		if err = ctx.Err(); err == nil {
			err = s.factor(tolerance, leftOut)
		}
		if err != nil {
			return false, err
		}
		contraction, worst := s.contraction()
		if contraction <= soundContraction || math.IsInf(contraction, 1) {
			return contraction <= soundContraction, nil
		}
		leftOut = append(leftOut, worst)
	}
	return false, nil
}

// factor makes a solver with zeros in the columns that are left out. It frees the last one first.
func (s *system) factor(tolerance float64, leftOut []int) (err error) {
	s.solver, s.f, s.g = nil, nil, nil
	options := structure.SolverOptions{Pivot: s.options.Pivot, RankTolerance: float32(tolerance)}
	if s.workspaceBytes, options.MaxBytes, err = fitWorkspace(s.matrix, options, s.options.MaxBytes); err != nil {
		return err
	}
	if s.solver, err = structure.NewSolver(s.shape, options); err != nil {
		return err
	}
	for j := range s.cols {
		if rows, values := s.column(j); !slices.Contains(leftOut, j) {
			for k, i := range rows {
				s.solver.Set(int(i), j, float32(values[k]))
			}
		}
	}
	if s.solver.Factor() == structure.NotFinite {
		return errRange
	}
	s.f, s.g = make([]float32, s.rows), make([]float32, s.cols)
	return nil
}

// contraction estimates the share of an error in x that one step of refinement can leave,
// and names the column that has the most of what is left. It is infinite if a solve overflows.
func (s *system) contraction() (share float64, worst int) {
	const steps = 2
	// A solution for random data leans toward the weakest direction, and is zero in the dependent columns.
	step := augmented{gaussian(newRandom(), s.rows), make([]float64, s.cols)}
	finite := s.solveRoughly(step)
	wrong := slices.Clone(step.x)
	for range steps {
		before := s.scaledNorm(wrong)
		clear(step.r)
		clear(step.x)
		s.addProduct(step.r, 1, wrong)
		if finite = finite && s.solveRoughly(step); !finite {
			return math.Inf(1), 0
		}
		if addMultiple(wrong, -1, step.x); before > 0 {
			share = max(share, s.scaledNorm(wrong)/before)
		}
	}
	for j := range wrong {
		if math.Abs(wrong[j])*s.norms[j] > math.Abs(wrong[worst])*s.norms[worst] {
			worst = j
		}
	}
	return share, worst
}

// estimateCondition uses power iteration, on A'A and on its inverse, with columns of unit norm.
func (s *system) estimateCondition() {
	const rounds = 4
	v := s.zeros()
	divide := func() {
		for j, size := range s.norms {
			v.x[j] /= size
		}
	}
	undivide := func() {
		for j, size := range s.norms {
			v.x[j] *= size
		}
	}
	growth := func(apply func()) (factor float64) {
		v.x = gaussian(newRandom(), s.cols)
		for round := 0; round < rounds && norm(v.x) > 0; round++ {
			multiply(v.x, 1/norm(v.x))
			clear(v.r)
			apply()
			factor = math.Sqrt(norm(v.x))
		}
		return factor
	}
	s.largest = growth(func() {
		divide()
		s.addProduct(v.r, 1, v.x)
		clear(v.x)
		s.addTransposedProduct(v.x, 1, v.r)
		divide()
	})
	s.condition = max(1, s.largest*growth(func() {
		undivide()
		s.solveRoughly(v)
		undivide()
	}))
}
