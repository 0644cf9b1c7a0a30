package expr

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fit32/fit32/expr/internal/graph"
)

// A pool is a set of a smoother's. Its items lie in the order of their adding, with no gaps, so item k is in lane k.
type pool struct {
	*items
	leaves policy
	// committed is how many items it had after the last Update.
	committed int
	// keyCount and valueCount are what Add takes.
	keyCount, valueCount int
	references           []reference

	marks []mark
	// leaving is how many items are marked to leave, and left how many did so in the last Update.
	leaving, left int
	// moved has each item's new number while the pools are being compacted.
	moved []int

	// Of a set with parameters: each item's key, the items in the order of their keys, and where each was in x in the last solve.
	keys           []int
	byKey, columns []int32
}

// A policy says when an item leaves.
type policy uint8

const (
	whenTold policy = iota
	withFirst
	withLast
)

// A mark is what a smoother knows of an item.
type mark uint8

const (
	inPrior mark = 1 << iota
	isLeaving
	isTouched // by a block that leaves
)

// A reference is an index of a pool.
type reference struct {
	*reading
	// key is its place among Add's keys.
	key int
	// target is nil for a table or a choice.
	target *pool
}

func (s *Smoother) makePools() error {
	m := s.model
	s.byID = make([]*pool, len(m.sets))
	s.byID[graph.Shared] = &pool{items: m.sets[graph.Shared], committed: 1, marks: make([]mark, 1), keys: []int{0}, byKey: []int32{0}, columns: []int32{0}}
	seen := map[*items]bool{m.sets[graph.Shared]: true}
	for _, root := range m.sets {
		for _, set := range root.reached(seen) {
			if err := set.checkForSmoother(); err != nil {
				return err
			} else if !set.isTable {
				s.byID[set.id] = s.newPool(set)
				s.pools = append(s.pools, s.byID[set.id])
			}
		}
	}
	return nil
}

func (s *items) checkForSmoother() error {
	if s.switchName != "" {
		return fmt.Errorf("%s has a Switch, and a smoother's items come and go by Add and Marginalize", s.describe())
	}
	for _, r := range s.reads {
		if r.isCyclic {
			return fmt.Errorf("the index %q leads in a circle: in a smoother, give the links between states a set of their own", r.name)
		} else if s.isTable && r.to != nil && !r.to.isTable {
			return fmt.Errorf("the index %q leads from %s, which stays as it is, to items that come and go", r.name, s.describe())
		} else if s.isTable && len(r.entries) < s.count {
			return fmt.Errorf("the index %q needs a slice, as %s has no parameters or residuals", r.name, s.describe())
		}
	}
	for _, a := range s.arrays {
		if s.isTable && len(a.values) == 0 && s.count > 0 {
			return fmt.Errorf("%q needs a slice, as %s has no parameters or residuals", a.name, s.describe())
		} else if int64(a.size)*int64(s.count) > maxParams {
			return fmt.Errorf("%q has room for more than %d numbers", a.name, maxParams)
		}
	}
	return nil
}

func (s *Smoother) newPool(set *items) *pool {
	p := &pool{items: set, marks: make([]mark, set.count), moved: make([]int, set.count)}
	if set.size = 0; set.stride > 0 {
		p.keyCount, p.keys, p.byKey, p.columns = 1, make([]int, set.count), make([]int32, 0, set.count), make([]int32, set.count)
	}
	for _, a := range set.arrays {
		a.values, p.valueCount = make([]float32, set.count*a.size), p.valueCount+a.size
	}
	for _, i := range s.model.indices {
		if i.set.id != set.id {
			continue
		}
		for _, r := range set.reads {
			if r.index == i {
				ref := reference{reading: r, key: p.keyCount}
				if r.entries = make([]int, set.count); r.to != nil {
					ref.target = s.byID[r.to.id]
				}
				p.references = append(p.references, ref)
			}
		}
		p.keyCount++
	}
	return p
}

// search returns where a key is in byKey, or would be.
func (p *pool) search(key int) (at int, isFound bool) {
	end := len(p.byKey)
	if end > 0 && p.keys[p.byKey[end-1]] <= key {
		at = end - 1 // most keys are the newest
	}
	for at < end {
		if middle := (at + end) / 2; p.keys[p.byKey[middle]] < key {
			at = middle + 1
		} else {
			end = middle
		}
	}
	return at, at < len(p.byKey) && p.keys[p.byKey[at]] == key
}

// find returns the item that has a key, or -1.
func (p *pool) find(key int) int {
	if at, isFound := p.search(key); isFound {
		return int(p.byKey[at])
	}
	return -1
}

func (p *pool) itemOf(key int) (int, error) {
	item := p.find(key)
	if item < 0 {
		return 0, fmt.Errorf("the key %d of %s is %w", key, p.describe(), ErrNotInWindow)
	}
	return item, nil
}

// itemByKeys names an item by the keys with which it was added, as the user never sees its number.
func (s *Smoother) itemByKeys(set *items, item int) string {
	p := s.byID[set.id]
	if p == nil || p.keyCount == 0 {
		return itemByNumber(set, item)
	}
	var keys []string
	if p.stride > 0 {
		keys = append(keys, fmt.Sprint("key=", p.keys[item]))
	}
	for _, r := range p.references {
		key := r.entries[item]
		if r.target != nil && r.target.stride > 0 {
			key = r.target.keys[key]
		}
		keys = append(keys, fmt.Sprint(r.name, "=", key))
	}
	return "the item (" + strings.Join(slices.Compact(keys), ", ") + ")"
}

// add writes a new item past the others, and takes it in only if it is sound.
func (p *pool) add(keys []int, values []float32) error {
	item := p.size
	if len(keys) != p.keyCount || len(values) != p.valueCount {
		return fmt.Errorf("an item of %s takes %d keys and %d values, not %d and %d", p.describe(), p.keyCount, p.valueCount, len(keys), len(values))
	} else if item == p.count {
		return fmt.Errorf("%s is full: it has room for %d items", p.describe(), p.count)
	} else if err := p.refer(item, keys); err != nil {
		return err
	}
	for _, a := range p.arrays {
		dst := a.values[item*a.size:][:a.size]
		for entry, v := range values[:a.size] {
			if dst[entry] = v; !isFinite(v) {
				return fmt.Errorf("%s is %g in a new item of %s", a.entryName(entry), v, p.describe())
			}
		}
		if values = values[a.size:]; a.isHeld {
			clear(a.isFixed[item*a.size:][:a.size])
		}
	}
	if p.stride > 0 {
		at, isFound := p.search(keys[0])
		if isFound {
			return fmt.Errorf("%s has the key %d already", p.describe(), keys[0])
		}
		p.keys[item], p.byKey = keys[0], slices.Insert(p.byKey, at, int32(item))
	}
	p.marks[item] = 0
	p.size++
	return nil
}

// refer turns an item's keys into the entries of its indices.
func (p *pool) refer(item int, keys []int) (err error) {
	for k := range p.references {
		r := &p.references[k]
		key, limit := keys[r.key], r.choices
		if r.target == nil {
			if r.to != nil {
				limit = r.to.size
			}
			if r.entries[item] = key; uint(key) >= uint(limit) {
				return fmt.Errorf("the index %q is %d in a new item, and it picks among %d items", r.name, key, limit)
			}
			continue
		}
		if r.entries[item], err = r.target.itemOf(key); err != nil {
			return fmt.Errorf("a new item of %s is refused for its index %q: %w", p.describe(), r.name, err)
		}
		for _, other := range p.references[:k] {
			if other.target == r.target && keys[other.key] == key {
				return fmt.Errorf("the indices %q and %q are both %d in a new item, and must differ", other.name, r.name, key)
			}
		}
	}
	return nil
}

func (p *pool) leave(item int) {
	if p.marks[item]&isLeaving == 0 {
		p.marks[item] |= isLeaving
		p.leaving++
	}
}

func (p *pool) noteColumns() {
	for item := range p.size {
		p.columns[item] = int32(p.start + item*p.stride)
	}
}

// undo forgets what was added or marked since the last Update.
func (p *pool) undo() {
	p.size, p.leaving = p.committed, 0
	p.byKey = slices.DeleteFunc(p.byKey, func(item int32) bool { return int(item) >= p.size })
	for item := range p.size {
		p.marks[item] &= inPrior
	}
}

// commit takes out the items that leave. The pools that it reads must have done so already.
func (p *pool) commit() {
	if p.left, p.leaving = p.leaving, 0; p.left > 0 {
		p.compact()
	}
	p.committed = p.size
	for k := range p.references {
		if r := &p.references[k]; r.target != nil && r.target.left > 0 {
			entries, moved := r.entries[:p.size], r.target.moved
			for item, target := range entries {
				entries[item] = moved[target]
			}
		}
	}
}

func (p *pool) compact() {
	size := 0
	for first := 0; first < p.size; {
		if p.marks[first]&isLeaving != 0 {
			p.moved[first] = -1
			first++
			continue
		}
		end := first
		for ; end < p.size && p.marks[end]&isLeaving == 0; end++ {
			p.moved[end] = size + end - first
		}
		p.move(size, first, end)
		size, first = size+end-first, end
	}
	byKey := p.byKey[:0]
	for _, item := range p.byKey {
		if p.moved[item] >= 0 {
			byKey = append(byKey, int32(p.moved[item]))
		}
	}
	p.size, p.byKey = size, byKey
}

// move moves the items from first to just before end.
func (p *pool) move(to, first, end int) {
	for _, a := range p.arrays {
		if copy(a.values[to*a.size:], a.values[first*a.size:end*a.size]); a.isHeld {
			copy(a.isFixed[to*a.size:], a.isFixed[first*a.size:end*a.size])
		}
	}
	for k := range p.references {
		copy(p.references[k].entries[to:], p.references[k].entries[first:end])
	}
	if copy(p.marks[to:], p.marks[first:end]); p.stride > 0 {
		copy(p.keys[to:], p.keys[first:end])
		copy(p.columns[to:], p.columns[first:end])
	}
}
