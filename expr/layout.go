package expr

import (
	"fmt"
	"slices"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// A layout says where parameters lie in x, and blocks among the solver's.
//
// x holds set after set, item after item, and an item's arrays in the order of their
// making. Shared parameters come last. If a kind of block can lead, which lets the
// solver stream its blocks and resize them, it comes first, and so do its set's parameters.
type layout struct {
	sets  []*Set       // by id
	kinds []*blockKind // in the solver's order, without those of empty sets
	lead  *Set         // or nil
	// counts is the items in use of each set, and strides the parameters of one item.
	counts, strides []int
	// starts is where each array begins in x, while the lead has all its items.
	starts []int
}

// lm.Solver.Resize takes leading blocks of up to this many entries.
const maxLeadEntries = 1024

// canLead reports whether k reads only shared parameters, and its items' own that no other kind reads.
func (l *layout) canLead(k *blockKind) bool {
	if k.set.id == graph.Shared || len(k.rows)*l.strides[k.set.id] > maxLeadEntries {
		return false
	}
	for _, other := range l.kinds {
		for _, link := range other.links {
			if other == k && link.path != 0 || other != k && link.array.set == k.set {
				return false
			}
		}
	}
	return true
}

const maxParams = 1 << 30 // as a structure.Shape has

func (m *Model) arrange(p *Problem, kinds []*blockKind) error {
	m.sets, m.strides, m.starts = slices.Clone(p.sets), make([]int, len(p.sets)), make([]int, len(p.arrays))
	m.kinds = slices.DeleteFunc(kinds, func(k *blockKind) bool { return k.set.count == 0 })
	total := 0
	for _, a := range p.arrays {
		if a.isParam {
			if len(a.values) > maxParams-total {
				return fmt.Errorf("the problem has more than %d parameters", maxParams)
			}
			m.starts[a.number] = m.strides[a.set.id]
			m.strides[a.set.id] += a.size
			total += len(a.values)
		}
	}
	var lead *blockKind
	for _, k := range m.kinds {
		if m.canLead(k) && (lead == nil || k.set.count > lead.set.count) {
			lead, m.lead = k, k.set
		}
	}
	if lead != nil {
		m.kinds = slices.Insert(slices.DeleteFunc(m.kinds, func(k *blockKind) bool { return k == lead }), 0, lead)
	}
	start := 0
	for _, s := range m.setsInOrder() {
		for _, a := range m.paramsOf(s) {
			m.starts[a.number] += start
		}
		start += s.count * m.strides[s.id]
	}
	m.x = make([]float32, total)
	return nil
}

func (l *layout) setsInOrder() (order []*Set) {
	if l.lead != nil {
		order = append(order, l.lead)
	}
	for _, s := range l.sets[1:] {
		if s != l.lead {
			order = append(order, s)
		}
	}
	return append(order, l.sets[0])
}

func (m *Model) paramsOf(s *Set) []*array {
	return slices.DeleteFunc(slices.Clone(m.arrays), func(a *array) bool { return !a.isParam || a.set != s })
}

// unused returns how much shorter x is than when the lead has all its items.
func (l *layout) unused() int {
	if l.lead == nil {
		return 0
	}
	return (l.lead.count - l.counts[l.lead.id]) * l.strides[l.lead.id]
}

// column returns where an item's entries of an array are in x.
func (l *layout) column(a *array, item int) int {
	at := l.starts[a.number] + item*l.strides[a.set.id]
	if a.set != l.lead {
		at -= l.unused()
	}
	return at
}

// placeBlocks numbers the blocks for the current counts, and gives the solver's options their losses.
func (m *Model) placeBlocks() {
	first := 0
	m.options.Losses = m.options.Losses[:0]
	for at, k := range m.kinds {
		count := k.set.count
		if at == 0 && m.lead != nil {
			count = m.counts[k.set.id]
		}
		if k.loss != nil {
			m.options.Losses = append(m.options.Losses, lm.LossRange{First: first, Count: count, Loss: *k.loss})
		}
		k.first, first = first, first+count
	}
}

func (m *Model) shape(t *tracer) (structure.Shape, error) {
	var parts []structure.Shape
	rest, latent := m.kinds, 0
	if m.lead != nil {
		latent = m.lead.count * m.strides[m.lead.id]
		parts, rest = append(parts, m.leadShape(latent)), rest[1:]
	}
	if len(rest) > 0 {
		g := m.newBlockGraph()
		for _, k := range rest {
			links, err := g.links(t, k)
			if err != nil {
				return structure.Shape{}, err
			}
			part := structure.Graph(g.blocks, len(k.rows), links)
			if latent > 0 {
				part = structure.HorzCat(structure.Zero(len(k.rows)*k.set.count, latent), part)
			}
			parts = append(parts, part)
		}
	}
	if len(parts) == 0 {
		return structure.Zero(0, len(m.x)), nil
	}
	return structure.VertCat(parts...), nil
}

func (m *Model) leadShape(latent int) structure.Shape {
	k := m.kinds[0]
	height, column := k.set.count*len(k.rows), latent
	parts := []structure.Shape{structure.BlockDiagonal(k.set.count, len(k.rows), m.strides[k.set.id])}
	for _, l := range k.links {
		if l.array.set != k.set {
			start := m.starts[l.array.number]
			parts, column = append(parts, structure.Zero(height, start-column), structure.Dense(height, l.array.size)), start+l.array.size
		}
	}
	return structure.HorzCat(append(parts, structure.Zero(height, len(m.x)-column))...)
}

// A blockGraph numbers the parameter blocks after the lead's: one for each array of each item.
type blockGraph struct {
	blocks        structure.Blocks
	first, stride map[*array]int
}

func (m *Model) newBlockGraph() blockGraph {
	g := blockGraph{first: map[*array]int{}, stride: map[*array]int{}}
	var sizes []int
	for _, s := range m.setsInOrder() {
		if s == m.lead {
			continue
		}
		var itemSizes []int
		arrays := m.paramsOf(s)
		for k, a := range arrays {
			g.first[a], g.stride[a], itemSizes = len(sizes)+k, len(arrays), append(itemSizes, a.size)
		}
		sizes = append(sizes, slices.Repeat(itemSizes, s.count)...)
	}
	g.blocks = structure.NewBlocks(sizes...)
	return g
}

// links returns the parameter blocks that each item of a kind reads, and freezes the indices on the way to them.
func (g blockGraph) links(t *tracer, k *blockKind) ([][]int, error) {
	links, all := make([][]int, k.set.count), make([]int, k.set.count*len(k.links))
	for item := range links {
		links[item] = all[item*len(k.links):][:len(k.links)]
	}
	for j, l := range k.links {
		var path []*indexUse
		for _, number := range t.tape.Indices(l.path) {
			use := t.indices[number]
			if path = append(path, use); use.frozen == nil {
				if err := use.check(func(s *Set) int { return s.count }); err != nil {
					return nil, err
				}
				use.frozen = slices.Clone(use.targets)
			}
		}
		first, stride := g.first[l.array], g.stride[l.array]
		if l.array.set.id == graph.Shared {
			stride = 0
		}
		for item, list := range links {
			target := item
			for _, use := range path {
				target = use.frozen[target]
			}
			if list[j] = first + target*stride; stride > 0 && slices.Contains(list[:j], list[j]) {
				return nil, fmt.Errorf("item %d of %s reaches item %d of the parameter %q in two ways: its indices must differ", item, k.set.describe(), target, l.array.name)
			}
		}
	}
	return links, nil
}
