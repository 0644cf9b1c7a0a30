package step

import "github.com/fit32/fit32/internal/solver/pattern"

// MaxBatch is the most blocks in a batch.
const MaxBatch = pattern.MaxBatch

// A Batch is consecutive blocks of one size, with a lane for each.
type Batch struct {
	First, Count, Rows, Cols int
	// Worker tells apart the calls that run at the same time. Which batches it has varies from run to run.
	// Share does not: sums that are kept by it repeat exactly.
	Worker, Share int
	// Planes holds entry (i, j) of every block at (j*Rows + i)*Stride. Column Cols is the residual.
	Planes []float32
	Stride int
	// If Shares, a block's first Latent columns are its own, and Columns are
	// those that all have. Otherwise Columns are those of each block in turn.
	Shares  bool
	Latent  int
	Columns []int32
	// Offset turns an entry of Columns into a column of J.
	Offset int
	// Scratch is Fill's to use. It has Count floats for each column, and for ScratchPlanes at least.
	Scratch []float32
}

// ScratchPlanes is the least that Batch.Scratch holds.
const ScratchPlanes = 3

// Plane returns entry (i, j) of every block.
func (b *Batch) Plane(i, j int) []float32 {
	return b.Planes[(j*b.Rows+i)*b.Stride:][:b.Count:b.Count]
}

// Column returns the column of J that is column j of a lane's block.
func (b *Batch) Column(lane, j int) int {
	switch {
	case !b.Shares:
		return b.Offset + int(b.Columns[lane*b.Cols+j])
	case j < b.Latent:
		return (b.First+lane)*b.Latent + j
	}
	return b.Offset + int(b.Columns[j-b.Latent])
}

// Folding a tile into the triangle is slow with fewer rows than this, in cache or not.
const leastTileRows = 96

// tileLanes returns the size of the lead's batches: as many blocks as fit the cache.
func tileLanes(l *pattern.Lead) int {
	if l.Count == 0 {
		return 8
	}
	planes := int64(l.Rows) * int64(l.Width()+1)
	lanes := max(int(pattern.BatchFloats/planes), leastTileRows/l.Rows)
	return min(max(lanes&^7, 8), MaxBatch, roundUp(l.Count, 8))
}

func (e *Engine) tiles() int {
	if e.count <= e.tile { // a division shows in a small fit
		return min(e.count, 1)
	}
	return (e.count + e.tile - 1) / e.tile
}

// tileSize returns the blocks in a tile, and the lanes that they are padded to.
func (e *Engine) tileSize(tile int) (count, stride int) {
	count = min(e.tile, e.count-tile*e.tile)
	return count, roundUp(count, 8)
}

func (w *worker) leadBatch(e *Engine, tile int) *Batch {
	b := &w.batch
	b.First, b.Rows, b.Cols = tile*e.tile, e.Lead.Rows, e.Lead.Width()
	b.Count, b.Stride = e.tileSize(tile)
	b.Planes = w.planes[:b.Rows*(b.Cols+1)*b.Stride]
	b.Shares, b.Latent, b.Columns, b.Offset = true, e.Lead.Latent, e.Lead.Shared, e.latent()
	return b
}

func (w *worker) restBatch(e *Engine, r pattern.Run) *Batch {
	b, block := &w.batch, &e.Blocks[r.Stored]
	b.First, b.Rows, b.Cols = e.count+int(r.First), int(block.Rows)/int(block.Count), int(block.Width)
	b.Count, b.Stride = int(r.Count), int(r.Count)
	b.Planes = w.planes[:b.Rows*(b.Cols+1)*b.Stride]
	b.Shares, b.Latent, b.Offset = b.Count == int(block.Count), 0, e.latent()
	b.Columns = e.Columns[block.FirstColumn:][:b.Count/int(block.Count)*b.Cols]
	return b
}

// LargestBatch returns, over all batches, the most that size gives for one of their blocks and for all their lanes.
func (e *Engine) LargestBatch(size func(rows, cols int64) int64) (block, batch int64) {
	if e.changing != nil {
		// A batch of several blocks has at most BatchFloats entries, and no size asks for more.
		c := &e.changing.Capacity
		block = size(int64(c.Rows), int64(c.Cols))
		return block, max(block, min(min(block, 1<<50)*int64(min(c.Blocks, MaxBatch)), pattern.BatchFloats))
	}
	if e.Lead.Count > 0 {
		block = size(int64(e.Lead.Rows), int64(e.Lead.Width()))
		batch = min(block, 1<<50) * int64(e.tile)
	}
	for _, r := range e.runs {
		b := &e.Blocks[r.Stored]
		n := size(int64(b.Rows)/int64(b.Count), int64(b.Width))
		block, batch = max(block, n), max(batch, n*int64(r.Count))
	}
	return block, batch
}
