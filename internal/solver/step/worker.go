package step

import (
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/plan"
)

// A worker is one goroutine's scratch.
type worker struct {
	*share  // the one that it is working on
	batch   Batch
	planes  []float32
	lanes   [3][]float32 // each holds a tile's latent columns, in the batch's scratch
	groups  groups
	sums    []float32 // for columnSquares
	columns [mostNarrow]narrowColumn

	stacker       stacker
	tail, gram    []float32
	star          []float32
	vector        []float32
	rows, offsets []int32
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
	cols, _ := e.LargestBatch(func(_, cols int64) int64 { return cols })
	w.share, w.sums = &e.shares[0], arena.Take[float32](a, cols+3)
	w.groups.carve(a, e, int64(triangleHeight(shared))*int64(shared+1))
	w.stacker.carve(a, e)
	w.tail, w.gram = arena.Take[float32](a, e.tailFloats), arena.Take[float32](a, e.gramFloats)
	w.star, w.vector = arena.Take[float32](a, e.stars.floats), arena.Take[float32](a, roundUp(e.MaxWidth, 4))
	if e.method != plan.QR {
		w.rows, w.offsets = arena.Take[int32](a, e.MaxWidth), arena.Take[int32](a, e.MaxWidth+1)
	}
}
