package track

import (
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/propose"
)

// matchesPerQuery is small because one view's matches are alike: other views make better use of the places.
const matchesPerQuery = 2

// propose fills matches with the best entries for some guesses at the hand's direction and size, and returns those filled.
func (h *follower) propose(matches []propose.Match, f *Fit, left bool, queries int) []propose.Match {
	best := matches[:0]
	scale, end := h.shape.Scale(), h.patch.End
	sizeKnown := h.shape.sizeKnown() && h.depth.Motion.Hold > 0
	along, byArm := h.guide(f)
	shift := h.random.Uniform(0, 1)
	for query := range queries {
		if query > 0 && !h.inTime() {
			break
		}
		if !sizeKnown {
			// Sizes near the one that fits so far are likelier, and so are usual ones.
			scale = geom.Clamp((h.patch.Scale+h.shape.Scale())/2*(0.97+0.14*h.random.Normal()), minScale, maxScale)
		}
		if !sizeKnown || query == 0 {
			end = h.patch.FindEnd(scale)
			h.depth.Work += 15
		}
		view := propose.NewView(end, h.direction(along, byArm, (float32(query)+shift)/float32(queries)), scale, left)
		h.features.Describe(&h.patch, &view)
		var found [matchesPerQuery]propose.Match
		h.proposer.Search(&h.features, &view, found[:])
		h.depth.Work += propose.QueryWork
		for _, match := range found {
			if len(best) < len(matches) {
				best = append(best, match)
			} else if match.Distance >= best[len(best)-1].Distance {
				break
			}
			at := len(best) - 1
			for ; at > 0 && match.Distance < best[at-1].Distance; at-- {
				best[at] = best[at-1]
			}
			best[at] = match
		}
	}
	return best
}

// guide returns the direction that the fingers most likely point in, and whether that is the arm's own. With no arm
// in view it picks at random between the limb's longest protrusion and the current fit's direction, which is often
// right even in a wrong fit.
func (h *follower) guide(f *Fit) (along geom.Vec, byArm bool) {
	// An arm along the line of sight gives no direction in the picture. These are sines of the angle between them.
	const useless, sure = 0.45, 0.95
	switch {
	case h.patch.Distal.Cross(h.patch.End.Unit()).Len() >= h.random.Uniform(useless, sure):
		return h.patch.Distal, true
	case f.found() && h.random.Below(2) == 0:
		return f.State.Base.Y, false
	}
	return h.patch.Protrusion().Add(geom.V(0, -1e-3, 0)), false // never zero
}

// direction returns a guess at where the fingers point in the picture. As u goes from 0 to 1 it sweeps what a wrist
// allows, or all the way round with no arm, with most guesses near the guide.
func (h *follower) direction(along geom.Vec, byArm bool, u float32) geom.Vec {
	const wristBend = 0.75 // radians
	u = 2*u - 1
	turn := [1]float32{wristBend * u * (1 + u*u) / 2}
	if !byArm {
		turn[0] = math.Pi * u * (0.2 + 0.8*u*u*u*u)
	}
	var sin, cos [1]float32
	f32.SinCos(sin[:], cos[:], turn[:])
	return along.Scale(cos[0]).AddScaled(sin[0], h.patch.End.Unit().Cross(along))
}

// aimArm lays the forearm along the limb. One that does not show is most likely behind the hand.
func (h *follower) aimArm(s *anatomy.State) {
	if h.patch.HasArm {
		s.AimArm(h.patch.Exit.Sub(s.Carpus()))
	} else {
		s.AimArm(h.patch.End.Unit().AddScaled(-0.3, s.Base.Y))
	}
}
