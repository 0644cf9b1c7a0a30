package pattern

// MaxBatch is the most blocks that a model is asked for at a time.
const MaxBatch = 256

// BatchFloats is about what a batch's planes take, which leaves room in a 32 KiB cache.
const BatchFloats = 6144

// A Run is one batch of the rest: Count of the shape's blocks, from First on.
// In the layout they are as many blocks from Stored on, or one that joins them.
type Run struct{ First, Count, Stored int32 }

// BatchSize returns how many blocks like b make a batch: whole vectors, if that is more than one.
func BatchSize(b *Block) int {
	count := int(min(BatchFloats/(int64(b.Rows)*int64(b.Width+1)), MaxBatch))
	return max(count&^7, min(count, 8), 1)
}

// Runs cuts the rest into batches.
func (l *Layout) Runs() (runs []Run) {
	var first, most int32
	for k, b := range l.Blocks {
		last := len(runs) - 1
		if k > 0 && b.Count == 1 && l.Blocks[k-1].Count == 1 && !b.StartsPart &&
			b.Rows == l.Blocks[k-1].Rows && b.Width == l.Blocks[k-1].Width && runs[last].Count < most {
			runs[last].Count++
		} else {
			runs, most = append(runs, Run{first, int32(b.Count), int32(k)}), int32(BatchSize(&b))
		}
		first += int32(b.Count)
	}
	return runs
}
