package plan

// lists is many short lists in one slice.
type lists struct{ starts, items []int32 }

func (l *lists) count() int         { return len(l.starts) - 1 }
func (l *lists) at(k int32) []int32 { return l.items[l.starts[k]:l.starts[k+1]:l.starts[k+1]] }

// endList makes a list of the items that were appended since the last one.
func (l *lists) endList() { l.starts = append(l.starts, int32(len(l.items))) }

// startsOfGroups returns the starts of a list for each of count keys, with room for each time that
// it occurs. They are one place late, and filling list k at starts[k+1]++ puts them right.
func startsOfGroups(count int, keys []int32) []int32 {
	starts := make([]int32, count+2)
	for _, key := range keys {
		starts[key+2]++
	}
	for k := range count {
		starts[k+2] += starts[k+1]
	}
	return starts[:count+1]
}

// groupBy returns, for each of count keys, the places where it occurs.
func groupBy(count int, keys []int32) lists {
	groups := lists{startsOfGroups(count, keys), make([]int32, len(keys))}
	for place, key := range keys {
		groups.items[groups.starts[key+1]] = int32(place)
		groups.starts[key+1]++
	}
	return groups
}

// transposed returns, for each of count items, the lists that hold it.
func (l *lists) transposed(count int) lists {
	holders := lists{startsOfGroups(count, l.items), make([]int32, len(l.items))}
	for k := range int32(l.count()) {
		for _, item := range l.at(k) {
			holders.items[holders.starts[item+1]] = k
			holders.starts[item+1]++
		}
	}
	return holders
}

// marks is a set of small integers that is emptied in constant time.
type marks struct {
	stamps []uint32
	now    uint32
}

func newMarks(size int) *marks { return &marks{stamps: make([]uint32, size), now: 1} }

func (m *marks) reset() {
	if m.now++; m.now == 0 {
		clear(m.stamps)
		m.now = 1
	}
}

// add reports whether v was new.
func (m *marks) add(v int32) bool { return m.addCount(v) == 1 }

// addCount is add for callers that count and do not branch, as no CPU can guess the answer.
func (m *marks) addCount(v int32) (added int32) {
	if m.stamps[v] != m.now {
		added = 1
	}
	m.stamps[v] = m.now
	return added
}

// appendNew adds items, and appends those that were new to dst, which needs room for one more than them.
func (m *marks) appendNew(dst, items []int32) []int32 {
	set, count, room := *m, int32(len(dst)), dst[:cap(dst)]
	for _, v := range items {
		room[count] = v
		count += set.addCount(v)
	}
	return dst[:count]
}

func (m *marks) has(v int32) bool { return m.stamps[v] == m.now }

// A slab hands out many small slices from a few allocations.
type slab[T any] struct {
	free []T
	size int // of the last allocation
}

func (s *slab[T]) take(n int) []T {
	if n > len(s.free) {
		const most = 1024
		s.size = min(2*s.size+4, most)
		s.free = make([]T, max(n, s.size))
	}
	taken := s.free[:n:n]
	s.free = s.free[n:]
	return taken
}
