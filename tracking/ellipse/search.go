package ellipse

import "math"

const (
	// A pass is one reading of an outline's rays, with the consensus on its edges. A frame may make
	// passesPerFrame, which bounds its time. A run's first frame may be its only one, and tries every seed.
	passesPerFrame = 18
	// searchEvery is how many frames may pass without a search of the whole frame, which frees
	// a tracker that settled on a lesser blob while the target was hidden.
	searchEvery = 32
)

// search finds the outlines in a frame that could be the target, and chooses one.
type search struct {
	detector   detector
	outliner   outliner
	candidates []outline
	history
}

func newSearch(width, height int, minRadius, maxRadius float32) search {
	s := search{
		detector: newDetector(width, height, minRadius, maxRadius),
		outliner: outliner{tracer: newTracer(), minRadius: minRadius, maxRadius: maxRadius},
	}
	// The last outline is tried in two ways, and each try may also find a pupil inside.
	s.candidates = make([]outline, 0, 2*(2+cap(s.detector.seeds)))
	return s
}

// history is what a search carries from frame to frame.
type history struct {
	known       memory
	started     bool
	sinceSearch int // frames since the whole frame was searched
	resume      int // the rank of the first seed that the last search had no passes left for
}

// locate follows the last outline, and searches the whole frame unless that went well.
// It returns nil if nothing resembles the target.
func (s *search) locate(p *picture, last *outline, clock clock) *outline {
	// Following leaves a search enough for two seeds, or a stubborn decoy could starve it.
	const reserved = 2 * passesPerSeed
	s.candidates, s.outliner.passesLeft = s.candidates[:0], passesPerFrame-reserved
	if !s.started {
		s.started, s.outliner.passesLeft = true, math.MaxInt32-reserved
	}
	if last.count > 0 {
		followed := s.outliner.follow(p, last.form, last.contrast())
		s.consider(p, &followed)
		// It may have jumped, yet still cover its old centre. One that stands still is only partly hidden.
		stoodStill := followed.support >= okSupport && followed.distance(last.form) < stepFor(last.form)
		if followed.support < fullSupport && !stoodStill {
			s.grow(p, seed{x: last.cx, y: last.cy, radius: last.radius(), levels: last.levels})
		}
	}
	s.sinceSearch++
	if best := s.choose(); best != nil && (s.known.trusts(best) && s.sinceSearch < searchEvery || clock.expired()) {
		return best
	}
	s.sinceSearch = 0
	s.growSeeds(p, s.detector.find(p), s.outliner.passesLeft+reserved, clock)
	return s.choose()
}

// growSeeds gives most of the passes to the best seeds. The rest go on from where the last search
// stopped, so that over some frames every seed has its turn.
func (s *search) growSeeds(p *picture, seeds []seed, passes int, clock clock) {
	o, next := &s.outliner, 0
	spend := func() {
		for ; next < len(seeds) && o.passesLeft >= passesPerSeed && (next == 0 || !clock.expired()); next++ {
			if !s.explains(seeds[next]) {
				s.grow(p, seeds[next])
			}
		}
	}
	forTheRest := max(passesPerSeed, passes/3)
	o.passesLeft = passes - forTheRest
	spend()
	if s.resume < len(seeds) {
		next = max(next, s.resume)
	}
	o.passesLeft += forTheRest
	spend()
	if s.resume = next; next == len(seeds) {
		s.resume = 0
	}
}

// explains reports whether growing the seed would only find a well-seen candidate again.
func (s *search) explains(blob seed) bool {
	for i := range s.candidates {
		if c := &s.candidates[i]; c.support >= fullSupport && c.explains(blob) {
			return true
		}
	}
	return false
}

func (s *search) grow(p *picture, blob seed) {
	found := s.outliner.grow(p, blob)
	s.consider(p, &found)
}

// consider adds an outline to the candidates, and looks for a pupil in it if it may be an iris.
func (s *search) consider(p *picture, found *outline) {
	if !s.add(found) {
		return
	}
	if in := found.inside; in.light-in.darkest >= minContrast {
		inner := s.outliner.grow(p, seed{x: in.x, y: in.y, radius: found.axes().b / 2, levels: levels{in.darkest, in.light}})
		s.add(&inner)
	}
}

// add reports whether an outline is a new candidate. Of two that coincide, it keeps the better.
func (s *search) add(found *outline) bool {
	if !s.outliner.resemblesTarget(found) {
		return false
	}
	for i := range s.candidates {
		if c := &s.candidates[i]; c.distance(found.form) < c.radius()/4 {
			if found.clarity > c.clarity {
				*c = *found
			}
			return false
		}
	}
	s.candidates = append(s.candidates, *found)
	return true
}

// choose returns the clearest candidate that the memory admits, or the pupil in that, or nil.
func (s *search) choose() *outline {
	// An iris can stand out far more than its pupil, which needs only this share of its clarity.
	const pupilShare = 0.15
	best := s.clearest(s.known.admits)
	if best == nil {
		return nil
	}
	// What has been the target so far gives way only to a pupil that is seen well.
	wasTarget := s.known.isFamiliar(best)
	pupil := s.clearest(func(c *outline) bool {
		return c.clarity > pupilShare*best.clarity && best.isIrisOf(c) && (!wasTarget || memory{}.trusts(c))
	})
	if pupil == nil {
		return best
	}
	if wasTarget {
		s.known = memory{}
	}
	return pupil
}

func (s *search) clearest(isEligible func(*outline) bool) (best *outline) {
	for i := range s.candidates {
		if c := &s.candidates[i]; (best == nil || c.clarity > best.clarity) && isEligible(c) {
			best = c
		}
	}
	return best
}
