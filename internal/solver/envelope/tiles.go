package envelope

// A group is rows of the open tile that start in one column: a run of stored blocks, or the runs of a latent block.
type group struct {
	first, rows int32
	run         int32 // its first
	latent      int32 // or none
}

// A cutter cuts the sorted items into tiles.
type cutter struct {
	*Plan
	// Of the open tile:
	first, end, rows, room int32
	widths                 int64 // the sum of its rows' widths
	hasLatent              bool

	latentFloats int32 // in use
}

// The costs of folding, in units such that a row takes the square of its width, which counts some idle columns.
const tileCost, reflectorCost, idleColumns = 1500, 1000, 10

// Items with different ends share a tile only up to this span. Past it, a tile's fixed costs hardly count.
const mergedSpan = 15

func (p *Plan) cutTiles(sorted []int32) {
	p.Tiles, p.Pieces, p.Targets, p.Packs = p.Tiles[:0], p.Pieces[:0], p.Targets[:0], p.Packs[:0]
	p.Stairs, p.groups = p.Stairs[:0], p.groups[:0]
	c := cutter{Plan: p}
	for _, listed := range sorted {
		switch it := p.draft.item(listed); {
		case listed < 0:
			c.add(group{it.first, it.rows, ^listed, none}, it.end)
		case it.rows <= tileRows:
			c.add(group{it.first, it.rows, it.link, listed}, it.end)
		default:
			c.addTall(group{it.first, 0, it.link, listed}, it.end)
		}
	}
	c.close()
}

// addTall spreads a latent block over several tiles.
func (c *cutter) addTall(g group, end int32) {
	runs := c.draft.blocks
	for next := g.run; next != none; {
		g.run, g.rows = next, 0
		for ; next != none && (g.rows == 0 || g.rows+runs[next].rows <= tileRows); next = runs[next].link {
			g.rows += runs[next].rows
		}
		c.close()
		c.add(g, end)
	}
}

func (c *cutter) add(g group, end int32) {
	if len(c.groups) > 0 && (c.rows+g.rows > c.room || len(c.groups) == cap(c.groups) || end > c.end && !c.gainsByWidening(g.first, end)) {
		c.close()
	}
	if len(c.groups) == 0 {
		c.first, c.rows, c.widths, c.hasLatent = g.first, 0, 0, false
		c.room = int32(min(RowsInCache(c.stride(g.first, end)), tileRows))
	}
	c.widths += int64(c.rows)*int64(end-c.end) + int64(g.rows)*int64(int(end-g.first)+c.Border+idleColumns)
	c.first, c.end, c.rows, c.hasLatent = min(c.first, g.first), end, c.rows+g.rows, c.hasLatent || g.latent != none
	// The groups stay in the order of their first columns, so that the tile's lower left is zero.
	c.groups = append(c.groups, g)
	for k := len(c.groups) - 1; k > 0 && c.groups[k-1].first > g.first; k-- {
		c.groups[k], c.groups[k-1] = c.groups[k-1], g
	}
}

func (c *cutter) stride(first, end int32) int { return strideFor(c.Latent + int(end-first) + c.Border) }

// gainsByWidening reports whether rows with a later end cost less in the open tile than in a new one.
func (c *cutter) gainsByWidening(first, end int32) bool {
	growth, inCommon := int64(end-c.end), int64(c.end-max(first, c.first))+int64(c.Border)
	return !c.hasLatent && end-min(first, c.first) <= mergedSpan && growth*(2*c.widths+growth*int64(c.rows)) < tileCost+reflectorCost*inCommon
}

// close writes the open tile into the plan.
func (c *cutter) close() {
	if len(c.groups) == 0 {
		return
	}
	t, row := Tile{First: c.first, End: c.end, Stride: int32(c.stride(c.first, c.end))}, int32(0)
	for k := range c.groups {
		g := &c.groups[k]
		if k > 0 && g.first != c.groups[k-1].first {
			c.Stairs = append(c.Stairs, Stair{g.first, row})
		}
		if g.latent != none {
			c.addPack(g, row)
		}
		end := row + g.rows
		for run := g.run; row < end; run = c.draft.blocks[run].link {
			row += c.addPiece(&t, g.first, &c.draft.blocks[run])
		}
	}
	c.Stairs = append(c.Stairs, Stair{t.End, row})
	t.Pieces, t.Packs, t.Stairs = int32(len(c.Pieces)), int32(len(c.Packs)), int32(len(c.Stairs))
	c.Tiles, c.groups = append(c.Tiles, t), c.groups[:0]
}

func (c *cutter) addPack(g *group, row int32) {
	pack := Pack{First: g.first, End: c.end, Row: row, Rows: g.rows, R: c.latentFloats, Column: g.latent * int32(c.Latent)}
	if pack.Continues = g.run != c.draft.latents[g.latent].link; pack.Continues {
		pack.R = c.Packs[len(c.Packs)-1].R // addTall has left the block's earlier rows alone in the last tile
	} else {
		c.latentFloats += int32(c.Latent * c.PackWidth(&pack))
	}
	c.Packs = append(c.Packs, pack)
}

// addPiece finds where each column of a run goes, given its group's first column, and returns its rows.
func (c *cutter) addPiece(t *Tile, first int32, run *item) int32 {
	b := &c.Blocks[run.stored]
	c.Pieces = append(c.Pieces, Piece{Values: b.FirstValue, Count: run.count, Rows: b.Rows, Cols: b.Width + 1})
	columns, places, band := c.ColumnsOf(b), c.Place, int32(c.Band)
	c.Targets = c.Targets[:len(c.Targets)+len(columns)+1]
	targets := c.Targets[len(c.Targets)-len(columns)-1:][:len(columns)+1]
	borderStart := t.Stride - 1 - int32(c.Border)
	origin := borderStart - t.End
	for k, j := range columns {
		var target int32
		if j >= 0 {
			if target = places[j]; target < 0 {
				target += origin + first
			} else if target < band {
				target += origin
			} else {
				target += borderStart - band
			}
		}
		targets[k] = target
	}
	targets[len(columns)] = t.Stride - 1
	return run.rows
}
