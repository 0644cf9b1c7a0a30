package lm

import (
	"fmt"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm/internal/diagnosis"
	"github.com/fit32/fit32/structure"
)

// Marginal is Covariance for the dst.Rows parameters from x[first] on, such as one pose of a graph.
// A variance that float32 cannot find to about 2% is given as open, even if StandardErrors has a figure for it.
// It takes a factorization, and two triangular solves for each of those parameters.
func (s *Solver) Marginal(dst f32.Matrix, first int, model Model, x []float32) (rank int, err error) {
	return s.covariance(dst, first, greatestTraceRatio, model, x)
}

func (s *Solver) covariance(dst f32.Matrix, first int, traceRatio float32, model Model, x []float32) (rank int, err error) {
	if dst.Rows != dst.Cols {
		panic("lm: a covariance matrix must be square")
	}
	if first < 0 || first > len(x)-dst.Rows {
		panic(fmt.Sprintf("lm: the covariance of %d parameters from number %d on is wanted, and there are %d", dst.Rows, first, len(x)))
	}
	setOpen(dst)
	u, err := s.uncertainty(dst.Rows, model, x)
	if err == nil && traceRatio < infinity {
		err = u.lighten(model, x)
	}
	if err == nil {
		u.solveBlock(dst, first, traceRatio)
	}
	return u.rank, err
}

// Marginals is Marginal for every one of blocks, which must cover x. dst gets their square
// matrices one after another, and needs exactly the room for them.
//
// All blocks of a structure.Graph together take about as long as three factorizations, or six if it bends easily. A block
// takes Marginal's solves too if it is one of the shape's leading blocks, if no residual block
// holds all of it, or if its neighbours are far less certain than it is.
func (s *Solver) Marginals(dst []float32, blocks structure.Blocks, model Model, x []float32) (rank int, err error) {
	all := marginals{dst, blocks}
	if all.entries() != int64(len(dst)) || blocks.Params() != len(x) {
		panic(fmt.Sprintf("lm: the blocks have %d parameters and %d covariances, x has %d and dst %d", blocks.Params(), all.entries(), len(x), len(dst)))
	}
	all.each(func(block f32.Matrix, _ int) { setOpen(block) })
	u, err := s.uncertainty(len(x), model, x)
	if err == nil {
		err = u.lighten(model, x)
	}
	if err != nil {
		return u.rank, err
	}
	weakest, damping := diagnosis.Weakest(u.engine, u.step, u.source.scale), u.source.rootLambda
	isFirm := weakest > firm*u.trace()
	// Each unsolved block costs passes over all of R. Where R is weak there may be thousands, so past this many the doubtful are opened.
	const leastSolves, solvedParams = 128, 10_000_000
	solves := max(leastSolves, solvedParams/max(len(x), 1))
	s.engine.Invert(s.source.scale, s.step)
	all.each(func(block f32.Matrix, first int) {
		if !u.readBlock(block, first, isFirm || solves > 0) {
			block.Data[0], solves = unsolved, solves-1
		}
	})
	if !isFirm {
		err = u.crossCheck(all, weakest, solves, model, x)
	}
	missed := false
	all.each(func(block f32.Matrix, _ int) { missed = missed || block.Data[0] == unsolved })
	if missed && err == nil {
		err = u.refactor(damping, model, x) // R is gone
	}
	all.each(func(block f32.Matrix, first int) {
		if err != nil {
			setOpen(block)
		} else if block.Data[0] == unsolved {
			u.solveBlock(block, first, greatestTraceRatio)
		}
	})
	return u.rank, err
}

// unsolved marks a block by a variance that none has.
const unsolved = -1

// marginals is the covariances of blocks, one after another.
type marginals struct {
	values []float32
	blocks structure.Blocks
}

func (m marginals) entries() (count int64) {
	for k := range m.blocks.Count() {
		first, end := m.blocks.Span(k)
		count += int64(end-first) * int64(end-first)
	}
	return count
}

// each visits the blocks that are not empty, with their first parameters.
func (m marginals) each(visit func(block f32.Matrix, first int)) {
	values := m.values
	for k := range m.blocks.Count() {
		if first, end := m.blocks.Span(k); end > first {
			size := end - first
			visit(f32.Matrix{Rows: size, Cols: size, Stride: size, Data: values[:size*size]}, first)
			values = values[size*size:]
		}
	}
}

func setOpen(dst f32.Matrix) {
	for k := range dst.Cols {
		clear(dst.Col(k))
		dst.Set(k, k, infinity)
	}
}

const (
	// A direction whose singular value is σ has its variance cut by a fraction (trace/σ)² by the trace
	// of damping, and by rounding, which acts like one. This leaves half of the 2% for other errors.
	greatestTraceRatio = 0.1
	// With no singular value below this many traces, the recurrence for all blocks needs no second opinion.
	firm = 100
)

// trace includes the rounding of the Jacobian and of R, which acts like damping of about ε.
func (u *uncertainty) trace() float32 {
	return sqrt(u.source.rootLambda*u.source.rootLambda + epsilon*epsilon)
}

// lighten factors again with the least damping that will do, as any more could hide a weak direction altogether.
// An open direction leaks about (ε/damping)²/n into the variances of the n parameters, and this keeps that under 1%.
func (u *uncertainty) lighten(model Model, x []float32) error {
	least := epsilon * (1 + 10/sqrt(float32(len(x))))
	if u.source.rootLambda <= least || u.options.Method >= QRCholesky || u.options.FiniteDifferences {
		return nil
	}
	return u.refactor(least, model, x)
}

// refactor changes the damping of R, and keeps the rank that has been found.
func (u uncertainty) refactor(damping float32, model Model, x []float32) error {
	unit := u.source.unit
	u.begin(model, x)
	defer u.end()
	u.source.unit = unit
	return u.factor(x, damping/u.tolerance)
}

// solveBack takes the step vector y to the scaled R⁻¹y, and returns how many times longer that is.
func (u *uncertainty) solveBack() (growth float32) {
	before := f32.Norm(u.step)
	u.engine.SolveR(u.step)
	f32.Mul(u.step, u.step, u.source.scale)
	return f32.Norm(u.step) / before
}

// solveBlock fills a block column by column, from R. It leaves open a variance that feels the trace by more than traceRatio.
func (u *uncertainty) solveBlock(dst f32.Matrix, first int, traceRatio float32) {
	setOpen(dst)
	for k := range dst.Cols {
		standardError := u.standardError(first + k)
		if isDetermined(standardError) && u.solveBack()*u.trace() > traceRatio {
			continue
		}
		dst.Set(k, k, standardError*standardError)
		for i := range k {
			if isDetermined(dst.At(k, k)) && isDetermined(dst.At(i, i)) {
				setBoth(dst, i, k, u.deviation*(u.step[first+i]/u.source.scale[first+i]))
			}
		}
	}
}

// readBlock fills a block from the engine's inverse, and reports whether that has it. A variance
// that was a small difference of large terms counts as missing if maySolve, and otherwise as open.
func (u *uncertainty) readBlock(dst f32.Matrix, first int, maySolve bool) bool {
	for k := range dst.Cols {
		j := first + k
		variance, found := u.engine.Inverse(j, j)
		factor := u.deviation / u.source.scale[j]
		switch {
		case u.isHeld(j):
			dst.Set(k, k, 0)
			continue
		case u.source.scale[j] == 0:
			continue
		case !found || maySolve && variance != u.step[j]:
			return false
		case variance != u.step[j]:
			continue
		case u.isOpen(sqrt(variance)) || !isFinite(factor):
			continue
		}
		dst.Set(k, k, factor*variance*factor)
		for i := range k {
			covariance, found := u.engine.Inverse(first+i, j)
			if !found {
				return false
			}
			if isDetermined(dst.At(k, k)) && isDetermined(dst.At(i, i)) {
				setBoth(dst, i, k, factor*covariance*(u.deviation/u.source.scale[first+i]))
			}
		}
	}
	return true
}

// crossCheck inverts again with twice the trace, which cuts each variance four times as much as before. It opens those that
// this cuts too far. A change that the weakest direction cannot explain is rounding in the recurrence, and up to solves such blocks are left unsolved.
func (u *uncertainty) crossCheck(all marginals, weakest float32, solves int, model Model, x []float32) error {
	const mostCut, rounding = 3 * greatestTraceRatio * greatestTraceRatio, 0.005
	trace := u.trace()
	explained := 3 * trace * trace / (weakest * weakest)
	if err := u.refactor(sqrt(4*trace*trace-epsilon*epsilon), model, x); err != nil {
		return err
	}
	u.engine.Invert(u.source.scale, u.step)
	all.each(func(block f32.Matrix, first int) {
		for k := 0; k < block.Cols && block.Data[0] != unsolved; k++ {
			variance, _ := u.engine.Inverse(first+k, first+k)
			factor, before := u.deviation/u.source.scale[first+k], block.At(k, k)
			switch cut := 1 - factor*variance*factor/before; {
			case !isDetermined(before):
			case cut >= -rounding && cut <= min(explained+rounding, mostCut):
			case !(cut > 0 && cut <= explained+rounding) && solves > 0:
				block.Data[0], solves = unsolved, solves-1
			default:
				for i := range block.Rows {
					setBoth(block, i, k, 0)
				}
				block.Set(k, k, infinity)
			}
		}
	})
	return nil
}

// isDetermined reports whether a variance, or its root, is that of a parameter which is neither held nor open.
func isDetermined(variance float32) bool { return variance > 0 && isFinite(variance) }

func setBoth(m f32.Matrix, i, j int, value float32) {
	m.Set(i, j, value)
	m.Set(j, i, value)
}
