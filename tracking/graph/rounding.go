package graph

// roundingVariance is that of an error spread evenly up to half a unit in float32's last place, for a number of size 1.
const roundingVariance = 0x1p-48 / 3

// displacementRounding estimates what the rounding of the displacements adds to the cost.
func (s *scene) displacementRounding() (cost float32) {
	for k := range s.links {
		l := &s.links[k]
		from, _ := s.split(own(&s.layout, s.params, l.from))
		to, _ := s.split(own(&s.layout, s.params, l.to))
		cost += roundingVariance * (from.dot(from) + to.dot(to)) * l.positionInformation
	}
	return cost / float32(2*s.dimensions)
}

// isTooStiff reports whether some edges ask for more digits than float32 has, so that their
// rounding hides the minimum. No further round helps, as angles and baselines stay as large as they are.
func (s *scene) isTooStiff(cost float32) bool {
	const (
		// Rounding matters when it is this share of the cost,
		hiddenShare = 0.01
		// unless the edges agree exactly: then it is all of the cost, but under a tenth of a standard deviation in each.
		harmlessCost = 0.1 * 0.1 / 2
	)
	squaredAngle := func(pose int32) float32 {
		_, turn := s.split(own(&s.layout, s.params, pose))
		return turn.dot(turn)
	}
	var sum, most float32
	for k := range s.links {
		l := &s.links[k]
		// From's turn swings the whole measurement. Both the swing and the angle are rounded.
		from := squaredAngle(l.from)
		ofPosition := roundingVariance * l.position.dot(l.position) * (min(from, 1) + from)
		ofAngle := roundingVariance * (from + squaredAngle(l.to))
		noise := (ofPosition*l.positionInformation + ofAngle*l.rotationInformation) / 2
		sum, most = sum+noise, max(most, noise)
	}
	return sum > hiddenShare*cost && most > harmlessCost
}
