package expr

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fit32/fit32/expr/internal/graph"
)

// A layout says where parameters lie in x: set after set, lane after lane, and a lane's arrays in the order of their making.
//
// The order of the sets is that of elimination. First comes the latent set, if there is one: many items, of which no
// block reads two, as landmarks are. The largest other set follows, as a band. The rest, with the shared parameters last, is its border.
type layout struct {
	order  []*items // the sets with parameters
	latent *items
	// lead is a kind of block that the solver can stream, or nil. It is the first of the model's kinds.
	lead *blockKind
	// x has the parameters that the solver has, and the capacity for all.
	x []float32
}

// lm.Solver.Resize takes leading blocks of up to this many entries.
const maxLeadEntries = 1024

// canLead reports whether k reads only shared parameters, and its items' own that no other kind reads.
func (m *Model) canLead(k *blockKind) bool {
	if k.set.id == graph.Shared || len(k.rows)*k.items.stride > maxLeadEntries {
		return false
	}
	for _, other := range m.kinds {
		for _, link := range other.links {
			if other == k && link.path != 0 || other != k && link.array.set == k.set {
				return false
			}
		}
	}
	return true
}

// isTied reports whether some block reads two items of s.
func (m *Model) isTied(s *items) bool {
	for _, k := range m.kinds {
		links := slices.DeleteFunc(slices.Clone(k.links), func(l link) bool { return l.array.set.id != s.id })
		if slices.ContainsFunc(links, func(l link) bool { return l.path != links[0].path }) {
			return true
		}
	}
	return false
}

const maxParams = 1 << 30 // as a structure.Shape has

func (m *Model) arrange() error {
	m.kinds = slices.DeleteFunc(m.kinds, func(k *blockKind) bool { return k.set.count == 0 })
	params := func(s *items) int64 { return int64(s.count) * int64(s.stride) }
	var total int64
	for _, s := range m.sets {
		if total += params(s); total > maxParams {
			return fmt.Errorf("the problem has more than %d parameters", maxParams)
		} else if s.stride > 0 && s.id != graph.Shared {
			m.order = append(m.order, s)
		}
	}
	for _, k := range m.kinds {
		if m.canLead(k) && (m.lead == nil || k.set.count > m.lead.set.count) {
			m.lead = k
		}
	}
	slices.SortStableFunc(m.order, func(a, b *items) int { return cmp.Compare(params(b), params(a)) })
	if m.lead != nil {
		m.kinds = toFront(m.kinds, m.lead)
	}
	if m.lead != nil && m.lead.items.stride > 0 {
		m.latent, m.order = m.lead.items, toFront(m.order, m.lead.items)
	} else if len(m.order) > 0 && !m.isTied(m.order[0]) {
		m.latent = m.order[0]
	}
	if shared := m.sets[graph.Shared]; shared.stride > 0 {
		m.order = append(m.order, shared)
	}
	m.x = make([]float32, total)
	m.place()
	return nil
}

func toFront[T comparable](list []T, first T) []T {
	return slices.Insert(slices.DeleteFunc(list, func(other T) bool { return other == first }), 0, first)
}

// place lays x out for the items in use.
func (l *layout) place() {
	end := 0
	for _, s := range l.order {
		s.start, end = end, end+s.slots()*s.stride
	}
	l.x = l.x[:end]
}

// column returns where a lane's entries of an array are in x.
func (a *boundArray) column(lane int) int { return a.items.start + lane*a.items.stride + a.offset }

// selectItems finds the items in use, and their parameters' places.
func (m *Model) selectItems() {
	for _, s := range m.sets[1:] {
		if s.selectLanes() && !s.isTable {
			m.isPatternStale, m.isLayoutStale = true, m.isLayoutStale || s.stride > 0
		}
	}
	m.place()
	m.isResized = false
}
