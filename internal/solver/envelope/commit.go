package envelope

import "math"

// Commit makes the draft the current pattern, unless its R does not fit.
func (p *Plan) Commit() error {
	d := &p.draft
	d.Band = d.Cols - d.latentBlocks*d.Latent - d.shared
	d.measure()
	d.placeColumns()
	if need := d.fill(); need > int64(p.Capacity.Fill) {
		return tooMany("floats for R", need, "Fill", p.Capacity.Fill)
	}
	p.Batches, d.Batches = d.Batches, p.Batches
	p.Place, d.marks = d.marks, p.Place
	p.Sizes, p.Order = d.Sizes, p.Order[:d.Band+d.Border]
	for j, place := range p.Place {
		if place >= 0 {
			p.Order[place] = int32(j)
		}
	}
	p.cutTiles(p.sort(d))
	for k := 0; d.hasMissing && k < len(p.Columns); k++ {
		p.Columns[k] = max(p.Columns[k], ^p.Columns[k]) // a model needs columns that exist
	}
	return nil
}

// measure finds the part of the band that each stored block and each latent block spans.
func (d *draft) measure() {
	latentCols, band := int32(d.latentBlocks*d.Latent), uint32(d.Band)
	for k := len(d.blocks) - 1; k >= 0; k-- {
		b, first, end := &d.blocks[k], band, uint32(0)
		for _, j := range d.ColumnsOf(&d.Blocks[b.stored]) {
			if place := uint32(j - latentCols); place < band {
				first, end = min(first, place), max(end, place+1)
			}
		}
		b.first, b.end = int32(min(first, end)), int32(end)
		if b.owner == none {
			continue
		}
		l := &d.latents[b.owner]
		if l.end == 0 || b.end > 0 && b.first < l.first {
			l.first = b.first
		}
		l.end, l.rows = max(l.end, b.end), l.rows+b.rows
		b.link, l.link = l.link, int32(k)
	}
}

// placeColumns gives the columns their places.
func (d *draft) placeColumns() {
	size, next, anyLatent := d.Latent, int32(d.Band), false
	// A few beacons that a long chain of states sees cost less in the border than the band that they would fill.
	const shortSpan = 32
	longSpan := int32(min(2*int64(d.latentBlocks*size)+shortSpan, math.MaxInt32))
	for k := range d.latents {
		l := &d.latents[k]
		if l.end-l.first > longSpan {
			l.owner = none
		}
		anyLatent = anyLatent || l.owner != none
		for j := k * size; j < (k+1)*size; j++ {
			if l.owner != none {
				d.marks[j] = int32(j - (k+1)*size)
			} else {
				d.marks[j], next = next, next+1
			}
		}
	}
	rest := d.marks[d.latentBlocks*size:]
	for k := range rest {
		if rest[k] = int32(k); k >= d.Band {
			rest[k], next = next, next+1
		}
	}
	if d.Border = int(next) - d.Band; !anyLatent {
		d.Latent = 0
	}
}

// isFree reports whether a stored block goes into the tiles by itself, and not with a latent block.
func (d *draft) isFree(b *item) bool { return b.owner == none || d.latents[b.owner].owner == none }

// fill sets Span, and returns the floats that R takes.
func (d *draft) fill() (floats int64) {
	var span int32
	for k := range d.latents {
		if l := &d.latents[k]; l.owner != none {
			span = max(span, l.end-l.first)
			floats += int64(d.Latent) * (int64(d.Latent+d.Border) + int64(l.end-l.first) + 1)
		}
	}
	for k := range d.blocks {
		span = max(span, d.blocks[k].end-d.blocks[k].first)
	}
	d.Span = min(max(int(span), mergedSpan), d.Band)
	return floats + d.Floats()
}
