package testkit

import (
	"math/rand/v2"

	"github.com/fit32/fit32/structure"
)

// PatternCapacity holds every RandomPattern.
var PatternCapacity = structure.Capacity{Params: 330, Blocks: 1500, Rows: 300, Cols: 60, Entries: 80000}

// RandomPattern returns a window of landmarks, states and shared parameters, with some of what can spoil
// one: missing links, landmarks that nothing sees or that are tied together, loops, and links across the runs.
func RandomPattern(rng *rand.Rand) *structure.Pattern {
	some := func(most int) int { return rng.IntN(most+1) * min(rng.IntN(5), 1) }
	p := &structure.Pattern{Latent: some(40), LatentSize: 1 + rng.IntN(5), Shared: some(6)}
	states, size := some(14), 1+rng.IntN(7)
	firstState := p.Latent * p.LatentSize
	p.Params = firstState + states*size + p.Shared
	landmark := func(index []int) structure.Link {
		return structure.Link{Size: p.LatentSize, Stride: p.LatentSize, Index: index}
	}
	state := func(index []int) structure.Link {
		return structure.Link{First: firstState, Size: size, Stride: size, Index: index}
	}
	add := func(count, rows int, links ...structure.Link) {
		if rng.IntN(2) == 0 {
			links = append(links, structure.Link{First: p.Params - p.Shared, Size: p.Shared})
		}
		rng.Shuffle(len(links), func(i, j int) { links[i], links[j] = links[j], links[i] })
		p.Parts = append(p.Parts, structure.Part{Count: count, Rows: rows, Links: links})
	}
	if p.Latent > 0 && states > 0 {
		var seen, from []int
		first, length, skips := 0, 1, rng.IntN(2) == 0
		for k := range p.Latent {
			if rng.IntN(12) == 0 { // like tracks can share lanes
				first = rng.IntN(states)
				length = rng.IntN(states - first + 1)
			}
			for s := first; s < first+length; s++ {
				if seen, from = append(seen, k), append(from, s); skips && rng.IntN(20) == 0 {
					[][]int{seen, from}[rng.IntN(2)][len(seen)-1] = -1
				}
			}
		}
		add(len(seen), 1+rng.IntN(3), landmark(seen), state(from))
	}
	if p.Latent > 1 {
		add(some(1), 3, landmark([]int{0}), landmark([]int{1 + rng.IntN(p.Latent-1)}))
		add(some(1)*p.Latent, 2, landmark(nil))
		add(some(1)*some(400), 1+rng.IntN(2), structure.Link{First: (p.Latent - 1) * p.LatentSize, Size: 1})
	}
	if states > 1 {
		next := state(nil)
		next.First += size
		add(states-1, size, state(nil), next)
		add(some(1), 1+some(299), state([]int{0}), state([]int{1 + rng.IntN(states-1)}))
	}
	if width := min(some(50), p.Params-p.Shared); rng.IntN(2) == 0 {
		add(1+some(20), 1+some(9), structure.Link{First: rng.IntN(p.Params - p.Shared - width + 1), Size: width})
	}
	return p
}

// PatternColumns returns the parameters of block k of a part, with -1 for those of a missing link.
func PatternColumns(part *structure.Part, k int) (columns []int) {
	for _, l := range part.Links {
		index := k
		if l.Index != nil {
			index = l.Index[k]
		}
		for j := range l.Size {
			if columns = append(columns, l.First+l.Stride*index+j); index < 0 {
				columns[len(columns)-1] = -1
			}
		}
	}
	return columns
}
