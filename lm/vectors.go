package lm

import (
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/pool"
)

// vectors is an iteration's own work on whole vectors. In a large problem it
// is shared too, which also keeps each part of a vector in one core's cache.
type vectors struct {
	*Solver
	task    vectorTask
	x       []float32
	workers int
	sums    []sums
}

type vectorTask int

const (
	startAt      vectorTask = iota // clears the scale, sets trial to x, and finds its largest entry
	sumCosts                       // sums costs
	squareStep                     // sums the squares of D step
	addStep                        // sets trial to x + step, and finds its largest entry
	compareCosts                   // sums trialCosts, and their fall from costs
	moveToTrial                    // sets step to x, and x to trial
)

type sums struct{ total, fall, largest float32 }

// fewColumns is the length up to which a plain loop beats a call into assembly.
const fewColumns = 16

func (v *vectors) do(task vectorTask, x []float32) (all sums) {
	const leastShare = 4096
	if v.workers = min(len(v.sums), (len(x)+len(v.costs))/leastShare); v.workers <= 1 {
		return v.run(task, x, 0, 0, len(v.costs))
	}
	v.task, v.x = task, x
	v.engine.Pool().Run(v, v.workers)
	for _, part := range v.sums[:v.workers] {
		all = sums{all.total + part.total, all.fall + part.fall, max(all.largest, part.largest)}
	}
	return all
}

// Work does one worker's share.
func (v *vectors) Work(worker int) {
	a, b := pool.Share(len(v.x), worker, v.workers)
	first, end := pool.Share(len(v.costs), worker, v.workers)
	v.sums[worker] = v.run(v.task, v.x[a:b], a, first, end)
}

// run does a task on x, which is the parameters from offset on, and on the blocks from first to just before end.
func (v *vectors) run(task vectorTask, x []float32, offset, first, end int) (s sums) {
	part := func(vector []float32) []float32 { return vector[offset:][:len(x)] }
	switch task {
	case startAt:
		clear(part(v.source.scale))
		copy(part(v.trial), x)
		s.largest = f32.MaxAbs(x)
	case sumCosts:
		s.total = f32.Sum(v.costs[first:end])
	case squareStep:
		s.total = squaredProduct(part(v.trial), part(v.source.scale), part(v.step))
	case addStep:
		s.largest = addAndBound(part(v.trial), x, part(v.step))
	case compareCosts:
		s.total, s.fall = f32.Sum(v.trialCosts[first:end]), sumOfDifferences(v.costs[first:end], v.trialCosts[first:end])
	case moveToTrial:
		copy(part(v.step), x)
		copy(x, part(v.trial))
	}
	return s
}

// squaredProduct returns the sum of (a b)². It may overwrite scratch, which may be a.
func squaredProduct(scratch, a, b []float32) (sum float32) {
	if len(a) > fewColumns {
		f32.Mul(scratch, a, b)
		return f32.Dot(scratch, scratch)
	}
	for j, v := range b[:len(a)] {
		sum += (a[j] * v) * (a[j] * v)
	}
	return sum
}

// addAndBound sets dst to a + b, and returns its largest magnitude, or a NaN if it has one.
func addAndBound(dst, a, b []float32) float32 {
	if len(a) > fewColumns {
		f32.Add(dst, a, b)
		return f32.MaxAbs(dst)
	}
	var largest uint32 // magnitudes are in the order of their bits, with NaN last
	for j, v := range b[:len(a)] {
		dst[j] = a[j] + v
		largest = max(largest, math.Float32bits(abs(a[j]+v)))
	}
	return math.Float32frombits(largest)
}

// magnitude sets dst, which is not x, to |x|.
func magnitude(dst, x []float32) {
	f32.Affine(dst, -1, x, 0)
	f32.Max(dst, dst, x)
}

// sumOfDifferences resolves changes far below the rounding error of either sum.
func sumOfDifferences(a, b []float32) (sum float32) {
	var part [128]float32
	for len(a) > 0 {
		n := min(len(part), len(a))
		f32.Sub(part[:n], a[:n], b[:n])
		sum, a, b = sum+f32.Sum(part[:n]), a[n:], b[n:]
	}
	return sum
}
