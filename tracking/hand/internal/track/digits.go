package track

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
)

const (
	postureTries = 14
	pairOdds     = 0.3  // of moving two fingers and not one
	hopeful      = 0.25 // the most that a start may add to the cost, as a share, and still be worth solving
)

// retryDigits restarts the fit with digits moved elsewhere, for about so much work, and keeps what lowers the cost.
// A local fit cannot bring a finger across another, or out from behind the palm.
func (h *follower) retryDigits(f *Fit, work int) {
	const tryWork = 600
	var coarse float32
	var tried [anatomy.Digits]float32
	end := h.depth.Work + min(work, h.left())
	for f.assessed = false; h.depth.Work+tryWork <= end && h.inTime(); {
		if !f.assessed {
			f.Assessment, coarse, f.assessed = h.depth.Assess(&f.State), h.depth.Cost(&f.State, fit.Coarse), true
		}
		digit := h.chooseDigit(f, &tried)
		other := f.State
		if digit > 0 && h.random.Uniform(0, 1) < pairOdds {
			digit = h.takeNeighboursPlace(&other, digit)
			h.reposture(&other, digit, f)
		} else if h.reposture(&other, digit, f) > hopeful*coarse {
			continue
		}
		if h.depth.Solve(&other, fit.Coarse, 2) > (1+hopeful/3)*coarse {
			continue
		}
		if cost := h.depth.Solve(&other, fit.Fine, 2); cost < f.cost {
			f.State, f.cost, f.assessed = other, cost, false
		}
	}
}

// chooseDigit draws a digit, with more chance the worse it fits, or the less of it shows while points are unexplained.
func (h *follower) chooseDigit(f *Fit, tried *[anatomy.Digits]float32) (digit int) {
	const anyDigit = 10 // the strain that each has to begin with
	var total float32
	for d, strain := range f.Strain {
		chance := (anyDigit + strain + (1-f.Seen[d])*f.Strayed) / (1 + 2*tried[d])
		if total += chance; h.random.Uniform(0, total) <= chance {
			digit = d
		}
	}
	tried[digit]++
	return digit
}

// takeNeighboursPlace lays a finger where the one beside it is, and returns that one, which must then go elsewhere.
// A fit that has the wrong finger on the right points explains nearly everything, so its cost does not reveal it.
func (h *follower) takeNeighboursPlace(s *anatomy.State, digit int) (neighbour int) {
	if neighbour = digit + 1; digit == anatomy.Digits-1 || digit > 1 && h.random.Below(2) == 0 {
		neighbour = digit - 1
	}
	h.body.Pose(s)
	h.body.Reach(s, digit, h.body.Spheres[anatomy.Joint(neighbour, 3)].Centre)
	for angle := anatomy.Knuckle; angle <= anatomy.Last; angle++ {
		s.Params[anatomy.FingerAngle(digit, angle)] = s.Params[anatomy.FingerAngle(neighbour, angle)]
	}
	return neighbour
}

// reposture gives a digit the best of some postures unlike its own: pointed at the worst explained point, folded,
// straight, or any. It returns the rise in cost.
func (h *follower) reposture(s *anatomy.State, digit int, f *Fit) float32 {
	const unlike = 0.5 // squared radians
	first, end := anatomy.Angles(digit)
	r, own := &h.random, *s
	return h.depth.Reposture(s, digit, postureTries, func(k int, s *anatomy.State, body *anatomy.Body) bool {
		switch {
		case k == 0:
			return body.Reach(s, digit, f.Stray)
		case digit == 0:
			s.PlaceThumb(r.Uniform(0, 1.5), r.Uniform(0.25, 1.1), r.Uniform(-0.1, 0.9))
			s.Params[anatomy.ThumbTipFlex] = r.Uniform(-0.2, 1.1)
		case k == 1:
			s.Bend(digit, r.Uniform(-0.1, 0.3), 0.1)
		case k == 2:
			s.Bend(digit, r.Uniform(0.9, 1.5), 1.6)
		default:
			s.Bend(digit, r.Uniform(-0.2, 1.55), r.Uniform(0, 1.85))
		}
		if spread := &anatomy.Ranges[first]; digit > 0 {
			s.Params[first] = (own.Params[first]+spread.Rest)/2 + 0.7*spread.Stray*r.Normal()
		}
		var moved float32
		for param := first; param < end; param++ {
			moved += (s.Params[param] - own.Params[param]) * (s.Params[param] - own.Params[param])
		}
		return moved > unlike
	})
}

// reshape restarts from the expected palm, and gives each digit in turn its best posture. After a flick of the fingers
// the palm is still where it was, but a local fit drags it after them.
func (h *follower) reshape(f *Fit, expected *anatomy.State) {
	if h.left() < leastRestartWork {
		return
	}
	h.depth.Claimed = h.mayBeDigits(expected)
	start := Fit{State: *expected, Assessment: h.depth.Assess(expected)}
	for _, digit := range [...]int{2, 1, 3, 4, 0} {
		if other := start.State; start.Strain[digit] > start.Strayed && h.reposture(&other, digit, &start) < 0 {
			start.State = other
		}
	}
	if h.depth.Claimed != 0 {
		h.depth.Solve(&start.State, fit.Coarse, 2)
		h.depth.Claimed = 0
	}
	h.finish(f, &start.State)
}

// finish solves a start, and takes it for f if it costs less. It gives up on one that is far behind after coarse steps.
func (h *follower) finish(f *Fit, start *anatomy.State) {
	if h.depth.Solve(start, fit.Coarse, 2) > (1+hopeful)*f.cost {
		return
	}
	if cost := h.depth.Solve(start, fit.Fine, 2); cost < f.cost {
		f.State, f.cost = *start, cost
	}
}
