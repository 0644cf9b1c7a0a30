package envelope

import "github.com/fit32/fit32/internal/solver/arena"

// A sorter puts items in the order of their folding.
type sorter struct {
	// Latent block k is listed as k, and run k as ^k.
	listed, spare, keys []int32
	counts              []int32
	groups              []group // of the open tile
}

func (s *sorter) carve(a *arena.Arena, blocks, params int64) {
	s.listed, s.spare, s.keys = list[int32](a, blocks+params), list[int32](a, blocks+params), list[int32](a, blocks+params)
	s.counts, s.groups = list[int32](a, params+1), list[group](a, tileRows)
}

func (d *draft) item(listed int32) *item {
	if listed < 0 {
		return &d.blocks[^listed]
	}
	return &d.latents[listed]
}

// sort lists the items by their ends, and then by their first columns.
func (s *sorter) sort(d *draft) []int32 {
	s.listed = s.listed[:0]
	for k := range d.latents {
		if d.latents[k].owner != none {
			s.listed = append(s.listed, int32(k))
		}
	}
	for k := range d.blocks {
		if d.isFree(&d.blocks[k]) {
			s.listed = append(s.listed, ^int32(k))
		}
	}
	s.sortBy(d, false)
	s.sortBy(d, true)
	return s.listed
}

// sortBy is a stable counting sort, by the items' ends or by their first columns.
func (s *sorter) sortBy(d *draft, isByEnd bool) {
	counts, keys, sorted := s.counts[:d.Band+1], s.keys[:len(s.listed)], s.spare[:len(s.listed)]
	clear(counts)
	for k, listed := range s.listed {
		it := d.item(listed)
		key := it.first
		if isByEnd {
			key = it.end
		}
		keys[k] = key
		counts[key]++
	}
	var start int32
	for k, count := range counts {
		counts[k], start = start, start+count
	}
	for k, listed := range s.listed {
		sorted[counts[keys[k]]] = listed
		counts[keys[k]]++
	}
	s.listed, s.spare = sorted, s.listed
}
