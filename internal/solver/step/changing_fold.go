package step

import (
	"math"
	"unsafe"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/envelope"
)

// factor factors the stored blocks beneath their damping. The units must hold the columns' norms.
func (c *changingPath) factor(values, damping []float32) {
	units := c.units[:len(damping)]
	if allSuitNarrow(units) && f32.MaxAbs(damping) < largestNarrow {
		c.factorInRange(values, damping)
		return
	}
	// Scaling a column by a power of two changes only its part of R.
	for j, norm := range units {
		exponent := min(max(math.Float32bits(max(norm, damping[j]))>>23&0xff, 1), 253)
		units[j] = math.Float32frombits((254 - exponent) << 23)
	}
	f32.Mul(damping, damping, units)
	c.scaleBlocks(values)
	c.factorInRange(values, damping)
	for j, unit := range units {
		units[j] = 1 / unit
	}
	c.scaleBlocks(values)
	c.scaleR()
}

func (c *changingPath) scaleBlocks(values []float32) {
	for k := range c.Blocks {
		b := &c.Blocks[k]
		for col, j := range c.ColumnsOf(b) {
			column := values[int(b.FirstValue)+col*int(b.Rows):][:b.Rows]
			f32.Affine(column, c.units[j], column, 0)
		}
	}
}

func (c *changingPath) scaleR() {
	units := gather(c.vector[:len(c.Order)], c.units, c.Order)
	scale := func(entries, units []float32) { f32.Mul(entries, entries, units[:len(entries)]) }
	for i := range units {
		band, border, _ := c.row(i)
		scale(band, units[i:])
		scale(border, units[len(units)-len(border):])
	}
	for k := range c.Packs {
		p := &c.Packs[k]
		for rows, width := c.packRows(p); len(rows) > 0 && !p.Continues; rows = rows[width:] {
			scale(rows[:c.Latent], c.units[p.Column:])
			scale(rows[c.Latent:][:p.End-p.First], units[p.First:])
			scale(rows[width-1-c.Border:width-1], units[c.Band:])
		}
	}
}

func (c *changingPath) factorInRange(values, damping []float32) {
	clear(c.r[:c.pack])
	clear(c.ends)
	r, stride := c.r, c.RowStride()
	for i, j := range c.Order[:c.Band] {
		r[margin+i*stride] = damping[j]
	}
	for k, j := range c.Order[c.Band:] {
		r[c.border+k*(c.Border+2)] = damping[j]
	}
	// Tiles of one stride follow each other while the cache has room, and what they leave in the border is folded at once.
	done, targets, waiting := new(envelope.Tile), c.Targets, int32(0)
	for k := range c.Tiles {
		t := &c.Tiles[k]
		stairs, stride := c.Stairs[done.Stairs:t.Stairs], int(t.Stride)
		rows := stairs[len(stairs)-1].Row
		if t.Stride != done.Stride || int(waiting+rows+1)*stride > min(cachedFloats, len(c.tile)-stride) {
			c.foldBorder(int(done.Stride), waiting)
			waiting = 0
		}
		a := c.tile[int(waiting)*stride:]
		clear(a[:int(rows+1)*stride])
		targets = placePieces(a, stride, values, c.Pieces[done.Pieces:t.Pieces], targets)
		// From the bottom up, the row below a pack is zero in its own columns, and can make its height even.
		for k := t.Packs - 1; k >= done.Packs; k-- {
			c.eliminate(&c.Packs[k], a, stride, damping)
		}
		c.widenRows(int(t.First), t.End)
		for top, strip := int32(0), stripHeight(rows, stride); top < rows; top += strip {
			c.foldBand(t, a, stairs, top, min(top+strip, even(rows)))
		}
		if done = t; c.Border > 0 {
			waiting += rows
		}
	}
	c.foldBorder(int(done.Stride), waiting)
	for i, end := range c.ends {
		c.ends[i] = max(end, int32(i+1))
	}
}

const cachedFloats = 8192

// stripHeight returns how many of a tile's rows are folded at a time.
func stripHeight(rows int32, stride int) int32 {
	if int(rows)*stride > cachedFloats {
		return int32(envelope.RowsInCache(stride))
	}
	return even(rows)
}

func even(rows int32) int32 { return (rows + 1) &^ 1 }

// placePieces copies stored blocks into the rows of a tile, and returns the targets that are left.
func placePieces(tile []float32, stride int, values []float32, pieces []envelope.Piece, targets []int32) []int32 {
	top := 0
	for k := range pieces {
		p := &pieces[k]
		count, rows, own := int(p.Count), int(p.Rows), targets[:p.Cols]
		to, from := tile[top:][:count*rows*stride], values[p.Values:][:count*rows*len(own)]
		if top, targets = top+len(to), targets[len(own):]; rows < 8 {
			placeShort(unsafe.Pointer(&to[0]), stride, unsafe.Pointer(&from[0]), count, rows, own)
			continue
		}
		for block := range count {
			placeTall(to[block*rows*stride:], stride, from[block*rows*len(own):], rows, own)
		}
	}
	return targets
}

// placeShort places count blocks, whose sizes its caller has checked. The plan has all
// the targets within the stride: checking each would cost more than moving its column.
func placeShort(tile unsafe.Pointer, stride int, blocks unsafe.Pointer, count, rows int, targets []int32) {
	at := func(base unsafe.Pointer, k int) *float32 { return (*float32)(unsafe.Add(base, 4*k)) }
	for block := range count {
		for i := 0; i < rows; i += 3 {
			to, from := unsafe.Add(tile, 4*(block*rows+i)*stride), block*rows*len(targets)+i
			switch rows - i {
			case 1:
				for _, target := range targets {
					*at(to, int(target)), from = *at(blocks, from), from+rows
				}
			case 2:
				below := unsafe.Add(to, 4*stride)
				for _, target := range targets {
					v := (*[2]float32)(unsafe.Pointer(at(blocks, from)))
					*at(to, int(target)), *at(below, int(target)), from = v[0], v[1], from+rows
				}
			default:
				below, last := unsafe.Add(to, 4*stride), unsafe.Add(to, 8*stride)
				for _, target := range targets {
					v := (*[3]float32)(unsafe.Pointer(at(blocks, from)))
					*at(to, int(target)), *at(below, int(target)), *at(last, int(target)), from = v[0], v[1], v[2], from+rows
				}
			}
		}
	}
}

// placeTall transposes four columns at a time, where they are neighbours in the tile.
func placeTall(tile []float32, stride int, block []float32, rows int, targets []int32) {
	for first, end := 0, 0; first < len(targets); first = end {
		for end++; end < len(targets) && targets[end] == targets[end-1]+1; {
			end++
		}
		if end-first < 4 {
			placeShort(unsafe.Pointer(&tile[0]), stride, unsafe.Pointer(&block[first*rows]), 1, rows, targets[first:end])
			continue
		}
		for j := first; j < end; j += 4 {
			j := min(j, end-4) // the last strip may overlap the one before
			transposeStrip(tile[targets[j]:rows*stride], stride, block[j*rows:][:4*rows], rows, rows)
		}
	}
}

// eliminate finds a pack's rows of R, and leaves zeros in its own columns of the tile.
func (c *changingPath) eliminate(p *envelope.Pack, tile []float32, stride int, damping []float32) {
	rows, width := c.packRows(p)
	size, first := c.Latent, stride-width
	if !p.Continues {
		clear(rows)
		for k, d := range damping[p.Column:][:size] {
			rows[k*width+k] = d
		}
	}
	heights, a := c.heights[:size+1], tile[int(p.Row)*stride:]
	for k := range heights {
		heights[k] = even(p.Rows)
	}
	foldRows(c.r, c.pack+int(p.R)-first, width, a, stride, first, heights, c.scratch, &laneMasks)
	for k := range size {
		for at := first + k; at < int(p.Rows)*stride; at += stride {
			a[at] = 0
		}
	}
}

// widenRows has the band's rows from first on reach an end, by moving their border and z.
func (c *changingPath) widenRows(first int, end int32) {
	stride, moving := c.RowStride(), c.Border+1
	for k, old := range c.ends[first:end] {
		i := first + k
		if c.ends[i] = end; old != 0 && old != end {
			row := c.r[margin+i*stride-i:]
			if moving == 1 {
				row[end], row[old] = row[old], 0
			} else {
				copy(row[end:], row[old:][:moving])
				clear(row[old:end])
			}
		}
	}
}

// foldBand folds a tile's rows from top to just before bottom into the band.
func (c *changingPath) foldBand(t *envelope.Tile, tile []float32, stairs []envelope.Stair, top, bottom int32) {
	stride, first := int(t.Stride), t.First
	for stairs[0].Row <= top { // these rows have nothing in the first columns
		first, stairs = stairs[0].First, stairs[1:]
	}
	span := int(t.End - first)
	if span == 0 {
		return
	}
	a, heights, column := tile[int(top)*stride:], c.heights[:span+1], stride-1-c.Border-span
	var height int32
	for k, next := 0, 0; k < span; stairs = stairs[1:] {
		most := min(even(stairs[0].Row), bottom) - top
		for next = min(int(stairs[0].First-first), span); k < next; k++ {
			if most-height >= leastTrimmed {
				height = rowsInUse(a[column+k:], stride, height, most)
			} else {
				height = most
			}
			heights[k] = height
		}
	}
	if heights[span] = height; c.Border == 0 {
		heights[span] = 0
	}
	foldRows(c.r, margin+int(first)*c.RowStride()-column, c.RowStride()-1, a, stride, column, heights, c.scratch, &laneMasks)
}

// foldBorder folds into the border what the band has left of some rows.
func (c *changingPath) foldBorder(stride int, rows int32) {
	heights, first := c.heights[:c.Border+1], stride-1-c.Border
	for top, strip := int32(0), stripHeight(rows, stride); top < rows; top += strip {
		for k := range heights {
			heights[k] = min(strip, even(rows)-top)
		}
		heights[c.Border] = 0
		foldRows(c.r, c.border-first, c.Border+1, c.tile[int(top)*stride:], stride, first, heights, c.scratch, &laneMasks)
	}
}

// Fewer rows than this cost less to fold than to look at.
const leastTrimmed = 8

// rowsInUse takes from most the rows at the bottom of a column that are zero, two at a time, and keeps
// the least. A prior is a triangle, which no pattern shows.
func rowsInUse(column []float32, stride int, least, most int32) int32 {
	for at := int(most-2) * stride; most > least && math.Float32bits(column[at])|math.Float32bits(column[at+stride]) == 0; at -= 2 * stride {
		most -= 2
	}
	return most
}
