package ellipse

import "github.com/fit32/fit32/f32"

const (
	// passesToSettle is the most that following an outline takes, and passesPerSeed the most that a seed does.
	passesToSettle = 3
	passesPerSeed  = 1 + passesToSettle
	// samplesPerPass is how many sets of five edges a pass tries.
	samplesPerPass = 24
	// minEdges is the fewest that are worth an ellipse.
	minEdges = rays / 4
)

// outliner turns a rough guess into an outline. It finds nothing once its passes are used up.
type outliner struct {
	tracer               tracer
	consensus            consensus
	minRadius, maxRadius float32
	passesLeft           int
}

func (o *outliner) takePass() bool {
	if o.passesLeft == 0 {
		return false
	}
	o.passesLeft--
	return true
}

// grow finds the outline that surrounds a seed, from a third of its radius to twice that radius.
func (o *outliner) grow(p *picture, s seed) outline {
	const stepsInRadius, slack = 6, 1.5
	if !o.takePass() {
		return outline{}
	}
	guess, step := circle(s.x, s.y, s.radius), max(finestStep, s.radius/stepsInRadius)
	steps := int(s.radius/step + 0.5)
	edges := o.tracer.trace(p, guess, s.levels, 2*steps/3, steps, step)
	rough, ok := o.agree(sift(edges, s.dark), guess, slack)
	if !ok {
		return outline{}
	}
	return o.follow(p, rough, s.contrast())
}

// follow finds the outline that lies near a guess. It repeats the search from its own result while
// that moves and improves, since a guess that was well off gave poor levels and slanted rays.
func (o *outliner) follow(p *picture, guess form, contrast float32) (best outline) {
	dark := o.tracer.measureInterior(p, guess).dark
	for pass := 0; pass < passesToSettle && o.takePass(); pass++ {
		next := o.snap(p, guess, levels{dark, dark + contrast}, stepFor(guess))
		if next.clarity <= best.clarity {
			break
		}
		best = next
		if next.support < minSupport || next.distance(guess) < 1.5*stepFor(guess) {
			break
		}
		guess, dark, contrast = next.form, next.inside.dark, next.contrast()
	}
	return best
}

// snap finds the edges near a guess, and the outline that they agree on.
func (o *outliner) snap(p *picture, guess form, expected levels, step float32) (found outline) {
	// An edge is looked for within this share of the minor semi-axis, or this many pixels.
	const reachShare, leastReach = 0.3, 1.5
	reach := int(max(leastReach, reachShare*guess.axes().b)/step + 0.5)
	edges := sift(o.tracer.trace(p, guess, expected, reach, reach, step), expected.dark)
	var ok bool
	if found.form, ok = o.agree(edges, guess, 1); !ok {
		return outline{}
	}
	var inner, rise [rays]float32
	n := 0
	for i, e := range edges {
		if o.consensus.agrees(i) {
			found.x[n], found.y[n], inner[n], rise[n] = e.x, e.y, e.dark, e.contrast()
			found.steepness += e.steepness
			n++
		}
	}
	if n < minEdges {
		return outline{}
	}
	found.count, found.support, found.steepness = n, float32(n)/rays, found.steepness/float32(n)
	found.dark = nthSmallest(inner[:n], n/2)
	found.surround = found.dark + max(0, nthSmallest(rise[:n], n/2))
	found.inside = o.tracer.measureInterior(p, found.form)
	found.judge(o.tracer.measureEnclosure(p, found.form, levels{found.inside.dark, found.surround}))
	return found
}

// finish makes the chosen outline's points as exact as the frame allows. It takes no more than two passes would.
func (o *outliner) finish(p *picture, found *outline) {
	// Where part of the outline is hidden, half the step keeps the glint or lid out of the other edges'
	// flanks. Only an edge this steep and strong bears the added noise.
	const crispSteepness, crispContrast = 0.88, 32
	step := stepFor(found.form)
	if found.support < flawlessSupport && found.steepness > crispSteepness && found.contrast() > crispContrast && step > finestStep {
		half := max(finestStep, step/2)
		if fine := o.snap(p, found.form, found.levels, half); fine.support >= fullSupport*found.support {
			found.form, found.x, found.y, found.count, step = fine.form, fine.x, fine.y, fine.count, half
		}
	}
	o.tracer.sharpen(p, found, step)
	o.trim(found)
}

// trim drops the points that are within the usual tolerance, yet far out beside the others' noise.
func (o *outliner) trim(found *outline) {
	// The tolerance is this many median distances, but at least what whole greys and pixels allow.
	const medians, leastTolerance = 5, 0.15
	n, radius := found.count, found.radius()
	x, y := found.x[:n], found.y[:n]
	v := vote{tolerance: edgeTolerance(radius), outside: 1, minAspect: minAspect}
	if _, ok := o.poll(x, y, found.form, v); !ok {
		return
	}
	median := radius * sqrt(nthSmallest(o.consensus.squares[:n], n/2))
	v.tolerance, v.samples = min(v.tolerance, max(leastTolerance, medians*median)), samplesPerPass
	if _, ok := o.poll(x, y, found.form, v); !ok {
		return
	}
	found.count = 0
	for i := range n {
		if o.consensus.agrees(i) {
			x[found.count], y[found.count] = x[i], y[i]
			found.count++
		}
	}
}

// resemblesTarget holds for an ellipse of the right size with a sharp edge, and an inside about as dark
// as its rim. A shadow has a soft edge, a ring is light inside, and an iris has something darker in it.
func (o *outliner) resemblesTarget(found *outline) bool {
	e, contrast := found.axes(), found.contrast()
	return found.support >= minSupport && e.b >= o.minRadius && e.a <= o.maxRadius &&
		found.steepness > minSteepness && contrast >= minContrast &&
		found.inside.dark < found.dark+contrast/2 && found.inside.darkest > found.dark-contrast
}

// sift drops the edges that do not rise out of the dark, and those that rise far above the others,
// as at a glint or a lid. Both are judged in units of the usual contrast.
func sift(edges []edge, dark float32) []edge {
	const lightestInside, lightestOutside = 0.6, 2.2
	if len(edges) < minEdges {
		return nil
	}
	var outer [rays]float32
	for i := range edges {
		outer[i] = edges[i].surround
	}
	contrast := max(minContrast, nthSmallest(outer[:len(edges)], len(edges)*2/5)-dark)
	kept := edges[:0]
	for _, e := range edges {
		if e.dark < dark+lightestInside*contrast && e.surround < dark+lightestOutside*contrast {
			kept = append(kept, e)
		}
	}
	return kept
}

// edgeTolerance returns how far from an outline its edge points may lie: pixels are coarse on a
// small target, and a large pupil is not quite an ellipse.
func edgeTolerance(radius float32) float32 { return 0.3 + 0.03*radius }

// agree returns the ellipse that most edges lie on, within slack times the usual tolerance.
func (o *outliner) agree(edges []edge, guess form, slack float32) (form, bool) {
	n, radius := len(edges), guess.radius()
	if n < minEdges {
		return form{}, false
	}
	var x, y [rays]float32
	for i := range edges {
		x[i], y[i] = edges[i].x, edges[i].y
	}
	f, ok := o.poll(x[:n], y[:n], guess, vote{
		tolerance: slack * edgeTolerance(radius), minAspect: minAspect, samples: samplesPerPass,
		// A lid moves edges inward only, so an edge outside speaks more against an ellipse.
		outside: 1.4,
		// A lid and the arc below it make a flat ellipse, which must not win by a few points.
		flatness: rays / 2,
	})
	return f, ok && f.radius() > o.minRadius/2 && f.radius() < min(3*radius, 2*o.maxRadius)
}

// poll runs the consensus on points in pixels, which it scales by the radius of an ellipse near them.
func (o *outliner) poll(x, y []float32, near form, v vote) (form, bool) {
	var u, w [rays]float32
	n, radius := len(x), near.radius()
	scale := 1 / radius
	f32.Affine(u[:n], scale, x, -scale*near.cx)
	f32.Affine(w[:n], scale, y, -scale*near.cy)
	v.tolerance *= scale
	f, ok := o.consensus.search(u[:n], w[:n], v)
	return form{near.cx + radius*f.cx, near.cy + radius*f.cy, radius * f.xx, radius * f.xy, radius * f.yy}, ok
}
