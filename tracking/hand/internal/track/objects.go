package track

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
)

// objects is where the last frame had bodies that were not the hand's.
type objects struct {
	centres [segment.MaxBodies]geom.Vec
	count   int
	age     int // frames since there was none, up to patience
	life    int // frames for which they are still expected
}

func (o *objects) remember(patch *segment.Patch, foreign segment.BodySet, company bool) {
	if foreign == 0 && o.life > 0 {
		o.life--
		return
	}
	if foreign != 0 {
		o.age = min(o.age+1, patience)
	} else if !company { // else the object may only have come loose
		o.age = 0
	}
	o.count, o.life = 0, patience/3
	for i, body := range patch.Bodies {
		if foreign.Has(uint8(i)) {
			o.centres[o.count] = body
			o.count++
		}
	}
}

// recent reports whether the objects appeared so lately that they may yet prove to be digits.
func (o *objects) recent() bool { return o.age < patience/3 }

// in returns the bodies of a new patch that are about where those were.
func (o *objects) in(patch *segment.Patch) (set segment.BodySet) {
	for i, body := range patch.Bodies {
		for _, centre := range o.centres[:o.count] {
			if body.Sub(centre).Len() < farthestMove {
				set |= 1 << i
			}
		}
	}
	return set & patch.Others()
}

// crowded reports whether something else has lately been joined to the hand.
func (h *follower) crowded() bool { return h.objects.count > 0 }

// mayBeDigits returns the bodies that lie where the digits of s could be. Digits held together are as wide as an
// object, and a fit that has lost them in a flick leaves them out as one.
func (h *follower) mayBeDigits(s *anatomy.State) (set segment.BodySet) {
	middle := s.Centre().AddScaled(s.Scale()*anatomy.Length/4, s.Base.Y.AddScaled(0.5, s.Base.Z))
	for i, centre := range h.patch.Bodies {
		if centre.Sub(middle).Len() < s.Scale()*anatomy.Length/3 {
			set |= 1 << i
		}
	}
	return set & h.patch.Others()
}

// reclaim searches for a pose that explains some bodies too, and takes it for f if it costs less than leaving them out.
func (h *follower) reclaim(f *Fit, bodies segment.BodySet) {
	h.depth.Claimed = bodies
	bare := Fit{State: f.State}
	bare.cost = h.depth.Solve(&bare.State, fit.Fine, 1)
	if h.random.Below(2) == 0 {
		h.challenge(&bare, h.left()*2/3)
	}
	h.retryDigits(&bare, h.left()-fit.AssessWork)
	h.depth.Claimed = 0
	if cost := h.depth.Cost(&bare.State, fit.Fine); cost < f.cost {
		f.State, f.cost = bare.State, cost
	}
}
