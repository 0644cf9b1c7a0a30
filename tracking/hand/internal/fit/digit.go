package fit

import (
	"math"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// Reposture tries other postures for one digit of s, with the rest of the hand held, and keeps the best of them
// even if it is worse than what s had. It returns how much that raises the coarse cost. Only three capsules move, so
// a try takes a tenth of the work of a whole cost.
//
// next sets the digit's angles for try k, and reports whether it has; it may read the palm and the bones' lengths of the body.
func (d *Depth) Reposture(s *anatomy.State, digit, tries int, next func(k int, s *anatomy.State, body *anatomy.Body) bool) float32 {
	d.Cost(s, Coarse)
	d.costed.valid = false // the tries move the body
	first, end := anatomy.Phalanx(digit, 0), anatomy.Phalanx(digit, 2)+1
	var others, keys [2]simd.Keys
	d.search(&others, &d.others.keys, d.capsules[end:])
	if first > 0 {
		d.search(&others, &others, d.capsules[:first])
	}
	cost := func() float32 {
		d.body.PoseDigit(&d.state, digit)
		d.placeBones(first, end)
		d.search(&keys, &others, d.capsules[first:end])
		return d.pointCost(&keys) + d.probeCost(digit*digitProbes, (digit+1)*digitProbes) + d.postureCost()
	}
	start, held, least := *s, cost(), float32(math.MaxFloat32)
	for k := range tries {
		if d.state = start; !next(k, &d.state, &d.body) {
			continue
		}
		if c := cost(); c < least {
			*s, least = d.state, c
		}
		d.Work += 8 + d.bodyWork()/2 // it has few probes
	}
	d.Work += 35
	return least - held
}
