package pattern

import (
	"slices"

	"github.com/fit32/fit32/internal/solver/arena"
)

// A Layout cuts a shape into blocks: runs of rows that touch the same columns.
//
// Equal blocks at the top form the Lead, which is described without listing
// them, and whose count may shrink. The other blocks are the rest. The rest's
// columns are numbered from the first that is not latent, so that nothing here
// depends on that count.
type Layout struct {
	Lead       Lead
	Rows, Cols int // of the rest
	Blocks     []Block
	Columns    []int32
	Values     int64 // floats that Blocks take, each with one extra column
}

// A Lead is Count blocks of Rows rows. Each has Latent columns of its own, at the far left, and all have the Shared columns.
type Lead struct {
	Count, Rows, Latent int
	Shared              []int32
}

// Width returns the number of columns that one block touches.
func (l *Lead) Width() int { return l.Latent + len(l.Shared) }

// A Block is a dense piece of the rest.
type Block struct {
	FirstRow, Rows     int32
	FirstColumn, Width int32 // in Layout.Columns
	FirstValue         int32
	// Count is how many of the shape's blocks this is: more than one after Join.
	Count      int16
	StartsPart bool
}

// ColumnsOf returns the columns of a block.
func (l *Layout) ColumnsOf(b *Block) []int32 { return l.Columns[b.FirstColumn:][:b.Width] }

// Add appends a block to the rest.
func (l *Layout) Add(rows int, columns []int32) *Block {
	l.Blocks = append(l.Blocks, Block{
		FirstRow: int32(l.Rows), Rows: int32(rows),
		FirstColumn: int32(len(l.Columns)), Width: int32(len(columns)), FirstValue: int32(l.Values), Count: 1,
	})
	l.Columns = append(l.Columns, columns...)
	l.Rows += rows
	l.Values += int64(rows) * int64(len(columns)+1)
	return &l.Blocks[len(l.Blocks)-1]
}

// Join makes one block of every run of at least least blocks that are alike in
// their rows and columns, with as many in it as fit(block) allows.
func (l *Layout) Join(least int, fit func(b *Block) int) {
	if !l.hasRepeatedBlock() {
		return
	}
	// The lists shrink, so they can be rewritten in place.
	old := *l
	l.Rows, l.Values, l.Blocks, l.Columns = 0, 0, l.Blocks[:0], l.Columns[:0]
	for k := 0; k < len(old.Blocks); {
		first, count := old.Blocks[k], 1
		for most := min(fit(&first), len(old.Blocks)-k); count < most; count++ {
			if next := &old.Blocks[k+count]; next.StartsPart || next.Rows != first.Rows || !slices.Equal(old.ColumnsOf(next), old.ColumnsOf(&first)) {
				break
			}
		}
		if count < least {
			count = 1
		}
		b := l.Add(count*int(first.Rows), old.ColumnsOf(&first))
		b.Count, b.StartsPart, k = int16(count), first.StartsPart, k+count
	}
}

func (l *Layout) hasRepeatedBlock() bool {
	for k := 1; k < len(l.Blocks); k++ {
		if slices.Equal(l.ColumnsOf(&l.Blocks[k-1]), l.ColumnsOf(&l.Blocks[k])) {
			return true
		}
	}
	return false
}

// Carve moves the layout's lists into the arena.
func (l *Layout) Carve(a *arena.Arena) {
	l.Lead.Shared, l.Blocks, l.Columns = arena.Copy(a, l.Lead.Shared), arena.Copy(a, l.Blocks), arena.Copy(a, l.Columns)
}

// Larger blocks than this gain more from the dense kernels than from lanes.
const maxLeadBlock = 1024

// PlanningLimit is how large a workspace may look before planning gives up on
// it. Small ones are planned in full, so that a refusal can state the exact need.
func PlanningLimit(limit int64) int64 { return max(limit, 16<<20) }

// Layout cuts s into blocks, unless they alone would take more than limit bytes.
func (s Shape) Layout(limit int64) (*Layout, error) {
	if s.err != nil {
		return nil, s.err
	}
	if count, rows, latent := s.lead(); count*rows > 0 && int64(rows)*int64(latent) <= maxLeadBlock {
		if l, err := s.layout(Lead{Count: count, Rows: rows, Latent: latent}, limit); l != nil || err != nil {
			return l, err
		}
	}
	return s.layout(Lead{}, limit)
}

// layout returns nil if a row below the lead touches a latent column.
func (s Shape) layout(lead Lead, limit int64) (*Layout, error) {
	leadRows, latent := lead.Count*lead.Rows, lead.Count*lead.Latent
	l := &Layout{Lead: lead, Cols: s.cols - latent}
	// A column without entries takes a front of its own.
	need := 16*int64(l.Cols) + 32*max(int64(l.Cols)-s.entries, 0) + 4*int64(s.rows-leadRows)
	if need > PlanningLimit(limit) {
		return nil, arena.TooLarge(need, limit)
	}
	if leadRows > 0 {
		l.Lead.Shared = s.node.appendRow(nil, 0, -latent)[lead.Latent:]
	}
	if need += 4 * (s.entries - int64(leadRows)*int64(l.Lead.Width())); need > PlanningLimit(limit) {
		return nil, arena.TooLarge(need, limit)
	}
	var columns []int32
	for first := leadRows; first < s.rows; {
		end := first + 1
		for end < s.rows && s.node.edge(end) == inside {
			end++
		}
		columns = s.node.appendRow(columns[:0], first, -latent)
		if latent > 0 && len(columns) > 0 && slices.Min(columns) < 0 {
			return nil, nil
		}
		if len(l.Blocks) == cap(l.Blocks) {
			l.reserve((s.rows-first)/(end-first), len(columns))
		}
		l.Add(end-first, columns).StartsPart = s.node.edge(first) == partEdge
		if need += 24 + 4*int64(len(columns)); need > PlanningLimit(limit) {
			return nil, arena.TooLarge(need, limit)
		}
		first = end
	}
	return l, nil
}

// reserve makes room for the blocks that seem to be coming, within a multiple of what there is.
func (l *Layout) reserve(blocks, width int) {
	const growth, least = 8, 4096
	blocks = min(blocks, growth*len(l.Blocks)+least)
	l.Blocks = slices.Grow(l.Blocks, blocks)
	l.Columns = slices.Grow(l.Columns, int(min(int64(blocks)*int64(width), growth*(int64(len(l.Columns))+least), MaxSize/8)))
}

// lead returns the equal blocks that s starts with, if any.
func (s Shape) lead() (count, rows, latent int) {
	switch n := s.node.(type) {
	case dense:
		return n.rows, 1, 0
	case banded:
		if n.overlap == 0 {
			return n.count, n.rows, n.cols
		}
	case vertCat:
		return n.parts[0].lead()
	case horzCat:
		count, rows, latent = n[0].lead()
		for _, part := range n[1:] {
			if part.plainRows() < count*rows {
				return 0, 0, 0
			}
		}
	}
	return count, rows, latent
}

// plainRows returns how many rows at the top touch the same columns, with free edges.
func (s Shape) plainRows() int {
	switch n := s.node.(type) {
	case dense:
		return n.rows
	case vertCat:
		return n.parts[0].plainRows()
	case horzCat:
		rows := s.rows
		for _, part := range n {
			rows = min(rows, part.plainRows())
		}
		return rows
	}
	return 0
}
