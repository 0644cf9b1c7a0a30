package step

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/plan"
	"github.com/fit32/fit32/internal/solver/pool"
)

// A worker is one goroutine's scratch and partial results.
type worker struct {
	batch  Batch
	planes []float32
	lanes  [3][]float32 // each holds a tile's latent columns, in the batch's scratch
	// What the lead leaves in its shared columns: a triangle or a Gram matrix, their norms and J'r.
	triangle          f32.Matrix
	groups            groups
	sharedNorms       []norm
	sharedGradient    []float32
	dots, reciprocals []float32 // of narrowQR: its inner products, and 1 over R's diagonal
	sums              []float32 // for columnSquares
	// Of the rest's blocks, for each column.
	squares, gradient []float32

	stacker       stacker
	tail, gram    []float32
	star          []float32
	vector        []float32
	rows, offsets []int32
	explained     float32 // its share of |z|²
	failed        bool
	_             [64]byte // keeps neighbours off this cache line
}

func (w *worker) carve(a *arena.Arena, e *Engine) {
	_, planeFloats := e.LargestBatch(func(rows, cols int64) int64 { return rows * (cols + 1) })
	w.planes = arena.Take[float32](a, planeFloats)
	_, scratch := e.LargestBatch(func(_, cols int64) int64 { return max(cols, ScratchPlanes) })
	size := e.tile * e.Lead.Latent
	w.batch.Scratch = arena.Take[float32](a, max(scratch, int64(len(w.lanes)*size)))
	for k := 0; w.batch.Scratch != nil && k < len(w.lanes); k++ {
		w.lanes[k] = w.batch.Scratch[k*size:][:size]
	}
	shared := len(e.Lead.Shared)
	height := roundUp(shared, 4)
	w.triangle = f32.Matrix{Rows: height, Cols: shared + 1, Stride: height, Data: arena.Take[float32](a, int64(height)*int64(shared+1))}
	w.groups.carve(a, e, int64(height)*int64(shared+1))
	narrow := min(shared, narrowCols)
	w.sums, w.dots, w.reciprocals = arena.Take[float32](a, shared+3), arena.Take[float32](a, narrow*(narrow+4)), arena.Take[float32](a, narrow)
	w.sharedNorms, w.sharedGradient = arena.Take[norm](a, shared), arena.Take[float32](a, shared)
	if len(e.Blocks) > 0 {
		w.squares, w.gradient = arena.Take[float32](a, e.Cols), arena.Take[float32](a, e.Cols)
	}
	w.stacker.carve(a, e)
	w.tail, w.gram = arena.Take[float32](a, e.tailFloats), arena.Take[float32](a, e.gramFloats)
	w.star, w.vector = arena.Take[float32](a, e.stars.floats), arena.Take[float32](a, roundUp(e.MaxWidth, 4))
	if e.method != plan.QR {
		w.rows, w.offsets = arena.Take[int32](a, e.MaxWidth), arena.Take[int32](a, e.MaxWidth+1)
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
	task   task
	source Source
	active int
	// Of a back substitution:
	x     []float32
	fromZ bool
}

// batchWorkers returns how many workers the batches can keep busy for longer than it takes to wake them.
func (e *Engine) batchWorkers() int {
	const leastBatches = 8
	return max(1, min(len(e.workers), (e.tiles()+len(e.runs))/leastBatches))
}

func (e *Engine) run(t task, source Source, workers int) bool {
	e.job.task, e.job.source, e.job.active = t, source, workers
	e.pool.Run(&e.job, workers)
	e.job.source = nil
	for w := range workers {
		if e.workers[w].failed {
			return false
		}
	}
	return true
}

// Work does one worker's share of the task.
func (j *job) Work(index int) {
	w := &j.workers[index]
	w.batch.Worker, w.failed = index, false
	firstTile, endTile := pool.Share(j.tiles(), index, j.active)
	firstRun, endRun := pool.Share(len(j.runs), index, j.active)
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
	case factorOwnFronts:
		w.factorFronts(j.Engine, int32(index))
	case solveOwnFronts:
		w.solveFronts(j.Engine, int32(index))
	case solveLead:
		for tile := firstTile; tile < endTile; tile++ {
			w.solveTile(j.Engine, tile)
		}
	}
}
