package lm

import (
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

func (v *vectors) do(task vectorTask, x []float32) (all sums) {
	const leastShare = 4096
	v.task, v.x, v.workers = task, x, max(1, min(len(v.sums), (len(x)+len(v.costs))/leastShare))
	v.engine.Pool().Run(v, v.workers)
	for _, part := range v.sums[:v.workers] {
		all = sums{all.total + part.total, all.fall + part.fall, max(all.largest, part.largest)}
	}
	return all
}

// Work does one worker's share.
func (v *vectors) Work(worker int) {
	first, end := pool.Share(len(v.x), worker, v.workers)
	x, step, trial := v.x[first:end], v.step[first:end], v.trial[first:end]
	switch v.task {
	case startAt:
		clear(v.source.scale[first:end])
		copy(trial, x)
		v.sums[worker].largest = f32.MaxAbs(trial)
	case sumCosts:
		first, end = pool.Share(len(v.costs), worker, v.workers)
		v.sums[worker].total = f32.Sum(v.costs[first:end])
	case squareStep:
		f32.Mul(trial, v.source.scale[first:end], step)
		v.sums[worker].total = f32.Dot(trial, trial)
	case addStep:
		f32.Add(trial, x, step)
		v.sums[worker].largest = f32.MaxAbs(trial)
	case compareCosts:
		first, end = pool.Share(len(v.costs), worker, v.workers)
		v.sums[worker] = sums{total: f32.Sum(v.trialCosts[first:end]), fall: sumOfDifferences(v.costs[first:end], v.trialCosts[first:end])}
	case moveToTrial:
		copy(step, x)
		copy(x, trial)
	}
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
