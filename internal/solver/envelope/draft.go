package envelope

import (
	"fmt"

	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/pattern"
)

// A draft is the next pattern. Nothing of the current one changes until it is known to fit.
type draft struct {
	Batches
	Sizes
	latentBlocks, shared int
	hasMissing           bool // some block lacks a link
	parts                int

	// For each column, the last stored block that has it, counted from 1; and later its place.
	marks []int32
	// For each latent block, and each run of stored blocks:
	latents, blocks []item
}

// An item is rows that stay together: a run of stored blocks with the same columns, or all those of a latent block.
type item struct {
	first, end int32 // in the band
	rows       int32
	// stored and count are the run's, in the layout.
	stored, count int32
	// A latent block's link is its first run, and a run's is the next of the same latent block.
	link int32
	// owner is the latent block that a run reads. That of a latent block is itself, or none once it is in the border.
	owner int32
}

const none = -1

func (d *draft) carve(a *arena.Arena, blocks, params int64) {
	d.marks, d.latents, d.blocks = list[int32](a, params), list[item](a, params), list[item](a, blocks)
}

// A Link is structure.Link.
type Link = struct {
	First, Size, Stride int
	Index               []int
}

func tooMany(what string, need int64, field string, capacity int) error {
	return fmt.Errorf("the pattern needs %d %s, and the capacity, %s, is %d", need, what, field, capacity)
}

// Begin starts a draft, with the sizes of a structure.Pattern.
func (p *Plan) Begin(params, latent, latentSize, shared int) error {
	if params > p.Capacity.Params {
		return tooMany("parameters", int64(params), "Params", p.Capacity.Params)
	}
	if min(params, latent, latentSize, shared) < 0 || shared > params || latentSize > 0 && latent > (params-shared)/latentSize {
		return fmt.Errorf("%d parameters cannot hold %d latent blocks of %d, and %d shared ones", params, latent, latentSize, shared)
	}
	if latent == 0 || latentSize == 0 {
		latent, latentSize = 0, 0
	}
	d := &p.draft
	d.Rows, d.Cols, d.Values, d.Count, d.parts = 0, params, 0, 0, 0
	d.hasMissing = false
	d.Blocks, d.Columns, d.Runs, d.blocks = d.Blocks[:0], d.Columns[:0], d.Runs[:0], d.blocks[:0]
	d.Latent, d.latentBlocks, d.shared = latentSize, latent, shared
	d.marks, d.latents = d.marks[:params], d.latents[:latent]
	clear(d.marks)
	for k := range d.latents {
		d.latents[k] = item{link: none, owner: int32(k)}
	}
	return nil
}

// Add appends a structure.Part to the draft.
func Add[L ~Link](p *Plan, count, rows int, links []L) error {
	if err := add(p, count, rows, links); err != nil {
		return fmt.Errorf("in Parts[%d]: %w", p.draft.parts, err)
	}
	p.draft.parts++
	return nil
}

func add[L ~Link](p *Plan, count, rows int, links []L) error {
	if count == 0 {
		return nil
	}
	d, cols, areAlike := &p.draft, int64(0), true
	for k := range links {
		l := Link(links[k])
		if l.Size < 0 || l.Size > d.Cols || l.Stride < 0 || l.Stride > pattern.MaxSize || l.First < 0 || l.First > d.Cols {
			return fmt.Errorf("the link Links[%d] has First %d, Size %d and Stride %d, and there are %d parameters", k, l.First, l.Size, l.Stride, d.Cols)
		} else if l.Index != nil && len(l.Index) < count {
			return fmt.Errorf("the link Links[%d] has %d indices for %d blocks", k, len(l.Index), count)
		}
		cols, areAlike = cols+int64(l.Size), areAlike && l.Stride == 0 && l.Index == nil
	}
	if err := p.checkRoom(count, rows, cols); err != nil {
		return err
	}
	batch := pattern.BatchSize(&pattern.Block{Rows: int32(rows), Width: int32(cols)})
	for first, n := 0, 0; first < count; first += n {
		// Blocks with the same columns are cheaper as one, if there are enough to make a batch.
		const leastJoined = 16
		stored, joined := 1, min(batch, count-first, max(tileRows/rows, 1))
		if !areAlike {
			if joined = countAlike(links, first, joined); joined < leastJoined {
				stored, joined = min(batch, count-first), 1
			}
		}
		n = stored * joined
		d.Runs = append(d.Runs, pattern.Run{First: int32(d.Count), Count: int32(n), Stored: int32(len(d.Blocks))})
		d.Count += n
		start := len(d.Columns)
		d.Columns = d.Columns[:start+stored*int(cols)]
		for k, at := 0, start; k < len(links); k++ {
			l := Link(links[k])
			if block := d.writeColumns(d.Columns[at:], int(cols), &l, first, stored); block != none {
				return fmt.Errorf("the link Links[%d] of block %d reaches past the %d parameters", k, block, d.Cols)
			}
			at += l.Size
		}
		block := pattern.Block{
			FirstRow: int32(d.Rows), Rows: int32(joined * rows), Count: int16(joined),
			FirstColumn: int32(start), Width: int32(cols), FirstValue: int32(d.Values),
		}
		d.Rows, d.Values = d.Rows+n*rows, d.Values+int64(n*rows)*(cols+1)
		for k := range stored {
			d.Blocks = append(d.Blocks, block)
			if k == 0 || !d.extend(&block) {
				if column := d.addItem(&block); column != none {
					return fmt.Errorf("block %d has parameter %d in two links", first+k, column)
				}
			}
			block.FirstRow, block.FirstColumn, block.FirstValue = block.FirstRow+block.Rows, block.FirstColumn+block.Width, block.FirstValue+block.Rows*(block.Width+1)
		}
	}
	return nil
}

// countAlike returns how many blocks from first on, up to most, have the same links.
func countAlike[L ~Link](links []L, first, most int) int {
	for k := range links {
		if l := Link(links[k]); l.Index != nil {
			n := 1
			for n < most && l.Index[first+n] == l.Index[first] {
				n++
			}
			most = n
		} else if l.Stride != 0 {
			return 1
		}
	}
	return most
}

func (p *Plan) checkRoom(count, rows int, cols int64) error {
	d, c := &p.draft, &p.Capacity
	switch {
	case count < 0 || rows < 1:
		return fmt.Errorf("there cannot be %d blocks of %d rows", count, rows)
	case count > c.Blocks-d.Count:
		return tooMany("blocks or more", int64(d.Count)+int64(min(count, pattern.MaxSize+1)), "Blocks", c.Blocks)
	case rows > c.Rows:
		return tooMany("rows in a block", int64(rows), "Rows", c.Rows)
	case cols > int64(c.Cols):
		return tooMany("parameters in a block", cols, "Cols", c.Cols)
	}
	if need := d.Values + int64(count)*min(int64(rows)*(cols+1), pattern.MaxSize+1); need > int64(c.Entries) {
		return tooMany("entries or more", need, "Entries", c.Entries)
	}
	return nil
}

// writeColumns writes a link's columns for count blocks from first on, and returns a block for which
// they do not exist, or none. Those of a missing link are the first columns, complemented.
func (d *draft) writeColumns(dst []int32, stride int, l *Link, first, count int) int {
	for k := range count {
		index := first + k
		if l.Index != nil {
			index = l.Index[index]
		}
		columns := dst[k*stride:][:l.Size]
		if index < 0 {
			d.hasMissing = true
			for j := range columns {
				columns[j] = ^int32(j)
			}
			continue
		}
		start := int64(l.First) + int64(l.Stride)*int64(min(index, pattern.MaxSize+1))
		if start > int64(d.Cols-l.Size) {
			return first + k
		}
		for j := range columns {
			columns[j] = int32(start) + int32(j)
		}
	}
	return none
}

// extend adds the last stored block to the last item, if it has the columns of the block before, and reports whether it did.
func (d *draft) extend(b *pattern.Block) bool {
	last, columns := &d.blocks[len(d.blocks)-1], d.Columns[b.FirstColumn-b.Width:]
	for k, j := range d.ColumnsOf(b) {
		if j != columns[k] {
			return false
		}
	}
	if last.rows+b.Rows > tileRows {
		return false
	}
	last.rows, last.count = last.rows+b.Rows, last.count+1
	return true
}

// addItem starts an item with the last stored block, and returns a column that it has twice, or none.
// Latent blocks that it ties together move to the border.
func (d *draft) addItem(b *pattern.Block) int32 {
	marks, mark, size := d.marks, int32(len(d.Blocks)), int32(d.Latent)
	owner, latentCols := int32(none), int32(d.latentBlocks)*size
	for _, j := range d.ColumnsOf(b) {
		if j < 0 {
			continue
		} else if marks[j] == mark {
			return j
		}
		if marks[j] = mark; j < latentCols && uint32(j-owner*size) >= uint32(size) {
			if owner != none {
				d.latents[owner].owner, d.latents[j/size].owner = none, none
			}
			owner = j / size
		}
	}
	d.blocks = append(d.blocks, item{rows: b.Rows, stored: mark - 1, count: 1, link: none, owner: owner})
	return none
}
