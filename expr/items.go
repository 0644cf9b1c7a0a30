package expr

import (
	"fmt"
	"slices"
)

// items is a set as a model sees it. The items in use are packed into lanes, numbered from 0, and
// the machine and the solver know only of those. So their time follows what is in use.
type items struct {
	*Set
	// size is what Resize last gave, and lanes how many of those items are in use.
	size, lanes, mostLanes int
	// Unless isPacked, item k is in lane k. An entry of laneOf holds only if itemOf agrees, so it needs no clearing.
	isPacked       bool
	itemOf, laneOf []int32

	// A table has no parameters and no residuals. Its items are in use only if an index reads them.
	isTable bool
	readers int // indices that lead to a table
	// mayBeOff says that it has a Switch, or reads a set that may be off.
	mayBeOff bool

	reads          []*reading
	params, arrays []*boundArray
	// Its parameters are in x from start on, with stride of them in each lane.
	start, stride int
	placement     placement
}

// A reading is an index as a model sees it.
type reading struct {
	*indexUse
	entries []int
	// to is nil if the index picks among choices.
	from, to *items
	// isCyclic says that a path of indices leads back again.
	isCyclic bool
	// isLink says that it is on a path to parameters.
	isLink bool
	// lanes has the target's lane for each lane. It is the entries themselves, or lies in room.
	lanes, room []int
}

func (m *Model) makeSets(p *Problem, uses []*indexUse) {
	for _, s := range p.sets {
		set := *s // which a later Switch does not reach
		m.sets = append(m.sets, &items{Set: &set, size: s.count, lanes: s.count, mostLanes: s.count, isTable: s != p.Set, mayBeOff: s.switchName != ""})
	}
	for _, a := range p.arrays {
		s := m.sets[a.set.id]
		bound := &boundArray{array: *a, items: s}
		if m.arrays, s.arrays = append(m.arrays, bound), append(s.arrays, bound); a.isParam {
			bound.offset, s.stride, s.params, s.isTable = s.stride, s.stride+a.size, append(s.params, bound), false
		}
	}
	for _, k := range m.kinds {
		k.items = m.sets[k.set.id]
		k.items.isTable = false
	}
	for _, use := range uses {
		r := &reading{indexUse: use, entries: use.targets, from: m.sets[use.set.id]}
		if use.into != nil {
			r.to = m.sets[use.into.id]
		}
		m.readings, r.from.reads = append(m.readings, r), append(r.from.reads, r)
	}
	m.orderSets()
	for _, s := range m.readersFirst {
		s.takeMemory(m.readings)
	}
}

// reached returns the sets that s reads by any path, and then s, each after those that it reads. It leaves out those seen before.
func (s *items) reached(seen map[*items]bool) (sets []*items) {
	if s == nil || seen[s] {
		return nil
	}
	seen[s] = true
	for _, r := range s.reads {
		sets = append(sets, r.to.reached(seen)...)
	}
	return append(sets, s)
}

// orderSets puts every table after all that read it.
func (m *Model) orderSets() {
	for _, r := range m.readings {
		reached := r.to.reached(map[*items]bool{})
		if r.isCyclic = slices.Contains(reached, r.from); r.isCyclic {
			r.from.isTable = false
		} else if slices.ContainsFunc(reached, func(s *items) bool { return s.switchName != "" }) {
			r.from.mayBeOff = true
		}
	}
	var tables []*items
	seen := map[*items]bool{}
	for _, root := range m.sets {
		for _, s := range root.reached(seen) {
			if s.isTable {
				tables = append(tables, s)
			} else {
				m.readersFirst = append(m.readersFirst, s)
			}
		}
	}
	slices.Reverse(tables)
	m.readersFirst = append(m.readersFirst, tables...)
}

func (s *items) mayBePacked() bool { return s != nil && (s.isTable || s.mayBeOff) }

func (s *items) takeMemory(readings []*reading) {
	if s.isTable {
		s.isPacked, s.lanes, s.mostLanes = true, 0, 0
		for _, r := range readings {
			if r.to == s {
				s.mostLanes, s.readers = min(s.mostLanes+r.from.mostLanes, s.count), s.readers+1
			}
		}
	}
	if s.mayBePacked() {
		s.itemOf, s.laneOf = make([]int32, s.mostLanes+1), make([]int32, s.count)
		for _, a := range s.arrays {
			if !a.isParam {
				a.packed = make([]float32, s.mostLanes*a.size)
			}
		}
	}
	for _, r := range s.reads {
		if s.mayBePacked() || r.to.mayBePacked() {
			r.room = make([]int, s.mostLanes)
		}
	}
}

func (s *items) item(lane int) int {
	if s.isPacked {
		return int(s.itemOf[lane])
	}
	return lane
}

// lane returns that of an item, if it is in use. It is not for a table.
func (s *items) lane(item int) (lane int, ok bool) {
	if !s.isPacked {
		return item, item < s.lanes
	}
	lane = int(s.laneOf[item])
	return lane, lane < s.lanes && int(s.itemOf[lane]) == item
}

// lanesBefore returns how many of the items before one are in use. It is not for a table.
func (s *items) lanesBefore(item int) int {
	if s.isPacked {
		item, _ = slices.BinarySearch(s.itemOf[:s.lanes], int32(item))
	}
	return item
}

// isUsable reports whether an item and all that it reads are switched on. An entry out of range is left for renumber to name.
func (s *items) isUsable(item int) bool {
	if s.isOn != nil && !s.isOn[item] {
		return false
	}
	for _, r := range s.reads {
		if r.to != nil && r.to.mayBeOff && !r.isCyclic {
			if target := r.entries[item]; uint(target) < uint(r.to.size) && !r.to.isUsable(target) {
				return false
			}
		}
	}
	return true
}

// selectLanes finds the items in use, and reports whether they have changed. A table's are found as it is read.
func (s *items) selectLanes() (changed bool) {
	before := s.lanes
	switch {
	case s.isTable:
		s.lanes = 0
	case !s.mayBeOff:
		s.lanes = s.size
	default:
		const run = 32 // flags that are compared at once
		s.lanes = 0
		for first := 0; first < s.size; first += run {
			end := min(first+run, s.size)
			if s.isOn != nil && end-first == run && [run]bool(s.isOn[first:]) == [run]bool{} {
				continue
			}
			for item := first; item < end; item++ {
				if s.isUsable(item) {
					changed = changed || s.itemOf[s.lanes] != int32(item)
					s.itemOf[s.lanes], s.laneOf[item] = int32(item), int32(s.lanes)
					s.lanes++
				}
			}
		}
		s.isPacked = s.lanes < s.size
	}
	return changed || s.lanes != before
}

// renumber checks an index, and turns its entries into lanes. It gives a lane to each item of a table that it is the first to read.
func (r *reading) renumber() error {
	from, to, limit := r.from, r.to, r.choices
	if to != nil {
		limit = to.size
	}
	entries := r.entries[:from.lanes]
	if from.isPacked {
		entries = r.room[:from.lanes]
		for lane, item := range from.itemOf[:from.lanes] {
			entries[lane] = r.entries[item]
		}
	}
	for lane, target := range entries {
		if uint(target) >= uint(limit) {
			return r.outOfRange(from.item(lane), limit)
		}
	}
	if r.lanes = entries; to == nil || !to.isPacked {
		return nil
	}
	if r.lanes = r.room[:from.lanes]; to.isTable {
		to.admit(r.lanes, entries)
		return nil
	}
	for lane, target := range entries {
		var ok bool
		if r.lanes[lane], ok = to.lane(target); !ok {
			return fmt.Errorf("entry %d of the index %q is %d, which is switched off: where indices lead in a circle, switch off both items", from.item(lane), r.name, target)
		}
	}
	return nil
}

func (r *reading) outOfRange(item, limit int) error {
	return fmt.Errorf("entry %d of the index %q is %d, and it picks among %d items", item, r.name, r.entries[item], limit)
}

// admit sets lanes to those of some items of a table.
func (s *items) admit(lanes, targets []int) {
	itemOf, laneOf, next := s.itemOf, s.laneOf, int32(s.lanes)
	// In a plain map that is this much larger than what is read, to look for repeats costs a cache miss each, and saves little.
	const sparse = 16
	if s.readers == 1 && len(s.reads) == 0 && s.size/sparse >= len(targets) {
		for k, item := range targets {
			itemOf[k], lanes[k] = int32(item), k
		}
		s.lanes = len(targets)
		return
	}
	for k, item := range targets {
		// With the item in the next free lane, one comparison tells whether it is new.
		itemOf[next] = int32(item)
		lane := min(laneOf[item], next)
		if itemOf[lane] != int32(item) {
			lane = next
		}
		if laneOf[item], lanes[k] = lane, int(lane); lane == next {
			next++
		}
	}
	s.lanes = int(next)
}
