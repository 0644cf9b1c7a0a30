package expr

import (
	"fmt"

	"github.com/fit32/fit32/expr/internal/derive"
	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// A span is some links of a kind that lie side by side in x: size parameters of one item, from those of array on.
type span struct {
	array *boundArray
	size  int
	// path leads to the item. If it is not empty, targets has the item's lane for each block.
	path    []*reading
	targets []int
	// plannedTargets are the targets that the planned solver was made for.
	plannedTargets []int
}

// target returns the lane whose parameters the block in a lane reads.
func (s *span) target(lane int) int {
	switch {
	case len(s.path) > 0:
		return s.targets[lane]
	case s.array.set.id == graph.Shared:
		return 0
	}
	return lane
}

func (m *Model) makePattern(tape *derive.Tape) {
	for _, k := range m.kinds {
		for at, l := range k.links {
			a := m.arrays[l.array.number]
			if at > 0 {
				if last := &k.spans[len(k.spans)-1]; l.path == k.links[at-1].path && a.items == last.array.items && a.offset == last.array.offset+last.size {
					last.size += a.size
					continue
				}
			}
			s := span{array: a, size: a.size}
			for _, number := range tape.Indices(l.path) {
				s.path, m.readings[number].isLink = append(s.path, m.readings[number]), true
			}
			if len(s.path) > 0 {
				s.targets = make([]int, k.set.count)
			}
			k.spans = append(k.spans, s)
		}
		m.pattern.Parts = append(m.pattern.Parts, structure.Part{Rows: len(k.rows), Links: make([]structure.Link, len(k.spans))})
		if k.loss != nil {
			m.losses = append(m.losses, lm.LossRange{Loss: *k.loss})
		}
	}
	m.isPatternStale, m.isLayoutStale = true, true
}

// followIndices finds the parameters and the data that each block reads.
func (m *Model) followIndices() error { return m.follow(true) }

// followLinks finds only the parameters, so the other indices may hold anything.
func (m *Model) followLinks() error { return m.follow(false) }

func (m *Model) follow(withData bool) error {
	for _, s := range m.readersFirst {
		for _, r := range s.reads {
			if !withData && !r.isLink {
				continue
			} else if err := r.renumber(); err != nil {
				return err
			}
		}
	}
	for _, k := range m.kinds {
		for at := range k.spans {
			if s := &k.spans[at]; len(s.path) > 0 && s.follow() {
				m.isPatternStale = true
			}
		}
	}
	return nil
}

// follow sets the targets, and reports whether they have changed.
func (s *span) follow() (changed bool) {
	lanes, rest := s.path[0].lanes, s.path[1:]
	targets, difference := s.targets[:len(lanes)], 0
	for lane, target := range lanes {
		for _, r := range rest {
			target = r.lanes[target]
		}
		difference |= target ^ targets[lane]
		targets[lane] = target
	}
	return difference != 0
}

// describePattern numbers the blocks in use, and brings the pattern and the ranges of the losses up to date.
func (m *Model) describePattern() error {
	p, first, inUse, losses := &m.pattern, 0, 0, m.losses
	for at, k := range m.kinds {
		if err := k.checkDistinct(); err != nil {
			return err
		}
		part := &p.Parts[at]
		part.Count, k.first, first, inUse = k.items.lanes, first, first+k.slots(), inUse+k.items.lanes
		for j := range k.spans {
			s := &k.spans[j]
			if part.Links[j] = (structure.Link{First: s.array.column(0), Size: s.size, Index: s.targets}); s.array.set.id != graph.Shared {
				part.Links[j].Stride = s.array.items.stride
			}
		}
		if k.loss != nil {
			losses[0].First, losses[0].Count, losses = k.first, k.slots(), losses[1:]
		}
	}
	m.blocks, p.Params, p.Shared = inUse, len(m.x), 0
	rest := m.order
	if m.latent != nil {
		p.Latent, p.LatentSize, rest = m.latent.lanes, m.latent.stride, rest[1:]
	}
	if len(rest) > 0 && rest[0].id != graph.Shared {
		rest = rest[1:]
	}
	if len(rest) > 0 {
		p.Shared = len(m.x) - rest[0].start
	}
	return nil
}

// checkDistinct refuses a block that reaches one parameter by two paths.
func (k *blockKind) checkDistinct() error {
	return k.eachOverlap(func(a, b *span) error {
		for lane := range k.items.lanes {
			if target := a.target(lane); target == b.target(lane) {
				return k.twoWays(k.items.item(lane), a.array.items.item(target), b)
			}
		}
		return nil
	})
}

// eachOverlap checks the pairs of spans that have a parameter in common if they lead to one item. b starts with it.
func (k *blockKind) eachOverlap(check func(a, b *span) error) error {
	for j := range k.spans {
		for i := range j {
			a, b := &k.spans[i], &k.spans[j]
			if a.array.offset > b.array.offset {
				a, b = b, a
			}
			if a.array.items != b.array.items || a.array.offset+a.size <= b.array.offset {
				continue
			} else if err := check(a, b); err != nil {
				return err
			}
		}
	}
	return nil
}

func (k *blockKind) twoWays(item, target int, s *span) error {
	return fmt.Errorf("item %d of %s reaches item %d of the parameter %q in two ways: its indices must differ", item, k.set.describe(), target, s.array.name)
}

// capacity returns what any pattern of the model lies within.
func (m *Model) capacity() (c structure.Capacity, err error) {
	var blocks, entries int64
	for _, k := range m.kinds {
		blocks, entries = blocks+int64(k.set.count), entries+int64(k.set.count)*int64(len(k.rows))*int64(k.cols+1)
		c.Rows, c.Cols = max(c.Rows, len(k.rows)), max(c.Cols, k.cols)
	}
	if entries > maxParams {
		return c, fmt.Errorf("the sets have room for a Jacobian of more than %d entries", maxParams)
	}
	c.Params, c.Blocks, c.Entries = cap(m.x), int(blocks), int(entries)
	return c, nil
}

// fill returns the floats to set aside for R, if a prior may tie so many latent parameters together. That is
// enough for any pattern, unless it would be far more than the Jacobian takes, and than a dense R of the given width.
func (m *Model) fill(c structure.Capacity, tied, width int) int {
	latent := 0
	if m.latent != nil {
		latent = m.latent.count
	}
	worst, states := m.worstFill(c.Params, latent, tied)
	const bandWidth = 96 // that a long chain may have, at least
	return int(min(worst, denseFill(int64(width))+2*int64(c.Entries)+bandWidth*states, maxParams))
}

// worstFill returns the floats that R can take with any links, and the most columns of its band and border.
func (m *Model) worstFill(params, latentItems, tied int) (floats, states int64) {
	states = int64(params)
	if s := m.latent; s != nil {
		// The solver may also move latent blocks to the border, if they are under half of the states.
		states -= int64(latentItems * s.stride)
		states = min(states+states/2+int64(tied), int64(params))
		floats = int64(latentItems) * int64(s.stride+3) * (states + int64(s.stride) + 1)
	}
	return floats + denseFill(states), states
}

// denseFill allows for a band being stored with its corners.
func denseFill(cols int64) int64 { return 3 * (cols + 8) * (cols + 8) / 2 }
