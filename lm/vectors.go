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

// fewColumns is the length up to which a plain loop beats a call into assembly.
const fewColumns = 16

func (v *vectors) do(task vectorTask, x []float32) (all sums) {
	const leastShare = 4096
	if len(v.sums) == 1 || len(x)+len(v.costs) < 2*leastShare {
		return v.run(task, x, 0, 0, len(v.costs))
	}
	v.workers = min(len(v.sums), (len(x)+len(v.costs))/leastShare)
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
	step, trial := v.step[offset:][:len(x)], v.trial[offset:][:len(x)]
	switch task {
	case startAt:
		clear(v.source.scale[offset:][:len(x)])
		copy(trial, x)
		s.largest = f32.MaxAbs(x)
	case sumCosts:
		s.total = f32.Sum(v.costs[first:end])
	case squareStep:
		s.total = squaredProduct(trial, v.source.scale[offset:][:len(x)], step)
	case addStep:
		if len(x) > fewColumns {
			s.largest = addAndBound(trial, x, step)
		} else {
			s.largest = addAndBoundGeneric(trial, x, step)
		}
	case compareCosts:
		// Long sums are taken in parts, to keep their rounding error down.
		const part = 4096
		for ; first < end; first += part {
			var both [4]float32
			sumAndFall(&both, v.costs[first:min(first+part, end)], v.trialCosts[first:min(first+part, end)])
			s.total, s.fall = s.total+both[0], s.fall+both[1]
		}
	case moveToTrial:
		copy(step, x)
		copy(x, trial)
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
