package ellipse

import (
	"math"
	"slices"
)

// guess returns a start for the points that are loaded.
func (f *Fitter) guess() axes {
	if f.robust {
		if e := f.guessAmongOutliers(); e.isUsable() {
			return e
		}
	}
	direct, ok := f.consensus.conic.fit(f.model.x, f.model.y, f.frame.thickness)
	if e := direct.axes(); ok && e.isUsable() {
		return e
	}
	// The points' own spread is always an ellipse.
	return axes{a: math.Sqrt2, b: math.Sqrt2 * min(1, f.frame.thickness), cos: 1}
}

// guessAmongOutliers looks for consensus in a sample, and tightens the tolerance for as long as
// half of the points keep well within it.
func (f *Fitter) guessAmongOutliers() (best axes) {
	x, y, distance := f.drawSample()
	tolerance := float32(0.1)
	for range 6 {
		found, ok := f.consensus.search(x, y, vote{tolerance: tolerance, outside: 1, samples: 200})
		if !ok {
			break
		}
		best = found.axes()
		next := max(4*f.medianDistance(found, x, y, distance), 16*f.frame.resolution)
		if !(next < tolerance/1.5) {
			break
		}
		tolerance = next
	}
	return best
}

// drawSample returns at most a tile of the points, spread over all of them, and room for as many distances.
func (f *Fitter) drawSample() (x, y, distance []float32) {
	total := len(f.model.x)
	n := min(total, tile)
	x, y, distance = f.sample[0][:n], f.sample[1][:n], f.sample[2][:n]
	f.consensus.random = 0
	for k := range n {
		from, to := int(int64(k)*int64(total)/int64(n)), int(int64(k+1)*int64(total)/int64(n))
		i := from + f.consensus.below(to-from)
		x[k], y[k] = f.model.x[i], f.model.y[i]
	}
	return x, y, distance
}

// medianDistance counts the five points that any ellipse can pass through as having no say.
func (f *Fitter) medianDistance(e form, x, y, distance []float32) float32 {
	f.ruler.estimate(distance, e, x, y)
	for i, d := range distance {
		distance[i] = abs(d)
	}
	slices.Sort(distance)
	return distance[(len(distance)+minPoints-1)/2]
}
