package lm

import (
	"fmt"

	"github.com/fit32/fit32/f32"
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
	if err == nil {
		u.solveBlock(dst, first, traceRatio)
	}
	return u.rank, err
}

// Marginals is Marginal for every one of blocks, which must cover x. dst gets their square
// matrices one after another, and needs exactly the room for them.
//
// All blocks of a structure.Graph together take about as long as three factorizations. A block
// takes Marginal's solves too if it is one of the shape's leading blocks, if no residual block
// holds all of it, or if its neighbours are far less certain than it is.
func (s *Solver) Marginals(dst []float32, blocks structure.Blocks, model Model, x []float32) (rank int, err error) {
	all := marginals{dst, blocks}
	if all.entries() != int64(len(dst)) || blocks.Params() != len(x) {
		panic(fmt.Sprintf("lm: the blocks have %d parameters and %d covariances, x has %d and dst %d", blocks.Params(), all.entries(), len(x), len(dst)))
	}
	all.each(func(block f32.Matrix, _ int) { setOpen(block) })
	u, err := s.uncertainty(len(x), model, x)
	if err != nil {
		return u.rank, err
	}
	isFirm, missed := u.isFirm(), false
	s.engine.Invert(s.source.scale, s.step)
	all.each(func(block f32.Matrix, first int) {
		if !u.readBlock(block, first) {
			setOpen(block)
			block.Data[0], missed = unsolved, true
		}
	})
	if !isFirm {
		err = u.openTheDamped(all, model, x)
	}
	if missed && err == nil {
		u, err = s.uncertainty(len(x), model, x) // R is gone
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

// A direction whose singular value is σ has its variance cut by a fraction (trace/σ)² by
// the trace of damping, or by rounding, which acts like one. This keeps that within about 2%.
const greatestTraceRatio = 0.15

func (u *uncertainty) trace() float32 { return max(u.source.rootLambda, epsilon) }

// solveBack takes the step vector y to the scaled R⁻¹y, and returns how many times longer that is.
func (u *uncertainty) solveBack() (growth float32) {
	before := f32.Norm(u.step)
	u.engine.SolveR(u.step)
	f32.Mul(u.step, u.step, u.source.scale)
	return f32.Norm(u.step) / before
}

// isFirm reports whether no direction is weak enough to feel the trace. It finds the weakest by inverse iteration.
func (u *uncertainty) isFirm() bool {
	const iterations = 2
	state := uint32(1)
	for j := range u.step {
		state = state*1664525 + 1013904223 // any start without a pattern will do
		u.step[j] = float32(int32(state))
	}
	for range iterations {
		f32.Affine(u.step, 1/f32.Norm(u.step), u.step, 0)
		f32.Mul(u.step, u.step, u.source.scale)
		u.engine.SolveRT(u.step)
		if u.solveBack()*u.trace() > greatestTraceRatio {
			return false
		}
	}
	return true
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

// readBlock fills a block from the engine's inverse, and reports whether that has it, and accurately.
func (u *uncertainty) readBlock(dst f32.Matrix, first int) bool {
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
		case !found || variance != u.step[j]:
			return false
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

// openTheDamped inverts again with twice the trace, and opens the parameters whose variances that cuts.
func (u uncertainty) openTheDamped(all marginals, model Model, x []float32) error {
	unit, doubled := u.source.unit, 2*u.trace()/u.tolerance
	u.begin(model, x)
	defer u.end()
	u.source.unit = unit
	if err := u.factor(x, doubled); err != nil {
		return err
	}
	u.engine.Invert(u.source.scale, u.step)
	// The cut is now four times what it was.
	const kept = 1 - 3*greatestTraceRatio*greatestTraceRatio
	all.each(func(block f32.Matrix, first int) {
		for k := 0; k < block.Cols && block.Data[0] != unsolved; k++ {
			variance, _ := u.engine.Inverse(first+k, first+k)
			factor := u.deviation / u.source.scale[first+k]
			if before := block.At(k, k); isDetermined(before) && !(factor*variance*factor >= kept*before) {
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
