package graph

// roundingVariance is that of an error spread evenly up to half a unit in float32's last place, for a number of size 1.
const roundingVariance = 0x1p-48 / 3

// displacementRounding estimates what the rounding of the displacements adds to the cost.
func (o *Optimizer) displacementRounding(p *Problem) (cost float32) {
	for k := range p.Edges {
		e := &p.Edges[k]
		from, to := o.params[e.From*o.poseSize:], o.params[e.To*o.poseSize:]
		for j := range p.dimensions() {
			cost += e.noiseCost(j, roundingVariance*from[j]*from[j]+roundingVariance*to[j]*to[j])
		}
	}
	return cost
}

// noiseCost is the mean cost of noise of some variance in entry j of the edge's error.
func (e *Edge) noiseCost(j int, variance float32) (cost float32) {
	for i := range j + 1 {
		cost += e.Weight[i][j] * variance * e.Weight[i][j] / 2
	}
	return cost
}

// isTooStiff reports whether some edges ask for more digits than float32 has, so that their
// rounding hides the minimum. No further round helps, as angles and baselines stay as large as they are.
func (o *Optimizer) isTooStiff(p *Problem, cost float32) bool {
	const (
		// Rounding matters when it is this share of the cost,
		hiddenShare = 0.01
		// unless the edges agree exactly: then it is all of the cost, but under a tenth of a standard deviation in each.
		harmlessCost = 0.1 * 0.1 / 2
	)
	dimensions := p.dimensions()
	squaredAngle := func(pose int) (sum float32) {
		for _, angle := range o.params[pose*o.poseSize+dimensions : (pose+1)*o.poseSize] {
			sum += angle * angle
		}
		return sum
	}
	var sum, most float32
	for k := range p.Edges {
		e := &p.Edges[k]
		// An error in From's angle swings the whole measurement.
		from, seen := squaredAngle(e.From), vectorAt(e.Position[:])
		if p.Planar {
			seen.z = 0
		}
		ofPosition, ofAngle := roundingVariance*seen.dot(seen)*(1+from), roundingVariance*(from+squaredAngle(e.To))
		var own float32
		for j := range dimensions {
			own += e.noiseCost(j, ofPosition)
		}
		for j := dimensions; j < o.poseSize; j++ {
			own += e.noiseCost(j, ofAngle)
		}
		sum, most = sum+own, max(most, own)
	}
	return sum > hiddenShare*cost && most > harmlessCost
}
