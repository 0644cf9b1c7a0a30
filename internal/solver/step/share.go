package step

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/pool"
)

// A share is the results of a fixed part of a task. They are merged in order, so it does not matter which worker found them.
type share struct {
	// What the lead leaves in its shared columns: a triangle or a Gram matrix, their norms and J'r.
	triangle       f32.Matrix
	sharedNorms    []norm
	sharedGradient []float32
	// Of the rest's blocks, for each column.
	squares, gradient []float32

	explained float32 // its part of |z|²
	failed    bool
	_         [64]byte // keeps neighbours off this cache line
}

// triangleHeight pads a triangle with zeros, so that it can itself be folded into another.
func triangleHeight(cols int) int {
	if cols < mostNarrow {
		return roundUp(cols, 8)
	}
	return roundUp(cols, 4)
}

func (s *share) carve(a *arena.Arena, e *Engine) {
	shared := len(e.Lead.Shared)
	height := triangleHeight(shared)
	s.triangle = f32.Matrix{Rows: height, Cols: shared + 1, Stride: height, Data: arena.Take[float32](a, int64(height)*int64(shared+1))}
	s.sharedNorms, s.sharedGradient = arena.Take[norm](a, shared), arena.Take[float32](a, shared)
	if len(e.Blocks) > 0 || e.changing != nil {
		s.squares, s.gradient = arena.Take[float32](a, e.Cols), arena.Take[float32](a, e.Cols)
	}
	if len(e.workers) > 1 {
		arena.Take[byte](a, 128) // two workers must not write to one cache line
	}
}

type task int

const (
	sweepBatches task = iota
	foldLead
	foldLeadAndStoreRest
	factorOwnFronts
	solveOwnFronts
	solveLead
)

// A job is what the pool is doing.
type job struct {
	*Engine
	task           task
	source         Source
	active, shared int // the numbers of workers and of shares
	// Of a back substitution:
	x     []float32
	fromZ bool
}

// taper divides a worker's batches into shares, in sixteenths. The last are the smallest, as other workers take from that end.
var taper = [...]int{0, 8, 11, 13, 14, 15, 16}

// sharesEach returns the number of shares for each worker. Small ones must be worth merging their triangles.
func (e *Engine) sharesEach(workers int) int {
	const leastBatches, leastRowsPerColumn = 32, 256
	rows, cols := int64(e.count)*int64(e.Lead.Rows)+int64(e.Rows), int64(len(e.Lead.Shared))
	if workers == 1 || e.changing != nil || e.tiles()+len(e.runs) < leastBatches*workers || rows < leastRowsPerColumn*cols*int64(workers) {
		return 1
	}
	return len(taper) - 1
}

// divideBatches returns how many workers the batches can keep busy for longer than it takes to wake them, and their shares.
func (e *Engine) divideBatches() (workers, shares int) {
	const leastBatches = 8
	if len(e.workers) == 1 {
		return 1, 1
	}
	workers = max(1, min(len(e.workers), (e.tiles()+len(e.runs))/leastBatches))
	return workers, workers * e.sharesEach(len(e.workers))
}

// span returns a share's part of count batches.
func (j *job) span(count, share int) (first, end int) {
	if j.shared == j.active {
		return pool.Share(count, share, j.active)
	}
	const each = len(taper) - 1
	first, end = pool.Share(count, share/each, j.active)
	return first + (end-first)*taper[share%each]/taper[each], first + (end-first)*taper[share%each+1]/taper[each]
}

func (e *Engine) runBatches(t task, source Source) bool {
	workers, shares := e.divideBatches()
	return e.run(t, source, workers, shares)
}

func (e *Engine) run(t task, source Source, workers, shares int) bool {
	e.job.task, e.job.source, e.job.active, e.job.shared = t, source, workers, shares
	e.pool.Divide(&e.job, workers, shares)
	e.job.source = nil
	for k := range shares {
		if e.shares[k].failed {
			return false
		}
	}
	return true
}

// take sets a worker to a share.
func (e *Engine) take(worker, share int) *worker {
	w := &e.workers[worker]
	w.share, w.batch.Worker, w.batch.Share = &e.shares[share], worker, share
	return w
}

// first returns the worker for what the caller does alone.
func (e *Engine) first() *worker { return e.take(0, 0) }

// Do does one share of the task.
func (j *job) Do(worker, share int) {
	w := j.take(worker, share)
	w.failed = false
	switch j.task {
	case factorOwnFronts:
		// Workers start on alternate owners, so that a chain of top fronts can follow close behind them.
		w.factorFronts(j.Engine, int32(share%ownersEach*j.active+share/ownersEach))
		return
	case solveOwnFronts:
		w.solveFronts(j.Engine, int32(share), j.owners[share])
		return
	}
	firstTile, endTile := j.span(j.tiles(), share)
	firstRun, endRun := j.span(len(j.runs), share)
	switch j.task {
	case sweepBatches:
		for tile := firstTile; tile < endTile && !w.failed; tile++ {
			w.failed = !j.source.Fill(w.leadBatch(j.Engine, tile))
		}
		for k := firstRun; k < endRun && !w.failed; k++ {
			w.failed = !j.source.Fill(w.restBatch(j.Engine, j.runs[k]))
		}
	case foldLead:
		w.failed = !w.foldLead(j.Engine, j.source, firstTile, endTile)
	case foldLeadAndStoreRest:
		w.failed = !w.foldLead(j.Engine, j.source, firstTile, endTile) || !w.storeRest(j.Engine, j.source, j.runs[firstRun:endRun])
	case solveLead:
		for tile := firstTile; tile < endTile; tile++ {
			w.solveTile(j.Engine, tile)
		}
	}
}
