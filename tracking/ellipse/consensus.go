package ellipse

import (
	"slices"

	"github.com/fit32/fit32/f32"
)

// consensus finds the ellipse that most points agree on, by fitting samples of five.
// It takes at most a tile of points, centred and of about unit size.
type consensus struct {
	conic conicFit
	// points are the search's, with room to round their number up to whole vectors.
	points  [2][tile]float32
	x, y    [tile]float32 // those being refitted
	squares [tile]float32 // each point's squared distance from the ellipse scored last, capped
	limit   float32       // the square of the tolerance
	random  uint32
}

// vote says how a search scores an ellipse: by the points' squared distances, each capped.
type vote struct {
	tolerance float32 // the cap on a distance inside the ellipse
	outside   float32 // the cap outside, as a multiple of the tolerance
	minAspect float32 // the least b/a that is admitted
	// flatness is what a flat ellipse costs, in points that disagree, times (1 - b/a)².
	flatness float32
	samples  int
}

// search returns the best ellipse, refitted to the points that agree with it.
func (c *consensus) search(x, y []float32, v vote) (best form, found bool) {
	const (
		// A cost below this share of the cap a point ends the search.
		nearlyUnanimous = 0.12
		maxRefits       = 3
	)
	n := len(x)
	if n < minPoints {
		return form{}, false
	}
	c.random = 0 // the same points always give the same answer
	copy(c.points[0][:], x)
	copy(c.points[1][:], y)
	c.limit = v.tolerance * v.tolerance
	var lowest float32
	consider := func(f form, ok bool) bool {
		if !ok {
			return false
		}
		aspect := f.aspect()
		if aspect < v.minAspect {
			return false
		}
		cost := v.flatness * (1 - aspect) * (1 - aspect) * c.limit
		if found && cost >= lowest {
			return false
		}
		if cost += c.cost(f, n, v); !finite(cost) || found && cost >= lowest {
			return false
		}
		best, lowest, found = f, cost, true
		return true
	}

	if consider(c.conic.fit(x, y, 1)) && !slices.ContainsFunc(c.squares[:n], func(s float32) bool { return s >= c.limit }) {
		return best, true
	}
	for sample := 0; sample < v.samples && !(found && lowest < nearlyUnanimous*float32(n)*c.limit); sample++ {
		// What hides an outline hides a run of it, so spread the five over one run.
		first, run := c.below(n), max(minPoints, n/2+c.below(n/2))
		var px, py [minPoints]float32
		for k := range minPoints {
			from, to := k*run/minPoints, (k+1)*run/minPoints
			i := first + from + c.below(to-from)
			if i >= n {
				i -= n
			}
			px[k], py[k] = x[i], y[i]
		}
		consider(ellipseThrough(&px, &py))
		if v.flatness > 0 { // on a short, noisy arc, five points seldom give anything round
			consider(circleThrough(px[0], py[0], px[2], py[2], px[4], py[4]))
		}
	}
	if !found {
		return form{}, false
	}
	c.cost(best, n, v)
	for range maxRefits {
		count, before := 0, lowest
		for i := range n {
			if c.agrees(i) {
				c.x[count], c.y[count] = x[i], y[i]
				count++
			}
		}
		if count < minPoints || !consider(c.conic.fit(c.x[:count], c.y[:count], 1)) {
			c.cost(best, n, v)
			break
		}
		if before-lowest < c.limit {
			break
		}
	}
	return best, true
}

// agrees reports whether a point of the last search is within the tolerance of its result.
func (c *consensus) agrees(point int) bool { return c.squares[point] < c.limit }

func (c *consensus) cost(f form, n int, v vote) float32 {
	// A few odd points would take the kernels longer than a whole step of 16.
	padded := (n + 15) &^ 15
	xx, xy, yy := f.quadratic()
	cappedSquares(c.squares[:padded], c.points[0][:], c.points[1][:], f.cx, f.cy, xx, xy, yy, c.limit, v.outside*v.outside*c.limit)
	clear(c.squares[n:padded])
	return f32.Sum(c.squares[:padded])
}

// below returns a pseudo-random number in [0, n).
func (c *consensus) below(n int) int {
	c.random = c.random*1664525 + 1013904223
	return int(uint64(c.random) * uint64(n) >> 32)
}
